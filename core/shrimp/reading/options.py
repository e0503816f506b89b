"""Settings that decide how shrimp tables are read."""

import re
from typing import TYPE_CHECKING, ClassVar, Literal

from pydantic import field_validator

from core.base.settings import setting
from core.inputs.options import READING, ReadOptions

if TYPE_CHECKING:
    from core.inputs.table import Table


class SeriesOptions(ReadOptions):
    """Answers about any yearly series."""

    UNASKED: ClassVar[dict[str, str]] = {"jumps": "real", "zeros": "real"}

    jumps: Literal["convert", "real"] | None = setting(
        None,
        "Jumps of 100 times or more",
        "Whether such a jump in a series is a change of unit to convert, or is real.",
        group=READING,
    )
    zeros: Literal["real", "missing"] | None = setting(
        None,
        "Sudden zeros in abundance",
        "Whether a 0 amid ordinary years was observed, or means that nothing was recorded.",
        group=READING,
    )


class ShrimpOptions(SeriesOptions):
    PER_FILE: ClassVar[tuple[str, ...]] = (*ReadOptions.PER_FILE, "wide", "parts")
    UNASKED: ClassVar[dict[str, str]] = SeriesOptions.UNASKED | {
        "zero_catch": "closed",
        "unfinished_year": "keep",
        "breaks": "join",
        "sums": "part",
    }

    species: tuple[str, ...] = setting(
        (),
        "Species",
        "A species to read, such as brown, or one of the stocks in a CMSY file; all by default.",
        group=READING,
    )
    zone: tuple[str, ...] = setting((), "Zones", "A zone or stock to read; all by default.", group=READING)
    use_index: tuple[str, ...] = setting(
        (), "Indices to use", "The header or name of an index to use; all by default.", group=READING
    )
    skip_index: tuple[str, ...] = setting(
        (), "Indices to leave out", "The header or name of an index not to use.", group=READING
    )
    covariate: tuple[str, ...] = setting(
        (),
        "Other predictors",
        "The header of a predictor besides temperature, salinity and oxygen.",
        group=READING,
    )
    wide: Literal["auto", "index", "catch", "cv"] = setting(
        "auto", "A column per zone", "What a table with a column for each zone or index holds.", group=READING
    )
    parts: Literal["auto", "zones", "fleets"] = setting(
        "auto",
        "Zones or fleets",
        "Whether named columns are zones, each assessed apart, or fleets on one stock, whose catches add up.",
        group=READING,
    )
    lone_year: Literal["ask", "keep", "drop"] = setting(
        "ask", "A lone year", "What to do with a year that lies far from all the others.", group=READING
    )
    zero_catch: Literal["closed", "missing"] | None = setting(
        None,
        "Years with no catch",
        "Whether a year whose catch is suddenly 0 was closed, or its catch is not known.",
        group=READING,
    )
    unfinished_year: Literal["keep", "drop"] | None = setting(
        None,
        "An unfinished last year",
        "What to do with a last catch that looks like a placeholder or a part of the year.",
        group=READING,
    )
    breaks: Literal["split", "join"] | None = setting(
        None,
        "A change of gear or vessel",
        "Whether an index is split where its gear, vessel, survey or file changes, or is one series.",
        group=READING,
    )
    sums: Literal["total", "part"] | None = setting(
        None,
        "A sum in fixed shares",
        "Whether a catch that equals another, or a sum of others in unchanging shares, is their total.",
        group=READING,
    )
    survey_season: str | None = setting(
        None,
        "Season",
        "Use this season's index alone, as a yearly series. Raw SEAMAP tables take summer, fall or both; "
        "by default, summer for brown shrimp and fall for white.",
        group=READING,
    )
    season_order: str | None = setting(
        None, "Order of seasons", "The seasons from first to last in a year, such as wet,dry.", group=READING
    )
    taxon_code: tuple[str, ...] = setting(
        (), "SEAMAP taxon code", "SPECIES=CODE in the column BIO_BGS, such as brown=228010701.", group=READING
    )

    @property
    def seasons_apart(self) -> bool:
        """Whether each season's survey is an index of its own, which a yearly catch can then go with."""
        return False

    @property
    def last_survey_year(self) -> int | None:
        """A later survey is refused."""
        return None

    @field_validator("taxon_code")
    @classmethod
    def _codes(cls, entries: tuple[str, ...]) -> tuple[str, ...]:
        if not all(re.fullmatch(r"[^=]*\w[^=]*=\s*[0-9]{1,15}\s*", entry) for entry in entries):
            raise ValueError("write SPECIES=CODE, such as brown=228010701")
        return entries


def options_of(table: "Table") -> ShrimpOptions:
    assert isinstance(table.options, ShrimpOptions)
    return table.options
