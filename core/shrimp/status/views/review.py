"""The evidence that a review panel asks for."""

import numpy as np
import pandas as pd

from core.assessment.codec import assessments_of
from core.assessment.stock import Assessment
from core.assessment.views.status import YEARS, ratio
from core.base.presentation import Item, Table
from core.base.result import Result
from core.base.words import MISSING, count, listing, number, percent, with_interval
from core.charts.spec import Axis, Band, Bars, Colour, Figure, Layer, Line, Panel, Points, ReferenceLine
from core.shrimp.status import criteria, tables
from core.shrimp.status.tables import shortened

MOST_PANELS = 9
COLOURS: tuple[Colour, ...] = ("orange", "green", "purple", "sky", "red", "blue")
RATIOS = {"b_ratio": "B/BMSY", "f_ratio": "F/FMSY"}
PARAMETERS = {
    "peak_yield": "Peak catch of the trend",
    "growth": "Growth rate r",
    "shape": "Shape n",
    "depletion": "Starting depletion",
    "extra_noise": "Extra noise",
    "catchability": "Catchability",
}


def fit_section(result: Result) -> list[Item]:
    items: list[Item] = []
    for stock in assessments_of(result):
        if len(stock.table(tables.INDEX_SCORES)):
            series = list(stock.table(tables.INDEX_FITS).groupby("series", sort=False))
            pages = [series[at : at + MOST_PANELS] for at in range(0, len(series), MOST_PANELS)]
            items += [_scores(stock), *(draw(stock, page) for page in pages for draw in (_fits, _residuals))]
            items += [_productivity(stock), _prior_curves(stock), _priors(stock)]
    return items


def refits_section(result: Result) -> list[Item]:
    drawings = (
        (tables.RETROSPECTIVE, _retrospective),
        (tables.HINDCAST, _hindcast),
        (tables.LEAVE_OUT, _left_out),
    )
    return [
        draw(stock)
        for stock in assessments_of(result)
        for schema, draw in drawings
        if stock.table(schema).select_dtypes(float).notna().any(axis=None)
    ]


def _decimals(value: float) -> str:
    return f"{value:z.2f}" if np.isfinite(value) else MISSING


def _scores(stock: Assessment) -> Table:
    scores = stock.table(tables.INDEX_SCORES)
    passed = scores["runs_p"].map(criteria.RUNS_TEST.limits.allows)
    frame = pd.DataFrame(
        {
            "Index": scores["series"],
            "Values": scores["values"].map(str),
            "Catchability": scores["catchability"].map(number),
            "Error (log sd)": scores["noise"].map(_decimals),
            "RMSE of the fit": scores["rmse"].map(_decimals),
            "Runs test": [
                f"{'Passed' if ok else 'Failed'} (p = {p:.2f})" if np.isfinite(p) else "Too few values"
                for ok, p in zip(passed, scores["runs_p"], strict=True)
            ],
            "Hindcast MASE": scores["mase"].map(_decimals),
        }
    )
    tested = count(int(scores["runs_p"].count()), "index", "indices")
    return Table(
        title=stock.titled(f"{passed.sum()} of {tested} tested passed the runs test"),
        frame=frame,
        note=f"The sampler gave {number(stock.diagnostic('effective_draws'))} effective draws, with an "
        f"R-hat of {stock.diagnostic('r_hat'):.3f}. A MASE under 1 beats repeating the last value.",
        group=stock.group,
    )


def _fits(stock: Assessment, series: list[tuple[str, pd.DataFrame]]) -> Figure:
    panels = [
        Panel(
            x=YEARS,
            y=Axis("Index"),
            layers=[
                Band(
                    x=rows["year"], lower=rows["lower"], upper=rows["upper"], name="90% interval of a value"
                ),
                Line(x=rows["year"], y=rows["estimate"], name="Fitted"),
                Points(x=rows["year"], y=rows["observed"], name="Observed", colour="black"),
            ],
            title=shortened(name),
        )
        for name, rows in series
    ]
    rows = pd.concat([rows for _, rows in series])
    inside = rows["observed"].between(rows["lower"], rows["upper"]).sum()
    return Figure(
        title=stock.titled(f"{inside} of {len(rows)} index values lie inside the fit's 90% interval"),
        how_to_read="Each panel is one index, in its own unit. Visitors don't see this figure.",
        alt="Each index by year, with the fitted line and its interval.",
        panels=panels,
        group=stock.group,
    )


def _residuals(stock: Assessment, series: list[tuple[str, pd.DataFrame]]) -> Figure:
    runs = stock.table(tables.INDEX_SCORES).set_index("series")["runs_p"].dropna()
    streaky = [
        name for name, _ in series if name in runs and not criteria.RUNS_TEST.limits.allows(runs[name])
    ]
    panels = [
        Panel(
            x=YEARS,
            y=Axis("log(observed / fitted)"),
            layers=[Bars(x=rows["year"], y=rows["residual"], colour="red" if name in streaky else "blue")],
            title=shortened(name) + (": failed" if name in streaky else ""),
        )
        for name, rows in series
    ]
    return Figure(
        title=stock.titled(
            f"residuals run in streaks for {listing(map(shortened, streaky), 2) or 'no index'}"
        ),
        how_to_read="Bars should switch sign at random. Long runs on one side mean that the model misses a "
        "trend in that index.",
        alt="The residuals of each index by year.",
        panels=panels,
        group=stock.group,
    )


def _productivity(stock: Assessment) -> Figure:
    rows, year = stock.table(tables.PRODUCTIVITY), stock.diagnostic("productivity_change_year")
    layers: list[Layer] = [
        Band(x=rows["year"], lower=rows["lower"], upper=rows["upper"], name="90% interval"),
        Line(x=rows["year"], y=rows["estimate"], name="Estimate"),
        ReferenceLine(y=0),
    ]
    if changed := bool(np.isfinite(year)):
        layers.append(ReferenceLine(x=year, name="Likeliest change", colour="red"))
    finding = (
        f"productivity seems to have changed around {year:.0f}"
        if changed
        else "productivity shows no clear step"
    )
    return Figure(
        title=stock.titled(finding),
        how_to_read="Above the line, the stock grew more than its size explains; 0.1 is about 10% more "
        "biomass a year later. A long spell on one side means that MSY describes the average, not the "
        "present.",
        alt="The yearly deviation in growth, with its interval.",
        panels=[Panel(x=YEARS, y=Axis("Deviation in growth (log)"), layers=layers)],
        group=stock.group,
    )


def _parameter(name: str, series: str) -> str:
    return PARAMETERS[name] + (f", {shortened(series)}" if series else "")


def _prior_curves(stock: Assessment) -> Figure:
    curves = stock.table(tables.PRIOR_CURVES).groupby(["name", "series"], sort=False)
    shown = sorted(curves, key=lambda curve: curve[0][0] == "extra_noise")[:MOST_PANELS]
    panels = [
        Panel(
            x=Axis("Value", log=True),
            y=Axis("Density"),
            layers=[
                Line(x=rows["value"], y=rows["prior"], name="Prior", colour="grey", dash="dash"),
                Line(x=rows["value"], y=rows["posterior"], name="Posterior"),
            ],
            title=_parameter(*keys),
        )
        for keys, rows in shown
    ]
    return Figure(
        title=stock.titled("priors beside posteriors"),
        how_to_read="Where the two curves match, the data said little and the prior carries the answer.",
        alt="The prior and posterior density of each main parameter.",
        panels=panels,
        group=stock.group,
    )


def _priors(stock: Assessment) -> Table:
    rows = stock.table(tables.PRIORS)
    width = np.log(rows["upper"] / rows["lower"]) / np.log(rows["prior_upper"] / rows["prior_lower"])
    frame = pd.DataFrame(
        {
            "Parameter": list(map(_parameter, rows["name"], rows["series"])),
            "Prior": list(
                map(with_interval, rows["prior_estimate"], rows["prior_lower"], rows["prior_upper"])
            ),
            "Source": np.where(rows["stated"], "Stated", "Default"),
            "Posterior": list(map(with_interval, rows["estimate"], rows["lower"], rows["upper"])),
            "Width against the prior's": width.map(percent).tolist(),
        }
    )
    title = stock.titled(
        f"the data at least halved the spread of {(width <= 0.5).sum()} of {len(rows)} priors"
    )
    return Table(title=title, frame=frame, note="Medians, with 90% intervals.", group=stock.group)


def _beside_the_fit(stock: Assessment, name: str, others: list[tuple[str, pd.Series, pd.Series]]) -> Panel:
    """One ratio by year from the full fit, and from each refit, whose end is marked."""
    status, end = stock.history.dropna(subset=name), name[0]
    layers: list[Layer] = [
        Band(
            x=status["year"],
            lower=status[f"{end}_lower"],
            upper=status[f"{end}_upper"],
            colour="grey",
            name="90% interval",
        ),
        ReferenceLine(y=stock.about.msst if name == "b_ratio" else stock.about.mfmt),
    ]
    for at, (label, years, values) in enumerate(others):
        colour, dotted = COLOURS[at % len(COLOURS)], at >= len(COLOURS)
        layers.append(Line(x=years, y=values, name=label, colour=colour, dash="dot" if dotted else "dash"))
        layers.append(Points(x=years[-1:], y=values[-1:], name=label, colour=colour, hollow=dotted))
    layers.append(Line(x=status["year"], y=status[name], name="All the data", colour="black"))
    return Panel(x=YEARS, y=Axis(RATIOS[name]), layers=layers, title=RATIOS[name])


def _retrospective(stock: Assessment) -> Figure:
    paths = stock.table(tables.RETROSPECTIVE)
    paths = paths[paths["last_year"] < paths["last_year"].max()]
    panels = [
        _beside_the_fit(
            stock,
            name,
            [
                (f"To {year}", rows["year"], rows["estimate"])
                for year, rows in paths[paths["quantity"] == name].groupby("last_year")
            ],
        )
        for name in RATIOS
    ]
    b, f = (_decimals(stock.diagnostic(name)) for name in ("mohn_b", "mohn_f"))
    return Figure(
        title=stock.titled(f"Mohn's rho is {b} for biomass and {f} for fishing"),
        how_to_read="Each coloured line is the fit as it would have stood in an earlier year. Ends that "
        "all fall on one side of the black line mean that new data keep revising the answer one way.",
        alt="B/BMSY and F/FMSY by year, refitted without the latest years.",
        panels=panels,
        group=stock.group,
    )


def _hindcast(stock: Assessment) -> Figure:
    panels = [
        Panel(
            x=Axis(
                "Year",
                ticks=[(year, str(year)) for year in rows["year"]],
                limits=(rows["year"].min() - 0.5, rows["year"].max() + 0.5),
            ),
            y=Axis("Index"),
            layers=[
                Points(x=rows["year"], y=rows["observed"], name="Observed", colour="black"),
                Points(x=rows["year"], y=rows["predicted"], name="Forecast", symbol="diamond"),
                Points(x=rows["year"], y=rows["naive"], name="Last value", colour="grey", hollow=True),
            ],
            title=shortened(str(name)),
        )
        for name, rows in stock.table(tables.HINDCAST).groupby("series", sort=False)
    ]
    return Figure(
        title=stock.titled(f"forecasts of the index have a MASE of {_decimals(stock.diagnostic('mase'))}"),
        how_to_read="Each forecast used earlier years only. It has skill, and a MASE under 1, if it lies "
        "nearer the observed value than the last value does.",
        alt="Observed values of each index, beside the forecast and the last value before.",
        panels=panels[:MOST_PANELS],
        group=stock.group,
    )


def _left_out(stock: Assessment) -> Figure:
    table = stock.table(tables.LEAVE_OUT).dropna(subset="b_ratio")
    groups = list(table.groupby("series", sort=False))
    ends = [rows["b_ratio"].iloc[-1] for _, rows in groups]
    return Figure(
        title=stock.titled(
            f"with one index left out, B/BMSY ends between {ratio(min(ends))} and {ratio(max(ends))}"
        ),
        how_to_read="Each coloured line leaves out one index. One that strays from the black line marks an "
        "index that the answer leans on, or that conflicts with the rest.",
        alt="B/BMSY and F/FMSY by year, refitted without each index in turn.",
        panels=[
            _beside_the_fit(
                stock,
                name,
                [(f"Without {shortened(series)}", rows["year"], rows[name]) for series, rows in groups],
            )
            for name in RATIOS
        ],
        group=stock.group,
    )
