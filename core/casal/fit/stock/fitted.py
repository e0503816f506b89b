"""A fitted stock: its history, how well that is known, and new data simulated from it."""

from dataclasses import dataclass, replace

import numpy as np

from core.base.errors import InputError
from core.base.progress import Progress, silent
from core.casal.fit.stock.estimation import Mode, find_mode
from core.casal.fit.stock.model import SURVIVAL, CatchAtAge, Series
from core.casal.formats.ices.stock import Stock
from core.inference.intervals import Interval, lognormal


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
    follow exp(-M - F) up to `survival_noise`. `catch_noise` is by age.
    """

    stock: Stock
    years: np.ndarray
    ages: np.ndarray
    natural_mortality: np.ndarray
    fishing_mortality: np.ndarray
    selectivity: np.ndarray
    numbers: np.ndarray
    recruitment: np.ndarray
    recruitment_lower: np.ndarray
    recruitment_upper: np.ndarray
    surveys: tuple[FittedSurvey, ...]
    catch_noise: np.ndarray
    survival_noise: float
    converged: bool
    model: CatchAtAge
    mode: Mode

    def abundance(self) -> Interval:
        """Spawning biomass, Σ N w maturity exp(-pF F - pM M); total numbers if the files lack the biology."""
        stock, f = self.stock, self.fishing_mortality
        share_f = 0 * f if stock.f_before_spawning is None else stock.f_before_spawning
        share_m = 0 * f if stock.m_before_spawning is None else stock.m_before_spawning
        parts = self.numbers
        if stock.maturity is not None and stock.stock_weight is not None:
            parts = (
                parts
                * stock.maturity
                * stock.stock_weight
                * np.exp(-share_f * f - share_m * self.natural_mortality)
            )
        return self._total(parts, parts, -share_f * f * parts)

    def mean_fishing(self, youngest: int, oldest: int) -> Interval:
        parts = (
            self.fishing_mortality
            * ((self.ages >= youngest) & (self.ages <= oldest))
            / (oldest - youngest + 1)
        )
        return self._total(parts, 0 * parts, parts)

    def selectivity_in(self, year: int) -> Interval:
        at, columns = year - self.years[0], np.eye(self.model.size)[self.model.f_columns]
        slopes = columns - columns[self.selectivity[at].argmax()]
        variances = np.einsum("ai,ij,aj->a", slopes, self._covariance()[at], slopes)
        return lognormal(self.selectivity[at], np.sqrt(np.maximum(variances, 0)))

    def _covariance(self) -> np.ndarray:
        return self.mode.solution.covariance[:, : self.model.size, : self.model.size]

    def _total(self, parts: np.ndarray, by_log_n: np.ndarray, by_log_f: np.ndarray) -> Interval:
        """A yearly sum over ages, from its parts and their slopes along ln N and ln F."""
        unit, total = np.eye(self.model.size), parts.sum(axis=1)
        slopes = by_log_n @ unit[: len(self.ages)] + by_log_f @ unit[self.model.f_columns]
        slopes /= np.where(total > 0, total, 1)[:, None]
        return lognormal(total, np.sqrt(np.einsum("yi,yij,yj->y", slopes, self._covariance(), slopes)))


def fit_stock(stock: Stock, progress: Progress = silent) -> FittedStock:
    try:
        with np.errstate(all="ignore"):
            model = CatchAtAge(stock)
            mode = find_mode(model, progress)
            usable = np.isfinite(mode.solution.covariance).all() and np.abs(mode.states).max() < 600
    except np.linalg.LinAlgError:
        usable = False
    if not usable:
        raise InputError("These catches and surveys can't be fitted. Check their units, years and ages.")
    numbers, f = np.exp(mode.states[:, : model.age_count]), model.fishing(mode.states)
    recruitment = lognormal(numbers[:, 0], np.sqrt(mode.solution.covariance[:, 0, 0]))

    def by_age(values: np.ndarray, positions: np.ndarray) -> np.ndarray:
        return np.where(positions >= 0, values[positions], np.nan)

    def fitted(series: Series, ages: np.ndarray, year_noise: float) -> FittedSurvey:
        at = ages - stock.ages[0]
        q, noise = (
            by_age(np.exp(mode.log_q), series.age_constants[at]),
            by_age(mode.noise, series.age_groups[at]),
        )
        return FittedSurvey(series.name, ages, series.timing, q, noise, float(year_noise))

    return FittedStock(
        stock=stock,
        years=stock.years,
        ages=stock.ages,
        natural_mortality=stock.natural_mortality,
        fishing_mortality=f,
        selectivity=f / f.max(axis=1, keepdims=True),
        numbers=numbers,
        recruitment=recruitment.estimate,
        recruitment_lower=recruitment.lower,
        recruitment_upper=recruitment.upper,
        surveys=tuple(
            map(fitted, model.surveys, [s.ages for s in stock.surveys], mode.noise[model.effect_groups])
        ),
        catch_noise=by_age(mode.noise, model.catch.age_groups),
        survival_noise=float(mode.noise[SURVIVAL]),
        converged=mode.converged,
        model=model,
        mode=mode,
    )


def simulate_stock(truth: FittedStock, rng: np.random.Generator, noise_scale: float = 1.0) -> Stock:
    """New catches and surveys of the fitted history, with the fitted noise and the real data's gaps."""
    f, stock = truth.fishing_mortality, truth.stock
    z = f + truth.natural_mortality

    def observed(expected: np.ndarray, noise: np.ndarray, real: np.ndarray) -> np.ndarray:
        return np.where(
            real > 0, expected * np.exp(noise_scale * noise * rng.normal(size=real.shape)), np.nan
        )

    catch = observed(truth.numbers * f / z * -np.expm1(-z), truth.catch_noise, stock.catch)
    surveys = []
    for real, fitted in zip(stock.surveys, truth.surveys, strict=True):
        present = (truth.numbers * np.exp(-real.timing * z))[
            np.ix_(real.years - truth.years[0], real.ages - truth.ages[0])
        ]
        present *= np.exp(noise_scale * fitted.year_noise * rng.normal(size=(len(real.years), 1)))
        surveys.append(replace(real, index=observed(fitted.catchability * present, fitted.noise, real.index)))
    return replace(stock, catch=catch, surveys=tuple(surveys))
