"""The data that the Stan programs take."""

from dataclasses import dataclass

import numpy as np

from core.inference.stan.programs import StanValues
from core.moult.model.animals import Animals
from core.moult.model.identification import identify
from core.moult.model.year import Periods

MOST_MOULTS = 12
# Scales of the first and second differences of log hazard from month to month.
SMOOTH_WAVE, ROUGH_WAVE = (1.5, 1.6), (2.0, 5.0)
LEVEL_SD = 1.2


@dataclass(frozen=True)
class Variant:
    """Which model is fitted. Only `robust` has the two options."""

    program: str = "robust"
    repeated: bool = False
    by_size: bool = False

    @property
    def most_moults(self) -> int:
        return MOST_MOULTS if self.repeated else 1

    @property
    def label(self) -> str:
        moults = "repeated moults" if self.repeated else "one moult"
        return f"{moults}, {'increment by size' if self.by_size else 'one increment'}"


def stan_data(animals: Animals, variant: Variant) -> StanValues:
    cases = np.column_stack([animals.growth, animals.size * variant.by_size, animals.location])
    growths, growth_of = np.unique(cases, axis=0, return_inverse=True)
    patterns, pattern_of = np.unique(np.nan_to_num(animals.evidence, nan=-1), axis=0, return_inverse=True)
    shared: StanValues = {
        "N": len(animals),
        "P": len(animals.periods),
        "G": len(growths),
        "M": len(patterns),
        "E": len(animals.evidence_names),
        "exposure": animals.exposure,
        "growth": growths[:, 0],
        "growth_of": growth_of.ravel() + 1,
        "yes": (patterns == 1).astype(float),
        "no": (patterns == 0).astype(float),
        "pattern_of": pattern_of.ravel() + 1,
        "least_noise": animals.least_noise,
    }
    if variant.program == "basic":
        return shared
    return {
        **shared,
        **_season_prior(animals),
        "K": variant.most_moults,
        "by_size": int(variant.by_size),
        "release_size": growths[:, 1],
        "L": animals.locations,
        "location_share": np.bincount(animals.location) / len(animals),
        "growth_location": growths[:, 2].astype(int) + 1,
    }


def wave_covariance(periods: Periods, scales: tuple[float, float]) -> np.ndarray:
    """The covariance of the periods' mean log hazards, under a cyclic random walk over the months."""
    step = np.eye(12) - np.roll(np.eye(12), 1, axis=0)
    bend = step @ step
    precision = step.T @ step / scales[0] ** 2 + bend.T @ bend / scales[1] ** 2 + (12 * LEVEL_SD) ** -2
    average = periods.membership / periods.membership.sum(axis=0)
    return average.T @ np.linalg.inv(precision) @ average


def _season_prior(animals: Animals) -> StanValues:
    identified = identify(animals.exposure).identified
    smooth, rough = (wave_covariance(animals.periods, wave) for wave in (SMOOTH_WAVE, ROUGH_WAVE))
    among = np.ix_(identified, identified)
    return {
        "S": int(identified.sum()),
        "identified_first": np.argsort(~identified, kind="stable") + 1,
        "smooth": np.linalg.inv(np.linalg.cholesky(smooth[among])),
        "rough": np.linalg.inv(np.linalg.cholesky(rough[among])),
        "departure_shape": np.linalg.cholesky(rough / np.diag(rough).mean()),
    }
