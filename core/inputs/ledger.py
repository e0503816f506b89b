"""Draws up the account of the tables once a study has read them."""

from collections.abc import Iterable, Sequence

import pandas as pd

from core.base.account import Account
from core.base.checks import Check, Criterion, worst
from core.base.errors import InputError
from core.base.words import count
from core.inputs.strays import MISSHAPEN
from core.inputs.table import UNREADABLE, Table

ROWS = Criterion("Rows", "Look at the rows set aside, and mend those that should count.")


def draw_up(
    tables: Sequence[Table], checks: Iterable[Check] = (), pairs: pd.DataFrame | None = None
) -> Account:
    set_aside = pd.concat([table.rows_set_aside() for table in tables], ignore_index=True)
    mapping = [
        (table.name, role, header)
        for table in tables
        for role, headers in table.roles.items()
        for header in headers
    ]
    rows_read = sum(map(len, tables))
    notes = [check for table in tables for check in table.checks]
    columns = pd.DataFrame(mapping, columns=["file", "role", "header"], dtype="str")
    return Account(
        rows_read, set_aside, columns, _merged([_rows_check(rows_read, set_aside), *checks, *notes]), pairs
    )


def no_usable_rows(tables: Sequence[Table], what: str) -> InputError:
    """The refusal when the rows yield no `what`, with the main reasons and a line to look at."""
    account = draw_up(tables)
    cause = f"There is no usable {what} in the {count(account.rows_read, 'row')} read"
    if account.set_aside.empty:
        return InputError(f"{cause}.", tables[0].name if len(tables) == 1 else None)
    reasons = account.set_aside["reason"].value_counts()
    first = account.set_aside[account.set_aside["reason"] == reasons.idxmax()].iloc[0]
    cause += f" ({main_reasons(reasons)}). This line is the first with the commonest reason."
    return InputError(cause, first["file"], int(first["line"]))


def main_reasons(counts: pd.Series, most: int = 4) -> str:
    """Such as "no tag: 770; caught only once: 105"."""
    counts = counts[counts > 0].sort_values(ascending=False, kind="stable")
    return "; ".join(f"{reason}: {number:,}" for reason, number in counts.head(most).items())


def _rows_check(rows_read: int, set_aside: pd.DataFrame) -> Check:
    counts = set_aside["reason"].value_counts()
    message = f"{count(rows_read, 'row')} read, {rows_read - len(set_aside):,} used"
    if len(set_aside):
        message += f", {len(set_aside):,} set aside ({main_reasons(counts, 20)})"
    faulty = counts.get(UNREADABLE, 0) + counts.get(MISSHAPEN, 0)
    return (ROWS.warn if faulty else ROWS.note)(f"{message}.")


def _merged(checks: Iterable[Check]) -> tuple[Check, ...]:
    """One check to a name, at the worst of its levels."""
    by_name: dict[str, list[Check]] = {}
    for check in checks:
        by_name.setdefault(check.name, []).append(check)
    return tuple(
        Check(
            name,
            worst(*(check.level for check in same)),
            " ".join(dict.fromkeys(check.message for check in same)),
            remedy=" ".join(dict.fromkeys(check.remedy for check in same if check.remedy)),
            note=all(check.note for check in same),
        )
        for name, same in by_name.items()
    )
