"""Slips of meaning that any series may hold. Each test finds them; the reader converts, asks or refuses.

A series is in time order, with NaN where a value is missing. A table has a row for each time.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

Array = np.ndarray

UNIT_FACTORS = np.array([100.0, 1e3, 1e6])
LEAST_JUMP = 40.0  # a change of 100 times, on top of an ordinary fall to 0.4
USUAL_STEPS = 6.0  # a jump is this many times the series' median step, on the log scale
ROUNDING = 0.005
MOST_SUBSETS = 12  # with more series than this, only runs of neighbours are tried as the parts of a total


@dataclass(frozen=True)
class Jump:
    """Positions `first` to `last` are about `factor` times as large as the rest of the series implies."""

    first: int
    last: int
    factor: float

    @property
    def rows(self) -> slice:
        return slice(self.first, self.last + 1)

    @property
    def words(self) -> str:
        """Such as "about 1,000 times larger"."""
        size = max(self.factor, 1 / self.factor)
        return f"about {size:,.0f} times {'larger' if self.factor > 1 else 'smaller'}"


def unit_jumps(values: Array) -> list[Jump]:
    """Stretches that seem to be in another unit than most of a series, or of a table's rows.

    A table's step is the median over its columns, so one wild cell is no jump. Nor is a fall that takes
    several steps, or one of a series that always swings widely.
    """
    table = np.asarray(values, float).reshape(len(values), -1)
    logs = np.log(np.where(table > 0, table, np.nan))
    present = np.flatnonzero(np.isfinite(logs).any(axis=1))
    if len(present) < 3:
        return []
    steps = row_medians(np.diff(logs[present], axis=0))
    ordinary = np.abs(steps)[np.abs(steps) < np.log(LEAST_JUMP)]
    least = max(np.log(LEAST_JUMP), USUAL_STEPS * np.median(ordinary)) if len(ordinary) else np.inf
    powers, level = np.zeros(len(present), int), 0
    for at, step in enumerate(steps, 1):
        # The way back from a jump needn't pass the same test: it only has to end nearer the old level.
        if level and abs(step + level * np.log(10)) < abs(step):
            level = 0
        elif abs(step) > least:
            nearest = UNIT_FACTORS[np.abs(np.log(UNIT_FACTORS) - abs(step)).argmin()]
            level += int(np.sign(step) * round(np.log10(nearest)))
        powers[at] = level
    levels, counts = np.unique(powers, return_counts=True)
    powers -= levels[counts.argmax()]
    runs = np.split(np.arange(len(powers)), np.flatnonzero(np.diff(powers)) + 1)
    return [
        Jump(int(present[run[0]]), int(present[run[-1]]), 10.0 ** int(powers[run[0]]))
        for run in runs
        if powers[run[0]]
    ]


def row_medians(table: Array) -> Array:
    """Of each row's finite values, and 0 for a row with none."""
    ordered, counts = np.sort(table, axis=1), np.isfinite(table).sum(axis=1)
    rows = np.arange(len(table))
    return np.nan_to_num((ordered[rows, (counts - 1) // 2] + ordered[rows, counts // 2]) / 2)


def sudden_zeros(series: Array, share: float = 0.1) -> Array:
    """Marks zeros that may mean "missing": each neighbour of their run is over `share` of the usual value.

    A series that dwindles to zero, or grows from it, has none.
    """
    series = np.asarray(series, float)
    positive, marked = np.flatnonzero(series > 0), np.zeros(len(series), bool)
    if not len(positive):
        return marked
    large = series[positive] > share * np.median(series[positive])
    zeros = np.flatnonzero(series == 0)
    after = np.searchsorted(positive, zeros)
    marked[zeros] = large[np.maximum(after - 1, 0)] & large[np.minimum(after, len(positive) - 1)]
    return marked


def percentages(table: Array) -> Array:
    """Marks the rows of a table of proportions that are in percent. One cell over 1 is just an error."""
    table = np.asarray(table, float).reshape(len(table), -1)
    over, positive = (table > 1.5).sum(axis=1), (table > 0).sum(axis=1)
    return (over > 0) & (2 * over >= positive) & ~(table > 100).any(axis=1)


def placeholder_rows(table: Array) -> int:
    """How many last rows hold no data yet: only blanks and zeros, one number throughout, or a copied row.

    A copy counts only among three or more columns, and where rows are not usually repeated.
    """
    table = np.asarray(table, float).reshape(len(table), -1)
    filled = np.where(table > 0, table, 0)
    several = (filled > 0).sum(axis=1) >= 3
    copied = np.r_[False, (filled[1:] == filled[:-1]).all(axis=1)] & several
    level = (np.ptp(filled, axis=1) == 0) & several
    idle = ~filled.any(axis=1)
    for odd in (copied, level):
        if odd.mean() < 0.2:
            idle |= odd
    return len(table) - 1 - int(np.flatnonzero(~idle)[-1]) if not idle.all() else 0


def totals(table: Array) -> dict[int, tuple[int, ...]]:
    """The columns that are the sum of two or more others, within rounding, each with its parts.

    A blank part counts as 0. Three rows in which two parts count must bear a sum out, and none belie it.
    """
    table = np.asarray(table, float)
    filled, found = np.nan_to_num(table), dict[int, tuple[int, ...]]()
    sums = filled.sum(axis=0)
    for column in np.argsort(sums).tolist():
        rows = np.isfinite(table[:, column])
        whole, known = filled[rows, column], filled[rows]
        slack = ROUNDING * np.abs(whole)
        if (whole % 1 == 0).all() and np.median(whole if len(whole) else [0]) >= 50:
            slack = np.maximum(slack, 1)
        fits = (known <= (whole + slack)[:, None]).all(axis=0) & known.any(axis=0)
        others = [at for at in np.flatnonzero(fits).tolist() if at != column]
        sizes, size, leeway = known.sum(axis=0).tolist(), whole.sum(), slack.sum()
        for parts in _subsets(others, [at for at in others if at not in found]):
            if abs(sum(sizes[at] for at in parts) - size) > leeway:
                continue
            chosen = known[:, parts]
            if (np.abs(chosen.sum(axis=1) - whole) <= slack).all() and (
                (chosen > slack[:, None]).sum(axis=1) >= 2
            ).sum() >= 3:
                found[column] = parts
                break
    return found


def _subsets(columns: list[int], plain: list[int]) -> Iterator[tuple[int, ...]]:
    """Largest first. `plain` are the columns that are not totals themselves."""
    if len(plain) >= 2:
        yield tuple(plain)
    if len(columns) <= MOST_SUBSETS:
        for size in range(len(columns), 1, -1):
            yield from combinations(columns, size)
        return
    for size in range(min(len(plain) - 1, 2 * MOST_SUBSETS), 1, -1):
        for first in range(len(plain) - size + 1):
            yield tuple(plain[first : first + size])
