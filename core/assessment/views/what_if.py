"""P*, the catch and the years, moved on the page and answered from the stored draws."""

import math
from collections.abc import Mapping
from functools import cache, lru_cache
from typing import Any

import pandas as pd

from core.assessment.advice.outlook import Outlook
from core.assessment.advice.precaution import precaution
from core.assessment.advice.run import by_year
from core.assessment.advice.words import advised_of, assumptions, extrapolation_words, worse_risk
from core.assessment.codec import assessments_of
from core.assessment.settings import MOST_P_STAR, MOST_YEARS
from core.assessment.stock import Assessment
from core.assessment.tables import OPTIONS, AdviceFacts
from core.assessment.views.advice import biomass_panel
from core.base.presentation import Reply, Slider, WhatIf
from core.base.result import Result
from core.base.words import chance, percent
from core.charts.spec import Colour, Figure


def what_ifs(result: Result) -> list[WhatIf]:
    return [each for stock in assessments_of(result) for each in _what_ifs(result, stock)]


def _what_ifs(result: Result, stock: Assessment) -> list[WhatIf]:
    advised, terms = advised_of(stock), AdviceFacts.of(result).advice
    if advised is None or terms is None:
        return []
    year = int(advised["year"])
    assumed_words = assumptions(stock)

    @cache
    def outlook() -> Outlook:
        return Outlook(stock, year, terms.seed)

    @lru_cache(maxsize=64)
    def path(catch: float, years: int, holding_rate: bool) -> tuple[pd.DataFrame, str]:
        future = outlook().future(catch, max(years, 2), holding_rate=holding_rate)
        beyond = f" ({extrapolation_words(stock, catch)})" if outlook().extrapolation(future) else ""
        return by_year(future), stock.amount(catch) + beyond

    def answer(values: Mapping[str, Any]) -> Reply:
        years = int(values["years"])
        own, own_catch = path(values["catch"], years, False)
        safe, safe_catch = path(outlook().abc(values["p-star"]), years, True)
        sentence = (
            f"With a catch of {own_catch} in {year}, the chance of overfishing is "
            f"{chance(own['p_overfishing'][0])}, and the chance of an overfished stock in {year + 1} is "
            f"{chance(own['p_overfished'][1])}. At a P* of {percent(values['p-star'])} the ABC is "
            f"{safe_catch}, "
            f"with {worse_risk(safe['p_overfishing'][0], safe['p_overfished'][1])}."
        )
        rate = "At the ABC's rate"
        if safer := precaution(outlook(), values["p-star"], terms.limit):
            (safe, safe_catch), rate = path(safer.catch, years, True), "At the advised rate"
            sentence += f" The advised catch is then {safe_catch}, to {safer.reason}."
        futures: dict[str, tuple[pd.DataFrame, Colour]] = {
            "This catch every year": (own, "blue"),
            rate: (safe, "orange"),
        }
        last = own.iloc[-1]
        figure = Figure(
            title=stock.titled(
                f"with this catch every year, the chance of an overfished stock in {last['year']:.0f} is "
                f"{chance(last['p_overfished'])}",
            ),
            how_to_read=f"Bands are 90% intervals. {assumed_words}",
            alt=sentence,
            panels=[biomass_panel(stock, futures)],
            group=stock.group,
        )
        return Reply(sentence, [figure])

    highest = 1.5 * max(stock.table(OPTIONS)["catch"].max(), stock.catches.max(), 1e-9)
    step = 10.0 ** math.floor(math.log10(highest / 100))

    def on_step(catch: float) -> float:
        return float(f"{math.floor(catch / step) * step:.6g}")

    label = stock.with_unit(f"Catch in {year}")
    controls = [
        Slider(
            key="catch",
            label=label,
            default=on_step(advised["catch"]),
            low=0,
            high=on_step(highest),
            step=step,
        ),
        Slider(
            key="p-star",
            label="Accepted chance of overfishing (P*)",
            default=terms.p_star,
            low=min(0.01, terms.p_star),
            high=MOST_P_STAR,
            step=0.01,
        ),
        Slider(
            key="years", label="Years to project", default=terms.project_years, low=1, high=MOST_YEARS, step=1
        ),
    ]
    title = f"What if this much is caught in {year}?"
    return [WhatIf(title=title, controls=controls, answer=answer, group=stock.group)]
