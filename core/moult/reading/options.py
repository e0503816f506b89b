"""Settings that decide which tag records are read, and how."""

import re
from typing import ClassVar, Literal

from pydantic import field_validator

from core.base.settings import setting
from core.inputs.options import READING, ReadOptions


class TagOptions(ReadOptions):
    PER_FILE: ClassVar[tuple[str, ...]] = (
        *ReadOptions.PER_FILE,
        "sex_codes",
        "blank_is_intact",
        "layout",
        "sizes",
    )
    UNASKED: ClassVar[dict[str, str]] = {"sizes": "as-written"}

    layout: Literal["auto", "pairs", "captures"] = setting(
        "auto",
        "Layout",
        "pairs: a row holds a release and its recapture. captures: a row holds one capture.",
        group=READING,
    )
    sizes: Literal["auto", "as-written", "swapped"] = setting(
        "auto",
        "Sizes at release and recapture",
        "swapped: each of the two columns holds the other's sizes. auto asks if most animals shrink.",
        group=READING,
    )
    landings: str | None = setting(
        None,
        "Landings file",
        "A table with month, landings and price, which adds each closure's cost. On the page, upload it with "
        "the tags: its headers are recognised.",
        group=READING,
    )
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
    sex_codes: str | None = setting(
        None, "Sex codes", "Which code is which sex, such as M=1,F=2. A sex may have several.", group=READING
    )
    blank_is_intact: bool = setting(
        False,
        "A blank means no damage",
        "In a row per capture, read an empty damage or pleopod cell as intact, not as unexamined.",
        group=READING,
    )

    @field_validator("sex_codes")
    @classmethod
    def _codes(cls, text: str | None) -> str | None:
        parse_sex_codes(text)
        return text or None


def parse_sex_codes(text: str | None) -> dict[str, str]:
    """Each code's sex. Both F=2 and 2=F are understood."""
    sexes = {"f": "F", "female": "F", "m": "M", "male": "M"}
    codes: dict[str, str] = {}
    for entry in filter(str.strip, re.split("[,;]", text or "")):
        sex, _, code = (part.strip() for part in entry.lower().partition("="))
        if sex not in sexes:
            sex, code = code, sex
        if sex not in sexes or not code or codes.setdefault(code, sexes[sex]) != sexes[sex]:
            raise ValueError("give each code one sex, as in M=1,F=2")
    return codes
