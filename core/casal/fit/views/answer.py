"""The answer for managers: the stock, its recruitment and the fishing on it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from core.assessment.codec import assessments_of
from core.assessment.tables import STOCK_RECRUIT
from core.assessment.views import answer as shared
from core.assessment.views.sections import advice_section
from core.base.answer import MOST_FIGURES, Answer
from core.base.presentation import Item, KeyNumber, Table
from core.base.result import Result
from core.base.words import number, percent, with_interval
from core.casal.fit.assessments import RECENT
from core.casal.fit.checks import MINIMA, spans
from core.casal.fit.retrospective import REVISIONS
from core.casal.fit.spawning_stock import recent_level
from core.casal.fit.stock.checks import PUBLISHED_STOCK
from core.casal.fit.tables import BIOMASS, DEPLETION, EXPLOITATION, Labels
from core.casal.fit.views.common import band, history, labels_of, recruits_in, series_in, span
from core.charts.spec import Figure, Layer, Points, ReferenceLine

RECENT_YEARS = 5
CAUTIONS = {
    REVISIONS: "Take care: each new year of data has revised this stock the same way.",
    PUBLISHED_STOCK: "Take care: this estimate differs from the published one.",
    RECENT: "Take care: recent year classes have been poor.",
    MINIMA: "Take care: the model has another answer that fits nearly as well.",
}


class Column(NamedTuple):
    """A headline series and how to write it. In its `assumed` years the model's assumptions set it."""

    name: str
    unit: str
    rows: pd.DataFrame
    write: Callable[[float], str]
    assumed: Sequence[int] = ()


def answer(result: Result) -> Answer:
    """A stock with no status still shows its size."""
    stock, cautions = shared.leading(assessments_of(result))[0], dict(CAUTIONS)
    if assessments_of(result)[0].about.rho is None:  # its check also warns where there were no refits
        del cautions[REVISIONS]
    if recent_level(stock.table(STOCK_RECRUIT)) > 1:  # strong year classes put no manager at risk
        del cautions[RECENT]
    found, labels = shared.answer_of(result, cautions), labels_of(result)
    if found.chart is not None:
        return found
    figures = (*_latest(result, labels), *found.figures)
    return replace(found, chart=_stock(result, labels), figures=figures[:MOST_FIGURES])


def the_stock(result: Result) -> list[Item]:
    labels = labels_of(result)
    figures = [_stock(result, labels), _recruitment(result, labels), _fishing(result, labels)]
    return [*advice_section(result), *filter(None, figures), _recent(result, labels)]


def key_numbers(result: Result) -> list[KeyNumber]:
    return [*shared.key_numbers(result), *_latest(result, labels_of(result))]


def _latest(result: Result, labels: Labels) -> list[KeyNumber]:
    numbers = []
    for name, unit, rows, write, assumed in _columns(result, labels):
        for _, last in rows[~rows["year"].isin(assumed)].tail(1).iterrows():
            value = f"{write(last['estimate'])} {unit}".strip()
            numbers.append(KeyNumber(f"{name}, {last['year']}", value, span(last, write)))
    return numbers


def _rate(labels: Labels) -> Callable[[float], str]:
    if labels.kind == "ices":
        return lambda f: number(f, 2)
    return lambda share: percent(share, 1 if share < 0.1 else 0)


def _columns(result: Result, labels: Labels) -> list[Column]:
    recruits, recruit_unit = recruits_in(result)
    fishing = next(iter(series_in(result, EXPLOITATION).values()), None)
    only = next(iter(recruits.values())) if len(recruits) == 1 else None
    columns = [
        Column(labels.measure, labels.unit, series_in(result, BIOMASS)[labels.main], number),
        Column("Share of unfished", "", series_in(result, DEPLETION).get(labels.main), percent),
        Column(
            "Fishing mortality" if labels.kind == "ices" else "Exploitation rate",
            "",
            fishing,
            _rate(labels),
        ),
        Column("Recruitment", recruit_unit, only, number, labels.assumed_years),
    ]
    return [column for column in columns if column.rows is not None]


def _stock(result: Result, labels: Labels) -> Figure:
    rows, shares = series_in(result, BIOMASS)[labels.main], series_in(result, DEPLETION).get(labels.main)
    last = rows.iloc[-1]
    panels = [history(rows, f"{labels.measure} ({labels.unit})")]
    title = f"{labels.measure} was {number(last['estimate'])} {labels.unit} in {last['year']}"
    how = f"The line is the model's estimate of the stock in each year. {band(labels)}"
    if shares is not None:
        title += f", {percent(shares['estimate'].iloc[-1])} of unfished"
        panels.append(
            history(
                shares, "Share of the unfished level", percent=True, extra=[ReferenceLine(y=1, name="B0")]
            )
        )
        how += " The second panel compares it with B0, the level of a stock that was never fished."
    first = rows.iloc[0]
    alt = f"{labels.measure} by year, from {number(first['estimate'])} {labels.unit} in {first['year']}"
    return Figure(
        title=title,
        how_to_read=how,
        alt=f"{alt} to {number(last['estimate'])} in {last['year']}.",
        panels=panels,
    )


def _recruitment(result: Result, labels: Labels) -> Figure | None:
    series, unit = recruits_in(result)
    if not series:
        return None
    total = pd.concat(series.values()).groupby("year")["estimate"].sum()
    known = total.drop(list(labels.assumed_years), errors="ignore")
    if total.max() <= 1.001 * total.min():
        title = f"The model holds recruitment constant, at {number(total.mean())} {unit} a year"
    elif known.empty:
        title = "No year class is estimated: recruitment follows the model's assumptions"
    else:
        recent = known.tail(RECENT_YEARS)
        share = percent(recent.mean() / known.mean())
        title = f"Recruitment in {spans(recent.index)} is put at {share} of its long-term average"
    caution = "The latest year classes have been seen least."
    if labels.assumed_years:
        caution = f"In {spans(labels.assumed_years)}, assumptions set the year class, not data."
    panels = []
    for name, rows in list(series.items())[:4]:
        assumed = rows["year"].isin(labels.assumed_years)
        marks: list[Layer] = [
            ReferenceLine(y=rows["estimate"][~assumed | assumed.all()].mean(), name="Average")
        ]
        if assumed.any():
            marks.append(
                Points(
                    x=rows["year"][assumed],
                    y=rows["estimate"][assumed],
                    name="Assumed",
                    colour="grey",
                    hollow=True,
                )
            )
        panels.append(history(rows, f"Recruits ({unit})", name if len(series) > 1 else "", extra=marks))
    return Figure(
        title=title,
        how_to_read=f"The line is the number of young fish that joined the stock each year. {band(labels)} "
        + caution,
        alt=f"Recruitment by year, between {number(total.min())} and {number(total.max())} {unit}.",
        panels=panels,
    )


def _fishing(result: Result, labels: Labels) -> Figure | None:
    rows = next(iter(series_in(result, EXPLOITATION).values()), None)
    if rows is None:
        return None
    write, last, peak = _rate(labels), rows.iloc[-1], rows.loc[rows["estimate"].fillna(0).idxmax()]
    name = "Fishing mortality" if labels.kind == "ices" else "The exploitation rate"
    against = f"against a peak of {write(peak['estimate'])} in {peak['year']}"
    title = f"{name} was {write(last['estimate'])} in {last['year']}, "
    title += "its highest" if peak["year"] == last["year"] else against
    return Figure(
        title=title,
        how_to_read=f"The line is how hard the stock was fished in each year. {band(labels)}",
        alt=f"Fishing by year. {title}.",
        panels=[history(rows, labels.fishing, percent=labels.kind == "casal2")],
    )


def _recent(result: Result, labels: Labels) -> Table:
    def cell(row: pd.Series, write: Callable[[float], str]) -> str:
        return (
            with_interval(row["estimate"], row["lower"], row["upper"], write)
            if labels.fitted
            else write(row["estimate"])
        )

    columns = {
        f"{name} ({unit})" if unit else name: {
            row["year"]: "assumed" if row["year"] in assumed else cell(row, write)
            for _, row in rows.tail(RECENT_YEARS + 1).iterrows()
        }
        for name, unit, rows, write, assumed in _columns(result, labels)
    }
    frame = pd.DataFrame(columns).sort_index().tail(RECENT_YEARS).fillna("–")
    biomass = series_in(result, BIOMASS)[labels.main].tail(RECENT_YEARS)
    first, last = biomass.iloc[0], biomass.iloc[-1]
    return Table(
        title=f"{labels.measure} went from {number(first['estimate'])} {labels.unit} in {first['year']} "
        f"to {number(last['estimate'])} in {last['year']}",
        frame=frame.rename(index=str).rename_axis("Year").reset_index(),
        note="Brackets hold 90% intervals."
        if labels.fitted
        else "These are the files' own values, not a fit.",
    )
