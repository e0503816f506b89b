"""The loop itself: a survey, an assessment, the rule, a catch taken imperfectly, and the stock's year."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from core.assessment.loop.assessment import TINY, Assessment, Errors, Refitted, TruthWithError
from core.assessment.loop.rules import TREND_YEARS, Knowledge, Rule
from core.assessment.loop.world import MOST_LAG, Luck, World
from core.assessment.stock import Assessor, Stock
from core.base.parallel import map_tasks
from core.base.progress import Progress, silent
from core.population.projection import Array, Population, project

ROWS_AT_ONCE = 2000  # bounds the memory of an age model's year


@dataclass(frozen=True, eq=False)
class Outcome:
    """Each array is rules by replicates by years, but `fits` and `failures`, which are by rule."""

    years: Array
    catch: Array
    rate: Array
    biomass: Array
    fits: Array
    failures: Array


def with_error(
    stock: Stock, rules: Sequence[Rule], world: World, luck: Luck, progress: Progress = silent
) -> Outcome:
    """All rules run side by side, as rows of one population."""
    errors, size = Errors.of(stock, world.assessment_error), max(1, ROWS_AT_ONCE // len(rules))
    parts = []
    for start in range(0, len(luck.rows), size):
        progress(start / len(luck.rows), "Trying the rules")
        shared = luck.of(np.tile(np.arange(len(luck.rows))[start : start + size], len(rules)))
        population = stock.population(shared.rows, world.productivity, world.process_error)
        assessment = TruthWithError(stock, errors, population, world, shared)
        parts.append(_run(stock, population, assessment, rules, world, shared))
    catch, rate, biomass = np.concatenate(parts, axis=2)
    none = np.zeros(len(rules), int)
    return Outcome(population.first_year + np.arange(catch.shape[-1]), catch, rate, biomass, none, none)


def with_refits(
    stock: Stock, assessor: Assessor, rules: Sequence[Rule], world: World, luck: Luck, **sharing: Any
) -> Outcome:
    """A task for each rule and replicate, which carries its own luck. `sharing` goes to `map_tasks`."""
    tasks = [(rule, luck.of(slice(at, at + 1))) for rule in rules for at in range(len(luck.rows))]
    work = partial(_refitted_replicate, stock, assessor, world)
    paths, counts = zip(*map_tasks(work, tasks, step="Refitting inside the loop", **sharing), strict=True)
    catch, rate, biomass = np.concatenate(paths, axis=1).reshape(3, len(rules), len(luck.rows), -1)
    fits, failures = np.reshape(counts, (len(rules), -1, 2)).sum(axis=1).T
    years = stock.population(luck.rows[:1]).first_year + np.arange(catch.shape[-1])
    return Outcome(years, catch, rate, biomass, fits, failures)


def _refitted_replicate(
    stock: Stock, assessor: Assessor, world: World, task: tuple[Rule, Luck]
) -> tuple[Array, tuple[int, int]]:
    rule, luck = task
    population = stock.population(luck.rows, world.productivity, world.process_error)
    assessment = Refitted(stock, assessor, population.first_year, world, luck)
    return _run(stock, population, assessment, [rule], world, luck), (assessment.fits, assessment.failures)


def _run(
    stock: Stock,
    population: Population[Any],
    assessment: Assessment,
    rules: Sequence[Rule],
    world: World,
    luck: Luck,
) -> Array:
    """Catch, rate and biomass, by rules by replicates by years. Each rule has an equal run of the rows."""
    owned = np.split(np.arange(population.draws), len(rules))
    state, advised = population.state, np.full(population.draws, stock.last_catch)
    log_index, past = _past_index(stock, population, world, luck), TREND_YEARS + MOST_LAG
    path = []
    for at, shock in enumerate(luck.shocks(world)):
        drift = (1 + world.creep) ** at
        if at % world.interval == 0:
            known = assessment.assess(state, drift) if any(rule.assessed for rule in rules) else None
            seen = np.array(log_index[: len(log_index) - min(world.lag, at)][-TREND_YEARS:])
            advised = _advise(stock, assessment, known, dict(zip(rules, owned, strict=True)), advised, seen)
        slip = world.implementation_error * luck.implementation[at] - world.implementation_error**2 / 2
        year = population.step(state, advised * np.exp(slip), shock)
        assessment.record(state, year, drift)
        log_index.append(
            np.log(np.maximum(drift * year.index, TINY)) + world.survey_error * luck.survey[past + at]
        )
        path.append((year.catch, year.rate, year.biomass))
        state = year.state
    return np.transpose(path, (1, 2, 0)).reshape(3, len(rules), len(owned[0]), -1)


def _advise(
    stock: Stock,
    assessment: Assessment,
    known: Knowledge | None,
    rules: dict[Rule, Array],
    last: Array,
    seen: Array,
) -> Array:
    """Where an assessment has failed, the last advice stands."""
    catch = last.copy()
    if known is not None:
        shares = np.zeros(len(last))
        for rule, rows in rules.items():
            if rule.assessed:
                shares[rows] = np.broadcast_to(rule.share_of_fmsy(known), last.shape)[rows]
        catch = np.array(assessment.catch_at(shares))
    for rule, rows in rules.items():
        if not rule.assessed:
            catch[rows] = rule.unassessed_catch(stock.last_catch, last[rows], seen[:, rows])
        catch[rows] = rule.capped(catch[rows], last[rows])
    return catch


def _past_index(stock: Stock, population: Population[Any], world: World, luck: Luck) -> list[Array]:
    """The log index of the years before the loop: the estimated trend, ending at each draw's own level."""
    level = project(population, lambda *_: stock.last_catch, 0 * luck.process[:1]).index[:, 0]
    trend = stock.history.query(f"year < {population.first_year}")["b_ratio"].dropna().to_numpy()
    length = TREND_YEARS + MOST_LAG
    trend = np.pad(trend[-length:], (max(0, length - len(trend)), 0), mode="edge") / trend[-1]
    return list(np.log(np.maximum(trend[:, None] * level, TINY)) + world.survey_error * luck.survey[:length])
