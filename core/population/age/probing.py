"""A run's last year as a `Future`, found by putting trial fish through the model's own year."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from core.population.age.arithmetic import Array, ratio, stack, total
from core.population.age.description import AgeModel, Quantity, Snapshot
from core.population.age.fishery import Fishery, Rate
from core.population.age.future import Future
from core.population.age.history import ModelRun, fisheries_of, reached_by
from core.population.age.mortality import exploitation, pressure_of, rates_by_moment
from core.population.age.movement import Transition
from core.population.age.recruitment import BevertonHolt, Recruitment
from core.population.age.tagging import Tagging
from core.population.age.varying import Changing
from core.population.age.year import ModelYear, YearStart, step

HIGHEST_POWER = 5
Rates = dict[Fishery, Array]


@dataclass(frozen=True, eq=False)
class Lineage:
    """The fish that answer to one spawning biomass."""

    stock: AgeModel
    spawning: Quantity
    recruitments: Sequence[Recruitment]

    @property
    def curve(self) -> BevertonHolt | None:
        return self.recruitments[0].curve

    @cached_property
    def categories(self) -> list[int]:
        return sorted({c for recruitment in self.recruitments for c in reached_by(recruitment, self.stock)})

    @cached_property
    def tagged(self) -> dict[int, int]:
        """Each category of its tagged fish, and the one that they came from."""
        taggings = self.stock.processes(Tagging)
        routes = (
            route for t in taggings for route in zip(t.destinations, t.length_key.categories, strict=True)
        )
        return {
            to: source for to, source in routes if source in self.categories and to not in self.categories
        }

    @cached_property
    def weighed(self) -> bool:
        """Whether its catch is in weight."""
        return any(self.stock.growth) and any(fishery.weighed for fishery in fisheries_of(self.stock))

    def landed(self, year: ModelYear) -> Array:
        """By category and age, in the catch's units, for all categories."""
        return sum(
            (
                removal.numbers * (year.conditions.weights(fishery.step) if self.weighed else 1)
                for fishery, removal in year.removals.items()
            ),
            0 * year.ends[-1],
        )

    def catch(self, year: ModelYear) -> Array:
        return self.landed(year)[[*self.categories, *self.tagged]].sum((0, 1))

    def rate(self, year: ModelYear) -> Array:
        """The share caught of its most fished age."""
        return exploitation(year, self.categories)

    def expected_recruits(self, year: ModelYear) -> Array:
        """With a year class of average strength."""
        r0 = total(year.conditions[recruitment.r0][0] for recruitment in self.recruitments)
        if not (curve := self.curve):
            return r0
        parents = year.start.spawners[curve.ssb][-curve.lag] if curve.lag else year.quantities[curve.ssb]
        return r0 * curve.response(parents, year.conditions)

    def recruits(self, year: ModelYear) -> Array:
        return total(year.recruits[recruitment] for recruitment in self.recruitments)


def lineages_of(stock: AgeModel) -> list[Lineage]:
    """Recruitment without a curve goes by the first derived quantity. With none, there is no lineage."""
    groups: dict[Quantity, list[Recruitment]] = {}
    for recruitment in stock.processes(Recruitment):
        if spawning := recruitment.curve.ssb if recruitment.curve else next(iter(stock.quantities), None):
            groups.setdefault(spawning, []).append(recruitment)
    return [Lineage(stock, spawning, recruitments) for spawning, recruitments in groups.items()]


class Probe:
    """With the biology to come, and the fisheries' rates as in the last year that had a catch."""

    def __init__(self, history: ModelRun, lineage: Lineage, survey: Snapshot | None = None) -> None:
        self.lineage, self.stock, self.last = lineage, lineage.stock, history.years[-1]
        self.survey, self.draws = survey or lineage.spawning.snapshot, self.last.state.numbers.shape[-1]
        calm = {recruitment.strength: np.ones((1, 1)) for recruitment in self.stock.processes(Recruitment)}
        untagged = {
            tagging.released: 0 * tagging.released.start[:, None] for tagging in self.stock.processes(Tagging)
        }
        usual = history.start.conditions
        coming = {v.parameter: v.in_future(usual) for v in self.stock.varying if isinstance(v, Changing)}
        self.conditions = self.last.conditions.changed(coming | calm | untagged)
        self.fished = next((year for year in history.years[::-1] if lineage.rate(year).any()), None)
        self.pattern = self._pattern()
        snapshot = lineage.spawning.snapshot
        self.geometric = snapshot.share if lineage.spawning.geometric and snapshot.share < 1 else 0.0

    def year(self, numbers: Array, effort: Array | float, strength: Array | float) -> ModelYear:
        """From the lineage's own numbers, with R0 times `strength` as its recruits."""
        whole = np.zeros((len(self.stock.categories), *numbers.shape[1:]))
        whole[self.lineage.categories] = numbers
        strengths = {
            recruitment.strength: np.atleast_2d(strength) * (recruitment in self.lineage.recruitments)
            for recruitment in self.stock.processes(Recruitment)
        }
        rates = {fishery: Rate(effort * rate) for fishery, rate in self.pattern.items()}
        return step(YearStart(whole), self.conditions.changed(strengths), rates)

    @cached_property
    def r0(self) -> Array:
        return total(self.conditions[recruitment.r0][0] for recruitment in self.lineage.recruitments)

    def future(self) -> Future:
        """With average recruitment and no noise."""
        lineage, state, events = self.lineage, self.last.state, len(rates_by_moment(self.fished or self.last))
        efforts = (1 - np.cos(np.linspace(0, np.pi, min(max(events, 1), HIGHEST_POWER) + 1))) / 2
        trials = [self._trial(effort) for effort in efforts]
        solver = np.linalg.inv(np.vander(efforts, increasing=True))
        polynomials: dict[str, Any] = {
            name: np.tensordot(solver, stack([trial[name] for trial in trials]), 1) for name in trials[0]
        }
        numbers = state.numbers[lineage.categories]
        for tagged, source in lineage.tagged.items():
            numbers[lineage.categories.index(source)] += state.numbers[tagged]
        plateau, saturation, past = self.r0, np.zeros(1), np.zeros((1, 1))
        if curve := lineage.curve:
            most, saturation = curve.shape(self.conditions)
            plateau = self.r0 * most
            past = stack([*state.spawners[curve.ssb], np.zeros(1)])[-curve.lag - 1 : -1]
        return Future(
            first_year=int(self.stock.years[-1]) + 1,
            numbers=numbers,
            spawners=past,
            plateau=plateau,
            saturation=saturation,
            domed=bool(curve and curve.domed),
            level=np.ones(1),
            log_sd=np.zeros(1),
            routes=np.array(self._routes),
            plus_group=self.stock.plus_group,
            geometric=self.geometric,
            **polynomials,
        )

    def reproduces(self, future: Future) -> bool:
        """False for fish that don't age once a year, and for stocks that interbreed."""
        last, lineage = self.last, self.lineage
        own = self.year(future.numbers, 0.2, future.recruits(future.state.spawners[:1].sum(0), 0.0) / self.r0)
        ours = future.step(future.state, lineage.catch(own), np.zeros(1))
        others = np.ones(len(self.stock.categories), bool)
        others[[*lineage.categories, *lineage.tagged]] = False
        strays = lineage.spawning.snapshot.of(last)[others].sum((0, 1))
        curves = {
            (r.curve.lag, r.curve.domed, *self.conditions[r.curve.steepness][0, :1]) if r.curve else None
            for r in lineage.recruitments
        }
        older = slice(future.entrants.shape[2], None)
        return bool(
            len(curves) == 1
            and (strays <= 0.01 * last.quantities[lineage.spawning]).all()
            and np.allclose(ours.biomass, own.quantities[lineage.spawning], rtol=0.01)
            and np.allclose(
                ours.state.numbers[:, older], own.ends[-1][lineage.categories, older], rtol=0.02, atol=1e-3
            )
        )

    def _pattern(self) -> Rates:
        if self.fished is None:
            return {}
        nearness = [
            pressure_of(rates, self.conditions)[fished].max((0, 1)) / fishery.u_max
            for rates in rates_by_moment(self.fished)
            for fishery in rates
            if (fished := [c for c, _ in fishery.selection if c in self.lineage.categories])
        ]
        nearest = stack(nearness).max(0)
        return {fishery: ratio(removal.rate, nearest) for fishery, removal in self.fished.removals.items()}

    @cached_property
    def _routes(self) -> list[tuple[int, int]]:
        """By position among the lineage's categories: where a fish can be a year later."""
        own, routes = self.lineage.categories, {(c, c) for c in self.lineage.categories}
        for transition in (
            p for processes in self.stock.cycle for p in processes if isinstance(p, Transition)
        ):
            routes |= {(a, d) for a, b in routes for c, d in transition.routes if b == c}
        return sorted((own.index(source), own.index(to)) for source, to in routes)

    def _trial(self, effort: float) -> dict[str, Array]:
        """A fish is at its own age or the next all year, so the odd ages can share a trial, and the even."""
        own, ages = self.lineage.categories, len(self.stock.ages)
        measures, survival = [], []
        for source, alone in enumerate(np.eye(len(own))):
            parities = [(np.arange(ages) % 2 == odd)[:, None] for odd in (0, 1)]
            years = [self.year(alone[:, None, None] * parity, effort, 0.0) for parity in parities]
            pairs = list(zip(years, parities, strict=True))
            measures.append(total(_by_source(self._measured(year)) * parity for year, parity in pairs))
            left = total(_by_source(year.ends[-1][own]) * parity for year, parity in pairs)
            survival += [left[to] for start, to in self._routes if start == source]
        entering = self.year(np.zeros((len(own), ages, 1)), effort, 1 / self.r0)
        oldest = max(recruitment.age for recruitment in self.lineage.recruitments) - self.stock.ages[0] + 1
        return {
            "rate": self.lineage.rate(entering),
            "survival": stack(survival),
            "measures": np.swapaxes(stack(measures), 0, 1),
            "entrants": entering.ends[-1][own, : oldest + 1],
            "entrant_measures": self._measured(entering).sum(1),
        }

    def _measured(self, year: ModelYear) -> Array:
        """(measures, ages, batch)."""
        snapshot = self.lineage.spawning.snapshot
        spawners = [snapshot.of(year)]
        if self.geometric:
            spawners = [side[snapshot.step] * snapshot.worth(year) for side in (year.before, year.after)]
        return stack([part.sum(0) for part in (self.lineage.landed(year), self.survey.of(year), *spawners)])


def _by_source(values: Array) -> Array:
    """Each age's value with the next one's. Ages are the last axis but one."""
    return values + np.concatenate([values[..., 1:, :], 0 * values[..., :1, :]], axis=-2)
