"""MSY over species, from Schaefer models."""

import numpy as np
import pandas as pd

from core.base.words import listing
from core.shrimp.status.data import StockSeries
from core.shrimp.status.estimate import spread
from core.shrimp.status.schaefer import Schaefer, fit_schaefer
from core.shrimp.status.stock_fit import FEWEST_YEARS, StockFit
from core.shrimp.status.tables import AGGREGATE, ALL


def aggregate_msy(fits: list[StockFit], rng: np.random.Generator) -> pd.DataFrame | None:
    """The sum of the separate fits, and one fit to the pooled biomass and landings.

    A species enters as its whole stock where that has landings, and otherwise as its zones.
    """
    with_landings = [a for a in fits if a.series]
    whole = {a.species for a in with_landings if a.zone == ALL}
    units = [a for a in with_landings if a.zone == ALL or a.species not in whole]
    fitted = [(a.series, a.schaefer) for a in units if a.series and a.schaefer]
    if not fitted:
        return None
    left_out = [a.name for a in units if not a.schaefer]
    note = f" Left out for lack of data: {listing(left_out)}." if left_out else ""
    note += " No other landings are counted."
    msy = spread(
        *(np.sum([getattr(fit, kind).msy for _, fit in fitted], axis=0) for kind in ("draws", "best"))
    )
    covers = "; ".join(f"{stock.name} {_span(stock.years[np.isfinite(stock.catch)])}" for stock, _ in fitted)
    reliable = all(fit.reliable for _, fit in fitted)
    rows = [("sum", *msy, reliable, f"Landings covered: {covers}.{note}")]
    if len(fitted) > 1 and (pooled := _pooled(fitted, rng)):
        fit, years = pooled
        covers = f"The same landings added up, in {_span(years)}."
        rows.append(("pooled", *spread(fit.draws.msy, fit.best.msy), reliable and fit.reliable, covers))
    return AGGREGATE.rows(rows)


def _pooled(
    fitted: list[tuple[StockSeries, Schaefer]], rng: np.random.Generator
) -> tuple[Schaefer, np.ndarray] | None:
    """Each index is turned into biomass by its own catchability before they are added."""
    years = np.arange(max(s.years[0] for s, _ in fitted), min(s.years[-1] for s, _ in fitted) + 1)
    biomass = np.sum([stock.index[np.isin(stock.years, years)] / fit.q for stock, fit in fitted], axis=0)
    catch = np.sum([stock.catch[np.isin(stock.years, years)] for stock, _ in fitted], axis=0)
    if ((biomass > 0) & (catch > 0)).sum() < FEWEST_YEARS:
        return None
    return fit_schaefer(biomass, catch, rng), years[np.isfinite(catch)]


def _span(years: np.ndarray) -> str:
    return f"{years[0]}-{years[-1]}"
