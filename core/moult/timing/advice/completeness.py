"""What each kind of evidence adds, and where more tagging would help most. Nothing is refitted.

An interval's width is taken as proportional to the standard deviation that the Fisher information gives.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from core.moult.model.animals import Animals
from core.moult.model.benefit import estimate
from core.moult.model.groups import Group
from core.moult.model.posterior import Posterior
from core.moult.timing.tables import EVIDENCE

SIMULATED_ANIMALS = 30_000
EXTRA_ANIMALS = 100
NUDGE = 1e-4


class Precision:
    """The mean width of the monthly intervals under any pattern of recorded evidence."""

    def __init__(self, group: Group, rng: np.random.Generator) -> None:
        self.copies = -(-SIMULATED_ANIMALS // len(group.animals))
        self.truth = group.fit.posterior.averaged()
        self.hazard = self.truth.hazard[0, group.index]
        copied = group.animals.rows(np.tile(np.arange(len(group.animals)), self.copies))
        growth, evidence = self.truth.replicate(copied, rng)
        self.animals = replace(copied, growth=growth[0], evidence=evidence[0].astype(float))

    def width(self, recorded: np.ndarray) -> float:
        evidence = np.where(np.tile(recorded, (self.copies, 1)), self.animals.evidence, np.nan)
        score = _score(self.truth, replace(self.animals, evidence=evidence))[:, None] * self.animals.exposure
        # The prior is taken to know each hazard to within its own size.
        precision = score.T @ score / self.copies + np.diag(self.hazard**-2.0)
        return float(np.mean(np.exp(-self.hazard) * np.sqrt(np.diag(np.linalg.inv(precision)))))


def _score(truth: Posterior, animals: Animals) -> np.ndarray:
    """The slope of each animal's log likelihood in its expected number of moults."""
    nudged = replace(truth, hazard=truth.hazard * (1 + NUDGE))
    change = nudged.log_likelihood(animals) - truth.log_likelihood(animals)
    return (change / (NUDGE * truth.expected_moults(animals)))[0]


def evidence_table(group: Group, names: tuple[str, ...], rng: np.random.Generator) -> pd.DataFrame:
    """A row for each kind. `narrows_by` is against having none of it, `complete_narrows_by` against today."""
    animals = group.animals
    recorded = ~np.isnan(animals.evidence)
    rows = [(group.location, group.sex, name, 0, 0, *[np.nan] * 8) for name in names]
    if animals.evidence_names:
        precision = Precision(group, rng)
        now = precision.width(recorded)
        for kind, name in enumerate(animals.evidence_names):
            this = np.arange(recorded.shape[1]) == kind
            rates = group.fit.posterior.rates[:, :, kind]
            rows[names.index(name)] = (
                *(group.location, group.sex, name),
                *(int(recorded[:, kind].sum()), int((animals.evidence[:, kind] == 1).sum())),
                *(*estimate(rates[:, 0]), *estimate(rates[:, 1])),
                max(0.0, 1 - now / precision.width(recorded & ~this)),
                max(0.0, 1 - precision.width(recorded | this) / now),
            )
    return EVIDENCE.rows(rows)


def gain_from_full_records(group: Group, rng: np.random.Generator) -> float:
    """How much narrower the intervals would be with every kind of evidence recorded for every animal."""
    if not group.animals.evidence_names:
        return np.nan
    precision, recorded = Precision(group, rng), ~np.isnan(group.animals.evidence)
    return max(0.0, 1 - precision.width(np.ones_like(recorded)) / precision.width(recorded))


def tagging_table(group: Group) -> pd.DataFrame:
    """How much narrower the intervals would be with 100 more animals at liberty for just one month.

    They measure that month's hazard with variance (exp(h) − 1) / 100, which updates the posterior covariance.
    """
    hazard = group.fit.posterior.hazard[:, group.index, group.animals.periods.of_month]
    covariance, mean = np.cov(hazard.T), hazard.mean(axis=0)
    variance = np.diag(covariance)
    after = variance - covariance**2 / (variance + np.expm1(mean) / EXTRA_ANIMALS)[:, None]
    gain = 1 - np.sqrt(after.clip(min=0)) @ np.exp(-mean) / (np.sqrt(variance) @ np.exp(-mean))
    return pd.DataFrame(group.key | {"month": range(1, 13), "narrows_by": gain})
