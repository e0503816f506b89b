"""A status run stored in an earlier format, as today's code expects it."""

from dataclasses import replace
from typing import Any

import numpy as np

from core.assessment.codec import Entry
from core.assessment.draws import ReferencePoints
from core.assessment.policy import earlier_policy
from core.assessment.stock import Assessment
from core.assessment.tables import PAST_CATCHES, REFERENCE_POINTS, STATUS
from core.assessment.upgrade import with_entries, with_usual_limit
from core.base.analysis import Values
from core.base.result import Result
from core.population.production import Dynamics
from core.population.production_stock import ProductionStock
from core.shrimp.status.assessments import SHARED_CATCH, about_of
from core.shrimp.status.checks import low_index
from core.shrimp.status.tables import ALL, INDEX_SCORES, SENSITIVITY

DOUBTS = ("doubt", "biomass_doubt", "fishing_doubt")


def upgrade(result: Result, settings: Values, stored_format: int) -> tuple[Result, Values]:
    if stored_format == 1:
        result = _from_first(result)
    facts, arrays, entries = dict(result.facts), dict(result.arrays), []
    stocks, msst, mfmt = facts.pop("stocks"), facts.pop("msst"), facts.pop("mfmt")
    fitted = {
        at: _fitted(arrays.pop(f"dynamics_{at}"), stocks[at])
        for at in range(len(stocks))
        if f"dynamics_{at}" in arrays
    }
    for position, stock in enumerate(stocks):
        about = about_of(
            stock["species"], stock["zone"], tuple(stock["covers"]), facts["catch_unit"], facts["method"]
        )
        about = about.changed(
            msst=msst,
            policy=earlier_policy(msst, mfmt),
            shown=stock["shown"],
            low=low_index(stock.get("index_level")),
            **{name: stock[name] for name in DOUBTS},
        )
        entry, own = Entry(about=about), {}
        if position in fitted:
            model, points = fitted[position]
            own, rows = model.stored() | vars(points), Assessment(about=about, tables=result.tables)
            rho, noise = rows.diagnostic("mohn_b"), float(rows.table(INDEX_SCORES)["noise"].min())
            about = about.changed(refittable=True, rho=rho if np.isfinite(rho) else None, survey_noise=noise)
            entry = Entry(about=about, model="production")
        elif stock.get("first_projected"):
            zones = tuple(at for at in fitted if stocks[at]["species"] == stock["species"])
            own = vars(ReferencePoints.summed([fitted[at][1] for at in zones]))
            entry = Entry(about=about.changed(assumptions=(SHARED_CATCH,)), zones=zones)
        arrays |= {f"{name}_{position}": array for name, array in own.items()}
        entries.append(entry)
    return with_entries(replace(result, facts=facts, arrays=arrays), entries, "kobe"), with_usual_limit(
        settings
    )


def _fitted(matrix: np.ndarray, stock: dict[str, Any]) -> tuple[ProductionStock, ReferencePoints]:
    """Format 2's columns: MSY, BMSY, the last biomass and catch, four of the state, and the dynamics."""
    columns = matrix[:, 0].astype(float)
    (msy, bmsy, biomass, catch), dynamics = columns[:, :4].T, Dynamics.from_matrix(columns[:, 8:])
    points = ReferencePoints(
        msy=msy, bmsy=bmsy, fmsy=msy / bmsy, b0=dynamics.unfished(), last_rate=catch / biomass
    )
    return ProductionStock(stock["first_projected"], columns[:, 4:8], dynamics), points


def _from_first(result: Result) -> Result:
    """Format 1 kept some facts only inside names and sentences, and its catches only as ratios."""
    tables, stocks = dict(result.tables), []
    msy = REFERENCE_POINTS.of(result).query("name == 'msy'")
    for stock in result.facts["stocks"]:
        own = msy[msy["species"] == stock["species"]]
        summed = own["zone"][(own["zone"] != ALL) & own["estimate"].notna()]
        covers = list(summed) if stock["zone"] == ALL and stock["name"].endswith(" together") else []
        reason = "".join(own["reason"][own["zone"] == stock["zone"]]).partition(": ")[2]
        stocks.append(stock | {"covers": covers, **dict.fromkeys(DOUBTS, reason)})
    if len(table := SENSITIVITY.of(result)):
        label = table["choice"].str.removesuffix(" caught a year").str.partition(" (")[0]
        tables[SENSITIVITY.name] = table.assign(label=label)
    if len(status := STATUS.of(result)):
        past = status.merge(msy[["species", "zone", "estimate"]]).eval("catch = catch_ratio * estimate")
        tables[PAST_CATCHES.name] = past[["species", "zone", "year", "catch"]].dropna()
    return replace(result, tables=tables, facts={**result.facts, "stocks": stocks})
