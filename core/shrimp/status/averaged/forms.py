"""The ways in which a year's catch and growth can combine. The data weigh them.

B is the surveyed biomass, R the catch in the same units, u = R/B, and g the growth learnt from the data.

    ESCAPEMENT     B' = (B - R) exp(g(B - R))     the catch comes first, and the survivors breed
    TOGETHER       B' = (B - R) exp(g(B))         crowding is set before the catch
    CONTINUOUS     B' = B exp(g(B) - u)           fishing is a rate through the year
    PRODUCTION     B' = B (1 + g(B)) - R          growth comes first, so the catch can exceed B
    LATE_CATCH     B' = B exp(g(B)) - R           the catch follows growth, just before the next survey

Every function takes one form for each row of its arrays, as a column.
"""

import numpy as np

ESCAPEMENT, TOGETHER, CONTINUOUS, PRODUCTION, LATE_CATCH = range(5)
NAMES = (
    "catch, then growth",
    "catch and growth together",
    "continuous fishing",
    "growth, then catch",
    "catch just before the survey",
)
LEAST_SURVIVAL = 0.02


def survival(harvest: np.ndarray) -> np.ndarray:
    return np.maximum(1 - harvest, LEAST_SURVIVAL)


def log_crowding(form: np.ndarray, log_biomass: np.ndarray, harvest: np.ndarray) -> np.ndarray:
    """The log of the abundance on which growth depends."""
    return log_biomass + (form == ESCAPEMENT) * np.log(survival(harvest))


def crowding_slope(form: np.ndarray, harvest: np.ndarray) -> np.ndarray:
    """d log_crowding / d log B at a fixed catch."""
    return np.where(form == ESCAPEMENT, 1 / survival(harvest), 1.0)


def needed_growth(form: np.ndarray, log_change: np.ndarray, harvest: np.ndarray) -> np.ndarray:
    """The g under which log(B'/B) is `log_change`."""
    gross = np.exp(log_change) + harvest
    logged = log_change + np.where(form == CONTINUOUS, harvest, -np.log(survival(harvest)))
    return np.where(form == PRODUCTION, gross - 1, np.where(form == LATE_CATCH, np.log(gross), logged))


def log_change(
    form: np.ndarray, growth: np.ndarray, harvest: np.ndarray, shock: np.ndarray | float = 0.0
) -> np.ndarray:
    """log(B'/B)."""
    late = form == LATE_CATCH
    gross = np.where(late, np.exp(np.minimum(growth + shock, 20)), 1 + growth)
    subtracted = np.log(np.maximum(gross - harvest, LEAST_SURVIVAL)) + np.where(late, 0, shock)
    logged = growth + shock + np.where(form == CONTINUOUS, -harvest, np.log(survival(harvest)))
    return np.where(form >= PRODUCTION, subtracted, logged)


def shocks(form: np.ndarray, growth: np.ndarray, change: np.ndarray, harvest: np.ndarray) -> np.ndarray:
    """The process errors that turn `growth` into the log change `change`."""
    produced = change - np.log(np.maximum(1 + growth - harvest, LEAST_SURVIVAL))
    return np.where(form == PRODUCTION, produced, needed_growth(form, change, harvest) - growth)


def shock_slopes(
    form: np.ndarray, growth: np.ndarray, change: np.ndarray, harvest: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Derivatives of the process error by log B', by log B (at fixed g and catch) and by g."""
    left = np.maximum(1 + growth - harvest, 0.25 * np.exp(change))
    by_next = np.where(form == LATE_CATCH, 1 / (1 + harvest * np.exp(-change)), 1.0)
    by_this = np.select(
        [form == LATE_CATCH, form == PRODUCTION, form == CONTINUOUS],
        [1.0, 1 + harvest / left, 1 + harvest],
        1 / survival(harvest),
    )
    return by_next, -by_this, np.where(form == PRODUCTION, -1 / left, -1.0)


def steady_state(form: np.ndarray, crowding: np.ndarray, growth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The biomass and the catch that repeat for ever where growth depends on `crowding`."""
    factor = np.exp(np.clip(growth, -20, 20))
    harvest = np.select([form <= TOGETHER, form == LATE_CATCH], [1 - 1 / factor, factor - 1], growth)
    biomass = np.where(form == ESCAPEMENT, crowding * factor, crowding)
    return biomass, harvest * biomass
