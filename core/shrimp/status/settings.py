"""The settings of a status run."""

import re
from typing import Literal, Self

from pydantic import ValidationInfo, field_validator, model_validator

from core.assessment.settings import AdviceSettings
from core.base.settings import ParallelSettings, setting
from core.shrimp.reading.options import ShrimpOptions
from core.shrimp.status.tables import Method

Transform = Literal["gr2", "gr1", "log", "none"]

MODEL = "Model"
PRIORS = "Priors"
MOST_AVERAGED_LAGS = 3


class StatusSettings(AdviceSettings, ShrimpOptions, ParallelSettings):
    catch_unit: str = setting(
        "", "Unit of the catches", "Printed after catches and biomass, such as million lb.", max_length=24
    )
    trigger: float | None = setting(
        None,
        "Trigger",
        "A new survey under this share of what was expected revises the season's catch. By default 0.55, "
        "where that is also beyond the survey's usual noise. 0 never fires.",
        ge=0,
        le=1,
    )
    reference_years: str | None = setting(
        None,
        "Reference years",
        "FIRST-LAST: the years whose mean index is the yardstick for zones with no catches; all by default.",
        group=MODEL,
    )
    method: Method = setting(
        "averaged",
        "Method",
        "averaged filters the index and averages over models. The others are single GP-EDM fits: "
        "harvest-fraction as in SEDAR 87, and constant-catch on past index and past catch.",
        group=MODEL,
    )
    lags: int | None = setting(
        None,
        "Lags",
        "How many past steps drive the next; by default the data decide.",
        group=MODEL,
        ge=1,
        le=10,
    )
    transform: Transform = setting(
        "gr2",
        "Response of the harvest-fraction method",
        "gr2 is log growth from the escapement, gr1 log growth from the index, log the log index, "
        "and none the index.",
        group=MODEL,
    )
    catchability: float | None = setting(
        None,
        "Catchability of the harvest-fraction method",
        "Index units per unit of biomass; estimated by default.",
        group=MODEL,
        gt=0,
    )
    sweeps: int = setting(
        60,
        "Sampling effort",
        "Each of the averaged method's chains takes at least four times this many draws, and goes on until "
        "it has converged. More give steadier last digits.",
        group=MODEL,
        ge=20,
        le=2000,
    )
    peels: int = setting(
        5,
        "Retrospective years",
        "How many refits leave out the latest years. 0 skips every refit, also those without each index.",
        group=MODEL,
        ge=0,
        le=20,
    )
    productivity: str | None = setting(
        None,
        "Covariate on productivity",
        "A column, such as temperature, that raises or lowers growth. MSY is then for its mean.",
        group=MODEL,
    )
    curve_only: bool = setting(
        False,
        "Production curve alone",
        "Drops the Gaussian process and the lags from the averaged method, to show what they add.",
        group=MODEL,
    )
    growth_prior: str | None = setting(
        None, "Growth rate", "MEDIAN,CV of the intrinsic rate of growth r, such as 0.4,0.3.", group=PRIORS
    )
    natural_mortality: float | None = setting(
        None, "Natural mortality", "M, a year. It sets the prior on growth.", group=PRIORS, ge=0.005, le=10
    )
    max_age: float | None = setting(
        None, "Greatest age", "In years. It sets the prior on growth.", group=PRIORS, ge=0.5, le=500
    )
    resilience: Literal["very-low", "low", "medium", "high"] | None = setting(
        None, "Resilience", "FishBase's class for the species. It sets the prior on growth.", group=PRIORS
    )
    depletion_prior: str | None = setting(
        None,
        "Starting depletion",
        "MEDIAN,CV of the first year's biomass over the unfished, such as 0.9,0.1.",
        group=PRIORS,
    )
    lightly_fished: bool = setting(
        False,
        "May be lightly fished",
        "Drops the assumption that the stock has probably been fished near FMSY at some time, and widens the "
        "prior on MSY.",
        group=PRIORS,
    )
    catchability_prior: tuple[str, ...] = setting(
        (),
        "Catchability",
        "INDEX=MEDIAN,CV of an index's units per unit of biomass. Without INDEX=, it holds for every index.",
        group=PRIORS,
    )

    @staticmethod
    def stated(text: str | None) -> tuple[float, float] | None:
        """A prior's median and CV."""
        if not text:
            return None
        try:
            median, cv = map(float, text.split(","))
        except ValueError:
            raise ValueError("write a median and a CV, such as 0.4,0.3") from None
        if not (0 < median < 1e30 and 0.01 <= cv <= 10):
            raise ValueError("the median must be above 0, and the CV between 0.01 and 10")
        return median, cv

    @property
    def catchability_priors(self) -> dict[str, tuple[float, float] | None]:
        """By the index's name in lower case; "" for every index."""
        parts = (entry.rpartition("=") for entry in self.catchability_prior)
        return {name.strip().casefold(): self.stated(text or "?") for name, _, text in parts}

    @property
    def seasons_apart(self) -> bool:
        return self.method == "averaged"

    @property
    def last_survey_year(self) -> int | None:
        return self.advice_year

    @property
    def reference_span(self) -> tuple[int, int] | None:
        years = [int(year) for year in re.findall(r"\d+", self.reference_years or "")]
        return (min(years), max(years)) if years else None

    @field_validator("reference_years")
    @classmethod
    def _is_a_span(cls, text: str | None) -> str | None:
        if text and not re.fullmatch(r"\s*\d{1,4}\s*(-|–|\.\.)\s*\d{1,4}\s*", text):
            raise ValueError("Give the first and last year, such as 1990-2005")
        return text

    @field_validator("growth_prior", "depletion_prior")
    @classmethod
    def _is_a_prior(cls, text: str | None, field: ValidationInfo) -> str | None:
        low, high = (0.01, 10) if field.field_name == "growth_prior" else (0.01, 2)
        if (prior := cls.stated(text)) and not low <= prior[0] <= high:
            raise ValueError(f"the median must lie between {low} and {high}")
        return text

    @field_validator("catchability_prior")
    @classmethod
    def _are_priors(cls, entries: tuple[str, ...]) -> tuple[str, ...]:
        for entry in entries:
            cls.stated(entry.rpartition("=")[2] or "?")
        return entries

    @model_validator(mode="after")
    def _suits_the_method(self) -> Self:
        if self.method != "harvest-fraction" and (self.catchability or self.transform != "gr2"):
            raise ValueError("A transform or a catchability can be set only with the method harvest-fraction")
        of_growth = (self.growth_prior, self.natural_mortality, self.max_age, self.resilience)
        if sum(map(bool, of_growth)) > 1:
            raise ValueError(
                "Give only one of a growth prior, natural mortality, greatest age and resilience"
            )
        others = (self.depletion_prior, self.catchability_prior, self.productivity, self.lightly_fished)
        if self.method != "averaged" and any((*of_growth, *others, self.curve_only)):
            raise ValueError(
                "Priors, a covariate on productivity and the curve alone can be set only with the "
                "method averaged"
            )
        if self.method == "averaged" and (self.lags or 0) > MOST_AVERAGED_LAGS:
            raise ValueError(
                f"The averaged method takes at most {MOST_AVERAGED_LAGS} lags; for more, "
                "choose the method harvest-fraction"
            )
        return self
