"""Whether a Casal2 fit can be believed."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from core.base.checks import Check, Level
from core.base.words import count, listing, number, percent
from core.casal.csl2.fitting import Fit
from core.casal.fit.mean_age import misfit
from core.casal.fit.verdicts import precision, spans

RIVAL_WITHIN = 2.0
RIVAL_DIFFERS = 0.05


def model_checks(fit: Fit, tables: Mapping[str, pd.DataFrame], latest: pd.Series) -> Iterator[Check]:
    catches = tables.get("catches")
    if fit.optimum is None:
        why = "Fitting was switched off" if fit.surface.names else "The model estimates nothing"
        yield Check("Convergence", "warning", f"{why}: these are the files' own values, with no intervals.")
    else:
        yield _convergence(fit, catches is not None and bool(catches["capped"].any()))
        yield _minima(fit)
        yield _bounds(fit)
        yield _flat(fit)
        yield precision(latest)
    if catches is not None:
        yield _catches(catches)
    if (tables["numbers"]["value"] < 0).any():
        yield Check("Numbers", "fail", "Some numbers at age are negative. Keep u_max × selectivity under 1.")
    yield _misfit(tables.get("fits"), fit.optimum is not None)


def _convergence(fit: Fit, capped: bool) -> Check:
    assert fit.uncertainty
    if fit.converged:
        return Check(
            "Convergence", "ok", "The search reached a minimum: a further step would gain under 0.001."
        )
    if capped:
        message = (
            "The search stopped where a capped catch puts a kink in the objective. The intervals are rough."
        )
        return Check("Convergence", "warning", message)
    remaining = fit.uncertainty.remaining
    return Check(
        "Convergence",
        "warning" if remaining < 0.1 else "fail",
        f"The search stopped where the objective could perhaps fall by {number(remaining, 2)} "
        "more. Try more starting points, or fix parameters that the data don't determine.",
    )


def _minima(fit: Fit) -> Check:
    assert fit.optimum
    searches, others = fit.optimum.searches, fit.optimum.others
    message = (
        f"{searches - len(others)} of {count(searches, 'search', 'searches')} reached the lowest objective."
    )
    best = fit.run.population.ends[-1][-1].sum()
    for z, value in others:
        change = fit.surface.evaluate(z[None]).population.ends[-1][-1].sum() / best - 1
        if value < fit.objective + RIVAL_WITHIN and abs(change) > RIVAL_DIFFERS:
            message += (
                f" Another minimum, only {number(value - fit.objective, 2)} higher, has "
                f"{percent(abs(change))} {'more' if change > 0 else 'fewer'} fish in the last year. "
                "The intervals may not cover it."
            )
            return Check("Other minima", "warning", message)
    return Check("Other minima", "ok", message)


def _level(fit: Fit, names: list[str]) -> Level:
    """Trouble with R0 or B0 is trouble with every figure."""
    scales = {recruitment.scale for recruitment in fit.model.recruitments}
    pairs = zip(fit.surface.names, fit.surface.parameters, strict=True)
    return "fail" if any(name in names and parameter in scales for name, parameter in pairs) else "warning"


def _bounds(fit: Fit) -> Check:
    names = [name for name, row in fit.estimates.items() if row.status.endswith("bound")]
    if not names:
        return Check("Bounds", "ok", "No estimate is on a bound.")
    message = (
        f"On a bound: {listing(names)}. The bound sets such a value, not the data, and its interval is "
        "one-sided and rough. Widen the bound if it is arbitrary."
    )
    return Check("Bounds", _level(fit, names), message)


def _flat(fit: Fit) -> Check:
    names = [name for name, row in fit.estimates.items() if row.status == "not determined"]
    if not names:
        return Check("Parameters determined", "ok", "The data and priors determine every parameter.")
    message = (
        f"The data don't determine {listing(names)}: other values fit as well, and the intervals reflect "
        "the bounds. Fix such a parameter, or give it a prior."
    )
    return Check("Parameters determined", _level(fit, names), message)


def _catches(catches: pd.DataFrame) -> Check:
    capped = catches[catches["capped"]]
    if capped.empty:
        return Check("Catches taken", "ok", "The modelled stock supplies every catch.")
    where = "; ".join(f"{name} in {spans(set(rows['year']))}" for name, rows in capped.groupby("fishery"))
    shortfall = float((1 - capped["taken"] / capped["catch"]).max())
    return Check(
        "Catches taken",
        "fail" if shortfall > 0.05 else "warning",
        f"The modelled stock is too small to supply the catch within u_max: {where}. "
        f"Up to {percent(shortfall, 1)} of a year's catch was not removed.",
    )


def _misfit(fits: pd.DataFrame | None, fitted: bool) -> Check:
    if fits is None:
        return Check("Fit to the data", "fail" if fitted else "warning", "The model has no observations.")
    ratios = {str(name): misfit(rows) for name, rows in fits.groupby("series", sort=False)}
    poor = {name: ratio for name, ratio in ratios.items() if np.isfinite(ratio) and ratio > 2}
    if not poor:
        return Check(
            "Fit to the data", "ok", "No series strays from the model by over twice its stated error."
        )
    return Check(
        "Fit to the data",
        "fail" if fitted and max(poor.values()) > 5 else "warning",
        "Some data stray from the model by several times their stated error: "
        f"{listing(f'{name} by {number(ratio, 2)}' for name, ratio in poor.items())}. "
        "Either the model or those errors are wrong, and any intervals are too narrow.",
    )
