"""Tag-recapture pairs, as the reader hands them to the model."""

from dataclasses import dataclass, replace

import pandas as pd


@dataclass(frozen=True, eq=False)
class TagData:
    """`pairs` has a row for each usable pair of captures.

    Its columns: tag and location (text; location is "All" where the files give none), sex ("F" or "M"),
    release_date and recapture_date (datetime64, midnight, recapture later), release_length and
    recapture_length (positive floats), file and line (of the recapture), and one float column for each name
    in `evidence`: 1 if it regrew or matured, 0 if not, NaN if not observable. The tag is ""
    where the files give none. Pairs are sorted by date, whatever their order in the files.

    `landings`, if given, has location, sex, month (from 0), catch and revenue. The catch is in
    `catch_unit` and the revenue in `currency`, where the file names them.
    """

    pairs: pd.DataFrame
    evidence: tuple[str, ...] = ()
    landings: pd.DataFrame | None = None
    catch_unit: str = ""
    currency: str = ""

    def until(self, year: int) -> "TagData":
        return replace(self, pairs=self.pairs[self.pairs["recapture_date"].dt.year <= year])
