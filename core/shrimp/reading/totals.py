"""Totals among the rows and columns, found by arithmetic, so that none is added to its own parts."""

import re
from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from core.base.words import listing
from core.inputs.asking import Asker, quoted
from core.inputs.plausibility import totals
from core.shrimp.reading.checks import CATCH_TOTALS, INDICES, YEARS
from core.shrimp.reading.meaning import GEAR, SUMMED, Meaning, split
from core.shrimp.reading.pool import CELL, KEYS, Pool, among, codes_of

PART, TOTAL = "part of a total that is given", "total of other rows"
WITHIN = re.compile(r"(?i)of[\W_]which")
# These name a kind of fishing that other gears may make up.
BROAD = re.compile(r"commercial|comm?|domestic|foreign|fleets?|gears?|industrial|artisanal")
# A total may be mistyped, or hold something unlisted, in this share of its years.
EXCEPTIONS = 0.2
MOST_PARTS = 500
COPY, FEWEST_COPIED = "copy of another series", 6


def _side_by_side(rows: pd.DataFrame, kind: str) -> tuple[np.ndarray, np.ndarray]:
    """The levels of `kind`, and a table of values with a column for each."""
    levels, column = np.unique(rows[kind], return_inverse=True)
    if not 1 < len(levels) <= MOST_PARTS:
        return levels[:0], np.empty((0, 0))
    cells = codes_of([rows], [key for key in KEYS if key != kind])
    table = np.full((cells.max() + 1, len(levels)), np.nan)
    table[cells, column] = rows["value"]
    return levels, table


def _is_called_total(name: str) -> bool:
    return Meaning("", name).has(SUMMED)


def _sums(
    pool: Pool, table: np.ndarray, names: list[str], answer: str | None
) -> Iterator[tuple[int, list[int]]]:
    """Each column that is a total, with its parts, smallest first."""
    for whole in (at for at, name in enumerate(names) if _is_called_total(name) and len(names) > 2):
        # A region with one fleet has a subtotal of one part.
        same = np.isclose(table, table[:, [whole]], equal_nan=True).all(axis=0)
        if parts := tuple(at for at in np.flatnonzero(same).tolist() if not _is_called_total(names[at])):
            yield whole, [parts[0]]
    for whole, parts in totals(table, EXCEPTIONS).items() if len(names) > 2 else ():
        own = [names[part] for part in parts]
        said = f"{quoted(names[whole])} equals the sum of {listing(map(quoted, own), 6)}"
        named = _is_called_total(names[whole]) or all({*split(names[whole])} < {*split(n)} for n in own)
        if named or not _has_fixed_shares(table[:, whole], table[:, parts]) or answer == "total":
            yield whole, list(parts)
        elif answer == "part" or _are_peers([names[whole], *own]):
            pool.checks.append(
                CATCH_TOTALS.note(f"{said}, in fixed shares, and was taken as a further part.")
            )
        else:
            choices = [("total", "Their total"), ("part", "A further part, to be added to them")]
            cause = f"{said}, but their shares never change, so that may be chance."
            raise Asker(pool.file("catch")).ask(cause, "sums", f"What is {quoted(names[whole])}?", choices)


def _has_fixed_shares(whole: np.ndarray, parts: np.ndarray) -> bool:
    """A catch shared out as 50, 30 and 20% has a first part that is the sum of the others."""
    shares = np.nan_to_num(parts[whole > 0] / whole[whole > 0, None])
    return bool((np.median(np.abs(shares - np.median(shares, axis=0)), axis=0) < 0.003).all())


def _are_peers(names: list[str]) -> bool:
    said = [Meaning("", name) for name in names]
    numbered = len({re.sub(r"\d+", "", name) for name in names}) == 1
    geared = all(one.has(GEAR) for one in said) and not said[0].has(BROAD)
    return numbered or geared or all(one.is_place for one in said)


def _called_total(table: np.ndarray, names: list[str], known: Collection[str] = ()) -> dict[int, list[int]]:
    """A column that is called a total and is at least the sum of its parts, which don't make it up.

    "North total" holds only what is named for the north. The parts of those `known` are already gone.
    """
    plain = [at for at, name in enumerate(names) if not _is_called_total(name)]
    for whole in (at for at, name in enumerate(names) if at not in plain and name not in known):
        stem = {word for word in split(names[whole]) if _narrows(word)}
        others = plain if stem else [at for at in range(len(names)) if at != whole]
        parts = [at for at in others if stem <= set(split(names[at]))]
        rest = np.nansum(table[:, parts], axis=1)
        both = np.isfinite(table[:, whole]) & (rest > 0)
        rivals = not stem and len(plain) < len(others)
        if both.any() and not rivals and (table[:, whole] >= 0.98 * rest)[both].mean() >= 1 - EXCEPTIONS:
            return {whole: parts}
    return {}


def _narrows(word: str) -> bool:
    geared = GEAR.fullmatch(word) and not word.startswith(("gear", "fleet"))
    return bool(geared or Meaning("", word).is_place or word.startswith("sub"))


def drop_total_year(pool: Pool) -> None:
    """A row of totals under a table may have been given the next year's number."""
    for quantity in ("catch", "index"):
        rows = pool.values[quantity]
        table, year, value = (rows[key].to_numpy() for key in ("table", "year", "value"))
        for number in np.unique(table):
            last = year[table == number].max()
            below, above = (table == number) & (year == last), (table == number) & (year < last)
            filled = len(np.unique(year[above & (value > 0)]))
            if filled >= 5 and np.isclose(value[below].sum(), value[above].sum(), rtol=0.002):
                kept = {
                    n: own[(own["table"] != number) | (own["year"] != last)] for n, own in pool.values.items()
                }
                pool.keep(kept, TOTAL)
                message = (
                    f"{pool.tables[number].name}: {last} is the sum of the other years, and was left out."
                )
                pool.checks.append(YEARS.warn(message))


def find_total_levels(pool: Pool, answer: str | None) -> None:
    """A zone, season or size that sums all the others stands for all. One that sums some is left out."""
    for quantity, kind in ((q, kind) for q in ("catch", "index") for kind in ("zone", "season", "size")):
        levels, table = _side_by_side(pool.values[quantity], kind)
        table, levels = table[:, levels > 0], levels[levels > 0]
        names = pool.names.some(kind, levels)
        # An index is never added to another, so a sum by chance needs no question.
        found = dict(_sums(pool, table, names, answer if quantity == "catch" else "part"))
        found = found or _called_total(table, names)
        for whole, parts in found.items():
            said = f"The {quantity} of {quoted(names[whole])} is a total of other {kind}s"
            level, rows = levels[whole], pool.values[quantity]
            if _covered(whole, found) >= set(range(len(names))) - set(found) and not (rows[kind] == 0).any():
                for name, own in pool.values.items():
                    pool.values[name] = own.assign(**{kind: own[kind].mask(own[kind] == level, 0)})
                pool.checks.append(CATCH_TOTALS.note(f"{said}, and stands for them all."))
                continue
            # Where only the total has an index, it is the total that can be assessed.
            indexed = pool.levels("index", kind)
            spare = levels[parts] if level in indexed and not indexed & set(levels[parts]) else [level]
            reason = TOTAL if level in spare else PART
            pool.keep({quantity: rows[~rows[kind].isin(spare)]}, reason)
            pool.checks.append(CATCH_TOTALS.note(f"{said}, and was not added to them."))


def _covered(whole: int, found: dict[int, list[int]]) -> set[int]:
    return {at for part in found[whole] for at in (_covered(part, found) if part in found else [part])}


def drop_parts_of_totals(pool: Pool, answer: str | None) -> None:
    """Of fleets and discards, a total is used in the years that have it, and its parts in the others."""
    catch, fleets = pool.values["catch"], pool.names.of("series")
    within = [level for level in pool.levels("catch", "series") if WITHIN.search(fleets[level])]
    if within and len(within) < catch["series"].nunique():
        pool.keep({"catch": catch[~catch["series"].isin(within)]}, PART)
    known: set[str] = set()
    while len(pool.levels("catch", "series")) + len(pool.levels("discards", "series")) > 1:
        catch, discards = pool.values["catch"], pool.values["discards"]
        # Discards are numbered -1, -2 and so on, to stand beside the fleets.
        rows = pd.concat([catch, discards.assign(series=-1 - discards["series"])], ignore_index=True)
        levels, table = _side_by_side(rows, "series")
        fleets = pool.names.of("series")
        names = [fleets[n] if n >= 0 else f"{fleets[-1 - n]} discards".removeprefix("all ") for n in levels]
        landed = np.flatnonzero(levels >= 0)
        whole, parts = next(_sums(pool, table, names, answer), (None, []))
        exact = whole is not None
        if not exact and 0 not in levels:
            called = _called_total(table[:, landed], [names[at] for at in landed], known)
            whole, parts = next(((landed[at], list(landed[own])) for at, own in called.items()), (None, []))
        if whole is None:
            return
        known.add(names[whole])
        said, own = quoted(names[whole]), listing((quoted(names[part]) for part in parts), 6)
        if exact:
            pool.checks.append(CATCH_TOTALS.note(f"{said} is the sum of {own}: counted once."))
        else:
            pool.checks.append(
                CATCH_TOTALS.warn(f"{said} was taken to hold {own}, though it isn't their sum.")
            )
        level = levels[whole]
        rest = [at for at in landed if at != whole and at not in parts]
        rows = _as_one(rows, level, levels[parts])
        if level > 0 and not rest:
            rows["series"] = rows["series"].mask(rows["series"] == level, 0)
        elif (
            level == 0
            and rest
            and _are_further_parts(table[:, whole], table[:, rest], [names[n] for n in rest])
        ):
            rows["series"] = rows["series"].mask(rows["series"] == 0, pool.names["series"].number("subtotal"))
            others = listing((quoted(names[at]) for at in rest), 6)
            pool.checks.append(CATCH_TOTALS.warn(f"The file's total leaves out {others}, which was added."))
        thrown = rows[rows["series"] < 0]
        kept = {"catch": rows[rows["series"] >= 0], "discards": thrown.assign(series=-1 - thrown["series"])}
        pool.keep(kept, PART)
        # Parts that stand in for their total count as used, but only once.
        pool.values |= {name: own.drop_duplicates(KEYS) for name, own in kept.items()}
        if sum(len(pool.values[name]) for name in kept) == len(catch) + len(discards):
            return


def _as_one(rows: pd.DataFrame, total: int, parts: np.ndarray) -> pd.DataFrame:
    """The parts go where their total is given. Elsewhere, if all are there, they count as that total."""
    is_part = rows["series"].isin(parts).to_numpy()
    given = among(rows, rows[rows["series"] == total], CELL)
    cells = codes_of([rows], CELL)
    complete = is_part & ~given & (np.bincount(cells, is_part)[cells] == len(parts))
    made = rows[complete].assign(
        series=total, value=np.bincount(cells, rows["value"] * is_part)[cells][complete]
    )
    return pd.concat([rows[~(is_part & given) & ~complete], made], ignore_index=True)


def _are_further_parts(total: np.ndarray, rest: np.ndarray, names: list[str]) -> bool:
    """Fleets outside a total are more catch, unless they are the same total split another way."""
    same = np.isclose(np.nansum(rest, axis=1), total, rtol=0.02).mean() > 0.5
    return not same and all(Meaning("", name).has(GEAR) for name in names)


def _copies(pool: Pool, quantity: str) -> Iterator[tuple[int, str]]:
    """Each series that repeats an earlier one in every year, with that finding in words."""
    levels, table = _side_by_side(pool.values[quantity], "series")
    names, seen = pool.names.some("series", levels), dict[bytes, str]()
    for level, name, values in zip(levels, names, np.nan_to_num(table.T), strict=True):
        if (
            len(np.unique(values)) > FEWEST_COPIED
            and (first := seen.setdefault(values.tobytes(), name)) != name
        ):
            yield level, f"{quoted(name)} is the same as {quoted(first)} in every year"


def query_copied_fleets(pool: Pool, answer: str | None) -> None:
    """Only a warning, since a catch is often shared equally."""
    for level, said in list(_copies(pool, "catch")):
        if answer is None:
            message = f"The catch of {said}, and both were counted. If one is a copy, use --sums total."
            pool.checks.append(CATCH_TOTALS.warn(message))
        if answer == "total":
            catch = pool.values["catch"]
            pool.keep({"catch": catch[catch["series"] != level]}, COPY)
            pool.checks.append(CATCH_TOTALS.note(f"The catch of {said}, and was counted once."))


def drop_copied_indices(pool: Pool) -> None:
    """Two surveys never agree exactly, and a copy would count as further evidence."""
    for level, said in list(_copies(pool, "index")):
        index = pool.values["index"]
        pool.keep({"index": index[index["series"] != level]}, COPY)
        pool.checks.append(INDICES.warn(f"The index {said}, and was left out."))


def prefer_whole_index(pool: Pool) -> None:
    """A survey's total is the stock's index. Its parts would count the same fish again, or only some."""
    index = pool.values["index"]
    for number in index["table"].unique() if index["series"].nunique() > 1 else ():
        levels, table = _side_by_side(index[index["table"] == number], "series")
        names = pool.names.some("series", levels)
        found = {whole: list(parts) for whole, parts in totals(table, EXCEPTIONS).items()}
        found = {w: p for w, p in found.items() if not _has_fixed_shares(table[:, w], table[:, p])} or {
            w: p for w, p in found.items() if _is_called_total(names[w])
        }
        if 0 in levels and 0 not in found:
            given = np.isfinite(table).sum(axis=0)
            found[0] = [
                at for at in range(1, len(levels)) if (table[:, at] <= table[:, 0]).sum() == given[at]
            ]
        for whole, parts in found.items():
            if parts:
                title = pool.title(index[(index["table"] == number) & (index["series"] == levels[whole])])
                said = (
                    f"{listing((quoted(names[at]) for at in parts), 6)}: left out, as part of {quoted(title)}"
                )
                pool.checks.append(INDICES.note(f"{said}. --use-index fits the indices that you name."))
                rows = pool.values["index"]
                pool.keep(
                    {"index": rows[(rows["table"] != number) | ~rows["series"].isin(levels[parts])]}, PART
                )


def prefer_parts_of_index(pool: Pool) -> None:
    """A forecast follows the parts of a survey, and has no use for their total beside them."""
    index = pool.values["index"]
    if len(pool.levels("index", "series") - {0}) > 1:
        total = (index["series"] == 0) & among(
            index, index[index["series"] != 0], ["species", "zone", "table"]
        )
        pool.keep({"index": index[~total]}, TOTAL)
