"""Which Casal2 a model was written for. Files don't say, but their keys and comments may show it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from core.base.source import Source
from core.casal.formats.csl2.block import Block

PLUS_GROUP_SINCE = 2021
STANDARDISED_SINCE = 2026
"""The first years in which every version has these defaults. They changed at some time before."""

_STATED = re.compile(rb"(?im)^[ \t]*#[ \t]*casal2[ \t]+(?:version[ \t:]*v?|v)(?:20)?([12][0-9])\b")

_SINCE = {
    2021: ("relative_m_by_age", "compatibility_option", "threads"),
    2022: ("recruitment_multipliers", "standardise_years", "mortality_process", "simulated_data_sum_to_one"),
    2023: ("students_t",),
    STANDARDISED_SINCE: ("missing_years_method", "projection_years_method"),
}
_UNTIL = {
    2019: ("casal_intialisation_switch", "table table"),
    2022: ("ycs_values", "standardise_ycs_years", "time_step_ratio", "mortality_instantaneous_process"),
}


@dataclass(frozen=True)
class Version:
    """It came out between these years, inclusive."""

    earliest: int = 2016
    latest: int = 9999

    @property
    def plus_group(self) -> bool | None:
        """The default of age_plus, or None where it can't be told."""
        return True if self.earliest >= PLUS_GROUP_SINCE else False if self.latest <= 2019 else None

    @property
    def standardises(self) -> bool | None:
        """Whether year classes are standardised over all years when no years are named."""
        return True if self.earliest >= STANDARDISED_SINCE else False if self.latest <= 2024 else None


def version_of(blocks: Sequence[Block], sources: Iterable[Source]) -> Version:
    """A comment such as `# Casal2 v22.09` settles it. Where keys disagree, the newer ones count."""
    stated = {2000 + int(year) for source in sources for year in _STATED.findall(source.content)}
    if stated:
        return Version(min(stated), max(stated))
    written = {entry.spelling for block in blocks for entry in block.entries.values()}
    written |= {block.type for block in blocks}
    since = [year for year, keys in _SINCE.items() if not written.isdisjoint(keys)]
    until = [year for year, keys in _UNTIL.items() if not written.isdisjoint(keys)]
    for block in blocks:
        if (
            "m" in block
            and "selectivities" in block
            and block.entry("selectivities").spelling == "selectivities"
        ):
            until.append(2019)
    earliest = max(since, default=Version.earliest)
    return Version(earliest, max(earliest, min(until, default=Version.latest)))
