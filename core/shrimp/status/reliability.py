"""Reasons not to trust an MSY. Any failure makes the reference points unreliable."""

import numpy as np

from core.base.checks import Check, Criterion, worst
from core.base.words import number, percent
from core.inference.diagnostics import FEWEST_EFFECTIVE_DRAWS, MOST_R_HAT
from core.shrimp.status import criteria
from core.shrimp.status.estimate import Estimate, Symptoms, spread
from core.shrimp.status.schaefer import Schaefer

CREDIBLE_RIVAL_R2 = 0.7
WIDE_RANGE = 3.0
MOST_CYCLING, MOST_DIVERGENT = 0.3, 0.02


def doubts_about(estimate: Estimate, schaefer: Schaefer) -> tuple[Check, ...]:
    """Failures first. Each message is a clause that can follow a colon, and quotes no landings."""
    doubts = [
        *_of_the_method(estimate),
        *_of_the_data(estimate),
        *_of_the_prior(estimate),
        *_of_the_rival(estimate, schaefer),
    ]
    return tuple(sorted(doubts, key=lambda doubt: doubt.level != "fail"))


def fishing_range(estimate: Estimate) -> tuple[float, float]:
    """The lightest and heaviest F/FMSY seen, over three years running so that no one odd year counts."""
    rates = np.median((estimate.best or estimate.draws).f_ratio(estimate.catch), axis=0)
    sustained = np.convolve(rates[np.isfinite(rates)], np.ones(3) / 3, mode="valid")
    return float(sustained.min()), float(sustained.max())


def _doubt(criterion: Criterion, value: float, reason: str) -> list[Check]:
    return [] if criterion.limits.allows(value) else [criterion.judge(value, reason)]


def _of_the_data(estimate: Estimate) -> list[Check]:
    lightest, heaviest = fishing_range(estimate)
    msy, lower, upper = spread(estimate.draws.msy, estimate.best.msy if estimate.best else None)
    sameness = lightest / heaviest
    if estimate.best is None and np.ptp(np.log(np.median(estimate.draws.b_ratio, axis=0))) > np.log(
        WIDE_RANGE
    ):
        # The default method also learns from a stock that moved far under a steady rate.
        sameness = min(sameness, criteria.NO_CONTRAST.limits.fail_above or 1)
    return [
        *_doubt(
            criteria.NO_CONTRAST,
            sameness,
            "the fishing rate has varied too little to show how the stock responds",
        ),
        *_doubt(criteria.FMSY_UNSEEN, 1 / heaviest, "FMSY is above any fishing rate sustained so far"),
        *_doubt(criteria.MSY_UNSEEN, msy / np.nanmax(estimate.catch), "MSY is far above any catch so far"),
        *_doubt(
            criteria.WIDE_INTERVAL,
            upper / lower,
            f"the top of MSY's interval is {number(upper / lower, 2)} times its bottom",
        ),
    ]


def _of_the_rival(estimate: Estimate, schaefer: Schaefer) -> list[Check]:
    """A long decline fits both a productive stock and a large, slow one that was being run down.

    The default method weighs both itself.
    """
    if estimate.best is None or schaefer.r2 < CREDIBLE_RIVAL_R2:
        return []
    reason = (
        "a Schaefer model also fits the index, with a far lower MSY, as if catches had run the stock down"
    )
    msy = estimate.best.msy[0]
    return _doubt(criteria.MODELS_DISAGREE, msy / schaefer.best.msy[0], reason)


def _of_the_method(estimate: Estimate) -> list[Check]:
    symptoms, doubts = estimate.symptoms, []
    if symptoms.catchability_at_bound:
        reason = "catchability ran to the edge of its allowed range, so the data did not choose it"
        doubts.append(criteria.AT_A_BOUND.fail(reason))
    unsettled = (
        "run forward, the fitted dynamics don't settle at a largest catch"
        if symptoms.unsettled_share == 1
        else f"{percent(symptoms.unsettled_share)} of the plausible dynamics don't settle at a largest catch"
    )
    doubts += _doubt(criteria.NO_STEADY_STATE, symptoms.unsettled_share, unsettled)
    if symptoms.beyond_observed_abundance:
        doubts.append(criteria.MSY_UNSEEN.fail("the stock at MSY lies outside the sizes observed"))
    if symptoms.skill is not None:
        reason = "the model predicts the index little or no better than its mean does"
        doubts += _doubt(criteria.NO_SKILL, 1 - symptoms.skill, reason)
    if symptoms.cycling_share > MOST_CYCLING:
        reason = f"{percent(symptoms.cycling_share)} of the plausible dynamics would cycle if fished at FMSY"
        doubts.append(criteria.NO_STEADY_STATE.warn(reason))
    if (sampling := convergence(symptoms)) and sampling.level != "ok":
        doubts.append(sampling)
    return doubts


def convergence(symptoms: Symptoms) -> Check | None:
    """Of MSY and the last B/BMSY and F/FMSY."""
    if not (mixing := symptoms.mixing):
        return None
    diverged = symptoms.divergent_share > MOST_DIVERGENT
    level = worst(
        criteria.CONVERGENCE.limits.level(mixing.r_hat),
        "ok" if mixing.converged and not diverged else "warning",
    )
    if level == "ok":
        return criteria.CONVERGENCE.ok(
            f"the sampler reached an R-hat of {MOST_R_HAT} or less and {FEWEST_EFFECTIVE_DRAWS} effective "
            "draws or more"
        )
    reason = f"the sampler has not converged (R-hat {mixing.r_hat:.3f}"
    reason += f", {mixing.effective_draws:,.0f} effective draws"
    return criteria.CONVERGENCE.verdict(level, f"{reason}, {percent(symptoms.divergent_share, 1)} divergent)")


def _of_the_prior(estimate: Estimate) -> list[Check]:
    if estimate.vague_weights is None:
        return []
    msy = estimate.draws.msy
    vague = np.quantile(msy, 0.5, weights=estimate.vague_weights, method="inverted_cdf") / np.median(msy)
    reason = f"the data say little of MSY, which is {number(vague, 2)} times as large under a vaguer prior"
    return _doubt(criteria.PRIOR_SENSITIVITY, max(vague, 1 / vague), reason)
