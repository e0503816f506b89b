"""What publishing a run would record, and what that would mean for its stock."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from core.base.errors import InputError
from core.base.words import count, day, listing
from core.runs import disk
from core.runs.confidentiality import Choice, Confidentiality
from core.runs.run import Damaged, Publication, RunSummary, Totals, legible, one_line
from core.runs.shelf import Shelf
from core.runs.stocks import Entry, replaced_by, stocks_of

MAX_TITLE = 160
MAX_NOTE = 2000
MAX_STOCK = 120

TOTALS: dict[Totals, str] = {
    "public": "Visitors get the advice, every chart and the result's tables, but not the uploaded files. "
    "They can read each year's total catch and survey index, by zone, from those.",
    "withheld": "In every run of this stock, visitors get the status, and rounded advice, reference points "
    "and forecasts. They get no past catch, survey value or fishing rate, and no chart or what-if.",
}
STILL_REVEALED = (
    "The advice itself still shows the size of the fishery, and whether it is a cut or a rise. Advice that "
    "follows recent catches, or a forecast that follows the last survey, shows those to within a few "
    "percent. Your title and note are shown as you write them."
)
NO_TOTALS = (
    "Visitors get the advice, every chart and the result's tables, with each group's counts, but not the "
    "uploaded rows. This run holds no yearly catches or survey values."
)
UNCHOSEN = (
    "This was published with no choice about its yearly totals, so visitors can read or work out any yearly "
    "catches and survey values in it."
)


@dataclass(frozen=True, eq=False)
class Proposal:
    """`before` is the run as it stands. `usual` is what holds for the totals if nobody chooses now."""

    before: RunSummary
    publication: Publication
    shelf: Shelf
    usual: Totals | None

    @property
    def after(self) -> RunSummary:
        return replace(self.before, publication=self.publication)

    @property
    def choice(self) -> Choice | None:
        return Choice(self.publication.chosen, self.publication.totals) if self.publication.totals else None

    @property
    def moves(self) -> bool:
        return bool(self.before.publication) and self.before.stock_key != self.after.stock_key

    @property
    def renames(self) -> bool:
        """A name that another stock has moves this run alone, so that two histories are never mixed."""
        taken = stocks_of(self.shelf).get(self.after.stock_key)
        return self.moves and not (taken and taken.published)

    @property
    def replaced(self) -> Entry | None:
        return None if self.before.publication else replaced_by(self.shelf, self.after)

    @property
    def lifts(self) -> bool:
        return self.usual == "withheld" and self.publication.totals == "public"

    @property
    def relatives(self) -> list[RunSummary]:
        """The published runs of the stock, as it will be."""
        keys = {self.after.stock_key, self.before.stock_key} if self.renames else {self.after.stock_key}
        return [
            run
            for run in self.shelf.runs
            if run.published and (run.stock_key in keys or run.id == self.before.id)
        ]

    def require_passed_checks(self) -> None:
        if self.publication.overridden and not self.before.publication:
            failed = listing(check.name for check in self.before.checks if check.level == "fail")
            raise InputError(
                f"Run {self.before.id} has a failed check ({failed}). "
                "To publish it all the same, override the check (--override); it stays beside the headline."
            )

    def place_words(self) -> Iterator[str]:
        old, name, replaced = self.before.stock_name, self.after.stock_name, self.replaced
        if self.renames:
            yield (
                f"The stock {old} is renamed {name}, with its {count(len(self.relatives), 'published run')}. "
                "To move one run alone, withdraw it and publish it under the other name."
            )
        elif self.moves:
            yield f"This run alone moves from {old} to {name}. Any other advice for {old} stays there."
        elif replaced:
            title = "a damaged run" if isinstance(replaced, Damaged) else f"“{replaced.title}”"
            yield (
                f"It replaces {title}, published on {day(replaced.published)}, as the current advice "
                f"for {name}."
            )
        elif not self.before.publication:
            yield f"It is the first advice of its kind for {name}."
        if not self.after.given_name:
            yield "It names no stock, so it stands with runs of the same title, or else of the same files."

    def totals_words(self) -> Iterator[str]:
        name, own = self.after.stock_name, self.relatives
        if self.lifts:
            yield (
                f"The yearly totals of {name} were withheld. This makes them public, in its earlier "
                "advice too."
            )
        if self.publication.totals != "withheld":
            return
        yield (
            f"The yearly totals of {name} are withheld in all its runs, until a scientist makes them public."
        )
        if public := [run for run in own if run.inputs and not run.withholds_totals]:
            yield (
                f"They are already public in {_titles(public)}, which will now withhold them too. Copies "
                "that visitors took can't be recalled, and a static site must be written again."
            )
        if elsewhere := [
            run
            for run in self.shelf.runs
            if run.publication
            and run.publication.totals == "public"
            and run.given_name
            and run.data & self.before.data
            and run not in own
        ]:
            yield f"The same data stay public under another stock's name, in {_titles(elsewhere)}."


def propose(
    run: RunSummary,
    withdrawn: Publication | None,
    shelf: Shelf,
    choices: Confidentiality,
    title: str | None,
    note: str | None,
    stock: str | None,
    totals: Totals | None,
) -> Proposal:
    """What is None stays as it was. Editing a publication keeps its date and its place."""
    earlier = run.publication or withdrawn
    kept = earlier or Publication("", "", "")
    stock = one_line(kept.stock if stock is None else stock) or one_line(run.given_name)
    if title is None:
        title = "" if kept.title == kept.stock else kept.title
    title, note = one_line(title), legible(kept.note if note is None else note)
    if len(title) > MAX_TITLE or len(note) > MAX_NOTE or len(stock) > MAX_STOCK:
        raise InputError(
            f"A title may have {MAX_TITLE} characters at most, a note {MAX_NOTE:,}, and a stock's name "
            f"{MAX_STOCK}."
        )
    title = title or stock or run.stock
    if earlier and not stock and title != kept.title:
        kept = replace(kept, first_title=kept.first_title or kept.title)
    publication = replace(
        kept,
        title=title,
        note=note,
        stock=stock,
        analysis=run.analysis,
        overridden=any(check.level == "fail" for check in run.checks),
        published=run.publication.published if run.publication else disk.now(),
        edited=disk.now() if run.publication else "",
    )
    # A run takes its stock's withholding along to another name, but never a choice to make totals public.
    choice, left = (choices.of(replace(run, publication=each)) for each in (publication, earlier))
    if left and left.totals == "withheld" and left != choice and (earlier or run.named or not choice):
        choice = choices.fresh("withheld")
    elif choice is None and left and earlier:
        choice = Choice(0, "public")
    usual = choice.totals if choice else None
    if totals:
        choice = choices.fresh(totals)
    publication = replace(publication, totals=choice and choice.totals, chosen=choice.when if choice else 0)
    return Proposal(run, publication, shelf, usual)


def _titles(runs: list[RunSummary]) -> str:
    return listing(f"“{run.title}” of {day(run.published)}" for run in runs)
