"""A problem's posterior, exp(-objective) inside the bounds, by mici's No-U-Turn sampler.

The chains run in rounds. Warm-up rounds learn one metric from all chains together; later rounds keep it
fixed, and go on until the draws have mixed or the limit is reached.
"""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, log_expit, logit

from core.base.parallel import map_tasks
from core.base.progress import Progress, silent
from core.inference.diagnostics import Mixing
from core.inference.optimise import minimise
from core.inference.problem import Array, Problem

WARM_UP = ((25, 25, 5), (25, 75, 6), (60, 0, 7))
"""Each round's iterations that tune the step size, its draws that tune the metric, and its tree depth."""
DEEPEST = 7  # 127 steps a draw at most, which bounds the work
ROUND = 200
FEWEST = 8
FLATTEST = 0.1


@dataclass(frozen=True, eq=False)
class Posterior:
    """`draws` is chains by draws by parameters. `divergences` are among all the `iterations`."""

    draws: Array
    divergences: int
    mixing: Mixing
    iterations: int

    @property
    def pooled(self) -> Array:
        return self.draws.reshape(-1, self.draws.shape[-1])


class _Unbounded:
    """The problem on the whole real line, with the Jacobian that keeps its density."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        below, above = np.isfinite(problem.lower), np.isfinite(problem.upper)
        self._both, self._one = below & above, below ^ above
        self._boxed = bool(self._both.all())
        self._edge = np.where(below, problem.lower, np.where(above, problem.upper, 0))
        self._width = np.where(self._both, problem.upper - self._edge, np.where(above, -1, 1))

    def bounded(self, free: Array) -> Array:
        grown = np.where(self._one, np.exp(np.where(self._one, free, 0)), free)
        return self._edge + self._width * np.where(self._both, expit(free), grown)

    def free(self, point: Array) -> Array:
        share = (point - self._edge) / self._width
        logged = np.where(self._one, np.log(np.maximum(share, 1e-3)), share)
        return np.where(self._both, logit(np.clip(share, 1e-3, 1 - 1e-3)), logged)

    def objective(self, free: Array) -> tuple[float, Array]:
        if self._boxed:  # the usual case, in a third of the operations
            share = expit(free)
            slope = share * expit(-free)
            value, gradient = self._problem.objective(self._edge + self._width * share)
            return value - np.log(slope).sum(), gradient * self._width * slope + 2 * share - 1
        value, gradient = self._problem.objective(self.bounded(free))
        log_slope = np.where(self._both, log_expit(free) + log_expit(-free), free * self._one)
        bend = np.where(self._both, 1 - 2 * expit(free), self._one)
        return value - log_slope.sum(), gradient * self._width * np.exp(log_slope) - bend


@dataclass(frozen=True, eq=False)
class _Leg:
    """One chain's work in a round. `root` whitens the target, so the sampler's own metric is the identity."""

    target: _Unbounded
    root: Array
    position: Array
    acceptance: float
    seed: tuple[int, ...] = ()
    step_size: float | None = None
    tuning: int = 0
    draws: int = 0
    depth: int = DEEPEST


def sample(
    problem: Problem,
    best: Array,
    *,
    seed: int,
    chains: int = 4,
    most_draws: int = 2000,
    acceptance: float = 0.8,
    workers: int | None = None,
    excess: Callable[[Array], Array] | None = None,
    progress: Progress = silent,
) -> Posterior:
    """Chains start around the mode nearest `best`, and take up to `most_draws` each.

    No step can follow a wall. Give a `problem` with softened walls, and the true objective's `excess` over it
    at a batch of points. Keeping each draw with chance exp(-excess) then gives the true posterior.
    """
    target = _Unbounded(problem)
    centre, root = _normal_approximation(problem, target, best)
    rng = np.random.default_rng(seed)
    legs = [_Leg(target, root, _scattered(target, centre, root, rng), acceptance) for _ in range(chains)]

    def advance(round_: int, tuning: int, draws: int, depth: int = DEEPEST) -> tuple[Array, int]:
        tasks = [
            replace(leg, seed=(seed, round_, at), tuning=tuning, draws=draws, depth=depth)
            for at, leg in enumerate(legs)
        ]
        ended, paths, divergences = zip(*map_tasks(_run, tasks, workers=workers), strict=True)
        legs[:] = ended
        return np.array(paths), sum(divergences)

    for round_, (tuning, draws, depth) in enumerate(WARM_UP):
        progress(0.1 * round_, "Warming up the sampler")
        paths, _ = advance(round_, tuning, draws, depth)
        if draws:
            root = _refined(root, paths.reshape(-1, len(best)))
            legs[:] = [replace(leg, root=root) for leg in legs]
    kept, divergent, done = [np.empty((0, len(best)))] * chains, 0, 0
    while True:
        progress(0.3 + 0.7 * done / most_draws, f"Sampling: {done * chains:,} draws so far")
        paths, divergences = advance(len(WARM_UP) + done, 0, min(ROUND, most_draws - done))
        divergent, done = divergent + divergences, done + paths.shape[1]
        for at, path in enumerate(target.bounded(paths)):
            chosen = rng.exponential(size=len(path)) >= excess(path) if excess else slice(None)
            kept[at] = np.vstack([kept[at], path[chosen]])
        draws_kept = np.array([path[: min(map(len, kept))] for path in kept])
        mixing = Mixing.of(draws_kept) if draws_kept.shape[1] >= FEWEST else Mixing(np.inf, 0.0)
        if mixing.converged or done >= most_draws:
            return Posterior(draws_kept, divergent, mixing, done * chains)


def _normal_approximation(problem: Problem, target: _Unbounded, best: Array) -> tuple[Array, Array]:
    endless = np.full(len(best), np.inf)
    free = Problem(
        names=problem.names,
        start=target.free(best),
        lower=-endless,
        upper=endless,
        objective=target.objective,
    )
    with np.errstate(all="ignore"):
        centre = minimise(free, tolerance=1e-3).point
        curvatures, directions = np.linalg.eigh(free.hessian(centre))
    return centre, directions / np.sqrt(np.maximum(np.abs(curvatures), FLATTEST))


def _scattered(target: _Unbounded, centre: Array, root: Array, rng: np.random.Generator) -> Array:
    """A draw from the approximation, pulled in for as long as the posterior finds it absurd."""
    offset, ceiling = (
        root @ rng.standard_normal(len(centre)),
        target.objective(centre)[0] + 2 * len(centre) + 10,
    )
    with np.errstate(all="ignore"):
        points = (centre + share * offset for share in 0.5 ** np.arange(20))
        return next((point for point in points if target.objective(point)[0] < ceiling), centre)


def _refined(root: Array, draws: Array) -> Array:
    """The draws' covariance, with its correlations shrunk towards the last metric's when draws are few."""
    covariance = np.atleast_2d(np.cov(np.linalg.solve(root, draws.T)))
    trusted = len(draws) / (len(draws) + 5 * len(root))
    shrunk = trusted * covariance + (1 - trusted) * np.diag(np.diag(covariance)) + 1e-3 * np.eye(len(root))
    return root @ np.linalg.cholesky(shrunk)


def _run(leg: _Leg) -> tuple[_Leg, Array, int]:
    import mici

    logging.getLogger("mici").setLevel(logging.ERROR)  # divergences are counted, not printed

    def slope_and_value(white: Array) -> tuple[Array, float]:
        value, gradient = leg.target.objective(leg.position + leg.root @ white)
        return (gradient @ leg.root, value) if np.isfinite(value + gradient.sum()) else (0 * white, np.inf)

    system = mici.systems.EuclideanMetricSystem(
        lambda white: slope_and_value(white)[1], grad_neg_log_dens=slope_and_value
    )
    integrator = mici.integrators.LeapfrogIntegrator(system, leg.step_size)
    sampler = mici.samplers.DynamicMultinomialHMC(
        system, integrator, np.random.default_rng(leg.seed), max_tree_depth=leg.depth
    )
    with np.errstate(all="ignore"):
        _, traces, statistics = sampler.sample_chains(
            leg.tuning,
            max(leg.draws, 1),
            [np.zeros(len(leg.position))],
            adapters=[mici.adapters.DualAveragingStepSizeAdapter(leg.acceptance)] if leg.tuning else [],
            trace_funcs=[lambda state: {"white": state.pos}],
            display_progress=False,
        )
    path = leg.position + np.asarray(traces["white"][0]) @ leg.root.T
    ended = replace(leg, position=path[-1], step_size=integrator.step_size)
    return ended, path, int(np.sum(statistics["diverging"]))
