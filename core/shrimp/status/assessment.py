"""Assessing each stock, and the zones of a species together."""

import zlib
from dataclasses import dataclass

import numpy as np

from core.base.checks import Check
from core.base.progress import Progress, silent
from core.base.words import count, listing
from core.shrimp.status import criteria
from core.shrimp.status.averaged.method import estimate_averaged
from core.shrimp.status.estimate import Estimate, NoEstimate, added
from core.shrimp.status.reliability import doubts_about
from core.shrimp.status.schaefer import Schaefer, fit_schaefer
from core.shrimp.status.settings import StatusSettings
from core.shrimp.status.single.method import estimate_single
from core.shrimp.status.stocks import Stock
from core.shrimp.status.tables import (
    ALL,
    name_of,
)

FEWEST_YEARS, MOST_YEARS = 12, 200


@dataclass(frozen=True, eq=False)
class Assessment:
    """`stock` is None for a sum of zones, which `covers` names. With no `estimate`, a doubt says why."""

    species: str
    zone: str
    stock: Stock | None
    estimate: Estimate | None
    doubts: tuple[Check, ...]
    schaefer: Schaefer | None = None
    covers: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return name_of(self.species, self.zone, self.covers)

    @property
    def reliable(self) -> bool:
        return not any(doubt.level == "fail" for doubt in self.doubts)

    @property
    def reason(self) -> str:
        """The first reason for which the reference points are unreliable."""
        return "" if self.reliable else f"{self.doubts[0].name}: {self.doubts[0].message}"


def assess(stock: Stock, settings: StatusSettings, progress: Progress = silent) -> Assessment:
    """A stock that has catches. Its numbers don't depend on the other stocks in the file."""
    rng = np.random.default_rng([settings.seed, zlib.crc32(stock.name.encode())])
    schaefer = None
    try:
        _check_length(stock)
        stock = stock.surveyed_span()
        schaefer = fit_schaefer(stock.index, stock.catch, rng)
        method = estimate_averaged if settings.method == "averaged" else estimate_single
        estimate = method(stock, settings, rng, progress)
    except NoEstimate as refusal:
        return Assessment(stock.species, stock.zone, stock, None, (refusal.check,), schaefer)
    return Assessment(stock.species, stock.zone, stock, estimate, doubts_about(estimate, schaefer), schaefer)


def together(zones: list[Assessment], every_zone: bool) -> Assessment:
    """The sum of those zones of a species that have an estimate. It is reliable only if each of them is."""
    species, covers = zones[0].species, () if every_zone else tuple(zone.zone for zone in zones)
    weak = [zone.zone for zone in zones if not zone.reliable]
    reason = f"it adds up zones whose own MSY is not reliable ({listing(weak, 4)})"
    doubts = (criteria.SUM_OF_ZONES.fail(reason),) if weak else ()
    estimates = [zone.estimate for zone in zones if zone.estimate]
    if len(zones) == 1:
        return Assessment(species, ALL, None, zones[0].estimate, zones[0].doubts, covers=covers)
    total = added(estimates)
    if not np.isfinite(total.catch).any():
        doubts = (criteria.SUM_OF_ZONES.fail("the zones have no year of landings in common"),)
        return Assessment(species, ALL, None, None, doubts, covers=covers)
    return Assessment(species, ALL, None, total, doubts, covers=covers)


def _check_length(stock: Stock) -> None:
    if not stock.surveyed:
        raise NoEstimate(criteria.TOO_FEW_DATA, "there are catches but no index")
    if stock.usable_years < FEWEST_YEARS:
        raise NoEstimate(
            criteria.TOO_FEW_DATA,
            f"an index and a catch are followed by next year's index in {count(stock.usable_years, 'year')}, "
            f"and status needs {FEWEST_YEARS}",
        )
    span = stock.surveyed_span()
    if len(span.years) > MOST_YEARS:
        raise NoEstimate(criteria.TOO_MANY_YEARS, f"the limit is {MOST_YEARS} years; leave out the earliest")
    if (span.catch[:-1] > 0).sum() < FEWEST_YEARS // 2:
        raise NoEstimate(criteria.NO_CONTRAST, "too few of the surveyed years have any catch")
    if np.nanmax(span.index) < 1.001 * np.nanmin(span.index):
        raise NoEstimate(criteria.NO_CONTRAST, "the index never changes")
