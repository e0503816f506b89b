"""What changed between two runs of one analysis."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from core.base.errors import InputError
from core.base.words import MISSING, setting_text
from core.registry import analysis_named
from core.runs.run import Run

# Far below any digit that is shown, and above what another BLAS changes.
SAME_NUMBER = 1e-9


@dataclass(frozen=True, eq=False)
class Comparison:
    """A frame each for advice, checks, data, settings and versions, with item, first, second and changed."""

    aspects: dict[str, pd.DataFrame]
    changed_tables: tuple[str, ...]


def compare(first: Run, second: Run) -> Comparison:
    if first.result.analysis != second.result.analysis:
        raise InputError(
            f"Only runs of one kind compare, not {first.result.analysis} with {second.result.analysis}."
        )
    views = {
        "advice": _advice,
        "checks": _checks,
        "data": _data,
        "settings": _settings,
        "versions": _versions,
    }
    aspects = {name: _side_by_side(view(first), view(second)) for name, view in views.items()}
    return Comparison(aspects, changed_tables(first, second))


def changed_tables(first: Run, second: Run) -> tuple[str, ...]:
    ours, theirs = first.result.tables, second.result.tables
    return tuple(name for name in {**ours, **theirs} if not _same(ours.get(name), theirs.get(name)))


def _same(ours: pd.DataFrame | None, theirs: pd.DataFrame | None) -> bool:
    if ours is None or theirs is None:
        return False
    try:
        pd.testing.assert_frame_equal(ours, theirs, check_dtype=False, rtol=SAME_NUMBER, atol=1e-300)
    except AssertionError:
        return False
    return True


def _advice(run: Run) -> dict[str, str]:
    numbers = analysis_named(run.result.analysis).key_numbers(run.result)
    return {
        "Advice": run.result.headline,
        **{number.label: f"{number.value} ({number.detail})".removesuffix(" ()") for number in numbers},
    }


def _checks(run: Run) -> dict[str, str]:
    return {check.name: check.level for check in run.result.checks}


def _data(run: Run) -> dict[str, str]:
    facts = {f"File {file.name}": f"{file.size:,} bytes, hash {file.sha256[:12]}" for file in run.inputs}
    facts["Last data year"] = setting_text(run.result.last_data_year)
    if "account" in run.result.tables:
        for row in run.result.tables["account"].to_dict("records"):
            facts[f"Rows {row['outcome']}: {row['reason']}".removesuffix(": ")] = f"{row['rows']:,}"
    return facts


def _settings(run: Run) -> dict[str, str]:
    return {name.replace("_", "-"): setting_text(value) for name, value in run.method_settings.items()}


def _versions(run: Run) -> dict[str, str]:
    return dict(run.versions)


def _side_by_side(first: Mapping[str, str], second: Mapping[str, str]) -> pd.DataFrame:
    rows = [(item, first.get(item) or MISSING, second.get(item) or MISSING) for item in {**first, **second}]
    frame = pd.DataFrame(rows, columns=["item", "first", "second"])
    return frame.assign(changed=frame["first"] != frame["second"])
