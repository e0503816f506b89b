"""What publishing a run records, and what it makes public."""

from dataclasses import replace

from core.base.errors import InputError
from core.base.words import day, listing
from core.runs import disk
from core.runs.run import Damaged, Publication, Run, Totals
from core.runs.stocks import Entry
from core.runs.withholding import has_totals, without_totals

MAX_TITLE = 160
MAX_NOTE = 2000
MAX_STOCK = 120

TOTALS: dict[Totals, str] = {
    "public": "Visitors get the advice, every chart and the result's tables, but not the uploaded files. "
    "They can read each year's total catch and survey index, by zone, from those.",
    "withheld": "Visitors get the advice, the chances of each status, reference points and projections. They "
    "get no chart, table or message from which a year's catch or survey index could be worked out.",
}
NO_TOTALS = (
    "Visitors get the advice, every chart and the result's tables, with each group's counts, but not the "
    "uploaded rows. This run holds no yearly catches or survey values."
)
UNCHOSEN = (
    "This was published with no choice about its yearly totals, so visitors can read or work out any yearly "
    "catches and survey values in it."
)


def publication_of(
    run: Run,
    earlier: Publication | None,
    title: str | None,
    note: str | None,
    stock: str | None,
    totals: Totals | None,
    override: bool,
) -> Publication:
    """What is None stays as it was in the `earlier` publication. Editing one keeps its date and its place."""
    failed = run.result.checks_at("fail")
    if failed and not (override or run.publication):
        raise InputError(
            f"Run {run.id} has a failed check ({listing(check.name for check in failed)}). "
            "To publish it all the same, override the check (--override); it stays beside the headline."
        )
    kept = earlier or Publication("", "", "")
    title, note, stock = (
        old if new is None else new.strip()
        for new, old in ((title, kept.title), (note, kept.note), (stock, kept.stock))
    )
    stock = stock or run.summary().given_name
    if len(title) > MAX_TITLE or len(note) > MAX_NOTE or len(stock) > MAX_STOCK:
        raise InputError(
            f"A title may have {MAX_TITLE} characters at most, a note {MAX_NOTE:,}, and a stock's name "
            f"{MAX_STOCK}."
        )
    if run.publication and not stock and title != kept.title:
        kept = replace(kept, first_title=kept.first_title or kept.title)
    totals = totals or kept.totals
    hidden = totals == "withheld" and has_totals(run.result, bool(run.inputs))
    return replace(
        kept,
        title=title or stock or run.result.stock,
        note=note,
        stock=stock,
        analysis=run.result.analysis,
        totals=totals,
        overridden=bool(failed),
        published=run.publication.published if run.publication else disk.now(),
        edited=disk.now() if run.publication else "",
        public_headline=without_totals(run.result).headline if hidden else "",
    )


def replacement_words(replaced: Entry | None, stock: str) -> str:
    if replaced is None:
        return f"It is the first advice of its kind for {stock}."
    title = "a damaged run" if isinstance(replaced, Damaged) else f"“{replaced.title}”"
    return f"It replaces {title}, published on {day(replaced.published)}, as the current advice for {stock}."
