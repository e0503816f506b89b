"""The tables and facts of a forecast."""

from core.base.schema import Facts, Schema

_SCORES = "rmse r2 coverage forecasts"

FORECASTS = Schema("forecasts", "species zone year observed estimate lower upper")
SKILL = Schema("skill", f"species model zone {_SCORES} chosen")
RELEVANCE = Schema("relevance", "species predictor relevant kind weight evidence error_change")
OUTLOOK = Schema("outlook", "species zone year years_ahead estimate lower upper average p_above outlook")
SUMMARY = Schema(
    "summary", f"species year model first_year {_SCORES} verdict rival ratio ratio_lower ratio_upper"
)
HORIZON_SKILL = Schema("horizon_skill", f"species model years_ahead {_SCORES}")
BACKTESTS = Schema("backtests", "species model years_ahead zone year observed estimate lower upper")
CHOICES = Schema("choices", "species year lags covariates drifting gp_weight")
WEIGHTS = Schema("weights", "species year model weight")
RESPONSES = Schema("responses", "species predictor value estimate lower upper")
SCENARIOS = Schema("scenarios", "species predictor change zone estimate lower upper average p_above")
ASSUMPTIONS = Schema("assumptions", "species predictor zone source value sd beyond_record")
CORRELATION = Schema("correlation", "species zone other_zone estimate lower upper")
SURVEY = Schema("survey", "species zone year index")
TABLES = (
    FORECASTS, SKILL, RELEVANCE, OUTLOOK, SUMMARY, HORIZON_SKILL, BACKTESTS, CHOICES, RESPONSES, SCENARIOS,
    ASSUMPTIONS, CORRELATION, SURVEY, WEIGHTS,
)  # fmt: skip


class ForecastFacts(Facts):
    """`named` is the species where the tables say "all". Their zones are the `parts`: zones or indices."""

    temperature_change: float | None = None
    named: str = ""
    parts: str = "zones"

    @property
    def part(self) -> str:
        return "index" if self.parts == "indices" else "zone"


def of_one_species(schema: Schema) -> list[str]:
    """A table's columns, before the run puts `species` in front."""
    return schema.required[1:]
