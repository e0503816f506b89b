"""`fishadvice site`: the published advice as static pages."""

from pathlib import Path

import click

from core.base.errors import InputError
from core.base.words import count
from core.cli.output import progress_on_stderr
from core.reports.site import write_site
from core.runs.disk import default_home


@click.command()
@click.argument("folder", type=Path)
def site(folder: Path) -> None:
    """Write the Overview, each stock's page and the downloads into FOLDER, for any web server to host.

    It holds only what a visitor may see. Writing it again removes advice that has been withdrawn.
    """
    try:
        with progress_on_stderr() as progress:
            stocks = write_site(default_home(), folder, progress)
    except OSError as error:
        raise InputError(f"The site can't be written: {error.strerror}.", str(folder)) from None
    click.echo(f"Wrote {folder / 'index.html'}, with {count(stocks, 'stock')}.")
