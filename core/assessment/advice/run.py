"""Where every study of a stock ends: its assessments stored in the result, with their advice."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from core.assessment import tables as t
from core.assessment.advice.outlook import Consequence, Outlook, advice_year
from core.assessment.advice.precaution import precaution
from core.assessment.checks import checks_of
from core.assessment.codec import assessments_of, store, with_rows
from core.assessment.limits import Limit
from core.assessment.settings import MOST_P_STAR, MOST_YEARS, AdviceSettings
from core.assessment.stock import Assessment
from core.base.result import Result
from core.base.schema import Schema
from core.inference.intervals import from_draws

Row = tuple[Schema, dict[str, Any]]


def check_years(settings: AdviceSettings, last_catch_years: Sequence[int]) -> None:
    """So that a year that can't be advised on is refused before the fit."""
    for last in last_catch_years:
        advice_year(int(last) + 1, settings.advice_year)


def advise(result: Result, stocks: Sequence[Assessment], settings: AdviceSettings) -> Result:
    """The result with the stocks, and with the tables, facts and checks of their status and advice."""
    thresholds = {"msst": settings.msst, "mfmt": settings.mfmt}
    result = store(result, [replace(stock, about=stock.about.changed(**thresholds)) for stock in stocks])
    # From the draws as they are stored, so that a page's what-if gives the same numbers.
    result = with_rows(
        result, [(stock, _tables(stock, settings, result)) for stock in assessments_of(result)]
    )
    terms = t.Terms(**settings.model_dump(include=set(t.Terms.model_fields)))
    result = replace(
        result,
        tables={**result.tables, **{schema.name: schema.of(result) for schema in t.ASSESSMENT_TABLES}},
        facts={**result.facts, **t.AdviceFacts(advice=terms).stored()},
    )
    return replace(result, checks=(*result.checks, *checks_of(assessments_of(result))))


def _tables(stock: Assessment, settings: AdviceSettings, result: Result) -> dict[str, pd.DataFrame]:
    rows: dict[str, list[dict[str, Any]]] = defaultdict(list)
    outlook = Outlook(stock, settings.advice_year, settings.seed) if stock.projectable else None
    for schema, row in _advice(outlook, settings) if outlook and not stock.about.doubt else ():
        rows[schema.name].append(row)
    if outlook:
        rows[t.CATCH_OPTIONS.name] = list(_shares_of_msy(outlook))
    if t.ADVICE.name not in rows and (len(stock.catches) or stock.about.doubt):
        next_year = stock.next_year if len(stock.catches) else (result.last_data_year or 0) + 1
        blank = dict.fromkeys(["catch", "p_overfishing", "p_overfished"], np.nan) | {"extrapolated": False}
        rows[t.ADVICE.name] = [
            {"year": settings.advice_year or next_year, "name": name, **blank} for name in ("ofl", "abc")
        ]
    return {name: pd.DataFrame(own) for name, own in rows.items()}


def _advice(outlook: Outlook, settings: AdviceSettings) -> Iterator[Row]:
    stock = outlook.stock
    for year, biomass in enumerate(
        outlook.assumed_biomass, start=outlook.year - len(outlook.assumed_biomass)
    ):
        ends = from_draws(biomass / outlook.points.bmsy)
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
        yield (
            t.ADVICE,
            {"name": name, "extrapolated": outlook.extrapolation(future), **_risks(outlook, future)},
        )
    for name, future in futures.items():
        for schema, row in _of_option(outlook, future, settings):
            yield schema, {"option": name, **row}


def _options(outlook: Outlook, settings: AdviceSettings) -> dict[str, tuple[float, bool]]:
    """Each option's catch in the advice year, and whether it then holds the rate rather than the catch."""
    return {
        t.NO_CATCH: (0.0, False),
        t.LAST_CATCH: (outlook.stock.last_catch, False),
        t.LAST_RATE: (outlook.at_last_rate, True),
        t.FMSY: (outlook.catch_at(outlook.points.fmsy), True),
        t.ABC: (outlook.abc(settings.p_star), True),
        **{f"catch {catch:.12g}": (catch, False) for catch in settings.catch},
    }


def _shares_of_msy(outlook: Outlook) -> Iterator[dict[str, Any]]:
    stock = outlook.stock
    for share in t.SHARES_OF_MSY:
        future = outlook.future(share * stock.estimate("msy"), 2, holding_rate=False)
        yield {
            "msy_share": share,
            "reliable": not stock.about.doubt,
            **_risks(outlook, future),
            **_after(future),
        }


def _risks(outlook: Outlook, future: Consequence) -> dict[str, Any]:
    """The chance of overfishing is the advice year's; that of being overfished is the next year's."""
    return {
        "year": outlook.year,
        "catch": future.catch,
        "p_overfishing": future.p_overfishing[0],
        "p_overfished": future.p_overfished[1],
    }


def _of_option(outlook: Outlook, future: Consequence, settings: AdviceSettings) -> Iterator[Row]:
    stock, path = outlook.stock, future.path
    yield (
        t.OPTIONS,
        {
            **_risks(outlook, future),
            **_after(future),
            "extrapolated": outlook.extrapolation(future),
            "change": future.catch / stock.last_catch - 1 if stock.last_catch else np.nan,
            "rebuilt": future.rebuilt if stock.depleted else np.nan,
        },
    )
    for limit in map(Limit.parse, dict.fromkeys(settings.limit)):
        chances = (path.biomass < limit.level(outlook.points)[:, None]).mean(axis=0)
        for at in range(max(settings.project_years, 2)):
            yield t.LIMIT_RISKS, {"limit": str(limit), "year": path.years[at], "chance": chances[at]}
    for row in by_year(future).head(settings.project_years).to_dict("records"):
        yield t.PROJECTIONS, row


def by_year(future: Consequence) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "year": future.path.years,
            "catch": np.median(future.path.catch, axis=0),
            **_biomass(*future.b_ratio),
            "p_overfished": future.p_overfished,
            "p_overfishing": future.p_overfishing,
        }
    )


def _after(future: Consequence) -> dict[str, Any]:
    return _biomass(*(end[1] for end in future.b_ratio))


def _biomass(estimate: Any, lower: Any, upper: Any) -> dict[str, Any]:
    return {"b_ratio": estimate, "b_lower": lower, "b_upper": upper}
