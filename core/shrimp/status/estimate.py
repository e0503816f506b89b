"""What every method says of a stock. Catches are per year, and biomass is in the catches' unit."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from core.assessment import status
from core.assessment.draws import DRAWS, ReferencePoints
from core.base.checks import Criterion
from core.inference.diagnostics import Mixing
from core.population.production_stock import ProductionStock

FEWEST_DRAWS = 20
MOST_FITTED_R_HAT = 1.05  # before the model's error is added, which would hide chains that disagree
MOST_DIVERGENT = 0.02
# Fishing rates of the yield curve and catches of the outlook, as multiples of FMSY and MSY.
CURVE_RATES = np.linspace(0, 2.5, 51)
OPTION_CATCHES = np.linspace(0, 2, 17)


@dataclass(frozen=True, eq=False)
class NextYear:
    """Draws of the coming year's catch at FMSY, and of B/BMSY `after` each of `catches`.

    It serves the published methods, which can't be projected further.
    """

    catches: np.ndarray
    catch_at_fmsy: np.ndarray
    after: np.ndarray

    def b_ratio(self, catch: float) -> np.ndarray:
        position = float(np.interp(catch, self.catches, np.arange(len(self.catches))))
        left = min(int(position), len(self.catches) - 2)
        return self.after[:, left] + (position - left) * (self.after[:, left + 1] - self.after[:, left])

    def risks(self, catch: float, msst: float, mfmt: float) -> tuple[float, float]:
        """The chances of overfishing, and of an overfished stock a year later."""
        return float(np.mean(catch > mfmt * self.catch_at_fmsy)), float(np.mean(self.b_ratio(catch) < msst))

    def stored(self, msy: float, mfmt: float) -> dict[str, np.ndarray]:
        """As multiples of MSY, which single precision holds whatever the unit."""
        arrays = {
            "catches": self.catches / msy,
            "limit": mfmt * self.catch_at_fmsy / msy,
            "after": self.after,
        }
        return {name: np.minimum(array, 1e30).astype(np.float32) for name, array in arrays.items()}

    @classmethod
    def restored(cls, arrays: Mapping[str, np.ndarray], msy: float, mfmt: float) -> Self | None:
        if "after" not in arrays:
            return None
        catches, limit, after = (arrays[name].astype(float) for name in ("catches", "limit", "after"))
        return cls(catches * msy, limit * msy / mfmt, after)


class NoEstimate(Exception):
    """The method can say nothing of this stock, for the reason given."""

    def __init__(self, criterion: Criterion, reason: str) -> None:
        super().__init__(criterion, reason)
        self.check = criterion.fail(reason)


@dataclass(frozen=True, eq=False)
class StatusDraws:
    """Reference points and B/BMSY by year, with a row for each draw.

    A sum of zones states its `catch_at_fmsy` by year, as its zones differ in their FMSY.
    """

    msy: np.ndarray
    bmsy: np.ndarray
    b_ratio: np.ndarray
    catch_at_fmsy: np.ndarray | None = None

    @property
    def fmsy(self) -> np.ndarray:
        """A harvest fraction: the year's catch over the surveyed biomass."""
        return self.msy / self.bmsy

    def catch_ratio(self, catch: np.ndarray) -> np.ndarray:
        return catch / self.msy[:, None]

    def f_ratio(self, catch: np.ndarray) -> np.ndarray:
        if self.catch_at_fmsy is not None:
            return catch / self.catch_at_fmsy
        return self.catch_ratio(catch) / self.b_ratio


@dataclass(frozen=True, eq=False)
class YieldCurve:
    """Steady catch and B/BMSY at each of CURVE_RATES, by draw. NaN where a draw has no steady state."""

    catch: np.ndarray
    b_ratio: np.ndarray


class MsyVariant(NamedTuple):
    """MSY under one choice of lags, catchability or form. `weight` is its posterior probability, if known.

    `label` is the choice in few enough words for an axis.
    """

    varied: str
    choice: str
    msy: float
    lower: float = np.nan
    upper: float = np.nan
    weight: float = np.nan
    label: str = ""


class Parameter(NamedTuple):
    name: str
    estimate: float
    lower: float = np.nan
    upper: float = np.nan


@dataclass(frozen=True)
class FitDiagnostics:
    """Signs of trouble that only the method itself can see.

    `prior_shift` is MSY under vaguer priors, over MSY. `gp_share` is how much of the growth that a production
    curve leaves unexplained is due to the Gaussian process.
    """

    unsettled_share: float = 0.0
    catchability_at_bound: bool = False
    beyond_observed_abundance: bool = False
    skill: float | None = None
    mixing: Mixing | None = None
    fitted_mixing: Mixing | None = None
    divergent_share: float = 0.0
    cycling_share: float = 0.0
    prior_shift: float = 1.0
    gp_share: float | None = None


@dataclass(frozen=True, eq=False)
class StatusEstimate:
    """`best` (one row) is the fitted map's own answer, where the method has one. Otherwise medians stand.

    `index_msy` is the index at BMSY.
    `population` can be projected, and `points` are those of its draws. A method that has none gives
    `next_year`. `surveys` is as in `refitting.Surveys`.
    """

    years: np.ndarray
    catch: np.ndarray
    draws: StatusDraws
    best: StatusDraws | None = None
    index_msy: np.ndarray | None = None
    next_year: NextYear | None = None
    curve: YieldCurve | None = None
    variants: tuple[MsyVariant, ...] = ()
    parameters: tuple[Parameter, ...] = ()
    diagnostics: FitDiagnostics = FitDiagnostics()
    population: ProductionStock | None = None
    points: ReferencePoints | None = None
    surveys: np.ndarray | None = None


def spread(draws: np.ndarray, best: np.ndarray | None = None) -> np.ndarray:
    """The estimate and the ends of its 90% interval, along the first axis."""
    return np.array(status.spread(draws, None if best is None else best[0]))


def evenly(count: int) -> np.ndarray:
    """DRAWS positions spread over `count` draws, so that any two estimates can be added."""
    return np.arange(DRAWS) * count // DRAWS


def curve_of(catch: np.ndarray, b_ratio: np.ndarray, msy: np.ndarray | float, beyond: float) -> YieldCurve:
    """Resample steady states, in order of rising fishing, at CURVE_RATES. `beyond` follows their end."""
    curves = np.full((2, len(catch), len(CURVE_RATES)), np.nan)
    for draw, states in enumerate(np.stack([catch, b_ratio], axis=1)):
        states = states[:, states[1] > 0]
        rate = states[0] / states[1] / np.broadcast_to(msy, len(catch))[draw]
        rising = rate >= np.maximum.accumulate(rate)
        for curve, values in zip(curves, states[:, rising], strict=True):
            if len(values):
                curve[draw] = np.interp(CURVE_RATES, rate[rising], values, left=np.nan, right=beyond)
    return YieldCurve(np.maximum(curves[0], 0), curves[1])


def added(estimates: list[StatusEstimate]) -> StatusEstimate:
    """Separate stocks as one, over the years they share. A total catch is split in proportion to MSY."""
    years = np.arange(max(e.years[0] for e in estimates), min(e.years[-1] for e in estimates) + 1)
    shared = [np.isin(e.years, years) for e in estimates]

    def total(positions: list[StatusDraws]) -> StatusDraws:
        msy, bmsy = np.array([p.msy for p in positions]), np.array([p.bmsy for p in positions])
        b_ratio = np.array([p.b_ratio[:, keep] for p, keep in zip(positions, shared, strict=True)])
        biomass, catch_at_fmsy = ((b_ratio * each[..., None]).sum(0) for each in (bmsy, msy))
        return StatusDraws(msy.sum(0), bmsy.sum(0), biomass / bmsy.sum(0)[:, None], catch_at_fmsy)

    draws = total([e.draws for e in estimates])
    bests = [e.best for e in estimates if e.best]
    zones = [
        (e.next_year, e.draws.bmsy / draws.bmsy) for e in estimates if e.next_year and e.years[-1] in years
    ]
    next_year = None
    if len(zones) == len(estimates):
        next_year = NextYear(
            np.sum([zone.catches for zone, _ in zones], axis=0),
            np.sum([zone.catch_at_fmsy for zone, _ in zones], axis=0),
            np.sum([zone.after * share[:, None] for zone, share in zones], axis=0),
        )
    catch = np.sum([e.catch[keep] for e, keep in zip(estimates, shared, strict=True)], axis=0)
    return StatusEstimate(years, catch, draws, total(bests) if bests else None, next_year=next_year)
