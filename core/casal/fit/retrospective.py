"""Refits without the last years: the tables and check for either kind of fit, and a Casal2 model's refits."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import pandas as pd

from core.assessment.diagnostics import USUAL_RHO, Peel, Retrospective, peel, retrospective
from core.base.checks import Check, Criterion
from core.base.progress import Progress
from core.base.words import count, percent
from core.casal.fit.lineages import free_years
from core.casal.fit.tables import PEELS, RETROSPECTIVE
from core.casal.fit.tabulate import main_quantity
from core.casal.formats.csl2.model import Casal2Model
from core.casal.model.fitting.fit import Casal2Fit
from core.casal.model.fitting.search import FIRM, SOFT
from core.casal.model.fitting.surface import Surface
from core.inference.optimise import minimise
from core.population.age.arithmetic import total
from core.population.age.history import ModelRun
from core.population.age.mortality import exploitation
from core.population.age.recruitment import Recruitment

REVISIONS = Criterion(
    "Retrospective", "Look for a change in catch reporting, a survey or natural mortality.", USUAL_RHO
)
RHOS = {"biomass": "mohn_b", "fishing": "mohn_f", "recruitment": "mohn_r"}

FEWEST_YEARS = 3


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


def model_retrospective(model: Casal2Model, fit: Casal2Fit, count: int, progress: Progress) -> Retrospective:
    """Of a Casal2 model, refitted without up to `count` last years."""
    assert fit.found
    best = dict(zip(fit.surface.names, fit.surface.natural(fit.found.point), strict=True))
    count = min(count, len(model.stock.years) - FEWEST_YEARS)
    peels = peel(model, partial(_refit, best), count, progress=progress)
    return retrospective(Peel(model.last_year, fit.run.history), peels, partial(_series, _unseen(model)))


def _refit(best: dict[str, float], model: Casal2Model) -> ModelRun | None:
    """From the full fit's estimates."""
    surface = Surface(model)
    if not (model.observations and surface.names):
        return None
    start = np.array(
        [best.get(name, given) for name, given in zip(surface.names, surface.given, strict=True)]
    )
    with np.errstate(all="ignore"):
        end = minimise(
            surface.problem(SOFT), surface.coordinates(np.clip(start, surface.lowest, surface.highest))
        )
        end = minimise(surface.problem(FIRM), end.point)
    return surface.evaluate(end.point[None]).history if end.converged and np.isfinite(end.value) else None


def _unseen(model: Casal2Model) -> int | None:
    """How many of the last year classes the model assumes; None if it estimates none."""
    estimated = np.flatnonzero(free_years(model, model.stock.processes(Recruitment)))
    return len(model.stock.years) - 1 - int(estimated[-1]) if len(estimated) else None


def _series(unseen: int | None, history: ModelRun) -> dict[str, pd.Series]:
    """Each peel's recruitment ends as many years before its last as the full model's estimates do."""
    stock = history.start.conditions.stock
    quantity = main_quantity(stock)

    def yearly(of: Callable) -> pd.Series:
        return pd.Series(history.series(of)[:, 0], stock.years)

    series = {
        "biomass": yearly(
            quantity.of if quantity else lambda y: (y.before[0] * y.conditions.weights(0)).sum((0, 1))
        ),
        "fishing": yearly(exploitation),
    }
    if unseen is not None:
        series["recruitment"] = yearly(lambda year: total(year.recruits.values())).iloc[
            : max(len(stock.years) - unseen, 0)
        ]
    return series
