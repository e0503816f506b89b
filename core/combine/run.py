"""The runs to be combined, their pooled stocks, and what each catch risks if one run is the truth."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field, field_validator

from core.assessment.advice.outlook import Outlook
from core.assessment.advice.run import advise, check_terms
from core.assessment.codec import assessments_of, with_rows
from core.assessment.pooling import pooled, require_one_stock
from core.assessment.settings import AdviceSettings
from core.assessment.stock import Assessment
from core.assessment.tables import ASSESSMENT_TABLES, OPTIONS, by_stock
from core.assessment.views.answer import verdict_of
from core.assessment.yardsticks import judged
from core.base.account import Reading
from core.base.checks import Check, Criterion
from core.base.errors import InputError
from core.base.packing import Packed
from core.base.progress import Progress
from core.base.result import Result
from core.base.schema import Schema
from core.base.settings import setting
from core.base.source import Source
from core.base.words import count, listing
from core.registry import analysis_named, unpacked

MOST_RUNS = 20
RUNS = Schema("runs", "run label weight status")
DECISION = by_stock(
    "decision",
    "option run label weight year catch p_overfishing p_overfished b_ratio last_year p_overfished_last",
)
TABLES = (RUNS, DECISION, *ASSESSMENT_TABLES)
SOURCES = Criterion("The runs combined", "Mend that run, or give it no weight.")
AGREEMENT = Criterion(
    "Agreement of the runs", "Read the decision table: it has each catch's risks under each run."
)


class CombineSettings(AdviceSettings):
    weight: tuple[Annotated[float, Field(le=1e12)], ...] = setting(
        (), "Weights", "One for each run, in their order; equal by default.", max_length=MOST_RUNS
    )

    @field_validator("weight")
    @classmethod
    def _can_be_shared(cls, weights: tuple[float, ...]) -> tuple[float, ...]:
        if any(weight < 0 for weight in weights):
            raise ValueError("a weight can't be negative")
        if weights and not any(weights):
            raise ValueError("the weights can't all be zero")
        return weights


@dataclass(frozen=True, eq=False)
class Member:
    """One of the runs. `stocks` are those with draws, by their place."""

    id: str
    label: str
    weight: float
    run: Packed
    stocks: dict[tuple[str | None, str], Assessment]


def read(sources: Sequence[Source], settings: CombineSettings) -> Reading[list[Member]]:
    if not 2 <= len(sources) <= MOST_RUNS:
        raise InputError(f"Give from 2 to {MOST_RUNS} saved runs of one stock to combine.")
    weights = np.array(settings.weight or [1.0] * len(sources))
    if len(weights) != len(sources):
        raise InputError(
            f"--weight gives {count(len(weights), 'weight')} for {count(len(sources), 'run')}. Give one "
            "for each."
        )
    members = [
        _member(source, weight) for source, weight in zip(sources, weights / weights.sum(), strict=True)
    ]
    if len(plain := [at for at, each in enumerate(members) if not each.run.settings.get("label")]) == 1:
        members[plain[0]] = replace(members[plain[0]], label="base")
    names = {
        " ".join(name.casefold().split()): name
        for each in members
        if (name := each.run.settings.get("stock"))
    }
    if len(names) > 1:
        raise InputError(f"These runs are of different stocks: {listing(names.values(), 4)}.")
    if not (places := _shared_places(members)):
        raise InputError("These runs have no stock or zone in common.")
    for place in places:
        stocks = [member.stocks[place] for member in members]
        require_one_stock(stocks, [f"run {member.id}" for member in members])
        if len(ends := {int(stock.catches.index[-1]) for stock in stocks}) > 1:
            raise InputError(
                f"The runs' catches end in different years ({listing(sorted(ends))}). Rerun the older ones."
            )
    check_terms(settings, [members[0].stocks[place].catches.index[-1] for place in places])
    return Reading(members)


def _member(source: Source, weight: float) -> Member:
    run, run_id = unpacked(source), source.name.split()[-1]
    if (analysis := analysis_named(run.result.analysis)).kind != "catch":
        raise InputError(f"A run of “{analysis.title}” has no stock's status to combine.", source.name)
    drawn = [
        stock
        for stock in assessments_of(run.result)
        if stock.drawn_points and stock.trajectory and len(stock.catches)
    ]
    if not drawn:
        raise InputError(
            "This run holds no draws of a stock's status. If it is an old one, rerun it first.", source.name
        )
    stocks = {
        (
            stock.about.species if len(drawn) > 1 else None,
            stock.about.zone if len(drawn) > 1 else "all",
        ): stock
        for stock in drawn
    }
    return Member(run_id, run.settings.get("label") or f"Run {run_id}", float(weight), run, stocks)


def _shared_places(members: Sequence[Member]) -> list[tuple[str | None, str]]:
    return [place for place in members[0].stocks if all(place in member.stocks for member in members)]


def run(members: Sequence[Member], settings: CombineSettings, progress: Progress) -> Result:
    progress(0.1, "Pooling the runs")
    settings, places = _inheriting(settings, members[0].run), _shared_places(members)
    counted = [member for member in members if member.weight]
    weights = np.array([member.weight for member in counted])
    stocks: dict[tuple[str | None, str], Assessment] = {}
    for place in sorted(places, key=lambda place: bool(counted[0].stocks[place].zones)):
        own = [member.stocks[place] for member in counted]
        zones = [stocks.get((zone.about.species, zone.about.zone)) for zone in own[0].zones]
        stocks[place] = pooled(own, weights, [zone for zone in zones if zone] if all(zones) else ())
    lead = [verdict_of(member.stocks[places[0]]) for member in members]
    first = members[0].run.result
    result = Result(
        analysis="combine",
        headline="",
        checks=tuple(_checks(counted, places[0])),
        tables={
            RUNS.name: RUNS.rows(
                (m.id, m.label, m.weight, v.label) for m, v in zip(members, lead, strict=True)
            )
        },
        stock=first.stock,
        last_data_year=first.last_data_year,
        simulated=any(member.run.result.simulated for member in members),
    )
    result = advise(result, [stocks[place] for place in places], settings)
    progress(0.6, "Working out each run's risks")
    rows = [
        (stock, {DECISION.name: pd.DataFrame(_decision(stock, members, place, settings))})
        for stock, place in zip(assessments_of(result), places, strict=True)
    ]
    return with_rows(replace(result, tables={**result.tables, DECISION.name: DECISION.rows()}), rows)


def _inheriting(settings: CombineSettings, first: Packed) -> CombineSettings:
    """Terms that aren't given are the first run's. Its own points are already in its draws."""
    terms = set(AdviceSettings.model_fields) - {"stock", "label", "seed", "fmsy", "bmsy"}
    unset = {name for name in terms if getattr(settings, name) == AdviceSettings.model_fields[name].default}
    inherited = {name: first.settings[name] for name in unset if name in first.settings}
    return CombineSettings.checked(**settings.model_dump() | inherited)


def _checks(members: Sequence[Member], place: tuple[str | None, str]) -> Iterator[Check]:
    failed = [member.label for member in members if member.run.result.checks_at("fail")]
    yield (
        SOURCES.fail(f"A check failed in {listing(failed)}.")
        if failed
        else SOURCES.ok("No run failed a check.")
    )
    verdicts = {verdict_of(member.stocks[place]).key.replace("_", " ") for member in members}
    if len(verdicts) > 1:
        yield AGREEMENT.warn(f"The runs disagree on the status: {listing(sorted(verdicts))}.")
    else:
        yield AGREEMENT.ok("The runs agree on the status.")


def _decision(
    whole: Assessment, members: Sequence[Member], place: tuple[str | None, str], settings: CombineSettings
) -> Iterator[dict[str, Any]]:
    def on_these_terms(stock: Assessment) -> Assessment:
        about = stock.about.changed(interim_catches=shared[stock.about.species, stock.about.zone])
        stock = replace(stock, about=about, zones=[on_these_terms(zone) for zone in stock.zones])
        return judged(stock, whole.policy.changed(estimates_points=False))

    options = whole.table(OPTIONS)
    for member in members if len(options) else ():
        stock = member.stocks[place]
        if not stock.projectable:
            continue
        shared = {
            (own.about.species, own.about.zone): pooled_one.about.interim_catches
            for own, pooled_one in zip((stock, *stock.zones), (whole, *whole.zones), strict=False)
        }
        outlook = Outlook(on_these_terms(stock), int(options["year"].iloc[0]), settings.seed)
        for option in options.itertuples():
            future = outlook.future(option.catch, max(settings.project_years, 2))
            yield {
                "option": option.option,
                "run": member.id,
                "label": member.label,
                "weight": member.weight,
                "year": option.year,
                "catch": option.catch,
                "p_overfishing": future.p_overfishing[0],
                "p_overfished": future.p_overfished[1],
                "b_ratio": future.b_ratio.estimate[1],
                "last_year": future.path.years[-1],
                "p_overfished_last": future.p_overfished[-1],
            }
