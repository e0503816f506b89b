"""Where chains begin, and a first guess at how far they must step."""

import numpy as np

from core.inference.stan.programs import StanValues
from core.moult.model.animals import Animals
from core.moult.model.seasonal import shape_data
from core.moult.model.variant import ModelForm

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


def starting_variances(start: StanValues, animals: int) -> np.ndarray:
    guesses = [min(SINGLE_ANIMAL_VARIANCE.get(name, np.inf) / animals, 0.5) for name in start]
    return np.repeat(guesses, [np.size(value) for value in start.values()])


def starting_values(animals: Animals, variant: ModelForm, rng: np.random.Generator) -> StanValues:
    """A scattered start at which the moulted state is the one that grew, in the program's order."""

    def near(value: float, *shape: int, spread: float = 0.3) -> np.ndarray:
        return value * np.exp(rng.uniform(-spread, spread, shape))

    periods, kinds, locations = len(animals.periods), len(animals.evidence_names), animals.locations
    shrinkage = -animals.growth[animals.growth <= 0]
    noise = min(1.5 * float(np.median(shrinkage)), 0.3) if shrinkage.size else 0.1
    hazard = near(0.15, periods, spread=1.5)
    noise_start = {"noise": animals.least_noise + near(max(noise, 0.02))}
    rates = {"rate_unmoulted": near(0.25, kinds), "rate_moulted": 1 - near(0.25, kinds)}
    if variant.model == "basic":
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
    if variant.calendar:
        shape, seasons = shape_data(animals, variant.calendar), variant.seasons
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
        "log_increment": np.log(near(_first_increment(animals, variant, noise), locations, spread=0.15)),
        "log_spread": np.log(near(0.2, locations)),
        "size_slope": rng.uniform(-0.1, 0.1, int(variant.by_size)),
        "skew": rng.uniform(0, 0.2, int(variant.skewed)),
        **noise_start,
        "typo_rate": near(0.02),
        **rates,
        "too_soon": near(0.3, len(animals.regrowing) * variant.regrowth_time),
        "share_slope": rng.uniform(-0.1, 0.1, int(variant.share_by_size)),
    }


def _first_increment(animals: Animals, variant: ModelForm, noise: float) -> float:
    """With repeated moults, a start at twice the true increment would be a trap; short gaps avoid it."""
    grew = animals.growth > 3 * noise
    if not grew.any():
        return 0.7
    gaps = animals.exposure.sum(axis=1)
    if variant.repeated or variant.calendar:
        grew &= gaps <= np.quantile(gaps[grew], 0.3)
    return float(np.median(animals.growth[grew]))
