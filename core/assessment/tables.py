"""The tables that every assessed stock has. Their rows are marked by zone, and by any species."""

from pydantic import BaseModel, ConfigDict

from core.base.schema import Facts, Schema

ALL = "all"
NO_CATCH, LAST_CATCH, LAST_RATE = "no catch", "last year's catch", "last year's rate"
FMSY, ABC = "FMSY", "ABC"
# The advised option's name where it is below the ABC, and where it is above.
PRECAUTIONARY, THE_ADVICE = "precautionary", "the advice"
SHARES_OF_MSY = (0.0, 0.5, 0.75, 0.9, 1.0, 1.25, 1.5, 2.0)


def by_stock(name: str, columns: str, *, confidential: bool = False) -> Schema:
    return Schema(name, f"species? zone {columns}", confidential=confidential)


REFERENCE_POINTS = Schema(
    "reference_points", "species? series? zone name estimate lower upper reliable reason?"
)
STATUS = Schema(
    "status",
    "species? series? zone year b_ratio f_ratio catch_ratio p_overfished p_overfishing b_lower b_upper "
    "f_lower f_upper catch_lower catch_upper p_both p_below_target? provisional council_action reliable "
    "b_reliable f_reliable",
)
DIAGNOSTICS = Schema("diagnostics", "species? zone? name value")
PAST_CATCHES = by_stock("past_catches", "year catch")
ADVICE = by_stock("advice", "year name catch p_overfishing p_overfished extrapolated")
OPTIONS = by_stock(
    "advice_options",
    "option year catch change p_overfishing p_overfished b_ratio b_lower b_upper extrapolated rebuilt",
)
CATCH_OPTIONS = by_stock(
    "catch_options", "year msy_share catch p_overfishing p_overfished b_ratio b_lower b_upper reliable"
)
PRECAUTION = by_stock("precaution", "year catch extrapolated reason")
LIMIT_RISKS = by_stock("limit_risks", "option limit year chance")
PROJECTIONS = by_stock("projections", "option year catch b_ratio b_lower b_upper p_overfished p_overfishing")
ASSUMED_YEARS = by_stock("assumed_years", "year catch b_ratio b_lower b_upper")
_DECIDED = (
    "year catch change policy basis reason p_overfishing p_overfished p_overfished_unfished extrapolated"
)
ADVISED = by_stock("advised", _DECIDED)
POLICIES = by_stock("policies", f"{_DECIDED} status")
REBUILDING = by_stock("rebuilding", "name value")
REBUILDING_CHANCES = by_stock("rebuilding_chances", "option year chance")
STOCK_RECRUIT = Schema("stock_recruit", "series zone? year spawners recruits expected")
ASSESSMENT_TABLES = (
    *(REFERENCE_POINTS, STATUS, PAST_CATCHES, ADVISED, ADVICE, OPTIONS, CATCH_OPTIONS, PRECAUTION, POLICIES),
    *(LIMIT_RISKS, PROJECTIONS, ASSUMED_YEARS, REBUILDING, REBUILDING_CHANCES),
)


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
