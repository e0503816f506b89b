"""What visitors may see of an assessed stock whose yearly totals are withheld."""

import pandas as pd

from core.assessment.tables import ABC, FMSY, NO_CATCH, PRECAUTIONARY
from core.base.disclosure import Disclosure, Shown


def _latest(table: pd.DataFrame) -> pd.DataFrame:
    known = table.dropna(subset="p_overfishing")
    return known[known["year"] == known["year"].max()]


def _free_of_past_catches(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["option"].isin([NO_CATCH, FMSY, ABC, PRECAUTIONARY])]


DISCLOSURE = Disclosure(
    tables=(
        Shown("advised", "The advised catch", "species zone year catch policy basis"),
        Shown("precaution", "The advised catch, below the ABC", "species zone year catch extrapolated"),
        Shown(
            "advice",
            "The catch limits",
            "species zone year name catch p_overfishing p_overfished extrapolated",
        ),
        Shown(
            "status", "The latest status", "species zone year p_overfished p_overfishing reliable", _latest
        ),
        Shown(
            "reference_points", "Reference points", "species zone series name estimate lower upper reliable"
        ),
        Shown(
            "projections",
            "Projections",
            "species zone option year catch b_ratio b_lower b_upper p_overfished p_overfishing",
            _free_of_past_catches,
        ),
    )
)
