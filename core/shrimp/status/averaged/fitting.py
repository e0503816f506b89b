"""The posterior of a stock's dynamics and biomass."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.base.progress import Progress, silent
from core.inference.diagnostics import Mixing, effective_size
from core.inference.stan.tuned import Chains
from core.population.production import Dynamics, SteadyStates
from core.shrimp.status import criteria
from core.shrimp.status.averaged.problem import STARTING_PRODUCTIVITIES, Problem
from core.shrimp.status.data import StockSeries
from core.shrimp.status.estimate import FEWEST_DRAWS, NoEstimate, Position, evenly
from core.shrimp.status.settings import StatusSettings

Array = np.ndarray
CHAINS = len(STARTING_PRODUCTIVITIES)
# Draws of each chain.
DRAWS_A_SWEEP, QUICK_DRAWS, LEAST_ROUND, MOST_DRAWS = 4, 100, 100, 3000
MOST_OVER_LEAST = 25
# The Monte Carlo error sought for the last B/BMSY, so that another seed gives nearly the same.
PRECISION = 0.01


@dataclass(frozen=True, eq=False)
class Draws:
    """The Stan program's variables, and what follows from them in the stock's own units."""

    problem: Problem
    stan: Mapping[str, Array]

    @cached_property
    def _drawn(self) -> tuple[Dynamics, Array]:
        return Dynamics.drawn(self.stan, self.problem.catch_unit)

    @property
    def dynamics(self) -> Dynamics:
        return self._drawn[0]

    @cached_property
    def biomass(self) -> Array:
        """At the start of each year, and of the year after the data."""
        return self._drawn[1] * np.exp(self.stan["x"])

    @cached_property
    def catch(self) -> Array:
        """With estimates where it is unknown."""
        catch = np.tile(self.problem.stock.catch, (len(self.biomass), 1))
        if "log_unknown_catch" in self.stan:
            catch[:, np.isnan(catch[0])] = self.problem.catch_unit * np.exp(self.stan["log_unknown_catch"])
        return catch

    @cached_property
    def catchability(self) -> Array:
        """Draws by indices."""
        return np.exp(self.stan["log_level"] + np.nanmean(self.problem.log_indices, axis=1)) / self._drawn[1]

    @cached_property
    def index_noise(self) -> Array:
        """Each index's whole error in a typical year, draws by indices."""
        known = np.nanmedian(
            np.where(np.isfinite(self.problem.log_indices), self.problem.cvs, np.nan), axis=1
        )
        return np.hypot(np.exp(self.stan["log_extra"]), known)

    @property
    def peak_yield(self) -> Array:
        return self.problem.catch_unit * np.exp(self.stan["log_yield"][:, 0])

    @cached_property
    def settles(self) -> Array:
        return self.dynamics.settles(self.steady.bmsy, self.steady.msy)

    @cached_property
    def deviations(self) -> Array:
        """The yearly deviations of growth, after any covariate."""
        covariate = self.problem.covariate
        explained = 0 if covariate is None else self.stan["effect"] * covariate
        return self.dynamics.deviations(self.biomass, self.catch) - explained

    @cached_property
    def steady(self) -> SteadyStates:
        return self.dynamics.steady_states()

    @cached_property
    def position(self) -> Position:
        return Position(self.steady.msy, self.steady.bmsy, self.biomass[:, :-1] / self.steady.bmsy[:, None])

    def state_at(self, position: int) -> Array:
        """As `Dynamics.step` takes it, at the start of the year in this position."""
        crowding = self.dynamics.crowding(self.biomass[:, :-1], self.catch)
        earlier = crowding[:, [position - 1, position - 2]]
        return np.column_stack([self.biomass[:, position], earlier, self.deviations[:, position - 1]])


@dataclass(frozen=True, eq=False)
class ProductionFit:
    """`draws` holds draws that have an MSY. `mixing` is of MSY and the last B/BMSY and F/FMSY."""

    draws: Draws
    mixing: Mixing
    divergent_share: float
    peakless_share: float


def fit_stock(
    stock: StockSeries, settings: StatusSettings, progress: Progress = silent, *, quick: bool = False
) -> ProductionFit:
    """Samples until converged. A `quick` fit, for refits, takes only enough draws to place the medians.

    Raises NoEstimate where the data can't be fitted.
    """
    problem = Problem(_checked(stock), settings)
    if not problem.indices:
        raise NoEstimate(criteria.TOO_FEW_DATA, "no index has more than one value")
    progress(0.0, "Fitting the model")
    # Each stock has its own stream, so that zones can be added as independent. Its name plays no part.
    rng = np.random.default_rng(
        [settings.seed, zlib.crc32(np.asarray(problem.data["known_catch"]).tobytes())]
    )
    chains = Chains("production", problem.data, problem.starts(rng), int(rng.integers(2**31)))
    least = QUICK_DRAWS if quick else DRAWS_A_SWEEP * settings.sweeps
    watched = _watched(Draws(problem, chains.sample(min(least, 250))))
    rounds = 0
    while (taken := watched.shape[1]) < least or not (quick or _enough(watched, least)):
        progress(1 - 0.8 ** (rounds + 1), f"Sampling: {CHAINS * taken:,} draws so far")
        if rounds in (0, 6):
            chains.retune()
        more = _watched(Draws(problem, chains.sample(max(LEAST_ROUND, taken // 4))))
        watched, rounds = np.concatenate([watched, more], axis=1), rounds + 1
    found = np.flatnonzero(watched[:, :, -1])
    if len(found) < FEWEST_DRAWS:
        raise NoEstimate(criteria.NO_STEADY_STATE, "the fitted dynamics have no largest sustainable catch")
    # Thinned in order of B/BMSY, the kept draws have the quantiles of them all.
    ranked = found[np.argsort(watched[:, :, 0].ravel()[found])]
    kept = rng.permutation(ranked[evenly(len(ranked))])
    return ProductionFit(
        Draws(problem, {name: values[kept] for name, values in chains.variables.items()}),
        Mixing.of(watched[:, :, :-1]),
        chains.divergences / (CHAINS * taken),
        1 - len(found) / (CHAINS * taken),
    )


def _watched(draws: Draws) -> Array:
    """Chains by draws by B/BMSY, MSY, F/FMSY, and whether the draw has an MSY."""
    position, catch = draws.position, draws.problem.stock.catch
    landed = np.flatnonzero(catch > 0)[-1]
    columns = position.b_ratio[:, -1], position.msy, position.f_ratio(catch)[:, landed], draws.steady.found
    return np.column_stack(columns).reshape(CHAINS, -1, len(columns))


def _enough(watched: Array, least: int) -> bool:
    taken, most = watched.shape[1], min(MOST_OVER_LEAST * least, least + 3 * MOST_DRAWS)
    if not Mixing.of(watched[:, :, :-1]).converged:
        return taken >= max(MOST_DRAWS, most)
    lower, upper = np.quantile(watched[:, :, 0], [0.25, 0.75])
    error = 0.93 * np.log(upper / lower) / np.sqrt(effective_size(watched[:, :, :1])[0])  # of a median
    return bool(error <= PRECISION) or taken >= most


def _checked(stock: StockSeries) -> StockSeries:
    if not stock.surveyed or (stock.catch > 0).sum() < 4:
        raise NoEstimate(criteria.TOO_FEW_DATA, "a fit needs an index and four years with a catch")
    return stock.recorded_span()
