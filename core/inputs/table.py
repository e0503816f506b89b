"""One table of text under its headers, and what has become of each of its rows."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from core.base.checks import Check, Level
from core.inputs.asking import Asker
from core.inputs.grid import SPACES, Grid, flags
from core.inputs.headers import key
from core.inputs.options import ReadOptions

MISSING_WORDS = (
    *(
        "",
        ".",
        "..",
        "...",
        "-",
        "--",
        "---",
        "–",
        "—",
        "?",
        "na",
        "n/a",
        "n.a.",
        "n.a",
        "<na>",
        "nan",
        "nat",
    ),
    *("null", "\\n", "nd", "n/d", "n.d.", "no data", "not recorded", "unknown", "unk", "#n/a", "#na"),
    *("#value!", "#div/0!", "#ref!", "#num!", "#name?", "#null!", "-9999", "-999", "-9999.0", "-999.0"),
)
UNREADABLE = "unreadable value"
DUPLICATE = "duplicate"


@dataclass(frozen=True, eq=False)
class Column:
    """Row i holds `values[codes[i]]`, so each distinct value is parsed once. `missing` is by value.

    Tidying can make two values equal; `distinct` says that it didn't.
    """

    header: str
    codes: np.ndarray
    values: pa.Array
    missing: np.ndarray
    distinct: bool = False

    @property
    def filled(self) -> np.ndarray:
        return ~self.missing[self.codes]

    def text(self, row: int) -> str:
        return self.values[int(self.codes[row])].as_py()


@dataclass(frozen=True, eq=False)
class Parsed:
    """A column's values by row, NaN or NaT where the cell is missing or `unreadable`."""

    values: np.ndarray
    unreadable: np.ndarray


@dataclass(eq=False)
class Table:
    """`name` is the file's, with the sheet's where several are read. `options` are those for this file.

    `roles` fills as the columns are recognised; the user chose those in `mapped`, and freed the `declined`.
    `code_pages` is not empty while the encoding is in doubt.
    """

    name: str
    headers: list[str]
    grid: Grid
    options: ReadOptions
    asker: Asker
    code_pages: tuple[tuple[str, str], ...] = ()
    roles: dict[str, list[str]] = field(default_factory=dict)
    mapped: set[str] = field(default_factory=set)
    declined: set[str] = field(default_factory=set)
    checks: list[Check] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._columns: dict[str, Column] = {}
        self._reasons = [""]
        self._fates = np.zeros(len(self.grid), np.int8)

    def __len__(self) -> int:
        return len(self.grid)

    @property
    def kept(self) -> np.ndarray:
        return self._fates == 0

    def line(self, row: int | np.integer) -> int:
        return int(self.grid.lines[row])

    def header(self, role: str) -> str:
        return self.roles[role][0]

    def spare_headers(self) -> list[str]:
        """The headers that play no role."""
        taken = {header for headers in self.roles.values() for header in headers}
        return [header for header in self.headers if header not in taken]

    def missing_codes(self, header: str) -> list[str]:
        """The user's codes for missing: those for every column, and those given as HEADER=CODE."""
        entries = (entry.rpartition("=") for entry in self.options.missing)
        return [code.strip().lower() for name, _, code in entries if not name or key(name) == key(header)]

    def column(self, header: str) -> Column:
        if header not in self._columns:
            encoded = self.grid.column(self.headers.index(header)).dictionary_encode()
            values = pc.utf8_trim(encoded.dictionary, SPACES)
            codes = pa.array([*MISSING_WORDS, *self.missing_codes(header)])
            missing = flags(pc.is_in(pc.utf8_lower(values), codes))
            untouched = values.equals(encoded.dictionary)
            self._columns[header] = Column(header, encoded.indices.to_numpy(), values, missing, untouched)
        return self._columns[header]

    def set_aside(self, rows: np.ndarray, reason: str) -> None:
        """Takes a mask or positions. A row keeps the first reason that it is given."""
        if reason not in self._reasons:
            self._reasons.append(reason)
        fates = self._fates[rows]
        self._fates[rows] = np.where(fates == 0, self._reasons.index(reason), fates)

    def note(self, name: str, level: Level, message: str) -> None:
        check = Check(name, level, f"{self.name}: {message}", note=level == "ok")
        if check not in self.checks:
            self.checks.append(check)

    def rows_set_aside(self) -> pd.DataFrame:
        rows = np.flatnonzero(self._fates)
        texts = {
            "file": pa.repeat(self.name, len(rows)),
            "line": self.grid.lines[rows],
            "reason": pa.array(self._reasons).take(self._fates[rows]),
            "row": self.grid.texts.take(rows),
        }
        return pa.table(texts).to_pandas()

    def head(self, rows: int) -> pd.DataFrame:
        width = len(self.headers)
        cells = [(self.grid.row(row) + [""] * width)[:width] for row in range(min(rows, len(self)))]
        return pd.DataFrame(cells, columns=self.headers, dtype="str")
