"""The tables and facts of an assessment made elsewhere."""

from core.assessment.tables import ASSESSMENT_TABLES, by_stock
from core.base.schema import Facts, Schema

BIOMASS, FISHING = (
    Schema(name, "series year estimate lower upper species? zone") for name in ("biomass", "exploitation")
)
FORECAST = by_stock("published_forecast", "year catch ofl biomass biomass_lower biomass_upper")
TABLES = (BIOMASS, FISHING, FORECAST, *ASSESSMENT_TABLES)


class AcceptedFacts(Facts):
    """What each stock's `biomass` measures, in the order of the stocks."""

    measures: tuple[str, ...]
