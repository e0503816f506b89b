"""What a user can choose about a forecast."""

from typing import Literal, Self

from pydantic import field_validator, model_validator

from core.base.settings import ParallelSettings, setting
from core.shrimp.reading.options import ShrimpOptions

PRESET = "preset"
PRESET_POOLS = ("9-12", "13-14")
MODEL = "Model"


class ForecastSettings(ShrimpOptions, ParallelSettings):
    first_year: int | None = setting(
        None,
        "First year scored",
        "Each year from this on is forecast from earlier years only, and scored. By default the eleventh.",
    )
    pool: tuple[str, ...] = setting(
        (),
        "Pool zones",
        "Zones to average into one: a range such as 9-12, names joined by +, or preset for 9-12 and 13-14.",
    )
    temperature_change: float | None = setting(
        None,
        "Next year's temperature",
        "Degrees above each zone's mean of the last ten years; negative for cooler. Unknown by default.",
        ge=-20,
        le=20,
    )
    model: Literal["blended", "drifting", "plain"] = setting(
        "blended",
        "Model",
        "plain is GP-EDM as published; drifting lets each zone's level drift; blended also leans on simple "
        "rules as far as they have forecast better.",
        group=MODEL,
    )
    weights: Literal["recent", "record"] = setting(
        "recent",
        "Weights of the blend",
        "recent weighs GP-EDM and three simple rules by their errors of late; record weighs it against the "
        "five-year mean alone, over twenty years.",
        group=MODEL,
    )
    lags: int | None = setting(
        None,
        "Lags",
        "How many past years predict the next. By default the data choose.",
        group=MODEL,
        ge=0,
        le=12,
    )
    max_lags: int = setting(
        5, "Most lags", "The most lags that the data may choose.", group=MODEL, ge=1, le=12
    )

    @field_validator("pool")
    @classmethod
    def _some_zones(cls, pools: tuple[str, ...]) -> tuple[str, ...]:
        if not all(pool.strip().lower() == PRESET or any(sign in pool for sign in "-–+") for pool in pools):
            raise ValueError("write a range such as 9-12, names joined by +, or preset")
        return pools

    @model_validator(mode="after")
    def _plain_has_a_lag(self) -> Self:
        if self.model == "plain" and self.lags == 0:
            raise ValueError("The plain model needs at least one lag")
        return self

    @property
    def pools(self) -> list[str]:
        named = [PRESET_POOLS if pool.strip().lower() == PRESET else (pool.strip(),) for pool in self.pool]
        return list(dict.fromkeys(pool for pools in named for pool in pools))
