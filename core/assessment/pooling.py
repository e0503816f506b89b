"""Assessments of one stock pooled into one, each with its share of the draws."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from core.assessment.draws import ReferencePoints, Trajectory
from core.assessment.limits import Limit
from core.assessment.policy import PRESETS
from core.assessment.status import spread
from core.assessment.stock import Assessment
from core.assessment.tables import REFERENCE_POINTS
from core.base.errors import InputError
from core.base.words import listing, number, percent
from core.inference.intervals import ENDS
from core.population.pooled import Pooled
from core.population.projection import Array

MOST_DRAWS = 4000
SAME_CATCHES = 1.5
OTHER_UNIT = 20
DOUBTS = ("doubt", "biomass_doubt", "fishing_doubt")


def require_one_stock(stocks: Sequence[Assessment], names: Sequence[str]) -> None:
    """Runs of one stock may differ a little in their catches, as when discards are added, but not much."""
    first = stocks[0]
    for stock, name in zip(stocks[1:], names[1:], strict=True):
        pair = f"{names[0]} and {name}"
        units = {first.about.unit.casefold(), stock.about.unit.casefold()} - {""}
        if len(units) > 1:
            raise InputError(f"{pair} are in different units ({listing(sorted(units))}).")
        ratios = np.log(
            (stock.catches / first.catches).where(lambda ratio: ratio.between(1e-300, 1e300)).dropna()
        )
        if ratios.empty:
            raise InputError(
                f"{pair} have no year of catches in common, so they seem to be of different stocks."
            )
        factor, scatter = np.exp(abs(ratios.median())), np.expm1((ratios - ratios.median()).abs().median())
        if factor > OTHER_UNIT and scatter < 0.05:
            raise InputError(
                f"{pair} seem to be in different units: their catches differ {number(factor, 2)} times."
            )
        if factor > SAME_CATCHES or scatter > 0.1:
            gap = percent(max(factor - 1, scatter))
            raise InputError(
                f"{pair} seem to be of different stocks: their catches typically differ by {gap}."
            )


def pooled(stocks: Sequence[Assessment], weights: Array, zones: Sequence[Assessment] = ()) -> Assessment:
    """Each has draws and a weight above 0. `zones` are the pooled zones of a sum."""
    first, total = stocks[0], min(sum(stock.draws for stock in stocks), MOST_DRAWS)
    counts = np.maximum(np.round(total * weights / weights.sum()).astype(int), 1)
    rows = [
        ((np.arange(n) + 0.5) * stock.draws / n).astype(int) for stock, n in zip(stocks, counts, strict=True)
    ]
    drawn = [stock.points.at(own) for stock, own in zip(stocks, rows, strict=True)]
    points = ReferencePoints(
        **{name: np.concatenate([vars(each)[name] for each in drawn]) for name in vars(drawn[0])}
    )
    members = [stock.model for stock in stocks if stock.model]
    alike = len(members) == len(stocks) and len({member.first_year for member in members}) == 1
    years = set.intersection(*(set(stock.about.published_catches) for stock in stocks))
    about = first.about.changed(
        **{
            name: next((getattr(each.about, name) for each in stocks if getattr(each.about, name)), "")
            for name in DOUBTS
        },
        usual_policy=first.policy.name if first.policy.name in PRESETS else first.about.usual_policy,
        limits=_levels(stocks, weights),
        refittable=False,
        approximate=any(stock.about.approximate for stock in stocks),
        published_catches={
            year: float(
                np.average([stock.about.published_catches[year] for stock in stocks], weights=weights)
            )
            for year in years
        },
        assumptions=tuple(
            dict.fromkeys(
                line
                for stock in stocks
                for line in stock.about.assumptions
                if all(line in each.about.assumptions for each in stocks)
            )
        ),
    )
    known = [
        name
        for name in ("msy", "bmsy", "fmsy", "b0")
        if all(name in stock.estimates.index for stock in stocks)
    ]
    estimates = [(name, *map(float, spread(getattr(points, name))), not about.doubt) for name in known]
    return Assessment(
        about=about,
        catches=first.catches,
        drawn_points=points,
        trajectory=_trajectory(stocks, rows),
        model=Pooled(members, np.repeat(np.arange(len(stocks)), counts), np.concatenate(rows))
        if alike
        else None,
        zones=zones,
        tables={REFERENCE_POINTS.name: pd.DataFrame(estimates, columns=["name", *ENDS, "reliable"])},
    )


def _levels(stocks: Sequence[Assessment], weights: Array) -> tuple[Limit, ...]:
    """Each run's levels in weight belong to its own scale, so they are pooled as multiples of BMSY."""
    policy, levels = stocks[0].policy, []
    for name in policy.levels if policy.name in PRESETS else ():
        if policy.limits_of(name) != PRESETS[policy.name].limits_of(name):
            shares = [
                np.median(stock.policy.level(name, stock.points) / stock.points.bmsy) for stock in stocks
            ]
            levels.append(Limit(name, float(np.average(shares, weights=weights)), "BMSY"))
    return tuple(levels)


def _trajectory(stocks: Sequence[Assessment], rows: Sequence[Array]) -> Trajectory:
    """Over the years that all have. A ratio that one of them lacks in a year is not known."""
    pasts = [stock.trajectory for stock in stocks if stock.trajectory]
    years = np.array(sorted(set.intersection(*(set(past.years) for past in pasts))))

    def joined(name: str) -> Array:
        ratios = np.concatenate(
            [
                getattr(past, name)[own * len(past.b_ratio) // stock.draws][:, np.isin(past.years, years)]
                for past, stock, own in zip(pasts, stocks, rows, strict=True)
            ]
        )
        return np.where(np.isfinite(ratios).all(axis=0), ratios, np.nan)

    return Trajectory(years, joined("b_ratio"), joined("f_ratio"))
