"""What SAM's configuration says of a stock: model.cfg in its present or its older form, or JSON."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from core.base.errors import InputError
from core.base.source import Source
from core.inputs import decode

MAX_BYTES = 2**20
OF_SPAWNERS = (-1, 0)

Rows = list[list[int]]

_KEYS = (
    *("minAge", "maxAge", "maxAgePlusGroup", "keyLogFsta", "keyLogFpar", "keyBiomassTreat"),
    *("noScaledYears", "fbarRange", "fbar_ages"),
)
# The older form has no keys, so its comments say what follows. It numbers parameters from 1, not 0.
_COMMENTS = {
    "maxAgePlusGroup": "plus group",
    "minAge": "min age",
    "maxAge": "max age",
    "keyLogFsta": "coupling of fishing mortality(?!.*variance)",
    "keyLogFpar": "coupling of catchability",
    "noScaledYears": "catch data are to be scaled",
    "fbarRange": "fbar range",
}


@dataclass(frozen=True, eq=False)
class Configuration:
    """A matrix has a row for each fleet, catches first, and a column for each age. -1 is an unused cell."""

    files: Sequence[Source] = ()
    values: Mapping[str, Rows] = field(default_factory=dict)

    def _list(self, key: str) -> list[int]:
        return [value for row in self.values.get(key, []) for value in row]

    @property
    def f_ages(self) -> tuple[int, int] | None:
        ages = self._list("fbarRange") or self._list("fbar_ages")
        return (ages[0], abs(ages[1])) if len(ages) == 2 else None

    @property
    def youngest(self) -> int | None:
        return min(self._list("minAge"), default=None)

    @property
    def oldest(self) -> int | None:
        return max(self._list("maxAge"), default=None)

    @property
    def catch_fleets(self) -> int:
        return max(sum(max(row) >= 0 for row in self.values.get("keyLogFsta", [])), 1)

    @property
    def lacks_plus_group(self) -> bool:
        return self._list("maxAgePlusGroup")[:1] == [0]

    @property
    def scales_catches(self) -> bool:
        return any(self._list("noScaledYears")[:1])

    def has_plus_group(self, survey: int) -> bool:
        return self._list("maxAgePlusGroup")[self.catch_fleets + survey :][:1] == [1]

    def measures_spawners(self, survey: int) -> bool:
        return all(
            kind in OF_SPAWNERS for kind in self._list("keyBiomassTreat")[self.catch_fleets + survey :][:1]
        )

    def shared_f(self, ages: Sequence[int]) -> frozenset[int] | None:
        """The ages at which every fleet that fishes there has the F of the age before."""
        rows = [row for row in self.values.get("keyLogFsta", []) if max(row) >= 0]
        if not rows or any(len(row) != len(ages) for row in rows):
            return None
        return frozenset(
            ages[at]
            for at in range(1, len(ages))
            if all(row[at] == row[at - 1] for row in rows) and any(row[at] >= 0 for row in rows)
        )

    def has_own_plus_q(self, survey: int) -> bool:
        rows = self.values.get("keyLogFpar", [])[self.catch_fleets + survey :]
        return bool(rows) and len(set(rows[0][-2:])) == 2


def read_configuration(sources: Sequence[Source]) -> Configuration:
    """Of several .cfg files, model.cfg alone counts."""
    found = [(source, values) for source in sources if (values := _values(source))]
    configs = [source for source, _ in found if source.name.lower().endswith(".cfg")]
    main = [source for source in configs if re.search(r"(^|/)model\.cfg$", source.name.lower())] or configs
    found = [(source, values) for source, values in found if source not in configs or source is main[0]]
    merged = {key: rows for _, values in found for key, rows in values.items()}
    return Configuration([source for source, _ in found], merged)


def _values(source: Source) -> dict[str, Rows]:
    name = source.name.lower()
    if not name.endswith((".cfg", ".json")) or not 0 < len(source.content) <= MAX_BYTES:
        return {}
    try:
        text = decode(source)
    except InputError:
        return {}
    values = _from_json(text) if name.endswith(".json") else _from_keys(text) or _from_comments(text)
    return {key: rows for key, rows in values.items() if rows}


def _rows(text: str) -> Rows:
    found = (re.findall(r"(-?[0-9]{1,4})(?:\.[0-9]*)?", line) for line in text.splitlines())
    return [list(map(int, row)) for row in found if row]


def _from_json(text: str) -> dict[str, Rows]:
    try:
        given = json.loads(text)
    except (ValueError, RecursionError):
        return {}
    keys = [key for key in _KEYS if key in given] if isinstance(given, dict) else []
    return {key: _rows(str(given[key]).replace("]", "\n")) for key in keys}


def _from_keys(text: str) -> dict[str, Rows]:
    entries = re.findall(r"\$(\w+)([^$]*)", re.sub(r"#.*", "", text))
    return {key: _rows(body) for key, body in entries if key in _KEYS}


def _from_comments(text: str) -> dict[str, Rows]:
    values: dict[str, Rows] = {}
    comment, key = "", None
    for line in text.splitlines():
        numbers, _, remark = line.partition("#")
        if rows := _rows(numbers):
            if comment:
                words = " ".join(comment.lower().split())[:500]
                key = next((key for key, about in _COMMENTS.items() if re.search(about, words)), None)
                key, comment = None if key in values else key, ""
            if key:
                first = 1 if key.startswith("key") else 0
                values.setdefault(key, []).append([value - first for value in rows[0]])
        elif len(comment) < 1000:
            comment += f" {remark}" if remark.strip() else ""
    return values
