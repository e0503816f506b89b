"""`fishadvice shrimp forecast`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from core.base.account import Reading
from core.base.analysis import Analysis, Values
from core.base.answer import Answer
from core.base.disclosure import Disclosure, Shown, coarse, in_brief
from core.base.presentation import Download, Item, Section
from core.base.progress import Progress
from core.base.result import Result
from core.base.source import Source
from core.shrimp.forecast.example import example, template
from core.shrimp.forecast.settings import ForecastSettings
from core.shrimp.forecast.tables import TABLES, ForecastFacts
from core.shrimp.forecast.views import accuracy, answer, predictors, what_if, zones
from core.shrimp.preview import figure_of, index_panel
from core.shrimp.reading import ROLES, read_series

if TYPE_CHECKING:
    from core.shrimp.forecast.prepare import SpeciesSurveys

METHOD = (
    "Gaussian-process empirical dynamic modelling (GP-EDM) learns next year's log survey index from earlier "
    "years and the environment, sharing what it learns among zones. By default each zone's level may drift, "
    "the data choose the lags and predictors, and the forecast leans on simple rules as far as they have "
    "lately done better. Every year scored was forecast from earlier years alone, without its own "
    "temperature."
)
CAVEATS = (
    "These are forecasts of the survey index, not of landings, and say nothing of MSY or stock status.",
    "Forecasts assume that fishing, the survey and the ecosystem behave as they have in the record.",
    "A predictor that helps a forecast need not be a cause.",
)
GLOSSARY = {
    "survey index": "Mean catch per unit effort (CPUE) in the survey, in the uploaded file's units.",
    "GP-EDM": "A way to learn next year's abundance from earlier years without assuming an equation.",
    "lag": "The index some years earlier. Lag 1 is last year's.",
    "long-term average": "The geometric mean of a zone's index over all its years.",
    "baseline": "A simple forecast to beat, such as repeating last year or a five-year mean.",
    "persistence": "Forecasting that next year will repeat the last.",
    "damped trend": "Forecasting that the recent rise or fall goes on, but fades.",
    "random forest": "A standard machine-learning method, used here as a baseline.",
    "RMSE": "Root mean square error of the log index. Lower is better; 0.1 is a miss of about 10%.",
    "R²": "The share of the variation in the log index that the forecasts explain.",
    "coverage": "How often the survey fell inside the forecast's 90% interval.",
    "dynamic correlation": "ρ is 1 if zones follow one rule from past to future, and 0 if unrelated rules.",
}


def read(sources: Sequence[Source], settings: ForecastSettings) -> "Reading[SpeciesSurveys]":
    from core.shrimp.forecast.prepare import prepare

    reading = read_series(sources, settings, need_catch=False)
    surveys = prepare(reading.data, settings.pools)
    surveys.require_year(settings.first_year)
    return Reading(surveys, reading.account)


def preview(surveys: "SpeciesSurveys") -> list[Item]:
    rows = pd.concat(
        pd.DataFrame({"series": f"{species} {zone}", "year": record.years, "index": values}).dropna()
        for species, record in surveys.histories.items()
        for zone, values in zip(record.zones, record.index, strict=True)
    ).reset_index(drop=True)
    return [figure_of([index_panel(rows, ["series"])], rows["year"])]


def run(surveys: "SpeciesSurveys", settings: ForecastSettings, progress: Progress) -> Result:
    from core.shrimp.forecast.run import run

    return run(surveys, settings, progress)


def upgrade(result: Result, settings: Values, stored_format: int) -> tuple[Result, Values]:
    """Format 1 knew only one way to weigh the blend, and reruns by it."""
    if stored_format > 1:
        return result, settings
    return result, {"weights": "record", **settings}


def _only_for(parts: str, build: Callable[[Result], list[Item]]) -> Callable[[Result], list[Item]]:
    """A tab is named for what was forecast: zones, or separate indices."""
    return lambda result: build(result) if ForecastFacts.of(result).parts == parts else []


def _to_come(table: pd.DataFrame, result: Result) -> pd.DataFrame:
    """Coarse, as a forecast may be little more than the last survey."""
    rows = table[table["year"] > table.dropna(subset="observed")["year"].max()]
    return rows.assign(**{column: rows[column].map(coarse) for column in ("estimate", "lower", "upper")})


def _in_brief(result: Result, whole: Answer) -> Answer:
    """The sentence's change on the last survey would give that survey away."""
    return replace(in_brief(whole, whole.advice), sentence=f"{whole.advice}.")


ANALYSIS = Analysis(
    name="shrimp forecast",
    title="Abundance forecast",
    summary="Forecast each zone's survey index up to three years ahead, beside a record of past accuracy.",
    kind="forecast",
    disclosure=Disclosure(
        tables=(
            Shown("forecasts", "The forecast", "species zone year season estimate lower upper", _to_come),
            Shown("skill", "The record of past forecasts", "species zone model coverage"),
        ),
        answer=_in_brief,
    ),
    settings=ForecastSettings,
    files="required",
    read=read,
    run=run,
    sections=(
        Section("Outlook", answer.build),
        Section("Zones", _only_for("zones", zones.build)),
        Section("Indices", _only_for("indices", zones.build)),
        Section("Accuracy", accuracy.build),
        Section("Predictors", predictors.build),
        Section("Zones compared", _only_for("zones", predictors.likeness)),
        Section("Indices compared", _only_for("indices", predictors.likeness)),
    ),
    tables=TABLES,
    answer=answer.answer,
    key_numbers=answer.key_numbers,
    what_ifs=what_if.build,
    method=METHOD,
    caveats=CAVEATS,
    glossary=GLOSSARY,
    example=example,
    templates=(Download("shrimp_forecast_template.csv", "Survey index by zone (simulated)", template),),
    roles=ROLES,
    upgrade=upgrade,
    digest=answer.digest,
    until=lambda surveys, year: surveys.until(year),
    preview=preview,
)
