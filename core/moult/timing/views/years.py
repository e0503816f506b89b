"""The peak of the moult in each year, and the moult in each time box."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from core.base.presentation import Item, Table
from core.base.words import MISSING, capital, count, with_interval
from core.charts.spec import Axis, Colour, Figure, Layer, Line, Panel, Points, Symbol
from core.moult.model.season import SINGULAR
from core.moult.model.year import DAYS, MONTH_STARTS, day_name, day_of
from core.moult.timing.tables import MONTHLY_BY_SPAN, PEAK_SHIFT, YEARLY_PEAKS
from core.moult.timing.views.common import COLOUR, MONTH_AXIS, Place, who

STYLES: tuple[tuple[Colour, Symbol], ...] = (
    ("blue", "circle"),
    ("orange", "square"),
    ("green", "diamond"),
    ("purple", "triangle"),
)


def years(place: Place) -> Iterator[Item]:
    if place.rows(YEARLY_PEAKS)["year"].nunique() > 1:
        yield _yearly_peaks(place)
    if place.rows(PEAK_SHIFT).empty:
        return
    shifts = place.rows(PEAK_SHIFT)
    found = {f"the {SINGULAR[sex]} peak": _finding(rows.iloc[-1]) for sex, rows in shifts.groupby("sex")}
    if len(found) > len(set(found.values())):
        found = {"for both sexes, the peak": next(iter(found.values()))}
    title = capital("; ".join(map(" ".join, found.items())))
    yield Figure(
        title=title,
        how_to_read="Each time box is fitted on its own; up to four are drawn. Whiskers are 90% intervals, "
        "and hollow marks are months that the box's data can't see or separate.",
        alt=f"Monthly moult probability in each time box. {title}.",
        panels=[_panel(sex, rows) for sex, rows in place.rows(MONTHLY_BY_SPAN).groupby("sex")],
    )
    yield _table(shifts)


def _yearly_peaks(place: Place) -> Figure:
    panels = []
    for sex, rows in place.rows(YEARLY_PEAKS).groupby("sex"):
        low, high = rows["lower"].min() - 20, rows["upper"].max() + 20
        firsts = (MONTH_STARTS + DAYS * np.array([[-1], [0], [1]])).ravel().tolist()
        ticks = [
            (day + 1, day_name(day))
            for day in sorted(firsts + [first + 14 for first in firsts if high - low < 120])
        ]
        layers = [
            Points(
                x=some["year"],
                y=some["estimate"],
                lower=some["lower"],
                upper=some["upper"],
                name=who(sex) if identified else "Not identified",
                colour=COLOUR[sex] if identified else "grey",
                hollow=not identified,
            )
            for identified, some in rows.groupby("identified")
        ]
        y = Axis(
            "Peak of the moult", limits=(low, high), ticks=[tick for tick in ticks if low <= tick[0] <= high]
        )
        panels.append(Panel(title=who(sex), x=Axis("Year", plain=True), y=y, layers=layers))
    spreads = [season.year_sd.mean() for season in place.seasons if season.year_sd is not None]
    title = "The peak of the moult in each year"
    if spreads:
        title = f"A year's moult typically comes {count(round(max(spreads)), 'day')} early or late"
    return Figure(
        title=title,
        how_to_read="Marks are each year's busiest day, with 90% intervals. A year with few captures leans "
        "on the others. A hollow mark falls in a month that the data can't see or separate.",
        alt=f"The peak of the moult by year. {title}.",
        panels=panels,
    )


def _finding(last: pd.Series) -> str:
    if not last["identified"]:
        return "can't be followed"
    if last["lower"] <= 0 <= last["upper"]:
        return "has not clearly moved"
    direction = "later" if last["lower"] > 0 else "earlier"
    return f"is about {count(abs(round(last['estimate'])), 'day')} {direction}"


def _panel(sex: str, monthly: pd.DataFrame) -> Panel:
    spans = sorted(monthly["span"].unique())
    shown = [
        spans[index] for index in np.unique(np.linspace(0, len(spans) - 1, len(STYLES)).round().astype(int))
    ]
    layers: list[Layer] = []
    for place, (span, (colour, symbol)) in enumerate(zip(shown, STYLES, strict=False)):
        rows = monthly[monthly["span"] == span]
        rows = rows.assign(x=rows["month"] + 0.15 * (place - (len(shown) - 1) / 2))
        layers.append(
            Line(x=rows["x"], y=rows["estimate"].where(rows["identified"]), name=span, colour=colour)
        )
        layers += [
            Points(
                x=some["x"],
                y=some["estimate"],
                lower=some["lower"],
                upper=some["upper"],
                name=span,
                colour=colour,
                symbol=symbol,
                hollow=not identified,
            )
            for identified, some in reversed(list(rows.groupby("identified")))
        ]
    return Panel(
        title=who(sex), x=MONTH_AXIS, y=Axis("Animals moulting in the month", percent=True), layers=layers
    )


def _table(shifts: pd.DataFrame) -> Table:
    lines = []
    for row in shifts.itertuples():
        peak, first, last = (day_name(day_of(code)) for code in (row.peak, row.peak_lower, row.peak_upper))
        shift = with_interval(row.estimate, row.lower, row.upper, lambda days: f"{days:+z.0f}")
        lines.append(
            {
                "Sex": who(row.sex),
                "Years": row.span,
                "Peak": f"{peak} ({first} to {last})" + ("" if row.identified else " *"),
                "Days later than at first": MISSING if np.isnan(row.estimate) else shift,
            }
        )
    note = (
        "A pair belongs to the box that holds the middle of its time at liberty. Brackets hold 90% intervals."
    )
    note += (
        ""
        if shifts["identified"].all()
        else " * The peak may lie in months that the data can't see or separate."
    )
    return Table(title="The peak of the moult in each time box", frame=pd.DataFrame(lines), note=note)
