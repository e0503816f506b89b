"""The tidy tables of one fitted stock."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from core.assessment.tables import CATCH_OPTIONS, SHARES_OF_MSY
from core.inference.intervals import ENDS, from_draws
from core.shrimp.status.data import StockSeries
from core.shrimp.status.estimate import CURVE_RATES, Estimate, Position, Symptoms, spread
from core.shrimp.status.relative import relative_abundance
from core.shrimp.status.reliability import fishing_range
from core.shrimp.status.review import Review
from core.shrimp.status.schaefer import Schaefer
from core.shrimp.status.settings import StatusSettings
from core.shrimp.status.stock_fit import StockFit

# A point of the yield curve is drawn where at least this share of the draws has a steady state.
LEAST_SETTLED = 0.5


def tables_of(fit: StockFit, settings: StatusSettings) -> dict[str, pd.DataFrame]:
    series, estimate = fit.series, fit.estimate
    tables: dict[str, pd.DataFrame | None] = {"reference_points": reference_points(fit)}
    if estimate:
        options = catch_options(estimate, settings)
        tables |= {
            "yield_curve": yield_curve(estimate),
            "sensitivity": sensitivity(estimate),
            "parameters": parameters(estimate),
            "catch_options": None if options is None else options.assign(reliable=fit.reliable),
        }
    if estimate and fit.review:
        tables |= of_review(fit.review, estimate.symptoms)
    if fit.schaefer:
        tables["schaefer"] = schaefer(fit.schaefer)
    if series:
        tables["landings"] = landings(series)
    if series and estimate and settings.method == "harvest-fraction":
        tables["sedar_ratios"] = sedar_ratios(series, estimate)
    if series and series.surveyed and (not fit.reliable or any(fit.status_doubts)):
        tables["abundance"] = relative_abundance(series, settings.reference_span)
    return {name: table for name, table in tables.items() if table is not None}


def reference_points(fit: StockFit) -> pd.DataFrame:
    estimate = fit.estimate
    values = _reference_points(estimate.draws, estimate.best) if estimate else np.full((3, 3), np.nan)
    table = pd.DataFrame({"name": ["msy", "bmsy", "fmsy"], **dict(zip(ENDS, values.T, strict=True))})
    return table.assign(reliable=fit.reliable, reason=fit.reason)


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


def catch_options(estimate: Estimate, settings: StatusSettings) -> pd.DataFrame | None:
    if estimate.next_year is None:
        return None
    rows = []
    for share in SHARES_OF_MSY:
        catch = share * msy_of(estimate)
        risks = estimate.next_year.risks(
            catch, settings.policy_named(settings.policy or "standard").limit_ratio, settings.mfmt
        )
        rows.append(
            (int(estimate.years[-1]) + 1, share, catch, *risks, *spread(estimate.next_year.b_ratio(catch)))
        )
    return pd.DataFrame(rows, columns=CATCH_OPTIONS.columns[2:-1])


def msy_of(estimate: Estimate) -> float:
    return float(np.median((estimate.best or estimate.draws).msy))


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
    if fitted := symptoms.fitted_mixing:
        values |= {f"fitted_{name}": value for name, value in asdict(fitted).items()}
    values["gp_share"] = symptoms.gp_share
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


def sedar_ratios(stock: StockSeries, estimate: Estimate) -> pd.DataFrame | None:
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


def landings(stock: StockSeries) -> pd.DataFrame:
    return pd.DataFrame({"year": stock.years, "index": stock.index, "catch": stock.catch}).dropna(
        subset=["index", "catch"], how="all"
    )


def _reference_points(draws: Position, best: Position | None) -> np.ndarray:
    """FMSY's estimate is the ratio of the other two, so that the three agree."""
    msy, bmsy = spread(draws.msy, best.msy if best else None), spread(draws.bmsy, best.bmsy if best else None)
    return np.array([msy, bmsy, spread(draws.fmsy, msy[:1] / bmsy[:1])])
