"""A fitted stock: its history, how well that is known, and new data simulated from it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from core.base.errors import InputError
from core.base.progress import Progress, silent
from core.casal.fit.stock.estimation import PosteriorMode, best_model
from core.casal.fit.stock.model import SURVIVAL, CatchAtAge, ObservedSeries, PlusGroupForm, fished
from core.casal.formats.ices.stock import IcesStock
from core.inference.intervals import Interval, lognormal
from core.population.age.catch_at_age import spawning_parts


@dataclass(frozen=True, eq=False)
class FittedSurvey:
    """`catchability` and `noise` (the standard deviation of a log) are by age; NaN if never seen.

    `year_noise` is that of a further error, which all ages share in a year.
    """

    name: str
    ages: np.ndarray
    timing: float
    catchability: np.ndarray
    noise: np.ndarray
    year_noise: float


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedStock:
    """Arrays are by year and age; `numbers` are at the start of the year, in the units of the catch.

    `selectivity` is F over the year's largest F. `recruitment` is `numbers[:, 0]`. A cohort's numbers
    follow exp(-M - F) up to `survival_noise`. `catch_noise` is by age. `own_f_chance` is the chance that the
    plus group has its own F, or None where that was given.
    """

    stock: IcesStock
    years: np.ndarray
    ages: np.ndarray
    natural_mortality: np.ndarray
    fishing_mortality: np.ndarray
    selectivity: np.ndarray
    numbers: np.ndarray
    recruitment: np.ndarray
    surveys: tuple[FittedSurvey, ...]
    catch_noise: np.ndarray
    survival_noise: float
    converged: bool
    own_f_chance: float | None
    model: CatchAtAge
    mode: PosteriorMode

    def abundance(self) -> Interval:
        """Spawning biomass, Σ N w maturity exp(-pF F - pM M); total numbers if the files lack the biology."""
        return self._by_year(
            lambda *parts: spawning_parts(*parts).sum(0), self.natural_mortality, *self.stock.spawning
        )

    def mean_fishing(self, youngest: int, oldest: int) -> Interval:
        chosen = (self.ages >= youngest) & (self.ages <= oldest)
        return self._by_year(lambda numbers, f: f[chosen].sum(0) / chosen.sum())

    def selectivity_in(self, year: int) -> Interval:
        at = year - self.years[0]
        found = self._by_year(lambda numbers, f: f / f[self.selectivity[at].argmax()])
        return Interval(*(ends[at] for ends in found))

    def expected(self) -> IcesStock:
        """The data with no noise, at the years and ages that each survey really saw."""
        season, surveys = fished(self.numbers.T, self.natural_mortality.T, self.fishing_mortality.T), []
        biology = (part.T for part in (self.natural_mortality, *self.stock.spawning))
        spawners = spawning_parts(self.numbers.T, self.fishing_mortality.T, *biology)
        for at, (real, fitted) in enumerate(zip(self.stock.surveys, self.surveys, strict=True)):
            cells = np.ix_(real.years - self.years[0], real.ages - self.ages[0])
            alive = self.model.layout.seen(at, season, spawners).T[cells]
            surveys.append(replace(real, index=np.where(real.index > 0, fitted.catchability * alive, np.nan)))
        return replace(self.stock, catch=season.catch.T, surveys=tuple(surveys))

    def _by_year(self, quantity: Callable[..., np.ndarray], *biology: np.ndarray) -> Interval:
        """Something of each year's numbers, F and `biology` at age, by the delta method on its log."""
        from core.inference.batched import Linearised

        size, ages, f = self.model.size, len(self.ages), self.model.layout.f_columns

        def of_state(state: np.ndarray, *known: np.ndarray) -> list[np.ndarray]:
            return [quantity(np.exp(state[:ages]), np.exp(state[f]), *known)]

        inputs = [array.T for array in (self.mode.states, *biology)]
        [(value, slope, _)] = Linearised(of_state, *(array.shape[:1] for array in inputs))(*inputs)
        variance = ((slope @ self.mode.covariance[:, :size, :size]) * slope).sum(2).T
        log_sd = np.sqrt(np.maximum(variance, 0)) / np.where(value > 0, value, 1)
        return lognormal(value.T.squeeze(), log_sd.T.squeeze())


def fit_stock(
    stock: IcesStock, progress: Progress = silent, plus_group_form: PlusGroupForm | None = None
) -> FittedStock:
    """A refit may keep the `plus_group_form` of the first fit, which saves choosing again."""
    try:
        with np.errstate(all="ignore"):
            model, mode, own_f_chance = best_model(stock, progress, plus_group_form)
            usable = np.isfinite(mode.covariance).all() and np.abs(mode.states).max() < 600
    except np.linalg.LinAlgError:
        usable = False
    if not usable:
        raise InputError("These catches and surveys can't be fitted. Check their units, years and ages.")
    numbers, f = np.exp(mode.states[:, : model.age_count]), np.exp(mode.states[:, model.layout.f_columns])

    def by_age(values: np.ndarray, positions: np.ndarray) -> np.ndarray:
        return np.where(positions >= 0, values[positions], np.nan)

    def fitted(series: ObservedSeries, ages: np.ndarray, year_noise: float) -> FittedSurvey:
        at = ages - stock.ages[0]
        q = by_age(np.exp(mode.log_q), series.age_constants[at])
        noise = by_age(mode.noise, series.age_groups[at])
        return FittedSurvey(series.name, ages, series.timing, q, noise, float(year_noise))

    return FittedStock(
        stock=stock,
        years=stock.years,
        ages=stock.ages,
        natural_mortality=stock.natural_mortality,
        fishing_mortality=f,
        selectivity=f / f.max(axis=1, keepdims=True),
        numbers=numbers,
        recruitment=numbers[:, 0],
        surveys=tuple(
            map(fitted, model.surveys, [s.ages for s in stock.surveys], mode.noise[model.effect_groups])
        ),
        catch_noise=by_age(mode.noise, model.catch.age_groups),
        survival_noise=float(mode.noise[SURVIVAL]),
        converged=mode.converged,
        own_f_chance=own_f_chance,
        model=model,
        mode=mode,
    )


def simulate_stock(truth: FittedStock, rng: np.random.Generator, noise_scale: float = 1.0) -> IcesStock:
    """New catches and surveys of the fitted history, with the fitted noise and the real data's gaps."""
    exact = truth.expected()

    def errors(noise: np.ndarray | float, shape: tuple[int, ...]) -> np.ndarray:
        return np.exp(noise_scale * noise * rng.normal(size=shape))

    catch = np.where(
        truth.stock.catch > 0, exact.catch * errors(truth.catch_noise, exact.catch.shape), np.nan
    )
    catch[truth.stock.closed] = 0
    surveys = [
        replace(
            one,
            index=one.index
            * errors(fit.year_noise, (len(one.years), 1))
            * errors(fit.noise, one.index.shape),
        )
        for one, fit in zip(exact.surveys, truth.surveys, strict=True)
    ]
    return replace(exact, catch=catch, surveys=tuple(surveys))
