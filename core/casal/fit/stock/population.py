"""A fitted stock's draws as a `core.evaluation.projection.Population`."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.casal.fit.stock.fitted import FittedStock, spawning_parts
from core.casal.fit.stock.model import RECRUITMENT, fished
from core.casal.model.mortality import Rate
from core.casal.model.simple import NO_RECRUITS, Season, SimpleStock
from core.casal.model.year import State
from core.evaluation.projection import Array, Year

RECENT_YEARS = 3
MOST_TAKEN = 0.99  # of the age that is fished hardest


class Start(NamedTuple):
    """Numbers at the start of a year, with its recruits, (ages, draws)."""

    year: int
    numbers: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class StockPopulation:
    """The rate is mean F, and the biomass is `FittedStock.abundance`. The index is the first survey's total.

    Arrays at age are (ages, draws), or one column. `selectivity` peaks at 1, where mean F is `mean_f`.
    Recruits are lognormal about `recruitment`, whatever the spawners. A year's `shock` sets the recruits
    that it leaves for the next, and `seed` fixes the errors in survival, which every policy shares.
    """

    state: Start
    mortality: Array
    selectivity: Array
    mean_f: Array
    catch_weight: Array
    spawning: tuple[Array, ...]
    catchability: Array
    survey_timing: float
    recruitment: Array
    recruitment_sd: float
    survival_sd: float
    seed: int

    @property
    def first_year(self) -> int:
        return self.state.year

    @property
    def draws(self) -> int:
        return self.state.numbers.shape[-1]

    def step(self, state: Start, catch: Array, shock: Array) -> Year[Start]:
        season = self._season(state, catch)
        errors = np.random.default_rng((self.seed, state.year)).normal(
            0, self.survival_sd, state.numbers.shape
        )
        recruits = self.recruitment * np.exp(self.recruitment_sd * shock)
        f = self.selectivity * season.rate
        return Year(
            Start(state.year + 1, _joined(recruits, season, errors)),
            catch=(season.catch * self.catch_weight).sum(0),
            rate=season.rate * self.mean_f,
            biomass=spawning_parts(state.numbers, f, self.mortality, *self.spawning).sum(0),
            index=(self.catchability * season.alive_at(self.survey_timing)).sum(0),
        )

    def catch_at(self, state: Start, rate: Array) -> Array:
        return (self._season(state, Rate(rate / self.mean_f)).catch * self.catch_weight).sum(0)

    def _season(self, state: Start, catch: Array | Rate) -> Season:
        stock = SimpleStock(np.arange(len(self.mortality)), True, None, MOST_TAKEN, weight=self.catch_weight)
        return stock.year(State(state.numbers[None]), NO_RECRUITS, self.mortality, self.selectivity, catch)


def population_of(fit: FittedStock, f_ages: tuple[int, int], draws: int, seed: int) -> StockPopulation:
    """With the last catch year's selectivity and mean recruitment, and the last three years' mean biology.

    Catches are in tonnes, by the catch weights or else the stock's, and in thousands of fish with neither.
    """
    stock, layout, mode, survey = fit.stock, fit.model.layout, fit.mode, fit.surveys[0]
    last, ages, size = stock.last_catch_year - fit.years[0], layout.age_count, layout.size
    rng, recruitment_sd = np.random.default_rng(seed), float(mode.noise[RECRUITMENT])
    centre = fit.model.windows(mode.states, mode.log_q)[last]
    window = rng.multivariate_normal(centre, mode.solution.covariance[last], draws, method="eigh").T
    f, level = np.exp(window[layout.f_columns]), np.exp(window[layout.level])
    if last + 1 < len(fit.years):  # a survey has already seen the coming year
        numbers = np.exp(window[size : size + ages])
    else:
        season = fished(np.exp(window[:ages]), fit.natural_mortality[last, :, None], f)
        errors = rng.normal(0, fit.survival_noise, f.shape)
        numbers = _joined(level * rng.lognormal(0, recruitment_sd, draws), season, errors)

    def recent(values: Array) -> Array:
        return values[: last + 1][-RECENT_YEARS:].mean(0)[:, None]

    weights = (stock.catch_weight, stock.stock_weight, np.ones_like(fit.numbers))
    constants, selectivity = np.array(layout.age_constants[0]), f / f.max(0)
    return StockPopulation(
        state=Start(stock.last_catch_year + 1, numbers),
        mortality=recent(fit.natural_mortality),
        selectivity=selectivity,
        mean_f=selectivity[(fit.ages >= f_ages[0]) & (fit.ages <= f_ages[1])].mean(0),
        catch_weight=recent(next(weight for weight in weights if weight is not None)),
        spawning=tuple(map(recent, stock.spawning)),
        catchability=np.exp(window[2 * size + constants]) * (constants >= 0)[:, None],
        survey_timing=survey.timing,
        recruitment=level,
        recruitment_sd=recruitment_sd,
        survival_sd=fit.survival_noise,
        seed=seed,
    )


def _joined(recruits: Array, season: Season, errors: Array) -> Array:
    return np.vstack([recruits, (season.state.numbers[0] * np.exp(errors))[1:]])
