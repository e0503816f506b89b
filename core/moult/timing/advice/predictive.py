"""Does the fitted model give data like those it was fitted to?"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import ndtr

from core.moult.model.animals import Animals
from core.moult.model.benefit import estimate
from core.moult.model.groups import Group
from core.moult.model.posterior import moults_of
from core.moult.model.skew import straightened
from core.moult.timing.tables import GAPS, MEAN_GROWTH, PREDICTIVE

REPLICATES = 400
FEWEST = 20
# A run makes a dozen or more of these checks, so one is failed only when it is far out.
SURPRISING = 0.004
GROWTH_LIMITS = (-1, 4)  # of the scale: typing errors must not drive a mean
BINS = 36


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
