"""What a user can choose in the moult study."""

import re
from dataclasses import replace
from typing import TYPE_CHECKING, Literal, Self

from pydantic import field_validator, model_validator

from core.base.errors import InputError
from core.base.settings import ParallelSettings, setting
from core.moult.model.animals import TagData
from core.moult.model.closures import (
    LITERATURE,
    PRESETS,
    ClosureEntry,
    NamedClosure,
    in_words,
    literature_months,
    parse_entries,
    parse_options,
    require_known_locations,
)
from core.moult.model.form import Catchability, ModelForm
from core.moult.model.year import EVEN_PERIODS, Periods
from core.moult.reading.options import TagOptions

if TYPE_CHECKING:
    from core.moult.model.cycles import FitPlan

CLOSURE, MODEL, WORDING = "Closure advice", "Model", "Species and wording"
MOST_UNEVEN, LONGEST_SPELL = 100, 150


def _days_around(text: str | None) -> tuple[int, int] | None:
    """Before a moult, and after it."""
    if not text:
        return None
    found = re.fullmatch(r"\s*(?:([0-9]{1,3})\s*,\s*)?([0-9]{1,3})\s*", text)
    before, after = (int(found[1] or 0), int(found[2])) if found else (0, 0)
    if not 0 < before + after <= LONGEST_SPELL:
        raise ValueError(
            f"give 1 to {LONGEST_SPELL} days: after a moult, as in 45, or before and after, as in 25,15"
        )
    return before, after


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
    def form(self) -> ModelForm:
        return ModelForm(
            share_by_size=self.share_by_size, regrowth_time=self.regrowth_time, season_prior=self.season_prior
        )

    @property
    def plan(self) -> "FitPlan":
        from core.moult.model.cycles import FitPlan  # the sampler, which a page that only draws never needs

        if self.model == "basic":
            return FitPlan(ModelForm("basic"), minutes=self.max_minutes)
        return FitPlan(self.form, self.cycle, minutes=self.max_minutes)


class MoultSettings(ModelSettings, TagOptions):
    closure: tuple[str, ...] = setting(
        (),
        "Closed season",
        "The first and last closed day, as in 1 May-14 Nov or 05-01..11-14. Put F= or M= before them for one "
        f"sex, and North: before that for one location. Or a preset: {', '.join(PRESETS)}.",
        suggestions=tuple(PRESETS),
    )
    current: bool = setting(
        False, "This closed season is in force", "Call the closed season the current closure in the results."
    )
    option: tuple[str, ...] = setting(
        (),
        "Closures to compare",
        "Dates written as for the closed season, with a name if you like: Early=1 Apr-30 Jun, or "
        "Split=F=1 May-31 Jul,M=1 Aug-31 Oct.",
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
    catchability: float | None = setting(
        None,
        "Catchability after a moult",
        "How catchable newly moulted animals are, over the rest: 3 if they are three times as keen, 0.5 if "
        "half. If not set, the result shows how far plausible ratios would move the answer.",
        group=MODEL,
    )
    catchability_days: str | None = setting(
        None,
        "Days of changed catchability",
        "The days after a moult for which the ratio holds, as in 45; or before and after it, as in 25,15. "
        "If not set, 60 for a ratio over 1 and 30 for one under it, unless the tags clearly say otherwise.",
        group=MODEL,
    )
    yearly_variation: bool = setting(
        True,
        "Allow for early and late years",
        "Advise for years like those tagged, and not only for those very years.",
        group=MODEL,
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
            parse_entries(entry)
        return entries

    @field_validator("catchability")
    @classmethod
    def _catchability(cls, ratio: float | None) -> float | None:
        if ratio is not None and not 1 / MOST_UNEVEN <= ratio <= MOST_UNEVEN:
            raise ValueError(
                f"give a ratio above zero, from {1 / MOST_UNEVEN:g} to {MOST_UNEVEN}; 1 means no change"
            )
        return ratio

    @field_validator("catchability_days")
    @classmethod
    def _catchability_days(cls, text: str | None) -> str | None:
        _days_around(text)
        return text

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
        for name in ("pool_locations", "repeated_moults", "size_effect", "compare", "catchability"):
            if self.model == "basic" and getattr(self, name):
                raise ValueError(f"The basic model has no {name.replace('_', '-')}; choose the robust model")
        if self.catchability_days and self.catchability is None:
            raise ValueError("--catchability-days needs the ratio too; give it with --catchability")
        return self

    @property
    def rules(self) -> list[ClosureEntry]:
        return [entry for text in self.closure for entry in parse_entries(text)]

    @property
    def options(self) -> list[NamedClosure]:
        return parse_options(self.option)

    @property
    def form(self) -> ModelForm:
        return replace(super().form, repeated=self.repeated_moults, by_size=self.size_effect)

    @property
    def plan(self) -> "FitPlan":
        if self.catchability is None or self.catchability == 1:
            return super().plan
        patterns = Catchability.patterns(self.catchability, _days_around(self.catchability_days))
        return replace(super().plan, catchability=patterns)


def closures_in_words(data: TagData, settings: MoultSettings) -> list[str]:
    """Each closure as it applies to these tags. One that can't be placed is refused, or asked about."""
    groups = sorted(data.pairs[["location", "sex"]].drop_duplicates().itertuples(index=False, name=None))
    entries = [*settings.rules, *(entry for own in settings.options for entry in own.entries)]
    require_known_locations(entries, sorted({location for location, _ in groups}))
    sentences = [f"Closed season: {in_words(settings.rules, groups)}."] if settings.closure else []
    for own in settings.options:
        try:
            words = in_words(own.entries, groups)
        except InputError as error:  # the answer to its question would go to the closed season
            raise InputError(
                f"In the option {own.name}, put its location before each preset, as in North:tasmania-north."
            ) from error
        sentences.append(f"Option “{own.name}”: {words}." if own.name else f"Option: {words}.")
    return sentences
