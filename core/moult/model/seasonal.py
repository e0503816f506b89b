"""The seasonal cycle's layout: each animal's stays in the seasons, and the parts of a season."""

from dataclasses import dataclass

import numpy as np

from core.inference.stan.programs import StanValues
from core.moult.model.animals import REGROWTH_DAYS, Animals
from core.moult.model.form import Calendar, Catchability, Span
from core.moult.model.identification import identify
from core.moult.model.year import (
    BIN_DAYS,
    BIN_MONTHS,
    BIN_OF_DAY,
    BIN_STARTS,
    BINS,
    DAYS,
    DAYS_A_MONTH,
    MONTH_OF_BIN,
)

# Standard deviations of a month's log share: around the bell, and inside a block, where a sharp season
# leaves some months with next to no moults.
WIGGLE_SD, BLOCK_SD = 0.4, 3.0
WIGGLE_MONTHS = 0.6
# How the log share falls with each month from a block that hides the peak.
FLANK_SLOPE, FLANK_SLOPE_SD, FLANK_BEND = 1.0, 0.8, 0.4
# The Dirichlet prior of a season's parts.
IDENTIFIED_CLAIM, BLOCK_CLAIM_A_MONTH, SKIP_CLAIM = 1.0, 0.2, 0.5
LEAST_CLAIM = 0.5


def season_of_bins(cuts: tuple[int, ...]) -> np.ndarray:
    return (np.searchsorted(cuts, np.arange(BINS), side="right") - 1) % len(cuts)


def bins_in_order(cuts: tuple[int, ...]) -> np.ndarray:
    return (cuts[0] + np.arange(BINS)) % BINS


@dataclass(frozen=True, eq=False)
class Stays:
    """Each animal's time in each season that it met: arrays of turns by animals, empty after its last.

    Days count from the start of the first season. `early_end` is where a moult stops being early.
    `spans` are the steps of uneven catchability, each cut to the season.
    """

    count: np.ndarray
    season: np.ndarray
    start: np.ndarray
    end: np.ndarray
    early_end: np.ndarray
    spans: list[Span]

    @classmethod
    def of(cls, animals: Animals, cuts: tuple[int, ...], catchability: Catchability | None = None) -> "Stays":
        edges = np.append(BIN_STARTS[list(cuts)] - BIN_STARTS[cuts[0]], DAYS)
        release, recapture = (animals.days - BIN_STARTS[cuts[0]]).T
        first, last = (
            day // DAYS * len(cuts) + np.searchsorted(edges, day % DAYS, side="right") - 1
            for day in (release, np.maximum(recapture - 1, release))
        )
        year, season = np.divmod(first + np.arange((last - first).max() + 1)[:, None], len(cuts))

        def in_season(day: np.ndarray) -> np.ndarray:
            return np.clip(day - year * DAYS, edges[season], edges[season + 1])

        start, end, early_end = map(
            in_season, (release, recapture, np.minimum(release + REGROWTH_DAYS, recapture))
        )
        early_end[2:] = start[2:]
        steps = catchability.spans(release, recapture) if catchability else []
        spans = [(height, in_season(low), in_season(high)) for height, low, high in steps]
        return cls(last - first + 1, season, start, end, early_end, spans)

    def span_days(self) -> list[np.ndarray]:
        """For each span: its two ends, the same within the stay, and its end within the stay's early part."""
        days = []
        for _, low, high in self.spans:
            inside = np.clip([low, high], self.start, self.end)
            days.append(np.array([low, high, *inside, np.clip(self.early_end, *inside)]))
        return days


def stay_data(
    animals: Animals, stays: Stays, watched: np.ndarray, class_of: np.ndarray, seasons: int
) -> StanValues:
    """The animals must be sorted by their number of stays, then by `watched`."""
    _, firsts, sizes = np.unique(2 * stays.count + watched, return_index=True, return_counts=True)
    turns = stays.count[firsts]

    def in_runs(values: np.ndarray) -> np.ndarray:
        parts = zip(firsts, sizes, turns, strict=True)
        return 1 + np.concatenate(
            [values[:turn, first : first + size].ravel() for first, size, turn in parts]
        )

    year = (DAYS + 1) * animals.location
    runs = [firsts + 1, sizes, np.cumsum(sizes * turns) - sizes * turns + 1, turns, watched[firsts]]
    return {
        "U": len(firsts),
        "runs": np.column_stack(runs),
        "T": int(stays.count.sum()),
        "stay_start": in_runs(year + stays.start),
        "stay_end": in_runs(year + stays.end),
        "early_end": in_runs(year + stays.early_end),
        "H": len(stays.spans),
        "span_height": np.array([height for height, _, _ in stays.spans], float),
        "span_days": np.array(
            [in_runs(year + day) for days in stays.span_days() for day in days], int
        ).ravel(),
        "stay_class": in_runs(stays.season + seasons * (animals.location + animals.locations * class_of)),
    }


def shape_data(animals: Animals, calendar: Calendar) -> StanValues:
    """Within a block, only the months' own wide priors shape the season: neighbours lend nothing."""
    order = bins_in_order(calendar.cuts)
    season, months = season_of_bins(calendar.cuts)[order], BIN_MONTHS[order]
    period = animals.periods.of_month[MONTH_OF_BIN[order]]
    origin = BIN_STARTS[order[0]]
    middles = ((BIN_STARTS + BIN_DAYS / 2)[order] - origin) % DAYS
    time = (middles - ((np.array(calendar.peaks) - origin) % DAYS)[season]) / DAYS_A_MONTH

    # Parts whose total the data give come first, so that the unknown ones can't disturb them.
    blocks = sorted(identify(animals.exposure).blocks, key=lambda block: not block.identified)
    block_of = sum(((n + 1) * np.isin(period, block.periods) for n, block in enumerate(blocks)), 0 * period)
    smooth = block_of == 0
    flank, distance = _flanks(season, block_of, time, months)
    parts, part_of = np.unique(np.column_stack([season, block_of, flank]), axis=0, return_inverse=True)
    in_part = np.arange(len(parts))[:, None] == part_of.ravel()
    block_claim = np.maximum(BLOCK_CLAIM_A_MONTH * in_part @ months, LEAST_CLAIM)
    claim = np.select([parts[:, 1] > 0, parts[:, 2] != 0], [block_claim, LEAST_CLAIM], IDENTIFIED_CLAIM)
    taken_before = np.tril(parts[:, :1] == parts[:, 0], -1).astype(float)

    bumps = np.exp(-0.5 * ((middles[:, None] - middles[1::3]) / (WIGGLE_MONTHS * DAYS_A_MONTH)) ** 2)
    bumps *= (WIGGLE_SD * smooth / np.linalg.norm(bumps, axis=1))[:, None]
    steps = BLOCK_SD * (period[:, None] == np.unique(period[~smooth]))
    slopes = FLANK_SLOPE_SD * distance[:, None] * in_part[parts[:, 2] != 0].T
    wiggles = np.hstack([bumps[:, smooth[1::3]], steps, slopes])
    alike = (period[:, None] == period) & (season[:, None] == season)
    pooling = np.eye(BINS) if len(animals.periods) == 12 else alike * (months / (alike @ months))[:, None]
    days = BIN_OF_DAY[(origin + np.arange(DAYS)) % DAYS]
    return {
        "B": BINS,
        "S": len(calendar.cuts),
        "season_of": season + 1,
        "in_season": (np.arange(len(calendar.cuts))[:, None] == season).astype(float),
        "months": months,
        "time": time,
        "belled": (smooth & (flank == 0)).astype(float),
        "lean": -FLANK_SLOPE * distance - FLANK_BEND * distance**2,
        "Z": wiggles.shape[1],
        "wiggles": wiggles,
        "pooling": pooling,
        "Q": len(parts),
        "part_of": part_of.ravel() + 1,
        "in_part": in_part.astype(float),
        "taken_before": taken_before,
        "claim": claim,
        "later_claims": claim @ taken_before + SKIP_CLAIM,
        "bin_of_day": (days - order[0]) % BINS + 1,
        "day_share": 1 / BIN_DAYS[days],
    }


def _flanks(
    season: np.ndarray, block_of: np.ndarray, time: np.ndarray, months: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A bell can't be fitted to its tails alone, so where a block hides the peak, each flank stands alone.

    Gives each bin's flank (−1 before the block, 1 after it, or 0), and its months from the block.
    """
    flank, distance = np.zeros(BINS, int), np.zeros(BINS)
    for own in (season == number for number in np.unique(season)):
        if hiding := block_of[own][np.abs(time[own]).argmin()]:
            seen, hidden = own & (block_of == 0), time[own & (block_of == hiding)]
            flank[seen] = np.sign(time[seen])
            distance[seen] = np.abs(time[seen, None] - hidden).min(axis=1) - months[seen] / 2
    return flank, distance
