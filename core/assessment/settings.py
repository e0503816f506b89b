"""The settings of catch advice, which an analysis inherits."""

from typing import Annotated

from pydantic import Field, field_validator

from core.assessment.limits import Limit
from core.base.settings import Settings, setting

ADVICE = "Catch advice"
MOST_YEARS = 30
MOST_P_STAR = 0.5


class AdviceSettings(Settings):
    msst: float = setting(
        1.0,
        "Overfished below (B/BMSY)",
        "The minimum stock size threshold (MSST), as a multiple of BMSY.",
        group=ADVICE,
        ge=0.05,
        le=2,
    )
    mfmt: float = setting(
        1.0,
        "Overfishing above (F/FMSY)",
        "The maximum fishing mortality threshold (MFMT), as a multiple of FMSY.",
        group=ADVICE,
        ge=0.05,
        le=3,
    )
    p_star: float = setting(
        0.4,
        "Accepted chance of overfishing (P*)",
        "The advised catch (ABC) has this chance of overfishing: above 0, and 0.5 at most.",
        group=ADVICE,
        gt=0,
        le=MOST_P_STAR,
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
        "A level whose risk is reported: a biomass or a share, such as Blim=107000, soft=20% (of B0) or "
        "0.5BMSY.",
        group=ADVICE,
        suggestions=("target=40%", "soft=20%", "hard=10%"),
        max_length=6,
    )

    @field_validator("limit")
    @classmethod
    def _are_limits(cls, entries: tuple[str, ...]) -> tuple[str, ...]:
        for entry in entries:
            Limit.parse(entry)
        return entries

    @field_validator("limit", mode="before")
    @classmethod
    def _numbers_too(cls, entries: object) -> object:
        return tuple(map(str, entries)) if isinstance(entries, list | tuple) else entries
