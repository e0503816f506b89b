"""What the Stan programs take: their data, where chains begin, and a guess at how far they must step."""

from typing import NamedTuple

import numpy as np

from core.inference.stan.programs import StanValues
from core.moult.model.animals import Animals
from core.moult.model.form import MOST_MOULTS, ModelForm
from core.moult.model.identification import identify
from core.moult.model.posterior import log_mistyped
from core.moult.model.seasonal import Stays, shape_data, stay_data
from core.moult.model.year import Periods

LEVEL_SD = 1.2

# Roughly the posterior variance, times the number of animals, of the parameters that the data pin down.
SINGLE_ANIMAL_VARIANCE = {
    "increment": 0.5,
    "log_increment": 0.5,
    "size_slope": 0.5,
    "moulted_sd": 2,
    "log_spread": 2,
    "noise": 3,
    "rate_unmoulted": 100,
    "rate_moulted": 100,
}


class Wave(NamedTuple):
    """A cyclic random walk of log hazard, with these scales for its first and second differences.

    To it are added swings with two and with three peaks a year, and each month's own noise, of these
    standard deviations. Three let two peaks lie four months apart, and not only six.
    """

    step: float
    bend: float
    twice: float = 0
    noise: float = 0
    thrice: float = 0


SMOOTH_WAVE, ROUGH_WAVE = Wave(1.5, 1.6), Wave(2.0, 5.0)
# Each wave's prior weight. The rest goes to a quiet level with a few peaks.
SEASON_PRIORS = {
    "smooth": {SMOOTH_WAVE: 0.7, ROUGH_WAVE: 0.2},
    "flexible": {
        SMOOTH_WAVE: 0.3,
        Wave(0.3, 1, twice=1.1, noise=0.4): 0.2,
        Wave(0.3, 1, twice=0.7, noise=1.1): 0.1,
        Wave(1, 1, twice=0.2, noise=0.3, thrice=1): 0.25,
    },
}


def stan_data(animals: Animals, form: ModelForm) -> StanValues:
    if form.model == "basic":
        return {**_distinct(animals, form), "P": len(animals.periods), "exposure": animals.exposure}
    regrowing = animals.regrowing if form.regrowth_time else animals.regrowing[:0]
    watched = ~np.isnan(animals.evidence[:, regrowing]).all(axis=1)
    calendar = form.calendar
    order = np.argsort(
        2 * Stays.of(animals, calendar.cuts).count + watched if calendar else ~watched, kind="stable"
    )
    animals, watched = animals.rows(order), watched[order]
    sizes, class_of = np.unique(animals.size_class * form.share_by_size, return_inverse=True)
    shared: StanValues = {
        **_distinct(animals, form),
        "by_size": int(form.by_size),
        "share_by_size": int(form.share_by_size),
        "skewed": int(form.skewed),
        "C": len(sizes),
        "class_size": sizes,
        "L": animals.locations,
        "location_share": np.bincount(animals.location) / len(animals),
        "R": len(regrowing),
        "regrowing": regrowing + 1,
    }
    if calendar:
        stays = Stays.of(animals, calendar.cuts, form.catchability)
        return {
            **shared,
            **shape_data(animals, calendar),
            **stay_data(animals, stays, watched, class_of, form.seasons),
            "K": min(len(stays.start), MOST_MOULTS) if form.counted else 1,
        }
    uneven = form.catchability
    inside, outside = animals.near_capture(uneven) if uneven else (animals.exposure[:0], animals.exposure[:0])
    return {
        **shared,
        "uneven": int(uneven is not None),
        "excess": uneven.ratio - 1 if uneven else 0.0,
        "near_inside": inside,
        "near_outside": outside,
        **_season_prior(animals, SEASON_PRIORS[form.season_prior]),
        "K": MOST_MOULTS if form.repeated else 1,
        "P": len(animals.periods),
        "exposure": animals.exposure,
        "location": animals.location + 1,
        "class_of": class_of + 1,
        "W": int(watched.sum()),
        "early_exposure": animals.early_exposure[watched],
    }


def _distinct(animals: Animals, form: ModelForm) -> StanValues:
    cases = np.column_stack([animals.growth, animals.size_class * form.by_size, animals.location])
    growths, growth_of = np.unique(cases, axis=0, return_inverse=True)
    patterns, pattern_of = np.unique(np.nan_to_num(animals.evidence, nan=-1), axis=0, return_inverse=True)
    return {
        "N": len(animals),
        "G": len(growths),
        "M": len(patterns),
        "E": len(animals.evidence_names),
        "growth": growths[:, 0],
        "release_size": growths[:, 1],
        "growth_location": growths[:, 2].astype(int) + 1,
        "mistyped": np.sqrt(2 * np.pi) * np.exp(log_mistyped(growths[:, 0])),
        "growth_of": growth_of.ravel() + 1,
        "yes": (patterns == 1).astype(float),
        "no": (patterns == 0).astype(float),
        "pattern_of": pattern_of.ravel() + 1,
        "least_noise": animals.least_noise,
    }


def wave_covariance(periods: Periods, wave: Wave) -> np.ndarray:
    """The covariance of the periods' mean log hazards."""
    step = np.eye(12) - np.roll(np.eye(12), 1, axis=0)
    bend = step @ step
    precision = step.T @ step / wave.step**2 + bend.T @ bend / wave.bend**2 + (12 * LEVEL_SD) ** -2
    apart = (np.arange(12)[:, None] - np.arange(12)) * np.pi / 6
    swings = wave.twice**2 * np.cos(2 * apart) + wave.thrice**2 * np.cos(3 * apart)
    average = periods.membership / periods.membership.sum(axis=0)
    return average.T @ (np.linalg.inv(precision) + swings + wave.noise**2 * np.eye(12)) @ average


def _season_prior(animals: Animals, weights: dict[Wave, float]) -> StanValues:
    identified = identify(animals.exposure).identified
    among = np.ix_(identified, identified)
    rough = wave_covariance(animals.periods, ROUGH_WAVE)
    roots = [np.linalg.cholesky(wave_covariance(animals.periods, wave)[among]) for wave in weights]
    return {
        "S": int(identified.sum()),
        "identified_first": np.argsort(~identified, kind="stable") + 1,
        "V": len(weights),
        "waves": np.linalg.inv(roots),
        "log_weight": np.log([*weights.values(), 1 - sum(weights.values())]),
        "departure_shape": np.linalg.cholesky(rough / np.diag(rough).mean()),
    }


def starting_variances(start: StanValues, animals: int) -> np.ndarray:
    guesses = [min(SINGLE_ANIMAL_VARIANCE.get(name, np.inf) / animals, 0.5) for name in start]
    return np.repeat(guesses, [np.size(value) for value in start.values()])


def starting_values(animals: Animals, form: ModelForm, rng: np.random.Generator) -> StanValues:
    """A scattered start at which the moulted state is the one that grew, in the program's order."""

    def near(value: float, *shape: int, spread: float = 0.3) -> np.ndarray:
        return value * np.exp(rng.uniform(-spread, spread, shape))

    periods, kinds, locations = len(animals.periods), len(animals.evidence_names), animals.locations
    shrinkage = -animals.growth[animals.growth <= 0]
    noise = min(1.5 * float(np.median(shrinkage)), 0.3) if shrinkage.size else 0.1
    hazard = near(0.15, periods, spread=1.5)
    noise_start = {"noise": animals.least_noise + near(max(noise, 0.02))}
    rates = {"rate_unmoulted": near(0.25, kinds), "rate_moulted": 1 - near(0.25, kinds)}
    if form.model == "basic":
        return {
            "p": -np.expm1(-hazard),
            "increment": near(0.7),
            "moulted_sd": near(0.5),
            **noise_start,
            **rates,
        }
    pooled = int(locations > 1)
    timing: StanValues = {"season_raw": np.log(np.expm1(hazard / 0.1)), "quiet": rng.uniform(-4, -2)}
    departures = periods
    if form.calendar:
        shape, seasons = shape_data(animals, form.calendar), form.seasons
        wiggles, parts = np.shape(shape["wiggles"])[1], np.size(shape["claim"])
        timing = {
            "peak": rng.uniform(-0.3, 0.3, seasons),
            "log_width": np.log(near(1, seasons)),
            "tilt": rng.uniform(-0.1, 0.1, seasons),
            "log_floor": np.log(near(0.01, seasons)),
            "wiggle": rng.uniform(-0.5, 0.5, wiggles),
            "take": rng.uniform(-0.5, 0.5, parts),
        }
        departures = seasons + wiggles + parts
    return {
        **timing,
        "log_departure_sd": np.log(near(0.4, pooled)),
        "departure": rng.uniform(-0.5, 0.5, (departures, pooled * locations)),
        "log_increment": np.log(near(_first_increment(animals, form, noise), locations, spread=0.15)),
        "log_spread": np.log(near(0.2, locations)),
        "size_slope": rng.uniform(-0.1, 0.1, int(form.by_size)),
        "skew": rng.uniform(0, 0.2, int(form.skewed)),
        **noise_start,
        "typo_rate": near(0.02),
        **rates,
        "too_soon": near(0.3, len(animals.regrowing) * form.regrowth_time),
        "share_slope": rng.uniform(-0.1, 0.1, int(form.share_by_size)),
    }


def _first_increment(animals: Animals, form: ModelForm, noise: float) -> float:
    """With repeated moults, a start at twice the true increment would be a trap; short gaps avoid it."""
    grew = animals.growth > 3 * noise
    if not grew.any():
        return 0.7
    gaps = animals.exposure.sum(axis=1)
    if form.repeated or form.calendar:
        grew &= gaps <= np.quantile(gaps[grew], 0.3)
    return float(np.median(animals.growth[grew]))
