"""The posterior of a stock's dynamics and biomass."""

import zlib
from dataclasses import dataclass
from itertools import count

import numpy as np

from core.base.progress import Progress, silent
from core.inference.diagnostics import Mixing, effective_size
from core.inference.stan.tuned import Chains
from core.shrimp.status import criteria
from core.shrimp.status.averaged.draws import ProductionDraws
from core.shrimp.status.averaged.model_error import errors_at
from core.shrimp.status.averaged.problem import STARTING_PRODUCTIVITIES, ProductionProblem
from core.shrimp.status.data import StockSeries
from core.shrimp.status.estimate import FEWEST_DRAWS, MOST_DIVERGENT, MOST_FITTED_R_HAT, NoEstimate, evenly
from core.shrimp.status.settings import StatusSettings

Array = np.ndarray
CHAINS = len(STARTING_PRODUCTIVITIES)
# Draws of each chain.
DRAWS_A_SWEEP, QUICK_DRAWS, PEEL_DRAWS, LEAST_ROUND = 4, 100, 50, 100
# Converged chains seek this Monte Carlo error of the last B/BMSY, with up to so many times the least draws.
PRECISION, MOST_OVER_LEAST = 0.02, 2
# Chains that won't converge stop after this many leapfrog steps a sweep: 10 to 20 seconds by default.
STEPS_A_SWEEP = 16_000
FITTED, REPORTED = slice(0, 3), slice(3, 6)


@dataclass(frozen=True, eq=False)
class ProductionFit:
    """`draws` holds draws that have an MSY.

    `mixing` is of MSY and the last B/BMSY and F/FMSY as they are reported, with the model's error.
    `fitted_mixing` is of the same without it, which is the harder test.
    """

    draws: ProductionDraws
    mixing: Mixing
    fitted_mixing: Mixing
    divergent_share: float
    peakless_share: float
    chains: Chains


def fit_stock(
    stock: StockSeries, settings: StatusSettings, progress: Progress = silent, *, quick: bool = False
) -> ProductionFit:
    """Samples until converged. A `quick` fit, for refits, takes only enough draws to place the medians.

    Raises NoEstimate where the data can't be fitted.
    """
    problem = _problem(stock, settings)
    progress(0.0, "Fitting the model")
    rng = _stream(problem)
    chains = Chains("production", problem.data, problem.starts(rng), int(rng.integers(2**31)))
    least = QUICK_DRAWS if quick else DRAWS_A_SWEEP * settings.sweeps
    rounds, most_steps = count(), STEPS_A_SWEEP * settings.sweeps

    def sampled() -> Array:
        watched = _watched(ProductionDraws(problem, chains.sample(min(least, 250))), rng)
        while (taken := watched.shape[1]) < least or not (
            quick or _enough(watched, least, chains.steps_taken >= most_steps)
        ):
            done = next(rounds)
            progress(1 - 0.8 ** (done + 1), f"Sampling: {CHAINS * taken:,} draws so far")
            if done in (0, 6):
                chains.retune()
            more = _watched(ProductionDraws(problem, chains.sample(max(LEAST_ROUND, taken // 4))), rng)
            watched = np.concatenate([watched, more], axis=1)
        return watched

    watched = sampled()
    # No number of further draws makes up for a region that the steps are too long to enter.
    while chains.divergent_share > MOST_DIVERGENT and not quick and chains.steps_taken < most_steps / 2:
        chains.start_again()
        watched = sampled()
    found = _with_a_peak(watched[:, :, -1])
    # Thinned in order of B/BMSY, the kept draws have the quantiles of them all.
    ranked = found[np.argsort(watched[:, :, 0].ravel()[found])]
    kept = rng.permutation(ranked[evenly(len(ranked))])
    return ProductionFit(
        ProductionDraws(problem, chains.variables).rows(kept),
        Mixing.of(watched[:, :, REPORTED]),
        Mixing.of(watched[:, :, FITTED]),
        chains.divergent_share,
        1 - len(found) / watched[:, :, 0].size,
        chains,
    )


def refit_until(fit: ProductionFit, stock: StockSeries) -> ProductionDraws:
    """A fit to the earlier years of the same stock, whose chains go on from the full fit's.

    It has its own priors and sees nothing later. Raises NoEstimate where the data can't be fitted.
    """
    whole = fit.draws.problem
    problem = _problem(stock, whole.settings)
    names = [index.name for index in whole.indices]
    indices = [names.index(index.name) for index in problem.indices]
    # Each problem measures catches and indices in units of its own.
    offsets = {
        "log_yield": np.log(whole.catch_unit / problem.catch_unit),
        "log_unknown_catch": np.log(whole.catch_unit / problem.catch_unit),
        "log_level": np.nanmean(whole.log_indices, axis=1)[indices] - np.nanmean(problem.log_indices, axis=1),
    }
    rng, columns, offset = _stream(problem), [], []
    shapes = problem.starts(rng)[0]
    for name, own in fit.chains.columns.items():
        kept = own[indices] if name in ("log_level", "log_extra") else own[: np.size(shapes[name])]
        columns.append(kept)
        offset.append(np.zeros(len(kept)) + offsets.get(name, 0))
    seed = int(rng.integers(2**31))
    chains = fit.chains.narrowed(problem.data, np.concatenate(columns), np.concatenate(offset), seed)
    draws = ProductionDraws(problem, chains.sample(PEEL_DRAWS))
    return draws.rows(_with_a_peak(draws.steady.found))


def _watched(draws: ProductionDraws, rng: np.random.Generator) -> Array:
    """Chains by draws by B/BMSY, MSY and F/FMSY, as FITTED and as REPORTED, and whether there is an MSY."""
    position, catch = draws.position, draws.problem.stock.catch
    landed = np.flatnonzero(catch > 0)[-1]
    fitted = np.column_stack([position.b_ratio[:, -1], position.msy, position.f_ratio(catch)[:, landed]])
    status, rate = errors_at(draws, *rng.standard_normal((2, len(fitted)))).T
    reported = fitted * np.exp([status, rate - status, -rate]).T
    return np.column_stack([fitted, reported, draws.steady.found]).reshape(CHAINS, len(fitted) // CHAINS, -1)


def _enough(watched: Array, least: int, spent: bool) -> bool:
    taken = watched.shape[1]
    if (
        not Mixing.of(watched[:, :, REPORTED]).converged
        or Mixing.of(watched[:, :, FITTED]).r_hat > MOST_FITTED_R_HAT
    ):
        return spent
    lower, upper = np.quantile(watched[:, :, 0], [0.25, 0.75])
    error = 0.93 * np.log(upper / lower) / np.sqrt(effective_size(watched[:, :, :1])[0])  # of a median
    return bool(error <= PRECISION) or taken >= MOST_OVER_LEAST * least


def _with_a_peak(found: Array) -> Array:
    if found.sum() < FEWEST_DRAWS:
        raise NoEstimate(criteria.NO_STEADY_STATE, "the fitted dynamics have no largest sustainable catch")
    return np.flatnonzero(found)


def _stream(problem: ProductionProblem) -> np.random.Generator:
    """Each stock has its own, so that zones can be added as independent. Its name plays no part."""
    catches = np.asarray(problem.data["known_catch"]).tobytes()
    return np.random.default_rng([problem.settings.seed, zlib.crc32(catches)])


def _problem(stock: StockSeries, settings: StatusSettings) -> ProductionProblem:
    if not stock.surveyed or (stock.catch > 0).sum() < 4:
        raise NoEstimate(criteria.TOO_FEW_DATA, "a fit needs an index and four years with a catch")
    problem = ProductionProblem(stock.recorded_span(), settings)
    if not problem.indices:
        raise NoEstimate(criteria.TOO_FEW_DATA, "no index has more than one value")
    return problem
