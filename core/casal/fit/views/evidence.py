"""How the model fits its data."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from core.base.presentation import Item, Note, Table
from core.base.result import Result
from core.base.words import capital, listing, number, percent, with_interval
from core.casal.fit.tables import FITS, WEIGHTS
from core.casal.fit.views.common import (
    YEARS,
    estimate_layers,
    from_zero,
    labels_of,
    pages,
    readable,
    series_in,
)
from core.casal.fit.weights import along, kind_of, mean_ages, misfit, recaptures
from core.charts.spec import Axis, Band, Figure, Layer, Line, Panel, Points, ReferenceLine
from core.inference.intervals import lognormal, normal


def fits(result: Result) -> list[Item]:
    if FITS.of(result).empty:
        text = "The model has no observations, or they are confidential."
        return [Note(title="No data to show", text=text), *_weights(result)]
    by_age = labels_of(result).kind == "ices"
    items: list[Item] = []
    for name, rows in series_in(result, FITS).items():
        if by_age and rows["age"].notna().any():
            items += _numbers_at_age(name, rows)
        else:
            views = {"index": _index, "recaptures": _recaptures, "share at age": _shares_at_age}
            items.append(views.get(kind_of(rows), _frequency)(name, rows))
        if rows[along(rows)].notna().any() and rows["residual"].notna().any():
            items += [_residuals(name, part) for _, part in rows.groupby("category", sort=False)][:4]
            items.append(_residual_means(name, rows))
    return [*items, *_weights(result)]


def _weights(result: Result) -> Iterator[Table]:
    table = WEIGHTS.of(result)
    if len(table):
        weights = [
            with_interval(row.multiplier, row.lower, row.upper, lambda x: number(x, 2))
            for row in table.itertuples()
        ]
        yield Table(
            title="Francis weights for the age and length samples",
            frame=pd.DataFrame(
                {
                    "Series": table["series"].map(readable).map(capital),
                    "Years": table["years"].map(str),
                    "Weight": weights,
                }
            ),
            note="Sample sizes times this weight would match the scatter of the yearly means about the "
            "model. Under 1, the samples count for too much. Brackets hold 90% intervals.",
        )


def _residual_means(name: str, rows: pd.DataFrame) -> Figure:
    size, residuals = along(rows), rows["residual"].clip(-10, 10)
    classes = {size.capitalize(): rows[size], "Year": rows["year"]}
    if size == "age":
        classes["Year class"] = rows["year"] - rows["age"]
    panels, far = list[Panel](), 0
    for label, keys in classes.items():
        found = residuals.groupby(keys).agg(["mean", "count"]).query("count > 0")
        mean, lower, upper = normal(found["mean"], found["count"] ** -0.5)
        far = far if panels else int(((lower > 0) | (upper < 0)).sum())
        layers: list[Layer] = [
            ReferenceLine(y=0),
            Points(x=found.index, y=mean, lower=lower, upper=upper, name="Mean"),
        ]
        panels.append(
            Panel(x=Axis(label, plain=True), y=Axis("Residual"), layers=layers, title=f"By {label.lower()}")
        )
    return Figure(
        title=f"The model keeps missing {readable(name)} to one side at {far} of "
        f"{rows[size].nunique()} {size}s"
        if far
        else f"The model misses {readable(name)} to one side at no {size}",
        how_to_read="Points are mean residuals, in standard deviations, with 90% intervals. About one in ten "
        f"should miss 0. A pattern by {size} points to selectivity, and one by year class to recruitment.",
        alt=f"Mean residuals of {readable(name)}, by {listing(label.lower() for label in classes)}.",
        panels=panels,
        group=capital(readable(name)),
    )


def _verdict(name: str, rows: pd.DataFrame) -> str:
    ratio = misfit(rows)
    if not np.isfinite(ratio):
        return f"{capital(readable(name))} carries no weight in the fit"
    return f"{capital(readable(name))} strays from the model by {number(ratio, 2)} times its stated error"


def _index(name: str, rows: pd.DataFrame) -> Figure:
    panels = []
    for category, part in rows.groupby("category", sort=False):
        seen, lower, upper = lognormal(part["observed"], np.sqrt(np.log1p(part["error"] ** 2)))
        points = Points(x=part["year"], y=seen, lower=lower, upper=upper, name="Observed", colour="black")
        reach = part.assign(estimate=np.maximum(part["estimate"], seen), upper=np.fmax(part["upper"], upper))
        layers = [*estimate_layers(part, name="Model"), points]
        panels.append(Panel(x=YEARS, y=from_zero(reach, "Index"), layers=layers, title=str(category)))
    return Figure(
        title=_verdict(name, rows),
        how_to_read="Points are the observations, with 90% sampling intervals. The line should cross about "
        "nine in ten of them, without long runs to one side.",
        alt=f"Observed and modelled values of {readable(name)} by year.",
        panels=panels[:9],
        group=capital(readable(name)),
    )


def _recaptures(name: str, rows: pd.DataFrame) -> Figure:
    panels = []
    for by, axis, title in (("year", YEARS, "Each year"), ("length", Axis("Length"), "All years")):
        shares = 1000 * recaptures(rows, by)
        _, lower, upper = normal(shares["estimate"], shares["deviation"].fillna(0))
        layers: list[Layer] = [
            Band(x=shares.index, lower=np.maximum(lower, 0), upper=upper, name="90% of samples"),
            Line(x=shares.index, y=shares["estimate"], name="Model"),
            Points(x=shares.index, y=shares["observed"], name="Observed", colour="black"),
        ]
        reach = shares.assign(estimate=shares[["estimate", "observed"]].max(axis=1), upper=upper)
        panels.append(
            Panel(x=axis, y=from_zero(reach, "Tags per 1,000 fish scanned"), layers=layers, title=title)
        )
    return Figure(
        title=_verdict(name, rows),
        how_to_read="Points are the tags found and lines those that the model expects. More tags than "
        "expected, year after year, point to a smaller stock than the model's.",
        alt=f"Observed and modelled recaptures by year and by length in {readable(name)}.",
        panels=panels,
        group=capital(readable(name)),
    )


def _shares_at_age(name: str, rows: pd.DataFrame) -> Figure:
    panels = []
    for (year, category), part in rows.groupby(["year", "category"], sort=False):
        points = Points(x=part["age"], y=part["observed"], name="Observed", colour="black")
        layers = [*estimate_layers(part, "age", "Model"), points]
        share = Axis("Share", limits=(0, 1.05), percent=True)
        panels.append(Panel(x=Axis("Age"), y=share, layers=layers, title=f"{category}, {year}"))
    return Figure(
        title=_verdict(name, rows),
        how_to_read="Points are the shares of each age that were found mature or migrating, and lines the "
        "model's. The latest nine samples are shown.",
        alt=f"Observed and modelled shares by age in {readable(name)}.",
        panels=panels[-9:],
        group=capital(readable(name)),
    )


def _frequency(name: str, rows: pd.DataFrame) -> Figure:
    ages, size = mean_ages(rows), along(rows)
    years, (seen, lower, upper) = ages.index, normal(ages["observed"], ages["deviation"])
    yearly: list[Layer] = [
        Line(x=years, y=ages["estimate"], name="Model"),
        Points(x=years, y=seen, lower=lower, upper=upper, name="Observed", colour="black"),
    ]
    pooled = rows.groupby(size)[["observed", "estimate"]].sum() / len(years)
    overall: list[Layer] = [
        Line(x=pooled.index, y=pooled["estimate"], name="Model"),
        Points(x=pooled.index, y=pooled["observed"], name="Observed", colour="black"),
    ]
    return Figure(
        title=_verdict(name, rows),
        how_to_read="Points are the samples and lines the model. Whiskers are 90% sampling intervals of the "
        f"mean {size}, and the line should cross most of them.",
        alt=f"Observed and modelled mean {size} by year, and shares by {size}, in {readable(name)}.",
        panels=[
            Panel(x=YEARS, y=Axis(f"Mean {size}"), layers=yearly, title="Each year"),
            Panel(
                x=Axis(size.capitalize()),
                y=Axis("Share of the sample", percent=True),
                layers=overall,
                title="All years",
            ),
        ],
        group=capital(readable(name)),
    )


def _numbers_at_age(name: str, rows: pd.DataFrame) -> Iterator[Figure]:
    for page in pages([part for _, part in rows.groupby("age")], 9):
        panels = []
        for part in page:
            points = Points(x=part["year"], y=part["observed"], name="Observed", colour="black", hollow=True)
            layers = [*estimate_layers(part, name="Model"), points]
            panels.append(
                Panel(
                    x=YEARS,
                    y=Axis("Numbers", log=True),
                    layers=layers,
                    title=f"Age {part['age'].iloc[0]:.0f}",
                )
            )
        shown = pd.concat(page)
        gap = np.expm1(np.log(shown["observed"] / shown["estimate"]).abs().median())
        yield Figure(
            title=f"{capital(readable(name))}: half of the values lie within {percent(gap)} of the model",
            how_to_read="Points are the data and lines the model, with its 90% interval, on a log scale. "
            "Ages that scatter widely count for less in the fit.",
            alt=f"Observed and modelled numbers in {readable(name)} by year, a panel for each age.",
            panels=panels,
            group=capital(readable(name)),
        )


def _residuals(name: str, rows: pd.DataFrame) -> Figure:
    layers: list[Layer] = []
    r, size = rows["residual"], along(rows)
    for chosen, label, high, large in (
        ((r > 1) & (r <= 2), "Above by 1 to 2", True, False),
        (r > 2, "Above by over 2", True, True),
        ((r < -1) & (r >= -2), "Below by 1 to 2", False, False),
        (r < -2, "Below by over 2", False, True),
    ):
        if chosen.any():
            part = rows[chosen]
            layers.append(
                Points(
                    x=part["year"],
                    y=part[size],
                    name=label,
                    colour="red" if high else "blue",
                    symbol="triangle" if high else "circle",
                    hollow=not large,
                )
            )
    part_name = f"{readable(name)} ({category})" if (category := rows["category"].iloc[0]) else readable(name)
    far = percent((r.dropna().abs() > 2).mean())
    years = Axis("Year", plain=True, limits=(rows["year"].min() - 1.0, rows["year"].max() + 1.0))
    ages = Axis(size.capitalize(), limits=(rows[size].min() - 1.0, rows[size].max() + 1.0))
    return Figure(
        title=f"{far} of the values in {part_name} are far from the model; 5% is usual",
        how_to_read="Marks show data above or below the model, in standard deviations. Marks of one kind "
        "along a diagonal (a year class), a row or a column point to something that the model misses.",
        alt=f"The larger residuals of {readable(name)} by year and {size}.",
        panels=[
            Panel(
                x=years, y=ages, layers=layers or [ReferenceLine(y=float(rows[size].mean()), colour="grey")]
            )
        ],
        group=capital(readable(name)),
    )
