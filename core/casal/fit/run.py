"""Either kind of input, fitted, as a Result."""

from collections.abc import Mapping

import pandas as pd

from core.base.progress import Progress, part_of
from core.base.result import Result
from core.base.words import percent, with_interval
from core.casal.fit.checks import model_checks
from core.casal.fit.headline import headline
from core.casal.fit.reading import ModelInput, StockInput
from core.casal.fit.settings import FitSettings
from core.casal.fit.stock.run import stock_result
from core.casal.fit.tables import FitFacts, Labels
from core.casal.fit.tabulate import WHOLE_STOCK, main_quantity, model_tables
from core.casal.formats.csl2.model import Casal2Model
from core.casal.model.fitting.fit import RESTORED, Fit, evaluate_model, fit_model
from core.casal.model.recruitment import Recruitment
from core.casal.model.varying import ByYear

UNITS = {"tonnes": "tonnes", "kgs": "kg", "grams": "grams"}


def run(data: ModelInput | StockInput, settings: FitSettings, progress: Progress) -> Result:
    if isinstance(data, StockInput):
        return stock_result(data, settings, progress)
    model = data.model
    if settings.evaluate:
        fit = evaluate_model(model)
    else:
        fit = fit_model(
            model, starts=settings.starts, seed=settings.seed, progress=part_of(progress, 0, 0.95)
        )
    progress(0.95, "Working out the stock's history")
    tables, labels = model_tables(model, fit), _labels(model, fit)
    latest = tables["biomass"].query("series == @labels.main").iloc[-1]
    checks = tuple(model_checks(fit, tables, latest))
    rest = "."
    if "depletion" in tables and (rows := tables["depletion"]["series"] == labels.main).any():
        share = tables["depletion"][rows].iloc[-1]
        rest = f". That is {_share(share, labels)} of the unfished level."
    rest += _other_stocks(model, tables, labels)
    if not labels.fitted:
        rest += f" Nothing was fitted: at the files' own values the objective is {fit.objective:,.4f}."
    return Result(
        analysis="casal fit",
        headline=headline(labels.measure, labels.unit, latest, rest, checks),
        checks=checks,
        tables=tables,
        last_data_year=int(model.stock.years[-1]),
        simulated=data.simulated,
        facts=FitFacts(labels=labels).stored(),
    )


def _other_stocks(model: Casal2Model, tables: Mapping[str, pd.DataFrame], labels: Labels) -> str:
    """One stock's health must not hide another's."""
    spawning = dict.fromkeys(r.curve.ssb.label for r in model.stock.processes(Recruitment) if r.curve)
    if "depletion" not in tables:
        return ""
    latest = tables["depletion"].groupby("series", sort=False).tail(1)
    return "".join(
        f" {row['series'][:20]} was at {_share(row, labels)}."
        for _, row in latest.iterrows()
        if row["series"] in spawning and row["series"] != labels.main
    )


def _share(row: pd.Series, labels: Labels) -> str:
    if not labels.fitted:
        return percent(row["estimate"])
    return with_interval(row["estimate"], row["lower"], row["upper"], percent)


def _assumed_years(fit: Fit) -> tuple[int, ...]:
    """The years whose year-class strength comes from the file or from a bound, not from the data."""
    stock = fit.model.stock
    yearly = {recruitment.strength for recruitment in stock.processes(Recruitment)}
    strengths = {
        varied.series for varied in stock.varying if isinstance(varied, ByYear) and varied.parameter in yearly
    }
    targets = [estimate.target for estimate in fit.model.estimates]
    free = {target.parameter for target in targets}
    targets += [t for rule in fit.model.transformations if free & set(rule.parameters) for t in rule.targets]
    estimated = {
        position
        for target in targets
        for position, name in zip(target.positions, target.names, strict=True)
        if target.parameter in strengths and fit.estimates[name].status in ("estimated", RESTORED)
    }
    return tuple(year for at, year in enumerate(stock.years.tolist()) if at not in estimated)


def _labels(model: Casal2Model, fit: Fit) -> Labels:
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
    return Labels(
        kind="casal2",
        fitted=fitted,
        main=main,
        measure=measure,
        unit=UNITS[model.units] if weighed else "fish",
        fish_per_recruit=1,
        fishing="Share caught at the most fished age",
        assumed_years=_assumed_years(fit) if fitted else (),
    )
