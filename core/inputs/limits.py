"""The most that the reader takes. Each limit is checked before the memory is spent."""

from core.base.errors import InputError

MAX_FILES = 100
MAX_ROWS = 3_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 100_000_000
MAX_WORKBOOK_CELLS = 20_000_000
MAX_UNPACKED_BYTES = 2**30
MAX_GROUPS = 2_000
MAX_STEPS = 2_000_000


def within(amount: int, limit: int, what: str, file: str | None, way_out: str) -> None:
    if amount > limit:
        raise InputError(f"There are more than {limit:,} {what}, which is the limit. {way_out}", file)
