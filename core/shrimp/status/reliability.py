"""Reasons not to trust a fit, as one flat list for each kind of method. Any failure withholds MSY.

No check looks at another's verdict. Each message is a clause that can follow a colon, and quotes no landings.
docs/measurements/status.md says what each of the default method's checks earns on real stocks.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from core.base.checks import Check, Criterion, worst
from core.base.words import number, percent
from core.inference.diagnostics import FEWEST_EFFECTIVE_DRAWS, MOST_R_HAT
from core.shrimp.status import criteria
from core.shrimp.status.data import StockSeries
from core.shrimp.status.estimate import (
    MOST_DIVERGENT,
    MOST_FITTED_R_HAT,
    FitDiagnostics,
    StatusEstimate,
    spread,
)
from core.shrimp.status.review import Review
from core.shrimp.status.schaefer import Schaefer
from core.shrimp.status.settings import StatusSettings

WIDE_RANGE = 3.0
MOST_CYCLING = 0.3
# Catches have collapsed below this share of their peak. A survey saw the peak if it saw this share.
COLLAPSED, SEEN = 0.2, 0.6
# Leaving an index out overturns the status if B/BMSY falls to this share of the threshold.
OVERTURNED = 0.75
FREAK = 5.0

# Any failure withholds MSY. These also withhold a status that would reassure.
OF_STATUS = (criteria.CONVERGENCE, criteria.NO_STEADY_STATE, criteria.NO_CONTRAST, criteria.FALSE_COMFORT)
CLOSE_CALL = (0.25, 0.75)


def default_doubts(
    stock: StockSeries, estimate: StatusEstimate, review: Review, schaefer: Schaefer, msst: float
) -> tuple[Check, ...]:
    b_ratio = np.median(estimate.draws.b_ratio, axis=0)
    surveyed = b_ratio[np.isfinite(stock.index)]
    sampling = convergence(estimate.diagnostics)
    doubts = [
        None if sampling and sampling.level == "ok" else sampling,
        _no_steady_state(estimate.diagnostics),
        _cycling(estimate.diagnostics),
        # A stock that moved far under a steady rate has shown how it responds.
        _no_contrast(estimate) if b_ratio.max() < WIDE_RANGE * b_ratio.min() else None,
        _fmsy_unseen(estimate),
        _doubt(criteria.BMSY_UNSEEN, surveyed.max(), "no survey saw the stock anywhere near BMSY"),
        _leaning_on_the_prior(estimate.diagnostics),
        _freak_catch(stock),
        _rival(criteria.RIVAL_FITS, float(np.median(estimate.draws.msy)), schaefer),
    ]
    if b_ratio[-1] >= msst:
        doubts += [
            _unseen_collapse(stock, review, schaefer),
            _leaning_on_one_index(review, OVERTURNED * msst),
            _rebuilt(b_ratio[-1] / surveyed.min()),
        ]
    return _failures_first(doubts)


def published_doubts(estimate: StatusEstimate, schaefer: Schaefer) -> tuple[Check, ...]:
    diagnostics = estimate.diagnostics
    msy, lower, upper = spread(estimate.draws.msy, estimate.best.msy if estimate.best else None)
    at_bound = "catchability ran to the edge of its allowed range, so the data did not choose it"
    unseen = "the stock at MSY lies outside the sizes observed"
    unskilled = "the model predicts the index little or no better than its mean does"
    wide = f"the top of MSY's interval is {number(upper / lower, 2)} times its bottom"
    doubts = [
        criteria.AT_A_BOUND.fail(at_bound) if diagnostics.catchability_at_bound else None,
        _no_steady_state(diagnostics),
        criteria.MSY_UNSEEN.fail(unseen) if diagnostics.beyond_observed_abundance else None,
        None if diagnostics.skill is None else _doubt(criteria.NO_SKILL, 1 - diagnostics.skill, unskilled),
        _no_contrast(estimate),
        _fmsy_unseen(estimate),
        _doubt(criteria.MSY_UNSEEN, msy / np.nanmax(estimate.catch), "MSY is far above any catch so far"),
        _doubt(criteria.WIDE_INTERVAL, upper / lower, wide),
        _rival(criteria.MODELS_DISAGREE, msy, schaefer),
    ]
    return _failures_first(doubts)


def fishing_range(estimate: StatusEstimate) -> tuple[float, float]:
    """The lightest and heaviest F/FMSY seen, over three years running so that no one odd year counts."""
    rates = np.median((estimate.best or estimate.draws).f_ratio(estimate.catch), axis=0)
    sustained = np.convolve(rates[np.isfinite(rates)], np.ones(3) / 3, mode="valid")
    return float(sustained.min()), float(sustained.max())


def convergence(diagnostics: FitDiagnostics) -> Check | None:
    """Of MSY and the last B/BMSY and F/FMSY."""
    if not diagnostics.mixing:
        return None
    mixing = diagnostics.mixing
    if diagnostics.fitted_mixing and diagnostics.fitted_mixing.r_hat > MOST_FITTED_R_HAT:
        mixing = diagnostics.fitted_mixing
    diverged = diagnostics.divergent_share > MOST_DIVERGENT
    level = worst(
        criteria.CONVERGENCE.limits.level(diagnostics.mixing.r_hat),
        "ok" if mixing.converged and not diverged else "warning",
    )
    if level == "ok":
        return criteria.CONVERGENCE.ok(
            f"the sampler reached an R-hat of {MOST_R_HAT} or less and {FEWEST_EFFECTIVE_DRAWS} effective "
            "draws or more"
        )
    reason = f"the sampler has not converged (R-hat {mixing.r_hat:.3f}"
    reason += f", {mixing.effective_draws:,.0f} effective draws"
    return criteria.CONVERGENCE.verdict(
        level, f"{reason}, {percent(diagnostics.divergent_share, 1)} divergent)"
    )


def _failures_first(doubts: Iterable[Check | None]) -> tuple[Check, ...]:
    return tuple(sorted(filter(None, doubts), key=lambda doubt: doubt.level != "fail"))


def _doubt(criterion: Criterion, value: float, reason: str) -> Check | None:
    return None if criterion.limits.allows(value) else criterion.judge(value, reason)


def _no_steady_state(diagnostics: FitDiagnostics) -> Check | None:
    share = diagnostics.unsettled_share
    subject = "run forward, the fitted" if share == 1 else f"{percent(share)} of the plausible"
    return _doubt(criteria.NO_STEADY_STATE, share, f"{subject} dynamics don't settle at a largest catch")


def _cycling(diagnostics: FitDiagnostics) -> Check | None:
    reason = f"{percent(diagnostics.cycling_share)} of the plausible dynamics would cycle if fished at FMSY"
    return criteria.NO_STEADY_STATE.warn(reason) if diagnostics.cycling_share > MOST_CYCLING else None


def _no_contrast(estimate: StatusEstimate) -> Check | None:
    lightest, heaviest = fishing_range(estimate)
    reason = "the fishing rate has varied too little to show how the stock responds"
    return _doubt(criteria.NO_CONTRAST, lightest / heaviest, reason)


def _fmsy_unseen(estimate: StatusEstimate) -> Check | None:
    reason = "FMSY is above any fishing rate sustained so far"
    return _doubt(criteria.FMSY_UNSEEN, 1 / fishing_range(estimate)[1], reason)


def _leaning_on_the_prior(diagnostics: FitDiagnostics) -> Check | None:
    shift = diagnostics.prior_shift
    reason = f"the data say little of MSY, which is {number(shift, 2)} times as large under a vaguer prior"
    return _doubt(criteria.PRIOR_SENSITIVITY, max(shift, 1 / shift), reason)


def _rival(criterion: Criterion, msy: float, schaefer: Schaefer) -> Check | None:
    """A long decline fits both a productive stock and a large, slow one that was being run down."""
    reason = (
        "a Schaefer model also fits the index, with a far lower MSY, as if catches had run the stock down"
    )
    return _doubt(criterion, msy / schaefer.credible_msy, reason) if schaefer.credible_msy else None


def _rebuilt(rise: float) -> Check | None:
    reason = (
        f"the stock is {number(rise, 2)} times its lowest level, and full assessments often find such a "
        "stock less far rebuilt"
    )
    return _doubt(criteria.REBUILT, rise, reason)


def _freak_catch(stock: StockSeries) -> Check | None:
    """A stock that seems to have borne it would have to be vast."""
    second, first = np.sort(np.nan_to_num(stock.catch))[-2:]
    year = stock.years[np.nanargmax(stock.catch)]
    doubt = f"the catch of {year} is {number(first / second, 2)} times any other, and may be mistyped"
    return criteria.FALSE_COMFORT.fail(doubt) if first > FREAK * second else None


def _leaning_on_one_index(review: Review, limit: float) -> Check | None:
    if review.left_out is None:
        return None
    ends = review.left_out.groupby("series").tail(1).sort_values("b_ratio").iloc[0]
    doubt = (
        f"it looks healthy only with {ends['series']}, without which B/BMSY is {number(ends['b_ratio'], 2)}"
    )
    return criteria.FALSE_COMFORT.fail(doubt) if ends["b_ratio"] < limit else None


def _unseen_collapse(stock: StockSeries, review: Review, schaefer: Schaefer) -> Check | None:
    """Small catches and a rising index fit a recovered stock, and equally one that stirs after a collapse.

    Telling them apart takes steady productivity, and an index that runs from the large catches until now.
    Without that index it fails only if the Schaefer model does see a collapse.
    """
    known = np.isfinite(stock.catch)
    catch = np.convolve(
        np.interp(stock.years, stock.years[known], stock.catch[known]), np.ones(3) / 3, "same"
    )
    share = stock.catch[known][-3:].mean() / catch.max()
    if share > COLLAPSED:
        return None
    surveyed = [np.isfinite(index.values) for index in stock.indices if index.surveyed]
    latest = max(np.flatnonzero(seen)[-1] for seen in surveyed)
    bridging = [seen for seen in surveyed if seen[max(latest - 4, 0) :].any()]
    fall, doubt = f"catches are down to {percent(share)} of their peak", "collapsed rather than recovered"
    if review.shift and review.shift.fell:
        return criteria.FALSE_COMFORT.fail(
            f"{fall} and productivity fell around {review.shift.year}, so it may have {doubt}"
        )
    if not any(catch[seen].max() >= SEEN * catch.max() for seen in bridging):
        theirs = schaefer.best.b_ratio[0, latest]
        return criteria.FALSE_COMFORT.verdict(
            "fail" if theirs < COLLAPSED else "warning",
            f"{fall} and no current index reaches back to the large catches, so it may have {doubt}",
        )
    return None


def status_verdicts(
    estimate: StatusEstimate, doubts: Sequence[Check], settings: StatusSettings
) -> tuple[Check, Check]:
    """Whether biomass status and fishing status can be given. Each is judged on its own, apart from MSY.

    The published methods' intervals leave too much out to stand alone, so there both follow MSY.
    """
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
