"""Fitting each stock, and the zones of a species together."""

import zlib
from dataclasses import dataclass, replace

import numpy as np

from core.base.checks import Check
from core.base.progress import Progress, part_of, silent
from core.base.words import count, listing
from core.shrimp.status import criteria
from core.shrimp.status.averaged.fitting import fit_stock
from core.shrimp.status.averaged.method import estimate_of
from core.shrimp.status.data import StockSeries, without_hyperstable
from core.shrimp.status.estimate import NoEstimate, StatusEstimate, added
from core.shrimp.status.reliability import default_doubts, published_doubts, status_verdicts
from core.shrimp.status.review import Review, review
from core.shrimp.status.schaefer import Schaefer, fit_schaefer
from core.shrimp.status.settings import StatusSettings
from core.shrimp.status.single.method import estimate_single
from core.shrimp.status.tables import (
    ALL,
    name_of,
)

FEWEST_YEARS, FEWEST_SURVEYS, MOST_YEARS = 12, 6, 200
FITTING = 0.4  # its share of the progress; the refits take the rest


@dataclass(frozen=True, eq=False)
class StockFit:
    """`series` is None for a sum of zones, which `covers` names. With no `estimate`, a doubt says why.

    `doubts` are of MSY, and `verdicts` on biomass status and fishing status. `unused_years` of landings lie
    outside what was fitted.
    """

    species: str
    zone: str
    series: StockSeries | None
    estimate: StatusEstimate | None
    doubts: tuple[Check, ...]
    schaefer: Schaefer | None = None
    covers: tuple[str, ...] = ()
    verdicts: tuple[Check, ...] = ()
    review: Review | None = None
    unused_years: int = 0
    hyperstable: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return name_of(self.species, self.zone, self.covers)

    @property
    def reliable(self) -> bool:
        return not any(doubt.level == "fail" for doubt in self.doubts)

    @property
    def status_doubts(self) -> tuple[str, str]:
        """Why biomass status and fishing status are not given; empty where they are."""
        biomass, fishing = self.verdicts or self.doubts[:1] * 2
        return (
            biomass.message if biomass.level == "fail" else "",
            fishing.message if fishing.level == "fail" else "",
        )

    @property
    def reason(self) -> str:
        """The first reason for which the reference points are unreliable."""
        return "" if self.reliable else f"{self.doubts[0].name}: {self.doubts[0].message}"


def assess(stock: StockSeries, settings: StatusSettings, progress: Progress = silent) -> StockFit:
    """A stock that has catches. Its numbers don't depend on the other stocks in the file."""
    rng = np.random.default_rng([settings.seed, zlib.crc32(stock.name.encode())])
    published, given, schaefer, reviewed = settings.method != "averaged", stock, None, None
    stock, flat = (stock, ()) if published else without_hyperstable(stock)
    try:
        stock = _fitted_span(stock, published)
        schaefer = fit_schaefer(stock.index, stock.catch, rng)
        if published:
            estimate = estimate_single(stock, settings, rng, progress)
        else:
            fit = fit_stock(stock, settings, part_of(progress, 0, FITTING))
            estimate = estimate_of(fit, schaefer.credible_msy)
            reviewed = review(fit, part_of(progress, FITTING, 1))
    except NoEstimate as refusal:
        return StockFit(stock.species, stock.zone, stock, None, (refusal.check,), schaefer)
    if reviewed:
        doubts = default_doubts(stock, estimate, reviewed, schaefer, settings.low_ratio)
    else:
        doubts = published_doubts(estimate, schaefer)
    return StockFit(
        stock.species,
        stock.zone,
        stock,
        estimate,
        doubts,
        schaefer,
        verdicts=status_verdicts(estimate, doubts, settings),
        review=reviewed,
        hyperstable=flat,
        unused_years=int((given.catch > 0).sum() - (stock.catch > 0).sum()),
    )


def together(zones: list[StockFit], every_zone: bool, settings: StatusSettings) -> StockFit:
    """The sum of those zones of a species that have an estimate. It is reliable only where each is."""
    species, covers = zones[0].species, () if every_zone else tuple(zone.zone for zone in zones)
    if len(zones) == 1:
        return replace(zones[0], zone=ALL, series=None, schaefer=None, review=None, covers=covers)
    total = added([zone.estimate for zone in zones if zone.estimate])
    if not np.isfinite(total.catch).any():
        apart = criteria.SUM_OF_ZONES.fail("the zones have no year of landings in common")
        return StockFit(species, ALL, None, None, (apart,), covers=covers)
    weak = listing((zone.zone for zone in zones if not zone.reliable), 4)
    reason = f"it adds up zones whose own MSY is not reliable ({weak})"
    doubts = (criteria.SUM_OF_ZONES.fail(reason),) if weak else ()
    verdicts = list(status_verdicts(total, doubts, settings))
    for at, criterion in enumerate((criteria.BIOMASS_STATUS, criteria.FISHING_STATUS)):
        if unknown := listing((zone.zone for zone in zones if zone.status_doubts[at]), 4):
            verdicts[at] = criterion.fail(f"it adds up zones whose own status is not known ({unknown})")
    return StockFit(species, ALL, None, total, doubts, covers=covers, verdicts=tuple(verdicts))


def _fitted_span(stock: StockSeries, published: bool) -> StockSeries:
    """The published methods learn from one survey to the next, so they need a run of them."""
    if not stock.surveyed:
        raise NoEstimate(criteria.TOO_FEW_DATA, "there are catches but no index")
    span = stock.surveyed_span() if published else stock.recorded_span()
    landed, seen = np.isfinite(span.catch), span.index > 0
    if published and (pairs := int((seen[:-1] & landed[:-1] & seen[1:]).sum())) < FEWEST_YEARS:
        reason = f"an index and a catch are followed by next year's index in {count(pairs, 'year')}"
        raise NoEstimate(criteria.TOO_FEW_DATA, f"{reason}, and status needs {FEWEST_YEARS}")
    if landed.sum() < FEWEST_YEARS:
        reason = f"there are catches for {count(int(landed.sum()), 'year')}, and status needs {FEWEST_YEARS}"
        raise NoEstimate(criteria.TOO_FEW_DATA, reason)
    if (surveys := int((seen & landed).sum())) < FEWEST_SURVEYS:
        reason = f"there is both an index and a catch in {count(surveys, 'year')}"
        raise NoEstimate(criteria.TOO_FEW_DATA, f"{reason}, and status needs {FEWEST_SURVEYS}")
    if len(span.years) > MOST_YEARS:
        raise NoEstimate(criteria.TOO_MANY_YEARS, f"the limit is {MOST_YEARS} years; leave out the earliest")
    if (span.catch[:-1] > 0).sum() < FEWEST_YEARS // 2:
        raise NoEstimate(criteria.NO_CONTRAST, "too few years have any catch")
    if np.nanmax(span.index) < 1.001 * np.nanmin(span.index):
        raise NoEstimate(criteria.NO_CONTRAST, "the index never changes")
    return span
