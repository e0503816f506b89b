"""Tests of a fit: whether growth shows moults, the model gives data like these, and a rival does better."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from scipy.special import bdtrc, ndtr, ndtri

from core.inference.diagnostics import leave_one_out
from core.inference.intervals import normal
from core.moult.model.animals import Animals
from core.moult.model.benefit import estimate
from core.moult.model.groups import Group
from core.moult.model.posterior import moults_of, straightened
from core.moult.timing.tables import GAPS, MEAN_GROWTH, PREDICTIVE

REPLICATES = 400
FEWEST = 20
# A run makes a dozen or more of these checks, so one is failed only when it is far out.
SURPRISING = 0.004
GROWTH_LIMITS = (-1, 4)  # of the scale: typing errors must not drive a mean
BINS = 36

SCORED_DRAWS = 1000
UNRELIABLE_K = 0.7

FALSE_SIGNAL = 0.005
CLEAR_INCREMENT = 2.0  # measuring errors
FEWEST_ALONE = 60
FEWEST_DAYS = 14
FEWEST_STEPS = 2.5  # of the rounding


def predictive_table(group: Group, rng: np.random.Generator) -> pd.DataFrame:
    """Each statistic as observed, and as the model would give it for the same dates."""
    animals, posterior = group.animals, group.fit.posterior.thinned(REPLICATES)
    growth, evidence = (
        np.concatenate(parts, axis=1)
        for parts in zip(
            *(posterior.replicate(batch, rng) for batch in posterior.batches(animals)), strict=True
        )
    )
    growth = np.vstack([animals.growth, np.round(growth / animals.step) * animals.step])
    evidence = np.concatenate([animals.evidence[None] == 1, evidence])
    grown = posterior.increment[:, group.index].mean() / 2
    shrunk = -2.5 * posterior.noise.mean()
    rows = []
    for statistic, among, values in _statistics(animals, growth, evidence, grown, shrunk):
        observed, replicated = values[0], values[1:]
        tail = min((replicated <= observed + 1e-9).mean(), (replicated >= observed - 1e-9).mean())
        consistent = bool(tail > SURPRISING / 2)
        rows.append((*group.key.values(), statistic, among, observed, *estimate(replicated), consistent))
    return PREDICTIVE.rows(rows)


def _statistics(
    animals: Animals, growth: np.ndarray, evidence: np.ndarray, grown: float, shrunk: float
) -> Iterator[tuple[str, str, np.ndarray]]:
    gap = animals.exposure.sum(axis=1)
    subsets = {name: (low <= gap) & (gap < high) for name, (low, high) in GAPS.items()}
    subsets |= {"smaller animals": animals.size < 0, "larger animals": animals.size >= 0}
    for name, chosen in subsets.items():
        if chosen.sum() >= FEWEST:
            yield "share that grew", name, (growth[:, chosen] > grown).mean(axis=1)
            yield MEAN_GROWTH, name, growth[:, chosen].clip(*GROWTH_LIMITS).mean(axis=1) * animals.scale
    yield "share that shrank", "all", (growth < shrunk).mean(axis=1)
    for kind, name in enumerate(animals.evidence_names):
        recorded = ~np.isnan(animals.evidence[:, kind])
        if recorded.sum() >= FEWEST:
            yield "share with evidence", name, evidence[:, recorded, kind].mean(axis=1)


def growth_table(group: Group) -> pd.DataFrame:
    """A histogram of growth, with the number that the model expects in each bin from each state."""
    animals, posterior = group.animals, group.fit.posterior.averaged()
    low, high = np.quantile(animals.growth, [0.01, 0.99]).clip(*GROWTH_LIMITS) + np.array([-0.2, 0.2])
    # Whole steps to a bin, and edges between steps, or rounded lengths would give a comb.
    width = animals.step * max(1, round((high - low) / BINS / animals.step))
    edges = (np.arange(np.floor(low / width), np.ceil(high / width) + 1)) * width
    edges -= animals.step * (round(width / animals.step) // 2 + 0.5)
    chance = posterior.state_prior(animals)[:, 0] * (1 - posterior.typo_rate[0])
    mean, sd, skew = posterior.growth_shape(animals, moults_of(len(chance))[:, None, None])
    scores = (straightened((edge - mean) / sd, skew)[0] for edge in edges)
    below = np.array([(chance * ndtr(score)[:, 0]).sum(axis=1) for score in scores])
    expected = np.diff(below, axis=0)
    columns = {
        "growth": (edges[:-1] + width / 2) * animals.scale,
        "observed": np.histogram(animals.growth, edges)[0],
        "unmoulted": expected[:, 0],
        "moulted": expected[:, 1:].sum(axis=1),
    }
    return pd.DataFrame(group.key | columns)


def comparison_table(candidates: Sequence[Group]) -> pd.DataFrame:
    """One location and sex under several growth models, ranked by how well they predict a left-out animal.

    `estimate` is the gain in expected log predictive density over the first, which gave the answer.
    """
    scores = [_scores(group) for group in candidates]
    rows = []
    for group, (elpd, pareto_k) in zip(candidates, scores, strict=True):
        gain = elpd - scores[0][0]
        rows.append(
            group.key
            | {
                "model": group.fit.job.form.label,
                "used": group is candidates[0],
                "elpd": elpd.sum(),
                **normal(gain.sum(), np.sqrt(len(gain)) * gain.std(ddof=1))._asdict(),
                "unreliable_pairs": int((np.isfinite(pareto_k) & (pareto_k > UNRELIABLE_K)).sum()),
                "converged": group.fit.convergence.reached,
            }
        )
    return pd.DataFrame(rows).astype({"estimate": float}).sort_values("elpd", ascending=False)


def _scores(group: Group) -> np.ndarray:
    posterior = group.fit.posterior.thinned(SCORED_DRAWS)
    return np.hstack(
        [leave_one_out(posterior.log_likelihood(part)) for part in posterior.batches(group.animals)]
    )


def shows_moults(group: Group) -> bool:
    """Whether growth can be told from measuring error at all.

    Measuring error is as often negative as positive, and is the same however long an animal was free.
    So large gains must outnumber large losses. Where the gains are hardly more than a slip of the callipers,
    as when one person measures longer than another, they must also mount with time at liberty.
    """
    # A thin location in a pooled fit borrows the others' signal, as it does their season.
    animals = group.animals if len(group.animals) >= FEWEST_ALONE else group.fit.job.animals
    posterior = group.fit.posterior
    growth = animals.growth
    limits = np.quantile(np.abs(growth), [0, 0.5, 0.7, 0.85, 0.95]) + animals.step / 2
    gains, losses = ((sign * growth[:, None] > limits).sum(axis=0) for sign in (1, -1))
    if bdtrc(gains - 1, gains + losses, 0.5).min() > FALSE_SIGNAL:
        return False
    increment = posterior.increment[:, group.index].mean()
    if increment >= max(CLEAR_INCREMENT * posterior.noise.mean(), FEWEST_STEPS * animals.step):
        return True
    pairs = pd.DataFrame({"growth": growth, "days": np.diff(animals.days).ravel()})
    if np.ptp(pairs["days"]) < FEWEST_DAYS:  # all were free alike, so growth has nothing to mount with
        return True
    trend = pairs.corr("spearman").iloc[0, 1]
    return bool(trend * np.sqrt(len(pairs) - 1) > ndtri(1 - FALSE_SIGNAL))
