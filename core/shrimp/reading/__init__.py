"""Shrimp tables, long, wide or raw, to series on a complete grid of years."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from core.shrimp.reading.vocabulary import RECRUIT_ROLES, ROLES

if TYPE_CHECKING:
    from core.base.account import Reading
    from core.base.source import Source
    from core.shrimp.reading.options import SeriesOptions, ShrimpOptions
    from core.shrimp.reading.series import RecruitData, ShrimpData

__all__ = ["RECRUIT_ROLES", "ROLES", "read_recruits", "read_series"]


def read_series(
    sources: Sequence["Source"], options: "ShrimpOptions", *, need_catch: bool
) -> "Reading[ShrimpData]":
    """Abundance, catch and covariates. Without `need_catch`, only series that have an index are kept."""
    from core.shrimp.reading.reader import read

    return read(sources, options, need_catch)


def read_recruits(sources: Sequence["Source"], options: "SeriesOptions") -> "Reading[RecruitData]":
    """Spawning stock and the recruits of the same year class."""
    from core.shrimp.reading.recruits import read

    return read(sources, options)
