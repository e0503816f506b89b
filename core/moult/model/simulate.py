"""Tag-recapture pairs from a known moult season. The defaults are the published simulation design.

Animals that moult in seasons are followed one by one, by code that shares nothing with the fitted model.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from core.moult.model.animals import REGROWTH_DAYS, TagData
from core.moult.model.form import Catchability
from core.moult.model.year import DAYS, DAYS_A_MONTH, MONTH_DAYS, MONTH_OF_DAY, day_of, exposure

SEASONS = {
    "published": (0.05, 0.05, 0.10, 0.40, 0.70, 0.40, 0.20, 0.15, 0.05, 0.02, 0.02, 0.01),
    "two-peak": (0.03, 0.10, 0.55, 0.12, 0.03, 0.02, 0.02, 0.08, 0.50, 0.15, 0.03, 0.02),
    "one-month": (0.03, 0.03, 0.03, 0.03, 0.03, 0.03, 0.03, 0.75, 0.03, 0.03, 0.03, 0.03),
    "even": (0.15,) * 12,
}
# The chance of each kind of evidence without and with a moult.
EVIDENCE_RATES = {"damage": (0.1, 0.8), "pleopod": (0.4, 0.99), "maturity": (0.2, 0.5)}
TYPICAL_LENGTH, LENGTH_SD = 100.0, 12.0


@dataclass(frozen=True)
class MoultPeak:
    """A season in which `share` of the animals of typical size moult, around `day` (from 0 on 1 January)."""

    day: float
    spread: float = 25.0
    share: float = 1.0


@dataclass(frozen=True)
class Cycle:
    """`habit` is the part of the variance in timing that an animal keeps from year to year.

    `skew` draws out a season's end. The log odds of moulting in a season change by `size_slope` for each
    standard deviation of size. Each year comes early or late as a whole, with a spread of `year_spread` days,
    on top of the days in `late`, which has one for each year of the study.
    """

    peaks: Sequence[MoultPeak]
    habit: float = 0.0
    skew: float = 0.0
    size_slope: float = 0.0
    year_spread: float = 0.0
    late: Sequence[float] = ()

    def moult_days(self, size: np.ndarray, years: int, rng: np.random.Generator) -> np.ndarray:
        """Animals by seasons: days from the start of the first year, or NaN where one was skipped."""
        shape = (len(size), years + 2, len(self.peaks))
        day, spread, share = np.array([(peak.day, peak.spread, peak.share) for peak in self.peaks]).T
        own = np.sqrt(self.habit) * rng.normal(size=(len(size), 1, 1))
        timing = own + np.sqrt(1 - self.habit) * rng.normal(size=shape)
        if self.skew:
            timing = np.expm1(self.skew * timing) / self.skew
        starts = 365.25 * np.arange(-1, years + 1) + rng.normal(0, self.year_spread, years + 2)
        if self.late:
            starts += np.pad(self.late, 1, mode="edge")
        moulted = rng.random(shape) < expit(logit(share) + self.size_slope * size[:, None, None])
        days = np.where(moulted, starts[:, None] + day + 0.5 + spread * timing, np.nan)
        return days.reshape(len(size), -1)

    def protected(self, closed: np.ndarray, smallest: float = -3) -> np.ndarray:
        """The true share of animals that moult on a flagged day, for each row of flags. It is counted."""
        rng = np.random.default_rng(0)
        size = rng.normal(size=100_000).clip(-3, 3)
        seasons = replace(self, year_spread=0, late=()).moult_days(size[size >= smallest], 1, rng)
        # Each animal lives in a year of its own, so that early and late years average out.
        late = rng.normal(0, self.year_spread, (len(seasons), 1))
        days = seasons[:, len(self.peaks) : 2 * len(self.peaks)] + late
        inside = closed[..., np.nan_to_num(days % DAYS).astype(int)] & ~np.isnan(days)
        return inside.any(axis=-1).mean(axis=-1)


CYCLES = {
    "annual": Cycle([MoultPeak(day_of("05-15"))]),
    "skipping": Cycle([MoultPeak(day_of("05-15"), share=0.65)]),
    "twice-yearly": Cycle([MoultPeak(day_of("05-15"), share=0.9), MoultPeak(day_of("11-15"), 20, 0.6)]),
}


@dataclass(frozen=True, kw_only=True)
class TagStudy:
    """`season` is each month's moult probability. Nobody is caught in `unfished` months (0 is January).

    The mean increment is multiplied by exp(`size_slope`) for each standard deviation of release length.
    `skewed` increments follow a gamma distribution, and have measuring error on top.
    A `cycle` takes the place of `season`. Under it, a pleopod fails to regrow in a share `too_soon` of the
    animals that moult only soon after release, and a share `tag_loss` of tags is shed at each moult.
    Pots then catch animals near a moult more or less readily, by `catchability`.
    """

    season: Sequence[float] = SEASONS["published"]
    cycle: Cycle | None = None
    too_soon: float = 0.0
    tag_loss: float = 0.0
    catchability: Catchability | None = None
    animals: int = 1000
    increment: float = 5.0
    increment_sd: float = 2.0
    noise: float = 1.0
    evidence: Mapping[str, tuple[float, float]] = field(default_factory=lambda: EVIDENCE_RATES)
    recorded: float = 0.3
    typos: float = 0.0
    unfished: Sequence[int] = ()
    repeated: bool = False
    size_slope: float = 0.0
    skewed: bool = False
    decimals: int = 1
    first_year: int = 2021
    years: int = 2
    location: str = "All"
    sex: str = "F"

    @property
    def monthly(self) -> np.ndarray:
        """The true share of animals that moult in each month."""
        months = np.arange(12)[:, None] == MONTH_OF_DAY
        return self.cycle.protected(months) if self.cycle else np.array(self.season, dtype=float)

    def protected(self, closed: np.ndarray) -> float:
        """The true share of animals that moult on one of these days of the year."""
        if self.cycle:
            return float(self.cycle.protected(closed))
        return float(1 - np.prod((1 - self.monthly) ** (np.bincount(MONTH_OF_DAY, closed) / MONTH_DAYS)))


def simulate(scenario: TagStudy, seed: int | Sequence[int]) -> TagData:
    """The pairs also hold the truth, in the columns `moults` and `mistyped`."""
    rng = np.random.default_rng(seed)
    count = scenario.animals
    if scenario.cycle:
        release, recapture, size, moults, regrew = _lived(scenario, scenario.cycle, rng)
    else:
        release, recapture = _dates(scenario, rng)
        moults = rng.poisson(exposure(release, recapture) @ -np.log1p(-np.array(scenario.season)))
        moults = regrew = moults if scenario.repeated else np.minimum(moults, 1)
        size = rng.normal(size=count).clip(-3, 3)
    mean = moults * scenario.increment * np.exp(scenario.size_slope * size)
    growth = rng.normal(mean, np.where(moults, np.sqrt(moults) * scenario.increment_sd, scenario.noise))
    if scenario.skewed:
        shape = (scenario.increment / scenario.increment_sd) ** 2 * moults
        growth = rng.normal(rng.gamma(shape, mean / shape.clip(min=1e-9)), scenario.noise)
    evidence = {}
    for name, (unmoulted, moulted) in scenario.evidence.items():
        shown = rng.random(count) < np.where(regrew if name == "pleopod" else moults, moulted, unmoulted)
        evidence[name] = np.where(rng.random(count) < scenario.recorded, shown, np.nan)
    length = TYPICAL_LENGTH + LENGTH_SD * size
    mistyped = rng.random(count) < scenario.typos
    slip = rng.choice([-1, 1], count) * rng.choice([9, 10, 10, 18, 20, 27, 30], count)
    pairs = pd.DataFrame(
        {
            "tag": [f"{scenario.location[:1]}{scenario.sex}{scenario.first_year}-{n}" for n in range(count)],
            "location": scenario.location,
            "sex": scenario.sex,
            "release_date": release,
            "recapture_date": recapture,
            "release_length": length.round(scenario.decimals),
            "recapture_length": (length + growth + mistyped * slip).round(scenario.decimals),
            "file": "simulated",
            "line": np.arange(count) + 2,
            **evidence,
            "moults": moults,
            "mistyped": mistyped,
        }
    )
    kept = rng.random(count) < (1 - scenario.tag_loss) ** moults
    return TagData(pairs[kept].reset_index(drop=True), tuple(evidence))


def _lived(scenario: TagStudy, cycle: Cycle, rng: np.random.Generator) -> list[np.ndarray]:
    """Each animal's dates, size and moults between captures, and whether its pleopod had time to regrow."""
    uneven = scenario.catchability
    at_large = scenario.animals * (30 if uneven else 1)
    release, recapture = _dates(replace(scenario, animals=at_large), rng)
    size = rng.normal(size=at_large).clip(-3, 3)
    days = cycle.moult_days(size, scenario.years, rng)
    first = np.datetime64(f"{scenario.first_year}-01-01")
    start, end = ((dates - first).astype(int)[:, None] for dates in (release, recapture))
    moults = ((start <= days) & (days < end)).sum(axis=1)
    late = ((start + REGROWTH_DAYS <= days) & (days < end)).any(axis=1)
    regrew = (moults > 0) & (late | (rng.random(at_large) >= scenario.too_soon))
    caught = np.arange(at_large)
    if uneven:
        weight = np.ones(at_large)
        for capture in (start, end) if uneven.at_release else (end,):
            weight[((capture - uneven.after <= days) & (days < capture + uneven.before)).any(axis=1)] *= (
                uneven.ratio
            )
        caught = rng.choice(at_large, scenario.animals, replace=False, p=weight / weight.sum())
    return [values[caught] for values in (release, recapture, size, moults, regrew)]


def simulate_all(scenarios: Sequence[TagStudy], seed: int) -> TagData:
    parts = [simulate(scenario, (seed, index)) for index, scenario in enumerate(scenarios)]
    evidence = tuple(dict.fromkeys(name for part in parts for name in part.evidence))
    return TagData(pd.concat([part.pairs for part in parts], ignore_index=True), evidence)


def as_csv(data: TagData) -> bytes:
    """The plain layout, with a row for each pair."""
    columns = ["tag", "location", "sex", "release_date", "recapture_date", "release_length"]
    table = data.pairs[[*columns, "recapture_length", *data.evidence]]
    table = table.astype(dict.fromkeys(data.evidence, "Int64"))
    return table.to_csv(index=False, lineterminator="\n").encode()


def _dates(scenario: TagStudy, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Gaps of 1 to 18 months, kept when both captures fall in a fished month of the study's years."""
    first = np.datetime64(f"{scenario.first_year}-01-01")
    span = round(scenario.years * 365.25)
    kept = np.empty((0, 2), dtype="datetime64[D]")
    while len(kept) < scenario.animals:
        start = rng.integers(0, span, 4 * scenario.animals)
        end = start + (rng.uniform(1, 18, start.size) * DAYS_A_MONTH).round().astype(int)
        dates = first + np.column_stack([start, end])[end < span].astype("timedelta64[D]")
        months = dates.astype("datetime64[M]").astype(int) % 12
        kept = np.vstack([kept, dates[~np.isin(months, scenario.unfished).any(axis=1)]])
    return kept[: scenario.animals, 0], kept[: scenario.animals, 1]
