"""Finds the header among titles and notes, and reduces a header to the words that say what it holds."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence
from functools import lru_cache

from core.inputs.grid import Grid

SEARCHED_ROWS = 100
UNITS = re.compile("mm|cm|in|inch|inches|kg|g|lbs?|m?t|tonnes|tons|c|degc|f|ppt|psu|ppm|mgl")
COMMON = re.compile(
    r"year|^yr$|date|^tag|^sex|length|width|^size|^zone|^area|^region|^location|^site|cpue|^index|abundance"
    r"|^catch|^landings|^species|^season|^stock|^ssb$|^recruits|^trip|^stationid$|^cruiseid$|^ano$|^annee$"
    r"|^(?:obs|time)i\d?$|^taxonomic$"
)
VALUE = re.compile(r"[-+]?[.,]?\d[\d\s.,:/eET+-]*|\d+[- ][A-Za-z]{3,9}[- ]\d+")
BRACKETED = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")


def words(header: str) -> list[str]:
    """Lower-case words without accents: "CWid_LR_mm" gives cwid, lr and mm."""
    plain = "".join(char for char in unicodedata.normalize("NFKD", header) if not unicodedata.combining(char))
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).casefold())


@lru_cache(maxsize=4096)
def key(header: str) -> str:
    """A header without its case, spacing, punctuation and units."""
    header = header[:200]
    # Brackets hold units, except in "Date (release)".
    bare = BRACKETED.sub(lambda part: part[0] if re.search("(?i)rel|rec", part[0]) else " ", header)
    parts = words(bare) or words(header)
    while len(parts) > 1 and UNITS.fullmatch(parts[-1]):
        parts.pop()
    return "".join(parts)


def find_header(grid: Grid, mapped: Collection[str] = ()) -> tuple[int, int]:
    """The row that reads most like headers, and how many of them are common in fishery data or `mapped`."""
    best = (float("-inf"), 0, 0)
    for position in range(min(len(grid), SEARCHED_ROWS)):
        cells = [cell[:200] for cell in grid.row(position)[:200] if cell]
        if len(cells) < 2:
            continue
        texts = [cell for cell in cells if not VALUE.fullmatch(cell)]
        known = sum(key(cell) in mapped or is_common(cell) for cell in texts)
        values = len(cells) - len(texts)
        # Numbers head the columns of a wide table, after a label such as "year".
        labelled = known == len(texts) > 0 and cells[:known] == texts
        score = len(set(texts)) + 2 * known + (values / 2 if labelled else -values)
        below = grid.row(min(position + 2, len(grid) - 1))
        if grid.separator == " " and abs(len(join_spaced(cells)) - len(below)) > 1:
            score -= 3 * len(cells)  # a title falls into many words
        if score > best[0]:
            best = (score, position, known)
    return best[1], best[2]


def is_common(cell: str) -> bool:
    return len(cell) < 50 and not re.search(r"\d\d|:$", cell) and bool(COMMON.search(key(cell)))


def join_spaced(cells: list[str]) -> list[str]:
    """Headers that white space cut apart: without a leading #, and with "(mm)" back on its header."""
    joined: list[str] = []
    for cell in cells[1:] if cells[0] == "#" and len(cells) > 1 else cells:
        if joined and cell.startswith(("(", "[")):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined


def name_columns(cells: Sequence[str], above: Sequence[str] = ()) -> list[str]:
    """Distinct headers. Repeated ones take the group name `above` them, or else their column number."""
    names = [" ".join(cell.split()) for cell in cells]
    names[0] = names[0].lstrip("#").strip()
    repeats = Counter(names)
    grouped = sum(map(bool, above)) > 1
    group = ""
    for position, name in enumerate(names):
        group = (above[position] if grouped and position < len(above) else "") or group
        if name and repeats[name] > 1 and group:
            names[position] = f"{group} {name}"
    seen: set[str] = set()
    for position, name in enumerate(names):
        while not name or name in seen:
            name = f"{name} (column {position + 1})".strip()
        seen.add(name)
        names[position] = name
    return names


def is_unnamed(header: str) -> bool:
    """Whether the column had no header, or the one that R or pandas gives to row numbers."""
    return bool(re.fullmatch(r"\(column \d+\)|Unnamed: \d+|\.\.\.\d+|X(\.\d+)?", header))
