"""The tables and facts of a result."""

from typing import Literal

from core.assessment.tables import ASSESSMENT_TABLES, DIAGNOSTICS, STOCK_RECRUIT
from core.base.schema import Facts, Schema

POINTS = "points"  # the array of the parameters' draws
ESTIMATES = Schema("estimates", "parameter estimate lower upper status")
OBJECTIVE = Schema("objective", "component value")
BIOMASS, DEPLETION, RECRUITMENT, EXPLOITATION = (
    Schema(name, "series year estimate lower upper")
    for name in ("biomass", "depletion", "recruitment", "exploitation")
)
SELECTIVITY = Schema("selectivity", "series age estimate lower upper")
FITS = Schema(
    "fits",
    "series year category age observed estimate lower upper likelihood error residual length? kind?",
    confidential=True,
)
CATCHES = Schema("catches", "fishery year catch taken rate capped", confidential=True)
NUMBERS = Schema("numbers", "time_step year category age value")
STATED_PROJECTION = Schema("stated_projection", "year catch estimate lower upper")
POSTERIOR = Schema("posterior", "parameter estimate lower upper r_hat effective_draws")
PROFILE = Schema("profile", "parameter value component objective")
WEIGHTS = Schema("francis_weights", "series years multiplier lower upper")
RETROSPECTIVE = Schema("retrospective", "peel year estimate")
PEELS = Schema("peels", "quantity last_year year estimate")

# Only a fit to ICES files has these.
AT_AGE = Schema("at_age", "year age estimate lower upper f")
COMPARISON = Schema("comparison", "series years correlation scale")
STOCK_COMPARISON = Schema("stock_comparison", "series quantity years correlation scale last_year last_ratio")
PUBLISHED = Schema("published", "series year recruitment ssb? f?", confidential=True)

QUANTITIES = {"ssb": "spawning biomass", "f": "mean F"}

SERIES = (BIOMASS, DEPLETION, RECRUITMENT, EXPLOITATION, SELECTIVITY)
TABLES = (
    *(ESTIMATES, OBJECTIVE, *SERIES, FITS, CATCHES, NUMBERS),
    *(AT_AGE, RETROSPECTIVE, COMPARISON, STOCK_COMPARISON, PUBLISHED),
    *(STOCK_RECRUIT, STATED_PROJECTION, *ASSESSMENT_TABLES),
    *(DIAGNOSTICS, POSTERIOR, PROFILE, WEIGHTS, PEELS),
)

Kind = Literal["index", "age frequency", "length frequency", "recaptures", "share at age"]
"""Of a series of `fits`. The columns `kind` and `length` are there if any series is of the last three."""


class Labels(Facts):
    """`main` is the series of the `biomass` table that stands for the stock, and `measure` its name.

    `fish_per_recruit` is the unit of the `recruitment` table, in fish. In `assumed_years` the strength
    of the year class comes from the file or from a bound.
    """

    kind: Literal["casal2", "ices"]
    fitted: bool
    main: str
    measure: str
    unit: str
    fish_per_recruit: int
    fishing: str
    assumed_years: tuple[int, ...] = ()


class FitFacts(Facts):
    labels: Labels
