"""`casal fit` on Casal2's stored models and on real stocks: python -m benchmarks.casal_fit"""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from benchmarks import release
from core.base.progress import silent
from core.base.threads import one_thread
from core.casal.fit.analysis import ANALYSIS
from core.casal.fit.settings import FitSettings
from core.casal.fit.stock.fitted import fit_stock
from core.casal.formats.csl2.model import read_model
from core.casal.formats.ices.reading import read_stock
from core.casal.model.fitting.fit import fit_model
from core.casal.model.fitting.search import search
from core.casal.model.fitting.surface import Surface
from core.casal.model.objective import Evaluation

SHARED = release.SHARED / "casal"
SCATTERED_STARTS = 5
Value = TypeVar("Value")


def timed(work: Callable[..., Value], *arguments: Any) -> tuple[Value, float]:
    start = time.process_time()
    return work(*arguments), time.process_time() - start


def stored(folder: Path) -> tuple[dict[str, float], float]:
    """Casal2's estimates, and its objective at them."""
    expected = json.loads((folder / "expected.json").read_text())
    if folder.name == "hake":
        return expected["stored"]["estimates"], expected["recomputed"]["at_stored_estimates"]["objective"]
    if folder.name == "simple_new_syntax":
        return expected["estimates"], expected["objective_asserted_in_report_csl2"]
    point = expected.get("at_optimum") or expected["at_stored_estimates"]
    return point["parameters"], point["objective"]


def scattered_successes(surface: Surface, target: float) -> int:
    """How many default searches reach the stored objective from starts up to e times off the file's."""
    rng, written, successes = np.random.default_rng(1), surface.start, 0
    for _ in range(SCATTERED_STARTS):
        surface.start = np.clip(written + rng.uniform(-1, 1, len(written)), surface.lower, surface.upper)
        found = search(surface, FitSettings().starts, rng, silent)
        successes += found is not None and surface.heights(found.point[None])[0] < target + 0.01
    return successes


def models() -> None:
    print(
        "model, parameters, objective at stored estimates less stored, ours less stored, scale error, CPU s"
    )
    for config in sorted([*SHARED.glob("data/*/config.csl2"), *SHARED.glob("reference/*/config.csl2")]):
        model, (estimates, objective) = read_model(ANALYSIS.collect([config])), stored(config.parent)
        again = Evaluation(model, model.parameters.with_values(estimates)).total[0]
        fit, seconds = timed(fit_model, model)
        scale = next(name for name in estimates if name.endswith((".r0", ".b0")))
        print(
            f"{config.parent.name:24} {len(fit.surface.names):3} {again - objective:9.1e} "
            f"{fit.objective - objective:9.1e} {fit.estimates[scale].estimate / estimates[scale] - 1:9.1e} "
            f"{seconds:5.1f}"
        )
        if config.parents[1].name == "data":
            print(
                f"    {scattered_successes(Surface(model), objective)} of {SCATTERED_STARTS} scattered starts"
            )


def stocks() -> None:
    for folder in (
        SHARED / "data/north_sea_cod",
        SHARED / "data/gb_haddock",
        *sorted(SHARED.glob("stocks/*")),
    ):
        sources = ANALYSIS.collect([folder])
        result, whole = timed(ANALYSIS.execute, sources, FitSettings())
        print(
            f"{folder.name}: one fit {timed(fit_stock, read_stock(sources).data)[1]:.2f} s, whole run "
            f"{whole:.1f} s"
        )
        for name in ("comparison", "stock_comparison"):
            print(result.tables[name].round(3).to_string(index=False))


if __name__ == "__main__":
    if not SHARED.is_dir():
        sys.exit("Skipped: the reference folder ../shared is absent.")
    with one_thread(), np.errstate(all="ignore"):
        models()
        stocks()
