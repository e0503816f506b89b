"""Fishing and natural mortality that compete throughout a time step."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from core.population.age.arithmetic import Array, never, plain, total
from core.population.age.fishery import Fishery, Rate, Removal
from core.population.age.mortality import Mortality
from core.population.age.year import Year

NEWTON_STEPS = 30
TINY = 1e-100


@dataclass(frozen=True, eq=False)
class Baranov(Mortality):
    """With Z = M + the sum of F S, each fishery takes N (F S / Z) (1 - exp(-Z)), and N exp(-Z) survive.

    A stated catch is taken with F at most -ln(1 - u_max).
    """

    def fish(self, numbers: Array, year: Year, fishing: Sequence[Fishery]) -> Array:
        conditions, step = year.conditions, fishing[0].step
        m = conditions.once(self.natural.at, step) if self.natural else np.zeros((1, 1, 1))
        selected = {fishery: conditions.selected(fishery.selection) for fishery in fishing}
        rates, gains = _solve(plain(numbers), plain(m), year, fishing)
        capped = {fishery: rates[fishery] >= _most(fishery) for fishery in gains}
        # A further step of Newton's leaves F as it is, and gives it its slopes. Rivals need several.
        for _ in range(NEWTON_STEPS if len(gains) > 1 else len(gains)):
            caught = _caught(numbers, m, {f: selected[f] * rates[f] for f in fishing})[1]
            for fishery, gain in gains.items():
                short = year.catch[fishery] - fishery.weight_of(caught[fishery], conditions)
                rates[fishery] = rates[fishery] + short * np.where(capped[fishery], 0.0, 1 / gain)
        survivors, caught = _caught(numbers, m, {f: selected[f] * rates[f] for f in fishing})
        for fishery in fishing:
            taken, held = (
                fishery.weight_of(caught[fishery], conditions),
                capped.get(fishery, np.zeros(1, bool)),
            )
            year.removals[fishery] = Removal(self, caught[fishery], taken, rates[fishery], held)
        return survivors

    def spared(self, pressure: Array) -> Array:
        return np.exp(-pressure)


def _caught(numbers: Array, m: Array, f: Mapping[Fishery, Array]) -> tuple[Array, dict[Fishery, Array]]:
    """The survivors, and each fishery's catch at age."""
    z = (m + TINY) + total(f.values())
    survivors = numbers * np.exp(-z)
    dying = (numbers - survivors) / z
    return survivors, {fishery: dying * at_age for fishery, at_age in f.items()}


def _most(fishery: Fishery) -> float:
    return -np.log1p(-min(fishery.u_max, 1 - 1e-12))


def _solve(
    numbers: Array, m: Array, year: Year, fishing: Sequence[Fishery]
) -> tuple[dict[Fishery, Array], dict[Fishery, Array]]:
    """Each fishery's F, and d(catch)/dF for those with a stated catch.

    A catch is concave in its F, so Newton's steps never pass the root from below.
    """
    conditions = year.conditions
    rates = {f: catch.value for f in fishing if isinstance(catch := year.catch[f], Rate)}
    catches = {f: plain(catch) for f in fishing if not isinstance(catch := year.catch[f], Rate)}
    selected = {f: plain(conditions.selected(f.selection)) for f in fishing}
    exposed = {
        f: numbers * plain(conditions.selected(f.selection, f.step if f.weighed else None)) for f in catches
    }
    for fishery, catch in catches.items():
        share = catch / np.maximum((exposed[fishery] * np.exp(-m / 2)).sum((0, 1)), TINY)
        rates[fishery] = np.minimum(-np.log1p(-np.minimum(share, 0.999)), _most(fishery))
    gains: dict[Fishery, Array] = {}
    # A traced array takes every step. One fishery needs few: each gains about 1 in F until it is close.
    steps = sum(3 + round(_most(fishery)) for fishery in catches) if len(catches) < 2 else NEWTON_STEPS
    for _ in range(steps):
        at_age = {fishery: selected[fishery] * plain(rate) for fishery, rate in rates.items()}
        z, settled = (m + TINY) + total(at_age.values()), True
        alive = np.exp(-z)
        dying = (1 - alive) / z
        for fishery, catch in catches.items():
            f, slope = rates[fishery], dying + at_age[fishery] * (alive - dying) / z
            gains[fishery] = np.maximum((exposed[fishery] * slope).sum((0, 1)), TINY)
            move = (catch - f * (exposed[fishery] * dying).sum((0, 1))) / gains[fishery]
            rates[fishery] = np.minimum(np.maximum(f + move, 0), _most(fishery))
            settled &= never(np.abs(rates[fishery] - f) > 1e-10)
        if settled:
            break
    return rates, gains
