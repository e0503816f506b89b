"""A stock's ICES files, fitted, as a Result."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from core.base.checks import Check
from core.base.progress import Progress, part_of
from core.base.result import Result
from core.base.words import count, listing, number, percent, with_interval
from core.casal.fit.reading import StockInput
from core.casal.fit.settings import FitSettings
from core.casal.fit.stock.fitted import FittedStock, fit_stock
from core.casal.fit.stock.published import UNSETTLED_YEARS, compare
from core.casal.fit.stock.tables import main_ages, retrospective, stock_tables
from core.casal.fit.verdicts import headline, precision
from core.casal.fit.view import Labels, mohn_rho
from core.casal.formats.ices.stock import Stock

RHO_RANGE = (-0.15, 0.2)
UNSTEADY_SURVEY = 0.25
NOISY_SURVIVAL = 0.3
DRIFTING_SURVIVAL = 0.05
DRIFT_YEARS = 10


def stock_result(data: StockInput, settings: FitSettings, progress: Progress) -> Result:
    stock, fit = data.stock, fit_stock(data.stock, part_of(progress, 0, 0.2))
    f_ages = data.f_ages or main_ages(fit)
    labels = _labels(stock, f_ages)
    tables = stock_tables(fit, labels.main, f_ages)
    tables["retrospective"] = retrospective(fit, settings.peels, part_of(progress, 0.2, 1))
    latest, fishing = tables["biomass"].iloc[-1], tables["exploitation"].iloc[-1]
    rho = mohn_rho(tables["retrospective"])
    checks = [
        *_checks(fit),
        precision(latest),
        _retrospective(rho, tables["retrospective"]["peel"].nunique() - 1),
    ]
    if data.published:
        ours = pd.Series(fit.recruitment, fit.years)
        tables["comparison"] = compare(ours, stock.last_catch_year, data.published)
        series = [p.recruitment.rename_axis("year").reset_index(name="recruitment") for p in data.published]
        named = [frame.assign(series=p.name) for frame, p in zip(series, data.published, strict=True)]
        tables["published"] = pd.concat(named, ignore_index=True)[["series", "year", "recruitment"]]
        checks.append(_comparison(tables["comparison"]))
    rate = with_interval(fishing["estimate"], fishing["lower"], fishing["upper"], lambda f: number(f, 2))
    rest = f". Fishing mortality at ages {f_ages[0]} to {f_ages[1]} was {rate} in {fishing['year']}."
    if rho < RHO_RANGE[0] or rho > RHO_RANGE[1]:
        way = "high" if rho > 0 else "low"
        rest += f" Take care: with fewer years, this model put the stock {percent(abs(rho))} too {way}."
    return Result(
        analysis="casal fit",
        headline=headline(labels.measure, labels.unit, latest, rest, checks),
        checks=tuple(checks),
        tables=tables,
        last_data_year=int(stock.years[-1]),
        simulated=data.simulated,
        facts=labels.facts(),
        confidential=frozenset({"fits", "published"}),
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


def _checks(fit: FittedStock) -> Iterator[Check]:
    if fit.converged:
        yield Check("Convergence", "ok", "The stock's history and the sizes of its errors both settled.")
    else:
        yield Check("Convergence", "fail", "The fit did not settle. Check the files for wrong years or ages.")
    yield _survival(fit)
    yield _surveys(fit)
    values = np.concatenate(
        [fit.stock.catch.ravel(), *(survey.index.ravel() for survey in fit.stock.surveys)]
    )
    zeros, present = int((values == 0).sum()), int(np.isfinite(values).sum())
    if zeros:
        yield Check(
            "Zeros",
            "warning" if zeros > 0.05 * present else "ok",
            f"{zeros:,} of {count(present, 'value')} at age are 0 and count as missing, as the model works "
            "on logarithms. Many zeros make weak year classes look stronger.",
        )


def _survival(fit: FittedStock) -> Check:
    deaths = (fit.fishing_mortality + fit.natural_mortality)[:-1, :-2]
    drift = float((np.log(fit.numbers[1:, 1:-1] / fit.numbers[:-1, :-2]) + deaths)[-DRIFT_YEARS:].mean())
    message = (
        f"Year classes stray from what catch and M explain by about {percent(fit.survival_noise)} a year."
    )
    if abs(drift) > DRIFTING_SURVIVAL:
        fate = "appear" if drift > 0 else "vanish"
        message += f" Lately {percent(abs(np.expm1(drift)))} of the fish {fate} each year."
    elif fit.survival_noise <= NOISY_SURVIVAL:
        return Check("Survival", "ok", message)
    return Check("Survival", "warning", f"{message} Catches, surveys or natural mortality may be wrong.")


def _surveys(fit: FittedStock) -> Check:
    unsteady = [f"{s.name} ({percent(s.year_noise)})" for s in fit.surveys if s.year_noise > UNSTEADY_SURVEY]
    doubts = []
    if unsteady:
        doubts.append(
            f"All ages rise and fall together from year to year in {listing(unsteady)}. The intervals allow "
            "for that, but not for a lasting change of gear or area."
        )
    if len(fit.surveys) == 1:
        doubts.append("With one survey, a gradual change in its efficiency would pass for one in the stock.")
    message = " ".join(doubts) or f"No survey's efficiency varies by over {percent(UNSTEADY_SURVEY)} a year."
    return Check("Surveys", "warning" if doubts else "ok", message)


def _retrospective(rho: float, peels: int) -> Check:
    if not np.isfinite(rho):
        return Check(
            "Retrospective", "warning", "No refit with fewer years was made, so revisions are unchecked."
        )
    message = (
        f"In {count(peels, 'refit')} with fewer years, the last year's stock averaged {percent(abs(rho))} "
        f"{'above' if rho > 0 else 'below'} today's estimate of it (Mohn's rho {rho:.2f})."
    )
    if RHO_RANGE[0] <= rho <= RHO_RANGE[1]:
        return Check("Retrospective", "ok", message)
    return Check("Retrospective", "warning", f"{message} The latest estimate may be off the same way.")


def _comparison(table: pd.DataFrame) -> Check:
    parts = [
        f"{row.series}: log recruitment correlates at {row.correlation:.3f}, "
        f"and ours is {row.scale:.2f} times as large"
        if np.isfinite(row.correlation)
        else f"{row.series}: too few years to compare"
        for row in table.itertuples()
    ]
    message = f"{'; '.join(parts)}. The last {UNSETTLED_YEARS} years of catch are left out."
    return Check("Published recruitment", "ok" if (table["correlation"] >= 0.9).all() else "warning", message)
