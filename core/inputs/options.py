"""The user's answers to what a file leaves open."""

from typing import Literal

from core.settings import Settings, setting

READING = "Reading the files"


class ReadOptions(Settings):
    column: tuple[str, ...] = setting(
        (), "Column mapping", "ROLE=HEADER: which column plays a role that wasn't recognised.", group=READING
    )
    sheet: str | None = setting(None, "Sheet", "The sheet of a workbook to read.", group=READING)
    date_order: Literal["auto", "day-first", "month-first"] = setting(
        "auto", "Date order", "How to read 01/02/2024 where the file itself doesn't settle it.", group=READING
    )
