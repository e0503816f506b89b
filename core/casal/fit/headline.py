"""The headline that both kinds of fit share: the advice, then the stock."""

import numpy as np
import pandas as pd

from core.assessment.advice.headline import advice_sentence, precaution_sentence
from core.assessment.diagnostics import USUAL_RHO
from core.assessment.digest import stock_digest
from core.base.checks import Limits
from core.base.digest import Digest
from core.base.result import Result
from core.base.words import chance, interval, listing, number, percent
from core.casal.fit.advice import View, views_of
from core.casal.fit.stock.tables import STOCK_COMPARISON
from core.casal.fit.tables import BIOMASS, DEPLETION, DIAGNOSTICS, FitFacts

RECENT_LEVEL = Limits(warn_below=0.75, warn_above=1 / 0.75)
FAR_FROM_PUBLISHED = 0.2
LOW_SHARE = 0.5
SEEN_ENOUGH = 0.5


def headline(result: Result, recent: bool) -> str:
    labels, views = FitFacts.of(result).labels, views_of(result)
    said = []
    if failed := [check.name.lower() for check in result.checks_at("fail")]:
        said = [f"Don't rely on this result: it fails on {listing(failed)}.", "No catch can be advised."]
    elif labels.fitted:
        said = [advice_sentence(result, view.stock(), view.group or "the stock") for view in views[:2]]
        said += filter(None, [precaution_sentence(result, views[0].stock())] if len(views) == 1 else [])
    said.append(_size(result, views))
    said += [
        f"{view.group[:20]} was at {_standing(view)}."
        for view in views
        if view.group and view.about.series != labels.main and _standing(view)
    ]
    if not labels.fitted:
        objective = result.tables["objective"]["value"].iloc[0]
        said.append(f"Nothing was fitted: at the files' own values the objective is {objective:,.4f}.")
    return " ".join([*said, *_caution(result, views[0], recent)])


def verdict(view: View) -> str:
    """Such as "overfished, with overfishing"; nothing where the reference points are in doubt."""
    if view.about.doubt:
        return ""
    low = view.status["b_ratio"].iloc[-1] < view.about.msst
    high = view.status["f_ratio"].dropna().iloc[-1] > view.about.mfmt
    if low:
        return "overfished, with overfishing" if high else "overfished, with no overfishing"
    return "not overfished, but with overfishing" if high else "not overfished, with no overfishing"


def digest(result: Result) -> Digest:
    views = views_of(result)
    if not views:
        return Digest(status=_size(result, views))
    said = [
        f"{view.group}: {text}" if view.group else text
        for view in views
        if (text := verdict(view) or _standing(view))
    ]
    status = "; ".join(said) or "status unknown"
    places = {view.group: {"zone": view.about.zone} for view in views}
    return stock_digest(result, places, f"{status[0].upper()}{status[1:]}.", views[0].about.unit)


def _size(result: Result, views: list[View]) -> str:
    labels = FitFacts.of(result).labels
    latest = BIOMASS.of(result).query("series == @labels.main").iloc[-1]
    size = f"{number(latest['estimate'])} {labels.unit}".strip()
    if pd.notna(latest["lower"]):
        size += f" (90% interval {interval(latest['lower'], latest['upper'])})"
    own = next((view for view in views if view.about.series == labels.main), None)
    standing = _standing(own) if own else _unfished(result, labels.main)
    return f"{labels.measure} in {latest['year']} was {size}{', ' * bool(standing)}{standing}."


def _unfished(result: Result, series: str) -> str:
    shares = DEPLETION.of(result).query("series == @series")["estimate"]
    return f"{percent(shares.iloc[-1])} of the unfished level" if len(shares) else ""


def _standing(view: View) -> str:
    """A stock that is low is said to be so, even with no reference point."""
    result, series = view.result, view.about.series
    if not view.about.doubt:
        last = view.status.iloc[-1]
        level = _unfished(result, series) or f"{percent(last['b_ratio'])} of BMSY{_basis(view)}"
        risk = f"; the chance that it is overfished is {chance(last['p_overfished'])}"
        return f"{level}: {verdict(view)}{risk if 0.2 < last['p_overfished'] < 0.8 else ''}"
    sizes = BIOMASS.of(result).query("series == @series")["estimate"]
    low = len(sizes) and sizes.iloc[-1] < LOW_SHARE * sizes.max()
    return _unfished(result, series) or (
        f"{percent(sizes.iloc[-1] / sizes.max())} of its peak" if low else ""
    )


def _basis(view: View) -> str:
    beyond = view.status["b_ratio"].max() < SEEN_ENOUGH
    said = ["a proxy"] * bool(view.about.proxy) + ["far above any stock seen"] * bool(beyond)
    return f" ({', '.join(said)})" if said else ""


def _caution(result: Result, view: View, recent: bool) -> list[str]:
    said, rho = [], DIAGNOSTICS.of(result).set_index("name")["value"].get("mohn_b", np.nan)
    if np.isfinite(rho) and not USUAL_RHO.allows(rho):
        said.append(
            f"with fewer years, this model put the stock {percent(abs(rho))} too "
            f"{'high' if rho > 0 else 'low'}"
        )
    sizes = STOCK_COMPARISON.of(result).query("quantity == 'ssb'")["last_ratio"]
    if len(sizes) and abs(gap := min(sizes - 1, key=abs)) > FAR_FROM_PUBLISHED:
        said.append(f"this is {percent(abs(gap))} {'above' if gap > 0 else 'below'} the published stock")
    if (
        not (recent or view.about.doubt)
        and view.about.recent < 1
        and not RECENT_LEVEL.allows(view.about.recent)
    ):
        said.append(f"recent recruitment is only {percent(view.about.recent)} of what is projected")
    return [f"Take care: {'; '.join(said)}."] if said else []
