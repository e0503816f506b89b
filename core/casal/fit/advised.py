"""Adds reference points, status and catch advice to a fit's result."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from core.assessment.advice.run import with_advice
from core.assessment.advice.tables import PAST_CATCHES
from core.base.checks import Check, Criterion, Limits
from core.base.result import Result
from core.base.words import number, percent
from core.casal.fit.advice import stocks
from core.casal.fit.assessed import RECENT_YEARS, Assessed, Reference
from core.casal.fit.headline import RECENT_LEVEL, SEEN_ENOUGH, headline
from core.casal.fit.settings import FitSettings
from core.casal.fit.tables import REFERENCE_POINTS, STATUS, STOCK_RECRUIT, FitFacts, Judged

REFERENCE = Criterion("Reference points", "Look at the stock-recruit relation, the checks and the catches.")
LOW_BMSY = Criterion(
    "Low BMSY",
    "Judge status by --reference f40, or add limits such as --limit soft=20%.",
    Limits(warn_below=0.3),
)
UNSEEN = Criterion("Extrapolated BMSY", "Add the limits that are in use, such as --limit Blim=107000.")
RECENT = Criterion("Recent recruitment", "Compare --recruitment recent with --recruitment all.", RECENT_LEVEL)


def advised(result: Result, found: Sequence[Assessed | Judged], settings: FitSettings) -> Result:
    """`result` has the fit's own tables, checks and labels."""
    labels, arrays, checks, judged = FitFacts.of(result).labels, dict(result.arrays), list(result.checks), []
    frames: dict[str, list[pd.DataFrame]] = {
        t.name: [] for t in (REFERENCE_POINTS, STATUS, STOCK_RECRUIT, PAST_CATCHES)
    }
    doubt = (
        "the fit fails its checks"
        if result.checks_at("fail")
        else ""
        if labels.fitted
        else "nothing was fitted"
    )
    for position, each in enumerate(found):
        if isinstance(each, Judged):
            judged.append(each)
            checks.append(REFERENCE.warn(f"There are none{_of(each)}, as {each.doubt}."))
            continue
        with np.errstate(all="ignore"):
            reference = Reference(
                replace(each, about=each.about.model_copy(update={"doubt": doubt})), settings
            )
            frames[REFERENCE_POINTS.name].append(reference.table())
            frames[STATUS.name].append(reference.status)
        judged.append(about := reference.about)
        frames[STOCK_RECRUIT.name].append(each.recruitment.assign(series=about.series))
        frames[PAST_CATCHES.name].append(
            each.catches.rename_axis("year").reset_index(name="catch").assign(zone=about.zone)
        )
        checks += [*each.checks, *_checks(reference, settings)]
        if not about.doubt:
            arrays |= {f"{name}_{position}": array for name, array in reference.stored().items()}
    result = replace(
        result,
        checks=tuple(checks),
        tables={
            **result.tables,
            **{name: pd.concat(parts, ignore_index=True) for name, parts in frames.items() if parts},
        },
        arrays=arrays,
        facts=FitFacts(labels=labels, stocks=tuple(judged)).stored(),
    )
    # A stock with no history has no year of its own to be refused advice for.
    years = pd.DataFrame({"year": [result.last_data_year], "catch": np.nan})
    every = [stock if len(stock.history) else replace(stock, history=years) for stock in stocks(result)]
    result = with_advice(result, every, settings)
    return replace(result, headline=headline(result, recent=settings.recruitment == "recent"))


def _of(about: Judged) -> str:
    return "" if about.zone == "all" else f" for {about.zone}"


def _checks(reference: Reference, settings: FitSettings) -> Iterator[Check]:
    about, classes = reference.about, reference.assessed.recruitment
    if about.doubt:
        yield REFERENCE.warn(f"They can't be relied on{_of(about)}, as {about.doubt}. No catch is advised.")
        return
    if about.proxy:
        message = f"The proxy F40 stands in for FMSY{_of(about)}, as {about.proxy}."
        yield REFERENCE.ok(message) if settings.reference == "f40" else REFERENCE.warn(message)
    else:
        yield REFERENCE.ok(
            f"FMSY{_of(about)} is the top of the yield curve under the stock-recruit relation."
        )
        share = float(reference.ends(reference.points["bmsy"] / reference.points["b0"]).estimate)
        aim = "many councils aim for 40%"
        if about.target not in ("", "BMSY"):
            aim = f"the advice aims for {about.target}"
        yield LOW_BMSY.judge(
            share,
            f"BMSY{_of(about)} is {percent(share)} of the unfished level."
            + f" It assumes steady recruitment and perfect control; {aim}."
            * (not LOW_BMSY.limits.allows(share)),
        )
    if (largest := reference.status["b_ratio"].max()) < SEEN_ENOUGH:
        yield UNSEEN.warn(
            f"BMSY{_of(about)} is {number(1 / largest, 2)} times the largest stock in the data. It "
            "assumes that so many fish would grow and survive as today's do, and may be too high."
        )
    if len(classes) >= RECENT_YEARS + 5:
        recent = classes.tail(RECENT_YEARS)
        of_average = recent["recruits"].mean() / classes["recruits"].mean()
        used = "the recent level" if settings.recruitment == "recent" else "all years"
        yield RECENT.judge(
            max(of_average, about.recent, key=lambda level: abs(np.log(level))),
            f"Recruitment{_of(about)} in {recent['year'].iloc[0]} to {recent['year'].iloc[-1]} was "
            f"{percent(of_average)} of its long-term average, and {percent(about.recent)} of what "
            "the stock-recruit "
            f"relation expects from its spawners. The projections use {used}.",
        )
