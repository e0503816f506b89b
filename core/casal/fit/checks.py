"""Whether a fit can be believed: `precision` for both kinds, and the rest for a Casal2 model."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby

import numpy as np
import pandas as pd

from core.base.checks import Check, Criterion, Limits
from core.base.words import count, listing, number, percent
from core.casal.fit.weights import misfit
from core.casal.model.fitting.fit import CONVERGED_WITHIN, Casal2Fit
from core.casal.model.fitting.search import SearchResult
from core.population.age.tagging import Tagging

FILES = Criterion("Files")
LEFT_OUT = Criterion("Files left out", "Add an !include line for any file that belongs to the model.")
SET_UP = Criterion("Model set-up", "Change the files where this is not what was meant.")
CONVERGENCE = Criterion(
    "Convergence",
    "Raise --starts, or fix parameters that the data don't determine.",
    Limits(warn_above=CONVERGED_WITHIN, fail_above=0.1),
)
MINIMA = Criterion("Other minima", "Raise --starts, and report both minima.", Limits(warn_above=0.05))
BOUNDS = Criterion("Bounds", "Widen the bound if it is arbitrary.")
DETERMINED = Criterion("Parameters determined", "Fix such a parameter, or give it a prior.")
PRECISION = Criterion("Precision", "Add survey years or age data.", Limits(warn_above=4, fail_above=25))
CATCHES_TAKEN = Criterion(
    "Catches taken",
    "Check the catches, the fisheries' caps and the bounds of R0 or B0.",
    Limits(warn_above=0, fail_above=0.05),
)
TAGS_RELEASED = Criterion("Tags released", "Check the releases' lengths against growth and selectivity.")
NUMBERS = Criterion("Numbers", "Keep a fishery's cap × selectivity under 1.", Limits(fail_below=-1e-12))
DATA_FIT = Criterion(
    "Fit to the data",
    "Look at the residuals, and revise the model or the errors.",
    Limits(warn_above=2, fail_above=5),
)

RIVAL_WITHIN = 2.0
ON_A_BOUND = ("at lower bound", "at upper bound")


def spans(years: Iterable[int]) -> str:
    """Such as "1975 to 1978 and 1990", leaving out no year."""
    runs = [[year for _, year in run] for _, run in groupby(enumerate(sorted(years)), lambda p: p[1] - p[0])]
    return listing((f"{run[0]} to {run[-1]}" if len(run) > 1 else run[0] for run in runs), len(runs))


def precision(latest: pd.Series) -> Check:
    ratio = latest["upper"] / latest["lower"] if latest["lower"] > 0 else float("inf")
    if PRECISION.limits.level(ratio) == "fail":
        return PRECISION.fail("The data can't tell the stock's size.")
    return PRECISION.judge(
        ratio, f"The top of the 90% interval for the latest stock size is {ratio:.2f} times its bottom."
    )


def model_checks(fit: Casal2Fit, tables: Mapping[str, pd.DataFrame], latest: pd.Series) -> Iterator[Check]:
    catches, numbers = tables.get("catches"), tables["numbers"]["value"]
    if fit.found:
        yield _convergence(fit.found, catches is not None and bool(catches["capped"].any()))
        yield _minima(fit, fit.found)
        yield _bounds(fit)
        yield _flat(fit)
        yield precision(latest)
    else:
        why = "Fitting was switched off" if fit.surface.names else "The model estimates nothing"
        yield Criterion(CONVERGENCE.name).warn(f"{why}: these are the files' own values, with no intervals.")
    if catches is not None:
        yield _catches(catches)
    if any(year.releases for year in fit.run.history.years):
        yield _releases(fit)
    if numbers.min() < 0 and not NUMBERS.limits.allows(numbers.min() / numbers.abs().max()):
        yield NUMBERS.fail("Some numbers at age are negative.")
    yield _misfit(tables.get("fits"), fit.found is not None)


def _convergence(found: SearchResult, capped: bool) -> Check:
    remaining = found.laplace.remaining
    if CONVERGENCE.limits.allows(remaining):
        return CONVERGENCE.ok(
            f"The search reached a minimum: a further step would gain under {CONVERGED_WITHIN}."
        )
    if capped:
        return CONVERGENCE.warn(
            "The search stopped where a capped catch puts a kink in the objective. The intervals are rough."
        )
    return CONVERGENCE.judge(
        remaining,
        f"The search stopped where the objective could perhaps fall by {number(remaining, 2)} more.",
    )


def _minima(fit: Casal2Fit, found: SearchResult) -> Check:
    searches = count(found.searches, "search", "searches")
    message = f"{found.searches - len(found.others)} of {searches} reached the lowest objective."
    best = fit.run.history.years[-1].state.numbers.sum()
    for point, gap in found.others:
        change = fit.surface.evaluate(point[None]).history.years[-1].state.numbers.sum() / best - 1
        if gap < RIVAL_WITHIN and not MINIMA.limits.allows(abs(change)):
            return MINIMA.warn(
                f"{message} Another minimum, only {number(gap, 2)} higher, has {percent(abs(change))} "
                f"{'more' if change > 0 else 'fewer'} fish in the last year. The intervals may not cover it."
            )
    return MINIMA.ok(message)


def _troubled(criterion: Criterion, fit: Casal2Fit, names: list[str], message: str) -> Check:
    """Trouble with R0 or B0 is trouble with every figure."""
    scales = np.compress(fit.surface.scales, fit.surface.names)
    return criterion.verdict("fail" if np.isin(scales, names).any() else "warning", message)


def _bounds(fit: Casal2Fit) -> Check:
    names = [name for name, row in fit.estimates.items() if row.status in ON_A_BOUND]
    if not names:
        return BOUNDS.ok("No estimate is on a bound.")
    message = (
        f"On a bound: {listing(names)}. The bound sets such a value, not the data, and its interval is "
        "one-sided and rough."
    )
    return _troubled(BOUNDS, fit, names, message)


def _flat(fit: Casal2Fit) -> Check:
    names = [name for name, row in fit.estimates.items() if row.status == "not determined"]
    if not names:
        return DETERMINED.ok("The data and priors determine every parameter.")
    message = (
        f"The data don't determine {listing(names)}: other values fit as well, and the intervals reflect "
        "the bounds."
    )
    return _troubled(DETERMINED, fit, names, message)


def _catches(catches: pd.DataFrame) -> Check:
    capped = catches[catches["capped"]]
    if capped.empty:
        return CATCHES_TAKEN.ok("The modelled stock supplies every catch.")
    where = "; ".join(f"{name} in {spans(set(rows['year']))}" for name, rows in capped.groupby("fishery"))
    shortfall = max(float((1 - capped["taken"] / capped["catch"]).max()), np.finfo(float).eps)
    return CATCHES_TAKEN.judge(
        shortfall,
        f"The modelled stock is too small to supply the catch within the fishery's cap: {where}. "
        f"Up to {percent(max(shortfall, 0.001), 1)} of a year's catch was not removed.",
    )


def _releases(fit: Casal2Fit) -> Check:
    capped = [
        t.label
        for t in fit.model.stock.processes(Tagging)
        for year in fit.run.history.years
        if t in year.releases and year.releases[t].capped.any()
    ]
    if not capped:
        return TAGS_RELEASED.ok("The modelled stock has the fish for every release.")
    return TAGS_RELEASED.warn(
        f"The modelled stock has too few fish of some age to tag in {listing(dict.fromkeys(capped))}."
    )


def _misfit(fits: pd.DataFrame | None, fitted: bool) -> Check:
    """A model that was only evaluated can't fail on its fit."""
    if fits is None:
        return Criterion(DATA_FIT.name).verdict(
            "fail" if fitted else "warning", "The model has no observations."
        )
    ratios = {str(name): misfit(rows) for name, rows in fits.groupby("series", sort=False)}
    poor = {name: r for name, r in ratios.items() if np.isfinite(r) and not DATA_FIT.limits.allows(r)}
    if not poor:
        return DATA_FIT.ok("No series strays from the model by over twice its stated error.")
    return DATA_FIT.verdict(
        DATA_FIT.limits.level(max(poor.values())) if fitted else "warning",
        "Some data stray from the model by several times their stated error: "
        f"{listing(f'{name} by {number(ratio, 2)}' for name, ratio in poor.items())}. "
        "Either the model or those errors are wrong, and any intervals are too narrow.",
    )
