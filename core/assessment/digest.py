"""The digest of any run that has a stock's status, from the tables that such runs share."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from core.assessment.advice.headline import worse_risk
from core.assessment.advice.tables import (
    ADVICE,
    OPTIONS,
    PAST_CATCHES,
    PRECAUTION,
    PRECAUTIONARY,
    PROJECTIONS,
)
from core.base.digest import FIGURES, SERIES, Digest
from core.base.result import Result
from core.base.words import number

LABELS = {
    "b_ratio": "B/BMSY",
    "f_ratio": "F/FMSY",
    "abc": "Acceptable catch (ABC)",
    "advised": "Advised catch",
    "ofl": "Overfishing limit (OFL)",
    "msy": "MSY",
    "bmsy": "BMSY",
    "fmsy": "FMSY",
    "catch": "Catch taken",
}
Place = Mapping[str, str]


def stock_digest(result: Result, places: Mapping[str, Place], status: str, unit: str = "") -> Digest:
    """`places` has the columns that mark each group's rows, with the leading group first."""
    parts: dict[str, list[tuple[Any, ...]]] = {"figures": [], "series": [], "outlook": [], "catches": []}
    for group, place in places.items():
        for part, name, *values in _rows(result, place):
            parts[part].append((group, name, LABELS.get(name.partition(" ")[0], name), *values))
    advice = _advice_words(result, next(iter(places.values()), {}), unit)
    series = {part: SERIES.rows(rows) for part, rows in parts.items() if part != "figures"}
    return Digest(status=status, advice=advice, figures=FIGURES.rows(parts["figures"]), **series)


def _advice_words(result: Result, place: Place, unit: str) -> str:
    for row in _advised(result, place).itertuples():
        notes = "extrapolation; " * row.extrapolated + worse_risk(row.p_overfishing, row.p_overfished, "it")
        return f"At most {f'{number(row.catch)} {unit}'.strip()} in {row.year} ({notes})"
    return "No catch advice"


def _advised(result: Result, place: Place) -> pd.DataFrame:
    """One row, or none."""
    options, limits = _own(result, OPTIONS.name, place), _own(result, ADVICE.name, place)
    if len(_own(result, PRECAUTION.name, place)):
        return options[options["option"] == PRECAUTIONARY]
    return limits if limits.empty else limits.query("name == 'abc'").dropna(subset="catch")


def _own(result: Result, name: str, place: Place) -> pd.DataFrame:
    table = result.tables.get(name, pd.DataFrame())
    for column, value in place.items():
        table = table[table[column] == value] if column in table else table
    return table


def _rows(result: Result, place: Place) -> Iterator[tuple[Any, ...]]:
    status, points = _own(result, "status", place), _own(result, "reference_points", place)
    for name in ("b_ratio", "f_ratio") if len(status) else ():
        known = status.dropna(subset=name)
        for row in known[["year", name, f"{name[0]}_lower", f"{name[0]}_upper"]].itertuples(index=False):
            yield "series", name, *row
        if len(known):
            yield "figures", name, known[name].iloc[-1]
    advised = _advised(result, place)
    for row in _own(result, ADVICE.name, place)[::-1].itertuples():
        if pd.notna(row.catch):
            yield "figures", row.name, row.catch
            catch = advised["catch"].iloc[0] if row.name == "abc" else row.catch
            yield "catches", row.name, row.year, catch, None, None
    yield from (("figures", "advised", row.catch) for row in advised.itertuples())
    estimates = dict(zip(points.get("name", ()), points.get("estimate", ()), strict=True))
    yield from (("figures", name, estimates[name]) for name in ("msy", "bmsy", "fmsy") if name in estimates)
    past = _own(result, PAST_CATCHES.name, place)
    if past.empty and "catch_ratio" in status and "msy" in estimates:  # a run from before there was advice
        past = status.assign(catch=status["catch_ratio"] * estimates["msy"]).dropna(subset="catch")
    yield from (("catches", "catch", row.year, row.catch, None, None) for row in past.itertuples())
    for row in _own(result, PROJECTIONS.name, place).itertuples():
        yield "outlook", f"b_ratio {row.option}", row.year, row.b_ratio, row.b_lower, row.b_upper
        yield "outlook", f"catch {row.option}", row.year, row.catch, None, None
