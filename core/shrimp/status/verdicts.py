"""Whether biomass status and fishing status can be given. Each is judged on its own, apart from MSY."""

from collections.abc import Sequence

import numpy as np

from core.base.checks import Check, Criterion
from core.shrimp.status import criteria
from core.shrimp.status.data import StockSeries, without_zeros
from core.shrimp.status.estimate import Estimate
from core.shrimp.status.settings import StatusSettings

# Any failure withholds MSY. These also withhold a status that would reassure.
OF_STATUS = (criteria.CONVERGENCE, criteria.NO_STEADY_STATE, criteria.NO_CONTRAST, criteria.FALSE_COMFORT)
CLOSE_CALL = (0.25, 0.75)


def status_verdicts(
    estimate: Estimate, doubts: Sequence[Check], settings: StatusSettings
) -> tuple[Check, Check]:
    """The published methods' intervals leave too much out to stand alone, so there both follow MSY."""
    failures = [doubt for doubt in doubts if doubt.level == "fail"]
    if failures and estimate.best:
        reason = failures[0].message
        return criteria.BIOMASS_STATUS.fail(reason), criteria.FISHING_STATUS.fail(reason)
    reason = next((found.message for each in OF_STATUS for found in each.among(failures)), "")
    b_ratio, f_ratio = estimate.draws.b_ratio, estimate.draws.f_ratio(estimate.catch)
    b_ratio, f_ratio = (ratio[:, np.isfinite(ratio[0])][:, -1] for ratio in (b_ratio, f_ratio))
    return (
        _verdict(criteria.BIOMASS_STATUS, "B/BMSY", float(np.mean(b_ratio < settings.low_ratio)), reason),
        _verdict(criteria.FISHING_STATUS, "F/FMSY", float(np.mean(f_ratio > settings.mfmt)), reason),
    )


def _verdict(criterion: Criterion, name: str, risk: float, reason: str) -> Check:
    if reason:
        # Silence would reassure, so trouble that is likelier than not is told with its doubt.
        return criterion.warn(reason) if risk > 0.5 else criterion.fail(reason)
    if CLOSE_CALL[0] < risk < CLOSE_CALL[1]:
        return criterion.warn(f"{name} could well lie on either side of its threshold")
    return criterion.ok(f"{name} is at least three times as likely on one side of its threshold")


def index_level(stock: StockSeries) -> float | None:
    """The last three surveys over the best five running, both as geometric means. None if there are few."""
    values = stock.index[np.isfinite(stock.index)]
    if len(values) < 8:
        return None
    logs = np.log(without_zeros(values))
    return float(np.exp(logs[-3:].mean() - np.convolve(logs, np.ones(5) / 5, mode="valid").max()))
