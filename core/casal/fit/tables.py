"""The tables and facts of a result."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

from core.assessment.advice.tables import ADVICE_TABLES
from core.base.schema import Facts, Schema
from core.casal.fit.stock import tables as of_stocks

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
REFERENCE_POINTS = Schema("reference_points", "series name estimate lower upper zone reliable")
STATUS = Schema(
    "status",
    "series zone year b_ratio f_ratio catch_ratio p_overfished p_overfishing b_lower b_upper f_lower f_upper "
    "catch_lower catch_upper p_both provisional reliable",
)
STOCK_RECRUIT = Schema("stock_recruit", "series year spawners recruits expected")
DIAGNOSTICS = Schema("diagnostics", "name value")
POSTERIOR = Schema("posterior", "parameter estimate lower upper r_hat effective_draws")
PROFILE = Schema("profile", "parameter value component objective")
WEIGHTS = Schema("francis_weights", "series years multiplier lower upper")
PEELS = Schema("peels", "quantity last_year year estimate")

SERIES = (BIOMASS, DEPLETION, RECRUITMENT, EXPLOITATION, SELECTIVITY)
TABLES = (
    *(ESTIMATES, OBJECTIVE, *SERIES, FITS, CATCHES, NUMBERS, *of_stocks.TABLES),
    *(REFERENCE_POINTS, STATUS, STOCK_RECRUIT, *ADVICE_TABLES),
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


class Judged(BaseModel):
    """One spawning stock. `doubt` is why no catch is advised, and `proxy` why F40 stands in for FMSY.

    `recent` is the last years' recruitment over what the stock-recruit relation expects. `target` names the
    biomass that the advice aims for; with none, the ABC is advised as it is.
    """

    model_config = ConfigDict(frozen=True)

    series: str
    zone: str
    unit: str
    doubt: str = ""
    proxy: str = ""
    target: str = ""
    assumptions: tuple[str, ...] = ()
    recent: float = 1.0
    survey_noise: float = 0.2
    msst: float = 1.0
    mfmt: float = 1.0


class FitFacts(Facts):
    """A run saved before there was catch advice has no `stocks`."""

    labels: Labels
    stocks: tuple[Judged, ...] = ()
