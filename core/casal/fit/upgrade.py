"""A fit stored in an earlier format, as today's code expects it."""

from dataclasses import replace

from core.base.analysis import Values
from core.base.result import Result

RENAMED = {"knee": "saturation", "luck": "stream"}


def upgrade(result: Result, settings: Values, stored_format: int) -> tuple[Result, Values]:
    arrays = {}
    for key, array in result.arrays.items():
        name, mark, position = key.rpartition("_")
        arrays[RENAMED.get(name, name) + mark + position] = array
    return replace(result, arrays=arrays), settings
