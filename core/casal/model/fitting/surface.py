"""A model's objective as a function of search coordinates, with exact derivatives."""

from collections.abc import Callable, Iterable
from functools import cache, cached_property
from operator import attrgetter

import numpy as np

from core.casal.model.objective import Evaluation, Model
from core.inference.problem import Problem
from core.population.age.arithmetic import Array, join, placed
from core.population.age.description import AgeModel, Parameter, Values
from core.population.age.recruitment import Recruitment

Outputs = Callable[[Evaluation], Iterable[Array]]
WORKING: Outputs = attrgetter("working")
MOST_MEMORY = 2 * 2**30
BASE_MEMORY = 200 * 2**20
SLOPE_BYTES = 32
SMALL_GRAPH = 100 * 2**20
CELLS_AT_ONCE = 1_500_000
MANY = 100
"""From this many parameters, runs of a whole batch in NumPy beat a compiled pass for each."""
NUDGE = 1e-6
ALREADY_LOGGED = ("log", "log_sum", "logistic", "simplex")


class Surface:
    """A parameter bounded above 0 is searched as ln x, and any other as asinh(x / its typical size).

    One that is already a logarithm is searched as it is. `scales` marks the coordinates that set the stock's
    size, and `mcmc_fixed` those that a sampler should hold.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self._targets = [estimate.target for estimate in model.estimates if estimate.target.names]
        self.names = [name for target in self._targets for name in target.names]
        scales = {recruitment.scale for recruitment in model.stock.processes(Recruitment)}
        for transformation in model.transformations:
            if any(target.parameter in scales for target in transformation.targets):
                scales.add(transformation.parameters[0])
        self.mcmc_fixed = np.array([e.mcmc_fixed for e in model.estimates for _ in e.target.names], bool)
        self.scales = np.array([t.parameter in scales for t in self._targets for _ in t.names], bool)
        self.lowest = join(estimate.lower for estimate in model.estimates)
        self.highest = join(estimate.upper for estimate in model.estimates)
        self.given = join(target.start for target in self._targets)
        start = np.clip(self.given, self.lowest, self.highest)
        logs = {p for t in model.transformations if t.type in ALREADY_LOGGED for p in t.parameters[:1]}
        self._plain = np.array([t.parameter in logs for t in self._targets for _ in t.names], bool)
        self._logged = (self.lowest > 0) & ~self._plain
        typical = np.where(self.lowest == 0, 0.1 * start, np.maximum(np.abs(start), 1))
        self._typical = np.minimum(np.where(typical > 0, typical, 1), (self.highest - self.lowest) / 2)
        self.lower, self.upper, self.start = map(self.coordinates, (self.lowest, self.highest, start))

    def coordinates(self, x: Array) -> Array:
        z = np.where(self._logged, np.log(np.where(self._logged, x, 1)), np.arcsinh(x / self._typical))
        return np.where(self._plain, x, z)

    def natural(self, z: Array) -> Array:
        curved = z * ~self._plain
        x = np.where(self._logged, np.exp(curved), self._typical * np.sinh(curved))
        return np.where(self._plain, z, x)

    def log_slope(self, z: Array) -> Array:
        """ln dx/dz for each coordinate, which turns a density in the parameters into one in these."""
        curved = z * ~self._plain
        return np.where(self._logged | self._plain, curved, np.log(self._typical * np.cosh(curved)))

    def log_slope_gradient(self, z: Array) -> Array:
        return np.where(self._logged | self._plain, self._logged, np.tanh(z))

    def values(self, points: Array) -> Values:
        """The estimated parameters at a batch of points, (batch, p)."""
        x, taken = np.transpose(self.natural(points)), 0
        values: dict[Parameter, Array] = {}
        for target in self._targets:
            others = values.get(target.parameter, target.parameter.start[:, None])
            values[target.parameter] = placed(others, target.positions, x[taken : taken + len(target.names)])
            taken += len(target.positions)
        return values

    def evaluate(self, points: Array, firmness: float = np.inf) -> Evaluation:
        return Evaluation(self.model, self.values(points), firmness)

    def problem(self, firmness: float = np.inf) -> Problem:
        """With each catch penalty no firmer than `firmness`."""
        compiled = self._compiled

        def information(z: Array) -> Array:
            slopes = (self._differences if len(z) >= MANY else compiled.slopes(WORKING))(z, firmness)
            slopes = np.clip(np.nan_to_num(slopes, posinf=0, neginf=0), -1e140, 1e140)
            return slopes @ slopes.T

        def components(z: Array) -> dict[str, float]:
            return {
                name: float(rows.sum()) for name, rows in self.evaluate(z[None], firmness).components.items()
            }

        return Problem(
            names=tuple(self.names),
            start=self.start,
            lower=self.lower,
            upper=self.upper,
            objective=lambda z: compiled.gradient(z, firmness),
            information=information,
            information_lasts=len(self.names),  # It costs about as much as that many gradients.
            components=components,
        )

    def heights(self, points: Array, firmness: float = np.inf) -> Array:
        """The objective at each point, and infinity where it is undefined."""
        if min(points.shape) >= MANY:
            parts = batches(points, self.model.stock)
            totals = np.hstack([self.evaluate(part, firmness).total + np.zeros(len(part)) for part in parts])
        else:
            totals = np.array([self._compiled.total(point, firmness)[0] for point in points])
        return np.where(np.isfinite(totals), totals, np.inf)

    def slopes(self, outputs: Outputs, z: Array) -> Array:
        """Of k outputs end to end, (p, k)."""
        return self._compiled.slopes(outputs)(z, np.inf)

    def quicken(self) -> None:
        """Spend some seconds on a quicker objective, as pays for a sampler's many thousands of calls."""
        self._compiled.unroll()

    @property
    def memory_needed(self) -> float:
        """By a fit, in bytes."""
        return self._compiled.budget.spent

    def _differences(self, z: Array, firmness: float) -> Array:
        """The slopes of the working values, (p, k). They only shape steps, so need not be exact."""
        steps, rows = np.where(z + NUDGE > self.upper, -NUDGE, NUDGE), []
        for part in batches(z + np.diag(steps), self.model.stock):
            run = self.evaluate(np.vstack([z, part]), firmness)
            values = np.vstack(
                [(w + np.zeros(len(part) + 1)).reshape(-1, len(part) + 1) for w in run.working]
            )
            rows.append((values[:, 1:] - values[:, :1]).T)
        return np.vstack(rows) / steps[:, None]

    @cached_property
    def _compiled(self) -> "_Compiled":
        return _Compiled(self)


def batches(points: Array, stock: AgeModel) -> list[Array]:
    """A run keeps every year of every draw, so only some are run at once."""
    cells = len(stock.years) * len(stock.cycle) * len(stock.categories) * len(stock.ages)
    return np.array_split(points, -(-len(points) // max(CELLS_AT_ONCE // cells, 10)))


class _Compiled:
    """The model traced once. Each function takes a point and a firmness."""

    def __init__(self, surface: Surface) -> None:
        from core.inference.derivatives import Graph, limited
        from core.inference.traced import TooLarge

        self.graph = Graph(len(surface.names), 1)
        point, firmness = self.graph.inputs
        try:
            with limited(MOST_MEMORY) as self.budget:
                self.run = surface.evaluate(point[None], firmness)
                self._small = self.budget.spent < SMALL_GRAPH
                slopes = len(surface.names) * sum(part.size for part in self.run.working)
                self.budget.spend(BASE_MEMORY + SLOPE_BYTES * slopes)
        except TooLarge:
            raise surface.model.error(
                f"A fit of this model would need over {MOST_MEMORY / 2**30:g} GB of memory. Use fewer years, "
                "ages, categories or length classes. It can still be evaluated."
            ) from None
        self.total = self.graph.values(self.run.total)
        self.gradient = self.graph.gradient(self.run.total)
        self.slopes = cache(self._slopes)

    def unroll(self) -> None:
        if self._small:
            graph, total = self.graph.unrolled(self.run.total)
            self.total, self.gradient, self._small = graph.values(total), graph.gradient(total), False

    def _slopes(self, outputs: Outputs) -> Callable[..., Array]:
        with np.errstate(all="ignore"):
            return self.graph.slopes(join(outputs(self.run)))
