"""Rows of text cells, before any of them is known to be the header."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

# Stands between cells once quoting is resolved. Decoding removes it from the text.
BREAK = "\x1f"
SPACES = " \t\n\v\f\xa0\u2002\u2003\u2007\u2009\u200b\u200e\u200f\u202f\u2060\u3000"


def flags(array: pa.Array) -> np.ndarray:
    return array.to_numpy(zero_copy_only=False)


def matches(texts: pa.Array, pattern: str) -> np.ndarray:
    """Which texts match the whole pattern, in any case."""
    return flags(pc.match_substring_regex(texts, f"(?is)^(?:{pattern})$"))


@dataclass(frozen=True, eq=False)
class Grid:
    """The rows that aren't empty. `texts` are as in the file, and `lines` count from 1.

    `separator` is "" for a workbook and " " for columns parted by any white space.
    """

    cells: pa.ListArray
    texts: pa.Array
    lines: np.ndarray
    separator: str

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, position: int) -> list[str]:
        return [cell.strip(SPACES) for cell in self.cells[position].as_py()]

    def widths(self) -> np.ndarray:
        return np.diff(self.cells.offsets.to_numpy())

    def column(self, position: int) -> pa.Array:
        """A column's cells, empty where a row ends before it."""
        short = self.widths() <= position
        starts = self.cells.offsets.to_numpy()[:-1]
        if not short.any():
            return self.cells.values.take(starts + position)
        return self.cells.values.take(pa.array(starts + position, mask=short)).fill_null("")

    def filled_widths(self) -> np.ndarray:
        """Each row's width up to its last filled cell."""
        offsets = self.cells.offsets.to_numpy()
        cells = self.cells.values[offsets[0] : offsets[-1]]
        filled = flags(pc.not_equal(pc.utf8_trim(cells, SPACES), ""))
        counted = np.where(filled, np.arange(offsets[0] + 1, offsets[-1] + 1, dtype=np.int32), 0)
        return np.maximum(np.maximum.reduceat(counted, offsets[:-1] - offsets[0]) - offsets[:-1], 0)

    def after(self, position: int) -> "Grid":
        start = position + 1
        return Grid(self.cells[start:], self.texts[start:], self.lines[start:], self.separator)

    def take(self, rows: np.ndarray) -> "Grid":
        return Grid(self.cells.take(rows), self.texts.take(rows), self.lines[rows], self.separator)
