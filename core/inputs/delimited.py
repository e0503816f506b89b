"""Text to cells: finds the separator, resolves quotes and keeps each row's line number.

Arrow splits the lines whose quotes hide nothing. Only the others go through the `csv` module.
"""

import csv
import re
from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.base.errors import InputError
from core.inputs import limits
from core.inputs.grid import BREAK, SPACES, Grid, flags, matches
from core.inputs.headers import is_common

SEPARATORS = ("\t", ";", ",", "|", " ")
SAMPLE_LINES = 200
LONGEST_SAMPLE = 50_000
MOST_LINES_IN_CELL = 100
MOST_UNCLOSED = 100
SPACED_CELL = re.compile(r'"((?:[^"\\]|\\.)*)"(?!\S)|(\S+)')
WIDE_GAP = r"\s{2,}|\t"
SMALLER = "Leave out what the study doesn't need."


def split_text(content: bytes, file: str) -> Grid:
    limits.within(content.count(b"\n") - 1, limits.MAX_ROWS, "rows", file, SMALLER)
    if content[:200].lstrip().lower().startswith((b"<!doctype", b"<html", b"<?xml", b'{"', b"[{", b"{\\rtf")):
        raise InputError("This is a web page, XML, JSON or RTF. Save the table as CSV or xlsx.", file)
    texts = _lines(content)
    filled = flags(pc.not_equal(pc.utf8_ltrim(texts, SPACES + ',;|"'), ""))
    sample = [text[:LONGEST_SAMPLE] for text in texts.take(np.flatnonzero(filled)[:SAMPLE_LINES]).to_pylist()]
    if not sample:
        raise InputError("The file is empty.", file)
    separator, width = _find_separator(sample)
    limits.within(width, limits.MAX_COLUMNS, "columns", file, SMALLER)
    if len(content) > limits.MAX_CELLS:
        limits.within(_count_cells(content, separator), limits.MAX_CELLS, "cells", file, SMALLER)
    if separator == " " and _is_aligned(sample):
        cells = pc.split_pattern_regex(pc.utf8_trim(texts, SPACES), WIDE_GAP)
    elif separator == " ":
        cells = _split_spaced(texts, b'"' in content)
    elif b'"' in content:
        joined, continued = _resolve_quotes(texts, separator, width, file)
        cells, filled = pc.split_pattern(joined, BREAK), filled & ~continued
    else:
        cells = pc.split_pattern(texts, separator)
    rows = np.flatnonzero(filled)
    if rows[-1] == len(rows) - 1:
        return Grid(cells[: len(rows)], texts[: len(rows)], rows + 1, separator)
    return Grid(cells.take(rows), texts.take(rows), rows + 1, separator)


def _lines(content: bytes) -> pa.Array:
    ends = np.flatnonzero(np.frombuffer(content, np.uint8) == ord("\n")) + 1
    offsets = np.concatenate([[0], ends, [len(content)]]).astype(np.int32)
    lines = pa.StringArray.from_buffers(len(offsets) - 1, pa.py_buffer(offsets), pa.py_buffer(content))
    return pc.ascii_rtrim(lines, "\n")


def _count_cells(content: bytes, separator: str) -> int:
    if separator != " ":
        return content.count(separator.encode())
    blocks = (np.frombuffer(content[n : n + 2**24], np.uint8) > 32 for n in range(0, len(content), 2**24))
    return sum(int(np.count_nonzero(ink[1:] & ~ink[:-1])) for ink in blocks)


def _find_separator(sample: list[str]) -> tuple[str, int]:
    """The separator that cuts most lines into the same number of cells, and that number."""
    declared = re.fullmatch(r'"?sep=(.)"?\W*', sample[0], re.IGNORECASE)
    bare = [re.sub(r'"[^"]*"', "q", line) for line in sample]
    best = (0.0, ",", 1)
    for separator in [declared[1]] if declared and declared[1] in SEPARATORS else SEPARATORS:
        widths = [len(line.split(None if separator == " " else separator)) for line in bare]
        counts = Counter(width for width in widths if width > 1)
        if not counts:
            continue
        width, agreeing = max(counts.items(), key=lambda item: item[::-1])
        score = (agreeing + 3 * counts.total()) / (4 * len(bare))
        if separator == "\t" and all(0 < line.count("\t") == line.count(",\t") for line in bare):
            continue  # tabs that only pad commas, as in SAM's tables
        # Decimal commas also cut evenly, but never the header.
        headed = any(n > 1 and not re.search(r"\d,\d", line) for n, line in zip(widths, bare, strict=True))
        wordy = separator != "," or headed or re.search(r"[^\W\d]\"?,", sample[0])
        score *= 0.6 if separator == " " else 1 if wordy else 0.5
        even = [line for line, n in zip(bare[:30], widths, strict=False) if n == width]
        if any(sum(map(is_common, line.split(separator)[:50])) > 1 for line in even):
            score *= 1.25
        if score > best[0] * 1.1:
            best = (score, separator, width)
    return best[1], best[2]


def _is_aligned(sample: list[str]) -> bool:
    """Whether wide gaps part the columns evenly while single spaces, being inside names, don't."""
    even = [
        Counter(n for line in sample if (n := len(re.split(gap, line.strip()))) > 1).most_common(1)
        or [(0, 0)]
        for gap in (WIDE_GAP, r"\s+")
    ]
    return even[0][0][1] > even[1][0][1] and not any('"' in line for line in sample)


def _split_spaced(texts: pa.Array, has_quotes: bool) -> pa.ListArray:
    if not has_quotes:
        return pc.ascii_split_whitespace(pc.utf8_trim(texts, SPACES))
    rows = [[inner or plain for inner, plain in SPACED_CELL.findall(text)] for text in texts.to_pylist()]
    return pa.array(rows, pa.list_(pa.string()))


def _resolve_quotes(texts: pa.Array, separator: str, width: int, file: str) -> tuple[pa.Array, np.ndarray]:
    """Lines with BREAK between unquoted cells, and which lines only continue a cell from above."""
    mark = re.escape(separator) if separator != "\t" else r"\t"
    cell = rf'(?: *"[^"{mark}]*" *|[^"{mark}]*)'
    hard = ~matches(texts, f"{cell}(?:{mark}{cell})*")
    joined = pc.replace_substring(pc.replace_substring(texts, '"', ""), separator, BREAK)
    continued = np.zeros(len(texts), bool)
    if not hard.any():
        return joined, continued
    positions = np.flatnonzero(hard)
    opened = matches(texts.take(positions), rf'(?:.*{mark})? *"(?:[^"]|""|\\")*')
    resolved, unclosed = [], 0
    for position, text, may_go_on in zip(positions, texts.take(positions).to_pylist(), opened, strict=True):
        cells = [] if continued[position] else _strict_cells(text, separator, width)
        if cells is None and may_go_on:
            cells, extra = _over_lines(texts, int(position), separator, width)
            continued[position + 1 : position + 1 + extra] = True
            unclosed += cells is None and text.count(separator) < width - 1
            if unclosed > MOST_UNCLOSED:
                raise InputError(
                    "Many rows open a quotation mark and never close it.", file, int(position) + 1
                )
        resolved.append(BREAK.join(_loose_cells(text, separator) if cells is None else cells))
    return pc.replace_with_mask(joined, pa.array(hard), pa.array(resolved, pa.string())), continued


def _strict_cells(text: str, separator: str, width: int) -> list[str] | None:
    """Quotes inside a cell are doubled or, in some exports, escaped with a backslash."""
    readings = []
    for escape in (None, "\\") if '\\"' in text else (None,):
        reader = csv.reader(
            [text], delimiter=separator, escapechar=escape, skipinitialspace=True, strict=True
        )
        try:
            readings.append(next(reader))
        except csv.Error:
            continue
    return min(readings, key=lambda cells: abs(len(cells) - width), default=None)


def _over_lines(texts: pa.Array, first: int, separator: str, width: int) -> tuple[list[str] | None, int]:
    """A row with line breaks inside a cell, and how many further lines it takes."""
    text = texts[first].as_py()
    whole_row = text.count(separator) >= width - 1
    for extra in range(1, min(MOST_LINES_IN_CELL, len(texts) - first)):
        line = texts[first + extra].as_py()
        if whole_row and line.count(separator) >= width - 1 and (width > 2 or line[:1].isdigit()):
            break  # a stray quote or ditto mark, which must not swallow the rows below
        text += "\n" + line
        if '"' in line and (cells := _strict_cells(text, separator, width)):
            return cells, extra
    return None, 0


def _loose_cells(text: str, separator: str) -> list[str]:
    if text.count('"') % 2 == 0 and len(text) < csv.field_size_limit():
        return next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    return [cell.strip('"') for cell in text.split(separator)]
