"""Why the advice changed: one run is turned into the other a step at a time, and refitted at each."""

import hashlib
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from core.base.errors import InputError
from core.base.fields import fields_of
from core.base.progress import Progress, part_of, silent
from core.base.result import Result
from core.base.schema import Schema
from core.base.settings import DATED
from core.base.source import Source
from core.base.strict_json import plain
from core.inputs.options import READING
from core.registry import analysis_named
from core.runs import disk
from core.runs.compare import require_alike
from core.runs.library import Library
from core.runs.record import installed_versions
from core.runs.run import Run

STEPS = NEW_DATA, REVISIONS, SETTINGS, SOFTWARE, SAMPLING = (
    "new data",
    "revisions",
    "settings",
    "software",
    "sampling",
)
BRIDGE = Schema("bridge", "group name label step change")


@dataclass(frozen=True)
class _Recipe:
    sources: tuple[Source, ...]
    settings: Mapping[str, Any]
    until: int | None = None

    def same_as(self, other: "_Recipe") -> bool:
        """Files count by their content."""
        ours, theirs = ([source.content for source in each.sources] for each in (self, other))
        return (ours, self.settings, self.until) == (theirs, other.settings, other.until)


def stored_bridge(home: Path, first: str, second: str) -> pd.DataFrame | None:
    with suppress(OSError, ValueError):
        return read_bridge(_path(home, first, second))
    return None


def read_bridge(path: Path) -> pd.DataFrame:
    """ValueError if it is damaged. Format 2 stored the rows alone, so only their shape can be checked."""
    stored = json.loads(path.read_bytes())
    try:
        rows = stored if isinstance(stored, list) else stored["rows"]
        steps = [row["step"] for row in rows if math.isfinite(row["change"]) and "label" in row]
        figures = {(row["group"], row["name"]) for row in rows}
        if steps == [*STEPS] * len(figures) and (rows is stored or stored["sha256"] == _hash(rows)):
            return BRIDGE.frame(rows) if rows else BRIDGE.rows()
    except (KeyError, TypeError):
        pass
    raise ValueError(f"{path.name} is damaged")


def main_cause(steps: pd.DataFrame | None) -> str:
    """The step that moved the advised catch most; nothing if that is not known."""
    moved = BRIDGE.rows() if steps is None else steps[(steps["name"] == "advised") & (steps["change"] != 0)]
    moved = moved[moved["group"].isin(moved["group"].head(1))]
    return str(moved.loc[moved["change"].abs().idxmax(), "step"]) if len(moved) else ""


def _hash(rows: object) -> str:
    return hashlib.sha256(json.dumps(rows).encode()).hexdigest()


def bridge(library: Library, first_id: str, second_id: str, progress: Progress = silent) -> pd.DataFrame:
    """For each figure that both runs have, the change at each step. They add up to the whole change.

    A step that can't be refitted, as when new settings don't suit the old files, joins the next.
    """
    first, second = library.load(first_id), library.load(second_id)
    require_alike(first, second)
    if (stored := stored_bridge(library.home, first_id, second_id)) is not None:
        return stored
    analysis = analysis_named(first.result.analysis)
    labels = analysis.digest(second.result).figures.set_index(["group", "name"])["label"]

    def figures(result: Result) -> pd.Series:
        return analysis.digest(result).figures.set_index(["group", "name"])["value"].astype(float)

    reached, end = figures(first.result).dropna(), figures(second.result).dropna()
    reached = reached[reached.index.isin(end.index)]
    changes = dict.fromkeys(STEPS, 0 * reached)
    stages = list(_stages(library, first, second)) if len(reached) else []
    for at, (step, recipe) in enumerate(stages):
        with suppress(InputError):
            if recipe is None:
                values = end
            else:
                own = part_of(progress, at / len(stages), (at + 1) / len(stages))
                settings = analysis.stored_settings(recipe.sources, recipe.settings)
                values = figures(analysis.execute(recipe.sources, settings, own, until=recipe.until))
            values = values.reindex(reached.index).fillna(reached)
            changes[step], reached = changes[step] + values - reached, values
    table = BRIDGE.rows(
        (*key, labels[key], step, changes[step][key]) for key in reached.index for step in STEPS
    )
    rows = plain(table)
    with suppress(InputError), library.locked():  # it can be worked out again
        for run_id in (first_id, second_id):  # nothing may outlive a run that was erased meanwhile
            library.summary(run_id)
        disk.make_folder(library.bridges)
        disk.replace_json(_path(library.home, first_id, second_id), {"rows": rows, "sha256": _hash(rows)})
    return table


def _path(home: Path, first: str, second: str) -> Path:
    return Library(home).bridges / f"{first}_{second}.json"


def _stages(library: Library, first: Run, second: Run) -> Iterator[tuple[str, _Recipe | None]]:
    """Each step that changes anything, with what to fit after it; None is the second run as it was stored."""
    start, end = (
        _Recipe(tuple(library.sources(run.id)), {**run.method_settings, "stock": ""})
        for run in (first, second)
    )
    stages: list[tuple[str, _Recipe | None]] = []
    if first.versions != installed_versions():
        stages.append((SOFTWARE, start))
    reached = start
    for step, recipe in _path_between(first, second, start, end):
        if not recipe.same_as(reached):
            stages.append((step, reached := recipe))
    if second.versions != installed_versions() or not stages:
        stages.append((SOFTWARE, None))
    yield from [*stages[:-1], (stages[-1][0], None)]


def _path_between(first: Run, second: Run, start: _Recipe, end: _Recipe) -> Sequence[tuple[str, _Recipe]]:
    analysis = analysis_named(first.result.analysis)

    def keeping(*names: str) -> Mapping[str, Any]:
        return {
            **end.settings,
            **{name: start.settings[name] for name in ("seed", *names) if name in start.settings},
        }

    if start.same_as(replace(start, sources=end.sources)):
        return [(SETTINGS, replace(end, settings=keeping())), (SAMPLING, end)]
    # How to read a file goes with that file, and the year advised on with the last year of data.
    reading = [field.name for field in fields_of(analysis.settings) if field.group == READING]
    path = [(SETTINGS, replace(start, settings=keeping(*reading, *analysis.file_settings, *DATED)))]
    years = first.result.last_data_year or 0, second.result.last_data_year or 0
    if years[0] == years[1]:
        path.append((REVISIONS, replace(end, settings=keeping())))
    elif years[0] < years[1] and analysis.until:
        path.append((REVISIONS, _Recipe(end.sources, keeping(*DATED), years[0])))
    return [*path, (NEW_DATA, replace(end, settings=keeping())), (SAMPLING, end)]
