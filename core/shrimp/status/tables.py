"""The tables and facts of a status run."""

from typing import Literal

from core.assessment.tables import ALL, ASSESSMENT_TABLES, DIAGNOSTICS, by_stock
from core.base import words
from core.base.schema import Facts, Schema
from core.base.words import listing

LONGEST_NAME = 40
Method = Literal["averaged", "harvest-fraction", "constant-catch"]

_ENDS = "estimate lower upper"


ABUNDANCE = by_stock("abundance", f"year {_ENDS} reference")
YIELD_CURVE = by_stock(
    "yield_curve", "f_ratio catch catch_lower catch_upper b_ratio b_ratio_lower b_ratio_upper observed"
)
SENSITIVITY = by_stock("sensitivity", "varied choice msy lower upper weight label")
PARAMETERS = by_stock("parameters", f"name {_ENDS}")
SCHAEFER = by_stock("schaefer", f"name {_ENDS} reliable")
SEDAR_RATIOS = by_stock("sedar_ratios", "year b_ratio_sedar f_ratio_sedar b_ratio f_ratio")
LANDINGS = by_stock("landings", "year index catch", confidential=True)
INDEX_FITS = by_stock("index_fits", f"series year observed {_ENDS} residual", confidential=True)
INDEX_SCORES = by_stock("index_scores", "series values catchability noise rmse runs_p mase")
RETROSPECTIVE = by_stock("retrospective", "quantity last_year year estimate")
HINDCAST = by_stock("hindcast", "series year observed predicted naive", confidential=True)
LEAVE_OUT = by_stock("leave_out", "series year b_ratio f_ratio msy")
PRIORS = by_stock("priors", f"name series {_ENDS} prior_estimate prior_lower prior_upper stated")
PRIOR_CURVES = by_stock("prior_curves", "name series value prior posterior")
PRODUCTIVITY = by_stock("productivity", f"year {_ENDS}")
AGGREGATE = Schema("aggregate", f"kind {_ENDS} reliable covers")
OWN_CATCHES, WHOLE_STOCK, REFERENCE_YEARS = "own catches", "whole stock", "reference years"
ZONE_STATUS = by_stock("zone_status", f"year {_ENDS} p_below basis threshold reference reason")
ZONE_HISTORY = by_stock("zone_history", f"year {_ENDS} p_below")
AS_ZONE_COLUMNS = {"b_ratio": "estimate", "b_lower": "lower", "b_upper": "upper", "p_overfished": "p_below"}
ZONE_OUTLOOK = by_stock("zone_outlook", f"year {_ENDS} p_below")
LATEST = by_stock("latest", "series year ratio p_lower triggered")
REVISIONS = by_stock("revisions", "year share planned")
TABLES = (
    ZONE_STATUS, ZONE_HISTORY, ZONE_OUTLOOK, LATEST, REVISIONS,
    ABUNDANCE, YIELD_CURVE, SENSITIVITY, PARAMETERS, SCHAEFER,
    SEDAR_RATIOS, LANDINGS, DIAGNOSTICS, INDEX_FITS, INDEX_SCORES, RETROSPECTIVE, HINDCAST, LEAVE_OUT, PRIORS,
    PRIOR_CURVES, PRODUCTIVITY, AGGREGATE, *ASSESSMENT_TABLES,
)  # fmt: skip


class StatusFacts(Facts):
    """`season` is the year of the newest surveys, where the advice is for that very year."""

    method: Method
    catch_unit: str
    season: int | None = None
    trigger: float | None = None


def shortened(name: str) -> str:
    """Both ends of a very long name, so that it can't crowd out the numbers beside it."""
    return words.shortened(name, LONGEST_NAME, end=12)


def place_of(zone: str, covers: tuple[str, ...] = ()) -> str:
    zone = shortened(zone)
    if covers:
        return f"zones {listing(map(shortened, covers), 4)}"
    return "whole stock" if zone == ALL else zone if zone.lower().startswith("zone") else f"zone {zone}"


def name_of(species: str, zone: str, covers: tuple[str, ...] = ()) -> str:
    place = f"{place_of(zone, covers)} together" if covers else place_of(zone)
    name = place if species == ALL else f"{shortened(species)}, {place}"
    return name[0].upper() + name[1:]
