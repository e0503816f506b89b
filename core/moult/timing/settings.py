"""What a user can choose in the moult study."""

from dataclasses import replace
from typing import TYPE_CHECKING, Literal, Self

from pydantic import field_validator, model_validator

from core.base.settings import ParallelSettings, setting
from core.moult.model.closures import LITERATURE, PRESETS, ClosureEntry, literature_months, parse_options
from core.moult.model.variant import ModelForm
from core.moult.model.year import EVEN_PERIODS, Periods
from core.moult.reading.options import TagOptions

if TYPE_CHECKING:
    from core.moult.model.cycles import Plan

CLOSURE, MODEL, WORDING = "Closure advice", "Model", "Species and wording"


class ModelSettings(ParallelSettings):
    model: Literal["robust", "basic"] = setting(
        "robust",
        "Model",
        "basic is the published model with flat priors. robust also allows for typing errors and lets "
        "neighbouring months inform each other.",
        group=MODEL,
    )
    cycle: Literal["auto", "seasonal", "continuous"] = setting(
        "auto",
        "Moult cycle",
        "seasonal: an animal moults at most once in each of one or two seasons a year. continuous: moults "
        "are independent events, as in the basic model. auto lets the data choose.",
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
    share_by_size: bool = setting(
        True, "Moulting depends on size", "Let the share of animals that moult change with size.", group=MODEL
    )
    regrowth_time: bool = setting(
        True,
        "Regrowth takes time",
        "Allow that a moult within three months of release may leave a limb or pleopod not yet regrown.",
        group=MODEL,
    )
    season_prior: Literal["flexible", "smooth"] = setting(
        "flexible",
        "Prior for a continuous season",
        "smooth leans further towards one smooth wave, and is the prior of runs saved in format 1.",
        group=MODEL,
    )
    max_minutes: float = setting(
        10,
        "Time limit (minutes)",
        "A fit is stopped after this much sampling for each 5,000 pairs, its four chains added up.",
        group=MODEL,
        gt=0,
        le=10_000,
    )

    @field_validator("periods")
    @classmethod
    def _periods(cls, text: str) -> str:
        Periods.parse(text)
        return text

    @model_validator(mode="after")
    def _seasons_need_robust(self) -> Self:
        if self.model == "basic" and self.cycle == "seasonal":
            raise ValueError("The basic model has no seasonal cycle; choose the robust model")
        return self

    @property
    def variant(self) -> ModelForm:
        return ModelForm(
            share_by_size=self.share_by_size, regrowth_time=self.regrowth_time, season_prior=self.season_prior
        )

    @property
    def plan(self) -> "Plan":
        from core.moult.model.cycles import Plan  # the sampler, which a page that only draws never needs

        if self.model == "basic":
            return Plan(ModelForm("basic"), minutes=self.max_minutes)
        return Plan(self.variant, self.cycle, minutes=self.max_minutes)


class MoultSettings(ModelSettings, TagOptions):
    closure: tuple[str, ...] = setting(
        (),
        "Closed season",
        "First and last closed day, month first: F=05-01..11-14, or North:M=10-01..11-14 for one location. "
        f"Or a preset: {', '.join(PRESETS)}. With none, the best window is shown.",
        suggestions=tuple(PRESETS),
    )
    option: tuple[str, ...] = setting(
        (),
        "Closures to compare",
        "A name and its dates, written as for the closed season: Early=04-01..06-30, or "
        "Split=F=05-01..07-31,M=08-01..10-31.",
        suggestions=tuple(PRESETS),
    )
    min_size: float | None = setting(
        None,
        "Minimum legal size",
        "Advise on the animals of at least this size, in the unit of the file.",
        group=CLOSURE,
        gt=0,
    )
    years: Literal["recent", "all"] = setting(
        "recent",
        "Years to advise on",
        "Where the peak has moved, recent uses only the years since. all uses every year, with a warning.",
        group=CLOSURE,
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
            ClosureEntry.parse(entry)
        return entries

    @field_validator("option")
    @classmethod
    def _option(cls, entries: tuple[str, ...]) -> tuple[str, ...]:
        parse_options(entries)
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
    def rules(self) -> list[ClosureEntry]:
        return [ClosureEntry.parse(entry) for entry in self.closure]

    @property
    def options(self) -> dict[str, list[ClosureEntry]]:
        return parse_options(self.option)

    @property
    def variant(self) -> ModelForm:
        return replace(super().variant, repeated=self.repeated_moults, by_size=self.size_effect)
