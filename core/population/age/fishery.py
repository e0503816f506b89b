"""A fishery, and what it took in a year."""

from dataclasses import dataclass

from core.population.age.arithmetic import Array
from core.population.age.description import Conditions, Parameter, Process, Selection


@dataclass(frozen=True, eq=False)
class Fishery:
    """One method in one time step. `catches` run over the model years, in weight if `weighed`.

    With `retained`, the catch is only that share of the fish selected. Of the rest, `discard_mortality` die.
    If `by_rate`, the `catches` are exploitation rates.
    """

    label: str
    step: int
    selection: Selection
    catches: Parameter | None = None
    u_max: float = 0.99
    weighed: bool = True
    retained: Selection = ()
    discard_mortality: Selection = ()
    by_rate: bool = False

    def as_stated(self, removal: "Removal") -> Array:
        """What it took, in the measure of its `catches`."""
        return removal.rate if self.by_rate else removal.taken

    def landing(self, conditions: Conditions) -> Array:
        """The share of each age that is landed at a rate of 1, (categories, ages, batch)."""
        selected = conditions.selected(self.selection)
        return selected * conditions.selected(self.retained) if self.retained else selected

    def killing(self, conditions: Conditions) -> Array:
        """The share that dies, landed or discarded."""
        landed = conditions.once(self.landing)
        if not self.retained:
            return landed
        return landed + (conditions.selected(self.selection) - landed) * conditions.selected(
            self.discard_mortality
        )

    def weight_of(self, numbers: Array, conditions: Conditions) -> Array:
        """What some fish come to in the units of its catch."""
        weighed = self.weighed and any(conditions.stock.growth)
        return (numbers * conditions.weights(self.step) if weighed else numbers).sum((0, 1))


@dataclass(frozen=True, eq=False)
class Rate:
    """In place of a catch: U for a catch taken at one moment, and F for Baranov's. No u_max caps it."""

    value: Array


@dataclass(frozen=True, eq=False)
class Removal:
    """A fishery's year: the `numbers` at age that it lands, and (batch,) each of the next three.

    `capped` marks where u_max kept it from taking its catch. `handled` adds the discards, if there are any.
    """

    process: Process
    numbers: Array
    taken: Array
    rate: Array
    capped: Array
    handled: Array | None = None
