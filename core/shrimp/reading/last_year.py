"""A last year that was entered before its catch was known."""

import numpy as np
import pandas as pd

from core.inputs.asking import quoted
from core.inputs.grid import matches
from core.shrimp.reading.checks import LAST_YEAR
from core.shrimp.reading.pool import KEYS, Pool, codes_of
from core.shrimp.reading.slips import FEWEST_VALUES, ask_at, in_words

UNFINISHED = r".*\b(partial|incomplete|to date|ytd|so far|in progress|part[- ]year|placeholder|as of)\b.*"


def query_last_year(pool: Pool, answer: str | None) -> None:
    """Rows entered ahead of their data would be read as a closure, and a part year as a cut."""
    catch, index = pool.values["catch"], pool.values["index"]
    dropped = np.zeros(len(catch), bool)
    species, years = catch["species"].to_numpy(), catch["year"].to_numpy()
    for level in np.unique(species):
        surveys = index[np.isin(index["species"], [0, level])]
        if not (found := _unfinished(pool, catch[species == level], surveys)):
            continue
        first, cause, clear = found
        late = (species == level) & (years >= first)
        name = f" ({quoted(pool.names.of('species')[level])})" if level else ""
        cause = f"The catch{name} of {in_words(years[late])} {cause}"
        if clear and answer is None:
            choices = [("drop", "No, leave it out"), ("keep", "Yes, it is complete")]
            cause += ". It may be a placeholder, or only part of the year."
            raise ask_at(pool, catch[late].iloc[0], cause, "unfinished_year", "Is that catch final?", choices)
        if answer == "drop":
            dropped |= late
            pool.checks.append(LAST_YEAR.note(f"{cause}, and was left out."))
        elif answer is None:
            pool.checks.append(LAST_YEAR.warn(f"{cause}, and was taken as the whole year's."))
    if dropped.any():
        unfinished = catch[dropped][["species", "year"]].drop_duplicates().assign(late=True)
        kept = {"catch": catch[~dropped]}
        for name in ("index", "discards"):
            rows = pool.values[name]
            late = rows.merge(unfinished, how="left", on=["species", "year"])["late"].notna().to_numpy()
            if name == "index":
                before = rows.sort_values("year").groupby(KEYS[:-1])["value"].shift().reindex(rows.index)
                late = late & ((rows["value"] == 0) | (rows["value"] == before)).to_numpy()
            kept[name] = rows[~late]
        pool.keep(kept, "unfinished year")


def _unfinished(pool: Pool, catch: pd.DataFrame, index: pd.DataFrame) -> tuple[int, str, bool] | None:
    """The first year that seems unfinished, why, and whether that is clear."""
    years, when = np.unique(catch["year"], return_inverse=True)
    parts = codes_of([catch], KEYS[:-1])
    table = np.full((len(years), parts.max() + 1), np.nan)
    table[when, parts] = catch["value"]
    total = np.nansum(table, axis=1)
    if (total > 0).sum() < FEWEST_VALUES - 1:
        return None
    surveyed = set(index["year"][index["value"] > 0])
    last = np.flatnonzero(total > 0)[-1]
    if last < len(years) - 1:
        # A closure of some years is believed if the survey went on through it.
        closed = len(years) - last > 2 and years[last + 2] <= max(surveyed, default=0)
        sudden = total[last] > 0.1 * np.median(total[total > 0]) or years[-1] > max(surveyed, default=0)
        return (years[last + 1], "is 0", not closed) if sudden else None
    if _is_marked_unfinished(pool, catch[when == last]):
        return years[-1], "is marked as unfinished", True
    if (table[-1] == table[-2]).all() and _is_copied(index, years[-1]):
        clear = total[-2] != total[-3] and not _is_copied(index, years[-2])
        return years[-1], "repeats the year before, as does its index", bool(clear)
    lacking = table[-4:-1, (table[-1] == 0) & (table[-4:-1] > 0).all(axis=0)].sum(axis=1)
    if (lacking > 0.2 * total[-4:-1]).all():
        return years[-1], "is 0 for months, zones or fleets that usually take much of it", True
    unsurveyed = years[-1] not in surveyed and {years[-2], years[-3]} <= surveyed
    if unsurveyed and total[-1] == total[-2] != total[-3]:
        return years[-1], "repeats the year before", False
    # A part with no record at all is dealt with when the parts are added up.
    whole = np.nansum(table[-2, np.isnan(table[-1])]) < 0.1 * total[-2]
    if whole and total[-1] < (0.6 if unsurveyed else 0.35) * total[-4:-1].min():
        steady = total[-4:-1].min() > 0.5 * total[-4:-1].max()
        clear = years[-1] not in surveyed and (unsurveyed or steady)
        return years[-1], "is far below those of the three years before", bool(clear)
    return None


def _is_marked_unfinished(pool: Pool, rows: pd.DataFrame) -> bool:
    for number in np.unique(rows["table"]):
        table, own = pool.tables[number], rows["row"].to_numpy()[rows["table"] == number]
        for column in map(table.column, table.spare_headers()):
            marked = matches(column.values, UNFINISHED)[column.codes]
            if marked[own].any() and marked.mean() < 0.2:
                return True
    return False


def _is_copied(index: pd.DataFrame, year: int) -> bool:
    now, before = (np.sort(index["value"][index["year"] == own]) for own in (year, year - 1))
    return len(now) > 0 and np.array_equal(now, before)
