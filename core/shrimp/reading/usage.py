"""Which columns and files reached the model. The rest are named as unused."""

from collections.abc import Collection

import numpy as np

from core.base.words import listing
from core.inputs.asking import quoted
from core.inputs.headers import is_unnamed, key
from core.inputs.numbers import is_numeric
from core.inputs.table import Table
from core.shrimp.reading.meaning import GEAR, file_holds, meaning
from core.shrimp.reading.pool import Pool

NOT_NEEDED = "not needed by this study"


def account_for(pool: Pool, table: Table, wanted: Collection[str]) -> None:
    """Takes its role from each column that gave the model no value. `wanted` are the model's quantities."""
    _note_unread(table, "catch" in wanted)
    number = pool.tables.index(table)
    fates = {
        at: pool.lost.get(at, "") if item.quantity in wanted else NOT_NEEDED
        for at, item in enumerate(pool.observed)
        if item.table == number
    }
    columns = {at: list(filter(None, (pool.observed[at].header, pool.observed[at].clock))) for at in fates}
    used = {header for at, fate in fates.items() if not fate for header in columns[at]}
    lost: dict[str, dict[str, None]] = {}
    for at, fate in fates.items():
        for header in columns[at]:
            if header not in used:
                lost.setdefault(fate, {})[header] = None
    for fate, headers in lost.items():
        table.note("Unused columns", "ok", f"{listing(map(quoted, headers), 12)} went unused ({fate}).")
    idle = {header for headers in lost.values() for header in headers}
    roles = {role: [header for header in own if header not in idle] for role, own in table.roles.items()}
    table.roles = {role: own for role, own in roles.items() if own and used}
    if not used:
        table.set_aside(table.kept, "table not needed")
        expected = table.declined or set(lost) <= {NOT_NEEDED, "index not chosen"}
        table.note("Unused files", "ok" if expected else "warning", "nothing in this file was used.")
    elif NOT_NEEDED in lost:
        needed = np.zeros(len(table), bool)
        for at in (at for at, fate in fates.items() if not fate):
            needed[pool.observed[at].rows["row"]] = True
        table.set_aside(~needed, NOT_NEEDED)


def _note_unread(table: Table, need_catch: bool) -> None:
    """It is a warning if the column looks like an index, an error or a part of the catch."""
    spare = [h for h in table.spare_headers() if table.column(h).filled.any()]
    if "season" in table.roles:
        spare = [header for header in spare if key(header) != "time"]
    numbers = [header for header in spare if not is_unnamed(header) and is_numeric(table, header)]
    chosen = {"index", "catch"} & (table.mapped | table.declined)
    wanted = {"index", "catch"} if need_catch and "discards" not in table.declined else {"index"}
    doubtful = [
        header
        for header in numbers
        if (said := meaning(header)).kind == "error"
        or (not chosen and (said.kind in wanted or said.has(GEAR) or "pue" in key(header)))
        or (not chosen and not said.kind and file_holds(table.name) == "index")
    ]
    if doubtful and not {"cv", "se"} & table.declined:
        message = f"{listing(map(quoted, doubtful), 12)} went unused. --column gives a column its role."
        table.note("Unused columns", "warning", message)
        spare = [header for header in spare if header not in doubtful]
    if spare:
        hint = " --covariate makes a column a predictor." if set(spare) & set(numbers) else ""
        table.note("Unused columns", "ok", f"{listing(map(quoted, spare), 40)} went unused.{hint}")
