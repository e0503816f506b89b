"""The settings of a test of harvest rules."""

from typing import Self

from pydantic import field_validator, model_validator

from core.assessment.harvest_rules import FORMS, HarvestRule
from core.assessment.limits import Limit
from core.assessment.loop.world import MOST_LAG
from core.base.settings import ParallelSettings, setting

USUAL_RULES = ("f=0.5", "f=0.75", "f=1", "status-quo", "p-star=0.4", "40-10", "ices", "index")
ERRORS, LIMITS = "Errors and delays", "Limits and tuning"
MOST_SIMULATED_YEARS = 20_000_000
MOST_REFITS = 50_000


class RulesSettings(ParallelSettings):
    rule: tuple[str, ...] = setting(
        (),
        "Rules",
        f"{FORMS} on yearly change. f is a share of FMSY. By default: {', '.join(USUAL_RULES)}.",
        suggestions=(*USUAL_RULES, "standard", "nz"),
        max_length=16,
    )
    years: int = setting(30, "Years", "How long each rule runs. The last half is scored.", ge=2, le=300)
    replicates: int | None = setting(
        None, "Replicates", "Simulated futures for each rule: 500, or 10 with refits.", ge=1, le=20_000
    )
    risk: float = setting(
        0.1, "Risk limit", "The highest acceptable chance of biomass under the floor.", gt=0, le=0.5
    )
    refit: bool = setting(
        False, "Refit inside the loop", "Run the real estimator on each future's data. It is far slower."
    )
    zone: str | None = setting(None, "Zone", "Which stock to take, from a run that has several.")
    floor: str | None = setting(
        None,
        "Floor",
        "The biomass that the risk limit guards, such as 20% (of B0); by default the overfished threshold.",
        group=LIMITS,
    )
    limit: tuple[str, ...] = setting(
        (),
        "Blim and Btrigger",
        "For the ICES rule, such as Btrigger=150000. By default the run's own, or 0.3 and 0.5 of BMSY.",
        group=LIMITS,
        max_length=2,
    )
    tune: str = setting(
        "f",
        "Rule to tune",
        "Tuned to the highest yield within the risk limit: f, catch, p-star, 40-10, ices, nz or "
        "standard, with any "
        "cap; or none.",
        group=LIMITS,
    )
    lag: int = setting(
        1,
        "Data lag",
        "Whole years between the last data and the year advised on.",
        group=ERRORS,
        ge=0,
        le=MOST_LAG,
    )
    interval: int | None = setting(
        None, "Years between assessments", "1, or 3 with refits.", group=ERRORS, ge=1, le=10
    )
    assessment_error: float | None = setting(
        None,
        "Assessment error",
        "Its standard deviation in logs; by default sized from the run's uncertainty and retrospective.",
        group=ERRORS,
        ge=0,
        le=2,
    )
    survey_error: float | None = setting(
        None,
        "Survey error",
        "That of the index rule's survey; by default the run's.",
        group=ERRORS,
        ge=0,
        le=2,
    )
    implementation_error: float = setting(
        0.1,
        "Implementation error",
        "How far, in logs, the catch taken strays from the advice.",
        group=ERRORS,
        ge=0,
        le=1,
    )
    process_error: float = setting(
        1.0, "Process error", "A multiple of the stock's own swings between years.", group=ERRORS, ge=0, le=3
    )

    @property
    def rules(self) -> list[HarvestRule]:
        return [HarvestRule.parse(text) for text in dict.fromkeys(self.rule or USUAL_RULES)]

    @property
    def tuned(self) -> HarvestRule | None:
        kind, comma, cap = self.tune.partition(",")
        return None if kind == "none" else HarvestRule.parse(f"{kind.partition('=')[0]}=0.5{comma}{cap}")

    @property
    def futures(self) -> int:
        return self.replicates or (10 if self.refit else 500)

    @property
    def every(self) -> int:
        return self.interval or (3 if self.refit else 1)

    @field_validator("rule")
    @classmethod
    def _are_rules(cls, entries: tuple[str, ...]) -> tuple[str, ...]:
        for entry in entries:
            HarvestRule.parse(entry)
        return entries

    @model_validator(mode="after")
    def _can_be_done(self) -> Self:
        if any(Limit.parse(entry).name.lower() not in ("blim", "btrigger") for entry in self.limit):
            raise ValueError(
                "Name each --limit as Blim or Btrigger; --floor sets the level of the risk limit"
            )
        if self.floor:
            Limit.parse(self.floor)
        try:
            _ = self.tuned
        except ValueError:
            raise ValueError(
                "--tune takes f, catch, p-star, 40-10, ices, nz or standard, with any cap; or none"
            ) from None
        less = "Ask for fewer --replicates, --years or rules"
        if (years := len(self.rules) * self.futures * self.years) > MOST_SIMULATED_YEARS:
            raise ValueError(
                f"That is {years:,} simulated years, and {MOST_SIMULATED_YEARS:,} is the most. {less}"
            )
        refits = sum(rule.assessed for rule in self.rules) * self.futures * (self.years // self.every)
        if self.refit and refits > MOST_REFITS:
            raise ValueError(f"That is {refits:,} refits, and {MOST_REFITS:,} is the most. {less}")
        return self
