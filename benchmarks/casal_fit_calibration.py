"""How often the ABC at a P* overfishes: python -m benchmarks.casal_fit_calibration [KIND] [STOCKS] [FIRST]

Overfishing is judged by the threshold that the run names: the true FMSY, or the true F40 under a proxy.
"""

import sys

import numpy as np
import pandas as pd

from benchmarks.casal_stocks import Simulated
from core.assessment.advice.outlook import Outlook
from core.assessment.advice.words import advised_of
from core.assessment.codec import assessments_of
from core.base.threads import one_thread
from core.casal.fit.analysis import ANALYSIS
from core.casal.fit.settings import FitSettings

P_STARS = (0.1, 0.3, 0.5)


def trial(kind: str, seed: int) -> dict[str, float] | None:
    """None where no catch is advised."""
    truth = Simulated(seed, 25, 0.5) if kind == "casal2" else Simulated(seed, 35, 0.0)
    sources = truth.as_casal2() if kind == "casal2" else truth.as_ices()
    policy = "nz" if kind == "casal2" else "us"  # `ices` would set an FMSY of its own
    result = ANALYSIS.execute(sources, FitSettings(starts=1, peels=0, project_years=1, policy=policy))
    [stock] = assessments_of(result)
    if (advised := advised_of(stock)) is None:
        return None
    outlook, proxy = Outlook(stock, None, seed), bool(stock.about.proxy)
    limit, at_fmsy = truth.catch_at(truth.f40 if proxy else truth.fmsy), truth.catch_at(truth.fmsy)
    return {
        **{f"P* {p_star}": outlook.abc(p_star) > limit for p_star in P_STARS},
        "advised catch, against the true FMSY": advised["catch"] > at_fmsy,
        "proxy": proxy,
        "log error of the OFL": np.log(outlook.abc(0.5) / limit),
        "stated log sd": np.log(outlook.overfishing_limits).std(),
    }


def report(kind: str, count: int, first: int) -> None:
    table = pd.DataFrame(
        filter(None, (trial(kind, seed) for seed in range(first, first + count))), dtype=float
    )
    print(f"{kind}: advice for {len(table)} of {count} stocks (target: each P* within 0.07)")
    print(table.agg(["mean", "sem", "std"]).T.round(3))
    print(table.groupby("proxy").agg("mean").T.round(3))


if __name__ == "__main__":
    kinds, numbers = sys.argv[1:2] or ["casal2", "ices"], list(map(int, sys.argv[2:]))
    with one_thread():
        for kind in kinds:
            report(kind, *numbers, *[200, 0][len(numbers) :])
