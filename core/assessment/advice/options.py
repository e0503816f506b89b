"""The tables that set the advice beside other catches: limits, options, projections and a rebuilding plan."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from core.assessment import tables as t
from core.assessment.advice.decision import Decision
from core.assessment.advice.outlook import Consequence, Outlook
from core.assessment.advice.rebuilding import Rebuilding
from core.assessment.limits import Limit
from core.assessment.settings import MOST_P_STAR, MOST_YEARS, AdviceSettings
from core.assessment.stock import Assessment
from core.base.schema import Schema
from core.inference.intervals import from_draws

Row = tuple[Schema, dict[str, Any]]
NEGLIGIBLE = 1e-6  # of the record catch


def option_tables(
    stock: Assessment, year: int, outlook: Outlook | None, decision: Decision, settings: AdviceSettings
) -> dict[str, pd.DataFrame]:
    about, rows = stock.about, defaultdict(list)
    if outlook and not (about.doubt or about.biomass_doubt or about.fishing_doubt):
        for schema, row in (
            *_assumed(outlook),
            *_options(outlook, decision, settings),
            *_rebuilding(outlook),
        ):
            rows[schema.name].append(row)
    elif len(own := stock.table(t.ADVICE)):
        rows[t.ADVICE.name] = own.to_dict("records")
    else:
        blank = dict.fromkeys(["catch", "p_overfishing", "p_overfished"], np.nan) | {"extrapolated": False}
        rows[t.ADVICE.name] = [{"year": year, "name": name, **blank} for name in ("ofl", "abc")]
    if outlook:
        for share in t.SHARES_OF_MSY:
            future = outlook.future(
                share * np.nan_to_num(stock.estimate("msy"), nan=np.median(stock.points.msy)), 2
            )
            row = {"msy_share": share, "reliable": not about.doubt, **_risks(future), **_after(future)}
            rows[t.CATCH_OPTIONS.name].append(row)
    return {name: pd.DataFrame(own) for name, own in rows.items()}


def _assumed(outlook: Outlook) -> Iterator[Row]:
    for year, biomass in enumerate(
        outlook.assumed_biomass, start=outlook.year - len(outlook.assumed_biomass)
    ):
        ends = _biomass(*from_draws(biomass / outlook.points.bmsy))
        yield t.ASSUMED_YEARS, {"year": year, "catch": outlook.stock.catch_in(year), **ends}


def _options(outlook: Outlook, decision: Decision, settings: AdviceSettings) -> Iterator[Row]:
    stock, abc = outlook.stock, outlook.abc(settings.p_star)
    catches = {
        t.NO_CATCH: 0.0,
        t.LAST_CATCH: stock.last_catch,
        t.LAST_RATE: outlook.at_last_rate,
        t.FMSY: outlook.catch_at(1.0),
        t.ABC: abc,
        **{f"catch {catch:.12g}": catch for catch in settings.catch},
    }
    if np.isfinite(decision.catch) and not np.isclose(decision.catch, abc, rtol=1e-9, atol=0):
        catches = {t.PRECAUTIONARY if decision.catch < abc else t.THE_ADVICE: decision.catch, **catches}
    years = 1 + (MOST_YEARS if stock.standing.overfished else settings.project_years)

    def future_of(catch: float, years: int) -> Consequence:
        return outlook.future(catch if catch > NEGLIGIBLE * stock.catches.max() else 0.0, years)

    futures = {name: future_of(catch, years) for name, catch in catches.items()}
    if safer := futures.get(t.PRECAUTIONARY):
        row = {"year": outlook.year, "catch": safer.catch, "extrapolated": safer.extrapolated}
        yield t.PRECAUTION, row | {"reason": decision.reason}
    for name, future in (("ofl", future_of(outlook.abc(MOST_P_STAR), 2)), ("abc", futures[t.ABC])):
        yield t.ADVICE, {"name": name, "extrapolated": future.extrapolated, **_risks(future)}
    for name, future in futures.items():
        for schema, row in _of_option(outlook, future, settings):
            yield schema, {"option": name, **row}


def _of_option(outlook: Outlook, future: Consequence, settings: AdviceSettings) -> Iterator[Row]:
    stock, path = outlook.stock, future.path
    yield (
        t.OPTIONS,
        {
            **_risks(future),
            **_after(future),
            "extrapolated": future.extrapolated,
            "change": future.catch / stock.last_catch - 1 if stock.last_catch else np.nan,
            "rebuilt": future.rebuilt if stock.standing.overfished else np.nan,
        },
    )
    for limit in map(Limit.parse, dict.fromkeys(settings.limit)):
        chances = (path.biomass < limit.level(outlook.points)[:, None]).mean(axis=0)
        for at in range(max(settings.project_years, 2)):
            yield t.LIMIT_RISKS, {"limit": str(limit), "year": path.years[at], "chance": chances[at]}
    for row in future.by_year().head(settings.project_years).to_dict("records"):
        yield t.PROJECTIONS, row


def _rebuilding(outlook: Outlook) -> Iterator[Row]:
    if not (outlook.stock.standing.overfished or outlook.policy.rebuild_by):
        return
    rebuilding = Rebuilding(outlook)
    plan = rebuilding.plan(rebuilding.deadline, outlook.policy.rebuild_chance)
    values = {
        "tmin": rebuilding.tmin,
        "generation": rebuilding.generation,
        "tmax": rebuilding.tmax,
        "year": plan.year,
        "rate": plan.share_of_fmsy * outlook.stock.estimate("fmsy"),
        "catch": plan.catch,
    }
    yield from ((t.REBUILDING, {"name": name, "value": float(value)}) for name, value in values.items())
    yield from ((t.REBUILDING_CHANCES, row) for row in rebuilding.chances(plan).to_dict("records"))


def _risks(future: Consequence) -> dict[str, Any]:
    """The chance of overfishing is the advice year's; that of being overfished is the next year's."""
    return {
        "year": future.path.years[0],
        "catch": future.catch,
        "p_overfishing": future.p_overfishing[0],
        "p_overfished": future.p_overfished[1],
    }


def _after(future: Consequence) -> dict[str, Any]:
    return _biomass(*(end[1] for end in future.b_ratio))


def _biomass(estimate: Any, lower: Any, upper: Any) -> dict[str, Any]:
    return {"b_ratio": estimate, "b_lower": lower, "b_upper": upper}
