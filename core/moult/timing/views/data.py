"""What went into the fit, and what more data would add."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from core.base.presentation import Item, Note, Table
from core.base.result import Result
from core.base.schema import Schema
from core.base.words import MISSING, capital, count, listing, number, percent, with_interval
from core.charts.spec import Axis, Bars, Colour, Figure, Panel, Points
from core.moult.model.animals import TagData, growth_of
from core.moult.model.closures import PLURAL
from core.moult.model.season import group_name
from core.moult.model.year import MONTH_NAMES
from core.moult.timing.tables import EVIDENCE, GROUPS, LEFT_OUT, MONTHLY, SOURCES, TAGGING, MoultFacts
from core.moult.timing.views.common import (
    COLOUR,
    MONTH_AXIS,
    MONTH_NUMBERS,
    Place,
    for_each_place,
    share,
    starred,
    who,
    with_star_note,
)

PREVIEWED = 1000
CAPTURES: tuple[tuple[str, float, Colour], ...] = (("release", -0.2, "sky"), ("recapture", 0.2, "green"))


def preview(tags: TagData) -> list[Figure]:
    """What was read, before any fit: gaps in the year and slips in the sizes show at a glance."""
    pairs = tags.pairs
    bars = [
        Bars(
            x=MONTH_NUMBERS + offset,
            y=np.bincount(pairs[f"{end}_date"].dt.month - 1, minlength=12),
            name=f"{capital(end)}s",
            colour=colour,
            width=0.4,
        )
        for end, offset, colour in CAPTURES
    ]
    some = pairs.iloc[:: -(-len(pairs) // PREVIEWED)]
    points = [
        Points(
            x=(own["recapture_date"] - own["release_date"]).dt.days,
            y=growth_of(own),
            name=who(sex),
            colour=COLOUR[sex],
            hollow=True,
        )
        for sex, own in some.groupby("sex")
    ]
    return [
        Figure(
            title=f"{count(len(pairs), 'pair')} of captures were read",
            how_to_read=(
                "Growth should lie around zero for animals that did not moult, and above it for the rest."
            ),
            alt="Captures by month, and growth against time at liberty.",
            panels=[
                Panel(x=MONTH_AXIS, y=Axis("Captures"), layers=bars),
                Panel(x=Axis("Days at liberty"), y=Axis("Growth"), layers=points),
            ],
        )
    ]


def data(result: Result) -> list[Item]:
    items: list[Item] = [
        _summary(result),
        *for_each_place(lambda place: [_liberty(place)], advice=False)(result),
    ]
    left_out = LEFT_OUT.of(result)
    items += for_each_place(_sources)(result)
    if len(left_out):
        names = [capital(group_name(row.location, row.sex)) for row in left_out.itertuples()]
        frame = pd.DataFrame({"Group": names, "Why": left_out["reason"].map(capital)})
        items.append(Table(title="Groups with no estimate", frame=frame))
    return items


def _summary(result: Result) -> Table:
    facts, lines = MoultFacts.of(result), []
    unit = facts.unit or "units"
    evidence = EVIDENCE.of(result)
    for group in GROUPS.of(result).itertuples():
        line = {
            "Location": group.location,
            "Sex": who(group.sex),
            "Pairs": f"{group.pairs:,}",
            f"Mean growth ({unit})": number(group.growth_mean),
            f"Growth sd ({unit})": number(group.growth_sd),
        }
        for row in evidence[
            (evidence["location"] == group.location) & (evidence["sex"] == group.sex)
        ].itertuples():
            line[f"{capital(row.evidence)}: yes"] = (
                f"{row.yes:,} of {row.recorded:,}" if row.recorded else MISSING
            )
        lines.append(line)
    note = f"Growth is the change in {facts.measure} from one capture to the next."
    note += " Evidence is counted among the pairs in which it could be observed." if len(evidence) else ""
    return Table(title="The tag records, by location and sex", frame=pd.DataFrame(lines), note=note)


def _sources(place: Place) -> Iterator[Item]:
    lines = [
        {
            "Sex": who(row.sex),
            "File": row.file,
            "Pairs": f"{row.pairs:,}",
            "Animals protected": starred(share(row), row.identified),
        }
        for row in place.rows(SOURCES).itertuples()
    ]
    if lines:
        note = "Each file is fitted alone, on the answer's dates. A pair is in the file of its recapture."
        note = with_star_note(note, place.rows(SOURCES))
        yield Table(title="What each file says on its own", frame=pd.DataFrame(lines), note=note)


def _by_month(place: Place, table: Schema, column: str, y: Axis) -> list[Panel]:
    panels = []
    for sex, rows in place.rows(table).groupby("sex"):
        bars = Bars(x=rows["month"], y=rows[column], colour=COLOUR[sex])
        panels.append(Panel(title=who(sex), x=MONTH_AXIS, y=y, layers=[bars]))
    return panels


def _liberty(place: Place) -> Figure:
    totals = place.rows(MONTHLY).groupby("month")["animal_months"].sum()
    empty = [MONTH_NAMES[month - 1] for month in totals.index[totals == 0]]
    most, least = MONTH_NAMES[totals.idxmax() - 1], MONTH_NAMES[totals.idxmin() - 1]
    title = f"Tagged animals spent most time at liberty in {most}, and least in {least}"
    title = f"No tagged animal was at liberty in {listing(empty, 4)}" if empty else title
    return Figure(
        title=title,
        how_to_read="Time between captures, summed over animals. A month also needs captures on both sides "
        "of it to be told from its neighbours.",
        alt=f"Time at liberty by month. {title}.",
        panels=_by_month(place, MONTHLY, "animal_months", Axis("Animal-months at liberty")),
    )


def completeness(place: Place) -> Iterator[Item]:
    evidence = place.rows(EVIDENCE)
    if evidence["recorded"].sum():
        yield _evidence(place)
        yield _rates(evidence[evidence["recorded"] > 0])
    else:
        text = "No yes/no sign of a moult, such as limb regrowth, was available to the fit."
        yield Note(title="Growth is the only evidence", text=text)
    best = {
        sex: rows.loc[rows["narrows_by"].idxmax(), "month"]
        for sex, rows in place.rows(TAGGING).groupby("sex")
    }
    months = listing(f"{MONTH_NAMES[month - 1]} for {PLURAL[sex]}" for sex, month in best.items())
    title = f"More tagging would help most in {months}"
    yield Figure(
        title=title,
        how_to_read="Roughly how much narrower the monthly intervals would be, on average, with 100 more "
        "animals released at the start of a month and recaptured at its end.",
        alt=f"The gain from more tagging, by month. {title}.",
        panels=_by_month(place, TAGGING, "narrows_by", Axis("Intervals narrower by", percent=True)),
    )


def _evidence(place: Place) -> Table:
    groups = place.rows(GROUPS).set_index("sex")
    lines = [
        {
            "Sex": who(row.sex),
            "Evidence": capital(row.evidence),
            "Recorded in": f"{percent(row.recorded / groups.loc[row.sex, 'pairs'])} of pairs",
            "Narrows intervals by": percent(row.narrows_by, 1),
            "Full records would narrow them by": percent(row.complete_narrows_by, 1),
        }
        for row in place.rows(EVIDENCE).itertuples()
    ]
    gains = [
        f"{percent(gain)} for {PLURAL[sex]}" for sex, gain in groups["complete_narrows_by"].dropna().items()
    ]
    return Table(
        title=f"Full records would narrow the intervals by about {listing(gains)}",
        frame=pd.DataFrame(lines),
        note="Approximate changes in the mean width of the monthly intervals. Evidence adds little where "
        "growth already shows who moulted. Full records are a ceiling: only a damaged limb can regrow.",
    )


def _rates(evidence: pd.DataFrame) -> Table:
    lines = [
        {
            "Sex": who(row.sex),
            "Evidence": capital(row.evidence),
            "Seen without a moult": with_interval(
                row.unmoulted, row.unmoulted_lower, row.unmoulted_upper, percent
            ),
            "Seen after a moult": with_interval(row.moulted, row.moulted_lower, row.moulted_upper, percent),
        }
        for row in evidence.itertuples()
    ]
    note = "The further apart the two rates, the more the evidence tells. Brackets hold 90% intervals."
    return Table(title="How well each kind of evidence marks a moult", frame=pd.DataFrame(lines), note=note)
