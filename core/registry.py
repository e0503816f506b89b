"""Every analysis by its command. Each is imported on first use, to keep start-up quick."""

from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

from core.base.errors import InputError

if TYPE_CHECKING:
    from core.base.analysis import Analysis
    from core.base.packing import Packed
    from core.base.source import Source


class Study(NamedTuple):
    title: str
    summary: str
    in_the_menu: bool = True


STUDIES = {
    "moult": Study("Moult", "When lobsters moult, and how much a closed season protects them."),
    "shrimp": Study("Shrimp", "Next year's shrimp abundance in each zone, and the status of the stock."),
    "casal": Study("CASAL", "When an age-structured assessment recovers recruitment, and why it fails."),
    "assessment": Study(
        "Assessments", "Status and advice from an accepted assessment that was made elsewhere."
    ),
    "combine": Study(
        "Combined", "One status and one advice from several runs of a stock.", in_the_menu=False
    ),
    "rules": Study("Rules", "How harvest rules would perform on a fitted stock, before one is adopted."),
}

# Each module holds one `ANALYSIS`.
MODULES = {
    "moult": "core.moult.timing.analysis",
    "moult validate": "core.moult.validation.analysis",
    "shrimp forecast": "core.shrimp.forecast.analysis",
    "shrimp status": "core.shrimp.status.analysis",
    "shrimp recruitment": "core.shrimp.recruitment.analysis",
    "shrimp validate": "core.shrimp.validation.analysis",
    "casal study": "core.casal.study.analysis",
    "casal fit": "core.casal.fit.analysis",
    "assessment": "core.accepted.analysis",
    "combine": "core.combine.analysis",
    "rules": "core.rules.analysis",
}


def analysis_named(name: str) -> "Analysis[Any, Any]":
    if name not in MODULES:
        raise InputError(f"There is no analysis named {name!r}. Choose from: {', '.join(MODULES)}.")
    analysis: Analysis[Any, Any] = import_module(MODULES[name]).ANALYSIS
    return analysis


def analyses_of(study: str) -> list[str]:
    return [name for name in MODULES if name.split()[0] == study]


def unpacked(source: "Source") -> "Packed":
    """A run that is the input of another, in today's format."""
    from core.base.packing import FORMAT, Packed, unpack

    run = unpack(source)
    if run.format == FORMAT:
        return run
    return Packed(
        *analysis_named(run.result.analysis).upgrade(run.result, run.settings, run.format), run.sources
    )
