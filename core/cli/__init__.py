"""The `fishadvice` command."""

import os
import sys
import traceback
from collections.abc import Sequence
from contextlib import suppress

import click

from core.base.errors import InputError

REFUSED, FAULT, INTERRUPTED = 2, 1, 130


def main(arguments: Sequence[str] | None = None) -> int:
    from core.cli.root import root

    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError, ValueError):  # a Windows console may lack ρ or ±
            stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    try:
        return int(root.main(arguments, prog_name="fishadvice", standalone_mode=False) or 0)
    except InputError as error:
        click.echo(f"Error: {error}", err=True)
        return REFUSED
    except click.ClickException as error:
        error.show()
        return REFUSED
    except click.Abort:
        click.echo("Stopped.", err=True)
        return INTERRUPTED
    except Exception as error:
        if os.environ.get("FISHADVICE_DEBUG"):
            traceback.print_exc()
        click.echo(
            f"A fault in fishadvice stopped the command ({type(error).__name__}: {error}). "
            "Set FISHADVICE_DEBUG=1 to see the details.",
            err=True,
        )
        return FAULT
