"""Rules and what-ifs on both kinds of fit: python -m benchmarks.casal_fit_advice"""

import sys

import numpy as np

from benchmarks.casal_fit import SHARED, timed
from benchmarks.release import CHECKOUT, command
from core.assessment.codec import assessments_of
from core.base.packing import Packed, pack
from core.base.threads import one_thread
from core.casal.fit.analysis import ANALYSIS
from core.casal.fit.settings import FitSettings
from core.population.projection import project, shocks_for
from core.rules.analysis import ANALYSIS as RULES


def measure(name: str) -> None:
    sources = ANALYSIS.collect([SHARED / name])
    result, fitting = (
        ANALYSIS.execute(sources, FitSettings(policy="us")),  # which keeps the model's own points
        command(CHECKOUT, "casal", "fit", SHARED / name).cpu,
    )
    [stock], [what_if, *_] = assessments_of(result), ANALYSIS.what_ifs(result)
    _, rules = timed(RULES.execute, [pack(Packed(result, {}, sources), name)], RULES.settings())
    _, answer = timed(what_if.answer, {"catch": stock.last_catch, "p-star": 0.3, "years": 10})
    calm = stock.population(np.arange(50), noise=0)
    path = project(
        calm, lambda _, state: calm.catch_at(state, stock.points.fmsy[:50]), shocks_for(calm, 600, 1)
    )
    gap = np.abs(
        [path.catch[:, -1] / stock.points.msy[:50] - 1, path.biomass[:, -1] / stock.points.bmsy[:50] - 1]
    ).max()
    print(
        f"{name}: rules {rules:.1f} CPU s, {rules / fitting:.1f} times the fit's command (target 2); what-if "
        f"{1000 * answer:.0f} ms; MSY and BMSY within {gap:.1e} (target 0.005)"
    )


if __name__ == "__main__":
    if not SHARED.is_dir():
        sys.exit("Skipped: the reference folder ../shared is absent.")
    with one_thread():
        for name in sys.argv[1:] or ("data/north_sea_cod", "data/hake", "assessments/orange_roughy"):
            measure(name)
