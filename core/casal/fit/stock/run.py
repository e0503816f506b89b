"""A stock's ICES files, fitted, as a Result."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from core.base.progress import Progress, part_of
from core.base.result import Result
from core.casal.fit.assessments import advised
from core.casal.fit.checks import precision
from core.casal.fit.reading import StockInput
from core.casal.fit.retrospective import peel_tables, revisions, rhos
from core.casal.fit.settings import USUAL_PEELS, FitSettings
from core.casal.fit.stock.checks import agreement, stock_checks
from core.casal.fit.stock.draws import assess
from core.casal.fit.stock.fitted import fit_stock
from core.casal.fit.stock.published import compare, compare_stock
from core.casal.fit.stock.tabulate import main_ages, peeled, stock_tables
from core.casal.fit.tables import COMPARISON, DIAGNOSTICS, PUBLISHED, STOCK_COMPARISON, FitFacts, Labels
from core.casal.formats.ices.stock import IcesStock


def stock_result(data: StockInput, settings: FitSettings, progress: Progress) -> Result:
    stock, fit = data.stock, fit_stock(data.stock, part_of(progress, 0, 0.2))
    f_ages = data.f_ages or main_ages(fit)
    labels = _labels(stock, f_ages)
    tables = stock_tables(fit, labels.main, f_ages)
    peels = peeled(
        fit, f_ages, USUAL_PEELS if settings.peels is None else settings.peels, part_of(progress, 0.2, 0.8)
    )
    tables |= peel_tables(peels) | {DIAGNOSTICS.name: DIAGNOSTICS.rows(rhos(peels).items())}
    checks = [*stock_checks(fit), precision(tables["biomass"].iloc[-1]), revisions(peels)]
    if data.published:
        tables |= _compared(data, tables, f_ages)
        checks += agreement(tables)
    result = Result(
        analysis="casal fit",
        headline="",
        checks=tuple(checks),
        tables=tables,
        last_data_year=stock.last_year,
        simulated=data.simulated,
        facts=FitFacts(labels=labels).stored(),
    )
    progress(0.8, "Working out reference points and advice")
    return advised(result, [assess(fit, f_ages, settings.biology_years, settings.seed)], settings)


def _compared(
    data: StockInput, tables: Mapping[str, pd.DataFrame], f_ages: tuple[int, int]
) -> dict[str, pd.DataFrame]:
    """F is left out where a series names other ages than ours."""
    recruitment, ssb, f = (
        tables[name].set_index("year")["estimate"] for name in ("recruitment", "biomass", "exploitation")
    )
    published = [
        p if p.f_ages in (None, f_ages) else replace(p, values=p.values.assign(f=np.nan))
        for p in data.published
    ]
    ours = {"f": f} if data.stock.maturity is None else {"ssb": ssb, "f": f}
    return {
        COMPARISON.name: compare(recruitment, data.stock.last_catch_year, published),
        STOCK_COMPARISON.name: compare_stock(ours, published),
        PUBLISHED.name: pd.concat(
            [p.values.reset_index().assign(series=p.name) for p in published], ignore_index=True
        ),
    }


def _labels(stock: IcesStock, f_ages: tuple[int, int]) -> Labels:
    spawning = stock.maturity is not None
    return Labels(
        kind="ices",
        fitted=True,
        main="SSB" if spawning else "Whole stock",
        measure="Spawning biomass" if spawning else "Abundance",
        unit="tonnes" if spawning else "thousand fish",
        fish_per_recruit=1000,
        fishing=f"F per year, ages {f_ages[0]} to {f_ages[1]}",
    )
