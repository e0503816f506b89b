"""What a validation's result holds."""

from core.base.checks import Criterion, Limits
from core.base.schema import Facts, Schema

MONTHLY = Schema("monthly", "month true estimate lower upper identified coverage")
REPLICATES = Schema("replicates", "replicate rmse coverage r_hat divergences attempts converged")
ESTIMATES = Schema("estimates", "replicate month true estimate lower upper identified")
PROTECTION = Schema(
    "protection", "replicate dates true estimate lower upper cycle weight right_cycle advised"
)
TABLES = (MONTHLY, REPLICATES, ESTIMATES, PROTECTION)
# The check that gives the verdict.
RECOVERY = Criterion(
    "recovery",
    "Simulate more animals, more growth or more months of fishing.",
    Limits(warn_above=0.08, fail_above=0.15),
)


class RecoveryFacts(Facts):
    model: str
    engine: str
