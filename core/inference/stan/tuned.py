"""NUTS for programs with many correlated parameters, with a short warm-up that all chains share.

Stan learns a chain's dense metric from that chain's draws alone, which takes far more draws than there are
parameters. The gradients at the draws say as much again, so a few hundred of both give a good metric. This
needs the embedded engine, and a program whose parameters are all unbounded and which saves nothing else.
"""

from collections.abc import Mapping, Sequence
from copy import copy
from typing import Any, Self

import numpy as np

from core.base.seeds import sampler_rng
from core.inference.matrices import metric_between, power
from core.inference.problem import Array
from core.inference.stan.programs import Chain, StanValues, program_file

WARM_UP = ((30, 4), (40, 5), (70, 5))
"""Each round's iterations, and the depth of its trees."""
STEP_TUNING, TUNING_DEPTH, DEPTH, ACCEPTANCE = 25, 5, 7, 0.9
MOST_GRADIENTS = 1000
SETTLING = 10  # iterations in which narrowed chains forget the data that they lost
# On a normal target, 0.5 is exact. Less leans towards the draws, which know of long tails.
GRADIENTS_SAY = 0.33
SHORTEN_ABOVE = 0.01  # the share of divergent draws at which the step is shortened
FINER = 0.5  # of the step, when chains start again
LOG_DENSITY, LEAPFROGS = 0, 4  # their columns among the sampler's statistics


class Chains:
    """Warmed-up chains, which can be asked for more draws until the caller is content."""

    def __init__(self, program: str, data: StanValues, starts: Sequence[StanValues], seed: int) -> None:
        self._program = program
        self._load(data, seed)
        self._points = np.array([self._model.unconstrain(dict(start)) for start in starts])
        self._metric, self._step, self.restarts = self._first_metric(), 0.2, 0
        self.draws = np.empty((len(starts), 0, self._points.shape[1]))
        for iterations, depth in WARM_UP:
            fit = self._run(iterations, 1, depth)
            self._learn_metric(fit.draws()[self._gathered(fit), iterations // 8 :])
        self._learn_step()

    def sample(self, count: int) -> Mapping[str, Array]:
        """`count` more draws of each chain, as variables that run chain after chain."""
        fit = self._run(0, count, DEPTH + self.restarts)
        self.draws = np.concatenate([self.draws, fit.draws()], axis=1)
        self.divergences += int(fit.divergences.sum())
        self.steps_taken += int(fit.sampler_stats[:, :, LEAPFROGS].sum())
        if fit.divergences.mean() > SHORTEN_ABOVE * count:
            self._step *= 0.8
        return self._named(fit.draws())

    @property
    def divergent_share(self) -> float:
        return self.divergences / self.draws[:, :, 0].size

    @property
    def columns(self) -> Mapping[str, Array]:
        """Each variable's positions in a draw."""
        positions = self._named(np.arange(self.draws.shape[2])[None, None])
        return {name: values[0] for name, values in positions.items()}

    def narrowed(self, data: StanValues, columns: Array, offset: Array, seed: int) -> Self:
        """Two chains for part of the data, which go on from these and so need almost no warm-up.

        Their parameters are these `columns` of ours, plus `offset`.
        """
        chains = copy(self)
        chains._load(data, seed)
        chains._points, chains._metric = self._points[:2, columns] + offset, self._metric[columns][:, columns]
        chains.draws = np.empty((2, 0, len(columns)))
        chains._run(0, SETTLING, TUNING_DEPTH)
        return chains

    def retune(self) -> None:
        """A better metric, from all draws so far. They stay valid, as any fixed metric keeps the target."""
        self._learn_metric(self.draws)
        self._learn_step()

    def start_again(self) -> None:
        """With shorter steps and more of them. The draws so far become warm-up."""
        self.restarts += 1
        self.retune()
        self.draws, self.divergences = self.draws[:, :0], 0

    @property
    def variables(self) -> Mapping[str, Array]:
        return self._named(self.draws)

    def _load(self, data: StanValues, seed: int) -> None:
        from core.inference.stan import embedded

        self._model = embedded.load(program_file(self._program), data)
        self._rng, self.divergences, self.steps_taken = sampler_rng(seed), 0, 0

    def _named(self, draws: Array) -> Mapping[str, Array]:
        return Chain.from_columns(self._names, draws.reshape(-1, draws.shape[2]), 0).variables

    def _run(self, warm_up: int, draws: int, depth: int) -> Any:
        fit = self._model.sample(
            chains=len(self._points),
            seed=int(self._rng.integers(1, 2**31)),
            warmup=warm_up,
            samples=draws,
            save_warmup=True,
            adapt_engaged=warm_up > 0,
            delta=ACCEPTANCE,
            max_depth=depth,
            metric="dense_e",
            inv_metric=self._metric,
            step_size=self._step,
            inits=self._points,
            parallel_chains=1,
            refresh=0,
        )
        self._points, self._names = fit.draws()[:, -1].copy(), fit.names
        return fit

    def _gathered(self, fit: Any) -> Array:
        """The chains near the best one's density. One stranded far below restarts from one of them."""
        density = fit.sampler_stats[:, :, LOG_DENSITY]
        level = density[:, density.shape[1] // 2 :].mean(axis=1)
        near = level > level.max() - 2.5 * np.sqrt(len(self._metric) / 2)
        self._points[~near] = self._points[self._rng.choice(np.flatnonzero(near), (~near).sum())]
        return near

    def _gradients(self, points: Array) -> Array:
        return np.array([self._model.log_prob_grad(point)[1] for point in points])

    def _first_metric(self) -> Array:
        """From the curvature at the starts, made positive."""
        steps, precisions = 1e-5 * np.eye(self._points.shape[1]), []
        for point in self._points[:2]:
            hessian = (self._gradients(point + steps) - self._gradients(point[None])) / 1e-5
            values, vectors = np.linalg.eigh(hessian + hessian.T)
            precisions.append(vectors * np.maximum(np.abs(values) / 2, 1) @ vectors.T)
        return _symmetric(power(np.mean(precisions, axis=0), -1))

    def _learn_metric(self, draws: Array) -> None:
        points = draws.reshape(-1, draws.shape[2])
        points = points[:: 1 + len(points) // MOST_GRADIENTS]
        self._metric = learnt_metric(points, self._gradients(points), self._metric)

    def _learn_step(self) -> None:
        tuned = np.median(self._run(STEP_TUNING, 1, TUNING_DEPTH).step_size)
        self._step = float(tuned) * FINER**self.restarts


def learnt_metric(points: Array, gradients: Array, last: Array) -> Array:
    """Between the draws' covariance and the inverse of the gradients'. `last` counts as 3 draws."""
    root = np.linalg.cholesky(last)
    white = (
        np.linalg.solve(root, (points - points.mean(axis=0)).T),
        ((gradients - gradients.mean(axis=0)) @ root).T,
    )
    spread, steepness = ((rows @ rows.T + 3 * np.eye(len(root))) / (len(points) + 3) for rows in white)
    return _symmetric(root @ metric_between(spread, steepness, GRADIENTS_SAY) @ root.T)


def _symmetric(matrix: Array) -> Array:
    """Exactly symmetric, as Stan requires of a metric."""
    return (matrix + matrix.T) / 2
