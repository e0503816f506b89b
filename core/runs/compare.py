"""What changed between two runs of one analysis."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from core.base.checks import Level, worst
from core.base.digest import Digest
from core.base.errors import InputError
from core.base.schema import Schema
from core.base.words import MISSING, number, setting_text, with_interval
from core.runs.run import Run
from core.runs.withholding import analysis_of

# Far below any digit that is shown, and above what another BLAS changes.
SAME_NUMBER = 1e-9


SCORES = Schema("forecast_scores", "group name label year forecast lower upper outcome inside")


@dataclass(frozen=True, eq=False)
class Comparison:
    """`aspects` has a frame for each of advice, checks, findings, data, settings and versions.

    Their columns are item, first, second and changed. `scores` sets what the first run expected beside what
    the second found.
    """

    aspects: dict[str, pd.DataFrame]
    changed_tables: tuple[str, ...]
    digests: tuple[Digest, Digest]
    scores: pd.DataFrame


def require_alike(first: Run, second: Run) -> None:
    kinds = {analysis_of(run.result).kind for run in (first, second)}
    if first.result.analysis != second.result.analysis and kinds != {"catch"}:
        raise InputError(
            f"Only runs of one kind compare, not {first.result.analysis} with {second.result.analysis}."
        )


def older_first(runs: Sequence[Run]) -> list[Run]:
    """Published advice is as old as its publication; beside a draft, both go by when they were run."""
    published = all(run.publication for run in runs)
    return sorted(runs, key=lambda run: run.summary().published if published else run.created)


def compare(first: Run, second: Run) -> Comparison:
    require_alike(first, second)
    digests = digest_of(first), digest_of(second)
    last_years = {
        int(year) for digest in digests for year in digest.series.groupby(["group", "name"])["year"].max()
    }
    views: dict[str, Callable[[Run], Mapping[str, str]]] = {
        "advice": partial(_advice, years=sorted(last_years)),
        "checks": _checks,
        "findings": _findings,
        "data": _data,
        "settings": _settings,
        "versions": _versions,
    }
    aspects = {name: _side_by_side(view(first), view(second)) for name, view in views.items()}
    return Comparison(aspects, changed_tables(first, second), digests, forecast_scores(*digests))


def digest_of(run: Run) -> Digest:
    """The leading stock has no name here, so that it pairs with that of a run that has no zones."""
    analysis = analysis_of(run.result)
    digest = analysis.digest(run.result)
    if analysis.kind != "catch" or digest.figures.empty:
        return digest
    lead = {"group": {digest.figures["group"].iloc[0]: ""}}
    tables = {
        name: getattr(digest, name).replace(lead) for name in ("figures", "series", "outlook", "catches")
    }
    return replace(digest, **tables)


def forecast_scores(first: Digest, second: Digest) -> pd.DataFrame:
    """Where the outlook hangs on the catch, the option nearest to the catches that followed is scored."""
    parts = []
    for group, outlook in first.outlook.groupby("group", sort=False):
        taken = (
            second.catches[second.catches["group"] == group]
            .query("name == 'catch'")
            .set_index("year")["estimate"]
        )
        planned = outlook[outlook["name"].str.startswith("catch ")]
        misses = (planned["estimate"] - planned["year"].map(taken)).abs().groupby(planned["name"]).sum()
        option = str(misses.idxmin()).removeprefix("catch") if len(misses) else ""
        expected = outlook.assign(name=outlook["name"].str.removesuffix(option)).rename(
            columns={"estimate": "forecast"}
        )
        found = second.series[["group", "name", "year", "estimate"]].rename(columns={"estimate": "outcome"})
        parts.append(expected.merge(found.dropna()))
    table = pd.concat(parts, ignore_index=True) if parts else SCORES.rows()
    return SCORES.frame(table.assign(inside=table["outcome"].between(table["lower"], table["upper"])))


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


def _advice(run: Run, years: Sequence[int]) -> dict[str, str]:
    """Beside the key numbers: every figure of the digest, and each series in either run's last year."""
    analysis, digest = analysis_of(run.result), digest_of(run)
    answer, numbers = analysis.answer(run.result), analysis.key_numbers(run.result)
    said = {"Status": answer.verdict.label, "Advice": answer.headline}
    # A key number that is tied to its run's last year would stand beside a blank, so the series replace it.
    lead = "".join(analysis.digest(run.result).figures["group"].head(1)) if analysis.kind == "catch" else ""
    said |= {
        key.label.removeprefix(f"{lead}: "): f"{key.value} ({key.detail})".removesuffix(" ()")
        for key in numbers
        if not any(str(year) in key.label for year in years)
    }
    for row in digest.series[digest.series["year"].isin(years)].itertuples():
        ends = (row.estimate, row.lower, row.upper)
        said[_labelled(row.group, f"{row.label}, {row.year}")] = (
            number(row.estimate) if pd.isna(row.lower) else with_interval(*ends)
        )
    for row in digest.figures[~digest.figures["name"].isin(digest.series["name"])].itertuples():
        said.setdefault(_labelled(row.group, row.label), number(row.value))
    return said


def _labelled(group: str, label: str) -> str:
    return f"{group}: {label}" if group else label


def _checks(run: Run) -> dict[str, str]:
    """A check that is made for several zones stands at its worst; the findings have each."""
    levels: dict[str, Level] = {}
    for check in run.result.checks:
        levels[check.name] = worst(check.level, levels.get(check.name, "ok"))
    return dict(levels)


def _findings(run: Run) -> dict[str, str]:
    return {check.message: check.level for check in run.result.checks if check.level != "ok"}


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
