"""The settings of catch advice, which an analysis inherits."""

from collections.abc import Sequence
from itertools import product
from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from core.assessment.harvest_rules import FORMS, HarvestRule
from core.assessment.limits import Limit
from core.assessment.policy import LIMITS, PRESETS, TARGETS, Policy, PolicyName
from core.base.settings import Settings, setting

ADVICE, TERMS = "Catch advice", "The council's own terms"
ORDER = [("hard", "soft"), ("hard", "blim"), *product((*LIMITS, "hard"), TARGETS)]
MOST_YEARS = 30
MOST_P_STAR = 0.5


class AdviceSettings(Settings):
    policy: PolicyName | None = setting(
        None,
        "Policy",
        "Whose rules set the status and the catch: standard, us, ices or nz. By default nz for a Casal2 "
        "model, ices for ICES's data, and else standard.",
        group=ADVICE,
    )
    rule: str | None = setting(
        None,
        "Harvest rule",
        f"A rule in place of the policy's own, as on the Rules page: {FORMS}.",
        group=TERMS,
        max_length=60,
    )
    fmsy: float | None = setting(
        None,
        "Your FMSY",
        "An agreed fishing rate, in the measure of the run's own.",
        group=TERMS,
        gt=0,
        le=1000,
    )
    bmsy: float | None = setting(
        None, "Your BMSY", "An agreed biomass, in the unit of the run's own.", group=TERMS, gt=0, le=1e18
    )
    msst: float | None = setting(
        None,
        "Overfished below (B/BMSY)",
        "The minimum stock size threshold (MSST), as a multiple of BMSY; by default the policy's limit.",
        group=TERMS,
        ge=0.05,
        le=2,
    )
    mfmt: float = setting(
        1.0,
        "Overfishing above (F/FMSY)",
        "The maximum fishing mortality threshold (MFMT), as a multiple of FMSY.",
        group=TERMS,
        ge=0.05,
        le=3,
    )
    p_star: float = setting(
        0.4,
        "Accepted chance of overfishing (P*)",
        "The acceptable catch (ABC) has this chance of overfishing: above 0, and 0.5 at most.",
        group=ADVICE,
        gt=0,
        le=MOST_P_STAR,
    )
    min_sigma: float = setting(
        0.0,
        "Least uncertainty of the limit",
        "A floor under the standard deviation of the log of the overfishing limit (OFL), such as 0.5.",
        group=TERMS,
        ge=0,
        le=3,
    )
    interim_catch: tuple[Annotated[float, Field(ge=0, le=1e18)], ...] = setting(
        (),
        "Catches already agreed",
        "One for each year after the last known catch, in order. The last holds until the advice year.",
        group=ADVICE,
        max_length=20,
    )
    rebuild_by: int | None = setting(
        None,
        "Rebuild by",
        "The year by which a low stock must be back at its target; by default the latest that the "
        "policy allows.",
        group=TERMS,
        ge=0,
        le=9999,
    )
    rebuild_chance: float | None = setting(
        None,
        "Chance of rebuilding",
        "The chance that a rebuilding plan must have: by default 0.5, or 0.7 under the policy nz.",
        group=TERMS,
        gt=0,
        lt=1,
    )
    advice_year: int | None = setting(
        None,
        "Advice year",
        "The year to advise on; by default the first with no data. The last catch is assumed until then.",
        group=ADVICE,
        ge=0,
        le=9999,
    )
    project_years: int = setting(
        10, "Years to project", "From the advice year on.", group=ADVICE, ge=1, le=MOST_YEARS
    )
    catch: tuple[Annotated[float, Field(ge=0, le=1e18)], ...] = setting(
        (),
        "Catches of your own",
        "A yearly catch to add to the table of options.",
        group=ADVICE,
        max_length=20,
    )
    limit: tuple[str, ...] = setting(
        (),
        "Biomass limits",
        "A biomass or a share, such as Blim=107000, soft=20% (of B0) or 0.5BMSY, whose risk is reported. "
        "One named Blim, Btrigger, MSST, target, soft or hard also sets that level of the policy.",
        group=TERMS,
        suggestions=("target=40%", "soft=20%", "hard=10%"),
        max_length=6,
    )

    @field_validator("limit")
    @classmethod
    def _are_limits(cls, entries: tuple[str, ...]) -> tuple[str, ...]:
        named = {limit.name.casefold(): limit for limit in map(Limit.parse, entries)}
        for low, high in ORDER:
            if (
                low in named
                and high in named
                and named[low].of == named[high].of
                and named[low].size > named[high].size
            ):
                raise ValueError(f"{named[low]} must not be above {named[high]}")
        return entries

    @field_validator("rule")
    @classmethod
    def _is_a_rule(cls, text: str | None) -> str | None:
        return text and HarvestRule.parse(text).text

    @model_validator(mode="after")
    def _limits_lie_under_bmsy(self) -> Self:
        for limit in map(Limit.parse, self.limit):
            if (
                self.bmsy
                and not limit.of
                and limit.name.casefold() in (*LIMITS, "hard")
                and limit.size > self.bmsy
            ):
                raise ValueError(f"{limit} must not be above --bmsy ({self.bmsy:,.12g})")
        return self

    @field_validator("limit", mode="before")
    @classmethod
    def _numbers_too(cls, entries: object) -> object:
        return tuple(map(str, entries)) if isinstance(entries, list | tuple) else entries

    @property
    def low_ratio(self) -> float:
        """The B/BMSY by which a study's own checks tell a low stock."""
        return self.msst or 1.0

    def policy_named(self, name: str, own: Sequence[Limit] = (), *, whole: bool = True) -> Policy:
        """The preset, with a stock's `own` limits and the user's. A level in weight is for the `whole`."""
        preset = PRESETS[name]
        policy = preset.changed(
            **self.model_dump(include={"fmsy", "bmsy", "mfmt", "p_star", "min_sigma", "rebuild_by"}),
            rule=self.rule or preset.rule,
            rebuild_chance=self.rebuild_chance or preset.rebuild_chance,
        )
        for limit in own:
            policy = policy.with_limit(limit)
        if self.msst is not None:
            policy = policy.changed(
                limit="msst", levels={**policy.levels, "msst": (Limit("", self.msst, "BMSY"),)}
            )
        for limit in map(Limit.parse, self.limit):
            if limit.of or whole:
                policy = policy.with_limit(limit)
        return policy

    def under(self, name: str) -> Self:
        """For another preset, with its own rule, to compare with the chosen one."""
        return self.model_copy(update={"policy": name, "rule": None})
