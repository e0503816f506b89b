"""A table's columns of values."""

from dataclasses import dataclass

from core.inputs.headers import is_unnamed
from core.inputs.numbers import is_numeric
from core.inputs.table import Table
from core.shrimp.reading.meaning import (
    same_name,
)

HOLDINGS = [("index", "An abundance index"), ("catch", "Catches"), ("cv", "The CVs of the indices")]


@dataclass(frozen=True)
class Measure:
    """A column of values. `quantity` is "" until it is known. It may be of one `zone` or one `year`.

    `name` is that of its index or fleet. `clock` is the header of an index's own times.
    A CV's `basis` is "cv" (relative), "se" (in the index's unit), "table" (JABBA's) or "" (unsaid).
    """

    header: str
    quantity: str
    label: str = ""
    name: str = ""
    zone: str = ""
    year: int | None = None
    clock: str | None = None
    basis: str = ""


Layout = dict[Table, list[Measure]]


def spare_numbers(table: Table) -> list[str]:
    return [
        header for header in table.spare_headers() if not is_unnamed(header) and is_numeric(table, header)
    ]


def zones_in(table: Table) -> set[str]:
    named = table.column(table.header("zone")).values.to_pylist()[:5000] if "zone" in table.roles else []
    return set(map(same_name, named))
