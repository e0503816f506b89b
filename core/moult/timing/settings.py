"""What a user can choose in the moult study."""

from typing import Literal, Self

from pydantic import field_validator, model_validator

from core.base.settings import ParallelSettings, setting
from core.moult.model.closures import LITERATURE, PRESETS, Rule, literature_months
from core.moult.model.year import EVEN_PERIODS, Periods
from core.moult.reading.options import TagOptions

CLOSURE, MODEL, WORDING = "Closure advice", "Model", "Species and wording"


class ModelSettings(ParallelSettings):
    model: Literal["robust", "basic"] = setting(
        "robust",
        "Model",
        "basic is the published model with flat priors. robust also allows for typing errors and lets "
        "neighbouring months inform each other.",
        group=MODEL,
    )
    engine: Literal["auto", "cmdstan", "embedded"] = setting(
        "auto", "Stan engine", "auto uses CmdStan if it is found, and else the embedded engine.", group=MODEL
    )
    periods: str = setting(
        "months",
        "Time periods",
        f"Pool months when data are thin: {', '.join(EVEN_PERIODS)}, or your own, as in "
        "Dec-Mar,Apr,May,Jun-Nov.",
        group=MODEL,
    )

    @field_validator("periods")
    @classmethod
    def _periods(cls, text: str) -> str:
        Periods.parse(text)
        return text


class MoultSettings(ModelSettings, TagOptions):
    closure: tuple[str, ...] = setting(
        (),
        "Closed season",
        "First and last closed day, month first: F=05-01..11-14, or North:M=10-01..11-14 for one location. "
        f"Or a preset: {', '.join(PRESETS)}. With none, the best window is shown.",
    )
    window_days: int = setting(
        90, "Length of the best window (days)", "Used where no closure is given.", group=CLOSURE, ge=1, le=365
    )
    soft_days: int = setting(
        0,
        "Soft-shell days",
        "How long an animal stays soft after its moult. Splits benefit into some and full protection.",
        group=CLOSURE,
        ge=0,
        le=180,
    )
    pool_locations: bool = setting(
        False,
        "Let locations borrow strength",
        "Fit a sex's locations together, each departing from a common season. Helps thin locations.",
        group=MODEL,
    )
    span_years: int | None = setting(
        None,
        "Years in a time box",
        "Also fit each span of this many years (5 for half-decades), to see whether the peak has shifted.",
        group=MODEL,
        ge=1,
        le=100,
    )
    repeated_moults: bool = setting(
        False, "Repeated moults", "Allow several moults between captures, each adding growth.", group=MODEL
    )
    size_effect: bool = setting(
        False,
        "Increment depends on size",
        "Let the growth of a moult change with size at release.",
        group=MODEL,
    )
    compare: bool = setting(
        False,
        "Compare all growth models",
        "Also fit with and without each of the two options above, and rank the four by LOO. Slower.",
        group=MODEL,
    )
    measure: str = setting(
        "length", "Measure", "What was measured, such as carapace width.", group=WORDING, max_length=40
    )
    unit: str = setting(
        "mm",
        "Unit",
        "The unit of the sizes in the file. It changes labels only.",
        group=WORDING,
        max_length=12,
    )
    literature: tuple[str, ...] = setting(
        (),
        "Moult months in the literature",
        f"Months to mark on the chart, as in F=Apr-Jun, or {', '.join(LITERATURE)}. They never affect the "
        "fit.",
        group=WORDING,
    )

    @field_validator("closure")
    @classmethod
    def _closure(cls, entries: tuple[str, ...]) -> tuple[str, ...]:
        for entry in entries:
            Rule.parse(entry)
        return entries

    @field_validator("literature")
    @classmethod
    def _literature(cls, entries: tuple[str, ...]) -> tuple[str, ...]:
        literature_months(entries)
        return entries

    @model_validator(mode="after")
    def _options_need_robust(self) -> Self:
        for name in ("pool_locations", "repeated_moults", "size_effect", "compare"):
            if self.model == "basic" and getattr(self, name):
                raise ValueError(f"The basic model has no {name.replace('_', '-')}; choose the robust model")
        return self

    @property
    def rules(self) -> list[Rule]:
        return [Rule.parse(entry) for entry in self.closure]
