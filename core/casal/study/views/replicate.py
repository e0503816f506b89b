"""One replicate in detail, and its export as a Casal2 model."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from core.base.presentation import Choice, Download, Item, Reply, Table, WhatIf
from core.base.result import Result
from core.base.words import MISSING, interval, number
from core.casal.study.describe import off_by, scenario_words, size, where, within
from core.casal.study.tables import (
    DETAIL_AGES,
    DETAIL_PARAMETERS,
    DETAIL_YEARS,
    REPLICATES,
    SUMMARY,
    StudyFacts,
)
from core.casal.study.views.common import fish_unit, in_words, of_scenario
from core.charts.spec import Axis, Band, Bars, Figure, Layer, Line, Panel, Points

YEAR = Axis("Year", plain=True)


def build(result: Result) -> list[Item]:
    items: list[Item] = []
    if DETAIL_YEARS.name not in result.tables:
        return items
    unit = fish_unit(result)
    for row in SUMMARY.of(result).itertuples():
        group = scenario_words(row.truth, row.estimator)
        years, ages, parameters = (
            of_scenario(table.of(result), row.scenario)
            for table in (DETAIL_YEARS, DETAIL_AGES, DETAIL_PARAMETERS)
        )
        items.append(_fit(years, _finding(result, row.scenario), group, unit))
        if ages["fitted_numbers"].notna().any():
            items.append(_at_age(ages, [ages["year"].min(), ages["year"].max()], group, unit))
        items.append(_parameters(parameters, group, unit))
    return items


def what_ifs(result: Result) -> list[WhatIf]:
    table = DETAIL_AGES.of(result).dropna(subset="fitted_numbers")
    summary = SUMMARY.of(result)
    names = {
        scenario_words(row.truth, row.estimator): row.scenario
        for row in summary[summary["scenario"].isin(table["scenario"])].itertuples()
    }

    def answer(values: Mapping[str, Any]) -> Reply:
        rows = of_scenario(table, names[values["scenario"]])
        figure = _at_age(rows, [int(values["year"])], "", fish_unit(result))
        return Reply(f"{figure.title}.", [figure])

    controls = [
        Choice(key="scenario", label="Scenario", options=list(names)),
        Choice(key="year", label="Year", options=[str(year) for year in table["year"].unique()]),
    ]
    return [WhatIf(title="Numbers at age in any year", controls=controls, answer=answer)] if names else []


def downloads(result: Result) -> list[Download]:
    return [
        Download(f"{name.replace('/', '_')}.csl2", _model_label(name), partial(str.encode, text))
        for name, text in StudyFacts.of(result).models.items()
    ]


def _model_label(scenario: str) -> str:
    truth, _, estimator = scenario.partition("/")
    return f"Casal2 file for {where(truth, estimator or 'casal2')}"


def _finding(result: Result, scenario: str) -> str:
    chosen = StudyFacts.of(result).detail_replicate
    row = of_scenario(REPLICATES.of(result), scenario).iloc[chosen - 1]
    if not row["converged"]:
        return f"Replicate {chosen} failed: {row['cause']}"
    error = row["estimate"] / row["true"] - 1
    return f"In replicate {chosen}, mean recruitment is " + (
        off_by(error) if abs(error) > 0.001 else f"{within(error)} of the truth"
    )


def _fit(rows: pd.DataFrame, title: str, group: str, unit: str) -> Figure:
    year = rows["year"]
    recruits: list[Layer] = [
        Band(x=year, lower=rows["lower"], upper=rows["upper"], name="90% interval"),
        Line(x=year, y=rows["estimate"], name="Fitted"),
        Line(x=year, y=rows["true"], name="True", colour="black", dash="dash"),
    ]
    survey: list[Layer] = [
        Line(x=year, y=rows["fitted_survey"], name="Fitted"),
        Points(x=year, y=rows["survey"], name="Simulated data", colour="orange"),
    ]
    catch = [Points(x=year, y=rows["catch"], name="Simulated data", colour="orange")]
    rate = [Line(x=year, y=rows["exploitation"], name="True", colour="black", dash="dash")]
    # A narrow axis would make a rounding error look like a bias.
    middle, drawn = rows["true"].mean(), rows[["true", "estimate", "lower", "upper"]]
    narrow = drawn.min().min() > 0.92 * middle and drawn.max().max() < 1.08 * middle
    limits = (0.9 * middle, 1.1 * middle) if narrow else None
    panels = [
        Panel(title="Recruitment", x=YEAR, y=Axis(unit, limits=limits), layers=recruits),
        Panel(title="Catch", x=YEAR, y=Axis(unit), layers=catch),
        Panel(
            title="Exploitation rate", x=YEAR, y=Axis("Share taken", limits=(0, 1), percent=True), layers=rate
        ),
    ]
    if rows["fitted_survey"].notna().any():
        panels.insert(1, Panel(title="Survey", x=YEAR, y=Axis("Index"), layers=survey))
    return Figure(
        title=title,
        how_to_read="The estimator sees only the simulated data. Its solid line should follow the dashed "
        "truth and pass through the survey's markers.",
        alt=f"True and fitted recruitment, the survey, the catch and the exploitation rate by year. {title}.",
        panels=panels,
        group=group,
    )


def _at_age(table: pd.DataFrame, years: list[int], group: str, unit: str) -> Figure:
    numbers, shares, age = [], [], Axis("Age", plain=True)
    for year in years:
        rows = table[table["year"] == year]
        layers: list[Layer] = [
            Bars(x=rows["age"], y=rows["true_numbers"], name="True", colour="grey"),
            Points(x=rows["age"], y=rows["fitted_numbers"], name="Fitted"),
        ]
        numbers.append(Panel(title=f"Numbers at age, {year}", x=age, y=Axis(unit), layers=layers))
        if rows["age_frequency"].notna().any():
            layers = [
                Bars(
                    x=rows["age"],
                    y=rows["age_frequency"],
                    name="Simulated data",
                    colour="orange",
                    hatched=True,
                ),
                Points(x=rows["age"], y=rows["fitted_age_frequency"], name="Fitted"),
            ]
            y = Axis("Share of the catch", percent=True)
            shares.append(Panel(title=f"Ages in the catch, {year}", x=age, y=y, layers=layers))
    totals = table.groupby("year")[["true_numbers", "fitted_numbers"]].sum().loc[years]
    errors = totals["fitted_numbers"] / totals["true_numbers"] - 1
    findings = [
        f"{off_by(e) if abs(e) > 0.001 else 'within ' + size(0.001)} in {year}" for year, e in errors.items()
    ]
    title = f"The fitted number of fish is {' and '.join(findings)}"
    return Figure(
        title=title,
        how_to_read="Numbers are at the start of the year. Where the fit is right, each marker sits on top "
        "of its bar.",
        alt=f"True and fitted numbers at age, and age frequencies of the catch. {title}.",
        panels=numbers + shares,
        group=group,
    )


def _parameters(rows: pd.DataFrame, group: str, unit: str) -> Table:
    def limits(lower: float, upper: float) -> str:
        if not np.isfinite(lower):
            return MISSING
        return "given" if lower == upper else interval(lower, upper, digits)

    digits = partial(number, digits=4)
    frame = {
        "Parameter": list(rows["parameter"].map(in_words)),
        "True": list(rows["true"].map(digits)),
        "Estimate": list(rows["estimate"].map(digits)),
        "90% interval": list(map(limits, rows["lower"], rows["upper"])),
    }
    note = (
        f"Recruitment is in {unit.lower()}. An interval is only as good as the estimator's assumptions. A "
        "failed fit has none."
    )
    return Table(title="Estimates beside the truth", frame=pd.DataFrame(frame), note=note, group=group)
