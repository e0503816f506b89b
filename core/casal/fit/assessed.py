"""Draws of one spawning stock, from either kind of fit, and their reference points and status."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from core.assessment.stock import Stock
from core.base.checks import Check
from core.casal.fit.advice import LEADING, TARGET
from core.casal.fit.settings import FitSettings
from core.casal.fit.tables import REFERENCE_POINTS, STATUS, Judged
from core.inference.intervals import Interval, from_draws
from core.population.age.arithmetic import Array
from core.population.age.renewal import Renewing
from core.population.reference_points import YieldCurve

RECENT_YEARS = 10
PROXY_SHARE = 0.4
CLEAR_OF_COLLAPSE = 1.25
WIDEST_SPANS = {"msy": 10, "bmsy": 10, "fmsy": 5}


@dataclass(frozen=True, eq=False, kw_only=True)
class Assessed:
    """`biomass` and `rate` are years by draws; a year with no catch data has no rate.

    Where `best_first`, the first draw is the best fit, and gives the estimates. `recruitment` has the year,
    spawners, recruits and expected recruits of the year classes that the data show. `b0` is the model's own.
    `target` is the least share of it that advice aims for, unless the user sets another.
    """

    about: Judged
    population: Renewing
    years: Array
    biomass: Array
    rate: Array
    catches: pd.Series
    recruitment: pd.DataFrame
    best_first: bool = True
    b0: Array | None = None
    target: float = 0.0
    checks: Sequence[Check] = ()


def recent_level(recruitment: pd.DataFrame) -> float:
    recent = recruitment.tail(RECENT_YEARS)
    return float(recent["recruits"].sum() / recent["expected"].sum()) if recent["expected"].sum() > 0 else 1.0


def year_class_words(log_sd: float, persistence: float, basis: str) -> str:
    runs = f", and a correlation of {persistence:.2f} from one year to the next" * (persistence >= 0.005)
    return f"Year classes vary with a standard deviation of {log_sd:.2f} in their logs{runs} ({basis})."


class Reference:
    """Reference points rest on long-term recruitment, so that poor years never lower the bar."""

    def __init__(self, assessed: Assessed, settings: FitSettings) -> None:
        self.assessed, self._settings = assessed, settings
        long_term, about = assessed.population, assessed.about
        yields, curve = YieldCurve(long_term.per_recruit, long_term.highest_rate), long_term.curve
        fmsy, proxy = yields.f_msy(curve), about.proxy
        if settings.reference == "f40":
            proxy = proxy or "it was asked for"
        elif np.mean(fmsy > 0.99 * yields.highest) > 0.25:
            proxy = proxy or "yield keeps rising with the fishing rate"
        collapse = curve.least_per_recruit / yields.unfished + 0 * fmsy
        self._share = np.clip(CLEAR_OF_COLLAPSE * collapse, PROXY_SHARE, 0.95)
        if proxy:
            fmsy = yields.f_leaving(self._share)
        msy, bmsy = np.maximum(yields.settled(fmsy, curve), 1e-9)
        rates = assessed.rate[np.isfinite(assessed.rate[:, 0])]
        self.points = {
            "msy": msy,
            "bmsy": bmsy,
            "fmsy": fmsy,
            "f01": yields.f_01(),
            "f40": yields.f_leaving(0.4),
            "f35": yields.f_leaving(0.35),
            "fmax": yields.f_max(),
            "b0": yields.settled(0 * fmsy, curve)[1] + 1e-9
            if assessed.b0 is None
            else assessed.b0 + 0 * fmsy,
            "last_rate": rates[-1],
        }
        if np.mean(self.points["fmax"] > 0.99 * yields.highest) > 0.05:  # yield per recruit may have no top
            del self.points["fmax"]
        share = assessed.target if settings.target is None else settings.target
        rate = np.minimum(fmsy, yields.f_holding(share, curve)) if share else fmsy
        self._target = dict(zip(TARGET, (rate, *yields.settled(rate, curve)), strict=True))
        lowered = np.median(rate) < 0.99 * np.median(fmsy)
        target = f"{share:.0%} of the unfished stock" if lowered else "BMSY" * (settings.target != 0)
        recent = recent_level(assessed.recruitment)
        self.population = long_term
        if settings.recruitment == "recent":
            self.population = long_term.at_level(recent)
        self.about = about.model_copy(
            update={
                "proxy": proxy,
                "doubt": about.doubt or self._doubt(np.mean(collapse > 0.8) > 0.25),
                "assumptions": (*self._assumptions(proxy, recent), *about.assumptions),
                "recent": recent,
                "target": target,
                "msst": settings.msst,
                "mfmt": settings.mfmt,
            }
        )

    def ends(self, draws: Array) -> Interval:
        """Draws are the last axis. A single draw has no interval."""
        found = from_draws(draws, axis=-1)
        if draws.shape[-1] == 1:
            return Interval(found.estimate, found.lower * np.nan, found.upper * np.nan)
        return found._replace(estimate=draws[..., 0]) if self.assessed.best_first else found

    def table(self) -> pd.DataFrame:
        rows = [
            {"name": name, **{end: float(value) for end, value in self.ends(draws)._asdict().items()}}
            for name, draws in self.points.items()
            if name != "last_rate"
        ]
        return REFERENCE_POINTS.frame(pd.DataFrame(rows).dropna(subset="estimate").assign(**self._keys))

    @cached_property
    def status(self) -> pd.DataFrame:
        assessed, columns = self.assessed, dict[str, Any]()
        catches = assessed.catches.reindex(assessed.years).to_numpy()[:, None]
        b_ratio, f_ratio = self._ratios
        for name, draws in (("b", b_ratio), ("f", f_ratio), ("catch", catches / self.points["msy"])):
            columns |= dict(
                zip((f"{name}_ratio", f"{name}_lower", f"{name}_upper"), self.ends(draws), strict=True)
            )
        low, high, unfished = b_ratio < self.about.msst, f_ratio > self.about.mfmt, np.isnan(f_ratio[:, 0])
        for name, chosen in (("p_overfished", low), ("p_overfishing", high), ("p_both", low & high)):
            unknown = (unfished & (chosen is not low)) | (low.shape[1] == 1)
            columns[name] = np.where(unknown, np.nan, chosen.mean(axis=1))
        return STATUS.frame({"year": assessed.years, "provisional": unfished, **columns, **self._keys})

    def stored(self) -> dict[str, Array]:
        """`cloud` has each draw's B/BMSY and F/FMSY in the last year with both."""
        last = np.flatnonzero(np.isfinite(self.assessed.rate[:, 0]))[-1]
        cloud = np.transpose([ratio[last] for ratio in self._ratios]).astype(np.float32)
        points = {name: self.points[name] for name in LEADING}
        return {**self.population.stored(), **points, **self._target, "cloud": cloud}

    def stock(self) -> Stock:
        history = self.status.assign(catch=self.status["year"].map(self.assessed.catches))
        return Stock(
            population=self.population.varied,
            history=history,
            **{name: self.points[name] for name in LEADING},  # type: ignore[arg-type]
            **self.about.model_dump(include={"doubt", "msst", "mfmt"}),
        )

    @property
    def _keys(self) -> dict[str, Any]:
        return {"series": self.about.series, "zone": self.about.zone, "reliable": not self.about.doubt}

    @property
    def _ratios(self) -> tuple[Array, Array]:
        return self.assessed.biomass / self.points["bmsy"], self.assessed.rate / self.points["fmsy"]

    def _doubt(self, collapsing: bool) -> str:
        if not all(np.isfinite(self.points[name]).all() for name in LEADING):
            return "its reference points can't be worked out"
        if collapsing:
            return "its recruitment would barely replace it even with no fishing"
        for name, widest in WIDEST_SPANS.items():
            _, lower, upper = from_draws(self.points[name])
            if upper > widest * lower or upper < 1e-8:
                return f"the data can't tell {name.upper()} to within a factor of {widest}"
        return ""

    def _assumptions(self, proxy: str, recent: float) -> list[str]:
        said = ["Future recruitment is as in all years."]
        if self._settings.recruitment == "recent":
            said = [
                f"Future recruitment stays at its recent level, {recent:.0%} of what its spawners "
                "usually give."
            ]
        if proxy:
            share = float(np.median(self._share))
            lower = f", lowered to F{100 * share:.0f} so that the stock can replace itself" * (share > 0.405)
            said.append(f"FMSY is the proxy F40{lower}, as {proxy}.")
        return said
