"""Values that are readable but not plausible. A clear slip is asked about, and a doubtful one is named."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.base.errors import InputError
from core.base.words import listing
from core.inputs.asking import Asker, quoted
from core.inputs.plausibility import (
    LEAST_JUMP,
    LEAST_ODD_STEP,
    STEADY,
    Jump,
    is_abrupt,
    odd_steps,
    stands_apart,
    sudden_zeros,
    unit_jumps,
)
from core.shrimp.reading.checks import CATCH_TOTALS, JUMPS, ZEROS
from core.shrimp.reading.pool import KEYS, Pool, codes_of
from core.shrimp.reading.vocabulary import REMOVALS

FEWEST_VALUES, FEWEST_RISES = 6, 14
LARGE_SHARE = 0.1
COLLAPSED = 0.2
SPOKEN = {"ssb": "spawning stock", "recruits": "number of recruits"}


@dataclass(frozen=True, eq=False)
class Line:
    """One series of a quantity, in order of year. `at` are its positions among the pool's rows.

    `whole` is each year's sum over a zone's fleets, or over a survey's zones.
    """

    pool: Pool
    quantity: str
    at: np.ndarray
    years: np.ndarray
    values: np.ndarray
    whole: np.ndarray

    def describe(self, marked: np.ndarray | slice) -> str:
        """Such as "The catch (zone 11) of 2001 and 2002"."""
        first = self.pool.values[self.quantity].iloc[self.at[0]]
        kinds = [kind for kind in KEYS[:-1] if first[kind]]
        names = ", ".join(quoted(self.pool.names.of(kind)[int(first[kind])]) for kind in kinds)
        what = SPOKEN.get(self.quantity, self.quantity) + (f" ({names})" if names else "")
        return f"The {what} of {in_words(self.years[marked])}"


def in_words(years: np.ndarray) -> str:
    years = np.unique(years)
    if len(years) > 2 and years[-1] - years[0] == len(years) - 1:
        return f"{years[0]} to {years[-1]}"
    return listing(map(str, years), 6)


def _lines(pool: Pool, quantity: str, least_step: float = 0) -> Iterator[Line]:
    """With `least_step`, only those that change by that factor somewhere, which spares most the checks."""
    rows = pool.values[quantity]
    years, values = rows["year"].to_numpy(), rows["value"].to_numpy(copy=True)
    series = codes_of([rows], KEYS[:-1])
    order = np.lexsort([years, series])
    if least_step:
        given = order[values[order] > 0]
        steep = (np.abs(np.diff(np.log(values[given]))) > np.log(least_step)) & (np.diff(series[given]) == 0)
        order = order[np.isin(series[order], series[given[1:][steep]])]
    if not len(order):
        return
    cells = codes_of([rows], ["species", "zone" if quantity in REMOVALS else "series", "year"])
    whole = np.bincount(cells, values)[cells]
    for at in np.split(order, np.flatnonzero(np.diff(series[order])) + 1):
        if (values[at] > 0).sum() >= FEWEST_VALUES:
            yield Line(pool, quantity, at, years[at], values[at], whole[at])


def ask_at(
    pool: Pool, row: pd.Series, cause: str, setting: str, prompt: str, choices: Sequence[tuple[str, str]]
) -> InputError:
    table = pool.tables[int(row["table"])]
    line = table.line(int(row["row"])) if row["row"] >= 0 else None
    return Asker(table.name).ask(cause, setting, prompt, choices, line)


def query_jumps(pool: Pool, quantity: str, answer: str | None) -> None:
    """Years in another unit than the rest."""
    least = LEAST_JUMP if quantity == "recruits" else LEAST_ODD_STEP
    if next(_lines(pool, quantity, least), None) is None:
        return
    _query_shared_jumps(pool, quantity, answer)
    for line in _lines(pool, quantity, least):
        if answer != "real" and quantity != "recruits":
            _warn_of_odd_steps(line)
        for jump in unit_jumps(line.values):
            if not stands_apart(line.values, jump):
                continue
            clear = is_abrupt(line.values, jump)
            if quantity in REMOVALS:
                # The catch of a small fleet, or of a young fishery, comes and goes and matters little.
                change = line.values[jump.rows] * abs(1 / jump.factor - 1)
                if (change < LARGE_SHARE * np.maximum(line.whole[jump.rows], np.median(line.whole))).all():
                    continue
                clear &= not (jump.factor == 0.01 and jump.last < 2)
                clear &= not (jump.factor < 1 and _had_collapsed(pool, line.years[jump.first]))
            elif quantity == "recruits":
                # Year classes fail and boom, but not in the same way for years on end.
                if not clear:
                    continue
                clear = jump.last - jump.first >= 2
            _settle_jump(pool, quantity, line.at[jump.rows], line.describe(jump.rows), jump, clear, answer)


def _had_collapsed(pool: Pool, year: int) -> bool:
    """Whether the index was then so low that the fishery may really have stopped."""
    yearly = pool.values["index"].groupby("year")["value"].mean()
    return bool(yearly.loc[year - 1 : year].min() < COLLAPSED * yearly.median())


def _warn_of_odd_steps(line: Line) -> None:
    """Too often real to be asked about."""
    at = odd_steps(line.values)
    if len(at) and (np.maximum(line.values[at], line.values[at - 1]) > np.median(line.whole) / 2).any():
        message = f"{line.describe(at[:1])} differs about tenfold from the one before, in a calm series."
        line.pool.checks.append(JUMPS.warn(message))


def warn_of_running_totals(pool: Pool) -> None:
    """A growing fishery has bad years too. A running total rises by uneven steps, from about one step."""
    for line in _lines(pool, "catch"):
        steps = np.diff(line.values)
        if len(steps) >= FEWEST_RISES and (steps >= 0).all() and (steps > 0).mean() > 0.8:
            typical = np.median(steps)
            if steps.std() > 0.05 * typical and line.values[0] < 10 * typical:
                message = f"{line.describe(slice(None))} never falls, as if it were a running total."
                pool.checks.append(CATCH_TOTALS.warn(f"{message} Give each year's own catch."))


def _query_shared_jumps(pool: Pool, quantity: str, answer: str | None) -> None:
    """A change of unit in every zone or fleet at once shows even where each is too noisy to tell."""
    rows = pool.values[quantity]
    series = codes_of([rows], KEYS[:-1])
    if series.max() < 2:
        return
    years, when = np.unique(rows["year"], return_inverse=True)
    table = np.full((len(years), series.max() + 1), np.nan)
    table[when, series] = np.where(rows["value"] > 0, rows["value"], np.nan)
    steps = np.diff(np.log(table), axis=0)
    for jump in unit_jumps(table):
        edges = steps[[at for at in (jump.first - 1, jump.last) if 0 <= at < len(steps)]]
        known = np.abs(edges[np.isfinite(edges)])
        if len(known) >= 3 and (known > np.log(LEAST_JUMP) / 2).all():
            said = f"Every {SPOKEN.get(quantity, quantity)} of {in_words(years[jump.rows])}"
            at = np.flatnonzero((when >= jump.first) & (when <= jump.last))
            _settle_jump(pool, quantity, at, said, jump, True, answer)


def _settle_jump(
    pool: Pool, quantity: str, at: np.ndarray, said: str, jump: Jump, clear: bool, answer: str | None
) -> None:
    rows, cause = pool.values[quantity], f"{said} is {jump.words} than in the other years"
    if clear and answer is None:
        choices = [
            ("convert", "Yes: convert them to the unit of the other years"),
            ("real", "No, it is real"),
        ]
        cause += ", as if it were in another unit. If it is mistyped, mend it."
        raise ask_at(pool, rows.iloc[at[0]], cause, "jumps", "Are those years in another unit?", choices)
    if clear and answer == "convert":
        values = rows["value"].to_numpy(copy=True)
        values[at] /= jump.factor
        pool.values[quantity] = rows.assign(value=values)
        pool.checks.append(JUMPS.note(f"{cause}, and was converted to their unit."))
    else:
        pool.checks.append(
            (JUMPS.note if answer == "real" else JUMPS.warn)(f"{cause}, and was taken as real.")
        )


def query_zeros(pool: Pool, quantity: str, answer: str | None, ask: bool = True) -> None:
    """Zeros amid ordinary values, which may mean that nothing was recorded. Unless `ask`, it only warns."""
    rows, fished = pool.values[quantity], quantity == "catch"
    missing, flag = np.zeros(len(rows), bool), "--zero-catch" if fished else "--zeros"
    for line in _lines(pool, quantity) if (rows["value"] == 0).any() else ():
        marked, clear = _doubtful_zeros(line, fished)
        if not marked.any():
            continue
        cause = f"{line.describe(marked)} is 0, beside years that are far from it"
        if ask and clear and answer is None:
            setting, real = ("zero_catch", "closed") if fished else ("zeros", "real")
            choices = [("missing", "It was not recorded"), (real, "It really was 0")]
            raise ask_at(
                pool, rows.iloc[line.at[marked][0]], f"{cause}.", setting, "What does 0 mean?", choices
            )
        if answer == "missing":
            missing[line.at[marked]] = True
            pool.checks.append(ZEROS.note(f"{cause}, and was read as missing."))
        elif answer is None:
            pool.checks.append(ZEROS.warn(f"{cause}. If it was not recorded, use {flag} missing."))
    if missing.any():
        pool.keep({quantity: rows[~missing]}, "zero that means missing")


def _doubtful_zeros(line: Line, fished: bool) -> tuple[np.ndarray, bool]:
    """Which zeros are sudden, and whether the series is otherwise too regular to have real ones."""
    values, positive = line.values, line.values[line.values > 0]
    marked = sudden_zeros(values, 0.3 if fished else 0.1)
    steady = np.median(np.abs(np.diff(np.log(positive)))) < STEADY
    if not fished:
        regular = positive.min() > 0.1 * np.median(positive)
        marked &= steady or regular
        # A survey may well find nothing in one zone, and the fit forgives an odd zero amid the record.
        weighty = marked.sum() > 2 or marked[-3:].any()
        return marked, bool(weighty and (line.whole[marked] == 0).any())
    # A fishery or a fleet may begin or stop. What matters is the share of the year's catch that is missed.
    given = np.flatnonzero(values > 0)
    usual = np.interp(np.arange(len(values)), given, values[given], left=0, right=0)
    amid = marked & (usual > LARGE_SHARE * (usual + line.whole))
    runs = np.diff(np.flatnonzero(np.diff(np.r_[0, amid, 0])))[::2]
    # Few fisheries begin at their full size.
    early = marked & (np.arange(len(values)) < given[0]) & (line.whole == 0)
    return amid | early, bool(steady and (runs <= 3).any() and (usual > line.whole)[amid].any())
