"""From surveys to a Result."""

from dataclasses import replace

import numpy as np
import pandas as pd

from core.base.progress import Progress, part_of
from core.base.result import Result
from core.shrimp.forecast import names, outlook, predictors, skill
from core.shrimp.forecast.backtest import Backtest, backtest
from core.shrimp.forecast.checks import checks_of
from core.shrimp.forecast.names import BOUNDS
from core.shrimp.forecast.prepare import SpeciesSurveys
from core.shrimp.forecast.settings import ForecastSettings
from core.shrimp.forecast.tables import CHOICES, FORECASTS, WEIGHTS, ForecastFacts, of_one_species


def run(surveys: SpeciesSurveys, settings: ForecastSettings, progress: Progress) -> Result:
    surveys.require_year(settings.first_year)  # the surveys may have been cut back since they were read
    parts: dict[str, list[pd.DataFrame]] = {}
    facts = ForecastFacts(
        temperature_change=settings.temperature_change,
        named=surveys.named or settings.stock,
        parts="indices" if surveys.by_index else "zones",
    )
    checks, many = [], len(surveys.histories)
    for at, (species, history) in enumerate(surveys.histories.items()):
        own = part_of(progress, at / many, (at + 1) / many)
        own(0.0, f"{names.species_title(species, facts.named)}: choosing lags and predictors")
        tested = backtest(history, settings, part_of(own, 0.05, 0.85))
        own_tables = _tables(tested, part_of(own, 0.85, 1.0))
        suffix = f" ({species})" if many > 1 else ""
        checks += [
            replace(check, name=check.name + suffix) for check in checks_of(tested, own_tables, facts.part)
        ]
        for name, table in own_tables.items():
            table.insert(0, "species", pd.array([species] * len(table), dtype="str"))
            parts.setdefault(name, []).append(table)
    tables = {name: pd.concat(frames, ignore_index=True) for name, frames in parts.items()}
    titles = [names.species_title(species, facts.named) for species in surveys.histories]
    return Result(
        analysis="shrimp forecast",
        headline="",
        checks=(*checks, *surveys.checks),
        tables=tables,
        stock=" and ".join(titles).capitalize() if many <= 2 else "",
        last_data_year=int(tables["summary"]["year"].max()) - 1,
        facts=facts.stored(),
    )


def _tables(run: Backtest, progress: Progress) -> dict[str, pd.DataFrame]:
    progress(0.0, "Testing each predictor")
    logs, ahead = skill.log_forecasts(run), outlook.outlook(run)
    scores = skill.skill_by_zone(run, logs)
    past = logs[logs["year"] < run.latest.year].drop(columns="actual")
    past[BOUNDS] = np.exp(past[BOUNDS])
    ours = past[(past["model"] == run.model) & (past["years_ahead"] == 1)]
    forecasts = pd.concat([ours, ahead[ahead["years_ahead"] == 1]])[of_one_species(FORECASTS)]
    position = {zone: at for at, zone in enumerate(run.history.zones)}
    return {
        "forecasts": forecasts.sort_values("zone", key=lambda zones: zones.map(position), kind="stable"),
        "skill": scores,
        "relevance": predictors.relevance(run.ensemble),
        "outlook": ahead,
        "summary": _summary(
            run, scores.iloc[0], skill.compare(logs, run.model), int(forecasts["year"].min())
        ),
        "horizon_skill": skill.skill_by_horizon(logs),
        "backtests": past,
        "choices": _choices(run),
        "weights": _weights(run),
        "responses": predictors.responses(run.ensemble),
        "scenarios": outlook.scenarios(run),
        "assumptions": outlook.assumptions(run),
        "correlation": predictors.correlations(run.ensemble, part_of(progress, 0.4, 1.0)),
        "survey": _survey(run),
    }


def _summary(run: Backtest, overall: pd.Series, compared: skill.SkillRatio, first_year: int) -> pd.DataFrame:
    row = {"year": run.latest.year, "model": run.model, "first_year": first_year}
    row |= {name: overall[name] for name in skill.SCORES}
    row |= {"verdict": compared.verdict, "rival": compared.rival, "ratio": compared.ratio}
    return pd.DataFrame([row | {"ratio_lower": compared.lower, "ratio_upper": compared.upper}])


def _choices(run: Backtest) -> pd.DataFrame:
    """What each year's forecast chose from the years before it."""
    rows = []
    for origin in run.origins:
        if (inputs := origin.inputs) is not None:
            covariates = ", ".join(run.history.covariates[one] for one in inputs.covariates)
            drifting = not inputs.steady and run.model != names.PLAIN
            share = origin.weights.get(names.DRIFTING, 1.0)
            rows.append((origin.year, len(inputs.lags), covariates, drifting, share))
    return pd.DataFrame(rows, columns=of_one_species(CHOICES))


def _weights(run: Backtest) -> pd.DataFrame:
    rows = [(origin.year, *weight) for origin in run.origins for weight in origin.weights.items()]
    return pd.DataFrame(rows, columns=of_one_species(WEIGHTS)).astype(
        {"year": int, "model": str, "weight": float}
    )


def _survey(run: Backtest) -> pd.DataFrame:
    past = run.latest.past
    zone, step = np.nonzero(np.isfinite(past.index))
    return pd.DataFrame(
        {"zone": np.array(past.zones)[zone], "year": past.years[step], "index": past.index[zone, step]}
    )
