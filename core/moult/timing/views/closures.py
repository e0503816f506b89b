"""The season, and what closures of each length protect."""

from collections.abc import Iterator, Sequence

import pandas as pd

from core.base.presentation import Item, KeyNumber, Note, Table
from core.base.result import Result
from core.base.words import capital, count, interval, listing, percent
from core.moult.model.closures import PLURAL
from core.moult.model.season import MoultSeason, Standing
from core.moult.model.year import MONTHS, months_between, months_name
from core.moult.timing.tables import (
    BEST_WINDOWS,
    BLOCKS,
    CLOSURE,
    MONTHLY,
    seasons_of,
)
from core.moult.timing.views.common import (
    ASSUMED,
    Place,
    dates,
    for_each_place,
    places,
    share,
    starred,
    who,
)
from core.moult.timing.views.decision import cost_figure, decision_table
from core.moult.timing.views.season_chart import advice_figure, has_peaks_apart, peak_words

DEFINITIONS = (
    "Animals protected: the share of animals that moult at least once inside the closure. By chance: "
    "the same for as many days closed at random. Brackets hold 90% intervals."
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
    if any(own.options for own in place.recommendations):
        yield decision_table(place, place.recommendations, brief=True)
    yield cost_figure(place)
    if len(place.rows(BLOCKS)):
        yield _blocks_table(place)


def options(place: Place) -> Iterator[Item]:
    yield _closure_table(place)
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
    yield Note(
        title="How windows are chosen",
        text="The best window holds the largest expected share of the year's moults, or of soft-shell time "
        "if soft-shell days are set. A shared window is the best on average over the two sexes. Months in "
        "which no tagged animal was at liberty earn nothing. No window protects less than a shorter "
        "one. Dates a few days apart are about equally good.",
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
    lines = []
    for row in rows[rows["measure"] == "animals"].itertuples():
        label = getattr(row, "basis", "given")
        basis = "" if label == "given" else f" ({label})"
        line = {"Sex": who(row.sex), "Closed": f"{dates(row.dates)}, {count(row.days, 'day')}{basis}"}
        line |= {"Protection": capital(row.protection)} if soft_days else {}
        lines.append(
            line
            | {"Animals protected": starred(share(row), row.identified), "By chance": percent(row.chance)}
        )
    notes = [DEFINITIONS]
    if soft_days:
        notes.append(f"Some: part of the {count(soft_days, 'soft-shell day')} is closed. Full: all of it is.")
    if not rows["identified"].all():
        notes.append(ASSUMED)
    return Table(title=title, frame=pd.DataFrame(lines), note=" ".join(notes))


def _leading(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of the share of animals, for some protection where that differs from full."""
    return rows[(rows["measure"] == "animals") & (rows["protection"] == rows["protection"].max())]


def _closure_table(place: Place) -> Table:
    rows = place.rows(CLOSURE)
    lead = _leading(rows)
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
    for sex, rows in _leading(CLOSURE.of(result)).groupby("sex"):
        seasons = [season for place in everywhere for season in place.seasons if season.sex == sex]
        least = min([season for season in seasons if season.given] or seasons, key=_protected)
        row = rows[rows["location"] == least.location].iloc[0]
        details = [
            f"90% interval {interval(row.lower, row.upper, percent)}",
            f"by chance {percent(row.chance)}",
        ]
        details += [f"lowest, in {row.location}"] if len(everywhere) > 1 else []
        details += [] if row.identified else ["partly assumed"]
        label = f"{who(sex)} protected by closing {dates(row.dates)}"
        numbers += [peak_number(seasons), KeyNumber(label, percent(row.estimate), "; ".join(details))]
    return numbers or [KeyNumber("Advice", "None", "Growth can't be told from measuring error")]


def _protected(season: MoultSeason) -> float:
    return float(season.benefit(season.closure, "animals").mean())


def peak_number(seasons: Sequence[MoultSeason]) -> KeyNumber:
    """Of one sex."""
    peak, about = peak_words(seasons), []
    if peak:
        about.append("Two peaks" if has_peaks_apart(seasons) else "The busiest month")
    if any(season.blocks for season in seasons):
        about.append("some months unseen")
    a_year = sorted({f"{season.moults.a_year.mean():.1f}" for season in seasons}, key=float)
    about.append(f"{' to '.join(dict.fromkeys([a_year[0], a_year[-1]]))} moults a year")
    return KeyNumber(f"{who(seasons[0].sex)} moult most in", peak or "Unclear", capital("; ".join(about)))
