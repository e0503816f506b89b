"""What a moult result holds: its tables, its facts and its seasons, in every storage format."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from core.base.analysis import Values
from core.base.result import Result
from core.base.schema import Facts, Schema
from core.moult.model.closures import Window, windows_from
from core.moult.model.moults import Moults
from core.moult.model.season import MonthBlock, MoultSeason
from core.moult.model.year import BINS, months_between

GROUP, INTERVAL = "location sex", "estimate lower upper"
_BENEFIT = f"{GROUP} measure {INTERVAL} protection identified dates days chance"
_COSTS = "catch_displaced revenue_displaced cost_share"
_MONTH = f"{GROUP} month {INTERVAL} identified animal_months"
_RECORD = (
    f"{GROUP} tag file line release_date recapture_date release_length recapture_length p_moulted p_mistyped"
)

GROUPS = Schema("groups", f"{GROUP} pairs growth_mean growth_sd complete_narrows_by")
CYCLE = Schema("cycle", f"{GROUP} cycle weight {INTERVAL} seasons score")
MONTHLY = Schema("monthly", _MONTH)
CLOSURE = Schema("closure", f"{_BENEFIT} basis bad_year")
BLOCKS = Schema("blocks", f"{GROUP} first_month last_month {INTERVAL} identified unseen")
BEST_WINDOWS = Schema("best_windows", f"{_BENEFIT} shared")
OPTIONS = Schema("options", f"option {_BENEFIT} {_COSTS} p_best value best_value as_good bad_year basis")
FRONTIER = Schema("frontier", f"{_BENEFIT} {_COSTS} budget")
LANDINGS = Schema("landings", f"{GROUP} month catch revenue")
TAG_LOSS = Schema("tag_loss", f"option {_BENEFIT} tag_loss")
SOURCES = Schema("sources", f"{GROUP} file pairs {INTERVAL} identified clearly_above")
PARAMETERS = Schema("parameters", f"{GROUP} parameter {INTERVAL}")
CONVERGENCE = Schema("convergence", f"{GROUP} r_hat effective_draws divergences draws attempts converged")
EVIDENCE = Schema(
    "evidence",
    f"{GROUP} evidence recorded yes unmoulted unmoulted_lower unmoulted_upper moulted moulted_lower "
    "moulted_upper narrows_by complete_narrows_by",
)
TAGGING = Schema("tagging", f"{GROUP} month narrows_by")
GROWTH = Schema("growth", f"{GROUP} growth observed unmoulted moulted")
PREDICTIVE = Schema("predictive", f"{GROUP} statistic among observed {INTERVAL} consistent")
ANIMALS = Schema("animals", _RECORD, confidential=True)
SUSPECTS = Schema("suspects", _RECORD, confidential=True)
COMPARISON = Schema("comparison", f"{GROUP} model used elpd {INTERVAL} unreliable_pairs converged")
MONTHLY_BY_SPAN = Schema("monthly_by_span", f"{_MONTH} span")
PEAK_SHIFT = Schema("peak_shift", f"{GROUP} span peak peak_lower peak_upper {INTERVAL} identified")
YEARLY_PEAKS = Schema("yearly_peaks", f"{GROUP} year {INTERVAL} identified")
CATCHABILITY = Schema(
    "catchability", f"option {GROUP} ratio days_before days_after at_release estimate value overtakes"
)
LEFT_OUT = Schema("left_out", f"{GROUP} pairs reason")
TABLES = tuple(value for value in dict(globals()).values() if isinstance(value, Schema))

CYCLE_NAMES = ("at any time", "in one season", "in two seasons")  # by the column `seasons`
# The values of `predictive`'s columns `statistic` and `among` that are treated apart.
MEAN_GROWTH = "mean growth"
GAPS = {
    "under 2 months": (0, 2),
    "2 to 6 months": (2, 6),
    "6 to 12 months": (6, 12),
    "over a year": (12, float("inf")),
}

FORMAT_1_MODEL = {
    "cycle": "continuous",
    "share_by_size": False,
    "regrowth_time": False,
    "season_prior": "smooth",
    "max_minutes": 10_000,
}


class GroupFacts(Facts):
    """As in `MoultSeason`. `since` is the first year that the advice uses, if the peak has moved."""

    middle: float = 0
    sizes: tuple[float, ...] = (0,)
    advised: bool = True
    since: int | None = None


class MoultFacts(Facts):
    """`closures` (the given windows) and `groups` are in the order of the `groups` table."""

    model: str
    engine: str
    soft_days: int
    window_days: int
    measure: str
    unit: str
    closures: list[list[str]]
    literature: dict[str, list[int]]
    groups: list[GroupFacts]
    min_size: float | None = None
    cost_basis: str = "catch"
    catch_unit: str = ""
    currency: str = ""
    current: bool = False


def arrays_of(seasons: Sequence[MoultSeason]) -> dict[str, np.ndarray]:
    """Groups by draws. `hazard` is by month, for the animals advised on; for the rest see `MoultSeason`."""
    return {
        "hazard": np.array([season.moults.hazard for season in seasons], np.float32),
        "rate": np.array([season.fitted.rate for season in seasons], np.float32),
        "season": np.array([season.fitted.season for season in seasons], np.int8),
        "slope": np.array([season.fitted.slope for season in seasons], np.float32),
        "year_sd": np.array([_or_nan(season.year_sd, len(season.fitted)) for season in seasons]),
        "likeliest": np.array([_or_nan(season.likeliest, BINS) for season in seasons]),
    }


def _or_nan(values: np.ndarray | None, size: int) -> np.ndarray:
    return np.full(size, np.nan) if values is None else values


def _stored(result: Result, name: str, index: int) -> np.ndarray | None:
    values = result.arrays.get(name)
    return None if values is None or np.isnan(values[index]).any() else values[index]


def seasons_of(result: Result) -> list[MoultSeason]:
    """The seasons of a stored result, in the order of its `groups` table."""
    facts = MoultFacts.of(result)
    blocks: dict[tuple[str, str], list[MonthBlock]] = {}
    for row in BLOCKS.of(result).itertuples():
        months = months_between(row.first_month - 1, row.last_month - 1)
        blocks.setdefault((row.location, row.sex), []).append(MonthBlock(months, row.identified, row.unseen))
    rate, season, slope = (result.arrays[name] for name in ("rate", "season", "slope"))
    return [
        MoultSeason(
            group.location,
            group.sex,
            Moults(rate[index].astype(float), season[index], slope[index].astype(float)),
            tuple(blocks.get((group.location, group.sex), ())),
            tuple(Window.parse(code) for code in facts.closures[index]),
            facts.soft_days,
            facts.window_days,
            min_size=facts.min_size or 0,
            year_sd=_stored(result, "year_sd", index),
            likeliest=_stored(result, "likeliest", index),
            **facts.groups[index].model_dump(exclude={"since"}),
        )
        for index, group in enumerate(GROUPS.of(result).itertuples())
    ]


def upgrade(result: Result, settings: Values, stored_format: int) -> tuple[Result, Values]:
    """Storage format 1 knew only the continuous cycle.

    The settings name the model that was fitted. The rest that views need follows from the hazards.
    """
    if stored_format > 1:
        return result, settings
    moults = [Moults.from_hazard(hazard) for hazard in result.arrays["hazard"]]
    arrays = {name: np.array([getattr(own, name) for own in moults]) for name in ("rate", "season", "slope")}
    facts = {**result.facts, "groups": [GroupFacts().stored() for _ in moults]}
    result = replace(result, arrays={**result.arrays, **arrays}, facts=facts)
    seasons = {(season.location, season.sex): season for season in seasons_of(result)}
    tables = {
        schema.name: schema.of(result).assign(
            chance=[
                seasons[row.location, row.sex].by_chance(windows_from(row.dates), row.measure, row.protection)
                for row in schema.of(result).itertuples()
            ]
        )
        for schema in (CLOSURE, BEST_WINDOWS)
    }
    return replace(result, tables={**result.tables, **tables}), {
        **FORMAT_1_MODEL,
        "years": "all",
        "yearly_variation": False,
        **settings,
    }
