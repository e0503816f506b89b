"""Adds catch advice to a result."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from core.assessment.advice import tables as t
from core.assessment.advice.checks import checks_of
from core.assessment.advice.outlook import Future, Outlook, advice_year
from core.assessment.advice.precaution import precaution
from core.assessment.advice.settings import MOST_P_STAR, MOST_YEARS, AdviceSettings
from core.assessment.limits import Limit
from core.assessment.stock import Stock
from core.base.result import Result
from core.base.schema import Schema
from core.inference.intervals import from_draws

Row = tuple[Schema, dict[str, Any]]


def check_advice_year(settings: AdviceSettings, last_catch_years: Sequence[int]) -> None:
    """So that a year that can't be advised on is refused before the fit."""
    for last in last_catch_years:
        advice_year(int(last) + 1, settings.advice_year)


def with_advice(result: Result, stocks: Sequence[Stock], settings: AdviceSettings) -> Result:
    """The result with the tables, facts and checks of advice. Its headline is the study's to rewrite."""
    rows: dict[Schema, list[dict[str, Any]]] = defaultdict(list)
    for stock in stocks:
        for schema, row in _rows(stock, settings):
            rows[schema].append({**stock.place, **row})
    terms = t.Terms(**settings.model_dump(include=set(t.Terms.model_fields)))
    result = replace(
        result,
        tables={**result.tables, **{schema.name: schema.frame(rows[schema]) for schema in t.ADVICE_TABLES}},
        facts={**result.facts, **t.AdviceFacts(advice=terms).stored()},
    )
    return replace(result, checks=(*result.checks, *checks_of(result, stocks)))


def _rows(stock: Stock, settings: AdviceSettings) -> Iterator[Row]:
    for year, catch in stock.catches.items():
        yield t.PAST_CATCHES, {"year": year, "catch": catch}
    if stock.doubt:
        blank = dict.fromkeys(["catch", "p_overfishing", "p_overfished"], np.nan) | {"extrapolated": False}
        for name in ("ofl", "abc"):
            yield (
                t.ADVICE,
                {"year": settings.advice_year or stock.next_year, "name": name, **blank},
            )
        return
    outlook = Outlook(stock, settings.advice_year, settings.seed)
    for year, outcome in enumerate(outlook.assumed, start=outlook.year - len(outlook.assumed)):
        ends = from_draws(outcome.biomass / stock.bmsy)
        yield t.ASSUMED_YEARS, {"year": year, "catch": stock.last_catch, **_biomass(*ends)}
    years = 1 + (MOST_YEARS if stock.depleted else settings.project_years)
    futures = {
        name: outlook.future(catch, years, holding_rate=holding)
        for name, (catch, holding) in _options(outlook, settings).items()
    }
    if safer := precaution(outlook, settings.p_star, settings.limit):
        futures = {t.PRECAUTIONARY: outlook.future(safer.catch, years, holding_rate=True), **futures}
        beyond = outlook.extrapolation(futures[t.PRECAUTIONARY])
        yield t.PRECAUTION, {"year": outlook.year, "extrapolated": beyond, **safer._asdict()}
    ofl = outlook.future(outlook.abc(MOST_P_STAR), 2, holding_rate=True)
    for name, future in (("ofl", ofl), ("abc", futures[t.ABC])):
        yield t.ADVICE, {"name": name, **_risks(outlook, future)}
    for name, future in futures.items():
        for schema, row in _of_option(outlook, future, settings):
            yield schema, {"option": name, **row}


def _options(outlook: Outlook, settings: AdviceSettings) -> dict[str, tuple[float, bool]]:
    """Each option's catch in the advice year, and whether it then holds the rate rather than the catch."""
    stock = outlook.stock
    return {
        t.NO_CATCH: (0.0, False),
        t.LAST_CATCH: (stock.last_catch, False),
        t.LAST_RATE: (outlook.catch_at(stock.last_rate), True),
        t.FMSY: (outlook.catch_at(stock.fmsy), True),
        t.ABC: (outlook.abc(settings.p_star), True),
        **{f"catch {catch:.12g}": (catch, False) for catch in settings.catch},
    }


def _risks(outlook: Outlook, future: Future) -> dict[str, Any]:
    """The chance of overfishing is the advice year's; that of being overfished is the next year's."""
    return {
        "year": outlook.year,
        "catch": future.catch,
        "p_overfishing": future.p_overfishing[0],
        "p_overfished": future.p_overfished[1],
        "extrapolated": outlook.extrapolation(future),
    }


def _of_option(outlook: Outlook, future: Future, settings: AdviceSettings) -> Iterator[Row]:
    stock, path = outlook.stock, future.path
    yield (
        t.OPTIONS,
        {
            **_risks(outlook, future),
            **_biomass(*(end[1] for end in future.b_ratio)),
            "change": future.catch / stock.last_catch - 1 if stock.last_catch else np.nan,
            "rebuilt": future.rebuilt if stock.depleted else np.nan,
        },
    )
    for limit in map(Limit.parse, dict.fromkeys(settings.limit)):
        chances = (path.biomass < limit.level(stock)[:, None]).mean(axis=0)
        for at in range(max(settings.project_years, 2)):
            yield t.LIMIT_RISKS, {"limit": str(limit), "year": path.years[at], "chance": chances[at]}
    for row in by_year(future).head(settings.project_years).to_dict("records"):
        yield t.PROJECTIONS, row


def by_year(future: Future) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "year": future.path.years,
            "catch": np.median(future.path.catch, axis=0),
            **_biomass(*future.b_ratio),
            "p_overfished": future.p_overfished,
            "p_overfishing": future.p_overfishing,
        }
    )


def _biomass(estimate: Any, lower: Any, upper: Any) -> dict[str, Any]:
    return {"b_ratio": estimate, "b_lower": lower, "b_upper": upper}
