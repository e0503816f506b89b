"""Fleets and discards to one catch, in one unit."""

from itertools import combinations

import numpy as np
import pandas as pd

from core.base.errors import InputError, Question
from core.base.words import listing
from core.inputs.asking import quoted
from core.inputs.table import DUPLICATE
from core.shrimp.reading.checks import CATCH_TOTALS, DISCARDS
from core.shrimp.reading.meaning import GEAR, Meaning, file_stem, split
from core.shrimp.reading.options import options_of
from core.shrimp.reading.pool import CELL, KEYS, Pool, among
from core.shrimp.reading.values import without_repeats
from core.shrimp.reading.vocabulary import REMOVALS

YEAR_OF_PLACE = ["species", "zone", "year"]
# A year's total is unknown if it lacks a part that usually takes more than this share.
LARGE_SHARE = 0.1


def tidy_removals(pool: Pool) -> None:
    """Leaves one value for each year of each fleet."""
    _tell_files_apart(pool)
    for quantity in REMOVALS:
        pool.keep({quantity: without_repeats(pool.values[quantity], KEYS, quantity, pool.tables)}, DUPLICATE)


def drop_parts_of_plain_totals(pool: Pool) -> None:
    """What is headed simply as the catch, or the total, holds the fleets beside it."""
    for quantity in REMOVALS:
        rows = pool.values[quantity]
        if len(pool.levels(quantity, "series")) > 1:
            parts = (rows["series"] != 0) & among(rows, rows[rows["series"] == 0], CELL)
            pool.keep({quantity: rows[~parts]}, "part of a total that is given")


def add_up_removals(pool: Pool) -> bool:
    """Leaves one catch for each cell, and returns whether it had several parts."""
    _admit_discards(pool)
    catch, discards = pool.values["catch"], pool.values["discards"]
    names = pool.names.of("series")
    labels = [names[level] if level else "" for level in range(len(names))]
    thrown = [name if "discard" in name.lower() else f"{name} discards".strip() for name in labels]
    parts = pd.concat(
        [
            catch.assign(part=np.array(labels, object)[catch["series"]]),
            discards.assign(part=np.array(thrown, object)[discards["series"]]),
        ]
    )
    if several := parts["part"].nunique() > 1:
        catch = _summed(pool, parts)
    pool.values |= {"catch": catch.assign(series=0), "discards": discards[:0]}
    return several


def _tell_files_apart(pool: Pool) -> None:
    """Two files with catches for the same years are fleets, the same figures twice, or a conflict."""
    catch, fleets = pool.values["catch"], set()
    for (first, one), (second, other) in combinations(catch.groupby("table"), 2):
        ratio = (_yearly(one) / _yearly(other)).dropna()
        apart = [
            0 not in {*one[kind], *other[kind]} and not set(one[kind]) & set(other[kind])
            for kind in ("series", "season", "size")
        ]
        if ratio.empty or any(apart):
            continue
        tables = [pool.tables[first], pool.tables[second]]
        stems = [set(split(file_stem(table.name))) for table in tables]
        geared = all(Meaning("", " ".join(own - (stems[0] & stems[1]))).has(GEAR) for own in stems)
        if geared or any(options_of(table).parts == "fleets" for table in tables):
            fleets |= {first, second}
        elif not np.allclose(ratio, 1, atol=0.02):
            raise _conflict(tables[0].name, tables[1].name, ratio)
    names = pool.names.of("series")
    for number in sorted(fleets):
        stem, own = file_stem(pool.tables[number].name), catch["table"] == number
        levels = catch["series"][own].unique()
        if 0 in levels and len(levels) > 1:
            pool.keep(
                {"catch": (catch := catch[~own | (catch["series"] == 0)])}, "part of a total that is given"
            )
        renamed = {n: pool.names["series"].number(f"{stem} {names[n]}" if n else stem) for n in levels}
        series = catch["series"].mask(catch["table"] == number, catch["series"].map(renamed))
        pool.values["catch"] = catch = catch.assign(series=series.astype(int))


def _yearly(rows: pd.DataFrame) -> pd.Series:
    for kind in ("series", "season", "size"):
        rows = rows[rows[kind] == 0] if (rows[kind] == 0).any() else rows
    return rows.groupby(YEAR_OF_PLACE)["value"].sum()


def _conflict(first: str, second: str, ratio: pd.Series) -> InputError:
    years = ratio.index.get_level_values("year")
    choices = (
        (f"{second}:column=catch=", f"Those of {first}"),
        (f"{first}:column=catch=", f"Those of {second}"),
        (f"{second}:parts=fleets", "Both, added up: they are different fleets in one unit"),
    )
    cause = f"{first} and {second} both give the catch of {years.min()} to {years.max()}, and they differ."
    by_flags = (
        f" Leave one's out with --for-file {choices[0][0]} or --for-file {choices[1][0]}, "
        "or add them up with --parts fleets."
    )
    return InputError(
        cause + by_flags, question=Question("for_file", "Which catches count?", choices, by_flags)
    )


def _admit_discards(pool: Pool) -> None:
    catch, discards = pool.values["catch"], pool.values["discards"]
    if discards.empty:
        return
    titles = [pool.observed[item].title for item in catch["item"].unique()]
    words = {word for title in titles for word in split(title)}
    told = any("discards" in pool.tables[number].mapped for number in discards["table"].unique())
    landed = any(word.startswith("land") for word in words)
    if not told and not landed and ("removals" in words or {"total", "catch"} <= words):
        message = f"Discards were left out, as {quoted(titles[0])} should already hold them."
        pool.checks.append(DISCARDS.warn(f"{message} If it doesn't, map them with --column discards=HEADER."))
        pool.keep({"discards": discards[:0]}, "part of a total that is given")
        return
    matched = among(discards, catch, CELL)
    if not matched.all():
        years = listing(map(str, sorted(set(discards["year"][~matched]))), 6)
        pool.checks.append(DISCARDS.warn(f"The discards of {years} match no landings, and were left out."))
    pool.keep({"discards": discards[matched]}, "discards with no landings")
    if matched.any() and (told or landed):
        pool.checks.append(DISCARDS.note("Discards were added to the landings, and all count as dead."))
    elif matched.any():
        message = "Discards were added to the catch. If it already holds them, leave them unused with"
        pool.checks.append(DISCARDS.warn(f"{message} --column discards="))


def _summed(pool: Pool, parts: pd.DataFrame) -> pd.DataFrame:
    """A part with no record counts as none, unless the years around it show that much would be missed."""
    table = parts.pivot_table("value", CELL, "part", "sum").sort_index()
    # A given total stands in for the fleets in its own years only.
    totals = table.pop("") if "" in table and pool.levels("catch", "series") != {0} else None
    by_series = table.groupby(CELL[:-1])
    before, after = by_series.ffill(), by_series.bfill()
    # A part that lacks only the first or last year has a gap too; it didn't begin or end there.
    opening = by_series.shift(-1).where(by_series.cumcount() == 0, axis=0)
    closing = by_series.shift(1).where(by_series.cumcount(ascending=False) == 0, axis=0)
    usual = ((before + after) / 2).fillna(opening).fillna(closing).where(table.isna())
    total = table.sum(axis=1)
    unknown = usual.sum(axis=1) > LARGE_SHARE * (total + usual.sum(axis=1))
    absent = table.isna() & table.notna().groupby(CELL[:-1]).transform("any")
    if totals is not None:
        thrown = table[[name for name in table if "discard" in name.lower()]].sum(axis=1)
        total, unknown = (totals + thrown).fillna(total), unknown & totals.isna()
        absent = absent[totals.isna()]
    if (names := [quoted(name) for name in table if name]) and len(table.columns) > 1 + ("" in table):
        pool.checks.append(CATCH_TOTALS.note(f"The catch is the sum of {listing(names, 12)}."))
    if unknown.any():
        message = f"The catch of {_years(unknown)} is unknown, as a large part of it has no record."
        pool.checks.append(CATCH_TOTALS.warn(message))
    if (absent := absent[~unknown[absent.index]]).any(axis=None):
        lacking = listing((quoted(name) for name in absent if absent[name].any()), 6)
        message = f"With no record of {lacking} in {_years(absent.any(axis=1))}, none was counted."
        pool.checks.append(CATCH_TOTALS.warn(message))
    first = parts.drop_duplicates(CELL).drop(columns=["value", "part"])
    return first.merge(total[~unknown].rename("value").reset_index(), on=CELL).assign(row=-1)


def _years(marked: pd.Series) -> str:
    years = sorted(set(marked.index.get_level_values("year")[marked.to_numpy()]))
    return (
        listing(map(str, years)) if len(years) < 4 else f"{len(years)} years from {years[0]} to {years[-1]}"
    )
