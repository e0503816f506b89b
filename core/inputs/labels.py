"""Names of places, species and classes: kept as typed, and matched whatever their case or spacing."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable

import numpy as np

from core.base.checks import Check
from core.base.words import count
from core.inputs import limits
from core.inputs.asking import quoted
from core.inputs.decoding import CODE_PAGES
from core.inputs.table import Table

WHOLE = re.compile(r"(\d+)[.,]0+|(\d(?:\.\d+)?[eE]\+0*\d)", re.ASCII)


def fold(text: str) -> str:
    """The form in which two spellings of a name or keyword are equal."""
    text = " ".join(unicodedata.normalize("NFKC", text).casefold().split()).removesuffix(".")
    return (text.lstrip("0") or "0") if (text := whole_number(text)).isdigit() else text


def whole_number(text: str) -> str:
    """11 for the 11.0 that a spreadsheet or a data frame made of it."""
    match = WHOLE.fullmatch(text)
    if match and match[2]:
        return f"{float(text):.0f}" if float(text).is_integer() else text
    return match[1] if match else text


def natural(name: str) -> list[tuple[int, str]]:
    """A sort key that puts zone 9 before zone 10."""
    parts = re.findall(r"([0-9]{1,18})|([^0-9]+)", unicodedata.normalize("NFKC", name).casefold())
    return [(int(digits), "") if digits else (10**18, text) for digits, text in parts]


class Labels:
    """Numbers the names of one kind, such as zones, across all the files."""

    def __init__(self, plural: str, same: Callable[[str], str] = fold) -> None:
        self.plural = plural
        self._same = same
        self._numbers: dict[str, int] = {}
        self._spellings: list[Counter[str]] = []

    def number(self, name: str, rows: int = 1) -> int:
        name = whole_number(unicodedata.normalize("NFC", name))
        number = self._numbers.setdefault(self._same(name), len(self._numbers))
        if number == len(self._spellings):
            self._spellings.append(Counter())
        self._spellings[number][name] += rows
        return number

    def read(self, table: Table, header: str) -> np.ndarray:
        """Each row's number, or -1 where it has no name."""
        column = table.column(header)
        rows = np.bincount(column.codes[table.kept], minlength=len(column.values)) * ~column.missing
        present = np.flatnonzero(rows)
        way_out = f"If {quoted(header)} doesn't hold {self.plural}, change that with --column."
        limits.within(len(present), 10 * limits.MAX_GROUPS, f"names of {self.plural}", table.name, way_out)
        names = column.values.take(present).to_pylist()
        require_known_encoding(table, names)
        numbers = np.full(len(rows), -1)
        numbers[present] = [self.number(name, int(n)) for name, n in zip(names, rows[present], strict=True)]
        return numbers[column.codes]

    @property
    def names(self) -> list[str]:
        """The commonest spelling of each."""
        return [min(seen, key=lambda name: (-seen[name], name)) for seen in self._spellings]

    def checks(self) -> list[Check]:
        varied = sum(len(seen) > 1 for seen in self._spellings)
        message = (
            f"Among the {self.plural}, {count(varied, 'name')} had several spellings, taken as the same."
        )
        return [Check("Spellings", "ok", message, note=True)] if varied else []


def require_known_encoding(table: Table, names: list[str]) -> None:
    """A doubtful code page matters only once text outside ASCII is to be shown."""
    if table.code_pages and not all(name.isascii() for name in names):
        readings = "; ".join(f"{page} gives {quoted(sample)}" for page, sample in table.code_pages)
        cause = f"The file isn't Unicode, and its code page can't be told for sure: {readings}."
        prompt = "Which of these reads correctly?"
        choices = [(page, f"{CODE_PAGES[page]}: {sample}") for page, sample in table.code_pages]
        raise table.asker.ask(cause, "encoding", prompt, choices, pattern="NAME")
