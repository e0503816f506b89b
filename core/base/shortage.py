"""Errors that mean a lack of memory or of disk space, however a library wraps them."""

import errno
from collections.abc import Iterator

from core.base.errors import InputError
from core.base.memory import address_limit

# What loaders and thread libraries say when they run into a limit on the address space.
NO_ROOM = ("failed to map segment", "can't start new thread", "bad_alloc", "Cannot allocate memory")


def as_refusal(error: BaseException) -> InputError | None:
    """None for any other error, which is a bug."""
    for cause in _causes(error):
        if isinstance(cause, OSError) and cause.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            return InputError(
                f"The disk is full ({cause.strerror}). Saved runs are unharmed. Free some space, in the "
                "temporary folder too, and try again."
            )
        if isinstance(cause, MemoryError) or any(words in str(cause) for words in NO_ROOM):
            limit = address_limit()
            where = f"this process is limited to {limit:,.0f} MB" if limit else "the machine has no more"
            return InputError(f"There is not enough memory: {where}. Allow more, or give it less work.")
    return None


def _causes(error: BaseException, depth: int = 10) -> Iterator[BaseException]:
    yield error
    for inner in (error.__cause__, error.__context__, *error.args) if depth else ():
        if isinstance(inner, BaseException):
            yield from _causes(inner, depth // 2)
