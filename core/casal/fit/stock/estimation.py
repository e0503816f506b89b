"""The states at their most probable values, and the noise by marginal likelihood (Laplace)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.base.progress import Progress
from core.casal.fit.stock.chain import Equations, Solution, solve
from core.casal.fit.stock.model import VAGUE, CatchAtAge

MAX_ROUNDS = 400
TOLERANCE = 1e-4
PRIOR_WEIGHT = 1.0
"""Each standard deviation's prior counts as this many residuals. It keeps the estimate off 0."""


@dataclass(frozen=True, eq=False)
class BestFit:
    """`freedom` is the residual degrees of freedom behind each standard deviation in `noise`."""

    states: np.ndarray
    log_q: np.ndarray
    noise: np.ndarray
    freedom: np.ndarray
    system: Sequence[Equations]
    solution: Solution
    converged: bool


def find_mode(model: CatchAtAge, progress: Progress) -> BestFit:
    """Alternate a Gauss-Newton step with Fellner and Schall's update, σ² = Σ r² / (n - Σ leverage)."""
    usual = np.array([noise.usual for noise in model.noises])
    (states, log_q), noise = model.start, np.maximum(usual, [noise.start for noise in model.noises])
    system = model.equations(states, log_q)
    for round_ in range(MAX_ROUNDS + 1):
        progress(1 - 0.97**round_, "Fitting the model")
        solution = solve(system, noise, model.year_count, model.size, model.constants)
        freedom = _by_group(system, [1 - solution.variances(e) / noise[e.groups] ** 2 for e in system])
        freedom = np.maximum(freedom, 0) + PRIOR_WEIGHT
        distance = max(np.abs(solution.state_step).max(), np.abs(solution.constant_step).max())
        converged = (
            distance < TOLERANCE
            and np.abs(np.log(_updated(system, freedom, usual) / noise)).max() < TOLERANCE
        )
        if converged or round_ == MAX_ROUNDS:
            break
        for share in 0.5 ** np.arange(12) / max(1, distance):
            trial = states + share * solution.state_step, log_q + share * solution.constant_step
            equations = model.equations(*trial)
            if _squares(equations) @ noise**-2 <= _squares(system) @ noise**-2:
                (states, log_q), system = trial, equations
                break
        if distance < 0.5 or round_ > 10:
            noise = _updated(system, freedom, usual)
    return BestFit(states, log_q, noise, freedom, system, solution, bool(converged))


def objective(model: CatchAtAge, mode: BestFit) -> dict[str, float]:
    """The parts of the negative log marginal likelihood, with the priors on the noise."""
    sizes = _by_group(mode.system, [np.ones(len(e.groups)) for e in mode.system])
    scores = 0.5 * _squares(mode.system) / mode.noise**2 + sizes * np.log(mode.noise * np.sqrt(2 * np.pi))
    parts: dict[str, float] = {}
    for noise, score in zip(model.noises, scores.tolist(), strict=True):
        parts[noise.component] = parts.get(noise.component, 0.0) + score
    ratio = np.delete(mode.noise / [noise.usual for noise in model.noises], VAGUE)
    parts["prior->noise"] = PRIOR_WEIGHT * float((np.log(ratio) + 0.5 / ratio**2).sum())
    unknowns = mode.states.size + model.constants
    parts["laplace"] = 0.5 * float(mode.solution.log_determinant - unknowns * np.log(2 * np.pi))
    return parts


def _updated(system: Sequence[Equations], freedom: np.ndarray, usual: np.ndarray) -> np.ndarray:
    noise = np.sqrt((_squares(system) + PRIOR_WEIGHT * usual**2) / freedom)
    noise[VAGUE] = usual[VAGUE]
    return noise


def _squares(system: Sequence[Equations]) -> np.ndarray:
    return _by_group(system, [equations.residuals**2 for equations in system])


def _by_group(system: Sequence[Equations], values: Sequence[np.ndarray]) -> np.ndarray:
    return np.bincount(np.concatenate([equations.groups for equations in system]), np.concatenate(values))
