"""The objective as a function of search coordinates, with exact derivatives."""

from collections.abc import Callable
from copy import copy

import numpy as np

from core.base.progress import Progress
from core.casal.csl2.calculus import Array, differentiate, join
from core.casal.csl2.model import Model
from core.casal.csl2.objective import Evaluation
from core.casal.csl2.parameters import Parameter

BATCH_CELLS = 1_500_000
HESSIAN_STEP = 1e-6


class Surface:
    """A parameter bounded above 0 is searched as ln x, and any other as asinh(x / its typical size)."""

    def __init__(self, model: Model) -> None:
        self.model, self._softened_to = model, np.inf
        self._targets = [estimate.prior.target for estimate in model.estimates]
        self.names = [name for target in self._targets for name in target.names]
        self.parameters = [target.parameter for target in self._targets for _ in target.names]
        self.lowest = np.array([bound for estimate in model.estimates for bound in estimate.lower])
        self.highest = np.array([bound for estimate in model.estimates for bound in estimate.upper])
        self.given = np.array([t.parameter.start[at] for t in self._targets for at in t.positions])
        start = np.clip(self.given, self.lowest, self.highest)
        self._logged = self.lowest > 0
        typical = np.where(self.lowest == 0, 0.1 * start, np.maximum(np.abs(start), 1))
        self._typical = np.minimum(np.where(typical > 0, typical, 1), (self.highest - self.lowest) / 2)
        self.lower, self.upper, self.start = map(self._coordinates, (self.lowest, self.highest, start))
        kept = len(model.years) * (len(model.steps) + len(model.fisheries))
        kept += sum(len(observation.sample.years) for observation in model.observations)
        cells = kept * len(model.categories) * len(model.ages)
        self._chunk = max(1, BATCH_CELLS // cells)

    @property
    def firmness(self) -> float:
        """What the firmest catch penalty charges per squared share of the catch not taken."""
        penalised = [(f.penalty, f.catches.start.max()) for f in self.model.fisheries if f.penalty]
        return max((p.multiplier * (1 if p.log_scale else catch**2) for p, catch in penalised), default=0.0)

    def softened(self, firmness: float) -> "Surface":
        other = copy(self)
        other._softened_to = firmness
        return other

    def _coordinates(self, x: Array) -> Array:
        return np.where(self._logged, np.log(np.where(self._logged, x, 1)), np.arcsinh(x / self._typical))

    def natural(self, z: Array) -> Array:
        return np.where(self._logged, np.exp(z), self._typical * np.sinh(z))

    def evaluate(self, points: Array) -> Evaluation:
        x, taken = self.natural(points), 0
        values: dict[Parameter, Array] = self.model.parameters.starts()
        for target in self._targets:
            vector = values[target.parameter] * np.ones((len(x), 1), x.dtype)
            vector[:, list(target.positions)] = x[:, taken : taken + len(target.positions)]
            values[target.parameter] = vector
            taken += len(target.positions)
        return Evaluation(self.model, values, self._softened_to)

    def heights(self, points: Array) -> Array:
        """The objective at each point, and infinity where it is undefined."""
        chunks = [points[at : at + self._chunk] for at in range(0, len(points), self._chunk)]
        totals = np.concatenate([np.broadcast_to(self.evaluate(part).total, len(part)) for part in chunks])
        return np.where(np.isfinite(totals), totals, np.inf)

    def derivatives(self, outputs: Callable[[Evaluation], list[Array]], z: Array) -> tuple[Array, Array]:
        """Some outputs of the model side by side, and their derivatives with a row for each coordinate."""
        with np.errstate(all="ignore"):
            return differentiate(
                lambda batch: join(outputs(self.evaluate(batch)), len(batch)), z, self._chunk
            )

    def gradient(self, z: Array) -> Array:
        return self.derivatives(lambda run: [run.total], z)[1][:, 0]

    def gradient_and_information(self, z: Array) -> tuple[Array, Array]:
        slopes = np.nan_to_num(
            self.derivatives(lambda run: [run.total, *run.working], z)[1], nan=0, posinf=0, neginf=0
        )
        slopes = np.clip(slopes, -1e140, 1e140)
        return slopes[:, 0], slopes[:, 1:] @ slopes[:, 1:].T

    def hessian(self, z: Array, progress: Progress) -> Array:
        """Differences of exact gradients, stepping away from the nearer bound."""
        gradient, rows = self.gradient(z), []
        size = HESSIAN_STEP * np.minimum(self.upper - self.lower, 1)
        for at, step in enumerate(np.where(z - self.lower < self.upper - z, size, -size)):
            progress(at / len(z), "Measuring the uncertainty")
            rows.append((self.gradient(z + step * (np.arange(len(z)) == at)) - gradient) / step)
        return np.nan_to_num((np.array(rows) + np.array(rows).T) / 2, nan=0, posinf=0, neginf=0)
