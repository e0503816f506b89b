"""The loop itself: a survey, an assessment, the rule, a catch taken imperfectly, and the stock's year."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from core.assessment.harvest_rules import RECENT_YEARS, TREND_YEARS, HarvestRule, Knowledge, index_trend
from core.assessment.loop.perception import TINY, Errors, Perception, Refitted, TruthWithError
from core.assessment.loop.world import FAILED_SHARE, FAILURE_EVERY, MOST_LAG, Replicates, World
from core.assessment.stock import Assessment, Assessor
from core.assessment.trigger import SurveyWatch
from core.base.parallel import map_tasks
from core.base.progress import Progress, silent
from core.population.projection import Array, Population, project

WORST_SHOCK = 20.0  # in standard deviations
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
    stock: Assessment,
    rules: Sequence[HarvestRule],
    world: World,
    replicates: Replicates,
    progress: Progress = silent,
) -> Outcome:
    """All rules run side by side, as rows of one population. Those that look a year further run apart."""
    ahead = [rule.kind == "ices" for rule in rules]
    if any(ahead) and not all(ahead):
        order = np.argsort(ahead, kind="stable")
        groups = [[rules[at] for at in part] for part in np.split(order, [ahead.count(False)])]
        first, second = (with_error(stock, group, world, replicates, progress) for group in groups)
        joined = {
            name: np.concatenate([values, getattr(second, name)])[np.argsort(order)]
            for name, values in vars(first).items()
            if name != "years"
        }
        return Outcome(first.years, **joined)
    errors, size = Errors.of(stock, world.assessment_error), max(1, ROWS_AT_ONCE // len(rules))
    parts = []
    for start in range(0, len(replicates.rows), size):
        progress(start / len(replicates.rows), "Trying the rules")
        shared = replicates.of(np.tile(np.arange(len(replicates.rows))[start : start + size], len(rules)))
        population = stock.population(shared.rows, world.productivity, world.process_error)
        perception = TruthWithError(stock, errors, population, world, shared)
        parts.append(_run(stock, population, perception, rules, world, shared))
    catch, rate, biomass = np.concatenate(parts, axis=2)
    none = np.zeros(len(rules), int)
    return Outcome(population.first_year + np.arange(catch.shape[-1]), catch, rate, biomass, none, none)


def with_refits(
    stock: Assessment,
    assessor: Assessor,
    rules: Sequence[HarvestRule],
    world: World,
    replicates: Replicates,
    **sharing: Any,
) -> Outcome:
    """A task for each rule and replicate, which carries its own errors. `sharing` goes to `map_tasks`."""
    tasks = [(rule, replicates.of(slice(at, at + 1))) for rule in rules for at in range(len(replicates.rows))]
    work = partial(_refitted_replicate, stock, assessor, world)
    paths, counts = zip(*map_tasks(work, tasks, step="Refitting inside the loop", **sharing), strict=True)
    catch, rate, biomass = np.concatenate(paths, axis=1).reshape(3, len(rules), len(replicates.rows), -1)
    fits, failures = np.reshape(counts, (len(rules), -1, 2)).sum(axis=1).T
    years = stock.population(replicates.rows[:1]).first_year + np.arange(catch.shape[-1])
    return Outcome(years, catch, rate, biomass, fits, failures)


def _refitted_replicate(
    stock: Assessment, assessor: Assessor, world: World, task: tuple[HarvestRule, Replicates]
) -> tuple[Array, tuple[int, int]]:
    rule, replicates = task
    population = stock.population(replicates.rows, world.productivity, world.process_error)
    perception = Refitted(stock, assessor, population.first_year, world, replicates)
    return _run(stock, population, perception, [rule], world, replicates), (
        perception.fits,
        perception.failures,
    )


def _run(
    stock: Assessment,
    population: Population[Any],
    perception: Perception,
    rules: Sequence[HarvestRule],
    world: World,
    replicates: Replicates,
) -> Array:
    """Catch, rate and biomass, by rules by replicates by years. Each rule has an equal run of the rows."""
    owned = np.split(np.arange(population.draws), len(rules))
    state, advised = population.state, np.full(population.draws, stock.last_catch)
    log_index, past = _past_index(stock, population, world, replicates), TREND_YEARS + MOST_LAG
    path, taken = [], [np.full(population.draws, catch) for catch in stock.catches.tail(RECENT_YEARS)]
    shocks = replicates.shocks(world)
    if world.failures:
        failing = (np.arange(len(shocks))[:, None] + replicates.seeds) % FAILURE_EVERY == 0
        shocks = np.where(failing, _failure_shock(population), shocks)
    watch = SurveyWatch(log_index)
    for at, shock in enumerate(shocks):
        drift = (1 + world.creep) ** at
        if at % world.interval == 0:
            recent = np.mean(taken[-RECENT_YEARS:], axis=0)
            known = perception.assess(state, drift, recent) if any(rule.assessed for rule in rules) else None
            seen = np.array(log_index[: len(log_index) - min(world.lag, at)][-TREND_YEARS:])
            advised = _advise(stock, perception, known, dict(zip(rules, owned, strict=True)), advised, seen)
        slip = world.implementation_error * replicates.implementation[at] - world.implementation_error**2 / 2
        year = population.step(state, advised * np.exp(slip), shock)
        log_index.append(
            np.log(np.maximum(drift * year.index, TINY)) + world.survey_error * replicates.survey[past + at]
        )
        if world.trigger and ((share := watch.share_allowed(log_index[-1])) < 1).any():
            year = population.step(state, share * advised * np.exp(slip), shock)
        perception.record(state, year, drift)
        path.append((year.catch, year.rate, year.biomass))
        taken.append(year.catch)
        state = year.state
    return np.transpose(path, (1, 2, 0)).reshape(3, len(rules), len(owned[0]), -1)


def _failure_shock(population: Population[Any]) -> Array:
    """The shock that leaves FAILED_SHARE of next year's index. An age model loses a year class."""
    nothing = np.zeros(population.draws)
    usual, poor = (
        population.step(population.step(population.state, nothing, shock).state, nothing, nothing).index
        for shock in (nothing, nothing - 1)
    )
    response = np.log(np.maximum(usual, TINY) / np.maximum(poor, TINY))
    return np.log(FAILED_SHARE) / np.maximum(response, -np.log(FAILED_SHARE) / WORST_SHOCK)


def _advise(
    stock: Assessment,
    perception: Perception,
    known: Knowledge | None,
    rules: dict[HarvestRule, Array],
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
        at_rate = perception.catch_at(shares)
        for rule, rows in rules.items():
            if rule.assessed:
                catch[rows] = np.min(list(rule.ceilings(at_rate, known).values()), axis=0)[rows]
    for rule, rows in rules.items():
        if not rule.assessed:
            catch[rows] = rule.unassessed_catch(stock.last_catch, last[rows], index_trend(seen[:, rows]))
        catch[rows] = rule.capped(catch[rows], last[rows])
    return catch


def _past_index(
    stock: Assessment, population: Population[Any], world: World, replicates: Replicates
) -> list[Array]:
    """The log index of the years before the loop: the estimated trend, ending at each draw's own level."""
    level = project(population, lambda *_: stock.last_catch, 0 * replicates.process[:1]).index[:, 0]
    trend = stock.history.query(f"year < {population.first_year}")["b_ratio"].dropna().to_numpy()
    length = TREND_YEARS + MOST_LAG
    trend = np.pad(trend[-length:], (max(0, length - len(trend)), 0), mode="edge") / trend[-1]
    return list(
        np.log(np.maximum(trend[:, None] * level, TINY)) + world.survey_error * replicates.survey[:length]
    )
