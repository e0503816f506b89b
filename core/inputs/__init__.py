"""Bytes to table: encodings, separators, headers, dates, numbers and limits.

The functions here import the reader when called, so that importing `options` stays cheap.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

    from core.base.source import Source
    from core.inputs.options import ReadOptions


def decode(source: "Source") -> str:
    """The text of a file in any encoding, with "\\n" line ends."""
    from core.inputs.decoding import to_utf8

    return to_utf8(source).content.decode()


def preview(source: "Source", options: "ReadOptions", rows: int = 10) -> "pd.DataFrame":
    """The first rows as text, under the headers that were found. It asks no question that can wait."""
    from core.inputs.loading import first_table

    return first_table(source, options).head(rows)
