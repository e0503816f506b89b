"""SPiCT's data file: each row has an interval, a value and a fleet number that says what it is."""

import numpy as np

from core.base.errors import InputError
from core.inputs.headers import key
from core.inputs.numbers import read_numbers
from core.inputs.table import Table

ROLES = {"timestart": "year", "timeend": "interval end", "fleet": "fleet", "obs": "value"}
CATCH_FLEET, EFFORT_FLEET = 1, 999


def is_data_file(table: Table) -> bool:
    return set(ROLES) <= set(map(key, table.headers))


def claim_roles(table: Table) -> None:
    found = {ROLES[key(header)]: [header] for header in table.spare_headers() if key(header) in ROLES}
    table.roles = found | table.roles
    table.note("Layout", "ok", "SPiCT's data file: fleet 1 is the catch, and fleets 2 to 998 are indices.")


def has_roles(table: Table) -> bool:
    return set(ROLES.values()) <= set(table.roles)


def labels(table: Table) -> dict[str, np.ndarray]:
    """Each row's kind and name, as a long table of series has them."""
    fleets = _numbers(table, "fleet")
    index = (fleets > CATCH_FLEET) & (fleets < EFFORT_FLEET)
    table.set_aside(index & (_numbers(table, "value") == 0), "zero, which is SPiCT's code for missing")
    kinds = np.select([fleets == CATCH_FLEET, index], ["catch", "index"], "effort")
    return {"kind": kinds, "name": np.where(index, [f"fleet {number:g}" for number in fleets], "")}


def times(table: Table, starts: np.ndarray) -> np.ndarray:
    """A catch belongs to the start of its interval, and an index to the middle of its own."""
    lengths, fished = _numbers(table, "interval end") - starts, _numbers(table, "fleet") == CATCH_FLEET
    if (long := table.kept & fished & (lengths > 1.01)).any():
        cause = "This catch is of more than a year, and can't be shared out. Give each year's."
        raise InputError(cause, table.name, table.line(np.flatnonzero(long)[0]))
    return np.where(fished, starts, starts + np.nan_to_num(lengths) / 2)


def _numbers(table: Table, role: str) -> np.ndarray:
    return read_numbers(table, table.header(role), measured=False).values
