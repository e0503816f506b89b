"""A Casal2 model, fitted, as a Result."""

from core.base.progress import Progress, part_of
from core.base.result import Result
from core.base.words import percent, with_interval
from core.casal.csl2.fitting import Fit, evaluate_model, fit_model
from core.casal.fit.model_checks import model_checks
from core.casal.fit.model_tables import WHOLE_STOCK, main_quantity, model_tables
from core.casal.fit.reading import ModelInput
from core.casal.fit.settings import FitSettings
from core.casal.fit.verdicts import headline
from core.casal.fit.view import Labels

UNITS = {"tonnes": "tonnes", "kgs": "kg", "grams": "grams"}


def model_result(data: ModelInput, settings: FitSettings, progress: Progress) -> Result:
    model = data.model
    if settings.evaluate:
        fit = evaluate_model(model)
    else:
        fit = fit_model(
            model, starts=settings.starts, seed=settings.seed, progress=part_of(progress, 0, 0.95)
        )
    progress(0.95, "Working out the stock's history")
    tables, labels = model_tables(fit), _labels(fit)
    latest = tables["biomass"].query("series == @labels.main").iloc[-1]
    checks = tuple(model_checks(fit, tables, latest))
    rest = "."
    if "depletion" in tables and (rows := tables["depletion"]["series"] == labels.main).any():
        share = tables["depletion"][rows].iloc[-1]
        span = with_interval(share["estimate"], share["lower"], share["upper"], percent)
        rest = f". That is {span if labels.fitted else percent(share['estimate'])} of the unfished level."
    if not labels.fitted:
        rest += f" Nothing was fitted: at the files' own values the objective is {fit.objective:,.4f}."
    return Result(
        analysis="casal fit",
        headline=headline(labels.measure, labels.unit, latest, rest, checks),
        checks=checks,
        tables=tables,
        last_data_year=int(model.years[-1]),
        simulated=data.simulated,
        facts=labels.facts(),
        confidential=frozenset({"fits", "catches"}),
    )


def _assumed_years(fit: Fit) -> list[int]:
    """The years whose year-class strength comes from the file or from a bound, not from the data."""
    strengths = {recruitment.curve.strengths for recruitment in fit.model.recruitments if recruitment.curve}
    targets = [estimate.prior.target for estimate in fit.model.estimates]
    estimated = {
        position
        for target in targets
        for position, name in zip(target.positions, target.names, strict=True)
        if target.parameter in strengths and fit.estimates[name].status == "estimated"
    }
    return [year for at, year in enumerate(fit.model.years.tolist()) if at not in estimated]


def _labels(fit: Fit) -> Labels:
    model, fitted = fit.model, fit.optimum is not None
    main = main_quantity(model)
    weighed = any(model.growth) and (main == WHOLE_STOCK or model.quantities[main].weighed)
    spawning = any(r.curve for r in model.recruitments) or main.lower() == "ssb"
    if main == WHOLE_STOCK:
        measure = "Total biomass" if weighed else "Abundance"
    elif spawning:
        measure = "Spawning biomass" if weighed else "The spawning stock"
    else:
        measure = main[:30]
    if spawning and sum(label.lower().startswith("ssb") for label in model.quantities) > 1:
        measure += f" ({main[:20]})"
    return Labels(
        kind="casal2",
        fitted=fitted,
        main=main,
        measure=measure,
        unit=UNITS[model.units] if weighed else "fish",
        fish_per_recruit=1,
        fishing="Share caught at the most fished age",
        assumed_years=_assumed_years(fit) if fitted else [],
    )
