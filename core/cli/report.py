"""`fishadvice report`: slides, advice sheets and data for a council."""

from pathlib import Path

import click

from core.base.errors import InputError
from core.cli.output import write_file
from core.reports import MEDIA_TYPES, build_report
from core.runs.desk import Desk
from core.runs.disk import default_home


@click.command()
@click.argument("run_ids", metavar="RUN...", nargs=-1, required=True)
@click.option(
    "--out",
    required=True,
    type=Path,
    help="The file to write: .pptx (slides), .pdf or .html (advice sheet), or .zip (all tables).",
)
@click.option("--public", is_flag=True, help="Leave out uploaded rows and withheld totals, as for a visitor.")
@click.option("--full", is_flag=True, help="Add the evidence for a review panel.")
def report(run_ids: tuple[str, ...], out: Path, public: bool, full: bool) -> None:
    """Make slides, an advice sheet or a bundle of tables from saved runs."""
    kind = next((kind for kind in MEDIA_TYPES if out.suffix.lower() == f".{kind}"), None)
    if kind is None:
        raise InputError("The name must end in .pptx, .pdf, .html or .zip.", str(out))
    editions = Desk(default_home(), lambda: True).editions(run_ids, public=public)
    write_file(out, build_report(editions, kind, full=full))
    click.echo(f"Wrote {out}")
