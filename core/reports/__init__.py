"""Slides, advice sheets and data bundles, made from saved runs."""

from collections.abc import Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Literal

from core.base.errors import InputError

if TYPE_CHECKING:
    from core.runs.desk import Edition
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


def build_report(runs: Sequence["Edition | Run"], kind: Kind, *, full: bool = False) -> bytes:
    """One file for all the runs, in their order. `full` adds the evidence for a review panel."""
    if kind not in _WRITERS:
        raise InputError(f"There is no report of kind {kind!r}. Choose from: {', '.join(_WRITERS)}.")
    if not runs:
        raise InputError("A report needs at least one run.")
    from core.reports.content import advice_of

    advices = [advice_of(run, full=full) for run in runs]
    report: bytes = import_module(f"core.reports.{_WRITERS[kind]}").build(advices)
    return report
