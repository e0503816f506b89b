"""Tag pairs, as the reader hands them over and as the arrays that the model works on."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from core.moult.model.form import Catchability
from core.moult.model.year import Periods, day_numbers, exposure, exposure_between

GROWTH_DECIMALS = 3  # of the scale; far finer than any calliper, and lets equal growths share a density
ROUNDED_SHARE = 0.7
FINEST_STEP = 0.005
REGROWING = ("damage", "pleopod")
REGROWTH_DAYS = 91  # a pleopod clipped less long before a moult regrows unreliably (Gardner and Mills 2013)
WILDEST = 1e4  # any more would only risk overflow


@dataclass(frozen=True, eq=False)
class TagData:
    """`pairs` has a row for each usable pair of captures.

    Its columns: tag and location (text; location is "All" where the files give none), sex ("F" or "M"),
    release_date and recapture_date (datetime64, midnight, recapture later), release_length and
    recapture_length (positive floats), file and line (of the recapture), and one float column for each name
    in `evidence`: 1 if it regrew or matured, 0 if not, NaN if not observable. The tag is ""
    where the files give none. Pairs are sorted by date, whatever their order in the files.

    `landings`, if given, has location, sex, month (from 0), catch and revenue. The catch is in
    `catch_unit` and the revenue in `currency`, where the file names them.
    """

    pairs: pd.DataFrame
    evidence: tuple[str, ...] = ()
    landings: pd.DataFrame | None = None
    catch_unit: str = ""
    currency: str = ""

    def until(self, year: int) -> "TagData":
        return replace(self, pairs=self.pairs[self.pairs["recapture_date"].dt.year <= year])


@dataclass(frozen=True, eq=False)
class Animals:
    """A row for each pair. Growth is in units of `scale`, which makes every prior free of the file's unit.

    `exposure` has a column for each period, `evidence` one for each of `evidence_names` (NaN if not
    observable), and `location` counts from 0. `size` is release length from `middle`, in units of
    `size_sd`. `days` holds the captures' day numbers. `early_exposure` covers the first REGROWTH_DAYS.
    `step` is that to which lengths were rounded.
    """

    periods: Periods
    exposure: np.ndarray
    early_exposure: np.ndarray
    days: np.ndarray
    growth: np.ndarray
    size: np.ndarray
    evidence: np.ndarray
    location: np.ndarray
    evidence_names: tuple[str, ...]
    scale: float
    middle: float
    size_sd: float
    step: float

    @classmethod
    def from_pairs(cls, pairs: pd.DataFrame, evidence: tuple[str, ...], periods: Periods) -> "Animals":
        """At least one animal must have grown. Locations are numbered in sorted order."""
        growth = growth_of(pairs)
        scale = float(np.quantile(growth[growth > 0], 0.9))
        length = pairs["release_length"].to_numpy(float)
        low, middle, high = np.quantile(length, [0.16, 0.5, 0.84])
        size_sd = float(high - low) / 2 or scale
        recorded = tuple(name for name in evidence if pairs[name].notna().any())
        step = _rounding_step(np.append(length, pairs["recapture_length"]), scale)
        release, recapture = (pairs[f"{end}_date"].to_numpy() for end in ("release", "recapture"))
        regrown = np.minimum(release + np.timedelta64(REGROWTH_DAYS, "D"), recapture)
        return cls(
            periods=periods,
            exposure=exposure(release, recapture) @ periods.membership,
            early_exposure=exposure(release, regrown) @ periods.membership,
            days=np.column_stack([day_numbers(release), day_numbers(recapture)]),
            growth=_rounded((growth / scale).clip(-WILDEST, WILDEST), GROWTH_DECIMALS),
            size=_rounded((length - middle) / size_sd, 2).clip(-3, 3),
            evidence=pairs[list(recorded)].to_numpy(float),
            location=np.unique(pairs["location"].to_numpy(str), return_inverse=True)[1],
            evidence_names=recorded,
            scale=scale,
            middle=float(middle),
            size_sd=size_sd,
            step=float(_rounded(np.array(max(step / scale, FINEST_STEP)), 6)),
        )

    def __len__(self) -> int:
        return len(self.growth)

    @property
    def locations(self) -> int:
        return int(self.location.max()) + 1

    @property
    def size_class(self) -> np.ndarray:
        """Size in steps of a quarter, so that animals of like size share their densities."""
        return np.round(4 * self.size) / 4

    @property
    def regrowing(self) -> np.ndarray:
        """The columns of `evidence` that need time to show."""
        return np.flatnonzero([name in REGROWING for name in self.evidence_names])

    @property
    def least_noise(self) -> float:
        """The standard deviation that rounding alone leaves."""
        return self.step / 12**0.5

    def _exposure(self, first: np.ndarray, end: np.ndarray) -> np.ndarray:
        return exposure_between(first, end) @ self.periods.membership

    def near_capture(self, catchability: Catchability) -> tuple[np.ndarray, np.ndarray]:
        """The exposure in which a moult changes catchability: while at liberty, and (at recapture) not."""
        release, recapture = self.days.T
        _, first, end = catchability.spans(release, recapture)[0]
        recent = np.maximum(first, release)
        inside = self._exposure(recent, recapture)
        outside = self._exposure(first, end) - inside
        if catchability.at_release:
            inside += self._exposure(release, np.minimum(release + catchability.before, recent))
        return inside, outside.clip(min=0)

    def redated(self, days: np.ndarray) -> "Animals":
        """The same animals, caught on other days."""
        release, recapture = days[:, 0], days.max(axis=1)
        return replace(
            self,
            days=np.column_stack([release, recapture]),
            exposure=self._exposure(release, recapture),
            early_exposure=self._exposure(release, np.minimum(release + REGROWTH_DAYS, recapture)),
        )

    def rows(self, chosen: np.ndarray | slice) -> "Animals":
        names = ("exposure", "early_exposure", "days", "growth", "size", "evidence", "location")
        return replace(self, **{name: getattr(self, name)[chosen] for name in names})


def growth_of(pairs: pd.DataFrame) -> np.ndarray:
    return (pairs["recapture_length"] - pairs["release_length"]).to_numpy(float)


def _rounded(values: np.ndarray, decimals: int) -> np.ndarray:
    # The first rounding stops a change of unit from tipping a tie.
    return values.round(decimals + 4).round(decimals) + 0.0


def _rounding_step(lengths: np.ndarray, scale: float) -> float:
    """The coarsest of ..., 1, 0.5, 0.1, ... to which most lengths were rounded, or 0.

    Rounded lengths give many growths of exactly 0, on which a measuring error of 0 has infinite density.
    """
    top = int(np.floor(np.log10(scale))) + 1
    for step in (factor * 10.0**power for power in range(top, top - 4, -1) for factor in (1, 0.5)):
        on_grid = np.abs(lengths / step - np.round(lengths / step)) < 0.01
        if step <= scale * 1.001 and on_grid.mean() >= ROUNDED_SHARE:
            return step
    return 0.0
