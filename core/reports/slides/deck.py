"""Which slides a deck has, and what each says."""

import io
from collections.abc import Sequence
from datetime import datetime

from core.base import words
from core.base.words import printable
from core.reports.content import (
    VERDICTS,
    Advice,
    check_name,
    report_title,
    verdict_of,
)
from core.reports.slides import theme
from core.reports.slides.briefing import add_answer, add_briefing, add_summary
from core.reports.slides.findings import add_item, add_prose, add_tables
from core.reports.slides.frame import Slides, add_cover
from core.reports.slides.table import pages_of
from core.reports.slides.theme import BODY


def build(advices: Sequence[Advice]) -> bytes:
    deck = theme.new_presentation()
    add_summary(deck, advices)
    for advice in advices:
        if advice.full:
            add_cover(deck, advice)
        (_study if advice.full else add_briefing)(Slides(deck, advice), advice)
    properties = deck.core_properties
    properties.title = printable(report_title(advices))[:255]
    properties.author = properties.last_modified_by = "fishadvice"
    properties.comments = ""
    properties.created = properties.modified = max(
        datetime.fromisoformat(advice.run.created) for advice in advices
    )
    output = io.BytesIO()
    deck.save(output)
    return output.getvalue()


def _study(slides: Slides, advice: Advice) -> None:
    """For a review panel: every finding, every check, the caveats and the provenance."""
    add_answer(slides, advice)
    if advice.note:
        add_prose(slides, "The scientist who published this advice adds a note", advice.note.split("\n"))
    for items in advice.groups.values():
        for item in items:
            add_item(slides, item)
    _quality(slides, advice)
    if caveats := advice.analysis.caveats:
        add_prose(
            slides, f"This advice comes with {words.count(len(caveats), 'caveat')}", caveats, bullets=True
        )
    origin = [["Provenance", "Detail"], *map(list, advice.provenance(full=False))]
    full = "\n".join(f"{label}: {value}" for label, value in advice.provenance())
    add_tables(
        slides, "These results can be rebuilt from their recorded data and settings", origin, said=[full]
    )


def _quality(slides: Slides, advice: Advice) -> None:
    rows = [[verdict_of(check), check_name(check), check.message] for check in advice.checks]
    said = [f"{verdict}. {name}: {message}" for verdict, name, message in rows]
    header = ["Verdict", "Check", "Finding"]
    passed = [check for check in advice.checks if check.level == "ok"]
    first, *further = pages_of([header, *rows], BODY)
    cramped = further or (first.rows[0][0].size < 18 and len(passed) < len(rows))
    if len(passed) > 1 and cramped:
        names = words.listing(dict.fromkeys(map(check_name, passed)), 20)
        rows[-len(passed) :] = [[VERDICTS["ok"], "Checks and notes", f"{names}."]]
    if rows:
        add_tables(slides, advice.confidence.sentence, [header, *rows], said=["\n".join(said)])
    else:
        add_prose(slides, advice.confidence.sentence, [])
