"""The named verdicts on a status run."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from core.assessment.diagnostics import SHORT_LIVED_RHO, USUAL_RHO
from core.assessment.stock import Assessment
from core.base.checks import Check
from core.base.words import count, listing, number, percent
from core.shrimp.status import criteria
from core.shrimp.status.data import StockSeries, without_zeros
from core.shrimp.status.estimate import StatusEstimate, spread
from core.shrimp.status.reliability import convergence
from core.shrimp.status.review import Review
from core.shrimp.status.schaefer import Schaefer
from core.shrimp.status.settings import StatusSettings
from core.shrimp.status.stock_fit import StockFit
from core.shrimp.status.tables import ABUNDANCE

DISAGREEMENT = 1.5

SHORT_LIVED_FMSY = 0.4
FEWEST_HINDCASTS = 3
# Leaving an index out matters if it moves B/BMSY this far, or two thirds as far and across the threshold.
CONFLICT = 1.3
GP_MATTERS = 0.1
TITLES = {"growth": "growth", "depletion": "starting depletion", "catchability": "catchability"}


def checks_of(fitted: StockFit, settings: StatusSettings) -> list[Check]:
    """Each message is a clause, for `named` to put after the stock's name."""
    clauses = list(fitted.doubts) or [
        criteria.RELIABILITY.ok(
            "the reference points passed the checks of contrast, extrapolation and steady state"
        )
    ]
    estimate, stock = fitted.estimate, fitted.series
    if estimate and not estimate.best:
        sampling = convergence(estimate.diagnostics)
        said = {clause.message for clause in clauses}
        clauses += [
            *(verdict for verdict in fitted.verdicts if verdict.message not in said),
            *([sampling] if sampling and sampling.level == "ok" else []),
        ]
    checks = [replace(check, message=f"{check.message}.") for check in clauses]
    if fitted.covers:
        checks.append(criteria.COVERAGE.warn("the total leaves out the zones that have no MSY."))
    if stock:
        checks += [*_of_the_series(stock, settings), *_depletion_checks(low_index(index_level(stock)))]
    if flat := listing(fitted.hyperstable, 4):
        message = f"the indices conflict. The fit leaves out {flat}, which barely moved while the rest did."
        checks.append(criteria.HYPERSTABLE.warn(message))
    if fitted.unused_years:
        years = count(fitted.unused_years, "year")
        checks.append(criteria.LANDINGS_NOT_USED.warn(f"{years} of landings lie outside the survey's span."))
    if stock and estimate and fitted.review:
        checks += [
            *_of_the_indices(stock, fitted.review),
            *review_checks(fitted.review, estimate, settings),
        ]
    if fitted.estimate and fitted.schaefer:
        checks.append(_cross_check(fitted.estimate, fitted.schaefer, settings))
    return checks


def low_index(level: float | None) -> str:
    """A clause, for an index that has fallen far. It rests on no model, so that nothing can hide it."""
    if level is None or criteria.DEPLETED_INDEX.limits.allows(level):
        return ""
    return f"the index has fallen to {percent(level)} of its highest level"


def index_only_checks(stock: Assessment) -> list[Check]:
    reference = stock.table(ABUNDANCE)["reference"].iloc[0]
    note = criteria.INDEX_ONLY.note(
        f"with no catches, abundance is set against the {reference}. It is not MSY-based."
    )
    return [*_depletion_checks(stock.about.low), note]


def _depletion_checks(low: str) -> list[Check]:
    return [criteria.DEPLETED_INDEX.warn(f"{low}.")] if low else []


def _of_the_indices(stock: StockSeries, review: Review) -> list[Check]:
    checks, fitted = [], set(review.scores["series"])
    if unused := listing(index.name for index in stock.indices if index.name not in fitted):
        checks.append(criteria.UNUSED_INDEX.warn(f"there are too few values of {unused} to show a change."))
    last = int(review.fits["year"].max())
    if not criteria.OLD_INDEX.limits.allows(stock.last_year - last):
        checks.append(
            criteria.OLD_INDEX.warn(f"the last index is of {last}; later years rest on catches alone.")
        )
    return checks


def _of_the_series(stock: StockSeries, settings: StatusSettings) -> list[Check]:
    checks = []
    if len(stock.indices) > 1:
        names = (
            f"zones {listing(stock.index_zones)}"
            if stock.index_zones
            else listing(one.name for one in stock.indices)
        )
        use = (
            "each observe the stock, with their own catchability and error"
            if settings.method == "averaged"
            else "were combined into one index, each given equal weight"
        )
        checks.append(criteria.COMBINED_INDEX.note(f"{names} {use}."))
    if zeros := int(np.any([index.values == 0 for index in stock.indices], axis=0).sum()):
        message = f"a zero index was taken as half the smallest positive one, in {count(zeros, 'year')}."
        checks.append(criteria.ZEROS.warn(message))
    if stock.incomplete_years:
        message = f"{listing(stock.incomplete_years, 4)} lacked a season or size, so gave no yearly total."
        checks.append(criteria.INCOMPLETE_YEARS.warn(message))
    landed = np.flatnonzero(np.isfinite(stock.catch))
    if len(landed) and (gaps := int(landed[-1] - landed[0] + 1 - len(landed))):
        message = f"landings are missing for {count(gaps, 'year')}, which have no fishing rate."
        checks.append(criteria.GAPS_IN_LANDINGS.warn(message))
    if stock.parts and stock.parts.index.size > len(stock.years) and settings.method != "harvest-fraction":
        message = "sizes and seasons were combined into years; the method harvest-fraction keeps them apart."
        checks.append(criteria.TIME_BASE.note(message))
    return checks


def _cross_check(estimate: StatusEstimate, fit: Schaefer, settings: StatusSettings) -> Check:
    if not fit.reliable:
        return criteria.CROSS_CHECK.warn("the Schaefer model can't pin MSY down, so is no check.")
    best = estimate.best or estimate.draws
    msy, theirs = spread(best.msy)[0], fit.best.msy[0]
    last = np.flatnonzero(np.isfinite(fit.best.b_ratio[0]))[-1]
    ratios = np.median(best.b_ratio[:, last]), fit.best.b_ratio[0, last]
    same_side = (ratios[0] < settings.low_ratio) == (ratios[1] < settings.low_ratio)
    agree = same_side and 1 / DISAGREEMENT < msy / theirs < DISAGREEMENT
    message = (
        f"Schaefer's model {'agrees' if agree else 'differs'}: MSY {number(theirs)} against {number(msy)} "
        f"and B/BMSY {number(ratios[1])} against {number(ratios[0])}."
    )
    return criteria.CROSS_CHECK.verdict("ok" if agree else "warning", message)


def index_level(stock: StockSeries) -> float | None:
    """The last three surveys over the best five running, both as geometric means. None if there are few."""
    values = stock.index[np.isfinite(stock.index)]
    if len(values) < 8:
        return None
    logs = np.log(without_zeros(values))
    return float(np.exp(logs[-3:].mean() - np.convolve(logs, np.ones(5) / 5, mode="valid").max()))


def review_checks(review: Review, estimate: StatusEstimate, settings: StatusSettings) -> Iterator[Check]:
    yield _deciding_model(estimate.diagnostics.gp_share or 0.0)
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


def _refits(review: Review, estimate: StatusEstimate) -> Iterator[Check]:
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


def _conflict(left_out: pd.DataFrame, estimate: StatusEstimate, settings: StatusSettings) -> Check:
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
