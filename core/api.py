"""The public Python interface. These names keep working in every later release; all else is internal."""

from os import PathLike
from typing import Any

from core.base.checks import Check
from core.base.errors import InputError
from core.base.progress import Progress, silent
from core.base.result import Result
from core.registry import analysis_named
from core.runs.library import Library

__all__ = ["Check", "InputError", "Result", "load", "run"]


def run(
    analysis: str, /, *files: str | PathLike[str], progress: Progress = silent, **settings: Any
) -> Result:
    """Run an analysis, named by its command (`"moult"`, `"shrimp status"`), without saving it.

    Each flag of the command is a keyword: `--first-year 1997` is `first_year=1997`, and a flag that may be
    repeated takes a list. Raises InputError for files or settings that can't be used.
    """
    chosen = analysis_named(analysis)
    return chosen.execute(*Library().gather(chosen, files, settings), progress)


def load(run_id: str, /) -> Result:
    """The result of a saved run, from the folder that FISHADVICE_HOME names."""
    return Library().load(run_id).result
