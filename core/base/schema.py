"""The shape of a result's tables and facts, each declared once."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import pandas as pd
from pydantic import BaseModel, ConfigDict

from core.base.result import Result


class Schema:
    """A table's name and columns, such as `Schema("summary", "scenario bias coverage?")`.

    A column that ends in `?` is there only under some settings. A `confidential` table holds uploaded rows.
    """

    def __init__(self, name: str, columns: str, *, confidential: bool = False) -> None:
        self.name, self.confidential = name, confidential
        self.columns = [column.removesuffix("?") for column in columns.split()]
        self.required = [column for column in columns.split() if not column.endswith("?")]

    def rows(self, rows: Iterable[Sequence[Any]] = ()) -> pd.DataFrame:
        """The table, from rows of its required columns in their order."""
        return pd.DataFrame(list(rows), columns=self.required)

    def frame(self, content: pd.DataFrame | Mapping[str, Any] | Sequence[Mapping[str, Any]]) -> pd.DataFrame:
        """The table, from named columns or records. Columns other than those declared are a bug."""
        table = pd.DataFrame(content)
        if table.columns.empty:
            return self.rows()
        if not set(self.required) <= set(table.columns) <= set(self.columns):
            raise TypeError(f"Table {self.name} has columns {list(table.columns)}, not {self.columns}")
        return table[[column for column in self.columns if column in table.columns]]

    def of(self, result: Result) -> pd.DataFrame:
        """The result's table; an empty one where it has none, or withholds it."""
        return result.tables[self.name] if self.name in result.tables else self.rows()


def conformed(result: Result, schemas: Sequence[Schema]) -> Result:
    """The result with each table as declared."""
    declared = {schema.name: schema for schema in schemas}
    return replace(
        result,
        tables={name: declared[name].frame(table) for name, table in result.tables.items()},
        confidential=result.confidential | {name for name in result.tables if declared[name].confidential},
    )


class Facts(BaseModel):
    """The small values that an analysis's views need. A field added later has a default, for older runs."""

    model_config = ConfigDict(frozen=True)

    @classmethod
    def of(cls, result: Result) -> Self:
        return cls.model_validate(result.facts)

    def stored(self) -> dict[str, Any]:
        return self.model_dump(mode="json")
