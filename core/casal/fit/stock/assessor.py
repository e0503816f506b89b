"""The catch-at-age model inside a closed loop."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from core.assessment.stock import Assessment
from core.casal.fit.settings import FitSettings
from core.casal.fit.spawning_stock import SpawningStock, assessment_of
from core.casal.fit.stock.draws import assess
from core.casal.fit.stock.fitted import FittedSurvey, fit_stock
from core.casal.fit.stock.model import Layout
from core.casal.fit.stock.tabulate import main_ages
from core.casal.formats.ices import stock as files
from core.population.age.catch_at_age import CatchAtAgeState, StockPopulation, spawning_parts
from core.population.age.fishery import Rate
from core.population.projection import Year

DRAWS = 200
STILL_RUNNING = 3


@dataclass(frozen=True, eq=False)
class StockAssessor:
    """The surveys of the last three years go on, with their fitted catchabilities and errors."""

    data: files.IcesStock
    truth: StockPopulation
    layout: Layout
    surveys: tuple[FittedSurvey, ...]
    catch_noise: np.ndarray
    f_ages: tuple[int, int]
    settings: FitSettings

    @classmethod
    def of(
        cls,
        data: files.IcesStock,
        f_ages: tuple[int, int] | None,
        truth: StockPopulation,
        settings: FitSettings,
    ) -> Self:
        fit = fit_stock(data)
        return cls(
            data, truth, fit.model.layout, fit.surveys, fit.catch_noise, f_ages or main_ages(fit), settings
        )

    def observed(
        self,
        row: int,
        before: CatchAtAgeState,
        year: Year[CatchAtAgeState],
        rng: np.random.Generator,
        drift: float,
    ) -> Self:
        data, truth = self.data, self.truth.varied(np.array([row]))
        season, at = truth.season(before.numbers, Rate(year.rate / truth.mean_f)), before.year - data.years[0]
        worth, share_f, share_m = truth.spawning[..., 0]
        assert data.maturity is not None
        maturity = data.maturity[:at][-self.settings.biology_years :].mean(0)
        rows = {
            "years": before.year,
            "catch": season.catch[:, 0] * np.exp(self.catch_noise * rng.standard_normal(len(data.ages))),
            "natural_mortality": truth.mortality[:, 0],
            "stock_weight": worth / np.where(maturity > 0, maturity, 1),
            "catch_weight": truth.catch_weight[:, 0],
            "landed_weight": truth.landed_weight[:, 0],
            "maturity": maturity,
            "f_before_spawning": share_f,
            "m_before_spawning": share_m,
        }
        arrays = {
            name: np.concatenate([getattr(data, name)[:at], [values]])
            for name, values in rows.items()
            if getattr(data, name) is not None
        }
        surveys = []
        spawners = spawning_parts(
            before.numbers, truth.selectivity * season.rate, truth.mortality, *truth.spawning
        )
        for position, (survey, fitted) in enumerate(zip(data.surveys, self.surveys, strict=True)):
            if before.year - STILL_RUNNING <= survey.years[-1] < before.year:
                alive = self.layout.seen(position, season, spawners)[:, 0]
                errors = fitted.year_noise * rng.standard_normal() + fitted.noise * rng.standard_normal(
                    len(survey.ages)
                )
                seen = drift * fitted.catchability * alive[survey.ages - data.ages[0]] * np.exp(errors)
                survey = replace(
                    survey, years=np.r_[survey.years, before.year], index=np.vstack([survey.index, seen])
                )
            surveys.append(survey)
        return replace(self, data=replace(data, surveys=tuple(surveys), **arrays))  # type: ignore[arg-type]

    def fit(self, seed: int) -> Assessment | None:
        fit = fit_stock(self.data)
        found = assess(fit, self.f_ages, self.settings.biology_years, seed, DRAWS) if fit.converged else None
        return assessment_of(found, self.settings) if isinstance(found, SpawningStock) else None
