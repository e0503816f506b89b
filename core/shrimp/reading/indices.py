"""Which indices there are, which of them are used, and the CV of each value."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from core.base.errors import InputError
from core.base.words import count, listing
from core.inputs.asking import quoted
from core.inputs.table import DUPLICATE
from core.shrimp.reading.breaks import FEWEST_YEARS, ask_about_break, query_breaks
from core.shrimp.reading.checks import INDEX_ERRORS, INDICES
from core.shrimp.reading.meaning import file_holds, file_stem, meaning, same_name, split
from core.shrimp.reading.measures import HOLDINGS
from core.shrimp.reading.options import ShrimpOptions, options_of
from core.shrimp.reading.pool import KEYS, Pool, among
from core.shrimp.reading.totals import drop_copied_indices, prefer_parts_of_index, prefer_whole_index
from core.shrimp.reading.values import without_repeats
from core.shrimp.reading.vocabulary import EVERY

PLACE = ["species", "zone"]
# No survey is of use with a CV above this, so a typical error beyond it is in some other unit.
LARGEST_CV = 1.5


def settle_indices(pool: Pool, options: ShrimpOptions, need_catch: bool) -> None:
    _tell_files_apart(pool, options.breaks)
    if options.breaks == "split":
        query_breaks(pool, options.breaks)
    _choose(pool, options)
    if need_catch and not options.use_index:
        drop_copied_indices(pool)
    if options.breaks != "split":
        query_breaks(pool, options.breaks)
    if not options.use_index and not any("index" in table.mapped for table in pool.tables):
        (prefer_whole_index if need_catch else prefer_parts_of_index)(pool)
    index = pool.values["index"]
    pool.keep({"cv": pool.values["cv"][among(pool.values["cv"], index, KEYS)]}, "error with no index value")
    if (index.groupby(PLACE)["series"].nunique() > 1).any():
        used = list(map(quoted, pool.names.some("series", index["series"].unique())))
        message = (
            f"{count(len(used), 'index', 'indices')} were read, each in its own unit: {listing(used, 12)}."
        )
        pool.checks.append(INDICES.note(f"{message} --use-index and --skip-index choose among them."))
    else:
        pool.values |= {name: pool.values[name].assign(series=0) for name in ("index", "cv")}


def _follow_on(one: pd.DataFrame, other: pd.DataFrame) -> bool:
    """Whether one file's years come after the other's, at about the level where it left off."""
    yearly = (rows.groupby("year")["value"].mean() for rows in (one, other))
    early, late = sorted(yearly, key=lambda means: means.index[0])
    before, after = early.tail(FEWEST_YEARS).mean(), late.head(FEWEST_YEARS).mean()
    return bool(early.index[-1] < late.index[0] and max(before, after) < 2 * min(before, after))


def _tell_files_apart(pool: Pool, breaks: str | None) -> None:
    """Two files that give one header different values are two indices, named for their files."""
    index, apart = pool.values["index"], set()
    for (first, one), (second, other) in combinations(index.groupby("table"), 2):
        both = one.drop_duplicates(KEYS).merge(other.drop_duplicates(KEYS), on=KEYS)
        files = listing(pool.tables[number].name for number in (first, second))
        if len(both) and np.isclose(both["value_x"], both["value_y"]).mean() < 0.5:
            _ask_if_errors(pool, both)
            apart |= {first, second}
            message = f"{files} differ in the same years, and were read as separate indices."
            pool.checks.append(INDICES.warn(f"{message} If one replaces the other, give only that one."))
        elif both.empty and among(one, other, KEYS[:-1]).any():
            message = f"{files} share a header but no year"
            # A year or two more is the survey's newest result, however low.
            update = min(one["year"].nunique(), other["year"].nunique()) < FEWEST_YEARS
            if breaks == "split":
                apart |= {first, second}
            elif breaks or update:
                pool.checks.append(INDICES.note(f"{message}, and were joined as one index."))
            elif _follow_on(one, other):
                joined = f"{message}, and were joined as one index."
                pool.checks.append(
                    INDICES.warn(f"{joined} If they are different surveys, use --breaks split.")
                )
            else:
                raise ask_about_break(pool.tables[second], f"{message}. They may be different surveys.")
    names = pool.names.of("series")
    for number in sorted(apart):
        stem = file_stem(pool.tables[number].name)
        levels = index["series"][index["table"] == number].unique()
        renamed = {
            level: pool.names["series"].number(stem if len(levels) == 1 else f"{stem} {names[level]}")
            for level in levels
        }
        for quantity in ("index", "cv"):
            rows = pool.values[quantity]
            series = rows["series"].mask(rows["table"] == number, rows["series"].map(renamed))
            pool.values[quantity] = rows.assign(series=series.fillna(0).astype(int))


def _ask_if_errors(pool: Pool, both: pd.DataFrame) -> None:
    """A second table of the same columns, whose values could all be CVs, may be just that."""
    side = min("xy", key=lambda side: both[f"value_{side}"].median())
    table = pool.tables[both[f"table_{side}"].iloc[0]]
    unsaid = options_of(table).wide == "auto" and file_holds(table.name) != "index"
    if unsaid and both[f"value_{side}"].max() < 1:
        cause = "This table has the same columns as another, and its numbers could be their CVs."
        raise table.asker.ask(cause, "wide", "What do the numbers measure?", HOLDINGS[::2])


def _choose(pool: Pool, options: ShrimpOptions) -> None:
    """An index goes by its own name or, where a survey is split by zone, by its zone's."""
    if not options.use_index and not options.skip_index:
        return
    index = pool.values["index"]
    wanted = (
        _named(pool, options.use_index, "--use-index") if options.use_index else np.ones(len(index), bool)
    )
    wanted &= ~_named(pool, options.skip_index, "--skip-index")
    if not wanted.any():
        raise InputError("No index is left. Name fewer in --skip-index.")
    if not wanted.all():
        left = dict.fromkeys(map(quoted, _titles(pool)[~wanted]))
        pool.checks.append(INDICES.note(f"Left out, as you chose: {listing(left, 12)}."))
    errors = pool.values["cv"]
    pool.keep({"index": index[wanted], "cv": errors[among(errors, index[wanted], KEYS)]}, "index not chosen")


def choose_indices_as_zones(pool: Pool, zones: Sequence[str]) -> None:
    """Results show separate indices in their zone column, so --zone chooses among them."""
    index, errors = pool.values["index"], pool.values["cv"]
    if index["series"].nunique() < 2:
        raise InputError(f"--zone names {quoted(zones[0])}, but the files have no zones.")
    index = index[_named(pool, zones, "--zone")]
    pool.keep({"index": index, "cv": errors[among(errors, index, KEYS)]}, "other zone")


def _titles(pool: Pool) -> np.ndarray:
    index = pool.values["index"]
    by_zone = index.groupby(PLACE)["series"].transform("nunique").eq(1) & (index["zone"] != 0)
    zones = np.array([f"zone {name}" for name in pool.names.of("zone")], object)[index["zone"]]
    return np.where(by_zone, zones, np.array(pool.names.of("series"), object)[index["series"]])


def _named(pool: Pool, names: Sequence[str], flag: str) -> np.ndarray:
    titles = _titles(pool)
    known, found = list(dict.fromkeys(titles)), []
    for entry in names:
        for name in [entry] if split(entry) in map(split, known) else entry.split(","):
            exact = [title for title in known if split(title) == split(name)]
            exact += [title for title in known if title == same_name(name) == EVERY and not exact]
            short = [t for t in known if split(name) in (meaning(t).words, split(t.removeprefix("zone ")))]
            if not exact and len(short) != 1:
                raise InputError(
                    f"{flag} names {quoted(name)}, but the indices are {listing(map(quoted, known), 24)}."
                )
            found += exact or short
    return np.isin(titles, found)


def with_errors(pool: Pool) -> None:
    """Give each value of an index its `cv`, which is NaN where the files give none."""
    errors = pool.values["cv"]
    pool.keep({"cv": errors[errors["value"] > 0]}, "error of zero")
    pool.keep({"cv": without_repeats(pool.values["cv"], KEYS, "CV", pool.tables)}, DUPLICATE)
    index = pool.values["index"]
    paired = pool.values["cv"].merge(index[[*KEYS, "value"]].rename(columns={"value": "index"}), on=KEYS)
    cvs = [_as_cv(pool, rows) for _, rows in paired.groupby(["item", *PLACE, "series"])]
    paired["cv"] = pd.concat(cvs) if cvs else np.nan
    pool.values["index"] = index.merge(paired[[*KEYS, "cv"]], how="left", on=KEYS)
    # The errors' rows count as used from here on.
    pool.values["cv"] = pool.values["cv"][:0]


def _are_percentages(given: pd.Series, index: pd.Series, high: pd.Series, basis: str) -> bool:
    """Whether the high errors would be like the others at a hundredth, and don't just follow the index."""
    follows = basis != "cv" and index[high].median() > 10 * index[~high].median()
    apart = given[high].min() > 5 * given[~high].max()
    return apart and not follows and 20 < given[high].median() / given[~high].median() < 500


def _as_cv(pool: Pool, rows: pd.DataFrame) -> pd.Series:
    """An error may be a CV or a standard error of the log, a percentage, or in the index's own unit."""
    item = pool.observed[rows["item"].iloc[0]]
    given, index = rows["value"], rows["index"].where(rows["index"] > 0)
    title, high = quoted(item.title), given > LARGEST_CV
    if (
        item.basis != "se"
        and 0 < high.sum() < len(given)
        and _are_percentages(given, index, high, item.basis)
    ):
        pool.checks.append(INDEX_ERRORS.warn(f"{title} is in percent in some years, which were converted."))
        return given.mask(high, given / 100)
    relative = given / index
    if item.basis == "cv" and (given.median() > 2 * LARGEST_CV or "%" in item.title):
        pool.checks.append(INDEX_ERRORS.note(f"{title} was read as a CV in percent."))
        return given / 100
    large = given.median() > LARGEST_CV
    if item.basis == "cv" or (item.basis == "table" and not large):
        if item.basis == "cv":
            pool.checks.append(INDEX_ERRORS.note(f"{title} was read as a CV."))
        return given
    if item.basis != "se" and large and relative.median() > LARGEST_CV:
        message = f"{title} is too large for a CV or for its index's standard error, and wasn't used."
        pool.lost[int(rows["item"].iloc[0])] = "too large"
        pool.checks.append(INDEX_ERRORS.warn(message))
        return given * np.nan
    # A standard error in the index's unit rises and falls with it, so its ratio to the index is the steadier.
    either = not large and 0.01 < relative.median() <= LARGEST_CV and item.basis != "se"
    absolute = item.basis == "se" or large or (either and np.log(relative).std() < np.log(given).std())
    scale, other = ("in its index's unit", "cv") if absolute else ("of the log index", "se")
    message = f"{title} was read as a standard error {scale}."
    if either and not 0.8 < index.median() < 1.25:
        pool.checks.append(INDEX_ERRORS.warn(f"{message} If it isn't, map it with --column {other}=HEADER."))
    else:
        pool.checks.append(INDEX_ERRORS.note(message))
    return relative if absolute else given
