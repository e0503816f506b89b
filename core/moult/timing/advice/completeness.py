"""What each kind of evidence adds, and where more tagging would help most. Nothing is refitted.

An interval's width is taken as proportional to the standard deviation that the Fisher information gives.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from core.moult.model.benefit import estimate
from core.moult.model.groups import Group
from core.moult.model.season import MoultSeason
from core.moult.model.year import MONTH_OF_BIN
from core.moult.timing.tables import EVIDENCE

SIMULATED_ANIMALS = 30_000
EXTRA_ANIMALS = 100
NUDGE = 1e-4


class Precision:
    """The mean width of the monthly intervals under any pattern of recorded evidence."""

    def __init__(self, group: Group, rng: np.random.Generator) -> None:
        self.copies = -(-SIMULATED_ANIMALS // len(group.animals))
        self.truth = truth = group.fit.posterior.averaged()
        periods = group.animals.periods
        copied = group.animals.rows(np.tile(np.arange(len(group.animals)), self.copies))
        growth, evidence = truth.replicate(copied, rng)
        self.animals = replace(copied, growth=growth[0], evidence=evidence[0].astype(float))
        self.prior = truth.state_prior(group.animals)[:, 0]
        self.growth = np.add(*truth.growth_density(self.animals, len(self.prior)))[:, 0]
        # The slopes, in each period's log rate, of each state's chance and of the monthly probability.
        lowered = [
            replace(truth, rate=truth.rate * (1 - NUDGE * (periods.of_month[MONTH_OF_BIN] == period)))
            for period in range(len(periods))
        ]
        self.slopes = (
            np.array([self.prior - each.state_prior(group.animals)[:, 0] for each in lowered]) / NUDGE
        )
        now, *after = (each.moults(group.index, 1).monthly_chance[0] for each in [truth, *lowered])
        self.reach = (now - np.array(after)).max(axis=1) / NUDGE

    def width(self, recorded: np.ndarray) -> float:
        evidence = np.where(np.tile(recorded, (self.copies, 1)), self.animals.evidence, np.nan)
        signs = self.truth.evidence_chance(replace(self.animals, evidence=evidence), len(self.prior))[:, 0]
        fit = (self.growth * signs).reshape(len(self.prior), self.copies, -1)
        weight = fit / (fit * self.prior[:, None]).sum(axis=0).clip(min=1e-300)
        score = np.einsum("psn,scn->pcn", self.slopes, weight).reshape(len(self.slopes), -1)
        # The prior is taken to know each rate to within its own size.
        precision = score @ score.T / self.copies + np.eye(len(score))
        return float(np.mean(self.reach * np.sqrt(np.diag(np.linalg.inv(precision)))))


def weigh_evidence(
    group: Group, names: tuple[str, ...], rng: np.random.Generator
) -> tuple[pd.DataFrame, float]:
    """A row for each kind, and how much narrower the intervals would be with all kinds always recorded.

    `narrows_by` is against having none of a kind, and `complete_narrows_by` against today.
    """
    animals = group.animals
    rows = [(group.location, group.sex, name, 0, 0, *[np.nan] * 8) for name in names]
    if not animals.evidence_names:
        return EVIDENCE.rows(rows), np.nan
    precision, recorded = Precision(group, rng), ~np.isnan(animals.evidence)
    now = precision.width(recorded)
    for kind, name in enumerate(animals.evidence_names):
        this = np.arange(recorded.shape[1]) == kind
        rates = group.fit.posterior.rates[:, :, kind]
        rows[names.index(name)] = (
            *(group.location, group.sex, name),
            *(int(recorded[:, kind].sum()), int((animals.evidence[:, kind] == 1).sum())),
            *(*estimate(rates[:, 0]), *estimate(rates[:, -1])),
            max(0.0, 1 - now / precision.width(recorded & ~this)),
            max(0.0, 1 - precision.width(recorded | this) / now),
        )
    return EVIDENCE.rows(rows), max(0.0, 1 - precision.width(np.ones_like(recorded)) / now)


def tagging_table(season: MoultSeason) -> pd.DataFrame:
    """How much narrower the intervals would be with 100 more animals at liberty for just one month.

    They measure that month's hazard with variance (exp(h) − 1) / 100, which updates the posterior covariance.
    """
    hazard = season.moults.hazard
    covariance, mean = np.cov(hazard.T), hazard.mean(axis=0)
    variance = np.diag(covariance)
    after = variance - covariance**2 / (variance + np.expm1(mean) / EXTRA_ANIMALS)[:, None]
    gain = 1 - np.sqrt(after.clip(min=0)) @ np.exp(-mean) / (np.sqrt(variance) @ np.exp(-mean))
    return pd.DataFrame(season.key | {"month": range(1, 13), "narrows_by": gain})
