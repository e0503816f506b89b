"""The tables that only a fit to ICES files has."""

import pandas as pd

from core.assessment.diagnostics import Peel, retrospective
from core.base.schema import Schema

AT_AGE = Schema("at_age", "year age estimate lower upper f")
RETROSPECTIVE = Schema("retrospective", "peel year estimate")
COMPARISON = Schema("comparison", "series years correlation scale")
STOCK_COMPARISON = Schema("stock_comparison", "series quantity years correlation scale last_year last_ratio")
PUBLISHED = Schema("published", "series year recruitment ssb? f?", confidential=True)

QUANTITIES = {"ssb": "spawning biomass", "f": "mean F"}
TABLES = (AT_AGE, RETROSPECTIVE, COMPARISON, STOCK_COMPARISON, PUBLISHED)


def mohn_rho(table: pd.DataFrame) -> float:
    """Of a stored retrospective. NaN without a refit."""
    full, *peels = (
        Peel(rows["year"].max(), rows.set_index("year")["estimate"]) for _, rows in table.groupby("peel")
    )
    return retrospective(full, peels, lambda path: {"stock": path}).rho["stock"]
