"""Whether biomass status and fishing status can be given. Each is judged on its own, apart from MSY."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from core.base.checks import Check, Criterion, Level
from core.base.words import chance, number, percent
from core.inference.intervals import from_draws
from core.shrimp.status import criteria
from core.shrimp.status.data import StockSeries, without_zeros
from core.shrimp.status.estimate import Estimate
from core.shrimp.status.review import Review, Shift
from core.shrimp.status.settings import StatusSettings

FIRM = 0.85
FATAL = (criteria.CONVERGENCE.key, criteria.NO_STEADY_STATE.key, criteria.FALSE_COMFORT.key)
# Catches have collapsed below this share of their peak. A survey saw the peak if it saw this share.
COLLAPSED, SEEN = 0.2, 0.6
# Leaving an index out overturns the status if it crosses the threshold, and moves B/BMSY by this factor.
OVERTURNED = 2.0
FREAK = 5.0
# In standard errors. About 3% of steady stocks seem to fall this clearly.
SURE_FALL = 2.9


def status_verdicts(
    estimate: Estimate, doubts: Sequence[Check], settings: StatusSettings, shift: Shift | None = None
) -> tuple[Check, Check]:
    """The published methods' intervals leave too much out to stand alone, so there both follow MSY."""
    failures = [doubt for doubt in doubts if doubt.level == "fail"]
    fatal = [doubt for doubt in failures if doubt.key in FATAL or estimate.best]
    if fatal:
        return criteria.BIOMASS_STATUS.fail(fatal[0].message), criteria.FISHING_STATUS.fail(fatal[0].message)
    b_ratio, f_ratio = estimate.draws.b_ratio, estimate.draws.f_ratio(estimate.catch)
    b_ratio, f_ratio = (ratio[:, np.isfinite(ratio[0])][:, -1] for ratio in (b_ratio, f_ratio))
    failed = {doubt.key: doubt.message for doubt in failures}
    if criteria.PRIOR_SENSITIVITY.key in failed:
        # Then even a warning of no contrast leaves the size of the stock to the priors.
        failed |= {doubt.key: doubt.message for doubt in criteria.NO_CONTRAST.among(doubts)}
    biomass, fishing = (
        _judged(criterion, name, ratio, beyond, estimate.vague_weights, failed)
        for criterion, name, ratio, beyond in (
            (criteria.BIOMASS_STATUS, "B/BMSY", b_ratio, b_ratio < settings.low_ratio),
            (criteria.FISHING_STATUS, "F/FMSY", f_ratio, f_ratio > settings.mfmt),
        )
    )
    if shift and shift.fell and np.median(f_ratio) <= settings.mfmt:
        risk = np.mean(f_ratio > settings.mfmt * shift.recent)
        if risk > 1 - FIRM:
            doubt = f"at the lower productivity since about {shift.year}, the risk would be {chance(risk)}"
            sure = shift.score > SURE_FALL or fishing.level == "fail"
            verdict = criteria.FISHING_STATUS.verdict("fail" if sure else "warning", doubt)
            fishing = replace(verdict, remedy=criteria.PRODUCTIVITY.remedy)
    return biomass, fishing


def misgivings(stock: StockSeries, estimate: Estimate, review: Review, msst: float) -> list[Check]:
    """Failures where a production model is known to reassure falsely. They never hide a grave status."""
    b_ratio = np.median(estimate.draws.b_ratio[:, -1])
    if b_ratio < msst:
        return []
    doubts = (
        _freak_catch(stock),
        _unseen_collapse(stock, review),
        _leaning_on_one_index(review, min(msst, b_ratio / OVERTURNED)),
    )
    return [criteria.FALSE_COMFORT.fail(doubt) for doubt in doubts if doubt][:1]


def index_level(stock: StockSeries) -> float | None:
    """The last three surveys over the best five running, both as geometric means. None if there are few."""
    values = stock.index[np.isfinite(stock.index)]
    if len(values) < 8:
        return None
    logs = np.log(without_zeros(values))
    return float(np.exp(logs[-3:].mean() - np.convolve(logs, np.ones(5) / 5, mode="valid").max()))


def _judged(
    criterion: Criterion,
    name: str,
    ratio: np.ndarray,
    beyond: np.ndarray,
    weights: np.ndarray | None,
    failed: Mapping[str, str],
) -> Check:
    """A status is firm if it also stands under a vaguer prior on MSY. It is then given, however loose."""
    chances = np.array([beyond.mean(), np.average(beyond, weights=weights)])
    if (chances >= FIRM).all() or (chances <= 1 - FIRM).all():
        return criterion.ok(f"{name} lies clearly on one side of its threshold")
    _, lower, upper = from_draws(ratio)
    message = f"{name} could lie anywhere from {number(float(lower), 2)} to {number(float(upper), 2)}"
    verdict = criterion.judge(upper / lower, message)
    if criteria.NO_CONTRAST.key in failed:
        verdict = criterion.fail(failed[criteria.NO_CONTRAST.key])
    elif criteria.PRIOR_SENSITIVITY.key in failed and verdict.level != "fail":
        level: Level = "fail" if chances.max() > 0.5 else "warning"
        verdict = criterion.verdict(level, f"{message}, and leans on the prior for MSY")
    if verdict.level == "ok":
        return criterion.ok(
            f"{name} is well enough known, though it could lie on either side of its threshold"
        )
    # Silence would reassure, so a grave finding that is likelier than not is told with its doubt.
    return criterion.warn(verdict.message) if chances[0] > 0.5 else verdict


def _freak_catch(stock: StockSeries) -> str:
    """A stock that seems to have borne it would have to be vast."""
    second, first = np.sort(np.nan_to_num(stock.catch))[-2:]
    year = stock.years[np.nanargmax(stock.catch)]
    doubt = f"the catch of {year} is {number(first / second, 2)} times any other, and may be mistyped"
    return doubt if first > FREAK * second else ""


def _leaning_on_one_index(review: Review, limit: float) -> str:
    if review.left_out is None:
        return ""
    ends = review.left_out.groupby("series").tail(1).sort_values("b_ratio").iloc[0]
    doubt = (
        f"it looks healthy only with {ends['series']}, without which B/BMSY is {number(ends['b_ratio'], 2)}"
    )
    return doubt if ends["b_ratio"] < limit else ""


def _unseen_collapse(stock: StockSeries, review: Review) -> str:
    """Small catches and a rising index fit a recovered stock, and equally one that stirs after a collapse.

    Telling them apart takes steady productivity, and an index that runs from the large catches until now.
    """
    known = np.isfinite(stock.catch)
    catch = np.convolve(
        np.interp(stock.years, stock.years[known], stock.catch[known]), np.ones(3) / 3, "same"
    )
    share = stock.catch[known][-3:].mean() / catch.max()
    surveyed = [np.isfinite(index.values) for index in stock.indices if index.surveyed]
    latest = max(np.flatnonzero(seen)[-1] for seen in surveyed)
    bridging = [seen for seen in surveyed if seen[max(latest - 4, 0) :].any()]
    if share > COLLAPSED:
        return ""
    if review.shift and review.shift.fell:
        why = f"productivity fell around {review.shift.year}"
    elif not any(catch[seen].max() >= SEEN * catch.max() for seen in bridging):
        why = "no current index reaches back to the large catches"
    else:
        return ""
    fall = f"catches are down to {percent(share)} of their peak"
    return f"{fall} and {why}, so it may have collapsed rather than recovered"
