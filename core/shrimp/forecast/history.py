"""One species' survey, by zone and year."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from core.shrimp.forecast.names import LEAST_ZONE_YEARS, RECENT_YEARS, is_temperature
from core.shrimp.model.gp import moments


@dataclass(frozen=True, eq=False)
class SurveyRecord:
    """`index` is zones by years and `environment` zones by years by covariates, with NaN where missing."""

    zones: tuple[str, ...]
    years: np.ndarray
    index: np.ndarray
    covariates: tuple[str, ...]
    environment: np.ndarray

    def before(self, year: int) -> "SurveyRecord":
        """All that a forecast of `year` may see: earlier years, of the zones with enough of them."""
        past = self.years < year
        index = self.index[:, past]
        ready = (np.isfinite(index).sum(axis=1) >= LEAST_ZONE_YEARS) & (index > 0).any(axis=1)
        return replace(
            self,
            zones=tuple(zone for zone, keep in zip(self.zones, ready, strict=True) if keep),
            years=self.years[past],
            index=np.ascontiguousarray(index[ready]),
            environment=np.ascontiguousarray(self.environment[ready][:, past]),
        )

    def until(self, year: int) -> "SurveyRecord | None":
        """To the last survey by `year`, and one empty year more. None if there was no survey yet."""
        surveyed = self.surveyed_years[self.surveyed_years <= year]
        if not len(surveyed):
            return None
        steps = surveyed[-1] - self.years[0] + 2
        index, environment = self.index[:, :steps].copy(), self.environment[:, :steps].copy()
        later = self.years[:steps] > year
        index[:, later], environment[:, later] = np.nan, np.nan
        begun = np.isfinite(index).any(axis=1)
        zones = tuple(zone for zone, keep in zip(self.zones, begun, strict=True) if keep)
        return SurveyRecord(zones, self.years[:steps], index[begun], self.covariates, environment[begun])

    def in_year(self, year: int, zones: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
        """These zones' index and environment; NaN beyond the record."""
        rows, step = [self.zones.index(zone) for zone in zones], year - self.years[0]
        if step >= len(self.years):
            return np.full(len(rows), np.nan), np.full((len(rows), len(self.covariates)), np.nan)
        return self.index[rows, step], self.environment[rows, step]

    @property
    def surveyed_years(self) -> np.ndarray:
        return self.years[np.isfinite(self.index).any(axis=0)]

    @cached_property
    def floor(self) -> np.ndarray:
        """What stands in for a zero under the log: half of each zone's smallest positive value."""
        return np.where(self.index > 0, self.index, np.inf).min(axis=1) / 2

    @cached_property
    def log_index(self) -> np.ndarray:
        return np.log(np.where(self.index == 0, self.floor[:, None], self.index))

    @cached_property
    def filled_environment(self) -> np.ndarray:
        """A gap takes its zone's mean, or failing that the mean of all zones."""
        overall = np.nan_to_num(moments(np.concatenate(list(self.environment)))[0])
        means = np.array([moments(zone)[0] for zone in self.environment])
        means = np.where(np.isfinite(means), means, overall)
        return np.where(np.isfinite(self.environment), self.environment, means[:, None])

    @cached_property
    def environment_sd(self) -> np.ndarray:
        """Each covariate's year-to-year standard deviation within a zone."""
        anomalies = self.environment - self.filled_environment.mean(axis=1, keepdims=True)
        measured = np.isfinite(self.environment).sum(axis=1)
        spare = np.maximum(measured - 1, 0).sum(axis=0)
        return np.sqrt(np.nansum(anomalies**2, axis=(0, 1)) / np.maximum(spare, 1))

    @property
    def usable_covariates(self) -> tuple[int, ...]:
        """Those that vary within a zone, and were measured in at least five years."""
        size = np.abs(self.filled_environment).max(axis=(0, 1))
        years = np.isfinite(self.environment).any(axis=0).sum(axis=0)
        return tuple(np.flatnonzero((self.environment_sd > 1e-9 * size) & (years >= 5)).tolist())

    @property
    def recent_environment(self) -> np.ndarray:
        """Zones by covariates: the mean of the last RECENT_YEARS years."""
        return self.filled_environment[:, -RECENT_YEARS:].mean(axis=1)

    @property
    def log_mean(self) -> np.ndarray:
        return np.nanmean(self.log_index, axis=1)

    @property
    def temperature(self) -> int | None:
        """Its position among the covariates."""
        found = [at for at, name in enumerate(self.covariates) if is_temperature(name)]
        return found[0] if found else None
