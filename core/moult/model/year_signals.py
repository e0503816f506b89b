"""What each year's captures say about how early or late that year's moult came.

If a year's season is δ days late, a capture in that year finds what one δ days sooner would in a usual year.
So the fitted model's own likelihood, with that year's dates moved back by δ, is the likelihood of δ.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import logsumexp

from core.moult.model.animals import Animals
from core.moult.model.form import MOST_MOULTS, Calendar
from core.moult.model.moults import Moults
from core.moult.model.posterior import TINY, MoultPosterior
from core.moult.model.year import BIN_DAYS, BIN_MIDDLES, BIN_MONTHS, BIN_OF_DAY, BIN_STARTS, DAYS, around

TRIED = np.array([-120, -90, -66, -48, -34, -22, -11, 0, 11, 22, 34, 48, 66, 90, 120])
LATENESS = np.arange(-120, 121)
WIDE_SD = 60
# One year's season is sharper than that of all years together. These are tried as its shape: the fitted
# season raised to each power, and bells of each spread, in case years far apart have split it in two.
POWERS, BELLS = (1.0, 1.4, 2.0, 3.0), (15, 25, 40)
SCORED_SDS = (2, 6, 15, 30, 60)
SMOOTHING_DAYS = 25


@dataclass(frozen=True, eq=False)
class YearSignals:
    """Each year's lateness in days, as a normal likelihood, and the day of the peak when it is 0."""

    years: np.ndarray
    lateness: np.ndarray
    variance: np.ndarray
    peak: float


def peak_days(moults: Moults) -> np.ndarray:
    """Each draw's busiest day, once the steps are smoothed so that it can fall anywhere."""
    apart = around((BIN_MIDDLES - 0.5)[:, None] - np.arange(DAYS))
    return (moults.expected @ np.exp(-0.5 * (apart / SMOOTHING_DAYS) ** 2)).argmax(axis=1)


def year_signals(posterior: MoultPosterior, animals: Animals) -> YearSignals:
    """For the animals of one location. A season belongs to the year that holds its usual peak."""
    usual, location = posterior.averaged(), int(animals.location[0])
    fit = usual.fit_by_state(animals, MOST_MOULTS + 2)
    found = [_Profile(shapes, start, animals, fit) for shapes, start in _shapes(usual, location)]
    best = max(found, key=lambda profile: profile.scores.max())
    shape = int(best.scores.argmax())
    peak = float(peak_days(best.shapes.moults(location, 1))[shape])

    # The normal likelihood that gives the same mean and variance under a wide prior.
    prior = _log_prior(WIDE_SD)
    (mean, variance), (_, prior_variance) = _moments(best.curves[shape] + prior), _moments(prior)
    precision = 1 / variance.clip(min=0.25) - 1 / prior_variance
    told = precision > 1 / (2 * WIDE_SD) ** 2
    lateness = mean[told] / variance[told].clip(min=0.25) / precision[told]
    years = 1970 + best.years + (peak < best.start)
    return YearSignals(years[told], lateness, 1 / precision[told], peak)


def _shapes(usual: MoultPosterior, location: int) -> list[tuple[MoultPosterior, int]]:
    """Each family of shapes as the draws of a posterior, with the quiet day on which its year starts."""
    moults, calendar = usual.moults(location, 1), usual.form.calendar
    expected = moults.expected[0]
    bins = np.array(calendar.cuts) if calendar else np.arange(len(expected))
    nearby = np.exp(-np.abs(around(BIN_STARTS[bins, None] - BIN_MIDDLES)) / 45) @ expected
    sharper = usual.with_rates(np.vstack([moults.sharpened(power).rate for power in POWERS]))

    centre = np.angle(expected @ np.exp(2j * np.pi * BIN_MIDDLES / DAYS)) * DAYS / (2 * np.pi)
    cut = int(BIN_OF_DAY[round(centre + DAYS / 2) % DAYS])
    heights = (
        np.exp(-0.5 * (around(BIN_MIDDLES - centre) / np.array(BELLS)[:, None]) ** 2) + 0.005
    ) * BIN_DAYS
    total = min(expected.sum(), 0.99) if calendar else expected.sum()
    bells = usual.with_rates(total * heights / heights.sum(axis=1, keepdims=True) / BIN_MONTHS)
    if calendar:
        bells = replace(bells, form=replace(usual.form, calendar=Calendar((cut,), (centre,))))
    return [(sharper, int(BIN_STARTS[bins[nearby.argmin()]])), (bells, int(BIN_STARTS[cut]))]


class _Profile:
    """`curves` is the log likelihood by shape, year and LATENESS, and `scores` weighs the shapes."""

    def __init__(self, shapes: MoultPosterior, start: int, animals: Animals, fit: np.ndarray) -> None:
        self.shapes, self.start, self._animals, self._fit = shapes, start, animals, fit
        self.years, year_of = np.unique((animals.days - start) // DAYS, return_inverse=True)
        self._year_of = year_of.reshape(-1, 2)
        # A pair ties two years together, so each year is tried with the others at a first estimate.
        lateness = np.zeros(len(self.years), int)
        for _ in range(2):
            self._try(lateness)
            lateness = (
                _moments(self.curves[self.scores.argmax()] + _log_prior(WIDE_SD / 2))[0].round().astype(int)
            )

    def _try(self, lateness: np.ndarray) -> None:
        held = self._log_likelihood(lateness)
        gains = np.zeros((len(held), len(self.years), len(TRIED)))
        for odd in (0, 1):  # every other year at once, as few pairs touch two of them
            moved = self.years % 2 == odd
            year = np.where(moved[self._year_of[:, 0]], *self._year_of.T)
            for column, days in enumerate(TRIED):
                change = self._log_likelihood(np.where(moved, days, lateness)) - held
                sums = np.array([np.bincount(year, own, len(self.years)) for own in change])
                gains[:, moved, column] = sums[:, moved]
        self.curves = CubicSpline(TRIED, gains, axis=2)(LATENESS)
        marginal = [logsumexp(self.curves + _log_prior(sd), axis=2).sum(axis=1) for sd in SCORED_SDS]
        self.scores = held.sum(axis=1) + np.max(marginal, axis=0)

    def _log_likelihood(self, lateness: np.ndarray) -> np.ndarray:
        prior = self.shapes.state_prior(self._animals.redated(self._animals.days - lateness[self._year_of]))
        return np.log((prior * self._fit[: len(prior)]).sum(axis=0).clip(min=TINY))


def _log_prior(sd: float) -> np.ndarray:
    logs = -0.5 * (LATENESS / sd) ** 2
    return logs - logsumexp(logs)


def _moments(logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    weights = np.exp(logs - logsumexp(logs, axis=-1, keepdims=True))
    mean = weights @ LATENESS
    return mean, weights @ LATENESS**2 - mean**2
