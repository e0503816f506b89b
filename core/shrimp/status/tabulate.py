"""The tidy tables of each fitted stock, and of their aggregate MSY."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from core.assessment.tables import CATCH_OPTIONS, SHARES_OF_MSY
from core.base.words import listing
from core.inference.intervals import ENDS, Z90, from_draws
from core.shrimp.status.data import StockSeries, without_zeros
from core.shrimp.status.estimate import CURVE_RATES, FitDiagnostics, StatusDraws, StatusEstimate, spread
from core.shrimp.status.reliability import fishing_range
from core.shrimp.status.review import Review
from core.shrimp.status.schaefer import Schaefer, fit_schaefer
from core.shrimp.status.settings import StatusSettings
from core.shrimp.status.stock_fit import FEWEST_YEARS, StockFit
from core.shrimp.status.tables import AGGREGATE, ALL

# A point of the yield curve is drawn where at least this share of the draws has a steady state.
LEAST_SETTLED = 0.5

FEWEST_REFERENCE_YEARS = 3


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
        tables |= of_review(fit.review, estimate.diagnostics)
    if fit.schaefer:
        tables["schaefer"] = schaefer_table(fit.schaefer)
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


def yield_curve(estimate: StatusEstimate) -> pd.DataFrame | None:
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


def catch_options(estimate: StatusEstimate, settings: StatusSettings) -> pd.DataFrame | None:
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


def msy_of(estimate: StatusEstimate) -> float:
    return float(np.median((estimate.best or estimate.draws).msy))


def sensitivity(estimate: StatusEstimate) -> pd.DataFrame:
    return pd.DataFrame(
        [variant._asdict() | {"label": variant.label or variant.choice} for variant in estimate.variants]
    )


def parameters(estimate: StatusEstimate) -> pd.DataFrame:
    rows = [("index_msy", *estimate.index_msy)] if estimate.index_msy is not None else []
    return pd.DataFrame([*rows, *estimate.parameters], columns=["name", *ENDS])


def of_review(review: Review, diagnostics: FitDiagnostics) -> dict[str, pd.DataFrame | None]:
    past, skill, shift = review.retrospective, review.hindcast, review.shift
    values = asdict(diagnostics.mixing) if diagnostics.mixing else {}
    values |= {"divergent_share": diagnostics.divergent_share, "runs_p": review.scores["runs_p"].min()}
    if fitted := diagnostics.fitted_mixing:
        values |= {f"fitted_{name}": value for name, value in asdict(fitted).items()}
    values["gp_share"] = diagnostics.gp_share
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


def schaefer_table(fit: Schaefer) -> pd.DataFrame:
    last = np.flatnonzero(np.isfinite(fit.best.b_ratio[0]))[-1]
    values = [*_reference_points(fit.draws, fit.best), spread(fit.draws.b_ratio, fit.best.b_ratio)[:, last]]
    values += [np.array([value, np.nan, np.nan]) for value in (fit.r, fit.k, fit.q, fit.sigma)]
    names = ["msy", "bmsy", "fmsy", "b_ratio", "r", "k", "q", "sigma"]
    return pd.DataFrame({"name": names, **dict(zip(ENDS, np.transpose(values), strict=True))}).assign(
        reliable=fit.reliable
    )


def sedar_ratios(stock: StockSeries, estimate: StatusEstimate) -> pd.DataFrame | None:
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


def _reference_points(draws: StatusDraws, best: StatusDraws | None) -> np.ndarray:
    """FMSY's estimate is the ratio of the other two, so that the three agree."""
    msy, bmsy = spread(draws.msy, best.msy if best else None), spread(draws.bmsy, best.bmsy if best else None)
    return np.array([msy, bmsy, spread(draws.fmsy, msy[:1] / bmsy[:1])])


def relative_abundance(stock: StockSeries, span: tuple[int, int] | None) -> pd.DataFrame:
    """For a zone with no MSY: the index over its mean in `span`, or in all years if too few fall there.

    The interval counts all year-to-year scatter as survey error, so it errs on the wide side.
    """
    seen = np.isfinite(stock.index)
    years, index = stock.years[seen], stock.index[seen]
    reference = (span[0] <= years) & (years <= span[1]) if span else np.ones(len(years), bool)
    if reference.sum() < FEWEST_REFERENCE_YEARS or not index[reference].any():
        reference = np.ones(len(years), bool)
    logs, mean = np.log(without_zeros(index)), index[reference].mean()
    scatter = np.sqrt(np.mean(np.diff(logs) ** 2) / 2) if len(years) >= FEWEST_REFERENCE_YEARS else np.nan
    margin = np.exp(Z90 * scatter * np.sqrt(1 + 1 / reference.sum()))
    return pd.DataFrame(
        {
            "year": years,
            "estimate": index / mean,
            "lower": index / mean / margin,
            "upper": np.exp(logs) / mean * margin,
            "reference": f"mean index of {years[reference][0]}-{years[reference][-1]}",
        }
    )


def aggregate_msy(fits: list[StockFit], rng: np.random.Generator) -> pd.DataFrame | None:
    """MSY over species: the sum of the separate Schaefer fits, and one fit to their pooled data.

    A species enters as its whole stock where that has landings, and otherwise as its zones.
    """
    with_landings = [a for a in fits if a.series]
    whole = {a.species for a in with_landings if a.zone == ALL}
    units = [a for a in with_landings if a.zone == ALL or a.species not in whole]
    fitted = [(a.series, a.schaefer) for a in units if a.series and a.schaefer]
    if not fitted:
        return None
    left_out = [a.name for a in units if not a.schaefer]
    note = f" Left out for lack of data: {listing(left_out)}." if left_out else ""
    note += " No other landings are counted."
    msy = spread(
        *(np.sum([getattr(fit, kind).msy for _, fit in fitted], axis=0) for kind in ("draws", "best"))
    )
    covers = "; ".join(f"{stock.name} {_span(stock.years[np.isfinite(stock.catch)])}" for stock, _ in fitted)
    reliable = all(fit.reliable for _, fit in fitted)
    rows = [("sum", *msy, reliable, f"Landings covered: {covers}.{note}")]
    if len(fitted) > 1 and (pooled := _pooled(fitted, rng)):
        fit, years = pooled
        covers = f"The same landings added up, in {_span(years)}."
        rows.append(("pooled", *spread(fit.draws.msy, fit.best.msy), reliable and fit.reliable, covers))
    return AGGREGATE.rows(rows)


def _pooled(
    fitted: list[tuple[StockSeries, Schaefer]], rng: np.random.Generator
) -> tuple[Schaefer, np.ndarray] | None:
    """Each index is turned into biomass by its own catchability before they are added."""
    years = np.arange(max(s.years[0] for s, _ in fitted), min(s.years[-1] for s, _ in fitted) + 1)
    biomass = np.sum([stock.index[np.isin(stock.years, years)] / fit.q for stock, fit in fitted], axis=0)
    catch = np.sum([stock.catch[np.isin(stock.years, years)] for stock, _ in fitted], axis=0)
    if ((biomass > 0) & (catch > 0)).sum() < FEWEST_YEARS:
        return None
    return fit_schaefer(biomass, catch, rng), years[np.isfinite(catch)]


def _span(years: np.ndarray) -> str:
    return f"{years[0]}-{years[-1]}"
