"""The tables and facts of catch advice."""

from pydantic import BaseModel, ConfigDict

from core.base.schema import Facts, Schema

NO_CATCH, LAST_CATCH, LAST_RATE, FMSY, ABC = (
    "no catch",
    "last year's catch",
    "last year's rate",
    "FMSY",
    "ABC",
)
PRECAUTIONARY = "precautionary"

ADVICE = Schema("advice", "species? zone year name catch p_overfishing p_overfished extrapolated")
OPTIONS = Schema(
    "advice_options",
    "species? zone option year catch change p_overfishing p_overfished b_ratio b_lower b_upper "
    "extrapolated rebuilt",
)
PRECAUTION = Schema("precaution", "species? zone year catch extrapolated reason")
LIMIT_RISKS = Schema("limit_risks", "species? zone option limit year chance")
PROJECTIONS = Schema(
    "projections", "species? zone option year catch b_ratio b_lower b_upper p_overfished p_overfishing"
)
ASSUMED_YEARS = Schema("assumed_years", "species? zone year catch b_ratio b_lower b_upper")
PAST_CATCHES = Schema("past_catches", "species? zone year catch")
ADVICE_TABLES = (ADVICE, OPTIONS, PRECAUTION, LIMIT_RISKS, PROJECTIONS, ASSUMED_YEARS, PAST_CATCHES)


class Terms(BaseModel):
    """What the advice was asked for. A year of None is each stock's first with no data."""

    model_config = ConfigDict(frozen=True)

    p_star: float
    advice_year: int | None
    project_years: int
    limit: tuple[str, ...]
    seed: int


class AdviceFacts(Facts):
    """A run saved before there was catch advice has none."""

    advice: Terms | None = None
