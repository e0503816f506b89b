"""The authority's own series and forecast, beside what every assessed stock shows."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from core.accepted.approximation import ON_THE_FORECAST
from core.accepted.published import BIOMASS, FISHING, FORECAST, AcceptedFacts, Published
from core.accepted.run import LIMIT_RATE, POINTS, UNCERTAINTY
from core.assessment.codec import assessments_of
from core.assessment.stock import Assessment
from core.assessment.views.answer import answer_of, leading
from core.assessment.views.sections import advice_section, years_items
from core.assessment.views.status import YEARS
from core.base.answer import MOST_FIGURES, Answer
from core.base.presentation import Item, KeyNumber, Note, Table
from core.base.result import Result
from core.base.words import interval, number
from core.charts.spec import Axis, Band, Bars, Figure, Layer, Line, Panel, ReferenceLine, Region

CAUTIONS = {
    LIMIT_RATE: "Take care: the published limit is well above the highest sustainable rate of fishing.",
    POINTS: "Take care: a reference point is missing.",
    UNCERTAINTY: "Take care: the assessment gives no measure of its uncertainty.",
}


def answer(result: Result) -> Answer:
    """Its chart has the published forecast, never our approximation of it."""
    found, stock = answer_of(result, CAUTIONS), leading(assessments_of(result))[0]
    figures = found.figures
    if stock.standing.biomass is None:
        last = stock.table(BIOMASS).iloc[-1]
        detail = f"90% range: {interval(last['lower'], last['upper'])}" if pd.notna(last["lower"]) else ""
        size = f"{number(last['estimate'])} {stock.about.biomass_unit or 'units'}"
        figures = (KeyNumber(f"Stock in {last['year']}", size, detail), *figures)[:MOST_FIGURES]
    return replace(found, figures=figures, chart=_biomass(result, stock))


def advice(result: Result) -> list[Item]:
    stocks = assessments_of(result)
    items = [*(_forecast(stock) for stock in stocks if len(stock.table(FORECAST))), *advice_section(result)]
    declined = [check.message for check in ON_THE_FORECAST.among(result.checks) if check.level != "ok"]
    return (
        [*items, Note(title="No what-if for other catches", text=" ".join(declined))] if declined else items
    )


def series(result: Result) -> list[Item]:
    items: list[Item] = []
    for stock in assessments_of(result):
        items += [_biomass(result, stock), *_fishing(stock), *years_items(stock)]
    return items


def _band(rows: pd.DataFrame, name: str, dashed: bool = False) -> list[Layer]:
    line = Line(x=rows["year"], y=rows["estimate"], name=name, dash="dash" if dashed else "solid")
    if rows["lower"].isna().all():
        return [line]
    return [
        Band(
            x=rows["year"],
            lower=rows["lower"],
            upper=rows["upper"],
            name=name,
            colour="sky" if dashed else "blue",
        ),
        line,
    ]


def _biomass(result: Result, stock: Assessment) -> Figure:
    about, rows = stock.about, stock.table(BIOMASS)
    measure = AcceptedFacts.of(result).measures[assessments_of(result).index(stock)]
    layers = _band(rows, "Estimate")
    if len(forecast := stock.table(FORECAST)):
        ahead = forecast.rename(
            columns={"biomass": "estimate", "biomass_lower": "lower", "biomass_upper": "upper"}
        )
        layers += _band(pd.concat([rows.tail(1), ahead]), "Published forecast", dashed=True)
    top = float(pd.concat([rows["estimate"], rows["upper"], forecast["biomass"]]).max())
    if stock.standing.biomass is not None:
        target, limit = (share * stock.estimate("bmsy") for share in (about.target_ratio, about.msst))
        layers = [
            Region(y1=limit, colour="red", label="Overfished"),
            ReferenceLine(y=target, name="Target"),
            *layers,
        ]
        top = max(top, target)
    last = rows.iloc[-1]
    size = f"{number(last['estimate'])} {about.biomass_unit}".strip()
    return Figure(
        title=stock.titled(f"the stock in {last['year']}, as assessed by {about.authority}"),
        how_to_read="The line is the assessment's own estimate, and any band its 90% range.",
        alt=f"{measure} by year, ending at {size}.",
        panels=[
            Panel(
                x=YEARS,
                y=Axis(f"{measure} ({about.biomass_unit})".removesuffix(" ()"), (0, 1.05 * top)),
                layers=layers,
            )
        ],
        group=stock.group,
    )


def _fishing(stock: Assessment) -> list[Item]:
    rows = stock.table(FISHING)
    if rows.empty:
        return []
    layers, last = _band(rows, "Estimate"), rows.iloc[-1]
    if stock.standing.fishing is not None:
        layers.append(ReferenceLine(y=stock.estimate("fmsy"), name="FMSY"))
    title = f"the fishing rate was {number(last['estimate'])} in {last['year']}"
    figure = Figure(
        title=stock.titled(title),
        how_to_read=f"The assessment's own estimate. Fishing rate: {stock.about.rate}.",
        alt=f"Fishing by year: {title}.",
        panels=[Panel(x=YEARS, y=Axis("Fishing rate"), layers=layers)],
        group=stock.group,
    )
    return [figure]


def _forecast(stock: Assessment) -> Table:
    rows = stock.table(FORECAST)
    columns = {
        "Year": rows["year"].map(str),
        stock.with_unit("Catch"): rows["catch"].map(number),
        stock.with_unit("Overfishing limit"): rows["ofl"].map(number),
        f"Stock ({stock.about.biomass_unit})": rows["biomass"].map(number),
    }
    title = stock.titled(f"the forecast of {stock.about.authority}")
    return Table(title=title, frame=pd.DataFrame(columns), group=stock.group)


def preview(stocks: Sequence[Published]) -> list[Item]:
    """Of the first stock."""
    history = stocks[0].history
    panels = [Panel(x=YEARS, y=Axis(stocks[0].measure), layers=[Line(x=history.index, y=history["biomass"])])]
    if history["catch"].notna().any():
        panels.append(
            Panel(x=YEARS, y=Axis("Catch"), layers=[Bars(x=history.index, y=history["catch"], colour="grey")])
        )
    title = f"{stocks[0].code or 'The assessment'} as it was read"
    return [
        Figure(title=title, how_to_read="Look for a slip before you run.", alt=f"{title}.", panels=panels)
    ]
