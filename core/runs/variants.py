"""A saved run again, under named changes to its flags."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from core.base.errors import InputError
from core.base.fields import fields_of
from core.base.parallel import map_tasks
from core.base.progress import Progress, silent
from core.base.result import Result
from core.base.settings import Settings
from core.base.shortage import as_refusal
from core.base.source import Source
from core.registry import analysis_named
from core.runs.library import Library
from core.runs.run import Run

MOST_VARIANTS = 50
FORM = 'Write a variant as "NAME: FLAGS", such as "cautious: --p-star 0.3".'


@dataclass(frozen=True, eq=False)
class Variant:
    """It has a `run`, or else a `problem`."""

    name: str
    run: Run | None = None
    problem: str = ""


def varied_settings(settings: Settings, texts: Sequence[str]) -> list[Settings]:
    """Each is labelled with its variant's name. A repeatable flag replaces all of the run's values."""
    if not 0 < len(texts) <= MOST_VARIANTS:
        raise InputError(f"Give from 1 to {MOST_VARIANTS} variants. {FORM}")
    varied = [_varied(settings, text) for text in texts]
    if len({each.label for each in varied}) < len(varied):
        raise InputError("Give each variant a name of its own.")
    return varied


def _varied(settings: Settings, text: str) -> Settings:
    name, colon, flags = (part.strip() for part in text.partition(":"))
    try:
        if not (name and colon and flags) or name.startswith("-"):
            raise InputError(FORM)
        changes = _changes(type(settings), shlex.split(flags))
        return type(settings).checked(**settings.model_dump() | changes | {"label": name})
    except (InputError, ValueError) as error:
        raise InputError(f"Variant {name[:60]!r}: {error}") from None


def _changes(settings: type[Settings], words: list[str]) -> dict[str, Any]:
    fields, changes = {field.flag: field for field in fields_of(settings)}, dict[str, Any]()
    while words:
        flag, equals, value = words.pop(0).partition("=")
        field = fields.get(flag) or fields.get(flag.replace("--no-", "--", 1))
        if field is None or (flag != field.flag and field.kind is not bool):
            raise InputError(f"this analysis has no flag {flag}.")
        if field.kind is bool:
            changes[field.name] = flag == field.flag
            continue
        if not equals:
            if not words or words[0].startswith("--"):
                raise InputError(f"{flag} needs a value.")
            value = words.pop(0)
        changes[field.name] = (*changes.get(field.name, ()), value) if field.repeatable else value
    return changes


def vary(
    library: Library,
    run_id: str,
    texts: Sequence[str],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> list[Variant]:
    """Each variant is saved as a draft. One that fails loses no other."""
    analysis, sources, settings = library.recipe(run_id)
    varied = varied_settings(settings, texts)
    library.require_writable()
    work = partial(_attempt, analysis, sources, len(varied) > 1)
    outcomes = map_tasks(
        work, varied, workers=workers, scheduler=scheduler, progress=progress, step="Running the variants"
    )
    return [
        Variant(each.label, problem=outcome)
        if isinstance(outcome, str)
        else Variant(each.label, library.keep(outcome, sources, each))
        for each, outcome in zip(varied, outcomes, strict=True)
    ]


def _attempt(analysis: str, sources: Sequence[Source], several: bool, settings: Settings) -> Result | str:
    if several and "workers" in type(settings).model_fields:  # the variants already share the cores
        settings = settings.model_copy(update={"workers": 1})
    try:
        return analysis_named(analysis).execute(sources, settings)
    except Exception as error:
        refusal = error if isinstance(error, InputError) else as_refusal(error)
        return str(refusal or f"A fault in fishadvice stopped it ({type(error).__name__}: {error}).")
