"""What a validation's result holds."""

from core.base.schema import Facts, Schema

MONTHLY = Schema("monthly", "month true estimate lower upper identified coverage")
REPLICATES = Schema("replicates", "replicate rmse coverage r_hat divergences attempts converged")
ESTIMATES = Schema("estimates", "replicate month true estimate lower upper identified")
PROTECTION = Schema(
    "protection", "replicate dates true estimate lower upper cycle weight right_cycle advised"
)
TABLES = (MONTHLY, REPLICATES, ESTIMATES, PROTECTION)


class ValidationFacts(Facts):
    model: str
    engine: str
