"""A stock's ICES files, fitted, as a Result."""

import numpy as np
import pandas as pd

from core.base.progress import Progress, part_of
from core.base.result import Result
from core.base.words import number, percent, with_interval
from core.casal.fit.checks import precision
from core.casal.fit.headline import headline
from core.casal.fit.reading import StockInput
from core.casal.fit.settings import FitSettings
from core.casal.fit.stock.checks import agreement, revisions, stock_checks
from core.casal.fit.stock.fitted import fit_stock
from core.casal.fit.stock.published import compare
from core.casal.fit.stock.tables import PUBLISHED, mohn_rho
from core.casal.fit.stock.tabulate import main_ages, retrospective_table, stock_tables
from core.casal.fit.tables import FitFacts, Labels
from core.casal.formats.ices.stock import Stock
from core.evaluation.retrospective import USUAL_RHO


def stock_result(data: StockInput, settings: FitSettings, progress: Progress) -> Result:
    stock, fit = data.stock, fit_stock(data.stock, part_of(progress, 0, 0.2))
    f_ages = data.f_ages or main_ages(fit)
    labels = _labels(stock, f_ages)
    tables = stock_tables(fit, labels.main, f_ages)
    tables["retrospective"], failed = retrospective_table(fit, settings.peels, part_of(progress, 0.2, 1))
    latest, fishing = tables["biomass"].iloc[-1], tables["exploitation"].iloc[-1]
    rho = mohn_rho(tables["retrospective"])
    checks = [*stock_checks(fit), precision(latest), revisions(tables["retrospective"], failed)]
    if data.published:
        ours = pd.Series(fit.recruitment, fit.years)
        tables["comparison"] = compare(ours, stock.last_catch_year, data.published)
        tables["published"] = PUBLISHED.rows(
            (other.name, *row) for other in data.published for row in other.recruitment.items()
        )
        checks.append(agreement(tables["comparison"]))
    rate = with_interval(fishing["estimate"], fishing["lower"], fishing["upper"], lambda f: number(f, 2))
    rest = f". Fishing mortality at ages {f_ages[0]} to {f_ages[1]} was {rate} in {fishing['year']}."
    if np.isfinite(rho) and not USUAL_RHO.allows(rho):
        way = "high" if rho > 0 else "low"
        rest += f" Take care: with fewer years, this model put the stock {percent(abs(rho))} too {way}."
    return Result(
        analysis="casal fit",
        headline=headline(labels.measure, labels.unit, latest, rest, checks),
        checks=tuple(checks),
        tables=tables,
        last_data_year=stock.last_year,
        simulated=data.simulated,
        facts=FitFacts(labels=labels).stored(),
    )


def _labels(stock: Stock, f_ages: tuple[int, int]) -> Labels:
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
