"""Next year's catch in runs that can't be projected: those of the published methods, and of format 1."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from core.assessment.advice.what_if import advice_what_ifs
from core.base.presentation import Reply, Slider, Table, WhatIf
from core.base.result import Result
from core.base.words import chance, number, percent
from core.charts.spec import Axis, Figure, Line, Panel, ReferenceLine
from core.shrimp.status.advice import stock_of
from core.shrimp.status.risk import Risks
from core.shrimp.status.tables import CATCH_OPTIONS, PARAMETERS
from core.shrimp.status.views.view import View, ratio_text, views_of


def options_table(view: View, risks: Risks) -> Table:
    options, year = view.table(CATCH_OPTIONS), _next_year(view)
    even, cautious = (view.amount(risks.catch_at_risk(risk)) for risk in (0.5, 0.25))
    frame = pd.DataFrame(
        {
            view.catch_label(f"Catch in {year}"): options["catch"].map(number),
            "Share of MSY": options["msy_share"].map(percent),
            f"Chance of overfishing in {year}": options["p_overfishing"].map(chance),
            f"Chance overfished in {year + 1}": options["p_overfished"].map(chance),
            f"B/BMSY in {year + 1} (90% interval)": [ratio_text(row, "b") for _, row in options.iterrows()],
        }
    )
    return Table(
        title=view.titled(f"catching {even} in {year} has a 50% risk of overfishing"),
        frame=frame,
        note=f"A catch of {cautious} has a 25% risk. {_assumption(view)}".strip(),
        group=view.group,
    )


def what_ifs(result: Result) -> list[WhatIf]:
    questions = []
    for view in views_of(result):
        if view.advised:
            questions += advice_what_ifs(result, stock_of(view))
        elif view.reliable and view.has_status and view.risks:
            questions.append(_what_if(view, view.risks))
    return questions


def _what_if(view: View, risks: Risks) -> WhatIf:
    step = 10.0 ** math.floor(math.log10(view.msy / 30))
    high = math.floor(risks.catches[-1] / step)
    default = min(round(risks.catch_at_risk(0.25) / step), high)
    slider = Slider(
        key="catch",
        label=view.catch_label(f"Catch in {_next_year(view)}"),
        default=float(f"{default * step:.6g}"),
        low=0.0,
        high=float(f"{high * step:.6g}"),
        step=step,
    )
    title = f"What if this much is caught in {_next_year(view)}?"
    return WhatIf(title=title, controls=[slider], answer=partial(_answer, view, risks), group=view.group)


def _answer(view: View, risks: Risks, values: Mapping[str, Any]) -> Reply:
    catch, year = float(np.clip(values["catch"], 0, risks.catches[-1])), _next_year(view)
    sentence = (
        f"With a catch of {view.amount(catch)} in {year} ({percent(catch / view.msy)} of MSY), the chance of "
        f"overfishing is {chance(risks.p_overfishing(catch))}, and the chance of an overfished stock in "
        f"{year + 1} is {chance(risks.p_overfished(catch))}."
    )
    catches = np.linspace(0, risks.catches[-1], 61)
    layers = [
        Line(
            x=catches,
            y=[risks.p_overfishing(c) for c in catches],
            name=f"Overfishing in {year}",
            colour="red",
        ),
        Line(
            x=catches,
            y=[risks.p_overfished(c) for c in catches],
            name=f"Overfished in {year + 1}",
            dash="dash",
        ),
    ]
    panel = Panel(
        x=Axis(view.catch_label(f"Catch in {year}")),
        y=Axis("Chance", (0, 1.02), percent=True),
        layers=[*layers, ReferenceLine(x=catch, name="This catch")],
    )
    figure = Figure(
        title=view.titled(f"the risks of each catch in {year}"),
        how_to_read=f"Read each risk where its curve crosses the upright line. {_assumption(view)}".strip(),
        alt=sentence,
        panels=[panel],
        group=view.group,
    )
    return Reply(sentence, [figure])


def _next_year(view: View) -> int:
    return int(view.table(CATCH_OPTIONS)["year"].iloc[0])


def _assumption(view: View) -> str:
    notes = []
    if view.surveyed["provisional"]:
        notes.append(f"The fishing rate of {view.landed['year']} is assumed until the landings are in.")
    if view.table(PARAMETERS).empty:
        notes.append("The zones share the catch in proportion to their MSY.")
    return " ".join(notes)
