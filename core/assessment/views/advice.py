"""Catch advice as a table of options, and as charts beside the past."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from core.assessment import tables as t
from core.assessment.advice.words import advised_option, assumptions, change_words
from core.assessment.settings import MOST_YEARS
from core.assessment.stock import Assessment
from core.assessment.views.status import YEARS, every_year, ratio_text
from core.base.presentation import Item, Table
from core.base.words import MISSING, capital, chance, number, percent
from core.charts.spec import (
    Axis,
    Band,
    Bars,
    Colour,
    Figure,
    Layer,
    Line,
    Panel,
    Points,
    ReferenceLine,
    Region,
)

PAST_YEARS = 30
YEARS_AHEAD = 6
MOST_PANELS = 9
OPTION_NAMES = {
    t.NO_CATCH: "No fishing",
    t.LAST_CATCH: "The last catch",
    t.LAST_RATE: "What the last fishing rate takes",
    t.FMSY: "What the highest sustainable rate takes",
    t.ABC: "The acceptable biological catch",
}


def stock_chart(stock: Assessment) -> Figure | None:
    """The stock against its target, and where the advice would take it."""
    biomass, advised = stock.standing.biomass, advised_option(stock)
    if biomass is None:
        return None
    futures: dict[str, tuple[pd.DataFrame, Colour]] = {}
    how = "The line is the size of the stock, and the band its 90% range."
    if advised is not None:
        paths = stock.table(t.PROJECTIONS)
        futures["At the advised catch"] = (
            paths[paths["option"] == advised].head(YEARS_AHEAD),
            "blue",
        )
        how += " The dashed part looks ahead" + (
            ", by our approximation." if stock.about.approximate else "."
        )
    finding = (
        f"the stock was at {percent(biomass['b_ratio'] / stock.about.target_ratio)} of its target in "
        f"{biomass['year']}"
    )
    return Figure(
        title=stock.titled(finding),
        how_to_read=how,
        alt=f"The stock's size by year: {finding}.",
        panels=[biomass_panel(stock, futures, past_years=len(stock.history))],
        group=stock.group,
    )


def biomass_panel(
    stock: Assessment,
    futures: Mapping[str, tuple[pd.DataFrame, Colour]],
    title: str = "",
    past_years: int = PAST_YEARS,
) -> Panel:
    assumed, past = stock.table(t.ASSUMED_YEARS), stock.history.dropna(subset="b_ratio")
    for path, _ in list(futures.values())[:1]:
        past = past[past["year"] < (assumed if len(assumed) else path)["year"].iloc[0]]
    scale = stock.about.target_ratio
    layers: list[Layer] = [
        Region(y1=stock.about.msst / scale, colour="red", label="Overfished"),
        ReferenceLine(y=1, name="Target"),
        *_ribbon(every_year(past.tail(past_years)), "Estimate", "blue", scale, dashed=False),
    ]
    for name, (path, colour) in futures.items():
        joined = pd.concat([part for part in (past.tail(1), assumed, path) if len(part)])
        layers += _ribbon(joined, name, "sky" if colour == "blue" else colour, scale, dashed=True)
    top = max(np.nanmax(np.r_[layer.y, 1.0]) for layer in layers if isinstance(layer, Line))
    upper = max(np.nanmax(np.r_[layer.upper, top]) for layer in layers if isinstance(layer, Band))
    y = Axis("Stock, as a share of its target", (0, 1.05 * min(upper, 1.6 * top)), percent=True)
    return Panel(x=YEARS, y=y, layers=layers, title=title)


def _ribbon(rows: pd.DataFrame, name: str, colour: Colour, scale: float, dashed: bool) -> list[Layer]:
    rows = rows.assign(**{end: rows[end] / scale for end in ("b_ratio", "b_lower", "b_upper")})
    return [
        Band(x=rows["year"], lower=rows["b_lower"], upper=rows["b_upper"], name=name, colour=colour),
        Line(x=rows["year"], y=rows["b_ratio"], name=name, colour=colour, dash="dash" if dashed else "solid"),
    ]


def option_name(option: str, advised: str | None) -> str:
    return "The advice" if option == advised else OPTION_NAMES.get(option, capital(option))


def options_table(stock: Assessment) -> Table:
    options, chosen = stock.table(t.OPTIONS).sort_values("catch", kind="stable"), advised_option(stock)
    year, marks = options["year"].iloc[0], np.where(options["extrapolated"], " (extrapolation)", "")
    columns = {
        "If the catch stays at": [option_name(name, chosen) for name in options["option"]],
        stock.with_unit("Catch a year"): options["catch"].map(number) + marks,
        f"Change on {stock.catches.index[-1]}": [
            MISSING if np.isnan(c) else f"{c:+z.0%}" for c in options["change"]
        ],
        f"Chance of overfishing in {year}": options["p_overfishing"].map(chance),
        f"Chance overfished in {year + 1}": options["p_overfished"].map(chance),
    }
    risks = stock.table(t.LIMIT_RISKS)
    for limit, rows in risks[risks["year"] == year + 1].groupby("limit", sort=False):
        by_option = rows.set_index("option")["chance"]
        columns[f"Chance under {limit} in {year + 1}"] = options["option"].map(by_option).map(chance)
    if stock.standing.overfished:
        never = f"after {year + MOST_YEARS}, if ever"
        columns["Rebuilt by"] = [never if np.isnan(by) else f"{by:.0f}" for by in options["rebuilt"]]
    finding, row = "what each catch would risk", stock.table(t.ADVISED).head(1)
    if chosen:
        own, unfished = (options.set_index("option")["p_overfished"][name] for name in (chosen, t.NO_CATCH))
        beside = "as" if chance(own) == chance(unfished) else chance(unfished)
        finding = f"the overfished risk is {chance(own)} at the advice, {beside} with no fishing"
    if stock.about.approximate:
        finding = f"by our approximation, {finding}"
    held = "Each option keeps its catch in every later year." if stock.policy.name != "none" else ""
    return Table(
        title=stock.titled(finding),
        frame=pd.DataFrame(columns),
        note=" ".join(
            filter(None, [f"{stock.policy.title} policy.", *row["reason"], held, assumptions(stock)])
        ),
        group=stock.group,
        role="options",
    )


def catch_chart(stock: Assessment, advised: pd.Series) -> Figure:
    past, assumed, year = stock.catches, stock.table(t.ASSUMED_YEARS), [advised["year"]]
    limits = stock.table(t.ADVICE).set_index("name")["catch"].dropna()
    layers: list[Layer] = [Bars(x=past.index, y=past, name="Catch taken", colour="grey")]
    if len(assumed):
        layers.append(Bars(x=assumed["year"], y=assumed["catch"], name="Assumed", colour="sky", hatched=True))
    layers.append(Bars(x=year, y=[advised["catch"]], name="Advised"))
    if len(limits):
        layers += [
            Points(x=year, y=[limits["abc"]], name="Acceptable catch (ABC)", colour="orange", hollow=True),
            Points(x=year, y=[limits["ofl"]], name="Overfishing limit (OFL)", colour="red", symbol="diamond"),
        ]
    findings = (
        f"the advice for {advised['year']} is {stock.amount(advised['catch'])}",
        change_words(stock, advised),
    )
    return Figure(
        title=stock.titled(", ".join(filter(None, findings))),
        how_to_read="The advised catch stands beside those that were taken.",
        alt=f"Past catches, and an advised catch of {stock.amount(advised['catch'])}.",
        panels=[Panel(x=YEARS, y=Axis(stock.with_unit("Catch")), layers=layers)],
        group=stock.group,
    )


def projection_items(stock: Assessment) -> list[Item]:
    """Each option's future."""
    paths, advised = (
        dict(tuple(stock.table(t.PROJECTIONS).groupby("option", sort=False))),
        advised_option(stock),
    )
    if not paths:
        return []
    last = paths[advised or t.NO_CATCH].iloc[-1]
    panels = [
        biomass_panel(stock, {"Projection": (path, "blue")}, capital(name))
        for name, path in list(paths.items())[:MOST_PANELS]
    ]
    figure = Figure(
        title=stock.titled(
            f"{'at the advised catch' if advised else 'with no fishing'}, the chance of an overfished stock "
            f"in {last['year']} is {chance(last['p_overfished'])}"
        ),
        how_to_read="Each panel carries one option forward. Bands are 90% intervals, for what is unknown "
        f"of the stock and for good and bad years to come. {assumptions(stock)}",
        alt=f"Projected biomass under {len(panels)} options.",
        panels=panels,
        group=stock.group,
    )
    return [figure, _yearly_table(stock, paths), *_limit_table(stock)]


def _yearly_table(stock: Assessment, paths: Mapping[str, pd.DataFrame]) -> Table:
    columns = {"Year": [str(year) for year in paths[t.NO_CATCH]["year"]]}
    columns |= {
        capital(name): [ratio_text(row, "b") for _, row in path.iterrows()] for name, path in paths.items()
    }
    note = "Each option keeps its catch in every year."
    if stock.policy.name == "none":
        note = "Options at a rate hold the rate that their first catch means; the others hold the catch."
    title = stock.titled("projected B/BMSY under each option, with 90% intervals")
    return Table(title=title, frame=pd.DataFrame(columns), note=note, group=stock.group)


def _limit_table(stock: Assessment) -> list[Item]:
    risks = stock.table(t.LIMIT_RISKS)
    if risks.empty:
        return []
    last = risks[risks["year"] == risks["year"].max()]
    columns = {"Option": [capital(name) for name in last["option"].unique()]}
    columns |= {
        str(limit): list(rows["chance"].map(chance)) for limit, rows in last.groupby("limit", sort=False)
    }
    title = stock.titled(f"the chance of being under each limit in {last['year'].iloc[0]}")
    return [Table(title=title, frame=pd.DataFrame(columns), group=stock.group)]
