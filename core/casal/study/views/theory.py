"""Why a pulse model is biased by year-round fishing, and why Casal2's search stalls."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from core.base.presentation import Item, Note, Reply, Slider, Table, WhatIf
from core.base.result import Result
from core.base.words import count, number, percent
from core.casal.study.describe import MISS, off_by, signed, size
from core.casal.study.tables import PROFILE, SEARCH_PATH, SEARCHES, StudyFacts
from core.casal.study.views.common import of_own_model
from core.charts.spec import Axis, Figure, Layer, Line, Panel, Points, ReferenceLine, Region
from core.population.age.simple import SimpleStock

MILLION = 1e6


def pulse_or_baranov(result: Result) -> list[Item]:
    if of_own_model(result):
        return []
    mortality, time = StudyFacts.of(result).natural_mortality, StudyFacts.of(result).pulse_time
    rates = np.array([0.1, 0.2, 0.4, 0.5, 0.6, 0.8, 0.9])
    pulse, baranov = _catches(rates, mortality, time)
    frame = {
        "Exploitation rate U": [percent(rate) for rate in rates],
        "F = −ln(1 − U)": [f"{f:.2f}" for f in -np.log1p(-rates)],
        "Survivors, either way": [percent(share, 1) for share in (1 - rates) * np.exp(-mortality)],
        "Pulse catch": [percent(share, 1) for share in pulse],
        "Baranov catch": [percent(share, 1) for share in baranov],
        "Baranov against pulse": [signed(gap) for gap in baranov / pulse - 1],
    }
    note = (
        f"Shares of the fish alive at the start of the year, with M = {mortality:.3g}. A pulse model that "
        "is given a larger catch than its own equation yields must raise recruitment to leave the same "
        "survivors."
    )
    table = Table(
        title="With 1 − U = exp(−F), the survivors match but the catches don't",
        frame=pd.DataFrame(frame),
        note=note,
    )
    return [_two_ways(0.5, mortality, time), table]


def what_ifs(result: Result) -> list[WhatIf]:
    if of_own_model(result):
        return []

    def answer(values: Mapping[str, Any]) -> Reply:
        figure = _two_ways(values["exploitation"], values["mortality"], values["time"])
        return Reply(f"{figure.title}.", [figure])

    mortality = float(np.clip(round(StudyFacts.of(result).natural_mortality, 2), 0.01, 2))
    controls = [
        Slider(key="exploitation", label="Exploitation rate U", default=0.5, low=0.05, high=0.95, step=0.05),
        Slider(
            key="mortality", label="Natural mortality M", default=mortality, low=0.01, high=2.0, step=0.01
        ),
        Slider(
            key="time",
            label="Time of the pulse",
            default=StudyFacts.of(result).pulse_time,
            low=0.0,
            high=1.0,
            step=0.05,
        ),
    ]
    return [
        WhatIf(title="How far apart are a pulse and year-round fishing?", controls=controls, answer=answer)
    ]


def _catches(rates: np.ndarray, mortality: float, time: float) -> tuple[np.ndarray, np.ndarray]:
    one = np.ones((1, 1))
    pulse, baranov = (
        SimpleStock(one[0], True, when).per_fish(mortality * one, one, rates).catch[0]
        for when in (time, None)
    )
    return pulse, baranov


def _two_ways(rate: float, mortality: float, time: float) -> Figure:
    f, t = -np.log1p(-rate), np.linspace(0, 1, 41)
    before, after = t * time, time + t * (1 - time)
    pulsed = np.concatenate([np.exp(-mortality * before), (1 - rate) * np.exp(-mortality * after)])
    alive: list[Layer] = [
        Line(x=np.concatenate([before, after]), y=pulsed, name="Pulse", colour="red", dash="dash"),
        Line(x=t, y=np.exp(-(mortality + f) * t), name="All year (Baranov)"),
    ]
    rates = np.linspace(0.01, 0.95, 48)
    pulse, baranov = _catches(rates, mortality, time)
    gap = np.divide(*_catches(np.array([rate]), mortality, time)[::-1]).item() - 1
    extra: list[Layer] = [
        ReferenceLine(y=0),
        Line(x=rates, y=baranov / pulse - 1, name="All year (Baranov)"),
        Points(x=[rate], y=[gap], name=f"U = {percent(rate)}, F = {f:.2f}", colour="black", symbol="diamond"),
    ]
    difference = f"{size(gap)} {'more' if gap > 0 else 'less'}"
    title = f"Fishing all year leaves the same survivors as a pulse, and catches {difference}"
    return Figure(
        title=title,
        how_to_read="With 1 − U = exp(−F) both curves end at the same point. They differ in how many fish "
        "are caught before natural causes can kill them.",
        alt=f"Survival through a year under each kind of fishing, and the difference in catch. {title}.",
        panels=[
            Panel(
                title="Through one year",
                x=Axis("Share of the year", percent=True),
                y=Axis("Fish alive", limits=(0, 1.02), percent=True),
                layers=alive,
            ),
            Panel(
                title="Catch against a pulse's",
                x=Axis("Exploitation rate U", percent=True),
                y=Axis("Extra catch", percent=True),
                layers=extra,
            ),
        ],
    )


def why_searches_fail(result: Result) -> list[Item]:
    if SEARCHES.name not in result.tables:
        return []
    searches, path = SEARCHES.of(result), SEARCH_PATH.of(result)
    theirs = searches.iloc[0]
    errors = searches["estimate"] / searches["true"] - 1
    missed = abs(errors.iloc[0]) > MISS
    frame = {
        "Search": ["One Casal2-style search", "fishadvice"],
        "Start": [number(theirs["start"]), "from the data"],
        "Estimate": [number(value, 4) for value in searches["estimate"]],
        "Error": [signed(error) for error in errors],
        "Objective": [number(value, 4) for value in searches["objective"]],
        "Says it converged": ["Yes" if done else "No" for done in searches["converged"]],
    }
    true = number(theirs["true"], 4)
    which = "It is the first that the single search missed." if missed else "None up to it was missed."
    note = f"Replicate {theirs['replicate']} of Kienzle's design, whose true recruitment is {true}. {which}"
    text = (
        "A start that is too low can't supply the catches. The cap on exploitation binds, the modelled "
        "stock collapses, and the objective is enormous. The first step overshoots, and leaves the search "
        "believing that the objective curves very sharply. Above the truth it flattens out, that belief is "
        "never corrected, and the steps stay tiny. A loose stopping rule can also end a search early. "
        "fishadvice searches on log recruitment from a start that it works out from the data, recomputes "
        "the curvature at every step, and starts again when a fit is in doubt. To run the single search "
        "from elsewhere, change its start in the Report settings (--low-start)."
    )
    title = f"The single search found the truth in {count(int(path['iteration'].max()), 'step')}"
    if missed:
        title = (
            f"From a start of {number(theirs['start'], 2)}, a single search stops {off_by(errors.iloc[0])}"
        )
    return [
        _profile(result, title),
        Table(title="Two searches of the same objective", frame=pd.DataFrame(frame), note=note),
        Note(title="When the model is right and the answer is wrong, the search has failed", text=text),
    ]


def _profile(result: Result, title: str) -> Figure:
    profile, path, searches = PROFILE.of(result), SEARCH_PATH.of(result), SEARCHES.of(result)
    floor = min(profile["objective"].min(), path["objective"].min()) - 1
    true = searches["true"].iloc[0] / MILLION

    def mark(row: pd.Series, column: str, name: str, **style: Any) -> Points:
        return Points(x=[row[column] / MILLION], y=[np.log10(row["objective"] - floor)], name=name, **style)

    layers: list[Layer] = [
        Line(
            x=profile["recruitment"] / MILLION,
            y=np.log10(profile["objective"] - floor),
            name="Objective",
            colour="black",
        ),
        mark(path.iloc[0], "recruitment", "Start", colour="orange", symbol="square"),
        mark(path.iloc[-1], "recruitment", "Single search", colour="red", symbol="triangle"),
        mark(searches.iloc[1], "estimate", "fishadvice", colour="blue"),
    ]
    capped = profile["recruitment"][profile["capped_years"] > 0]
    if len(capped):
        layers.insert(0, Region(x1=capped.max() / MILLION, name="A catch is capped"))
    steps: list[Layer] = [
        ReferenceLine(y=true, name="True recruitment"),
        Line(x=path["iteration"] + 1, y=path["recruitment"] / MILLION, name="Single search", colour="red"),
    ]
    recruitment = Axis("Recruitment (millions)", limits=(0, 10.5))
    return Figure(
        title=title,
        how_to_read="The first panel is the misfit at each recruitment: its narrow pit is the right "
        "answer. The second follows a real run of a search like Casal2's, step by step.",
        alt=f"The objective against recruitment, and the path of one search. {title}.",
        panels=[
            Panel(
                title="Objective profile",
                x=recruitment,
                y=Axis("Misfit above its minimum (powers of ten)"),
                layers=layers,
            ),
            Panel(
                title="Path of the search",
                x=Axis("Step (1 is the start)", log=True),
                y=recruitment,
                layers=steps,
            ),
        ],
    )
