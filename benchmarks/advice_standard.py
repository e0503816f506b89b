"""The standard policy on real catch histories, and in a closed loop with the real estimator.

python -m benchmarks.advice_standard histories [--set NAME]... [--every N]
python -m benchmarks.advice_standard loop [--kind NAME]... [--stocks N] [--in-season]

A history that is saved in FISHADVICE_HOME, as by `shrimp_status_histories --save`, is not fitted again.
The loop's stocks are those of `shrimp_stocks`, none of which follows the status model's equations.
"""

import argparse
import zlib
from itertools import product
from unittest.mock import patch

import numpy as np
import pandas as pd

from benchmarks import shrimp_stocks
from benchmarks.shrimp_status_histories import FOLDS, SETS, CatchHistory
from core.assessment import harvest_rules
from core.assessment.advice.decision import decide
from core.assessment.advice.outlook import Outlook
from core.assessment.codec import assessments_of
from core.base.result import Result
from core.base.source import Source
from core.runs.library import Library
from core.shrimp.status.analysis import ANALYSIS

STEPS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1.0)
MOST_FAR_OVER = 0.05
KINDS = ("surplus", "aged", "delayed", "schaefer", "ricker", "shepherd")
PAST, FUTURE, INTERVAL, SCORED = 35, 30, 3, 15
FIRST_SEED, NEARLY_GONE = 9000, 0.2
AS_GIVEN = {**ANALYSIS.settings.UNASKED, "column": ("catch=catch",)}  # a simulated closure is no slip


def fitted(rows: pd.DataFrame, advice_year: int | None = None) -> Result:
    sources = [Source("history.csv", rows[["year", "catch", "index"]].to_csv(index=False).encode())]
    settings = ANALYSIS.settings(sweeps=20, peels=0, workers=1, advice_year=advice_year, **AS_GIVEN)
    return ANALYSIS.execute(sources, settings)


def advised(history: CatchHistory, result: Result) -> dict[object, object]:
    """The catch as the policy stands, and at each size of its step up."""
    stock = assessments_of(result)[0]
    outlook = Outlook(stock, None, 1) if stock.projectable else None
    decision = decide(stock, stock.next_year, outlook)
    row: dict[object, object] = {"catch": decision.catch, "basis": decision.basis}
    for step in STEPS:
        with patch.object(harvest_rules, "STEP_UP", step):
            row[step] = decide(stock, stock.next_year, outlook).catch
    truth = {"key": history.key, "limit": history.limit, "true_b": history.b_ratio}
    return row | truth | {"recent": stock.recent_catch}


def history_scores(rows: pd.DataFrame, catch: pd.Series) -> dict[str, float]:
    over, change = (catch / rows["limit"]).dropna(), catch / rows["recent"]
    return {
        "stocks": len(rows),
        "with a known limit": len(over),
        "advised": catch.notna().mean(),
        "over the limit": (over > 1).mean(),
        "over 1.5 times it": (over > 1.5).mean(),
        "healthy: over recent catch, median": change[rows["true_b"] >= 1].median(),
        "under half of BMSY: the same": change[rows["true_b"] < 0.5].median(),
    }


def cross_validated(rows: pd.DataFrame) -> tuple[list[float], pd.Series]:
    """Each fold gets the largest step that puts at most 5% of the other stocks far over their limit."""
    folds = rows["key"].map(lambda key: zlib.crc32(str(key).encode()) % FOLDS)
    chosen, catch = [], rows["catch"].copy()
    for fold in range(FOLDS):
        others = rows[folds != fold]
        safe = [s for s in STEPS if history_scores(others, others[s])["over 1.5 times it"] <= MOST_FAR_OVER]
        chosen.append(max(safe, default=STEPS[0]))
        catch[folds == fold] = rows[chosen[-1]]
    return chosen, catch


def histories(sets: list[str], every: int) -> None:
    library, table = Library(), []
    saved = {library.summary(folder.name).stock: folder.name for folder in library.folders()}
    for name in sets:
        for history in list(SETS[name]())[::every]:
            run = saved.get(history.name)
            table.append(advised(history, library.load(run).result if run else fitted(history.rows)))
            table[-1]["set"] = name
    rows = pd.DataFrame(table)
    chosen, held_out = cross_validated(rows)
    rivals = {"standard": rows["catch"], "recent catch": rows["recent"], "no steps": rows[1.0]}
    for name, own in rows.groupby("set", sort=False):
        scores = {rival: history_scores(own, catch[own.index]) for rival, catch in rivals.items()}
        scores["cross-validated"] = history_scores(own, held_out[own.index])
        print(f"{name}: {(own['basis'] == 'index').sum()} fell back")
        print(pd.DataFrame(scores).round(3).to_string())
    print(f"The folds chose steps of {chosen}. Targets: 95% advised, at most 7% over 1.5 times the limit.")


def managed(kind: str, seed: int, depleted: bool, in_season: bool) -> dict[str, object]:
    """Advice holds until the next assessment, which is yearly for a fast stock.

    With `in_season`, the assessment has the year's opening survey, so that the usual trigger can fire.
    The survey's error is 0.2, and the catch's 0.1. Past fishing eases when a stock is nearly gone.
    """
    interval = 1 if kind in shrimp_stocks.FAST else INTERVAL
    rng = np.random.default_rng([seed, zlib.crc32(kind.encode())])
    world = shrimp_stocks.KINDS[kind](rng)
    msy, bmsy, fmsy = shrimp_stocks.reference_points(world)
    past_rates = fmsy * shrimp_stocks.fishing(PAST, rng, collapse=depleted)
    rates = np.linspace(0, max(2 * world.heaviest, 1), 400)
    state, shock, advice, unfished = world.start[:, None], np.zeros(2), 0.0, []
    for _ in range(200):
        state, biomass, _ = world.step(state, np.zeros(1), shock)
        unfished.append(biomass[0])
    years: list[dict[str, float]] = []
    for year in range(PAST + FUTURE):
        shock = world.memory * shock + np.sqrt(1 - world.memory**2) * rng.normal(0, world.noise, 2)
        centred, (slip, error) = shock - world.recruited * world.noise**2 / 2, rng.normal(0, [0.1, 0.2])
        if year < PAST:
            rate = min(past_rates[year], fmsy) if biomass[0] < NEARLY_GONE * bmsy else past_rates[year]
        else:
            if (year - PAST) % interval == 0:
                # The year's opening biomass is the same whatever is then caught.
                opening = world.step(state, np.zeros(1), centred)[1][0]
                newest = [{"year": 1960 + year, "index": opening * np.exp(error)}] if in_season else []
                advice = fitted(pd.DataFrame(years + newest), 1960 + year).tables["advised"]["catch"].iloc[0]
            catches = world.step(np.repeat(state, len(rates), axis=1), rates, centred)[2]
            rate = np.interp(advice * np.exp(slip), np.maximum.accumulate(catches), rates)
        state, biomass, catch = world.step(state, np.full(1, rate), centred)
        seen = {"year": 1960 + year, "catch": catch[0], "index": biomass[0] * np.exp(error)}
        years.append(seen | {"biomass": biomass[0]})
    path = pd.DataFrame(years)
    late = path.tail(SCORED)
    return {
        "kind": kind,
        "starts depleted": depleted,
        "first B/BMSY": path["biomass"][PAST] / bmsy,
        "last B/BMSY": late["biomass"].mean() / bmsy,
        "yield": late["catch"].mean() / msy,
        "collapsed": late["biomass"].min() < 0.1 * np.mean(unfished[-60:]),
    }


def loop(kinds: list[str], stocks: int, in_season: bool) -> None:
    table = []
    for seed, kind, depleted in product(range(FIRST_SEED, FIRST_SEED + stocks), kinds, (True, False)):
        table.append(managed(kind, 2 * seed + depleted, depleted, in_season))
        print(
            *(f"{value:.2f}" if isinstance(value, float) else value for value in table[-1].values()),
            flush=True,
        )
    rows = pd.DataFrame(table).drop(columns="kind")
    print(rows.groupby("starts depleted").mean().round(2), rows.mean().round(3), sep="\n")
    print("Targets: at most 5% collapse, and a yield of 70% of MSY or more.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["histories", "loop"])
    parser.add_argument("--set", action="append", choices=list(SETS))
    parser.add_argument("--every", type=int, default=1, help="takes only every Nth history")
    parser.add_argument("--kind", action="append", choices=KINDS)
    parser.add_argument("--stocks", type=int, default=2, help="of each kind and start")
    parser.add_argument("--in-season", action="store_true", help="advises with the year's own survey")
    given = parser.parse_args()
    if given.part == "loop":
        loop(given.kind or list(KINDS), given.stocks, given.in_season)
    else:
        histories(given.set or list(SETS), given.every)
