"""The states at their most probable values, and the noise by marginal likelihood (Laplace)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from core.base.progress import Progress, part_of
from core.casal.fit.stock.chain import Equations, Solution, solve
from core.casal.fit.stock.model import CatchAtAge, PlusGroupForm
from core.casal.formats.ices.stock import IcesStock

MAX_ROUNDS = 400
TOLERANCE = 1e-4
MUCH_LARGER = 1.3  # about twice the usual error in the last year's spawning biomass
OWN_F_ODDS = 1 / 6  # as among the seven configurations of real assessments that were at hand
PRIOR_WEIGHT = 1.0
"""Each standard deviation's prior counts as this many residuals. It keeps the estimate off 0."""


@dataclass(frozen=True, eq=False)
class PosteriorMode:
    """`freedom` is the residual degrees of freedom behind each standard deviation in `noise`.

    `covariance` is each window's, with any doubt about the model's form added to the solution's own.
    """

    states: np.ndarray
    log_q: np.ndarray
    noise: np.ndarray
    freedom: np.ndarray
    system: Sequence[Equations]
    solution: Solution
    covariance: np.ndarray
    converged: bool


def find_mode(
    model: CatchAtAge, progress: Progress, near: tuple[CatchAtAge, PosteriorMode] | None = None
) -> PosteriorMode:
    """Alternate a Gauss-Newton step with Fellner and Schall's update, σ² = Σ r² / (n - Σ leverage).

    It starts from `near`, if there is a fit of the same data under another assumption.
    """
    usual = np.array([noise.usual for noise in model.noises])
    fixed = np.array([noise.fixed for noise in model.noises])
    (states, log_q), noise = model.start, usual
    if near:
        known = dict(zip(near[0].noises, near[1].noise, strict=True))
        noise = np.array([known.get(one, one.usual) for one in model.noises])
        states, log_q = near[1].states, np.r_[near[1].log_q, np.zeros(model.constants - near[0].constants)]
    system = model.equations(states, log_q)
    for round_ in range(MAX_ROUNDS + 1):
        progress(1 - 0.97**round_, "Fitting the model")
        solution = solve(system, noise, model.year_count, model.size, model.constants)
        freedom = _by_group(system, [1 - solution.variances(e) / noise[e.groups] ** 2 for e in system])
        freedom = np.maximum(freedom, 0) + PRIOR_WEIGHT
        distance = max(np.abs(solution.state_step).max(), np.abs(solution.constant_step).max())
        converged = (
            distance < TOLERANCE
            and np.abs(np.log(_updated(system, freedom, usual, fixed) / noise)).max() < TOLERANCE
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
            noise = _updated(system, freedom, usual, fixed)
    return PosteriorMode(
        states, log_q, noise, freedom, system, solution, solution.covariance, bool(converged)
    )


def best_model(
    stock: IcesStock, progress: Progress, given: PlusGroupForm | None
) -> tuple[CatchAtAge, PosteriorMode, float | None]:
    """The fit, with the chance that the plus group has its own F; None where that is given.

    Old fish that are fished less look much like old fish that vanish, and only the first makes the stock
    larger. So an F of their own that adds much to the stock must be steady, lest it mimic any error, and must
    explain the data better than a steady loss does.
    """
    if stock.shared_f is not None:
        given = PlusGroupForm.SHARED_F if stock.ages[-1] in stock.shared_f else PlusGroupForm.OWN_F
    if given:
        model = CatchAtAge(stock, given)
        return model, find_mode(model, progress), None
    model = CatchAtAge(stock, PlusGroupForm.SHARED_F)
    shared = model, find_mode(model, part_of(progress, 0, 0.5))

    def rival(plus_group_form: PlusGroupForm) -> tuple[tuple[CatchAtAge, PosteriorMode], float]:
        """With its log Bayes factor over the shared F."""
        other = CatchAtAge(stock, plus_group_form)
        try:
            fit = other, find_mode(other, lambda _, step: progress(0.5, step), shared)
        except np.linalg.LinAlgError:
            return shared, -np.inf
        gain = sum(objective(*shared).values()) - sum(objective(*fit).values())
        return fit, gain if np.isfinite(gain) else -np.inf

    own, evidence = rival(PlusGroupForm.OWN_F)
    if _spawners(*own) > MUCH_LARGER * _spawners(*shared) or not own[1].converged:
        own, evidence = rival(PlusGroupForm.STEADY_F)
        if evidence > 0:
            evidence -= np.logaddexp(0, rival(PlusGroupForm.LOST)[1]) - np.log(2)
    if not own[1].converged:
        return *shared, 0.0
    chance = float(expit(evidence + np.log(OWN_F_ODDS)))
    (model, mode), (_, other) = (own, shared) if chance > 0.5 else (shared, own)
    # The choice may be wrong, so the intervals are those of the squared error under both fits. They take no
    # comfort from the prior odds, as they must also hold for the stocks that defy them.
    doubt = 1 - chance if chance > 0.5 else float(expit(evidence))
    gap = model.windows(other.states - mode.states, other.log_q - mode.log_q)
    covariance = (1 - doubt) * mode.covariance + doubt * (
        other.covariance + gap[:, :, None] * gap[:, None, :]
    )
    return model, replace(mode, covariance=covariance), chance


def _spawners(model: CatchAtAge, mode: PosteriorMode) -> float:
    """At the start of the last year."""
    return float(np.exp(mode.states[-1, : model.age_count]) @ model.stock.spawning[0][-1])


def objective(model: CatchAtAge, mode: PosteriorMode) -> dict[str, float]:
    """The parts of the negative log marginal likelihood, with the priors on the noise."""
    sizes = _by_group(mode.system, [np.ones(len(e.groups)) for e in mode.system])
    scores = 0.5 * _squares(mode.system) / mode.noise**2 + sizes * np.log(mode.noise * np.sqrt(2 * np.pi))
    parts: dict[str, float] = {}
    for noise, score in zip(model.noises, scores.tolist(), strict=True):
        parts[noise.component] = parts.get(noise.component, 0.0) + score
    ratio = mode.noise / [noise.usual for noise in model.noises]
    parts["prior->noise"] = PRIOR_WEIGHT * float((np.log(ratio) + 0.5 / ratio**2 - 0.5).sum())
    unknowns = mode.states.size + model.constants
    parts["laplace"] = 0.5 * float(mode.solution.log_determinant - unknowns * np.log(2 * np.pi))
    return parts


def _updated(
    system: Sequence[Equations], freedom: np.ndarray, usual: np.ndarray, fixed: np.ndarray
) -> np.ndarray:
    return np.where(fixed, usual, np.sqrt((_squares(system) + PRIOR_WEIGHT * usual**2) / freedom))


def _squares(system: Sequence[Equations]) -> np.ndarray:
    return _by_group(system, [equations.residuals**2 for equations in system])


def _by_group(system: Sequence[Equations], values: Sequence[np.ndarray]) -> np.ndarray:
    return np.bincount(np.concatenate([equations.groups for equations in system]), np.concatenate(values))
