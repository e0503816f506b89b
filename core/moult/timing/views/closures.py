"""The season, and what closures of each length protect."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from core.base.presentation import Item, KeyNumber, Note, Table
from core.base.result import Result
from core.base.words import capital, count, interval, listing, percent
from core.charts.spec import Axis, Band, Figure, Layer, Line, Panel, Points
from core.moult.model.season import PLURAL, SINGULAR, MoultSeason, Standing
from core.moult.model.year import MONTHS, months_between, months_name
from core.moult.timing.advice.peaks import has_peaks_apart, peak_words
from core.moult.timing.tables import (
    BEST_WINDOWS,
    BLOCKS,
    CLOSURE,
    FRONTIER,
    LANDINGS,
    MONTHLY,
    OPTIONS,
    seasons_of,
)
from core.moult.timing.views.common import ASSUMED, COLOUR, Place, dates, for_each_place, places, share, who
from core.moult.timing.views.decision import cost_figure, decision_table
from core.moult.timing.views.season_chart import advice_figure

MEASURE_HEADERS = {"animals": "Animals protected", "moults": "Moults inside"}
DEFINITIONS = (
    "Animals protected: the share of animals that moult at least once inside the closure. "
    "Moults inside: the share of the year's moults that fall inside it. By chance: the same for as many days "
    "closed at random. Brackets hold 90% intervals."
)
STANDINGS: dict[Standing, str] = {
    "level": "is not clearly better than random dates",
    "worse": "does worse than random dates",
}
SHOWN_LENGTHS = (30, 60, 90, 120, 180, 240)


def summary(result: Result) -> list[Item]:
    withheld = [season.name for season in seasons_of(result) if not season.advised]
    refusal = Note(
        title=f"No advice for {listing(withheld, 3)}",
        text="Their growth between captures can't be told from measuring error, so the records don't show "
        "when animals moult. “Model fit” shows the growth.",
    )
    items = for_each_place(_summary)(result)
    return [refusal, *items] if withheld else items


def _summary(place: Place) -> Iterator[Item]:
    yield advice_figure(place)
    yield _closure_table(place)
    if place.rows(OPTIONS)["option"].nunique() > 1 or len(place.rows(LANDINGS)):
        yield decision_table(place.rows(OPTIONS), brief=True)
    yield cost_figure(place) if len(place.rows(FRONTIER)) else _curve(place)
    if len(place.rows(BLOCKS)):
        yield _blocks_table(place)


def options(place: Place) -> Iterator[Item]:
    windows = place.rows(BEST_WINDOWS)
    windows = windows[windows["days"].isin(SHOWN_LENGTHS)]
    for shared, title in (
        (False, "The best window of each length"),
        (True, "The best window for both sexes"),
    ):
        chosen = windows[windows["shared"] == shared]
        chosen = chosen.sort_values("days", kind="stable") if shared else chosen
        if len(chosen):
            yield benefit_table(title, chosen, place.soft_days)
    if len(place.rows(FRONTIER)):
        yield _curve(place)
    yield Note(
        title="How windows are chosen",
        text="The best window holds the largest expected share of the year's moults, or of soft-shell time "
        "if soft-shell days are set. A shared window is the best on average over the two sexes. Months in "
        "which no tagged animal was at liberty earn nothing. Dates a few days apart are about equally good.",
    )
    monthly = place.rows(MONTHLY)
    frame = pd.DataFrame({"Month": MONTHS})
    for sex, rows in monthly.groupby("sex"):
        frame[who(sex)] = [share(row) + ("" if row.identified else " *") for row in rows.itertuples()]
    note = "The share of animals that moult in the month, with its 90% interval."
    note += "" if monthly["identified"].all() else " * Not identified: see the joint estimate."
    yield Table(title="Moult probability by month", frame=frame, note=note)


def benefit_table(title: str, rows: pd.DataFrame, soft_days: int) -> Table:
    """A line for each sex, closure and kind of protection, from rows in the form of the `closure` table."""
    lines: dict[tuple[str, ...], dict[str, str]] = {}
    for row in rows.itertuples():
        label = getattr(row, "basis", "given")
        basis = "" if label == "given" else f" ({label})"
        line = {"Sex": who(row.sex), "Closed": f"{dates(row.dates)}, {count(row.days, 'day')}{basis}"}
        line |= {"Protection": capital(row.protection)} if soft_days else {}
        cell = share(row) + ("" if row.identified else " *")
        line = lines.setdefault(tuple(line.values()), line)
        line[MEASURE_HEADERS[row.measure]] = f"{cell}; by chance {percent(row.chance)}"
    notes = [DEFINITIONS]
    if soft_days:
        notes.append(f"Some: part of the {count(soft_days, 'soft-shell day')} is closed. Full: all of it is.")
    if not rows["identified"].all():
        notes.append(ASSUMED)
    return Table(title=title, frame=pd.DataFrame(lines.values()), note=" ".join(notes))


def _leading(rows: pd.DataFrame, measure: str) -> pd.DataFrame:
    """The rows of one measure, for some protection where that differs from full."""
    return rows[(rows["measure"] == measure) & (rows["protection"] == rows["protection"].max())]


def _closure_table(place: Place) -> Table:
    rows = place.rows(CLOSURE)
    lead = _leading(rows, "animals")
    shares = listing(f"{percent(row.estimate)} of {PLURAL[row.sex]}" for row in lead.itertuples())
    bases = set(rows["basis"])
    if bases == {"given"}:
        subject = "The closed season protects"
    elif bases == {"best window"}:
        subject = "The best dates would protect"
    else:
        subject = "These dates would protect"
    title = f"{subject} {shares}{', at least in part' if place.soft_days else ''}"
    for standing, words in STANDINGS.items():
        if poor := [
            PLURAL[s.sex] for s in place.seasons if s.given and s.against_chance(s.given) == standing
        ]:
            title = f"The closed season {words} for {listing(poor)}"
    return benefit_table(title, rows, place.soft_days)


def _curve(place: Place) -> Figure:
    panels, halves = [], []
    for sex in place.sexes:
        rows = _leading(place.rows(BEST_WINDOWS, sex), "moults")
        rows, now = rows[~rows["shared"]], _leading(place.rows(CLOSURE, sex), "moults")
        days, colour = rows["days"], COLOUR[sex]
        layers: list[Layer] = [
            Band(x=days, lower=rows["lower"], upper=rows["upper"], name=who(sex), colour=colour),
            Line(x=days, y=rows["estimate"], name=who(sex), colour=colour),
            Line(x=days, y=rows["chance"], name="Dates picked at random", colour="grey", dash="dot"),
        ]
        if (now["basis"] == "given").all():
            ends = {"lower": now["lower"], "upper": now["upper"]}
            layers.append(
                Points(x=now["days"], y=now["estimate"], name="Closed season", colour="black", **ends)
            )
        y = Axis("Moults inside the closure", limits=(0, 1), percent=True)
        panels.append(Panel(title=who(sex), x=Axis("Days closed", limits=(0, 365)), y=y, layers=layers))
        halves.append(f"{percent(np.interp(90, days, rows['estimate']))} of {SINGULAR[sex]}")
    title = f"The best 90 days would hold {listing(halves)} moults"
    how = "The curve is the most that a closure of each length can cover, with its 90% interval."
    if any(season.given for season in place.seasons):
        how += " A closed season below it could be moved to do better."
    if any(season.blocks for season in place.seasons):
        how += " It rests partly on months that the data can't see or separate."
    return Figure(title=title, how_to_read=how, alt=f"Benefit against days closed. {title}.", panels=panels)


def _blocks_table(place: Place) -> Table:
    lines = [
        {
            "Sex": who(row.sex),
            "Months": months_name(months_between(row.first_month - 1, row.last_month - 1)),
            "Moult at least once": share(row),
            "What the data say": "Nothing: too few tags were at liberty"
            if row.unseen
            else "The total, but not which month"
            if row.identified
            else "Little, even of the total",
        }
        for row in place.rows(BLOCKS).itertuples()
    ]
    return Table(
        title="Some months can't be seen, or can't be told apart",
        frame=pd.DataFrame(lines),
        note="One joint estimate for each block of months, with its 90% interval. Where the data say "
        "little or nothing, it mostly repeats the prior assumption.",
    )


def key_numbers(result: Result) -> list[KeyNumber]:
    """For each sex: its peak, and its protection where the closure does least."""
    everywhere = places(result)
    numbers = []
    for sex, rows in _leading(CLOSURE.of(result), "animals").groupby("sex"):
        seasons = [season for place in everywhere for season in place.seasons if season.sex == sex]
        least = min([season for season in seasons if season.given] or seasons, key=_protected)
        row = rows[rows["location"] == least.location].iloc[0]
        details = [
            f"90% interval {interval(row.lower, row.upper, percent)}",
            f"by chance {percent(row.chance)}",
        ]
        details += [f"lowest, in {row.location}"] if len(everywhere) > 1 else []
        details += [] if row.identified else ["partly assumed"]
        label = f"{who(sex)} protected" + ("" if least.given else f" by the best {row.days} days")
        numbers += [peak_number(seasons), KeyNumber(label, percent(row.estimate), "; ".join(details))]
    return numbers or [KeyNumber("Advice", "None", "Growth can't be told from measuring error")]


def _protected(season: MoultSeason) -> float:
    return float(season.benefit(season.closure, "animals").mean())


def peak_number(seasons: Sequence[MoultSeason]) -> KeyNumber:
    """Of one sex."""
    peak, about = peak_words(seasons, MONTHS), []
    if peak:
        about.append("Two peaks" if has_peaks_apart(seasons) else "The busiest month")
    if any(season.blocks for season in seasons):
        about.append("some months unseen")
    a_year = sorted({f"{season.moults.a_year.mean():.1f}" for season in seasons}, key=float)
    about.append(f"{' to '.join(dict.fromkeys([a_year[0], a_year[-1]]))} moults a year")
    return KeyNumber(f"{who(seasons[0].sex)} moult most in", peak or "Unclear", capital("; ".join(about)))
