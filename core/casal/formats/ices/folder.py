"""A stock's files while they are read, with a record of what became of each file and row."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from core.base.account import Account
from core.base.checks import Criterion
from core.base.errors import InputError, Question
from core.base.source import Source
from core.base.words import count, listing
from core.casal.formats.ices.configuration import read_configuration
from core.casal.formats.ices.lowestoft import Row, YearsByAge, read_grid
from core.casal.formats.ices.roles import ROLES, assign_roles
from core.inputs.plausibility import unit_jumps

FILES = Criterion("Files")
LEFT_OUT = Criterion(
    "Files left out", "If one holds the stock's data, give it its usual name, such as sw.dat."
)
DATA = Criterion("Data", "Make sure that the files are meant to be read so.")


@dataclass(frozen=True)
class Choices:
    """What the files can't say, and a user may. `plus_groups` names the surveys that have one."""

    plus_groups: Sequence[str] = ()
    zero_catch: Literal["closed", "missing"] | None = None
    jumps: Literal["convert", "real"] | None = None
    skipped_surveys: Sequence[str] = ()
    m_scale: float = 1.0


class StockFolder:
    def __init__(self, sources: Sequence[Source], choices: Choices) -> None:
        self.sources, self.choices = sources, choices
        self.files, self.configuration = assign_roles(sources), read_configuration(sources)
        self._used: dict[str, tuple[Source, str]] = {}
        self._rows: set[Row] = set()
        self._skipped: dict[Row, str] = {}
        self._warnings: list[str] = []
        self._notes: list[str] = []

    def __contains__(self, role: str) -> bool:
        return role in self.files.by_role

    def warn(self, message: str) -> None:
        self._warnings.append(message)

    def note(self, message: str) -> None:
        self._notes.append(message)

    def use(self, source: Source, role: str, rows: Iterable[Row]) -> None:
        self._used[source.name] = source, role
        self._rows.update(rows)

    def drop(self, source: Source) -> None:
        """It was opened, but nothing of it reaches the model."""
        self._used.pop(source.name, None)
        self._rows = {row for row in self._rows if row.file != source.name}

    def skip(self, rows: Iterable[Row], reason: str) -> None:
        for row in rows:
            self._skipped.setdefault(row, reason)

    def grid(self, source: Source, role: str) -> YearsByAge:
        grid = read_grid(source)
        self.use(source, role, [*grid.rows, *grid.surplus])
        if grid.surplus:
            self.skip(grid.surplus, "beyond the years in the file's header")
            self.warn(f"{grid.file} has {count(len(grid.surplus), 'row')} more than its header says.")
        if grid.spare_columns:
            self.warn(
                f"{grid.file}: {count(grid.spare_columns, 'column')} beyond the header's last age, "
                f"{grid.ages[-1]}, left out, and not added to the plus group."
            )
        return grid

    def in_one_unit(
        self, values: np.ndarray, years: np.ndarray, rows: Sequence[Row], what: str
    ) -> np.ndarray:
        """A catch or an index can really change a hundredfold, so only the user can say that it didn't."""
        values = values.copy()
        for jump in unit_jumps(values):
            found = f"{what} for {span(years[jump.rows])} are {jump.words} than in the other years"
            if self.choices.jumps == "convert":
                values[jump.rows] /= jump.factor
                self.warn(f"{found}, and were converted.")
            elif self.choices.jumps == "real":
                self.note(f"{found}, and were kept, as asked.")
            else:
                options = (("convert", "The unit changed: convert them"), ("real", "The change is real"))
                raise asking(rows[jump.first], f"{found}.", "jumps", "Did the unit change?", options)
        return values

    def account(self) -> Account:
        read = [*(source for source, _ in self._used.values()), *self.configuration.files]
        known = [source for sources in self.files.by_role.values() for source in sources]
        unneeded = [source.name for source in known if source not in read]
        others = [s.name for s in self.sources if s not in (*known, *read, *self.files.spare)]
        said = [f"Read {listing((source.name for source in read), 24)}."]
        if unneeded:
            said.append(f"Not used in the fit: {listing(unneeded, 24)}.")
        said.append("Catches are taken to be in thousands of fish, and weights in kg.")
        checks, left_out = [FILES.ok(" ".join([*said, *self._notes]))], []
        spare = [source.name for source in self.files.spare]
        if spare:
            left_out.append(f"Left out, as other versions of files that were read: {listing(spare, 20)}.")
        if others:
            left_out.append(f"Left out, as no part of a stock's ICES files: {listing(others, 20)}.")
        if left_out:
            like_data = spare or any(name.lower().endswith((".dat", ".csv", ".cfg")) for name in others)
            checks.append(LEFT_OUT.verdict("warning" if like_data else "ok", " ".join(left_out)))
        if self._warnings:
            checks.append(DATA.warn(" ".join(dict.fromkeys(self._warnings))))
        skipped = [(r.file, r.line, why, r.text[:200]) for r, why in self._skipped.items() if r in self._rows]
        roles = [(name, ROLES[role], "") for name, (_, role) in self._used.items()]
        return Account(
            len(self._rows),
            pd.DataFrame(skipped, columns=["file", "line", "reason", "row"]),
            pd.DataFrame(roles, columns=["file", "role", "header"]),
            tuple(checks),
        )


def asking(
    row: Row, cause: str, setting: str, prompt: str, options: tuple[tuple[str, str], ...]
) -> InputError:
    flags = " or ".join(f"--{setting.replace('_', '-')} {value}" for value, _ in options)
    by_flags = f" {prompt} Choose with {flags}."
    return InputError(cause + by_flags, row.file, row.line, Question(setting, prompt, options, by_flags))


def span(years: np.ndarray) -> str:
    """Such as "2020 to 2024", or a list where some between are left out."""
    if len(years) > 2 and years[-1] - years[0] == len(years) - 1:
        return f"{years[0]} to {years[-1]}"
    return listing(years.tolist(), 6)
