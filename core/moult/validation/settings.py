"""The season and the tagging programme to simulate."""

from pydantic import field_validator

from core.base.settings import setting
from core.moult.model.closures import Window
from core.moult.model.simulate import CYCLES, SEASONS, Cycle, MoultPeak, TagStudy
from core.moult.model.year import day_of, months_from
from core.moult.timing.settings import ModelSettings

PROGRAMME = "Simulated tagging"
HIGHEST_PROBABILITY = 0.99


def season_from(text: str) -> tuple[float, ...]:
    if text.strip().casefold() in CYCLES:
        return ()
    if text.strip().casefold() in SEASONS:
        return SEASONS[text.strip().casefold()]
    try:
        season = tuple(float(word) for word in text.replace(",", " ").split())
    except ValueError:
        season = ()
    if len(season) != 12 or not all(0 <= chance <= HIGHEST_PROBABILITY for chance in season):
        raise ValueError(
            f"give {', '.join([*CYCLES, *SEASONS])}, or twelve probabilities from 0 to {HIGHEST_PROBABILITY}"
        )
    return season


def peak_from(text: str) -> MoultPeak:
    day, *rest = text.split(",")
    try:
        peak = MoultPeak(day_of(day), *map(float, rest))
    except (ValueError, TypeError):
        raise ValueError("write a day, a spread and a share, as in 05-15,25,0.8") from None
    if not (1 <= peak.spread <= 90 and 0 < peak.share <= 1):
        raise ValueError("give a spread of 1 to 90 days, and a share above 0 and at most 1")
    return peak


def unfished_months(text: str) -> tuple[int, ...]:
    months = {month for part in text.split(",") if part.strip() for month in months_from(part)}
    if len(months) == 12:
        raise ValueError("leave at least one month in which animals are caught")
    return tuple(sorted(months))


class RecoverySettings(ModelSettings):
    season: str = setting(
        "published",
        "True moult season",
        f"Animals that moult in seasons: {', '.join(CYCLES)}. Independent moults: {', '.join(SEASONS)}, or "
        "twelve probabilities from January, separated by commas.",
    )
    animals: int = setting(1000, "Animals", "Recaptured animals in each simulated set.", ge=30, le=50_000)
    replicates: int = setting(5, "Simulated sets", "How many times to simulate and fit.", ge=1, le=500)
    closure: str = setting(
        "05-01..05-31",
        "Closed season",
        "The dates whose share of animals protected is scored.",
        group=PROGRAMME,
    )
    peak: tuple[str, ...] = setting(
        (),
        "Your own seasons",
        "A peak, its spread in days and the share that moults in it, as in 05-15,25,0.8.",
        group=PROGRAMME,
        max_length=4,
    )
    tag_loss: float = setting(
        0, "Tags lost", "The share of tags shed at each moult.", group=PROGRAMME, ge=0, le=0.5
    )
    unfished: str = setting(
        "", "Months with no fishing", "Nobody is caught in these, as in May-Oct.", group=PROGRAMME
    )
    typos: float = setting(
        0, "Typing errors", "The share of pairs with a mistyped size.", group=PROGRAMME, ge=0, le=0.3
    )
    recorded: float = setting(
        0.3,
        "Evidence recorded",
        "The share of pairs with each kind of evidence.",
        group=PROGRAMME,
        ge=0,
        le=1,
    )
    increment: float = setting(
        5, "Increment (mm)", "The mean growth of a moult.", group=PROGRAMME, ge=0.1, le=30
    )
    noise: float = setting(
        1, "Measuring error (mm)", "The spread of growth without a moult.", group=PROGRAMME, ge=0.05, le=10
    )

    @field_validator("season")
    @classmethod
    def _season(cls, text: str) -> str:
        season_from(text)
        return text

    @field_validator("closure")
    @classmethod
    def _closure(cls, text: str) -> str:
        Window.parse(text)
        return text

    @field_validator("peak")
    @classmethod
    def _peak(cls, entries: tuple[str, ...]) -> tuple[str, ...]:
        for entry in entries:
            peak_from(entry)
        return entries

    @field_validator("unfished")
    @classmethod
    def _unfished(cls, text: str) -> str:
        unfished_months(text)
        return text

    @property
    def scenario(self) -> TagStudy:
        """The spread of the increment keeps the published 40% of its mean."""
        return TagStudy(
            season=season_from(self.season),
            cycle=Cycle([*map(peak_from, self.peak)])
            if self.peak
            else CYCLES.get(self.season.strip().casefold()),
            tag_loss=self.tag_loss,
            animals=self.animals,
            unfished=unfished_months(self.unfished),
            typos=self.typos,
            recorded=self.recorded,
            increment=self.increment,
            increment_sd=0.4 * self.increment,
            noise=self.noise,
        )
