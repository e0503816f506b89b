"""What a validation's result holds."""

from core.base.schema import Facts, Schema

MONTHLY = Schema("monthly", "month true estimate lower upper identified coverage")
REPLICATES = Schema("replicates", "replicate rmse coverage r_hat divergences attempts converged")
ESTIMATES = Schema("estimates", "replicate month true estimate lower upper identified")
TABLES = (MONTHLY, REPLICATES, ESTIMATES)


class ValidationFacts(Facts):
    model: str
    engine: str
