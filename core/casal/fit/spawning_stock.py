"""Draws of one spawning stock, from either kind of fit, and the `Assessment` that they come to."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.assessment.draws import BestFit, ReferencePoints, Trajectory
from core.assessment.status import spread
from core.assessment.stock import About, Assessment
from core.assessment.tables import REFERENCE_POINTS, STOCK_RECRUIT
from core.base.checks import Check
from core.casal.fit.settings import FitSettings
from core.inference.intervals import ENDS, from_draws
from core.population.age.arithmetic import Array
from core.population.age.renewal import Renewing
from core.population.reference_points import YieldCurve

RECENT_YEARS = 10
PROXY_SHARE = 0.4
CLEAR_OF_COLLAPSE = 1.25
WIDEST_SPANS = {"msy": 10, "bmsy": 10, "fmsy": 5}


@dataclass(frozen=True, eq=False, kw_only=True)
class SpawningStock:
    """`biomass` and `rate` are years by draws; a year with no catch data has no rate.

    Where `best_first`, the first draw is the best fit, and gives the estimates. `recruitment` has the year,
    spawners, recruits and expected recruits of the year classes that the data show. `b0` is the model's own.
    """

    about: About
    population: Renewing
    years: Array
    biomass: Array
    rate: Array
    catches: pd.Series
    recruitment: pd.DataFrame
    best_first: bool = True
    b0: Array | None = None
    checks: Sequence[Check] = ()


def recent_level(recruitment: pd.DataFrame) -> float:
    recent = recruitment.tail(RECENT_YEARS)
    return float(recent["recruits"].sum() / recent["expected"].sum()) if recent["expected"].sum() > 0 else 1.0


def year_class_words(log_sd: float, persistence: float, basis: str) -> str:
    runs = (
        f", and a correlation of {persistence:.2f} from one year to the next" if persistence >= 0.005 else ""
    )
    return f"Year classes vary with a standard deviation of {log_sd:.2f} in their logs{runs} ({basis})."


@np.errstate(all="ignore")
def assessment_of(stock: SpawningStock, settings: FitSettings) -> Assessment:
    """Reference points rest on long-term recruitment, so that poor years never lower the bar."""
    model, about, recent = stock.population, stock.about, recent_level(stock.recruitment)
    yields, curve = YieldCurve(model.per_recruit, model.highest_rate), model.curve
    fmsy, proxy = yields.f_msy(curve), about.proxy
    if settings.reference == "f40":
        proxy = proxy or "it was asked for"
    elif np.mean(fmsy > 0.99 * yields.highest) > 0.25:
        proxy = proxy or "yield keeps rising with the fishing rate"
    collapse = curve.least_per_recruit / yields.unfished + 0 * fmsy
    proxy_share = np.clip(CLEAR_OF_COLLAPSE * collapse, PROXY_SHARE, 0.95)
    if proxy:
        fmsy = yields.f_leaving(proxy_share)
    msy, bmsy = np.maximum(yields.settled(fmsy, curve), 1e-9)
    b0 = yields.settled(0 * fmsy, curve)[1] + 1e-9 if stock.b0 is None else stock.b0 + 0 * fmsy
    last_rate = stock.rate[np.isfinite(stock.rate[:, 0])][-1]
    points = ReferencePoints(msy=msy, bmsy=bmsy, fmsy=fmsy, b0=b0, last_rate=last_rate)
    assumptions = _assumptions(proxy, float(np.median(proxy_share)), recent, settings)
    about = about.changed(
        proxy=proxy,
        assumptions=(*assumptions, *about.assumptions),
    ).doubted(about.doubt or _doubt(points, collapse))
    b_ratio, f_ratio = (stock.biomass / bmsy).T, (stock.rate / fmsy).T
    if settings.recruitment == "recent":
        model = model.at_level(recent)
    return Assessment(
        about=about,
        catches=stock.catches.dropna(),
        drawn_points=points,
        trajectory=Trajectory(
            stock.years,
            b_ratio,
            f_ratio,
            BestFit(b_ratio[0], f_ratio[0], msy[0]) if stock.best_first else None,
        ),
        model=model if np.isfinite(list(vars(points).values())).all() and not stock.about.doubt else None,
        tables={
            STOCK_RECRUIT.name: stock.recruitment.assign(series=about.series),
            REFERENCE_POINTS.name: _estimates(points, yields, stock.best_first).assign(
                reliable=not about.doubt
            ),
        },
    )


def _estimates(points: ReferencePoints, yields: YieldCurve, best_first: bool) -> pd.DataFrame:
    draws = {
        "msy": points.msy,
        "bmsy": points.bmsy,
        "fmsy": points.fmsy,
        "f01": yields.f_01(),
        "f40": yields.f_leaving(0.4),
        "f35": yields.f_leaving(0.35),
        "fmax": yields.f_max(),
        "b0": points.b0,
    }
    if np.mean(draws["fmax"] > 0.99 * yields.highest) > 0.05:  # yield per recruit may have no top
        del draws["fmax"]
    rows = [
        (name, *map(float, spread(each, each[0] if best_first else None))) for name, each in draws.items()
    ]
    return pd.DataFrame(rows, columns=["name", *ENDS]).dropna(subset="estimate")


def _doubt(points: ReferencePoints, collapse: Array) -> str:
    """`collapse` is the share of its unfished spawners that a recruit must come to, to replace itself."""
    if not np.isfinite(list(vars(points).values())).all():
        return "its reference points can't be worked out"
    if np.mean(collapse > 0.8) > 0.25:
        return "its recruitment would barely replace it even with no fishing"
    for name, widest in WIDEST_SPANS.items():
        _, lower, upper = from_draws(getattr(points, name))
        if upper > widest * lower or upper < 1e-8:
            return f"the data can't tell {name.upper()} to within a factor of {widest}"
    return ""


def _assumptions(proxy: str, proxy_share: float, recent: float, settings: FitSettings) -> list[str]:
    said = ["Future recruitment is as in all years."]
    if settings.recruitment == "recent":
        said = [
            f"Future recruitment stays at its recent level, {recent:.0%} of what its spawners usually give."
        ]
    if proxy:
        lowered = f", lowered to F{100 * proxy_share:.0f} so that the stock can replace itself"
        said.append(f"FMSY is the proxy F40{lowered if proxy_share > 0.405 else ''}, as {proxy}.")
    return said
