"""Reasons not to trust an MSY. Any failure makes the reference points unreliable."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from core.base.words import number, percent
from core.shrimp.status.estimate import Estimate, spread
from core.shrimp.status.schaefer import Schaefer


@dataclass(frozen=True)
class Doubt:
    """`reason` is a clause that can follow a colon. It quotes no landings."""

    name: str
    level: Literal["warning", "fail"]
    reason: str


@dataclass(frozen=True)
class Limit:
    """A measure of trouble, with the values above which it warns and fails."""

    name: str
    warning: float
    fail: float

    def judge(self, value: float, reason: str) -> list[Doubt]:
        if not value > self.warning:
            return []
        return [Doubt(self.name, "fail" if value > self.fail else "warning", reason)]


FMSY_OVER_HEAVIEST_FISHING = Limit("extrapolation", 1.0, 1.5)
MSY_OVER_LARGEST_CATCH = Limit("extrapolation", 1.3, 2.0)
LIGHTEST_OVER_HEAVIEST_FISHING = Limit("no contrast", 1 / 2, 1 / 1.5)
UNSETTLED_SHARE = Limit("no steady state", 0.1, 0.3)
MSY_INTERVAL_RATIO = Limit("wide interval", 3.0, 10.0)
R_HAT = Limit("convergence", 1.1, 1.3)
MSY_OVER_SCHAEFERS = Limit("models disagree", 1.5, 1.8)
UNEXPLAINED_VARIANCE = Limit("no skill", 0.8, 1.0)
CREDIBLE_RIVAL_R2 = 0.7


def doubts_about(estimate: Estimate, schaefer: Schaefer) -> tuple[Doubt, ...]:
    """Failures first."""
    doubts = [*_of_the_method(estimate), *_of_the_data(estimate), *_of_the_rival(estimate, schaefer)]
    return tuple(sorted(doubts, key=lambda doubt: doubt.level != "fail"))


def fishing_range(estimate: Estimate) -> tuple[float, float]:
    """The lightest and heaviest F/FMSY seen, over three years running so that no one odd year counts."""
    rates = np.median((estimate.best or estimate.draws).f_ratio(estimate.catch), axis=0)
    sustained = np.convolve(rates[np.isfinite(rates)], np.ones(3) / 3, mode="valid")
    return float(sustained.min()), float(sustained.max())


def _of_the_data(estimate: Estimate) -> list[Doubt]:
    lightest, heaviest = fishing_range(estimate)
    msy, lower, upper = spread(estimate.draws.msy, estimate.best.msy if estimate.best else None)
    return [
        *LIGHTEST_OVER_HEAVIEST_FISHING.judge(
            lightest / heaviest, "the fishing rate has varied too little to show how the stock responds"
        ),
        *FMSY_OVER_HEAVIEST_FISHING.judge(1 / heaviest, "FMSY is above any fishing rate sustained so far"),
        *MSY_OVER_LARGEST_CATCH.judge(msy / np.nanmax(estimate.catch), "MSY is far above any catch so far"),
        *MSY_INTERVAL_RATIO.judge(
            upper / lower, f"the top of MSY's interval is {number(upper / lower, 2)} times its bottom"
        ),
    ]


def _of_the_rival(estimate: Estimate, schaefer: Schaefer) -> list[Doubt]:
    """A long decline fits both a productive stock and a large, slow one that was being run down."""
    if schaefer.r2 < CREDIBLE_RIVAL_R2:
        return []
    reason = (
        "a Schaefer model also fits the index, with a far lower MSY, as if catches had run the stock down"
    )
    msy = np.median((estimate.best or estimate.draws).msy)
    return MSY_OVER_SCHAEFERS.judge(msy / schaefer.best.msy[0], reason)


def _of_the_method(estimate: Estimate) -> list[Doubt]:
    symptoms, doubts = estimate.symptoms, []
    if symptoms.catchability_at_bound:
        reason = "catchability ran to the edge of its allowed range, so the data did not choose it"
        doubts.append(Doubt("catchability at a bound", "fail", reason))
    if symptoms.catch_without_effect:
        reason = "catches have no clear effect on the index, so the size of the stock is unknown"
        doubts.append(Doubt("catchability at a bound", "fail", reason))
    unsettled = (
        "run forward, the fitted dynamics don't settle at a largest catch"
        if symptoms.unsettled_share == 1
        else f"{percent(symptoms.unsettled_share)} of the plausible dynamics don't settle at a largest catch"
    )
    doubts += UNSETTLED_SHARE.judge(symptoms.unsettled_share, unsettled)
    if symptoms.beyond_observed_abundance:
        doubts.append(Doubt("extrapolation", "fail", "the stock at MSY lies outside the sizes observed"))
    if symptoms.skill is not None:
        reason = "the model predicts the index little or no better than its mean does"
        doubts += UNEXPLAINED_VARIANCE.judge(1 - symptoms.skill, reason)
    if symptoms.r_hat is not None:
        reason = f"the chains disagree (R-hat {symptoms.r_hat:.2f}); raise the sampling effort"
        doubts += R_HAT.judge(symptoms.r_hat, reason)
    return doubts
