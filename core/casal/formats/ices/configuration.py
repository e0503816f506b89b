"""What SAM's configuration, as model.cfg or as JSON, says of a stock's data."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from core.base.source import Source

MAX_BYTES = 2**20
OF_SPAWNERS = (-1, 0)

_ENTRY = re.compile(
    r"""[$"](fbarRange|maxAgePlusGroup|keyBiomassTreat|fbar_ages)\b([-0-9.,:"\[\s]{0,2000})"""
)


@dataclass(frozen=True, eq=False)
class Configuration:
    """Lists by fleet start with the catch."""

    files: Sequence[Source] = ()
    values: Mapping[str, list[int]] = field(default_factory=dict)

    @property
    def f_ages(self) -> tuple[int, int] | None:
        ages = self.values.get("fbarRange") or self.values.get("fbar_ages", [])
        return (ages[0], abs(ages[1])) if len(ages) == 2 else None

    def has_plus_group(self, survey: int) -> bool:
        return self.values.get("maxAgePlusGroup", [])[survey + 1 : survey + 2] == [1]

    def measures_spawners(self, survey: int) -> bool:
        return all(
            kind in OF_SPAWNERS for kind in self.values.get("keyBiomassTreat", [])[survey + 1 : survey + 2]
        )


def read_configuration(sources: Sequence[Source]) -> Configuration:
    files, values = list[Source](), dict[str, list[int]]()
    for source in sources:
        if source.name.lower().endswith((".cfg", ".json")) and len(source.content) <= MAX_BYTES:
            entries = _ENTRY.findall(re.sub(r"#.*", "", source.content.decode(errors="replace")))
            if entries:
                files.append(source)
            values |= {
                key: list(map(int, re.findall(r"(-?[0-9]{1,4})(?:\.[0-9]*)?", text))) for key, text in entries
            }
    return Configuration(files, values)
