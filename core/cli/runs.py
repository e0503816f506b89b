"""`fishadvice runs`: the library of saved runs."""

import sys
from pathlib import Path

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
from core.runs.compare import changed_tables, compare
from core.runs.library import Library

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
    if as_json:
        print_json([summary_json(run) for run in shelf.runs])
        return
    for run in shelf.runs:
        state = "published" if run.publication else "draft"
        failed = "  [failed check]" if any(check.level == "fail" for check in run.checks) else ""
        click.echo(f"{run.id}  {run.analysis:<18}  {state:<9}  {run.title}{failed}")
    if not shelf.runs:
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


@runs.command("compare")
@click.argument("first")
@click.argument("second")
@JSON_FLAG
def compare_runs(first: str, second: str, as_json: bool) -> None:
    """Show what changed between two runs: advice, checks, data, settings and versions."""
    library = Library()
    comparison = compare(library.load(first), library.load(second))
    if as_json:
        print_json({"first": first, "second": second, **comparison.aspects})
        return
    for aspect, frame in comparison.aspects.items():
        changes = frame[frame["changed"]].to_dict("records")
        click.echo(f"{aspect.capitalize()}: {'' if changes else 'no change'}".strip())
        for row in changes:
            click.echo(f"  {row['item']}\n    first:  {row['first']}\n    second: {row['second']}")


@runs.command()
@RUN
@click.option("--title", default="", help="The title that managers see; the stock's name by default.")
@click.option("--note", default="", help="A note to the readers.")
@click.option(
    "--override", is_flag=True, help="Publish despite a failed check, which stays beside the headline."
)
def publish(run_id: str, title: str, note: str, override: bool) -> None:
    """Make a draft visible to visitors."""
    publication = Library().publish(run_id, title, note, override=override)
    click.echo(f"Published run {run_id} as: {publication.title}")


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
    if yes or _confirmed(f"Move run {run_id} to the trash?"):
        Library().delete(run_id)
        click.echo(f"Deleted. To undo: fishadvice runs restore {run_id}")


@runs.command()
@RUN
def restore(run_id: str) -> None:
    """Bring a run back from the trash."""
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
