"""Scores for every pair of truth and estimator, for the other estimates, and along a sweep."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from core.base.presentation import Item, Note, Table
from core.base.result import Result
from core.base.words import MISSING, number, percent
from core.casal.study.describe import (
    STOCK,
    TRUTHS,
    estimator_words,
    in_sentence,
    scenario_words,
    signed,
    size,
)
from core.casal.study.settings import StudySettings
from core.casal.study.tables import FAILURES, PARAMETERS, SUMMARY, SWEEP, VERDICTS, YEAR_CLASSES, StudyFacts
from core.casal.study.views.common import (
    by_truth,
    cell,
    in_words,
    of_own_model,
    of_scenario,
    styles,
    truth_axis,
    verdict_note,
)
from core.charts.spec import Axis, Band, Figure, Layer, Line, Panel, Points, ReferenceLine, Region
from core.inference.intervals import LEVEL, Z90

SCORES = (
    "± is one Monte Carlo standard error. A failed fit is left out of bias and RMSE, and counts as an "
    "interval that missed."
)
STATUS_MEANS = " Status is the last year's spawning biomass over B0."
EXACT = " Some data are exact, so coverage says only whether the model is exactly right."


def every_pair(result: Result) -> list[Item]:
    summary, verdicts = SUMMARY.of(result), VERDICTS.of(result)
    names = {"Truth": summary["truth"].map(TRUTHS), "Estimator": summary["estimator"].map(estimator_words)}
    counts = [
        f"{failed:,} of {total:,}"
        for failed, total in zip(summary["failed"], summary["replicates"], strict=True)
    ]
    judged = {"Recruitment": list(verdicts["recruitment_verdict"])}
    if not of_own_model(result):
        judged["Initial numbers"] = list(map(cell, verdicts["initial_verdict"], verdicts["initial_error"]))
    items: list[Item] = [
        _bias_and_coverage(result),
        Table(
            title="Bias, RMSE and coverage of recruitment",
            frame=pd.DataFrame(names | score_columns(summary) | {"Failed": counts}),
            note=SCORES + _exact_note(result),
        ),
        Table(title="Verdicts for every pair", frame=pd.DataFrame(names | judged), note=verdict_note(result)),
    ]
    if summary["truth"].iloc[0] == STOCK and len(summary) > 1:
        text = (
            "The catch-at-age assessment sees data laid out like your files. The other estimators see exact "
            "total catches, one survey and an age sample, and are told each year's true selectivity."
        )
        items.append(Note(title="The estimators see different data", text=text))
    if FAILURES.name in result.tables:
        failures = FAILURES.of(result)
        frame = pd.DataFrame(
            {
                "Scenario": failures["scenario"].map(_labels(result)),
                "Cause": failures["cause"].str.capitalize(),
                "Fits": failures["failed"].map("{:,}".format),
            }
        )
        items.append(Table(title="Why fits failed", frame=frame))
    return items


def other_estimates(result: Result) -> list[Item]:
    items: list[Item] = []
    if PARAMETERS.name in result.tables:
        rows = PARAMETERS.of(result)
        frame = {
            "Scenario": rows["scenario"].map(_labels(result)),
            "Parameter": rows["parameter"].map(in_words),
            "True": rows["true"].map(number),
            "Median estimate": rows["median_estimate"].map(number),
        }
        scores = score_columns(rows) if "bias" in rows else {}
        meaning = STATUS_MEANS if of_own_model(result) else " Fishing mortality is the mean over years."
        note = SCORES + meaning + _exact_note(result)
        items.append(
            Table(
                title="How well the other parameters come back", frame=pd.DataFrame(frame | scores), note=note
            )
        )
    if YEAR_CLASSES.name in result.tables:
        summary = SUMMARY.of(result)
        scored = summary[summary["scenario"].isin(YEAR_CLASSES.of(result)["scenario"])]
        items += [year_class_figure(result, row, grouped=len(scored) > 1) for _, row in scored.iterrows()]
    text = (
        "Only mean recruitment was estimated. Under “Also estimate”, add year classes, selectivity, "
        "catchability or natural mortality, or choose the survival estimator."
    )
    return items or [Note(title="Nothing else was estimated", text=text)]


def year_class_figure(result: Result, scenario: pd.Series, grouped: bool = False) -> Figure:
    rows = of_scenario(YEAR_CLASSES.of(result), scenario["scenario"])
    years, typical = Axis("Year of recruitment", plain=True), rows["rmse"].median()
    errors: list[Layer] = [
        Band(x=rows["year"], lower=rows["error_p5"], upper=rows["error_p95"], name="90% of fits"),
        Line(x=rows["year"], y=rows["median_bias"], name="Median error"),
        ReferenceLine(y=0),
    ]
    coverage: list[Layer] = [
        Points(x=rows["year"], y=rows["coverage"], name="Coverage", colour="green", symbol="square"),
        ReferenceLine(y=LEVEL),
    ]
    latest = rows["rmse"].iloc[-1]
    title = f"A year's recruitment is typically out by {size(typical)}, and the latest by {size(latest)}"
    return Figure(
        title=title if np.isfinite(typical) else "No fit gave estimates of the year classes",
        how_to_read="The first panel shows how far each year's estimate falls from the truth. The second "
        "shows how often its 90% interval holds the truth; the dashed line marks 90%.",
        alt=f"Error by year, and coverage, which averages {percent(rows['coverage'].mean())}.",
        panels=[
            Panel(title="Error", x=years, y=Axis("Error in recruitment", percent=True), layers=errors),
            Panel(title="Coverage", x=years, y=coverage_axis(), layers=coverage),
        ],
        group=scenario_words(scenario["truth"], scenario["estimator"]) if grouped else "",
    )


def sweep(result: Result) -> list[Item]:
    if SWEEP.name not in result.tables:
        text = (
            "Choose a setting to sweep, such as natural mortality or survey noise, to see how bias, RMSE and "
            "coverage change with it."
        )
        return [Note(title="This study has no sweep", text=text)]
    table = SWEEP.of(result)
    label = StudySettings.model_fields[table["setting"].iloc[0]].title or ""
    items: list[Item] = []
    for truth, rows in by_truth(table):
        names = {label: rows["value"].map(in_words), "Estimator": rows["estimator"].map(estimator_words)}
        frame = pd.DataFrame(names | score_columns(rows) | {"Failed": rows["failed"].map("{:,}".format)})
        items.append(_sweep_figure(result, rows, label, truth))
        items.append(
            Table(title="Scores at each value", frame=frame.reset_index(drop=True), note=SCORES, group=truth)
        )
    return items


def _sweep_figure(result: Result, rows: pd.DataFrame, label: str, truth: str) -> Figure:
    values, style = rows["value"].unique(), styles(SUMMARY.of(result))
    place = pd.to_numeric(rows["value"], errors="coerce")
    axis, joined = Axis(label), not place.isna().any()
    if not joined:
        place = rows["value"].map({value: float(i) for i, value in enumerate(values)})
        ticks = [(float(i), in_words(value)) for i, value in enumerate(values)]
        axis = Axis(label, limits=(-0.5, len(values) - 0.5), ticks=ticks)
    rows = rows.assign(x=place).sort_values("x", kind="stable")
    panels = []
    for column, y in (
        ("bias", Axis("Bias", percent=True)),
        ("rmse", Axis("RMSE", percent=True)),
        ("coverage", coverage_axis()),
    ):
        layers: list[Layer] = [ReferenceLine(y=LEVEL if column == "coverage" else 0)]
        for estimator, own in rows.groupby("estimator", sort=False):
            if joined:
                name = estimator_words(str(estimator))
                layers.append(Line(x=own["x"], y=own[column], name=name, colour=style[str(estimator)][0]))
            layers.append(_with_error(result, own, own["x"], column))
        panels.append(Panel(x=axis, y=y, layers=layers))
    spans = rows.groupby("estimator")["bias"].agg(["min", "max"]).dropna()
    title = "No fit in the sweep gave an estimate"
    if len(spans):
        widest = (spans["max"] - spans["min"]).idxmax()
        low, high = (signed(spans.loc[widest, end]) for end in ("min", "max"))
        title = f"Across the sweep, the bias of {in_sentence(str(widest))} "
        title += f"stays at {low}" if low == high else f"runs from {low} to {high}"
    return Figure(
        title=title,
        how_to_read="The study is repeated at each value with the same random draws. Whiskers are 90% Monte "
        "Carlo intervals." + _exact_note(result),
        alt=f"Bias, RMSE and coverage of recruitment against {label.lower()}. {title}.",
        panels=panels,
        group=truth,
    )


def _bias_and_coverage(result: Result) -> Figure:
    summary, tolerance = SUMMARY.of(result), StudyFacts.of(result).tolerance
    truths, estimators = list(summary["truth"].unique()), list(summary["estimator"].unique())
    x = truth_axis(truths)
    bias: list[Layer] = [Region(y0=-tolerance, y1=tolerance, name="Within tolerance"), ReferenceLine(y=0)]
    coverage: list[Layer] = [ReferenceLine(y=LEVEL)]
    for place, estimator in enumerate(estimators):
        rows = summary[summary["estimator"] == estimator]
        at = np.arange(len(truths)) + 0.7 * ((place + 0.5) / len(estimators) - 0.5)
        bias.append(_with_error(result, rows, at, "bias"))
        coverage.append(_with_error(result, rows, at, "coverage"))
    within = int((summary["bias"].abs() <= tolerance).sum())
    title = f"Bias is within {100 * tolerance:g}% for {within} of {len(summary)} pairs of truth and estimator"
    return Figure(
        title=title,
        how_to_read="Bias should be near 0 and coverage near 90%, the dashed lines. Whiskers are 90% Monte "
        "Carlo intervals." + _exact_note(result),
        alt=f"Bias and coverage of recruitment for each truth and estimator. {title}.",
        panels=[
            Panel(x=x, y=Axis("Bias", percent=True), layers=bias),
            Panel(x=x, y=coverage_axis(), layers=coverage),
        ],
    )


def _with_error(result: Result, rows: pd.DataFrame, x: np.ndarray | pd.Series, column: str) -> Points:
    estimator, reach = rows["estimator"].iloc[0], Z90 * rows[f"{column}_se"].fillna(0)
    colour, symbol = styles(SUMMARY.of(result))[estimator]
    lower, upper = rows[column] - reach, rows[column] + reach
    if column == "coverage":
        lower, upper = lower.clip(0, 1), upper.clip(0, 1)
    return Points(
        x=x,
        y=rows[column],
        lower=lower,
        upper=upper,
        name=estimator_words(estimator),
        colour=colour,
        symbol=symbol,
    )


def coverage_axis() -> Axis:
    return Axis("Coverage of 90% intervals", limits=(-0.04, 1.04), percent=True)


def score_columns(rows: pd.DataFrame) -> dict[str, list[str]]:
    def column(name: str, write: Callable[[float], str], decimals: int) -> list[str]:
        return [
            write(score) + (f" ± {percent(error, decimals)}" if np.isfinite(error) else "")
            if np.isfinite(score)
            else MISSING
            for score, error in zip(rows[name], rows[f"{name}_se"], strict=True)
        ]

    return {
        "Bias": column("bias", signed, 2),
        "RMSE": column("rmse", size, 2),
        "Coverage": column("coverage", percent, 1),
    }


def _exact_note(result: Result) -> str:
    return EXACT if StudyFacts.of(result).exact else ""


def _labels(result: Result) -> dict[str, str]:
    return {row.scenario: scenario_words(row.truth, row.estimator) for row in SUMMARY.of(result).itertuples()}
