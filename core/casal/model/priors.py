"""What is estimated, within which bounds and under which priors."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from core.casal.model.arithmetic import Array
from core.casal.model.description import Conditions, Parameter
from core.casal.model.likelihoods import Score

ON_LOG_SCALE = ("uniform_log", "lognormal", "normal_log")


@dataclass(frozen=True)
class Target:
    """Some elements of a parameter, and their names."""

    parameter: Parameter
    positions: tuple[int, ...]
    names: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Prior:
    """It scores ½ deviation², and ln x if on the log scale. `name` is its component of the objective."""

    name: str
    type: str
    target: Target
    settings: Mapping[str, Array] = field(default_factory=dict)

    def score(self, conditions: Conditions) -> Score:
        x = conditions[self.target.parameter][list(self.target.positions)]
        deviation = self._deviation(x)
        rows = 0.5 * deviation * deviation + (np.log(x) if self.type in ON_LOG_SCALE else 0)
        return Score(rows.sum(0, keepdims=True), [deviation])

    def _deviation(self, x: Array) -> Array:
        s = {key: np.reshape(value, (-1, 1)) for key, value in self.settings.items()}
        match self.type:
            case "normal":
                return (x - s["mu"]) / (s["cv"] * s["mu"])
            case "normal_by_stdev":
                return (x - s["mu"]) / s["sigma"]
            case "lognormal":
                sigma = np.sqrt(np.log1p(s["cv"] ** 2))
                return np.log(x / s["mu"]) / sigma + sigma / 2
            case "normal_log":
                return (np.log(x) - s["mu"]) / s["sigma"]
            case "vector_average":
                return np.sqrt(2 * s["multiplier"]) * (x.sum(0) / len(x) - s["k"])
            case "vector_smoothing":
                differences = np.diff(np.eye(len(x)), s["r"].item(), axis=0)
                return np.sqrt(2 * s["multiplier"]) * (differences @ (np.log(x) if s["log_scale"] else x))
        return np.zeros((1, 1))


@dataclass(frozen=True, eq=False)
class Estimate:
    """The prior's target is estimated between these bounds."""

    prior: Prior
    lower: Array
    upper: Array
