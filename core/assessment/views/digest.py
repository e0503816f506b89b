"""What a run of assessed stocks has in common with other years' runs."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from core.assessment.advice.words import advised_of
from core.assessment.codec import assessments_of
from core.assessment.stock import Assessment
from core.assessment.tables import ADVICE, PROJECTIONS
from core.assessment.views.answer import leading
from core.base.digest import FIGURES, SERIES, Digest
from core.base.result import Result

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


def digest(result: Result) -> Digest:
    stocks = assessments_of(result)
    ordered = list(dict.fromkeys([*leading(stocks), *stocks]))
    parts: dict[str, list[tuple[Any, ...]]] = {"figures": [], "series": [], "outlook": [], "catches": []}
    for stock in ordered:
        for part, name, *values in _rows(stock):
            parts[part].append((stock.group, name, LABELS.get(name.partition(" ")[0], name), *values))
    return Digest(
        target=ordered[0].about.target_ratio,
        figures=FIGURES.rows(parts.pop("figures")),
        **{part: SERIES.rows(rows) for part, rows in parts.items()},
    )


def _rows(stock: Assessment) -> Iterator[tuple[Any, ...]]:
    for name, last in (("b_ratio", stock.standing.biomass), ("f_ratio", stock.standing.fishing)):
        if last is not None:
            known = stock.history.dropna(subset=name)[["year", name, f"{name[0]}_lower", f"{name[0]}_upper"]]
            yield from (("series", name, *row) for row in known.itertuples(index=False))
            yield "figures", name, last[name]
    advised = advised_of(stock)
    for row in stock.table(ADVICE)[::-1].itertuples():
        if pd.notna(row.catch):
            yield "figures", row.name, row.catch
        if row.name == "abc" and advised is not None:
            yield "catches", row.name, row.year, advised["catch"], None, None
        elif pd.notna(row.catch):
            yield "catches", row.name, row.year, row.catch, None, None
    if advised is not None:
        yield "figures", "advised", advised["catch"]
    estimates = stock.estimates["estimate"]
    yield from (("figures", name, estimates[name]) for name in ("msy", "bmsy", "fmsy") if name in estimates)
    yield from (("catches", "catch", year, catch, None, None) for year, catch in stock.catches.items())
    for row in stock.table(PROJECTIONS).itertuples():
        yield "outlook", f"b_ratio {row.option}", row.year, row.b_ratio, row.b_lower, row.b_upper
        yield "outlook", f"catch {row.option}", row.year, row.catch, None, None
