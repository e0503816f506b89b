"""`fishadvice runs`: the library of saved runs."""

import sys
from pathlib import Path
from typing import Any

import click

from core.base.errors import InputError
from core.base.words import listing
from core.cli.output import (
    EXPORT_FLAG,
    JSON_FLAG,
    export_files,
    print_json,
    progress_on_stderr,
    quiet_stdout,
    show_run,
    summary_json,
)
from core.registry import analysis_named
from core.reports.changes import bridge_tables, score_tables
from core.reports.sensitivity import Sensitivity
from core.runs import journal
from core.runs.bridge import BRIDGE, bridge
from core.runs.compare import changed_tables, compare
from core.runs.library import Library
from core.runs.publishing import UNCHOSEN
from core.runs.run import Totals, one_line
from core.runs.variants import vary

RUN = click.argument("run_id", metavar="RUN")
YES = click.option("--yes", is_flag=True, help="Don't ask first.")


@click.group()
def runs() -> None:
    """List, show, compare, publish, rerun and delete saved runs."""


@runs.command("list")
@click.option("--deleted", is_flag=True, help="List the trash instead.")
@JSON_FLAG
def list_runs(deleted: bool, as_json: bool) -> None:
    """List the saved runs, newest first."""
    library = Library()
    shelf = library.deleted() if deleted else library.shelf()
    for problem in shelf.unreadable.values():
        click.echo(f"Warning: {problem}", err=True)
    if not deleted and (unchosen := [run.id for run in shelf.runs if run.totals_unchosen]):
        click.echo(
            f"Warning, for {listing(unchosen, 5)}: {UNCHOSEN} Choose with: runs publish RUN --totals.",
            err=True,
        )
    if as_json:
        print_json([summary_json(run, library.glance(run).answer) for run in shelf.runs])
        return
    for run in shelf.runs:
        state = "published" if run.publication else "draft"
        failed = "  [failed check]" if any(check.level == "fail" for check in run.checks) else ""
        click.echo(f"{run.id}  {run.analysis:<18}  {state:<9}  {one_line(run.labelled)}{failed}")
    if not shelf.runs and not shelf.damaged:
        click.echo(f"There are no {'deleted ' if deleted else ''}runs in {library.home}.")


@runs.command()
@RUN
@JSON_FLAG
@EXPORT_FLAG
def show(run_id: str, as_json: bool, export: Path | None) -> None:
    """Show a saved run."""
    run = Library().load(run_id)
    show_run(run, as_json)
    if export:
        export_files(run, export)


@runs.command()
@RUN
@JSON_FLAG
def rerun(run_id: str, as_json: bool) -> None:
    """Run again from the stored inputs, settings and seed, and say whether the numbers are the same."""
    library = Library()
    with progress_on_stderr() as progress, quiet_stdout():
        again = library.execute(*library.recipe(run_id), progress)
    changed = changed_tables(library.load(run_id), again)
    show_run(again, as_json, rerun_of=run_id, reproduced=not changed)
    if changed:
        click.echo(
            f"Warning: the numbers differ from run {run_id} in {listing(changed)}. "
            f"`fishadvice runs compare {run_id} {again.id}` shows whether versions differ.",
            err=True,
        )
    else:
        click.echo(f"The numbers are the same as in run {run_id}.", err=True)


@runs.command("add")
@RUN
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path))
@JSON_FLAG
def add_rows(run_id: str, files: tuple[Path, ...], as_json: bool) -> None:
    """Run again with further files, such as a new survey's rows. One replaces a stored file of its name."""
    library = Library()
    analysis, stored, settings = library.recipe(run_id)
    if analysis_named(analysis).takes_runs:
        raise InputError(f"Run {run_id} was made from other runs, so it takes no data file.")
    added = list(analysis_named(analysis).collect(files))
    kept = [source for source in stored if source.name not in {each.name for each in added}]
    earlier = library.load(run_id).result
    settings = settings.model_copy(update={"stock": earlier.stock})
    with progress_on_stderr() as progress, quiet_stdout():
        again = library.execute(analysis, [*kept, *added], settings, progress)
    show_run(again, as_json, added_to=run_id)
    click.echo(
        f"Before: {earlier.headline}\n`fishadvice runs compare {run_id} {again.id}` shows what changed "
        "and why.",
        err=True,
    )


@runs.command("compare")
@click.argument("first")
@click.argument("second")
@click.argument("more", nargs=-1)
@click.option(
    "--bridge/--no-bridge",
    "bridged",
    default=True,
    help="Split the change by its causes, with up to five refits.",
)
@JSON_FLAG
def compare_runs(first: str, second: str, more: tuple[str, ...], bridged: bool, as_json: bool) -> None:
    """Set runs side by side. For two, also show what changed, why, and how the first one's forecast fared."""
    library = Library()
    together = Sensitivity([library.load(run_id) for run_id in (first, second, *more)])
    if more:
        _show_together(together, as_json)
        return
    comparison = compare(*together.runs)
    bridged = bridged and len({run.result.analysis for run in together.runs}) == 1
    with progress_on_stderr() as progress, quiet_stdout():
        steps = bridge(library, first, second, progress) if bridged else BRIDGE.rows()
    if as_json:
        found = {"bridge": steps, "forecast_scores": comparison.scores, **_together_json(together)}
        print_json({"first": first, "second": second, **comparison.aspects, **found})
        return
    _show_together(together, as_json=False)
    for aspect, frame in comparison.aspects.items():
        changes = frame[frame["changed"]].to_dict("records")
        click.echo(f"{aspect.capitalize()}: {'' if changes else 'no change'}".strip())
        for row in changes:
            click.echo(f"  {row['item']}\n    first:  {row['first']}\n    second: {row['second']}")
    for table in (*bridge_tables(comparison.digests, steps), *score_tables(comparison.scores)):
        title = f"{table.group}: {table.title}" if table.group else table.title
        click.echo(f"\n{title}\n{table.frame.to_string(index=False)}")


@runs.command("vary")
@RUN
@click.option(
    "--variant",
    "variants",
    multiple=True,
    required=True,
    metavar='"NAME: FLAGS"',
    help='A name, and the flags to change, such as "cautious: --p-star 0.3". May be repeated.',
)
@click.option("--workers", type=click.IntRange(1, 1024), help="How many cores to use; all by default.")
@click.option("--scheduler", help="The address of a Dask cluster to run on.")
@JSON_FLAG
def vary_run(
    run_id: str, variants: tuple[str, ...], workers: int | None, scheduler: str | None, as_json: bool
) -> None:
    """Run again under named changes, save each as a draft, and set them side by side."""
    library = Library()
    with progress_on_stderr() as progress, quiet_stdout():
        outcomes = vary(library, run_id, variants, workers=workers, scheduler=scheduler, progress=progress)
    for each in outcomes:
        click.echo(
            f"Variant {each.name!r} " + (f"is run {each.run.id}." if each.run else f"failed: {each.problem}"),
            err=True,
        )
    if not (done := [each.run for each in outcomes if each.run]):
        raise InputError("No variant could be run.")
    rows = [
        {"name": each.name, "run": each.run and each.run.id, "error": each.problem or None}
        for each in outcomes
    ]
    _show_together(
        Sensitivity([library.load(run_id), *done], checked=False), as_json, run=run_id, variants=rows
    )


def _together_json(together: Sensitivity) -> dict[str, Any]:
    return {"runs": together.table, "finding": together.finding}


def _show_together(together: Sensitivity, as_json: bool, **more: Any) -> None:
    if as_json:
        print_json(more | _together_json(together))
    else:
        click.echo(f"{together.finding}\n{together.for_readers().frame.to_string(index=False)}\n")


@runs.command()
@RUN
@click.option("--title", help="The title that managers see; the stock's name by default.")
@click.option("--note", help="A note to the readers.")
@click.option(
    "--stock",
    help="The stock that this is the advice for; by default the name that the run was given. For a "
    "published run, a name that no other stock has renames the whole stock.",
)
@click.option(
    "--totals",
    type=click.Choice(["public", "withheld"]),
    help="Whether visitors may see yearly catches and survey values. The choice holds for every run of the "
    "stock, past and future, until it is made again.",
)
@click.option(
    "--override", is_flag=True, help="Publish despite a failed check, which stays beside the headline."
)
def publish(
    run_id: str, title: str | None, note: str | None, stock: str | None, totals: Totals | None, override: bool
) -> None:
    """Make a draft visible to visitors, or edit a publication, which keeps its date."""
    library = Library()
    with library.locked():  # so that what is said is what was done
        proposal = library.propose(run_id, title, note, stock=stock, totals=totals)
        publication = library.publish(run_id, title, note, override=override, stock=stock, totals=totals)
    click.echo(f"Published run {run_id} as: {one_line(publication.title)}")
    for words in (*proposal.place_words(), *proposal.totals_words()):
        click.echo(one_line(words), err=True)
    if proposal.after.totals_unchosen:
        click.echo(f"Warning: {UNCHOSEN} Choose with --totals.", err=True)


@runs.command("journal")
@JSON_FLAG
def show_journal(as_json: bool) -> None:
    """List who published, withdrew or deleted what, oldest first."""
    library = Library()
    library.settle()
    found, damaged = journal.read(library.home)
    if damaged:
        click.echo(f"Warning: the journal is damaged or altered at line {listing(damaged)}.", err=True)
    if as_json:
        print_json(found)
    for entry in () if as_json else found:
        time, who, action, run_id, title = (one_line(entry[name]) for name in journal.FIELDS)
        click.echo(f"{time[:19]}  {action:<9}  {run_id}  {title}  by {who}")


@runs.command()
@RUN
def unpublish(run_id: str) -> None:
    """Make a published run a draft again."""
    Library().unpublish(run_id)
    click.echo(f"Run {run_id} is a draft.")


@runs.command()
@RUN
@YES
def delete(run_id: str, yes: bool) -> None:
    """Move a run to the trash."""
    library, public = Library(), "It is published, and visitors will no longer see it. "
    if yes or _confirmed(f"{public if library.is_published(run_id) else ''}Move run {run_id} to the trash?"):
        was = "It was published, and visitors no longer see it. " if library.delete(run_id) else ""
        click.echo(f"Deleted. {was}To undo: fishadvice runs restore {run_id}")


@runs.command()
@RUN
def restore(run_id: str) -> None:
    """Bring a run back from the trash, as a draft."""
    Library().restore(run_id)
    click.echo(f"Restored run {run_id}.")


@runs.command()
@RUN
@YES
def purge(run_id: str, yes: bool) -> None:
    """Erase a run in the trash, with its uploaded files, for good."""
    if yes or _confirmed(f"Erase run {run_id} for good? This can't be undone."):
        Library().purge(run_id)
        click.echo(f"Erased run {run_id}.")


def _confirmed(question: str) -> bool:
    try:
        return click.confirm(question, err=True)
    except click.Abort:
        if sys.stdin.isatty():
            raise
        raise InputError("Nothing was changed, as no answer came. Add --yes to go ahead unasked.") from None
