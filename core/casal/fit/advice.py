"""A run's stocks, as catch advice and harvest rules see them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from core.assessment.advice.tables import PAST_CATCHES
from core.assessment.stock import Assessor, Stock, Target
from core.base.result import Result
from core.base.source import Source
from core.casal.fit.settings import FitSettings
from core.casal.fit.tables import DIAGNOSTICS, REFERENCE_POINTS, STATUS, FitFacts, Judged
from core.population.projection import Array

if TYPE_CHECKING:
    from core.population.age.renewal import Renewing

POINTS = "points"
LEADING = ("msy", "bmsy", "fmsy", "b0", "last_rate")
TARGET = ("target_rate", "target_catch", "target_biomass")


@dataclass(frozen=True, eq=False)
class View:
    """One spawning stock of a result. Its arrays end in its `position`."""

    result: Result
    position: int
    about: Judged

    @property
    def group(self) -> str:
        return "" if self.about.zone == "all" else self.about.zone

    @property
    def status(self) -> pd.DataFrame:
        return self._own(STATUS.of(self.result))

    @property
    def points(self) -> pd.DataFrame:
        return self._own(REFERENCE_POINTS.of(self.result)).set_index("name")

    @property
    def arrays(self) -> dict[str, Array]:
        end = f"_{self.position}"
        return {name.removesuffix(end): a for name, a in self.result.arrays.items() if name.endswith(end)}

    def population(self) -> "Renewing":
        from core.population.age.catch_at_age import StockPopulation
        from core.population.age.future import Future

        ices = FitFacts.of(self.result).labels.kind == "ices"
        return (StockPopulation if ices else Future).restored(self.arrays)

    def stock(self) -> Stock:
        about, arrays = self.about, self.arrays
        catches = self._own(PAST_CATCHES.of(self.result))[["year", "catch"]]
        history = self.status[["year", "b_ratio", "b_lower", "b_upper", "f_ratio"]].merge(catches, how="left")
        shared: dict[str, Any] = {"history": history, "place": {"zone": about.zone}, "group": self.group}
        shared |= about.model_dump(include={"unit", "msst", "mfmt"})
        if about.doubt:
            return Stock.unprojected(about.doubt, **shared)
        shared |= {name: arrays[name] for name in LEADING}
        rho = DIAGNOSTICS.of(self.result).set_index("name")["value"].get("mohn_b", np.nan)
        return Stock(
            population=self.population().varied,
            target=Target(about.target, *(arrays[name] for name in TARGET)) if about.target else None,
            assumptions=about.assumptions,
            rho=np.nan if self.position else float(rho),
            survey_noise=about.survey_noise,
            assessor=None if self.group else partial(_assessor, self),
            **shared,
        )

    def _own(self, table: pd.DataFrame) -> pd.DataFrame:
        return table[table["zone"] == self.about.zone]


def views_of(result: Result) -> list[View]:
    return [View(result, position, about) for position, about in enumerate(FitFacts.of(result).stocks)]


def stocks(result: Result) -> list[Stock]:
    """None for a run that was saved before there was catch advice."""
    return [view.stock() for view in views_of(result)]


def _assessor(view: View, sources: Sequence[Source], values: Mapping[str, Any]) -> Assessor:
    from core.casal.fit.archive import unpack
    from core.casal.fit.assessor import ModelAssessor
    from core.casal.fit.reading import StockInput, read
    from core.casal.fit.stock.assessor import StockAssessor

    settings = FitSettings.checked(**values)
    data, truth = read(sources, settings).data, view.population()
    if isinstance(data, StockInput):
        return StockAssessor.of(data.stock, data.f_ages, truth, settings)  # type: ignore[arg-type]
    return ModelAssessor(tuple(unpack(sources)), settings, truth, view.result.arrays[POINTS])  # type: ignore[arg-type]
