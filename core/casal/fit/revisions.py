"""A retrospective of either kind of fit, as tables and a check."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from core.assessment.diagnostics import USUAL_RHO, Retrospective
from core.base.checks import Check, Criterion
from core.base.words import count, percent
from core.casal.fit.stock.tables import RETROSPECTIVE
from core.casal.fit.tables import PEELS

REVISIONS = Criterion(
    "Retrospective", "Look for a change in catch reporting, a survey or natural mortality.", USUAL_RHO
)
RHOS = {"biomass": "mohn_b", "fishing": "mohn_f", "recruitment": "mohn_r"}


def peel_tables(found: Retrospective) -> dict[str, pd.DataFrame]:
    stock = found.paths[found.paths["quantity"] == "biomass"]
    peels = stock["last_year"].max() - stock["last_year"]
    return {RETROSPECTIVE.name: stock.assign(peel=peels)[RETROSPECTIVE.columns], PEELS.name: found.paths}


def rhos(found: Retrospective) -> Mapping[str, float]:
    return {RHOS[quantity]: rho for quantity, rho in found.rho.items() if np.isfinite(rho)}


def revisions(found: Retrospective) -> Check:
    rho, lost = found.rho["biomass"], f" {count(found.failed, 'refit')} failed." if found.failed else ""
    if not np.isfinite(rho):
        return REVISIONS.warn(f"No refit with fewer years was made, so revisions are unchecked.{lost}")
    others = "".join(
        f"; {r:.2f} for {name}" for name, r in found.rho.items() if name != "biomass" and np.isfinite(r)
    )
    message = (
        f"In {count(found.paths['last_year'].nunique() - 1, 'refit')} with fewer years, the last year's "
        f"stock averaged {percent(abs(rho))} {'above' if rho > 0 else 'below'} today's estimate of it "
        f"(Mohn's rho {rho:.2f}{others})."
    )
    if not USUAL_RHO.allows(rho):
        message += " The latest estimate may be off the same way."
    return REVISIONS.judge(rho, message + lost)
