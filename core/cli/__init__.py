"""The `fishadvice` command."""

import codecs
import gc
import os
import sys
import traceback
import unicodedata
from collections.abc import Sequence
from contextlib import suppress

import click

from core.base.errors import InputError
from core.base.shortage import as_refusal
from core.base.threads import before_libraries_load

REFUSED, FAULT, INTERRUPTED = 2, 1, 130
PLAIN = dict(
    zip("−–—‘’“”≤≥±×…", ["-", "-", "-", "'", "'", '"', '"', "<=", ">=", "+/-", "x", "..."], strict=True)
)


def _nearest(error: UnicodeError) -> tuple[str, int]:
    """Redirected output on Windows has a code page with no minus sign. A "?" would hide the sign."""
    assert isinstance(error, UnicodeEncodeError)
    letter = error.object[error.start]
    name, bare = (
        unicodedata.name(letter, ""),
        unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode(),
    )
    greek = name.split()[-1].lower() if name.startswith("GREEK") else ""
    return PLAIN.get(letter) or bare or greek or f"\\u{ord(letter):04x}", error.start + 1


def main(arguments: Sequence[str] | None = None) -> int:
    from core.cli.root import root

    gc.set_threshold(100_000)  # by default the collector takes a tenth of a short command, during its imports
    before_libraries_load()
    codecs.register_error("nearest", _nearest)
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError, ValueError):
            stream.reconfigure(errors="nearest")  # type: ignore[union-attr]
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
        if refusal := as_refusal(error):
            click.echo(f"Error: {refusal}", err=True)
            return REFUSED
        click.echo(
            f"A fault in fishadvice stopped the command ({type(error).__name__}: {error}). "
            "Set FISHADVICE_DEBUG=1 to see the details.",
            err=True,
        )
        return FAULT
