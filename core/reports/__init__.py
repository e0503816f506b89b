"""Slides, advice sheets and data bundles, made from saved runs."""

from collections.abc import Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Literal

from core.base.errors import InputError

if TYPE_CHECKING:
    from core.runs.run import Run

Kind = Literal["pptx", "pdf", "html", "zip"]

MEDIA_TYPES: dict[Kind, str] = {
    "pptx": "application/vnd.openxmlformats-officedocument.presentationml.presentation",
    "pdf": "application/pdf",
    "html": "text/html",
    "zip": "application/zip",
}
# Each is imported on first use, and has one `build`.
_WRITERS = {"pptx": "slides.deck", "pdf": "pdf", "html": "webpage", "zip": "bundle"}


def build_report(runs: Sequence["Run"], kind: Kind) -> bytes:
    """One file for all the runs, in their order. It holds nothing that the runs do not."""
    if kind not in _WRITERS:
        raise InputError(f"There is no report of kind {kind!r}. Choose from: {', '.join(_WRITERS)}.")
    if not runs:
        raise InputError("A report needs at least one run.")
    report: bytes = import_module(f"core.reports.{_WRITERS[kind]}").build(runs)
    return report
