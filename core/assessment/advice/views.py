"""Catch advice as a table of options, and as charts beside the past."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from core.assessment.advice import tables as t
from core.assessment.advice.headline import advised_name, advised_of, precaution_sentence, worse_risk
from core.assessment.advice.settings import MOST_YEARS
from core.assessment.stock import Stock
from core.base.presentation import Item, Note, Table
from core.base.result import Result
from core.base.words import MISSING, capital, chance, number, with_interval
from core.charts.spec import Axis, Band, Bars, Colour, Figure, Layer, Line, Panel, Points, ReferenceLine

PAST_YEARS = 30
RERUN_NEEDED = Note(
    title="Catch advice needs a rerun",
    text="This run was saved before there was catch advice, and holds too little to be projected. A "
    "scientist can run it again from its stored files.",
)


def advice_items(result: Result, stock: Stock) -> list[Item]:
    """For the answer: the options, then the advice beside past catches."""
    advised = advised_of(result, stock)
    if advised is None:
        return []
    return [_options_table(result, stock, advised), _advice_figure(result, stock, advised)]


def projection_items(result: Result, stock: Stock) -> list[Item]:
    """For a section of their own: each option's future."""
    paths = dict(tuple(stock.rows_of(t.PROJECTIONS.of(result)).groupby("option", sort=False)))
    if (advised := advised_of(result, stock)) is None:
        return []
    assumed, last = stock.rows_of(t.ASSUMED_YEARS.of(result)), paths[advised["option"]].iloc[-1]
    panels = [
        biomass_panel(stock, assumed, {"Projection": (path, "blue")}, capital(name))
        for name, path in list(paths.items())[:9]
    ]
    title = (
        f"{rate_words(advised)}, the chance of an overfished stock in {last['year']} is "
        f"{chance(last['p_overfished'])}"
    )
    figure = Figure(
        title=titled(stock, title),
        how_to_read="Each panel carries one option forward. Bands are 90% intervals, for what is unknown "
        "of the stock and for good and bad years to come.",
        alt=f"Projected biomass under {len(panels)} options.",
        panels=panels,
        group=stock.group,
    )
    return [figure, _yearly_table(stock, paths), *_limit_table(result, stock)]


def rate_words(advised: pd.Series) -> str:
    return "at the ABC's rate" if advised["option"] == t.ABC else "at the advised rate"


def titled(stock: Stock, clause: str) -> str:
    return f"{stock.group}: {clause}" if stock.group else capital(clause)


def assumptions(result: Result, stock: Stock) -> str:
    years = stock.rows_of(t.ASSUMED_YEARS.of(result))["year"]
    said = [f"The catches are known to {stock.catches.index[-1]}."]
    if len(years):
        span = f"{years.iloc[0]} to {years.iloc[-1]}" if len(years) > 1 else f"{years.iloc[0]}"
        said.append(f"A catch of {stock.amount(stock.last_catch)} a year is assumed for {span}.")
    return " ".join([*said, *stock.assumptions])


def biomass_panel(
    stock: Stock, assumed: pd.DataFrame, futures: Mapping[str, tuple[pd.DataFrame, Colour]], title: str = ""
) -> Panel:
    first = next(iter(futures.values()))[0]
    start = (assumed if len(assumed) else first)["year"].iloc[0]
    past = stock.history[stock.history["year"] < start].dropna(subset="b_ratio").tail(PAST_YEARS)
    layers: list[Layer] = _ribbon(past, "Estimate", "grey")
    for position, (name, (path, colour)) in enumerate(futures.items()):
        joined = pd.concat([part for part in (past.tail(1), assumed, path) if len(part)])
        layers += _ribbon(joined, name, colour, dashed=position > 0)
    layers.append(ReferenceLine(y=stock.msst, name="Overfished below", colour="red"))
    return Panel(x=Axis("Year", plain=True), y=Axis("B/BMSY"), layers=layers, title=title)


def _ribbon(rows: pd.DataFrame, name: str, colour: Colour, dashed: bool = False) -> list[Layer]:
    return [
        Band(x=rows["year"], lower=rows["b_lower"], upper=rows["b_upper"], name=name, colour=colour),
        Line(x=rows["year"], y=rows["b_ratio"], name=name, colour=colour, dash="dash" if dashed else "solid"),
    ]


def _ratio(row: pd.Series) -> str:
    return with_interval(row["b_ratio"], row["b_lower"], row["b_upper"], "{:.2f}".format)


def _options_table(result: Result, stock: Stock, advised: pd.Series) -> Table:
    options, year = stock.rows_of(t.OPTIONS.of(result)).sort_values("catch", kind="stable"), advised["year"]
    marks = np.where(options["extrapolated"], " (extrapolation)", "")
    columns = {
        "Option": options["option"].map(capital)
        + np.where(options["option"] == advised["option"], " (advised)", ""),
        stock.with_unit(f"Catch in {year}"): options["catch"].map(number) + marks,
        f"Change on {stock.catches.index[-1]}": [
            MISSING if np.isnan(c) else f"{c:+z.0%}" for c in options["change"]
        ],
        "Chance of overfishing": options["p_overfishing"].map(chance),
        f"Chance overfished in {year + 1}": options["p_overfished"].map(chance),
    }
    risks = stock.rows_of(t.LIMIT_RISKS.of(result))
    for limit, rows in risks[risks["year"] == year + 1].groupby("limit", sort=False):
        by_option = rows.set_index("option")["chance"]
        columns[f"Chance under {limit} in {year + 1}"] = options["option"].map(by_option).map(chance)
    if stock.depleted:
        never = f"after {year + MOST_YEARS}, if ever"
        columns["Rebuilt to BMSY by"] = [never if np.isnan(by) else f"{by:.0f}" for by in options["rebuilt"]]
    risk = worse_risk(advised["p_overfishing"], advised["p_overfished"])
    why = precaution_sentence(result, stock, "The advised catch")
    return Table(
        title=titled(stock, f"the {advised_name(advised)} has {risk}"),
        frame=pd.DataFrame(columns),
        note=f"{why} {assumptions(result, stock)}".strip(),
        group=stock.group,
        role="options",
    )


def _advice_figure(result: Result, stock: Stock, advised: pd.Series) -> Figure:
    past, assumed = stock.catches, stock.rows_of(t.ASSUMED_YEARS.of(result))
    limits, is_abc = stock.rows_of(t.ADVICE.of(result)).set_index("name")["catch"], advised["option"] == t.ABC
    paths = stock.rows_of(t.PROJECTIONS.of(result))
    layers: list[Layer] = [Bars(x=past.index, y=past, name="Catch taken", colour="grey")]
    if len(assumed):
        layers.append(Bars(x=assumed["year"], y=assumed["catch"], name="Assumed", colour="sky", hatched=True))
    layers += [
        Bars(x=[advised["year"]], y=[advised["catch"]], name="Advised" + " (ABC)" * is_abc),
        *[Points(x=[advised["year"]], y=[limits["abc"]], name="ABC", colour="orange", hollow=True)]
        * (not is_abc),
        Points(
            x=[advised["year"]],
            y=[limits["ofl"]],
            name="Overfishing limit (OFL)",
            colour="red",
            symbol="diamond",
        ),
    ]
    change = "" if np.isnan(advised["change"]) else f", {advised['change']:+z.0%} on {past.index[-1]}"
    title = f"the advice for {advised['year']} is {stock.amount(advised['catch'])}"
    futures: dict[str, tuple[pd.DataFrame, Colour]] = {
        capital(rate_words(advised)): (paths[paths["option"] == advised["option"]], "blue")
    }
    return Figure(
        title=titled(stock, title + (" (an extrapolation)" if advised["extrapolated"] else change)),
        how_to_read="The advised catch stands beside those taken. The other panel carries its fishing rate "
        "forward, with 90% intervals.",
        alt=f"Past catches, an advised catch of {stock.amount(advised['catch'])}, and projected biomass.",
        panels=[
            Panel(x=Axis("Year", plain=True), y=Axis(stock.with_unit("Catch")), layers=layers, title="Catch"),
            biomass_panel(stock, assumed, futures, "Biomass"),
        ],
        group=stock.group,
    )


def _yearly_table(stock: Stock, paths: Mapping[str, pd.DataFrame]) -> Table:
    columns = {"Year": [str(year) for year in paths[t.ABC]["year"]]}
    columns |= {capital(name): [_ratio(row) for _, row in path.iterrows()] for name, path in paths.items()}
    note = "Options at a rate hold the rate that their first catch means; the others hold the catch."
    title = titled(stock, "projected B/BMSY under each option, with 90% intervals")
    return Table(title=title, frame=pd.DataFrame(columns), note=note, group=stock.group)


def _limit_table(result: Result, stock: Stock) -> list[Item]:
    risks = stock.rows_of(t.LIMIT_RISKS.of(result))
    if risks.empty:
        return []
    last = risks[risks["year"] == risks["year"].max()]
    columns = {"Option": [capital(name) for name in last["option"].unique()]}
    columns |= {
        str(limit): list(rows["chance"].map(chance)) for limit, rows in last.groupby("limit", sort=False)
    }
    title = titled(stock, f"the chance of being under each limit in {last['year'].iloc[0]}")
    return [Table(title=title, frame=pd.DataFrame(columns), group=stock.group)]
