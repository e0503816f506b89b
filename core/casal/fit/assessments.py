"""A fit's spawning stocks as assessments, with the checks of their reference points, handed on for advice."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from core.assessment.advice.run import advise
from core.assessment.codec import Entry, assessments_of
from core.assessment.policy import earlier_policy
from core.assessment.stock import About, Assessment
from core.assessment.tables import ALL, DIAGNOSTICS, STOCK_RECRUIT
from core.assessment.upgrade import with_entries, with_usual_limit
from core.base.analysis import Values
from core.base.checks import Check, Criterion, Limits
from core.base.result import Result
from core.base.words import listing, number, percent
from core.casal.fit.settings import FitSettings
from core.casal.fit.spawning_stock import RECENT_YEARS, SpawningStock, assessment_of, recent_level
from core.casal.fit.tables import BIOMASS, DEPLETION, FitFacts

LOW_SHARE, LOW_DEPLETION = 0.5, 0.3  # of the peak, and of B0
SEEN_ENOUGH = 0.5

REFERENCE = Criterion("Reference points", "Look at the stock-recruit relation, the checks and the catches.")
LOW_BMSY = Criterion(
    "Low BMSY",
    "Judge status by --reference f40, or add limits such as --limit soft=20%.",
    Limits(warn_below=0.3),
)
UNSEEN = Criterion("Extrapolated BMSY", "Add the limits that are in use, such as --limit Blim=107000.")
RECENT = Criterion(
    "Recent recruitment",
    "Compare --recruitment recent with --recruitment all.",
    Limits(warn_below=0.75, warn_above=1 / 0.75),
)

RENAMED = {"knee": "saturation", "luck": "stream"}
BEFORE_ADVICE: dict[str, Any] = {"doubt": "this run was saved before there was catch advice"}


def advised(result: Result, found: Sequence[SpawningStock | About], settings: FitSettings) -> Result:
    """`result` has the fit's own tables, checks and labels. A stock that is only an `About` has no draws."""
    stocks, checks = [], list(result.checks)
    doubt = "" if FitFacts.of(result).labels.fitted else "nothing was fitted"
    if failed := [check.name.lower() for check in result.checks_at("fail")]:
        doubt = f"the fit fails its {'checks' if len(failed) > 1 else 'check'} of {listing(failed)}"
    for position, each in enumerate(found):
        if isinstance(each, About):
            stocks.append(Assessment(about=_described(result, each.doubted(each.doubt), position)))
            checks.append(REFERENCE.warn(f"There are none{_of(each)}, as {each.doubt}."))
            continue
        stock = assessment_of(replace(each, about=each.about.doubted(doubt)), settings)
        stocks.append(replace(stock, about=_described(result, stock.about, position)))
        checks += each.checks
    if settings.target and not settings.policy:
        settings = settings.under("nz").model_copy(update={"rule": settings.rule})
    result = advise(replace(result, checks=tuple(checks)), stocks, settings)
    judged = [stock for stock in assessments_of(result) if stock.drawn_points]
    return replace(
        result, checks=(*result.checks, *(check for stock in judged for check in _checks(stock, settings)))
    )


def upgrade(result: Result, settings: Values, stored_format: int) -> tuple[Result, Values]:
    """A fit stored in an earlier format, as today's code expects it."""
    facts, arrays, entries = dict(result.facts), {}, []
    for key, array in result.arrays.items():
        name, mark, position = key.rpartition("_")
        arrays[RENAMED.get(name, name) + mark + position] = array
    model = "catch at age" if FitFacts.of(result).labels.kind == "ices" else "age"
    for at, stored in enumerate(facts.pop("stocks", None) or [BEFORE_ADVICE]):
        about = _described(result, About.model_validate(stored).doubted(stored["doubt"]), at)
        policy = earlier_policy(about.msst, stored.get("mfmt", 1.0))
        entries.append(Entry(about=about.changed(policy=policy), model="" if about.doubt else model))
    return with_entries(replace(result, facts=facts, arrays=arrays), entries, "cloud"), with_usual_limit(
        settings
    )


def _described(result: Result, about: About, position: int) -> About:
    """With what the fit's own labels and tables say of the stock."""
    labels, alone = FitFacts.of(result).labels, about.zone == ALL
    rho = DIAGNOSTICS.of(result).set_index("name")["value"].get("mohn_b", np.nan)
    sizes = BIOMASS.of(result).set_index("series")["estimate"].get([about.series or labels.main], pd.Series())
    return about.changed(
        name="Whole stock" if alone else about.zone,
        subject="the stock" if alone else about.zone[:30],
        biomass_unit=labels.unit,
        rate=labels.fishing.replace("Share", "the share"),
        low=_low(result, about.series or labels.main) if about.doubt else "",
        index_level=float(sizes.iloc[-1] / sizes.max()) if len(sizes) and sizes.max() > 0 else None,
        rho=float(rho) if position == 0 and np.isfinite(rho) else None,
        refittable=alone,
        usual_policy="ices" if labels.kind == "ices" else "nz",
    )


def _low(result: Result, series: str) -> str:
    """A stock that is low is said to be so, even with no reference point."""
    shares, sizes = (
        table.of(result).query("series == @series", local_dict={"series": series})["estimate"]
        for table in (DEPLETION, BIOMASS)
    )
    if len(shares):
        share = shares.iloc[-1]
        return f"the stock is at {percent(share)} of its unfished level" if share < LOW_DEPLETION else ""
    share = sizes.iloc[-1] / sizes.max() if len(sizes) else 1
    return f"the stock is at {percent(share)} of its peak" if share < LOW_SHARE else ""


def _of(about: About) -> str:
    return "" if about.zone == ALL else f" for {about.zone}"


def _checks(stock: Assessment, settings: FitSettings) -> Iterator[Check]:
    about, classes = stock.about, stock.table(STOCK_RECRUIT)
    level = recent_level(classes)
    if about.doubt:
        yield REFERENCE.warn(f"They can't be relied on{_of(about)}, as {about.doubt}.")
        return
    if about.policy.fmsy:
        yield REFERENCE.ok(
            f"The policy's own reference points are in use{_of(about)}, with the model's beside them."
        )
    elif about.proxy:
        message = f"The proxy F40 stands in for FMSY{_of(about)}, as {about.proxy}."
        yield REFERENCE.ok(message) if settings.reference == "f40" else REFERENCE.warn(message)
    else:
        yield REFERENCE.ok(
            f"FMSY{_of(about)} is the top of the yield curve under the stock-recruit relation."
        )
        share = stock.estimate("bmsy") / stock.estimate("b0")
        aim = "many councils aim for 40%"
        if about.target_ratio > 1:
            aim = f"the advice aims for {percent(share * about.target_ratio)}"
        message = f"BMSY{_of(about)} is {percent(share)} of the unfished level."
        if not LOW_BMSY.limits.allows(share):
            message += f" It assumes steady recruitment and perfect control; {aim}."
        yield LOW_BMSY.judge(share, message)
    if (largest := stock.history["b_ratio"].max()) < SEEN_ENOUGH and not about.policy.bmsy:
        yield UNSEEN.warn(
            f"BMSY{_of(about)} is {number(1 / largest, 2)} times the largest stock in the data. It "
            "assumes that so many fish would grow and survive as today's do, and may be too high."
        )
    if len(classes) >= RECENT_YEARS + 5:
        recent = classes.tail(RECENT_YEARS)
        of_average = recent["recruits"].mean() / classes["recruits"].mean()
        used = "the recent level" if settings.recruitment == "recent" else "all years"
        yield RECENT.judge(
            max(of_average, level, key=lambda level: abs(np.log(level))),
            f"Recruitment{_of(about)} in {recent['year'].iloc[0]} to {recent['year'].iloc[-1]} was "
            f"{percent(of_average)} of its long-term average, and {percent(level)} of what the "
            f"stock-recruit relation expects from its spawners. The projections use {used}.",
        )
