"""Slips of meaning that any series may hold. Each test finds them; the reader converts, asks or refuses.

A series is in time order, with NaN where a value is missing. A table has a row for each time.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

Array = np.ndarray

UNIT_FACTORS = np.array([100.0, 1e3, 1e6])
LEAST_JUMP = 40.0  # a change of 100 times, on top of an ordinary fall to 0.4
LEAST_ODD_STEP = 6.0  # a change of 10 times, on top of an ordinary fall to 0.6
USUAL_STEPS = 6.0  # a jump is this many times the series' median step, on the log scale
STEADY = 0.45  # a calm series' median step is under this, on the log scale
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
    if len(present) < 3 or np.nanmax(logs) - np.nanmin(logs) < np.log(LEAST_JUMP):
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


def stands_apart(series: Array, jump: Jump) -> bool:
    """Whether the whole stretch is far from the years beside it, and not just one odd year at its edge."""
    before, own, after = (part[part > 0] for part in np.split(series, [jump.first, jump.last + 1]))
    sides = [np.median(own[:10]) / np.median(before[-10:])] if len(before) else []
    sides += [np.median(own[-10:]) / np.median(after[:10])] if len(after) else []
    return bool((np.log(sides) * np.sign(np.log(jump.factor)) > np.log(LEAST_JUMP / 2)).any())


def is_abrupt(series: Array, jump: Jump) -> bool:
    """Whether a jump stands out from the steps around it, and converting it would leave an ordinary one.

    Real catches rise a hundredfold as a fishery starts, and recruits fail, but seldom between calm years.
    A short closure is real if converting it would set a record.
    """
    present = np.flatnonzero(series > 0)
    inside = (present >= jump.first) & (present <= jump.last)
    mended = series[present] / np.where(inside, jump.factor, 1)
    if jump.factor < 1 and inside.sum() < 3 and mended[inside].max() > 2 * mended[~inside].max():
        return False
    steps = np.abs(np.diff(np.log(mended)))
    edges, size = np.flatnonzero(np.diff(inside)), abs(np.log(jump.factor))
    near = (np.abs(np.arange(len(steps))[:, None] - edges) <= 3).any(axis=1) & (steps < np.log(LEAST_JUMP))
    near[edges] = False
    around = steps[near].max(initial=0)
    leeway = max(around, STEADY) if size < np.log(500) else max(around, np.log(4))
    return bool(around < size / 3 and steps[edges].min() <= leeway)


def odd_steps(series: Array) -> Array:
    """The positions at which a calm series suddenly changes about tenfold, as by a slipped decimal point."""
    present = np.flatnonzero(series > 0)
    steps = np.abs(np.diff(np.log(series[present])))
    odd = steps > np.log(LEAST_ODD_STEP)
    if odd.sum() > 2 or len(steps) < 8 or steps[~odd].max() > np.log(3) or steps.max() > np.log(LEAST_JUMP):
        return present[:0]
    return present[1:][odd]


def crossings(one: Array, other: Array) -> Array:
    """The positions at which two calm series of different sizes each go on from where the other was."""
    present = np.flatnonzero((one > 0) & (other > 0))
    logs = np.log([one[present], other[present]])
    steps, crossed = np.abs(np.diff(logs)), np.abs(logs[:, 1:] - logs[::-1, :-1])
    if len(present) < 6 or np.median(steps, axis=1).max() > STEADY:
        return present[:0]
    return present[1:][((steps > np.log(8)) & (crossed < np.log(2.5))).all(axis=0)]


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


def totals(table: Array, exceptions: float = 0.0) -> dict[int, tuple[int, ...]]:
    """The columns that are the sum of two or more others, within rounding, each with its parts.

    A blank part counts as 0. Three rows in which two parts count must bear a sum out, and at most the
    share `exceptions` may belie it. If that is above 0, rows that give none of the parts say nothing.
    """
    table = np.asarray(table, float)
    filled, found = np.nan_to_num(table), dict[int, tuple[int, ...]]()
    order = np.argsort(filled.sum(axis=0)).tolist()
    runs = _runs(filled) if len(order) > MOST_SUBSETS and len(table) else {}
    for column in order:
        # In a very wide table, only the largest columns may be the sum of scattered ones.
        if len(order) > 2 * MOST_SUBSETS and column not in runs and column not in order[-MOST_SUBSETS:]:
            continue
        rows = np.isfinite(table[:, column])
        whole, known = filled[rows, column], filled[rows]
        slack = ROUNDING * np.abs(whole)
        if (whole % 1 == 0).all() and np.median(whole if len(whole) else [0]) >= 50:
            slack = np.maximum(slack, 1)
        allowed = int(exceptions * len(whole))
        fits = ((known > (whole + slack)[:, None]).sum(axis=0) <= allowed) & known.any(axis=0)
        others = [at for at in np.flatnonzero(fits).tolist() if at != column]
        if len(others) < 2:
            continue
        plain = [at for at in others if at not in found]
        members = _subsets(len(order), others, plain, runs.get(column, ()))
        # A sample of the rows rules out nearly every subset cheaply.
        for step in (max(len(whole) // 20, 1), 1):
            added = known[::step] @ members
            telling = added > 0 if exceptions else np.ones(added.shape, bool)
            wrong = ((np.abs(added - whole[::step, None]) > slack[::step, None]) & telling).sum(axis=0)
            likely = wrong <= (exceptions if step == 1 else 2 * exceptions) * telling.sum(axis=0)
            members, wrong = members[:, likely], wrong[likely]
        for parts in members.T[np.argsort(wrong, kind="stable")] > 0:
            right = np.abs(known[:, parts].sum(axis=1) - whole) <= slack
            if (right & ((known[:, parts] > slack[:, None]).sum(axis=1) >= 2)).sum() >= 3:
                found[column] = tuple(np.flatnonzero(parts).tolist())
                break
    return found


def _runs(table: Array) -> dict[int, set[range]]:
    """For each column, the runs of two or more neighbours that add up to it in most of a few full rows."""
    rows = table[np.argsort(-(table > 0).sum(axis=1), kind="stable")[:5]]
    seen: list[Array] = []
    for row in rows:
        sums, slack = np.r_[0, row.cumsum()], np.maximum(ROUNDING * row, (row % 1 == 0) & (row >= 50))
        ends = np.searchsorted(sums, sums + (row + slack)[:, None], "right") - 1
        near = (sums[ends] - sums >= (row - slack)[:, None]) & (ends > np.arange(len(sums)) + 1)
        seen.append(np.ravel_multi_index((*np.nonzero(near), ends[near]), [len(sums)] * 3))
    codes, times = np.unique(np.concatenate(seen), return_counts=True)
    found: dict[int, set[range]] = {}
    for code in codes[times >= 3]:
        column, first, end = map(int, np.unravel_index(code, [table.shape[1] + 1] * 3))
        found.setdefault(column, set()).add(range(first, end))
    return found


def _subsets(width: int, columns: list[int], plain: list[int], runs: Iterable[range]) -> Array:
    """A column of ones and zeros for each set of parts to try, largest first. `plain` are no totals."""
    if len(columns) <= MOST_SUBSETS:
        members = np.zeros((width, 2 ** len(columns)))
        members[columns] = np.arange(2 ** len(columns)) >> np.arange(len(columns))[:, None] & 1
    else:
        allowed = np.isin(np.arange(width), columns)
        members = np.transpose([allowed, *(allowed & np.isin(np.arange(width), run) for run in runs)])
    members = members[:, np.argsort(-members.sum(axis=0), kind="stable")]
    members = np.c_[np.isin(np.arange(width), plain), members].astype(float)
    return members[:, members.sum(axis=0) > 1]
