"""The tables and facts of a status run."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

from core.assessment.advice.tables import ADVICE_TABLES
from core.base import words
from core.base.schema import Facts, Schema
from core.base.words import listing

ALL = "all"
LONGEST_NAME = 40
Method = Literal["averaged", "harvest-fraction", "constant-catch"]

_ENDS = "estimate lower upper"


def _by_stock(name: str, columns: str, *, confidential: bool = False) -> Schema:
    return Schema(name, f"species zone {columns}", confidential=confidential)


REFERENCE_POINTS = _by_stock("reference_points", f"name {_ENDS} reliable reason")
STATUS = _by_stock(
    "status",
    "year b_ratio f_ratio catch_ratio p_overfished p_overfishing b_lower b_upper f_lower f_upper catch_lower "
    "catch_upper p_both provisional council_action reliable b_reliable f_reliable",
)
CATCH_OPTIONS = _by_stock(
    "catch_options", "year msy_share catch p_overfishing p_overfished b_ratio b_lower b_upper reliable"
)
ABUNDANCE = _by_stock("abundance", f"year {_ENDS} reference")
YIELD_CURVE = _by_stock(
    "yield_curve", "f_ratio catch catch_lower catch_upper b_ratio b_ratio_lower b_ratio_upper observed"
)
SENSITIVITY = _by_stock("sensitivity", "varied choice msy lower upper weight label")
PARAMETERS = _by_stock("parameters", f"name {_ENDS}")
SCHAEFER = _by_stock("schaefer", f"name {_ENDS} reliable")
SEDAR_RATIOS = _by_stock("sedar_ratios", "year b_ratio_sedar f_ratio_sedar b_ratio f_ratio")
LANDINGS = _by_stock("landings", "year index catch", confidential=True)
DIAGNOSTICS = _by_stock("diagnostics", "name value")
INDEX_FITS = _by_stock("index_fits", f"series year observed {_ENDS} residual", confidential=True)
INDEX_SCORES = _by_stock("index_scores", "series values catchability noise rmse runs_p mase")
RETROSPECTIVE = _by_stock("retrospective", "quantity last_year year estimate")
HINDCAST = _by_stock("hindcast", "series year observed predicted naive", confidential=True)
LEAVE_OUT = _by_stock("leave_out", "series year b_ratio f_ratio msy")
PRIORS = _by_stock("priors", f"name series {_ENDS} prior_estimate prior_lower prior_upper stated")
PRIOR_CURVES = _by_stock("prior_curves", "name series value prior posterior")
PRODUCTIVITY = _by_stock("productivity", f"year {_ENDS}")
AGGREGATE = Schema("aggregate", f"kind {_ENDS} reliable covers")
TABLES = (
    REFERENCE_POINTS, STATUS, CATCH_OPTIONS, ABUNDANCE, YIELD_CURVE, SENSITIVITY, PARAMETERS, SCHAEFER,
    SEDAR_RATIOS, LANDINGS, DIAGNOSTICS, INDEX_FITS, INDEX_SCORES, RETROSPECTIVE, HINDCAST, LEAVE_OUT, PRIORS,
    PRIOR_CURVES, PRODUCTIVITY, AGGREGATE, *ADVICE_TABLES,
)  # fmt: skip


class Entry(BaseModel):
    """A stock in the result. One that only repeats another is not `shown`.

    `covers` names the zones of a total that leaves others out. Each doubt says why MSY, biomass status
    or fishing status is not given. `index_level` is the recent index over its highest level.
    """

    model_config = ConfigDict(frozen=True)

    species: str
    zone: str
    name: str
    shown: bool = True
    covers: tuple[str, ...] = ()
    doubt: str = ""
    biomass_doubt: str = ""
    fishing_doubt: str = ""
    index_level: float | None = None
    first_projected: int | None = None


class StatusFacts(Facts):
    stocks: tuple[Entry, ...]
    method: Method
    msst: float
    mfmt: float
    catch_unit: str


def shortened(name: str) -> str:
    """Both ends of a very long name, so that it can't crowd out the numbers beside it."""
    return words.shortened(name, LONGEST_NAME, end=12)


def place_of(zone: str, covers: tuple[str, ...] = ()) -> str:
    zone = shortened(zone)
    if covers:
        return f"zones {listing(map(shortened, covers), 4)}"
    return "whole stock" if zone == ALL else zone if zone.lower().startswith("zone") else f"zone {zone}"


def name_of(species: str, zone: str, covers: tuple[str, ...] = ()) -> str:
    place = place_of(zone, covers) + " together" * bool(covers)
    name = place if species == ALL else f"{shortened(species)}, {place}"
    return name[0].upper() + name[1:]
