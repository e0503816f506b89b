"""The tidy tables of one assessment. The caller adds species and zone."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from core.inference.intervals import ENDS, from_draws
from core.shrimp.status.assessment import Assessment
from core.shrimp.status.data import Stock
from core.shrimp.status.estimate import CURVE_RATES, Estimate, Position, Symptoms, spread
from core.shrimp.status.reliability import fishing_range
from core.shrimp.status.review import Review
from core.shrimp.status.risk import Risks
from core.shrimp.status.schaefer import Schaefer
from core.shrimp.status.settings import StatusSettings
from core.shrimp.status.tables import CATCH_OPTIONS

OPTIONS = (0.0, 0.5, 0.75, 0.9, 1.0, 1.25, 1.5, 2.0)
# A point of the yield curve is drawn where at least this share of the draws has a steady state.
LEAST_SETTLED = 0.5


def reference_points(assessment: Assessment) -> pd.DataFrame:
    estimate = assessment.estimate
    values = _reference_points(estimate.draws, estimate.best) if estimate else np.full((3, 3), np.nan)
    table = pd.DataFrame({"name": ["msy", "bmsy", "fmsy"], **dict(zip(ENDS, values.T, strict=True))})
    return table.assign(reliable=assessment.reliable, reason=assessment.reason)


def status(estimate: Estimate, settings: StatusSettings, doubts: tuple[str, str]) -> pd.DataFrame:
    """Years with no landings have no fishing rate. Those after the last landings are provisional."""
    draws, best, catch = estimate.draws, estimate.best, estimate.catch
    b_ratio, f_ratio = draws.b_ratio, draws.f_ratio(catch)
    columns: dict[str, np.ndarray] = {"year": estimate.years}
    for name, values in {
        "b": spread(b_ratio, best.b_ratio if best else None),
        "f": spread(f_ratio, best.f_ratio(catch) if best else None),
        "catch": spread(draws.catch_ratio(catch), best.catch_ratio(catch) if best else None),
    }.items():
        columns |= dict(zip((f"{name}_ratio", f"{name}_lower", f"{name}_upper"), values, strict=True))
    low, high = b_ratio < settings.msst, f_ratio > settings.mfmt
    overfishing = columns["f_ratio"] > settings.mfmt
    table = pd.DataFrame(columns).assign(
        p_overfished=np.where(np.isfinite(columns["b_ratio"]), low.mean(axis=0), np.nan),
        p_overfishing=np.where(np.isfinite(columns["f_ratio"]), high.mean(axis=0), np.nan),
        p_both=np.where(np.isfinite(columns["f_ratio"]), (low & high).mean(axis=0), np.nan),
        provisional=estimate.years > estimate.years[np.isfinite(catch)][-1],
        council_action=(not doubts[1]) & overfishing & np.append(False, overfishing[:-1]),
        reliable=not any(doubts),
        b_reliable=not doubts[0],
        f_reliable=not doubts[1],
    )
    return table.dropna(subset=["b_ratio", "catch_ratio"], how="all")


def kobe_draws(estimate: Estimate) -> np.ndarray:
    """B/BMSY and F/FMSY of the last year that has both."""
    f_ratio = estimate.draws.f_ratio(estimate.catch)
    year = np.flatnonzero(np.isfinite(f_ratio[0]))[-1]
    return np.column_stack([estimate.draws.b_ratio[:, year], f_ratio[:, year]])


def yield_curve(estimate: Estimate) -> pd.DataFrame | None:
    if estimate.curve is None:
        return None
    settled = np.isfinite(estimate.curve.catch).mean(axis=0) >= LEAST_SETTLED
    if settled.sum() < 2:
        return None
    rates, (lightest, heaviest) = CURVE_RATES[settled], fishing_range(estimate)
    columns = {"f_ratio": rates}
    for name, draws in (("catch", estimate.curve.catch), ("b_ratio", estimate.curve.b_ratio)):
        middle, lower, upper = from_draws(draws[:, settled], skip_missing=True)
        if estimate.best:
            middle = draws[0, settled]
        columns |= {name: middle, f"{name}_lower": lower, f"{name}_upper": upper}
    return pd.DataFrame(columns).assign(observed=(lightest <= rates) & (rates <= heaviest))


def catch_options(risks: Risks, msy: float, year: int, reliable: bool) -> pd.DataFrame:
    rows = [
        (
            year,
            share,
            catch,
            risks.p_overfishing(catch),
            risks.p_overfished(catch),
            *spread(risks.b_ratio(catch)),
        )
        for share, catch in ((share, share * msy) for share in OPTIONS)
    ]
    return pd.DataFrame(rows, columns=CATCH_OPTIONS.columns[2:-1]).assign(reliable=reliable)


def sensitivity(estimate: Estimate) -> pd.DataFrame:
    return pd.DataFrame(
        [variant._asdict() | {"label": variant.label or variant.choice} for variant in estimate.variants]
    )


def parameters(estimate: Estimate) -> pd.DataFrame:
    rows = [("index_msy", *estimate.index_msy)] if estimate.index_msy is not None else []
    return pd.DataFrame([*rows, *estimate.parameters], columns=["name", *ENDS])


def of_review(review: Review, symptoms: Symptoms) -> dict[str, pd.DataFrame | None]:
    past, skill, shift = review.retrospective, review.hindcast, review.shift
    values = asdict(symptoms.mixing) if symptoms.mixing else {}
    values |= {"divergent_share": symptoms.divergent_share, "runs_p": review.scores["runs_p"].min()}
    if past and skill:
        values |= {f"mohn_{name}": past.rho.get(f"{name}_ratio", np.nan) for name in "bf"}
        values |= {"failed_peels": past.failed, "mase": skill.mase()}
    if shift and shift.clear:
        values |= {"productivity_change_year": shift.year, "productivity_change": shift.size}
    return {
        "diagnostics": pd.DataFrame({"name": list(values), "value": np.array(list(values.values()), float)}),
        "index_fits": review.fits,
        "index_scores": review.scores,
        "priors": review.priors,
        "prior_curves": review.curves,
        "productivity": review.productivity,
        "retrospective": past.paths if past else None,
        "hindcast": skill.predictions if skill else None,
        "leave_out": review.left_out,
    }


def schaefer(fit: Schaefer) -> pd.DataFrame:
    last = np.flatnonzero(np.isfinite(fit.best.b_ratio[0]))[-1]
    values = [*_reference_points(fit.draws, fit.best), spread(fit.draws.b_ratio, fit.best.b_ratio)[:, last]]
    values += [np.array([value, np.nan, np.nan]) for value in (fit.r, fit.k, fit.q, fit.sigma)]
    names = ["msy", "bmsy", "fmsy", "b_ratio", "r", "k", "q", "sigma"]
    return pd.DataFrame({"name": names, **dict(zip(ENDS, np.transpose(values), strict=True))}).assign(
        reliable=fit.reliable
    )


def sedar_ratios(stock: Stock, estimate: Estimate) -> pd.DataFrame | None:
    """SEDAR 87's way, for a single fit with seasons, beside the like-for-like ratios.

    It divides the index summed over the seasons by one season's index at MSY, and a season's harvest
    fraction by the fraction that MSY fishing removes in a year.
    """
    seasons, best = stock.parts.steps_a_year if stock.parts else 1, estimate.best
    if seasons == 1 or best is None:
        return None
    fraction = best.fmsy[0] / seasons
    f_ratio = best.f_ratio(estimate.catch)[0]
    return pd.DataFrame(
        {
            "year": estimate.years,
            "b_ratio_sedar": seasons * best.b_ratio[0],
            "f_ratio_sedar": f_ratio * fraction / (1 - (1 - fraction) ** seasons),
            "b_ratio": best.b_ratio[0],
            "f_ratio": f_ratio,
        }
    ).dropna()


def landings(stock: Stock) -> pd.DataFrame:
    return pd.DataFrame({"year": stock.years, "index": stock.index, "catch": stock.catch}).dropna(
        subset=["index", "catch"], how="all"
    )


def _reference_points(draws: Position, best: Position | None) -> np.ndarray:
    """FMSY's estimate is the ratio of the other two, so that the three agree."""
    msy, bmsy = spread(draws.msy, best.msy if best else None), spread(draws.bmsy, best.bmsy if best else None)
    return np.array([msy, bmsy, spread(draws.fmsy, msy[:1] / bmsy[:1])])
