"""One year of an age-structured stock: recruit, fish, survey, age.

Numbers are ages by replicates. Mortality and selectivity are ages by replicates or by one column.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from core.casal.study.dual import Dual, Quantity, at_least, exp, join, log, value, where

Shape = Literal["flat", "logistic", "knife_edge", "dome"]

NO_FISH = 1e-100
NEWTON_STEPS = 30


@dataclass(frozen=True)
class Harvest:
    """A year's catch at age and its survivors. `capped` marks replicates that couldn't supply the catch."""

    catch: Quantity
    survivors: Quantity
    capped: np.ndarray | None = None


@dataclass(frozen=True)
class Pulse:
    """The whole catch is taken at one moment, after the share `time` of the year's natural mortality.

    catch = N exp(-M time) U S;  survivors = N exp(-M) (1 - U S).
    """

    time: float = 0.5

    def harvest(self, numbers: Quantity, mortality: Quantity, selectivity: Quantity, f: Quantity) -> Harvest:
        """Fish at the exploitation rate U = 1 - exp(-f)."""
        catch = numbers * (exp(-self.time * mortality) * selectivity) * (1 - exp(-f))
        return Harvest(catch, self._survivors(numbers, mortality, catch))

    def take(
        self, numbers: Quantity, mortality: Quantity, selectivity: Quantity, catch: np.ndarray, u_max: float
    ) -> Harvest:
        """Remove a stated catch, or as much of it as `u_max` allows."""
        exposed = numbers * (exp(-self.time * mortality) * selectivity)
        rate = catch / at_least(exposed.sum(0), NO_FISH)
        capped = value(rate) > u_max
        at_age = exposed * (where(capped, u_max, rate) if capped.any() else rate)
        return Harvest(at_age, self._survivors(numbers, mortality, at_age), capped)

    def _survivors(self, numbers: Quantity, mortality: Quantity, catch: Quantity) -> Quantity:
        return numbers * exp(-mortality) - catch * exp((self.time - 1) * mortality)


@dataclass(frozen=True)
class Baranov:
    """Fishing and natural mortality compete all year.

    With Z = M + F S:  catch = N (F S / Z) (1 - exp(-Z));  survivors = N exp(-Z).
    """

    def harvest(self, numbers: Quantity, mortality: Quantity, selectivity: Quantity, f: Quantity) -> Harvest:
        fishing = selectivity * f
        total = mortality + fishing
        survivors = numbers * exp(-total)
        return Harvest((numbers - survivors) * (fishing / total), survivors)

    def take(
        self, numbers: Quantity, mortality: Quantity, selectivity: Quantity, catch: np.ndarray, u_max: float
    ) -> Harvest:
        """Remove a stated catch, with F at most -ln(1 - u_max)."""
        f_max = -np.log1p(-u_max)
        f, gain = _solve_baranov(value(numbers), value(mortality), value(selectivity), catch, f_max)
        capped = f >= f_max
        # The implicit function theorem: F moves just enough to keep the catch as stated.
        taken = self.harvest(numbers, mortality, selectivity, f).catch.sum(0)
        rate = Dual(f, taken.slope * np.where(capped, 0, -1 / gain)) if isinstance(taken, Dual) else f
        year = self.harvest(numbers, mortality, selectivity, rate)
        return Harvest(year.catch, year.survivors, capped)


Fishing = Pulse | Baranov


def _solve_baranov(
    numbers: np.ndarray, mortality: np.ndarray, selectivity: np.ndarray, catch: np.ndarray, f_max: float
) -> tuple[np.ndarray, np.ndarray]:
    """F and d(catch)/dF. The catch is concave in F, so Newton's steps never pass the root from below."""
    exposed = np.maximum((numbers * (selectivity * np.exp(-mortality / 2))).sum(0), NO_FISH)
    f = np.minimum(-np.log1p(-np.minimum(catch / exposed, 0.999)), f_max)
    for _ in range(NEWTON_STEPS):
        fishing = selectivity * f
        total = mortality + fishing
        alive = np.exp(-total)
        share = (1 - alive) / total
        selected = numbers * selectivity
        gain = np.maximum((selected * (share * mortality + fishing * alive) / total).sum(0), NO_FISH)
        moved = np.clip(f + (catch - f * (selected * share).sum(0)) / gain, 0, f_max)
        settled = not (np.abs(moved - f) > 1e-10).any()
        f = moved
        if settled:
            break
    return f, gain


def aged(survivors: Quantity, plus_group: bool) -> Quantity:
    """Next year's numbers from the second age up."""
    if not plus_group:
        return survivors[:-1]
    return join([survivors[:-2], survivors[-2:-1] + survivors[-1:]])


def per_recruit(survival: Quantity, plus_group: bool) -> Quantity:
    """Equilibrium numbers at age for one recruit, from the annual survival at each age."""
    rows = [np.ones((1, 1))]
    for age in range(len(value(survival)) - 1):
        rows.append(rows[-1] * survival[age : age + 1])
    if plus_group:
        rows[-1] = rows[-1] / (1 - survival[-1:])
    return join(rows)


def selectivity_at(
    ages: np.ndarray, shape: Shape, age: Quantity, width: Quantity, decline: Quantity
) -> Quantity:
    """Casal2's curves, as a column or a column for each replicate.

    logistic: 1 / (1 + 19^((age - a) / width));  dome: 2^(-((a - age) / s)^2), where s is `width` on
    the young side and `decline` on the old.
    """
    a = ages[:, None].astype(float)
    if shape == "flat":
        return np.ones_like(a)
    if shape == "knife_edge":
        return (a >= age).astype(float)
    if shape == "logistic":
        power = (age - a) / width * log(19.0)
        return 1 / (1 + exp(-at_least(-power, -200.0)))
    distance = (a - age) / where(a < value(age), width, decline)
    return exp(at_least(distance * distance * -log(2.0), -200.0))


def first_selected(selectivity: np.ndarray) -> int:
    """The position of the youngest age that is at least half selected, from years by ages."""
    usual = selectivity.mean(0)
    return int(np.argmax(usual >= 0.5 * usual.max()))
