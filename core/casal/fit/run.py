"""Either kind of input, fitted, as a Result."""

from dataclasses import replace

import numpy as np
import pandas as pd

from core.assessment.codec import assessments_of
from core.assessment.tables import REFERENCE_POINTS
from core.base.checks import Check
from core.base.progress import Progress, part_of
from core.base.result import Result
from core.casal.fit.assessments import advised
from core.casal.fit.checks import model_checks
from core.casal.fit.directions import constant_catch, project_checks, stated_projection
from core.casal.fit.lineages import UNITS, assess, free_years, points_of
from core.casal.fit.posterior import DRAWS, sample_model
from core.casal.fit.profiles import profile_checks, profile_table
from core.casal.fit.reading import ModelInput, StockInput
from core.casal.fit.retrospective import model_retrospective, peel_tables, revisions, rhos
from core.casal.fit.settings import FitSettings
from core.casal.fit.stock.run import stock_result
from core.casal.fit.tables import (
    DIAGNOSTICS,
    ESTIMATES,
    POINTS,
    POSTERIOR,
    PROFILE,
    STATED_PROJECTION,
    FitFacts,
    Labels,
)
from core.casal.fit.tabulate import WHOLE_STOCK, main_quantity, model_tables
from core.casal.fit.weights import weight_checks, weight_tables
from core.casal.formats.csl2.model import Casal2Model
from core.casal.model.fitting.fit import Casal2Fit, evaluate_model, fit_model
from core.inference.intervals import ENDS
from core.population.age.arithmetic import Array
from core.population.age.probing import lineages_of
from core.population.age.recruitment import Recruitment

SAMPLING = 10  # as long as this many fits


def run(data: ModelInput | StockInput, settings: FitSettings, progress: Progress) -> Result:
    if isinstance(data, StockInput):
        return stock_result(data, settings, progress)
    model, fitting = data.model, 0.85 / (1 + sum(_shares(settings)))
    if settings.evaluate:
        fit = evaluate_model(model)
    else:
        fit = fit_model(
            model, starts=settings.starts, seed=settings.seed, progress=part_of(progress, 0, fitting)
        )
    uncertainty = _Uncertainty(model, fit, settings, part_of(progress, fitting, 0.85))
    progress(0.85, "Working out the stock's history")
    sampled = uncertainty.posterior is not None
    points = uncertainty.posterior
    if points is None:
        points = points_of(fit, DRAWS, np.random.default_rng(settings.seed))
    tables, labels = model_tables(model, fit, uncertainty.posterior), _labels(model, fit)
    tables |= (
        uncertainty.tables
        | weight_tables(tables)
        | {DIAGNOSTICS.name: DIAGNOSTICS.rows(uncertainty.diagnostics.items())}
    )
    latest = tables["biomass"].query("series == @labels.main").iloc[-1]
    checks = [*model_checks(fit, tables, latest), *uncertainty.checks]
    if labels.fitted:
        checks += weight_checks(tables)
    result = Result(
        analysis="casal fit",
        headline="",
        checks=tuple(checks),
        tables=tables,
        last_data_year=model.last_year,
        simulated=data.simulated,
        arrays={POINTS: points.astype(np.float32)} if labels.fitted else {},
        facts=FitFacts(labels=labels).stored(),
    )
    progress(0.9, "Working out reference points and advice")
    if (catch := constant_catch(model, settings.project_years)) is not None:
        settings = settings.model_copy(update={"catch": (*settings.catch, catch)})
    result = _with_one_b0(
        model, advised(result, list(assess(model, fit, points, sampled, settings.seed)), settings)
    )
    if not labels.fitted:
        return result
    stated = stated_projection(model, assessments_of(result), settings.seed)
    if stated is not None:
        result = replace(result, tables={**result.tables, STATED_PROJECTION.name: stated})
    return replace(result, checks=(*result.checks, *project_checks(model, settings, stated is not None)))


class _Uncertainty:
    """The peels, profiles and posterior asked for. `posterior` is thinned draws, in search coordinates."""

    def __init__(self, model: Casal2Model, fit: Casal2Fit, settings: FitSettings, progress: Progress) -> None:
        self.tables: dict[str, pd.DataFrame] = {}
        self.diagnostics: dict[str, float] = {}
        self.checks: list[Check] = []
        self.posterior: Array | None = None
        ends = np.cumsum([0, *_shares(settings)]) / (sum(_shares(settings)) or 1)
        peeling, profiling, sampling = (part_of(progress, *ends[at : at + 2]) for at in range(3))
        if settings.peels and fit.found:
            found = model_retrospective(model, fit, settings.peels, peeling)
            self.tables |= peel_tables(found)
            self.diagnostics |= rhos(found)
            self.checks.append(revisions(found))
        if settings.profile:
            self.tables[PROFILE.name], unsettled = profile_table(fit, settings.profile, profiling)
            self.checks += profile_checks(self.tables[PROFILE.name], fit.objective, unsettled)
        if settings.mcmc:
            sampled = sample_model(model, fit, settings, sampling)
            self.tables[POSTERIOR.name], self.posterior = sampled.table, sampled.points
            self.diagnostics |= sampled.diagnostics
            self.checks += sampled.checks


def _shares(settings: FitSettings) -> tuple[float, float, float]:
    """About how many fits' time the peels, the profiles and the sampling take."""
    return (settings.peels or 0) / 2, len(settings.profile), SAMPLING if settings.mcmc else 0


def _with_one_b0(model: Casal2Model, result: Result) -> Result:
    """Where B0 is a parameter, its reference point is that estimate, not a second one from the draws."""
    parameters = (
        (POSTERIOR if POSTERIOR.name in result.tables else ESTIMATES).of(result).set_index("parameter")
    )
    if REFERENCE_POINTS.of(result).empty:
        return result
    points = result.tables[REFERENCE_POINTS.name].copy()
    for lineage in lineages_of(model.stock):
        name = f"process[{lineage.recruitments[0].label}].b0"
        if name in parameters.index:
            row = (points["name"] == "b0") & (points["series"] == lineage.spawning.label)
            points.loc[row, list(ENDS)] = parameters.loc[[name], list(ENDS)].to_numpy(float)[0]
    return replace(result, tables={**result.tables, REFERENCE_POINTS.name: points})


def _labels(model: Casal2Model, fit: Casal2Fit) -> Labels:
    stock, fitted, quantity = model.stock, fit.found is not None, main_quantity(model.stock)
    main = quantity.label if quantity else WHOLE_STOCK
    weighed = any(stock.growth) and (quantity is None or quantity.snapshot.weighed)
    spawning = any(r.curve for r in stock.processes(Recruitment)) or main.lower() == "ssb"
    if quantity is None:
        measure = "Total biomass" if weighed else "Abundance"
    elif spawning:
        measure = "Spawning biomass" if weighed else "The spawning stock"
    else:
        measure = main[:30]
    if spawning and sum(q.label.lower().startswith("ssb") for q in stock.quantities) > 1:
        measure += f" ({main[:20]})"
    estimated = free_years(model, stock.processes(Recruitment), fit)
    return Labels(
        kind="casal2",
        fitted=fitted,
        main=main,
        measure=measure,
        unit=UNITS[model.units] if weighed else "fish",
        fish_per_recruit=1,
        fishing="Share caught at the most fished age",
        assumed_years=tuple(stock.years[~estimated].tolist()) if fitted else (),
    )
