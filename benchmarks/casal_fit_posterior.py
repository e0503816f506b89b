"""`--mcmc` against Casal2: python -m benchmarks.casal_fit_posterior [NAME]..."""

import json
import sys

import numpy as np

from benchmarks.casal_fit import SHARED, timed
from core.base.threads import one_thread
from core.casal.fit.analysis import ANALYSIS
from core.casal.fit.posterior import softened
from core.casal.fit.settings import FitSettings
from core.casal.formats.csl2.model import read_model
from core.casal.model.fitting.fit import Casal2Fit, fit_model
from core.inference.diagnostics import effective_size, r_hat
from core.inference.mcmc import sample

B0 = "process[Recruitment].b0"
CHAINS, STEPS, TUNING, KEEP = 4, 50_000, 5000, 20


def against_chain(name: str) -> None:
    folder = SHARED / "assessments" / name
    theirs = np.array(json.loads((folder / "expected.json").read_text())["mcmc"]["parameters"][B0][1:4])
    result, seconds = timed(ANALYSIS.execute, ANALYSIS.collect([folder]), FitSettings(mcmc=True, workers=1))
    ours = (
        result.tables["posterior"]
        .set_index("parameter")
        .loc[B0, ["lower", "estimate", "upper"]]
        .to_numpy(float)
    )
    print(
        f"{name}: B0 {ours.round()}, over theirs {(ours / theirs).round(3)} (target 5%), {seconds:.0f} CPU s"
    )
    print(dict(result.tables["diagnostics"].to_numpy()), "(target R-hat 1.01, 400 effective draws)")


def random_walk(fit: Casal2Fit, rng: np.random.Generator) -> np.ndarray:
    """As Casal2's: in the parameters themselves, along the fit's covariance, with its step tuned to 23%."""
    assert fit.found
    surface, best = fit.surface, fit.found.point
    root = np.exp(surface.log_slope(best))[:, None] * fit.found.laplace.root
    x, height, step, kept = surface.natural(best), fit.objective, 2.38 / np.sqrt(len(best)), []
    for at in range(-TUNING, STEPS):
        trial = x + step * root @ rng.standard_normal(len(x))
        inside = (trial >= surface.lowest).all() and (trial <= surface.highest).all()
        reached = surface.heights(surface.coordinates(trial)[None])[0] if inside else np.inf
        if accepted := reached < height + rng.exponential():
            x, height = trial, reached
        if at < 0:
            step *= np.exp(0.02 * (accepted - 0.23))
        elif at % KEEP == 0:
            kept.append(x)
    return np.array(kept)


def against_metropolis() -> None:
    """Each sampler's time includes its warm-up."""
    fit = fit_model(read_model(ANALYSIS.collect([SHARED / "data/hake/config.csl2"])))
    print(f"Compiling the objective that both use: {timed(fit.surface.quicken)[1]:.1f} CPU s")
    rng, chains, walking, rates = np.random.default_rng(1), [], 0.0, []

    def nuts(seed: int) -> np.ndarray:
        density = softened(fit, seed)
        problem = density.problem()
        return sample(problem, seed=seed, workers=1, excess=density.excess).draws

    for seed in range(1, CHAINS + 1):  # in turns, so that both meet the same load
        rates.append(_rates(f"NUTS, seed {seed}", *timed(nuts, seed)))
        chain, seconds = timed(random_walk, fit, rng)
        chains, walking = [*chains, chain], walking + seconds
    ratios = np.array(rates) / _rates("Metropolis", np.array(chains), walking)
    print(f"Ratios by seed {ratios.round(1).tolist()}, mean {ratios.mean(0).round(1)} (target 20)")


def _rates(name: str, draws: np.ndarray, seconds: float) -> np.ndarray:
    sizes = effective_size(draws)
    rates = np.array([sizes.min(), np.median(sizes)]) / seconds
    print(
        f"{name}: {seconds:.0f} CPU s, R-hat {r_hat(draws).max():.3f}, fewest and median "
        f"effective draws a second {rates.round(2)}"
    )
    return rates


if __name__ == "__main__":
    if not SHARED.is_dir():
        sys.exit("Skipped: the reference folder ../shared is absent.")
    with one_thread(), np.errstate(all="ignore"):
        for name in sys.argv[1:] or ("orange_roughy", "southern_blue_whiting", "hake"):
            against_metropolis() if name == "hake" else against_chain(name)
