"""A status run's stocks, as catch advice and harvest rules see them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from core.assessment.advice.tables import PAST_CATCHES, AdviceFacts
from core.assessment.stock import Stock
from core.base.result import Result
from core.base.source import Source
from core.population.projection import Year
from core.shrimp.status import data
from core.shrimp.status.population import FittedStock, population_of
from core.shrimp.status.settings import StatusSettings
from core.shrimp.status.tables import ALL, INDEX_SCORES, LANDINGS, STATUS
from core.shrimp.status.views.view import View, views_of


def stocks(result: Result) -> list[Stock]:
    """None for a run that was saved before there was catch advice."""
    return [] if AdviceFacts.of(result).advice is None else fished_stocks(result)


def fished_stocks(result: Result) -> list[Stock]:
    found = (stock_of(view) for view in views_of(result) if len(view.points))
    return [stock for stock in found if len(stock.catches)]


def stock_of(view: View) -> Stock:
    fitted, entry = population_of(view.result, view.position), view.entry
    status = view.status[["year", "b_ratio", "b_lower", "b_upper", "f_ratio"]].astype({"year": int})
    history = status.merge(_catches(view), how="outer", on="year")
    about: dict[str, Any] = {
        "history": history,
        "place": {"species": entry.species, "zone": entry.zone},
        "group": view.group,
        "unit": view.unit,
        "msst": view.msst,
        "mfmt": view.mfmt,
    }
    doubt = entry.doubt or entry.biomass_doubt or entry.fishing_doubt
    if fitted is None:
        single = view.facts.method != "averaged"
        cause = (
            "only the default method can be projected" if single else "its zones' data end in different years"
        )
        return Stock.unprojected(doubt or cause, **about)
    summed = f"surveys_{view.position}" not in view.result.arrays
    assumptions = ["The zones share the catch, each fished at the same multiple of its FMSY."] * summed
    if history.dropna(subset="catch")["year"].max() < fitted.first_year - 1:
        assumptions.append(f"Those up to {fitted.first_year - 1} are estimated from the surveys.")
    noise = view.table(INDEX_SCORES)["noise"].min()
    return replace(
        _projected(fitted, **about),
        doubt=doubt,
        assumptions=assumptions[::-1],
        rho=view.diagnostic("mohn_b"),
        survey_noise=Stock.survey_noise if pd.isna(noise) else float(noise),
        assessor=None if summed else partial(_assessor, view),
    )


def _projected(fitted: FittedStock, **about: Any) -> Stock:
    points: dict[str, Any] = {
        "msy": fitted.msy,
        "bmsy": fitted.bmsy,
        "fmsy": fitted.fmsy,
        "b0": fitted.unfished,
    }
    return Stock(population=fitted.varied, last_rate=fitted.last_rate, **points, **about)


def _catches(view: View) -> pd.DataFrame:
    """A sum of zones has a catch in the years for which each of them has one."""
    if PAST_CATCHES.name in view.result.tables:
        return view.table(PAST_CATCHES)[["year", "catch"]]
    landings = view.table(LANDINGS)
    if landings.empty and view.entry.zone == ALL:
        assessed = STATUS.of(view.result).query("species == @view.entry.species")[["species", "zone"]]
        landings = LANDINGS.of(view.result).merge(assessed.drop_duplicates())
    return landings.groupby("year", as_index=False)["catch"].sum(min_count=landings["zone"].nunique())


@dataclass(frozen=True, eq=False)
class _Assessor:
    series: data.Stock
    surveys: Any
    settings: StatusSettings
    year: int

    def observed(
        self, row: int, before: Any, year: Year[Any], rng: np.random.Generator, drift: float
    ) -> "_Assessor":
        biomass = (float(year.biomass[0]), float(year.state[0, :, 0].sum()))
        series = self.surveys.observed(self.series, row, self.year, float(year.catch[0]), biomass, rng, drift)
        return replace(self, series=series, year=self.year + 1)

    def fit(self, seed: int) -> Stock | None:
        from core.shrimp.status.refitting import refit

        fitted = refit(self.series, self.settings, seed)
        history = pd.DataFrame({"year": self.series.years, "catch": self.series.catch})
        if fitted is None:
            return None
        return _projected(fitted, history=history, msst=self.settings.msst, mfmt=self.settings.mfmt)


def _assessor(view: View, sources: Sequence[Source], values: Mapping[str, Any]) -> _Assessor:
    from core.shrimp.status.analysis import read
    from core.shrimp.status.refitting import Surveys
    from core.shrimp.status.stocks import stocks_of

    settings, entry = StatusSettings.checked(**{**values, "workers": 1}), view.entry
    found = stocks_of(read(sources, settings).data)
    series = next(each for each in found if (each.species, each.zone) == (entry.species, entry.zone))
    assert entry.first_projected is not None
    return _Assessor(series, Surveys.of(view.result, view.position), settings, entry.first_projected)
