"""The answer for managers: the stock, its recruitment and the fishing on it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import pandas as pd

from core.base.presentation import Item, KeyNumber, Table
from core.base.result import Result
from core.base.words import number, percent, with_interval
from core.casal.fit.headline import spans
from core.casal.fit.tables import (
    BIOMASS,
    DEPLETION,
    EXPLOITATION,
    Labels,
)
from core.casal.fit.views.common import band, history, labels_of, recruits_in, series_in, span
from core.charts.spec import Figure, Rule

RECENT_YEARS = 5


class Column(NamedTuple):
    """A headline series and how to write it. In its `assumed` years the model's assumptions set it."""

    name: str
    unit: str
    rows: pd.DataFrame
    write: Callable[[float], str]
    assumed: Sequence[int] = ()


def answer(result: Result) -> list[Item]:
    labels = labels_of(result)
    figures = [_stock(result, labels), _recruitment(result, labels), _fishing(result, labels)]
    return [*filter(None, figures), _recent(result, labels)]


def key_numbers(result: Result) -> list[KeyNumber]:
    labels, numbers = labels_of(result), []
    for name, unit, rows, write, assumed in _columns(result, labels):
        last = rows.iloc[-1]
        detail = span(last, write) + "; set by the model's assumptions" * (last["year"] in assumed)
        numbers.append(
            KeyNumber(f"{name}, {last['year']}", f"{write(last['estimate'])} {unit}".strip(), detail)
        )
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
            "Fishing mortality" if labels.kind == "ices" else "Exploitation rate", "", fishing, _rate(labels)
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
            history(shares, "Share of the unfished level", percent=True, extra=[Rule(y=1, name="Unfished")])
        )
        how += " The second panel compares it with the stock that no fishing would leave."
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
    if total.max() <= 1.001 * total.min():
        title = f"The model holds recruitment constant, at {number(total.mean())} {unit} a year"
    else:
        recent = total.tail(RECENT_YEARS)
        share = percent(recent.mean() / total.mean())
        title = f"Recruitment since {recent.index[0]} is put at {share} of its long-term average"
    caution = "The latest year classes have been seen least."
    if labels.assumed_years:
        caution = f"In {spans(labels.assumed_years)}, assumptions set the year class, not data."
    panels = []
    for name, rows in list(series.items())[:4]:
        average = Rule(y=rows["estimate"].mean(), name="Average")
        panels.append(history(rows, f"Recruits ({unit})", name if len(series) > 1 else "", extra=[average]))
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
            row["year"]: cell(row, write) for _, row in rows.tail(RECENT_YEARS + 1).iterrows()
        }
        for name, unit, rows, write, _ in _columns(result, labels)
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
