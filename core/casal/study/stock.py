"""A stock fitted to its ICES files, as the truth for a simulation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.base.errors import InputError
from core.casal.fit.stock.chain import Equations, solve
from core.casal.fit.stock.fitted import FittedStock, fit_stock, simulate_stock
from core.casal.formats.ices.stock import IcesStock
from core.casal.study.batch import MOST_CELLS
from core.casal.study.describe import OWN, STOCK
from core.casal.study.estimators.assumptions import Assumptions
from core.casal.study.estimators.estimate import WIDEST, Cause, StockEstimate
from core.casal.study.scenarios import Scenario, pairs
from core.casal.study.settings import NOISY_AGE_SAMPLE, StudySettings
from core.casal.study.simulator import OperatingModel, RecruitmentPlan, SimulatedData, Simulation
from core.inference.intervals import lognormal
from core.population.age.arithmetic import ratio

REFITS_A_TASK = 2


@dataclass(frozen=True, kw_only=True, eq=False)
class OwnAssessment(Scenario):
    """New catches and surveys with the real data's layout and noise, refitted as `casal fit` would."""

    stock: FittedStock
    noise_scale: float

    @property
    def cells(self) -> int:
        return MOST_CELLS // REFITS_A_TASK

    def trial(self, seed: int, replicates: Sequence[int]) -> tuple[Simulation, StockEstimate]:
        streams = [np.random.default_rng((seed, replicate)) for replicate in replicates]
        stocks = [simulate_stock(self.stock, stream, self.noise_scale) for stream in streams]
        return self._simulation(stocks), self._estimate([_refit(stock) for stock in stocks])

    def _simulation(self, stocks: Sequence[IcesStock]) -> Simulation:
        numbers = _columns([self.stock.numbers] * len(stocks))
        effort = _columns([self.stock.fishing_mortality.max(1)] * len(stocks))
        at_age = _columns([stock.catch for stock in stocks])
        catch = _total(at_age)
        survey = _columns([_first_survey(stock) for stock in stocks])
        data = SimulatedData(catch, survey, ratio(at_age, catch[:, None]), effort, numbers[0, 1:])
        return Simulation(numbers, -np.expm1(-effort), data)

    def _estimate(self, refits: Sequence[FittedStock | None]) -> StockEstimate:
        # A refit that broke down keeps its place with the truth's shapes, and every value blanked.
        fits = [refit or self.stock for refit in refits]
        blank = np.array([1.0 if refit else np.nan for refit in refits])
        numbers, ages = _columns([fit.numbers for fit in fits]) * blank, len(self.stock.ages)
        errors = _columns([np.sqrt(np.einsum("yaa->ya", fit.mode.covariance)[:, :ages]) for fit in fits])
        seen = self.fishery.seen_years
        mean_error = np.array([error_of_mean_recruitment(fit, seen) for fit in fits])
        converged = np.array([bool(refit and refit.converged) for refit in refits])
        catch = _columns([fit.expected().catch for fit in fits]) * blank
        return StockEstimate(
            recruitment=lognormal(numbers[:seen, 0].mean(0), mean_error),
            recruits=lognormal(numbers[:, 0], errors[:, 0]),
            initial=lognormal(numbers[0], errors[0]),
            scalars={},
            cause=np.select(
                [~converged, mean_error > WIDEST], [Cause.NOT_CONVERGED, Cause.NOT_IDENTIFIED], Cause.NONE
            ),
            objective=np.full(len(fits), np.nan),
            capped_years=np.zeros(len(fits), int),
            point=np.empty((len(fits), 0)),
            numbers=numbers,
            age_frequency=catch / catch.sum(1, keepdims=True),
            survey=_columns([_first_survey(fit.expected()) for fit in fits]) * blank,
        )


def stock_scenarios(stock: FittedStock, settings: StudySettings) -> list[Scenario]:
    """The stock's own assessment, which is its matching model, and then any other chosen estimators."""
    fishery = fishery_from(stock, settings)
    own = OwnAssessment(
        truth=STOCK,
        estimator=OWN,
        fishery=fishery,
        assumed=Assumptions.like(fishery, estimate=frozenset({"year_classes"})),
        curve={},
        stock=stock,
        noise_scale=settings.noise_scale,
    )
    varying = settings.model_copy(update={"estimate": (*settings.estimate, "year_classes")})
    others = [name for name in dict.fromkeys(settings.estimator) if name != "matching"]
    return [own, *(scenario for name in others for scenario in pairs(varying, STOCK, fishery, name))]


def fishery_from(stock: FittedStock, settings: StudySettings) -> OperatingModel:
    """The fitted recruitment, F, M and start, seen through the lab's one survey and its age sample."""
    level, exploitation = float(stock.recruitment.mean()), -np.expm1(-stock.fishing_mortality.max(1))
    exploitation = np.clip(exploitation, 1e-9, 1 - 1e-9)
    noise = np.nanmedian(np.concatenate([survey.noise for survey in stock.surveys]))
    return OperatingModel(
        years=stock.years,
        ages=stock.ages,
        plus_group=True,
        mortality=np.maximum(stock.natural_mortality, 1e-4),
        selectivity=stock.selectivity,
        pulse=None,
        least=exploitation,
        most=exploitation,
        recruitment=RecruitmentPlan(low=level, high=level, strengths=stock.recruitment / level),
        initial=stock.numbers[0, 1:] / level,
        survey_cv=settings.survey_cv or float(np.sqrt(np.expm1((settings.noise_scale * noise) ** 2))),
        age_sample=NOISY_AGE_SAMPLE if settings.age_sample is None else settings.age_sample,
    )


def error_of_mean_recruitment(fit: FittedStock, years: int) -> float:
    """The standard error of ln mean recruitment, sqrt(w' H^-1 w) with w each year's share of the sum.

    The fit keeps no covariance between distant years. Equations with a tiny slope and a vast residual
    add -w to the gradient and nothing to H, so they move its Newton step by H^-1 w.
    """
    mode, model, tiny = fit.mode, fit.model, 1e-9
    shares, first = fit.recruitment[:years] / fit.recruitment[:years].sum(), np.zeros(years, int)
    residuals = -shares * mode.noise[0] ** 2 / tiny
    tilt = Equations(np.arange(years), first, residuals, first[:, None], np.full((years, 1), tiny))
    moved = solve([*mode.system, tilt], mode.noise, model.year_count, model.size, model.constants)
    return float(np.sqrt(max(shares @ (moved.state_step - mode.solution.state_step)[:years, 0], 0)))


def _refit(stock: IcesStock) -> FittedStock | None:
    try:
        return fit_stock(stock)
    except InputError:
        return None


def _columns(arrays: Sequence[np.ndarray]) -> np.ndarray:
    return np.stack(arrays, axis=-1)


def _total(at_age: np.ndarray) -> np.ndarray:
    """A sum over the ages seen, or NaN in a year with none."""
    return np.where(np.isfinite(at_age).any(1), np.nansum(at_age, 1), np.nan)


def _first_survey(stock: IcesStock) -> np.ndarray:
    """By year, summed over ages."""
    totals = np.full(len(stock.years), np.nan)
    totals[stock.surveys[0].years - stock.years[0]] = _total(stock.surveys[0].index)
    return totals
