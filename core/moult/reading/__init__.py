"""Tag records in any of the usual layouts to pairs of captures."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from core.moult.reading.vocabulary import ROLES

if TYPE_CHECKING:
    from core.base.account import Reading
    from core.base.source import Source
    from core.moult.reading.options import TagOptions
    from core.moult.reading.tags import TagData

__all__ = ["ROLES", "read_tags"]


def read_tags(sources: Sequence["Source"], options: "TagOptions") -> "Reading[TagData]":
    """The usable pairs, with an account of every row and of every pair that was found."""
    from core.moult.reading.reader import read

    return read(sources, options)
