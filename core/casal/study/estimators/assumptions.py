"""What an estimator takes as known, and what it estimates."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from core.casal.study.simulator import EXACT_CV, EXACT_SAMPLE, OperatingModel, Shape
from core.population.age.simple import SimpleStock

Model = Literal["age_structured", "delay_difference", "survival"]
Start = Literal["unfished", "known", "estimated"]
Extra = Literal["year_classes", "selectivity", "catchability", "natural_mortality"]


@dataclass(frozen=True, kw_only=True, eq=False)
class Assumptions:
    """`mortality` and `selectivity` are years by ages. Whatever is in `estimate` isn't taken from here.

    An estimated natural mortality keeps the pattern of `mortality` but not its level, and an estimated
    selectivity has the form `shape`. An `age_sample` of 0 leaves the age frequencies out. Mean
    recruitment is taken over the first `seen_years`.
    """

    model: Model
    pulse: float | None
    start: Start
    estimate: frozenset[Extra]
    ages: np.ndarray
    plus_group: bool
    mortality: np.ndarray
    selectivity: np.ndarray
    shape: Shape
    catchability: float
    growth: float | None
    likelihood: Literal["normal", "lognormal"]
    survey_cv: float
    age_sample: int
    seen_years: int
    u_max: float
    penalty: float

    @classmethod
    def like(
        cls,
        truth: OperatingModel,
        *,
        model: Model = "age_structured",
        start: Start | None = None,
        estimate: frozenset[Extra] = frozenset(),
        shape: Shape = "flat",
        u_max: float = 0.99,
        penalty: float = 1000.0,
    ) -> "Assumptions":
        """Assumptions that agree with a truth. Exact age frequencies are used only where they are needed."""
        start = start or ("unfished" if truth.starts_unfished else "estimated")
        sample = truth.age_sample
        if model == "delay_difference":
            sample = 0
        elif sample is None:
            needed = model == "survival" or start == "estimated" or estimate - {"catchability"}
            sample = EXACT_SAMPLE if needed else 0
        return cls(
            model=model,
            pulse=truth.pulse,
            start=start,
            estimate=estimate,
            ages=truth.ages,
            plus_group=truth.plus_group,
            mortality=truth.mortality,
            selectivity=truth.selectivity,
            shape=shape,
            catchability=truth.catchability,
            growth=truth.growth,
            likelihood="lognormal" if truth.survey_cv else "normal",
            survey_cv=truth.survey_cv or EXACT_CV,
            age_sample=sample,
            seen_years=truth.seen_years,
            u_max=u_max,
            penalty=penalty,
        )

    @property
    def years(self) -> int:
        return len(self.mortality)

    @property
    def population(self) -> SimpleStock:
        return SimpleStock(self.ages, self.plus_group, self.pulse, self.u_max)
