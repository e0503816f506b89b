"""The lab's quick refits of a Casal2 model, against the full search of `casal fit` on the same data.

python -m benchmarks.casal_lab_own_model MODEL [REPLICATES]
"""

import sys
import time
from pathlib import Path

import numpy as np

from core.base.progress import silent
from core.base.threads import one_thread
from core.casal.fit.gathering import collect
from core.casal.formats.csl2.model import read_model
from core.casal.model.fitting.fit import fit_model
from core.casal.model.fitting.search import search
from core.casal.model.fitting.surface import Surface


def main(path: str, replicates: str = "10") -> None:
    truth = fit_model(read_model(collect([Path(path)])))
    assert truth.found
    rng, rows = np.random.default_rng(1), []
    for _ in range(int(replicates)):
        model = truth.model.simulated(truth.run.expected, truth.run.conditions, rng)
        began, near = time.process_time(), Surface(model)
        near.start = truth.found.point
        quick, middle = search(near, 1, rng, silent), time.process_time()
        full, ended = search(Surface(model), 3, rng, silent), time.process_time()
        assert quick and full
        heights = near.heights(np.array([quick.point, full.point]))
        size_gap = np.abs(quick.point - full.point)[near.scales].max(initial=0)
        rows.append((middle - began, ended - middle, heights[0] - heights[1], size_gap))
    quick_time, full_time, above, size_gaps = np.transpose(rows)
    print(f"CPU seconds a refit: {quick_time.mean():.2f} quick, {full_time.mean():.2f} full")
    print(f"The quick search ends over 0.01 higher in {(above > 0.01).sum()} of {len(above)}")
    print(f"Largest gaps: {above.max():.2g} in the objective, {size_gaps.max():.2g} in ln B0")


if __name__ == "__main__":
    with one_thread(), np.errstate(all="ignore"):
        main(*sys.argv[1:])
