"""How each rule did over the last half of the years, and a rule tuned to a risk."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri

from core.assessment.harvest_rules import BUFFERED, KINDS, HarvestRule
from core.assessment.loop.simulate import Outcome
from core.assessment.stock import Assessment
from core.population.projection import Array

COLLAPSE = 0.1
"""The share of B0 under which a stock has collapsed."""
ROUNDING = 1e-4  # so that a stock held exactly at its thresholds has not crossed them
GRID = np.linspace(0.1, 1.2, 8)
NEAR_THE_EDGE = (1.03, 0.99, 0.94, 0.82)


def scores(stock: Assessment, outcome: Outcome, rows: Array, floor: Array, blim: Array) -> pd.DataFrame:
    """A row for each rule: the mean over replicates of each score, with its Monte Carlo error as `NAME_se`.

    `p_floor` is the chance of biomass under `floor`. `p_blim` is the highest yearly chance under Blim.
    """
    half = len(outcome.years) // 2
    catch, rate, biomass = (each[..., half:] for each in (outcome.catch, outcome.rate, outcome.biomass))

    def under(level: Array) -> Array:
        return biomass < (1 - ROUNDING) * level[rows, None]

    changes = np.abs(np.diff(outcome.catch[..., half - 1 :])).sum(axis=-1)
    scale = np.maximum(catch.sum(axis=-1), outcome.catch[..., half - 1 : -1].sum(axis=-1))
    each = {
        "yield": catch.mean(axis=-1) / stock.points.msy[rows],
        "p_overfished": under(stock.policy.limit_of(stock.points)).mean(axis=-1),
        "p_overfishing": (rate > (1 + ROUNDING) * stock.about.mfmt * stock.points.fmsy[rows, None]).mean(
            axis=-1
        ),
        "p_collapse": under(COLLAPSE * stock.points.b0).any(axis=-1),
        "catch_change": np.divide(changes, scale, out=np.zeros_like(scale), where=scale > 0),
        "b_ratio": biomass.mean(axis=-1) / stock.points.bmsy[rows],
        "p_floor": under(floor).mean(axis=-1),
    }
    errors = {
        f"{name}_se": values.std(axis=1) / np.sqrt(len(rows) - 1) if len(rows) > 1 else np.nan
        for name, values in each.items()
    }
    means = {name: values.mean(axis=1) for name, values in each.items()}
    return pd.DataFrame(means | errors).assign(p_blim=under(blim).mean(axis=1).max(axis=-1))


def best(table: pd.DataFrame, risk: float) -> pd.Series | None:
    """The row of the highest yield among those within the risk."""
    safe = table[table["p_floor"] <= risk]
    return safe.loc[safe["yield"].idxmax()] if len(safe) else None


def tune(
    stock: Assessment,
    rule: HarvestRule,
    risk: float,
    score: Callable[[Sequence[HarvestRule], bool], pd.DataFrame],
) -> pd.DataFrame:
    """A coarse grid on few replicates finds the edge of the risk; values near it then get them all.

    `score` takes rules, and whether to use all replicates. The table's `final` rows are the latter.
    """
    unit = (
        float(np.median(stock.points.msy))
        if rule.kind == "catch"
        else KINDS["p-star"][1] / GRID[-1]
        if rule.kind in BUFFERED
        else 1
    )

    def tried(values: Array, final: bool) -> pd.DataFrame:
        rules = list(dict.fromkeys(map(rule.with_value, values)))
        return score(rules, final).assign(value=[each.value for each in rules], final=final)

    coarse = tried(unit * GRID, False)
    peak = coarse["value"][coarse["yield"].idxmax()]
    # A chance is far nearer a straight line in the rule's value once it is a normal score.
    risks = ndtri(np.maximum.accumulate(coarse["p_floor"].to_numpy()).clip(1e-3, 1 - 1e-3))
    edge = min(peak, float(np.interp(ndtri(risk), risks + 1e-9 * np.arange(len(coarse)), coarse["value"])))
    return pd.concat(
        [coarse, tried(np.minimum(edge * np.array(NEAR_THE_EDGE), unit * GRID[-1]), True)], ignore_index=True
    )
