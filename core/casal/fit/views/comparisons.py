"""A fit beside published ones, and beside itself with fewer years."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from core.assessment.diagnostics import Peel, retrospective
from core.base.presentation import Item, Table
from core.base.result import Result
from core.base.words import number, percent
from core.casal.fit.tables import (
    BIOMASS,
    COMPARISON,
    DIAGNOSTICS,
    EXPLOITATION,
    PEELS,
    PUBLISHED,
    QUANTITIES,
    RECRUITMENT,
    RETROSPECTIVE,
    STOCK_COMPARISON,
    Labels,
)
from core.casal.fit.views.common import (
    YEARS,
    band,
    estimate_layers,
    from_zero,
    history,
    labels_of,
    pages,
    series_in,
)
from core.charts.spec import Axis, Colour, Figure, Line, Panel, Points, Symbol

STYLES: tuple[tuple[Colour, Symbol], ...] = (("orange", "triangle"), ("black", "cross"), ("green", "square"))


def comparisons(result: Result) -> list[Item]:
    labels = labels_of(result)
    items: list[Item] = [
        *_published_stock(result, labels),
        *_published(result),
        *_retrospective(result, labels),
    ]
    others = [(name, rows) for name, rows in series_in(result, BIOMASS).items() if name != labels.main]
    for page in pages(others[:18], 9):
        items.append(
            Figure(
                title="The model's other derived quantities",
                how_to_read=f"Each line is one derived quantity, in the model's own units. {band(labels)}",
                alt="Derived quantities by year.",
                panels=[history(rows, "Value", name) for name, rows in page],
            )
        )
    return items


def _published_stock(result: Result, labels: Labels) -> Iterator[Item]:
    table, published = STOCK_COMPARISON.of(result), series_in(result, PUBLISHED)
    if table.empty:
        return
    first, panels = table.iloc[0], []
    title = f"Our {QUANTITIES[first['quantity']]} in {first['last_year']} is "
    title += f"{percent(first['last_ratio'])} of the published one"
    for quantity, ours, label in (
        ("ssb", BIOMASS, f"{labels.measure} ({labels.unit})"),
        ("f", EXPLOITATION, labels.fishing),
    ):
        layers = estimate_layers(ours.of(result), name="This fit")
        for (name, rows), (colour, symbol) in zip(published.items(), STYLES, strict=False):
            if rows[quantity].notna().any():
                layers.append(
                    Points(x=rows["year"], y=rows[quantity], name=name, colour=colour, symbol=symbol)
                )
        if published and quantity in set(table["quantity"]):
            panels.append(Panel(x=YEARS, y=Axis(label), layers=layers))
    if panels:
        yield Figure(
            title=title,
            how_to_read="The line and band are this fit, and the marks are published ones. The last years, "
            "on which advice rests, differ most between models.",
            alt="Spawning biomass and fishing by year, from this fit and from published series.",
            panels=panels,
        )
    frame = {
        "Published series": table["series"],
        "Quantity": table["quantity"].map(QUANTITIES),
        "Correlation of the logs": table["correlation"].map(number),
        "Ours over theirs, all years": table["scale"].map(number),
        "In the last year": [f"{number(row.last_ratio)} ({row.last_year})" for row in table.itertuples()],
    }
    yield Table(title="The stock and its fishing against published series", frame=pd.DataFrame(frame))


def _published(result: Result) -> Iterator[Item]:
    table = COMPARISON.of(result)
    if table.empty:
        return
    frame = {
        "Published series": table["series"],
        "Years compared": table["years"].map(str),
        "Correlation of the logs": table["correlation"].map(number),
        "Ours over theirs": table["scale"].map(number),
    }
    if published := series_in(result, PUBLISHED):
        layers = estimate_layers(RECRUITMENT.of(result), name="This fit")
        for (name, rows), (colour, symbol) in zip(published.items(), STYLES, strict=False):
            layers.append(
                Points(x=rows["year"], y=rows["recruitment"], name=name, colour=colour, symbol=symbol)
            )
        yield Figure(
            title=f"Log recruitment correlates at {number(table['correlation'].min())} or more "
            "with the published series",
            how_to_read="The line and band are this fit and the marks are published ones, on a log scale.",
            alt="Recruitment by year, from this fit and from published series.",
            panels=[Panel(x=YEARS, y=Axis("Recruits (thousands)", log=True), layers=layers)],
        )
    note = "The last five years of catch are left out. Ours over theirs is a geometric mean."
    yield Table(title="Recruitment against published series", frame=pd.DataFrame(frame), note=note)


def _retrospective(result: Result, labels: Labels) -> Iterator[Figure]:
    table = RETROSPECTIVE.of(result)
    if table.empty or not np.isfinite(rho := mohn_rho(table)):
        return
    rhos, peels = DIAGNOSTICS.of(result).set_index("name")["value"], PEELS.of(result)
    full = series_in(result, BIOMASS)[labels.main]
    panels = [_peeled(full, table, f"{labels.measure} ({labels.unit})", f"Stock: rho {rho:.2f}")]
    for quantity, name, label in (
        ("fishing", "mohn_f", labels.fishing),
        ("recruitment", "mohn_r", "Recruits"),
    ):
        if name in rhos:
            paths = peels[peels["quantity"] == quantity]
            paths = paths.assign(
                peel=paths["last_year"].max() - paths["last_year"], lower=np.nan, upper=np.nan
            )
            title = f"{quantity.capitalize()}: rho {rhos[name]:.2f}"
            panels.append(_peeled(paths[paths["peel"] == 0], paths, label, title))
    yield Figure(
        title=f"Earlier fits put their last year's stock {percent(abs(rho))} "
        f"{'above' if rho > 0 else 'below'} today's estimate",
        how_to_read="Each dashed line is a refit without the latest years. If they all end on one side of "
        "today's estimate, the next years' data are likely to revise it the other way. Mohn's rho is "
        "their mean gap.",
        alt="The stock by year, from the full fit and from refits with fewer years.",
        panels=panels,
    )


def _peeled(full: pd.DataFrame, paths: pd.DataFrame, label: str, title: str) -> Panel:
    full, paths = full.tail(20), paths[paths["year"] > paths["year"].max() - 20]
    layers = estimate_layers(full)
    for _, rows in paths[paths["peel"] > 0].groupby("peel"):
        layers += [
            Line(x=rows["year"], y=rows["estimate"], name="With fewer years", colour="orange", dash="dash"),
            Points(x=rows["year"].tail(1), y=rows["estimate"].tail(1), name="Its last year", colour="orange"),
        ]
    return Panel(x=YEARS, y=from_zero(pd.concat([full, paths]), label), layers=layers, title=title)


def mohn_rho(table: pd.DataFrame) -> float:
    """Of a stored retrospective. NaN without a refit."""
    full, *peels = (
        Peel(rows["year"].max(), rows.set_index("year")["estimate"]) for _, rows in table.groupby("peel")
    )
    return retrospective(full, peels, lambda path: {"stock": path}).rho["stock"]
