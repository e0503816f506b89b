"""The tables and facts of a validation."""

from core.base.schema import Facts, Schema

QUANTITIES = {"b_ratio": "B/BMSY", "f_ratio": "F/FMSY", "msy": "MSY", "bmsy": "BMSY", "fmsy": "FMSY"}
_SHARE = "runs estimate lower upper"
_TRUTHS = " ".join(f"true_{name}" for name in QUANTITIES)
_ESTIMATES = " ".join(f"{name} {name}_lower {name}_upper" for name in QUANTITIES)

ACCURACY = Schema("accuracy", f"family index_noise model question {_SHARE} unreliable")
COVERAGE = Schema("coverage", f"family index_noise name {_SHARE} bias typical_error")
CALIBRATION = Schema("calibration", f"question stated {_SHARE}")
RUNS = Schema(
    "runs",
    f"family timing index_noise run reliable reason {_TRUTHS} p_overfished p_overfishing {_ESTIMATES} "
    "schaefer_reliable schaefer_b_ratio schaefer_f_ratio known_bmsy_b_ratio",
)
TABLES = (ACCURACY, COVERAGE, CALIBRATION, RUNS)


class ValidationFacts(Facts):
    runs: int
    years: int
