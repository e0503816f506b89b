"""The user's answers to what a file leaves open."""

import re
from typing import ClassVar, Literal, Self

from pydantic import field_validator

from core.base.errors import InputError
from core.base.settings import Settings, setting

READING = "Reading the files"
ALL_SHEETS = "*"
FOR_FILE = re.compile(r"(.+?):([a-z_-]+)=(.*)", re.DOTALL)


class ReadOptions(Settings):
    PER_FILE: ClassVar[tuple[str, ...]] = ("column", "sheet", "date_order", "decimal", "encoding", "missing")

    column: tuple[str, ...] = setting(
        (),
        "Column mapping",
        "ROLE=HEADER: which column plays a role that wasn't recognised. ROLE= alone leaves the role unused.",
        group=READING,
    )
    sheet: str | None = setting(
        None, "Sheet", "The sheet of a workbook to read, or * for every sheet of data.", group=READING
    )
    date_order: Literal["auto", "day-first", "month-first", "year-first"] = setting(
        "auto", "Date order", "How to read 01/02/2024 where the file itself doesn't settle it.", group=READING
    )
    decimal: Literal["auto", "point", "comma"] = setting(
        "auto", "Decimal mark", "How to read 1,234 where the file itself doesn't settle it.", group=READING
    )
    encoding: str | None = setting(
        None, "Text encoding", "The code page of a file that isn't Unicode, such as cp1251.", group=READING
    )
    missing: tuple[str, ...] = setting(
        (),
        "Other codes for missing",
        "A value that means not recorded: CODE, or HEADER=CODE for one column.",
        group=READING,
    )
    for_file: tuple[str, ...] = setting(
        (),
        "Choices for one file",
        "FILE:SETTING=VALUE, such as returns.csv:date-order=month-first.",
        group=READING,
    )

    @field_validator("column")
    @classmethod
    def _mappings(cls, entries: tuple[str, ...]) -> tuple[str, ...]:
        if not all("=" in entry for entry in entries):
            raise ValueError("write ROLE=HEADER, such as length=CL")
        return entries

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            b"ab  ".decode(name or "ascii", "replace")
        except (LookupError, ValueError):
            raise ValueError(f"{name} isn't a known encoding; try cp1252, mac-roman or utf-8") from None
        return name or None

    @field_validator("for_file")
    @classmethod
    def _file_choices(cls, entries: tuple[str, ...]) -> tuple[str, ...]:
        for entry in entries:
            match = FOR_FILE.fullmatch(entry)
            if not match or match[2].replace("-", "_") not in cls.PER_FILE:
                names = ", ".join(cls.PER_FILE).replace("_", "-")
                raise ValueError(f"write FILE:SETTING=VALUE, where SETTING is one of {names}")
        return entries

    def file_choices(self) -> list[tuple[str, str, str]]:
        """`for_file` as (file, setting, value)."""
        matches = filter(None, map(FOR_FILE.fullmatch, self.for_file))
        return [(match[1], match[2].replace("-", "_"), match[3]) for match in matches]

    def applied_to(self, file: str) -> Self:
        """These options with the choices made for one file."""
        changes: dict[str, object] = {}
        for name, field, value in self.file_choices():
            if names_file(name, file):
                current = changes.get(field, getattr(self, field))
                changes[field] = (*current, value) if isinstance(current, tuple) else value
        if not changes:
            return self
        try:
            return self.checked(**{**self.model_dump(), **changes})
        except InputError as error:
            raise InputError(error.cause, file) from None


def names_file(name: str, file: str) -> bool:
    """Whether the user's `name` means `file`. Either may carry folders."""
    longer, shorter = sorted((f"/{part}".replace("\\", "/") for part in (name, file)), key=len, reverse=True)
    return longer.endswith(shorter)
