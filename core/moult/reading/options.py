"""Settings that decide which tag records are read, and how."""

from core.inputs.options import READING, ReadOptions
from core.settings import setting


class TagOptions(ReadOptions):
    max_months: float = setting(
        18,
        "Longest time at liberty (months)",
        "Pairs further apart are set aside.",
        group=READING,
        gt=0,
        le=600,
    )
    evidence: tuple[str, ...] = setting(
        (), "Other evidence columns", "The header of a further yes/no sign of a moult.", group=READING
    )
