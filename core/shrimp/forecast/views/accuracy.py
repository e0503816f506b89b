"""The evidence on skill."""

import numpy as np
import pandas as pd

from core.base.presentation import Item, Note, Table
from core.base.result import Result
from core.base.words import capital, count, percent
from core.charts.spec import Figure
from core.shrimp.forecast import findings, names
from core.shrimp.forecast.tables import FORECASTS, HORIZON_SKILL, SKILL, SUMMARY, ForecastFacts
from core.shrimp.forecast.views import common
from core.shrimp.forecast.views.common import decimals


def build(result: Result) -> list[Item]:
    items: list[Item] = []
    facts = ForecastFacts.of(result)
    for _, summary in SUMMARY.of(result).iterrows():
        skill, horizons, forecasts = common.of_species(
            result, summary["species"], SKILL, HORIZON_SKILL, FORECASTS
        )
        group = names.species_title(summary["species"]) if common.several(result) else ""
        items.append(Note(title="How past forecasts fared", text=findings.comparison(summary), group=group))
        if summary["forecasts"]:
            items += [
                _overall(skill, group, facts),
                _scatter(forecasts.dropna(subset="observed"), group, facts),
            ]
            items += [_by_zone(skill, group, facts)] if skill["zone"].nunique() > 2 else []
            items.append(_by_horizon(horizons, group))
    return items


def skill_frame(rows: pd.DataFrame) -> pd.DataFrame:
    models = [
        capital(f"{row.model} (this forecast)" if row.chosen else row.model) for row in rows.itertuples()
    ]
    columns = {
        "Model": models,
        "RMSE": [decimals(value, 3) for value in rows["rmse"]],
        "R²": list(map(decimals, rows["r2"])),
        "Coverage": list(map(percent, rows["coverage"])),
        "Forecasts": [f"{made:,}" for made in rows["forecasts"]],
    }
    if rows["species"].nunique() > 1:
        columns = {"Species": list(map(names.species_title, rows["species"])), **columns}
    return pd.DataFrame(columns)


def _overall(skill: pd.DataFrame, group: str, facts: ForecastFacts) -> Table:
    note = "On the log index. Each forecast used earlier years only. Coverage should be near 90%."
    if (skill["model"] == names.INFORMED).any():
        note += " The last row alone was given each year's own environment, so it is no true forecast."
    frame = skill_frame(skill[skill["zone"] == names.EVERY])
    return Table(
        title=f"Accuracy one year ahead, over all {facts.parts}", frame=frame, note=note, group=group
    )


def _by_zone(skill: pd.DataFrame, group: str, facts: ForecastFacts) -> Table:
    rows = skill[(skill["zone"] != names.EVERY) & (skill["chosen"] | skill["model"].isin(names.BASELINES))]
    errors = rows.pivot(index="zone", columns="model", values="rmse").loc[
        rows["zone"].unique(), rows["model"].unique()
    ]
    wins = int((errors.iloc[:, 0] < errors[names.FIVE_YEAR]).sum())
    frame = errors.map(decimals).set_axis(["This forecast", *map(capital, errors.columns[1:])], axis=1)
    return Table(
        title=f"The forecast had less error than a five-year mean in {wins} of {len(errors)} {facts.parts}",
        frame=frame.reset_index(names=facts.part.title()),
        note="RMSE of the log index, one year ahead. Lower is better.",
        group=group,
    )


def _by_horizon(horizons: pd.DataFrame, group: str) -> Table:
    rows = horizons[~horizons["model"].isin([names.FOREST, names.INFORMED])]
    cells = [f"{decimals(row.rmse)} ({percent(row.coverage)})" for row in rows.itertuples()]
    frame = (
        rows.assign(cell=cells)
        .pivot(index="model", columns="years_ahead", values="cell")
        .loc[rows["model"].unique()]
    )
    frame = frame.rename(index=capital, columns=lambda ahead: f"{count(ahead, 'year')} ahead")
    return Table(
        title="Accuracy up to three years ahead",
        frame=frame.rename_axis(columns=None).reset_index(names="Model"),
        note="RMSE of the log index, with the coverage of the 90% interval in brackets.",
        group=group,
    )


def _scatter(past: pd.DataFrame, group: str, facts: ForecastFacts) -> Figure:
    panels = [common.observed_against_forecast(past["observed"], past["estimate"], "Overall")]
    title = "Observed against forecast"
    positive = past[past["observed"] > 0]
    logs = np.log(positive[["observed", "estimate"]])
    centre = logs["observed"].groupby(positive["zone"]).transform("mean")
    squares, within = (
        ((logs["observed"] - logs["estimate"]) ** 2).sum(),
        ((logs["observed"] - centre) ** 2).sum(),
    )
    if past["zone"].nunique() > 1:
        relative = np.exp(logs.sub(centre, axis=0))
        panels.append(
            common.observed_against_forecast(
                relative["observed"], relative["estimate"], f"Within {facts.parts}", f"÷ {facts.part} average"
            )
        )
    if within > 1e-9:
        share = 1 - squares / within
        amount = percent(share) if share >= 0.005 else "none"
        title = f"Forecasts caught {amount} of the year-to-year variation"
        if len(panels) > 1:
            title += f" within each {facts.part}"
    return Figure(
        title=title,
        how_to_read="The closer to the dashed line, the better. Overall, a forecast gets credit for knowing "
        f"which {facts.parts} run high; within {facts.parts}, only for telling good years from bad. "
        "Zeros are left out.",
        alt=f"Observed against forecast index, on logarithmic axes. {title}.",
        panels=panels,
        group=group,
    )
