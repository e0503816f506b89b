"""The settings of a status run."""

import re
from typing import Literal, Self

from pydantic import field_validator, model_validator

from core.base.settings import setting
from core.shrimp.reading.options import ShrimpOptions
from core.shrimp.status.tables import Method

Transform = Literal["gr2", "gr1", "log", "none"]

MODEL = "Model"
MOST_AVERAGED_LAGS = 3


class StatusSettings(ShrimpOptions):
    msst: float = setting(
        1.0,
        "Overfished below (B/BMSY)",
        "The minimum stock size threshold (MSST), as a multiple of BMSY.",
        ge=0.05,
        le=2,
    )
    mfmt: float = setting(
        1.0,
        "Overfishing above (F/FMSY)",
        "The maximum fishing mortality threshold (MFMT), as a multiple of FMSY.",
        ge=0.05,
        le=3,
    )
    catch_unit: str = setting(
        "", "Unit of the catches", "Printed after catches and biomass, such as million lb.", max_length=24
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
        "The fewest sweeps of each of the averaged method's chains. More give steadier last digits.",
        group=MODEL,
        ge=20,
        le=2000,
    )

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

    @model_validator(mode="after")
    def _suits_the_method(self) -> Self:
        if self.method != "harvest-fraction" and (self.catchability or self.transform != "gr2"):
            raise ValueError("A transform or a catchability can be set only with the method harvest-fraction")
        if self.method == "averaged" and (self.lags or 0) > MOST_AVERAGED_LAGS:
            raise ValueError(
                f"The averaged method takes at most {MOST_AVERAGED_LAGS} lags; for more, "
                "choose the method harvest-fraction"
            )
        return self
