"""Parameters that stand in for others while a model is estimated."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from core.population.age.arithmetic import Array, stack
from core.population.age.description import Conditions, Elements, Parameter


class Formulas(NamedTuple):
    """Functions of a tuple of values. `jacobian` is -ln |dx/dy| in the transformed values y.

    A pair has none: Casal2 (at commit 3538fa1) refuses a prior on its restored values.
    """

    names: tuple[str, ...]
    transform: Callable[..., tuple]
    restore: Callable[..., tuple]
    jacobian: Callable[..., Array] = lambda first, second: 0 * first


FORMULAS = {
    "log": Formulas(("log_parameter",), lambda x: (np.log(x),), lambda y: (np.exp(y),), lambda y: -y),
    "inverse": Formulas(
        ("inverse_parameter",), lambda x: (1 / x,), lambda y: (1 / y,), lambda y: 2 * np.log(y)
    ),
    "sqrt": Formulas(
        ("sqrt_parameter",), lambda x: (np.sqrt(x),), lambda y: (y * y,), lambda y: -np.log(2 * y)
    ),
    "average_difference": Formulas(
        ("average_parameter", "difference_parameter"),
        lambda a, b: ((a + b) / 2, a - b),
        lambda mean, gap: (mean + gap / 2, mean - gap / 2),
    ),
    "log_sum": Formulas(
        ("log_total_parameter", "total_proportion_parameter"),
        lambda a, b: (np.log(a + b), a / (a + b)),
        lambda log_total, share: (np.exp(log_total) * share, np.exp(log_total) * (1 - share)),
    ),
    "orthogonal": Formulas(
        ("product_parameter", "quotient_parameter"),
        lambda a, b: (a * b, a / b),
        lambda product, quotient: (np.sqrt(product * quotient), np.sqrt(product / quotient)),
    ),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Transformation:
    """`parameters` set the `targets`, which are one element each, by the rule of this `type`.

    With `restored_prior` the priors describe the targets, and the objective gains the Jacobian. `natural`
    gathers the targets' values for them.
    """

    label: str
    type: str
    parameters: Sequence[Parameter]
    targets: Sequence[Elements]
    natural: Parameter
    restored_prior: bool = False

    def restored(self, conditions: Conditions) -> tuple[Sequence[Array], Array]:
        """Each target's value and the Jacobian's score, all (batch,)."""
        rule, values = FORMULAS[self.type], [conditions[parameter][0] for parameter in self.parameters]
        return rule.restore(*values), rule.jacobian(*values)

    def until(self, year: int) -> "Transformation | None":
        return self


@dataclass(frozen=True, eq=False, kw_only=True)
class Logistic(Transformation):
    """One value between `low` and `high`, from its log odds."""

    low: float
    high: float

    def restored(self, conditions: Conditions) -> tuple[Sequence[Array], Array]:
        odds, width = conditions[self.parameters[0]][0], self.high - self.low
        share = 1 / (1 + np.exp(-odds))
        return [self.low + width * share], -np.log(width * share / (1 + np.exp(odds)))


@dataclass(frozen=True, eq=False, kw_only=True)
class Simplex(Transformation):
    """n - 1 values break a stick into n pieces. These add up to 1, or to n unless `sum_to_one`."""

    sum_to_one: bool = True

    def restored(self, conditions: Conditions) -> tuple[Sequence[Array], Array]:
        size = len(self.targets)
        odds = conditions[self.parameters[0]][: size - 1] - np.log(np.arange(size - 1, 0, -1))[:, None]
        log_broken, log_kept = -np.log1p(np.exp(-odds)), -np.log1p(np.exp(odds))
        log_stick = np.tri(size, size - 1, -1) @ log_kept
        log_pieces = log_stick + np.concatenate([log_broken, np.zeros((1, odds.shape[-1]))])
        pieces = np.exp(log_pieces) * (1 if self.sum_to_one else size)
        return [pieces[at] for at in range(size)], -log_pieces.sum(0)

    def until(self, year: int) -> "Transformation | None":
        if self.natural.years is None:
            return self
        targets = [target for target in self.targets if target.until(year)]
        return replace(self, targets=targets) if len(targets) > 1 else None


def stick_breaks(values: Array) -> Array:
    """The n - 1 values whose simplex is proportional to these n."""
    left = np.cumsum(values[::-1])[::-1][1:]
    return np.log(values[:-1] / left * np.arange(len(left), 0, -1))


def restore(transformation: Transformation, conditions: Conditions) -> tuple[Conditions, Array]:
    """With the targets set, and the Jacobian's score."""
    values, jacobian = transformation.restored(conditions)
    together: dict[Parameter, dict[int, Array]] = {}
    for target, value in zip(transformation.targets, values, strict=True):
        together.setdefault(target.parameter, {})[target.positions[0]] = value
    for parameter, rows in together.items():
        conditions = conditions.placing(parameter, tuple(rows), stack(list(rows.values())))
    return conditions.changed({transformation.natural: stack(values)}), jacobian
