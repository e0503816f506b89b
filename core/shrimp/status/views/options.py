"""Next year's catch in runs that can't be projected: those of the published methods, and of format 1."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from core.assessment.codec import assessments_of
from core.assessment.stock import Assessment
from core.assessment.tables import CATCH_OPTIONS
from core.assessment.views import what_if
from core.assessment.views.status import ratio_text
from core.base.presentation import Reply, Slider, Table, WhatIf
from core.base.result import Result
from core.base.words import chance, number, percent
from core.charts.spec import Axis, Figure, Line, Panel, ReferenceLine
from core.shrimp.status.estimate import NextYear
from core.shrimp.status.tables import PARAMETERS


def next_year_of(stock: Assessment) -> NextYear | None:
    if stock.projectable or not (stock.reliable and stock.standing.known):
        return None
    return NextYear.restored(stock.arrays, stock.estimate("msy"), stock.about.mfmt)


def _catch_at_risk(stock: Assessment, ahead: NextYear, risk: float) -> float:
    return stock.about.mfmt * float(np.quantile(ahead.catch_at_fmsy, risk))


def options_table(stock: Assessment, ahead: NextYear) -> Table:
    options, year = stock.table(CATCH_OPTIONS), _next_year(stock)
    even, cautious = (stock.amount(_catch_at_risk(stock, ahead, risk)) for risk in (0.5, 0.25))
    frame = pd.DataFrame(
        {
            stock.with_unit(f"Catch in {year}"): options["catch"].map(number),
            "Share of MSY": options["msy_share"].map(percent),
            f"Chance of overfishing in {year}": options["p_overfishing"].map(chance),
            f"Chance overfished in {year + 1}": options["p_overfished"].map(chance),
            f"B/BMSY in {year + 1} (90% interval)": [ratio_text(row, "b") for _, row in options.iterrows()],
        }
    )
    return Table(
        title=stock.titled(f"catching {even} in {year} has a 50% risk of overfishing"),
        frame=frame,
        note=f"A catch of {cautious} has a 25% risk. {_assumption(stock)}".strip(),
        group=stock.group,
    )


def what_ifs(result: Result) -> list[WhatIf]:
    own = [_what_if(stock, ahead) for stock in assessments_of(result) if (ahead := next_year_of(stock))]
    return [*what_if.what_ifs(result), *own]


def _what_if(stock: Assessment, ahead: NextYear) -> WhatIf:
    step = 10.0 ** math.floor(math.log10(stock.estimate("msy") / 30))
    high = math.floor(ahead.catches[-1] / step)
    default = min(round(_catch_at_risk(stock, ahead, 0.25) / step), high)
    slider = Slider(
        key="catch",
        label=stock.with_unit(f"Catch in {_next_year(stock)}"),
        default=float(f"{default * step:.6g}"),
        low=0.0,
        high=float(f"{high * step:.6g}"),
        step=step,
    )
    title = f"What if this much is caught in {_next_year(stock)}?"
    return WhatIf(title=title, controls=[slider], answer=partial(_answer, stock, ahead), group=stock.group)


def _answer(stock: Assessment, ahead: NextYear, values: Mapping[str, Any]) -> Reply:
    catch, year = float(np.clip(values["catch"], 0, ahead.catches[-1])), _next_year(stock)
    risks = partial(ahead.risks, msst=stock.about.msst, mfmt=stock.about.mfmt)
    sentence = (
        f"With a catch of {stock.amount(catch)} in {year} ({percent(catch / stock.estimate('msy'))} of "
        f"MSY), the chance of overfishing is {chance(risks(catch)[0])}, and the chance of an overfished "
        f"stock in {year + 1} is {chance(risks(catch)[1])}."
    )
    catches = np.linspace(0, ahead.catches[-1], 61)
    layers = [
        Line(
            x=catches,
            y=[risks(c)[0] for c in catches],
            name=f"Overfishing in {year}",
            colour="red",
        ),
        Line(
            x=catches,
            y=[risks(c)[1] for c in catches],
            name=f"Overfished in {year + 1}",
            dash="dash",
        ),
    ]
    panel = Panel(
        x=Axis(stock.with_unit(f"Catch in {year}")),
        y=Axis("Chance", (0, 1.02), percent=True),
        layers=[*layers, ReferenceLine(x=catch, name="This catch")],
    )
    figure = Figure(
        title=stock.titled(f"the risks of each catch in {year}"),
        how_to_read=f"Read each risk where its curve crosses the upright line. {_assumption(stock)}".strip(),
        alt=sentence,
        panels=[panel],
        group=stock.group,
    )
    return Reply(sentence, [figure])


def _next_year(stock: Assessment) -> int:
    return int(stock.table(CATCH_OPTIONS)["year"].iloc[0])


def _assumption(stock: Assessment) -> str:
    notes = []
    if stock.history["provisional"].any():
        notes.append(f"The fishing rate of {stock.catches.index[-1]} is assumed until the landings are in.")
    if stock.table(PARAMETERS).empty:
        notes.append("The zones share the catch in proportion to their MSY.")
    return " ".join(notes)
