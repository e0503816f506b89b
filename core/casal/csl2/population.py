"""The annual cycle, from initialisation to the final year, for a batch of parameter sets."""

from collections.abc import Callable
from functools import partial

import numpy as np

from core.casal.csl2.calculus import Array, power
from core.casal.csl2.harvest import Harvest
from core.casal.csl2.model import Ageing, Model, Process
from core.casal.csl2.mortality import Mortality
from core.casal.csl2.parameters import Values
from core.casal.csl2.phases import Derived, Given, Iterative
from core.casal.csl2.recruitment import Recruitment
from core.casal.csl2.schedules import Schedules, spread

Action = Callable[[Array, int | None], Array]
"""Turns numbers, shaped (batch, categories, ages), into new ones. The year is None in initialisation."""


class Population:
    """Runs the model when made, and keeps its history.

    `before`, `after` and `ends` hold, by time step and year, the numbers on either side of the mortality
    block and at the end of the step. `by_phase` holds the derived quantities as each phase left them.
    """

    def __init__(self, model: Model, values: Values) -> None:
        self.model, self.values = model, values
        self.schedules = Schedules(model, values)
        self.harvests: list[Harvest] = []
        self.before: list[list[Array]] = [[] for _ in model.steps]
        self.after: list[list[Array]] = [[] for _ in model.steps]
        self.ends: list[list[Array]] = [[] for _ in model.steps]
        self.quantities: dict[str, list[Array]] = {label: [] for label in model.quantities}
        self.by_phase: list[dict[str, Array]] = []
        self.recruits = {r: [np.zeros(1)] * len(model.years) for r in model.recruitments}
        self.r0 = {r: np.ones(1) if r.from_b0 else values[r.scale][:, 0] for r in model.recruitments}
        self._strengths = {r: r.curve.multipliers(values) for r in model.recruitments if r.curve}
        self._steady: dict[Recruitment, Array] = {}
        self._latest: dict[str, Array] = {}
        self._worth = {
            label: self.schedules.selected(q.snapshot.selection, q.snapshot.step if q.weighed else None)
            for label, q in model.quantities.items()
        }
        self._cycle = [self._plan(step) for step in range(len(model.steps))]
        self.initial = numbers = self._initialise()
        for year in range(len(model.years)):
            numbers = self._year(numbers, year, measure=True)

    def b0(self, recruitment: Recruitment) -> Array:
        assert recruitment.curve
        if recruitment.from_b0:
            return self.values[recruitment.scale][:, 0]
        return self.by_phase[recruitment.curve.b0_phase][recruitment.curve.ssb]

    def _plan(self, step: int) -> tuple[list[Action], list[Action], list[Action]]:
        """A step's actions before, in and after its mortality block."""
        processes = self.model.cycle[step]
        actions = [self._action(process, step) for process in processes]
        deaths = [at for at, process in enumerate(processes) if isinstance(process, Mortality)]
        start, end = (deaths[0], deaths[-1] + 1) if deaths else (len(actions), len(actions))
        return actions[:start], actions[start:end], actions[end:]

    def _action(self, process: Process, step: int) -> Action:
        if isinstance(process, Ageing):
            return partial(self._age, None if process.mask.all() else process.mask[:, None])
        if isinstance(process, Recruitment):
            shares = spread(self.values[process.proportions], process.categories, len(self.model.categories))
            return partial(self._recruit, process, shares * (self.model.ages == process.age))
        harvest = Harvest(process, step, self.schedules, self.values)
        if harvest.fisheries:
            self.harvests.append(harvest)
        return harvest

    def _year(self, numbers: Array, year: int | None = None, measure: bool = False) -> Array:
        for step, (first, deaths, last) in enumerate(self._cycle):
            for action in first:
                numbers = action(numbers, year)
            before = numbers
            for action in deaths:
                numbers = action(numbers, year)
            after = numbers
            if measure:
                self._measure(step, before, after, year)
            for action in last:
                numbers = action(numbers, year)
            if year is not None:
                self.before[step].append(before)
                self.after[step].append(after)
                self.ends[step].append(numbers)
        return numbers

    def _measure(self, step: int, before: Array, after: Array, year: int | None) -> None:
        for label, quantity in self.model.quantities.items():
            if quantity.snapshot.step != step:
                continue
            p = quantity.snapshot.share
            start, end = ((numbers * self._worth[label]).sum(axis=(1, 2)) for numbers in (before, after))
            geometric = quantity.geometric and 0 < p < 1
            value = power(start, 1 - p) * power(end, p) if geometric else (1 - p) * start + p * end
            self._latest[label] = value
            if year is not None:
                self.quantities[label].append(value)

    def _age(self, mask: Array | None, numbers: Array, year: int | None) -> Array:
        older = np.zeros_like(numbers)
        older[:, :, 1:] = numbers[:, :, :-1]
        if self.model.plus_group:
            older[:, :, -1] += numbers[:, :, -1]
        return older if mask is None else np.where(mask, older, numbers)

    def _recruit(self, process: Recruitment, shares: Array, numbers: Array, year: int | None) -> Array:
        if year is None:
            return numbers + self._steady[process][:, None, None] * shares
        amount = self.r0[process]
        if curve := process.curve:
            spawned = year - curve.lag
            ssb = self.quantities[curve.ssb][spawned] if spawned >= 0 else self.by_phase[-1][curve.ssb]
            response = curve.response(ssb / self.b0(process), self.values)
            amount = amount * self._strengths[process][:, year] * response
        self.recruits[process][year] = self.recruits[process][year] + amount
        return numbers + amount[:, None, None] * shares

    def _initialise(self) -> Array:
        numbers = np.zeros((1, len(self.model.categories), len(self.model.ages)))
        for index, phase in enumerate(self.model.phases):
            self._steady = {r: self._initial_recruits(r, index) for r in self.model.recruitments}
            if isinstance(phase, Given):
                numbers = self._impose(phase, numbers)
                self._year(numbers, measure=True)
            else:
                numbers = (
                    self._settle(numbers) if isinstance(phase, Derived) else self._iterate(phase, numbers)
                )
                numbers = self._scale_to_b0(numbers, index)
            self.by_phase.append(dict(self._latest))
        return numbers

    def _initial_recruits(self, process: Recruitment, phase: int) -> Array:
        """R0 up to the B0 phase. A later phase answers to the spawning biomass that the one before left."""
        curve = process.curve
        if curve is None or phase <= curve.b0_phase + 1:
            return self.r0[process]
        return self.r0[process] * curve.response(self.by_phase[-1][curve.ssb] / self.b0(process), self.values)

    def _iterate(self, phase: Iterative, numbers: Array) -> Array:
        stopped = np.zeros(1, bool)
        for year in range(1, phase.years + 1):
            previous, measured = numbers, dict(self._latest)
            checked = year in phase.checked_years
            numbers = self._year(numbers, measure=checked or year == phase.years)
            if stopped.any():  # Members of the batch that have converged stay as they were.
                numbers = np.where(stopped[:, None, None], previous, numbers)
                self._latest = {k: np.where(stopped, measured[k], v) for k, v in self._latest.items()}
            if checked:
                change = (np.abs(numbers - previous).sum(axis=2) / numbers.real.sum(axis=2)).sum(axis=1)
                stopped = stopped | (change < phase.tolerance)
                if stopped.all():
                    break
        return numbers

    def _settle(self, numbers: Array) -> Array:
        """Fill every age, then put the plus group at inflow / (1 - survival)."""
        for _ in self.model.ages:
            numbers = self._year(numbers)
        if self.model.plus_group:
            oldest = self.model.ages == self.model.ages[-1]
            inflow = self._year(numbers * ~oldest)
            steady, self._steady = self._steady, dict.fromkeys(self._steady, np.zeros(1))
            survival = self._year(np.ones_like(numbers[:1].real) * oldest)
            self._steady = steady
            numbers = np.where(oldest & (inflow.real > 0), inflow / (1 - survival), inflow)
        return self._year(numbers, measure=True)

    def _scale_to_b0(self, numbers: Array, phase: int) -> Array:
        scaled = [r for r in self.model.recruitments if r.from_b0 and r.curve and r.curve.b0_phase == phase]
        for process in scaled:
            assert process.curve
            r0 = self._steady[process] = self.r0[process] = self.b0(process) / self._latest[process.curve.ssb]
            members = np.isin(np.arange(len(self.model.categories)), process.categories)
            numbers = numbers * np.where(members, r0[:, None], 1)[:, :, None]
        return self._year(numbers, measure=True) if scaled else numbers

    def _impose(self, phase: Given, numbers: Array) -> Array:
        for group, parameter in phase.rows:
            members = np.isin(np.arange(len(self.model.categories)), group)[:, None]
            placed = np.eye(len(parameter.start), len(self.model.ages), phase.first_age - self.model.ages[0])
            target = (self.values[parameter] @ placed)[:, None]
            if phase.by_scaling:
                current = (numbers * members).sum(axis=1, keepdims=True)
                target = numbers * target / np.where(current.real == 0, 1, current)
            numbers = np.where(members & placed.any(axis=0), target, numbers)
        return numbers
