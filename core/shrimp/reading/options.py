"""Settings that decide how shrimp tables are read."""

import re
from typing import ClassVar, Literal

from pydantic import field_validator

from core.base.settings import setting
from core.inputs.options import READING, ReadOptions


class ShrimpOptions(ReadOptions):
    PER_FILE: ClassVar[tuple[str, ...]] = (*ReadOptions.PER_FILE, "wide")

    species: tuple[str, ...] = setting(
        (), "Species", "A species to read, such as brown or white; all by default.", group=READING
    )
    covariate: tuple[str, ...] = setting(
        (),
        "Other predictors",
        "The header of a predictor besides temperature, salinity and oxygen.",
        group=READING,
    )
    wide: Literal["auto", "index", "catch"] = setting(
        "auto", "A column per zone", "What a table with a column for each zone holds.", group=READING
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

    @field_validator("taxon_code")
    @classmethod
    def _codes(cls, entries: tuple[str, ...]) -> tuple[str, ...]:
        if not all(re.fullmatch(r"[^=]*\w[^=]*=\s*[0-9]{1,15}\s*", entry) for entry in entries):
            raise ValueError("write SPECIES=CODE, such as brown=228010701")
        return entries
