"""A problem's posterior, exp(-objective) inside its finite bounds, by the No-U-Turn sampler.

The chains run in rounds. Warm-up rounds learn one `Warp` from all chains together. Later rounds go on until
the draws have mixed or the limit is reached.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from core.base.parallel import map_tasks
from core.base.progress import Progress, silent
from core.base.seeds import sampler_rng
from core.inference import nuts
from core.inference.diagnostics import Mixing
from core.inference.optimise import minimise
from core.inference.problem import Array, Problem
from core.inference.warp import Curves, Warp

CHAINS = 4
ACCEPTANCE = 0.75
WARM_UP = ((25, 4), (50, 5), (20, 6))
"""Each round's draws in a chain, and its tree depth. All tune the step, and all but the last the warp."""
SETTLING = 5
DEEPEST = 7  # 127 steps a draw at most, which bounds the work
ROUND = 100
RELEARN = (100, 300, 700)
"""After so many draws a chain, the warp is learnt anew. Any warp keeps the target, so all draws count."""
MOST_LEARNT = 1200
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
    """The problem in the log odds of each parameter's range, with the Jacobian that keeps its density."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._width = problem, problem.upper - problem.lower

    def bounded(self, free: Array) -> Array:
        return self._problem.lower + self._width * expit(free)

    def free(self, point: Array) -> Array:
        return logit(np.clip((point - self._problem.lower) / self._width, 1e-3, 1 - 1e-3))

    def objective(self, free: Array) -> tuple[float, Array]:
        share = expit(free)
        slope = share * expit(-free)
        value, gradient = self._problem.objective(self._problem.lower + self._width * share)
        return value - np.log(slope).sum(), gradient * self._width * slope + 2 * share - 1


@dataclass(frozen=True, eq=False)
class _ChainRound:
    """One chain's work in a round. With an `acceptance` to aim for, the `step` is tuned as it goes."""

    target: _Unbounded
    warp: Warp
    position: Array
    step: float
    seed: tuple[int, ...]
    draws: int
    depth: int
    acceptance: float | None


class _RoundDraws(NamedTuple):
    """`path` and the objective's `gradients` along it are (draws, p)."""

    path: Array
    gradients: Array
    step: float
    divergences: int


def sample(
    problem: Problem,
    *,
    seed: int,
    most_draws: int = 2000,
    workers: int | None = None,
    excess: Callable[[Array], Array] | None = None,
    progress: Progress = silent,
) -> Posterior:
    """Chains start around the mode nearest the problem's start, and take up to `most_draws` each.

    No step can follow a wall. Give a `problem` with softened walls, and the true objective's `excess` over it
    at a batch of points. Keeping each draw with chance exp(-excess) then gives the true posterior.
    """
    target, size = _Unbounded(problem), len(problem.start)
    centre, root = _normal_approximation(problem, target)
    rng = sampler_rng(seed)
    positions = [_scattered(target, centre, root, rng) for _ in range(CHAINS)]
    warp, step = Warp(Curves(centre, np.ones(size)), root), 0.7 * size**-0.25

    def advance(round_: int, draws: int, depth: int, aim: float | None) -> tuple[Array, Array, int]:
        nonlocal step
        chains = [
            _ChainRound(target, warp, position, step, (seed, round_, at), draws, depth, aim)
            for at, position in enumerate(positions)
        ]
        paths, gradients, steps, divergences = map(
            np.array, zip(*map_tasks(_run, chains, workers=workers), strict=True)
        )
        positions[:], step = paths[:, -1], float(np.median(steps))
        return paths, gradients, int(divergences.sum())

    seen = np.empty((2, 0, size))
    for round_, (draws, depth) in enumerate(WARM_UP):
        progress(0.05 * round_, "Warming up the sampler")
        paths, gradients, _ = advance(round_, draws, depth, ACCEPTANCE)
        if round_ + 1 < len(WARM_UP):
            first = SETTLING if round_ == 0 else 0
            new = np.array([paths, gradients])[:, :, first:]
            seen = np.concatenate([seen, new.reshape(2, -1, size)], axis=1)
            warp = warp.learnt(*seen)
    kept, divergent, done = [np.empty((0, size))] * CHAINS, 0, 0
    while True:
        progress(0.2 + 0.8 * done / most_draws, f"Sampling: {done * CHAINS:,} draws so far")
        paths, gradients, divergences = advance(
            len(WARM_UP) + done, min(ROUND, most_draws - done), DEEPEST, None
        )
        if done < max(RELEARN):
            seen = np.concatenate([seen, np.reshape([paths, gradients], (2, -1, size))], axis=1)
        divergent, done = divergent + divergences, done + paths.shape[1]
        for at, path in enumerate(target.bounded(paths)):
            chosen = rng.exponential(size=len(path)) >= excess(path) if excess else slice(None)
            kept[at] = np.vstack([kept[at], path[chosen]])
        draws_kept = np.array([path[: min(map(len, kept))] for path in kept])
        mixing = Mixing.of(draws_kept) if draws_kept.shape[1] >= FEWEST else Mixing(np.inf, 0.0)
        if mixing.converged or done >= most_draws:
            return Posterior(draws_kept, divergent, mixing, done * CHAINS)
        if done in RELEARN:
            warp = warp.learnt(*seen[:, :: 1 + seen.shape[1] // MOST_LEARNT])


def _normal_approximation(problem: Problem, target: _Unbounded) -> tuple[Array, Array]:
    endless = np.full(len(problem.start), np.inf)
    free = Problem(
        names=problem.names,
        start=target.free(problem.start),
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
    offset = root @ rng.standard_normal(len(centre))
    ceiling = target.objective(centre)[0] + 2 * len(centre) + 10
    with np.errstate(all="ignore"):
        points = (centre + share * offset for share in 0.5 ** np.arange(20))
        return next((point for point in points if target.objective(point)[0] < ceiling), centre)


def _run(chain: _ChainRound) -> _RoundDraws:
    curves, root = chain.warp.curves, chain.warp.root

    def objective(white: Array) -> tuple[float, Array]:
        free, slope, bend = curves.straight(root @ white)
        value, gradient = chain.target.objective(free)
        return value - np.log(slope).sum(), (gradient * slope - bend) @ root

    rng, white = sampler_rng(*chain.seed), chain.warp.white(chain.position)
    points, log_steps, divergences = [], [np.log(chain.step)], 0
    with np.errstate(all="ignore"):
        point = nuts.Point(white, *objective(white))
        for at in range(chain.draws):
            point, accepted, diverged = nuts.draw(objective, point, np.exp(log_steps[-1]), chain.depth, rng)
            points.append(point)
            divergences += diverged
            if chain.acceptance:
                log_steps.append(log_steps[-1] + (accepted - chain.acceptance) * 1.5 / np.sqrt(at + 2))
    whites, _, gradients = map(np.array, zip(*points, strict=True))
    path, slope, bend = curves.straight(whites @ root.T)
    gradients = (np.linalg.solve(root.T, gradients.T).T + bend) / slope
    return _RoundDraws(path, gradients, np.exp(np.mean(log_steps[len(log_steps) // 3 :])), divergences)
