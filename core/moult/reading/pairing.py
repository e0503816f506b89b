"""Pairs each capture with the tag's next one, and judges which pairs can be used."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from core.inputs.table import DUPLICATE, Table
from core.moult.reading.evidence import derive
from core.moult.reading.fields import FEMALE, MALE, UNKNOWN
from core.moult.reading.records import IMPOSSIBLE, NEWLY_TAGGED, RECAPTURE, RELEASE, SIGN, STATE

BACKWARDS, REUSED, TOO_LONG = "recapture before release", "tag number used again", "too long at liberty"
SAME_DAY, SEX_CHANGED, NO_SEX = "recaptured on the day of release", "sex changed", "sex unknown"
REASONS = ("", DUPLICATE, BACKWARDS, SAME_DAY, REUSED, SEX_CHANGED, NO_SEX, IMPOSSIBLE, TOO_LONG)
# No animal grows or shrinks by this factor between captures, whatever the unit.
GREATEST_RATIO = 5
DAYS_SPAN = 2**17


def set_aside(tables: Sequence[Table], table: np.ndarray, row: np.ndarray, reason: str) -> None:
    for number in np.flatnonzero(np.bincount(table)).tolist():
        tables[number].set_aside(row[table == number], reason)


def pair_captures(captures: pd.DataFrame, tables: Sequence[Table]) -> pd.DataFrame:
    """Of a tag's rows on one day the first is kept. `release_table` and `release_row` locate the earlier."""
    column = {str(name): values.to_numpy() for name, values in captures.items()}
    moment = column["tag"].astype(np.int64) * DAYS_SPAN + column["date"] + DAYS_SPAN // 2
    order = np.argsort(moment, kind="stable")
    repeated = np.diff(moment[order], prepend=-1) == 0
    set_aside(tables, column["table"][order[repeated]], column["row"][order[repeated]], DUPLICATE)
    order = order[~repeated]
    linked = np.diff(column["tag"][order]) == 0
    before, after = order[:-1][linked], order[1:][linked]
    single = order[~(np.append(linked, False) | np.append(False, linked))[: len(order)]]
    set_aside(tables, column["table"][single], column["row"][single], "caught only once")

    pairs = {
        name: column[name][after]
        for name in column
        if name in ("table", "row", "tag") or name.startswith(SIGN)
    }
    for name in ("date", "length"):
        pairs[f"release_{name}"], pairs[f"recapture_{name}"] = column[name][before], column[name][after]
    for name in column:
        if name.startswith(STATE):
            kind = name.removeprefix(STATE)
            derived = derive(kind, column[name][before], column[name][after])
            pairs[SIGN + kind] = np.where(np.isnan(derived), pairs.get(SIGN + kind, np.nan), derived)
    first, second = column["location"][before], column["location"][after]
    earlier, later = column["event"][before], column["event"][after]
    sex, recapture_sex = column["sex"][before], column["sex"][after]
    unsexed = (sex == UNKNOWN) & (recapture_sex == UNKNOWN)
    pairs["sexed_once"] = (sex == UNKNOWN) | (recapture_sex == UNKNOWN)
    if unsexed.any():
        sex = np.where(unsexed, _sex_of_tags(column["tag"], column["sex"])[pairs["tag"]], sex)
    pairs |= {
        "release_table": column["table"][before],
        "release_row": column["row"][before],
        "location": np.where(first < 0, second, first),
        "sex": sex,
        "recapture_sex": recapture_sex,
        "backwards": (earlier == RECAPTURE) & np.isin(later, (RELEASE, NEWLY_TAGGED)),
        "reused": (later == NEWLY_TAGGED) | column["removed"][before],
    }
    if pairs["backwards"].any():
        # An animal with an earlier release is being released again, which is in order.
        is_first = np.append(True, np.diff(pairs["tag"]) != 0)
        pairs["backwards"] &= is_first
    return pd.DataFrame(pairs, copy=False)


def _sex_of_tags(tags: np.ndarray, sexes: np.ndarray) -> np.ndarray:
    """Each tag's sex where all its captures that give one agree."""
    female, male = (np.bincount(tags, sexes == sex) > 0 for sex in (FEMALE, MALE))
    return np.select([female & ~male, male & ~female], [FEMALE, MALE], UNKNOWN).astype(np.int8)


def judge(pairs: pd.DataFrame, max_months: float) -> np.ndarray:
    """Each pair's position in REASONS, which is 0 if it can be used."""
    start, end = pairs["release_date"].to_numpy(), pairs["recapture_date"].to_numpy()
    first, second = pairs["release_length"].to_numpy(), pairs["recapture_length"].to_numpy()
    sex, later_sex = pairs["sex"].to_numpy(), pairs["recapture_sex"].to_numpy()
    out_of_scale = (second > GREATEST_RATIO * first) | (first > GREATEST_RATIO * second)
    faults = {
        BACKWARDS: (end < start) | pairs["backwards"].to_numpy(),
        SAME_DAY: end == start,
        REUSED: pairs["reused"].to_numpy(),
        SEX_CHANGED: (sex != later_sex) & (sex != UNKNOWN) & (later_sex != UNKNOWN),
        NO_SEX: (sex == UNKNOWN) & (later_sex == UNKNOWN),
        IMPOSSIBLE: pairs["impossible"].to_numpy() | out_of_scale,
        TOO_LONG: _months_between(start, end) > max_months,
    }
    verdicts = np.select(list(faults.values()), [REASONS.index(reason) for reason in faults], 0)
    tags = pairs["tag"].to_numpy()
    if (tags >= 0).any():
        repeats = np.flatnonzero((verdicts == 0) & (np.bincount(tags + 1)[tags + 1] > 1) & (tags >= 0))
        same = pairs.iloc[repeats].duplicated(["tag", "release_date", "recapture_date", "location"])
        verdicts[repeats[same.to_numpy()]] = REASONS.index(DUPLICATE)
    return verdicts


def _months_between(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Calendar months, so that 1 March to 1 September is exactly six."""
    if not len(start):
        return np.zeros(0)
    origin = min(start.min(), end.min())
    days = np.arange(origin, max(start.max(), end.max()) + 1).astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    position = months.astype(np.int64) * 31 + (days - months).astype(np.int64)
    return (position[end - origin] - position[start - origin]) / 31


def record_verdicts(pairs: pd.DataFrame, verdicts: np.ndarray, tables: Sequence[Table]) -> None:
    """A row is used if it is in a used pair. Otherwise it takes its pair's reason."""
    ends = [(pairs[f"{end}table"].to_numpy(), pairs[f"{end}row"].to_numpy()) for end in ("", "release_")]
    for number, table in enumerate(tables):
        used = np.zeros(len(table), bool)
        for owner, row in ends:
            used[row[(owner == number) & (verdicts == 0)]] = True
        for verdict in np.flatnonzero(np.bincount(verdicts)[1:]) + 1:
            for owner, row in ends:
                rows = row[(owner == number) & (verdicts == verdict)]
                table.set_aside(rows[~used[rows]], REASONS[verdict])
