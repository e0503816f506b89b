"""The tables and facts of a test of harvest rules."""

from core.base.schema import Facts, Schema

_MEANS = ["yield", "p_overfished", "p_overfishing", "p_collapse", "catch_change", "b_ratio", "p_floor"]
_SCORES = " ".join([*_MEANS, "p_blim", *(f"{name}_se" for name in _MEANS)])

PERFORMANCE = Schema("performance", f"rule {_SCORES} refits failed_refits")
TRIALS = Schema("trials", f"trial rule {_SCORES}")
TUNING = Schema("tuning", f"rule value final {_SCORES}")
RIBBONS = Schema("ribbons", "rule year b_ratio b_lower b_upper catch_ratio catch_lower catch_upper")
TIMELINESS = Schema("timeliness", f"timing years rule {_SCORES}")
TABLES = (PERFORMANCE, TRIALS, TUNING, RIBBONS, TIMELINESS)


class RulesFacts(Facts):
    """`floor` is as it reads after "the chance of". `conditions` are sentences on the simulated errors."""

    source: str
    floor: str
    blim: str
    risk: float
    msst: float
    replicates: int
    trial_replicates: int
    scored: tuple[int, int]
    conditions: tuple[str, ...]
