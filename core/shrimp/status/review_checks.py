"""The verdicts on what a review panel asks for. Each message is a clause, for after the stock's name."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from core.assessment.diagnostics import SHORT_LIVED_RHO, USUAL_RHO
from core.base.checks import Check
from core.base.words import count, listing, number, percent
from core.shrimp.status import criteria
from core.shrimp.status.estimate import Estimate
from core.shrimp.status.review import Review
from core.shrimp.status.settings import StatusSettings

SHORT_LIVED_FMSY = 0.4
FEWEST_HINDCASTS = 3
# Leaving an index out matters if it moves B/BMSY this far, or two thirds as far and across the threshold.
CONFLICT = 1.3
GP_MATTERS = 0.1
TITLES = {"growth": "growth", "depletion": "starting depletion", "catchability": "catchability"}


def review_checks(review: Review, estimate: Estimate, settings: StatusSettings) -> Iterator[Check]:
    yield _deciding_model(estimate.symptoms.gp_share or 0.0)
    yield from _residuals(review.scores)
    yield from _refits(review, estimate)
    if review.left_out is not None:
        yield _conflict(review.left_out, estimate, settings)
    if shift := review.shift:
        changed = shift.clear
        yield criteria.PRODUCTIVITY.verdict(
            "warning" if changed else "ok",
            f"productivity seems to have {'risen' if shift.size > 0 else 'fallen'} around {shift.year}, "
            "and MSY averages over both periods."
            if changed
            else "no lasting change in productivity stands out.",
        )
    stated = review.priors[review.priors["stated"]]
    if len(stated):
        at_odds = stated["name"][~stated["estimate"].between(stated["prior_lower"], stated["prior_upper"])]
        names = listing(TITLES[name] for name in at_odds.unique())
        yield (
            criteria.STATED_PRIORS.warn(
                f"the data pull {names} outside the 90% interval of its stated prior."
            )
            if names
            else criteria.STATED_PRIORS.ok("the data agree with the stated priors.")
        )


def _deciding_model(share: float) -> Check:
    decider = "the Gaussian process (GP-EDM) shaped" if share > GP_MATTERS else "the production curve decided"
    return criteria.DECIDING_MODEL.note(
        f"{decider} the answer. The Gaussian process explains {percent(share)} of the variation in growth "
        "that the curve leaves."
    )


def _residuals(scores: pd.DataFrame) -> Iterator[Check]:
    tested = scores.dropna(subset="runs_p")
    streaky = [row.series for row in tested.itertuples() if not criteria.RUNS_TEST.limits.allows(row.runs_p)]
    if streaky:
        yield criteria.RUNS_TEST.warn(
            f"the residuals of {listing(streaky, 4)} run in streaks (p under 0.05)."
        )
    elif len(tested):
        yield criteria.RUNS_TEST.ok("no index has residuals that run in streaks.")


def _refits(review: Review, estimate: Estimate) -> Iterator[Check]:
    if past := review.retrospective:
        limits = SHORT_LIVED_RHO if np.median(estimate.draws.fmsy) > SHORT_LIVED_FMSY else USUAL_RHO
        b, f = (past.rho.get(name, np.nan) for name in ("b_ratio", "f_ratio"))
        message = (
            f"Mohn's rho is {b:z.2f} for B/BMSY (usual bounds {limits.warn_below:.2f} to "
            f"{limits.warn_above:.2f}) and {f:z.2f} for F/FMSY"
            if np.isfinite(b)
            else "Mohn's rho is unknown"
        ) + (f"; {count(past.failed, 'refit')} failed" if past.failed else "")
        yield criteria.RETROSPECTIVE.verdict("warning" if past.failed else limits.level(b), f"{message}.")
    if (
        (skill := review.hindcast)
        and len(skill.predictions) >= FEWEST_HINDCASTS
        and np.isfinite(skill.mase())
    ):
        made = count(len(skill.predictions), "forecast")
        message = f"{made} of the index erred {percent(skill.mase())} as much as repeating the last value"
        yield criteria.HINDCAST.judge(skill.mase(), f"{message} (MASE {skill.mase():.2f}).")


def _conflict(left_out: pd.DataFrame, estimate: Estimate, settings: StatusSettings) -> Check:
    ends = left_out.groupby("series", sort=False).tail(1)
    ours = np.median(estimate.draws.b_ratio, axis=0)[ends["year"].to_numpy() - estimate.years[0]]
    theirs = ends["b_ratio"].to_numpy()
    moved = np.abs(np.log(theirs / ours)) * np.where(
        (theirs < settings.low_ratio) != (ours < settings.low_ratio), 1.5, 1
    )
    if np.isnan(moved).any():
        return criteria.CONFLICT.warn(f"the fit fails without {listing(ends['series'][np.isnan(moved)], 4)}.")
    worst = int(moved.argmax())
    change = f"without {ends['series'].iloc[worst]}, the last B/BMSY is {number(theirs[worst], 2)}"
    change += f" in place of {number(ours[worst], 2)}"
    if moved[worst] > np.log(CONFLICT):
        return criteria.CONFLICT.warn(f"the indices conflict: {change}.")
    return criteria.CONFLICT.ok(f"no one index drives the answer. At most, {change}.")
