"""Named verdicts on the closures and the advice, each with what to do next."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from core.base.checks import Check, Criterion, Limits
from core.base.words import interval, listing, percent
from core.moult.model.closures import REGIONS
from core.moult.model.groups import Group
from core.moult.model.season import MoultSeason, group_name
from core.moult.timing.advice.recommendation import Recommendation
from core.moult.timing.settings import MoultSettings

CLOSURE_DATES = Criterion("closure dates", "Put its location before each preset, or use the preset tasmania.")
CLOSURE_GIVEN = Criterion("closure given")
LEGAL_SIZE = Criterion("legal size", "Tag more animals of legal size.", Limits(warn_above=0.5))
RECOMMENDATION = Criterion("recommendation", "Catch tagged animals in more months, or try other dates.")
CATCHABILITY = Criterion(
    "catchability", "State the ratio with --catchability, and how long it holds with --catchability-days."
)
PATTERNS_APART = 0.05  # in the share protected


def legal_size_checks(
    pairs: pd.DataFrame, seasons: Sequence[MoultSeason], settings: MoultSettings
) -> Iterator[Check]:
    if not settings.min_size:
        return
    under = float((pairs["release_length"] < settings.min_size).mean())
    size = f"{settings.min_size:g} {settings.unit}".strip()
    message = f"{percent(under)} of the tagged animals were under the legal size of {size}."
    if mixed := [season.name for season in seasons if season.sizes[0] < settings.min_size]:
        yield LEGAL_SIZE.warn(
            f"{message} Too few {listing(mixed, 4)} were legal to fit alone, so their timing is that of "
            "smaller animals."
        )
    else:
        yield LEGAL_SIZE.judge(under, f"{message} The advice rests on the others alone.")


def closure_checks(seasons: Sequence[MoultSeason], settings: MoultSettings) -> Iterator[Check]:
    rival = {"tasmania-north": "tasmania-south", "tasmania-south": "tasmania-north"}.get(
        "".join(settings.closure)
    )
    if rival and (astray := [season.name for season in seasons if REGIONS[rival].search(season.location)]):
        yield CLOSURE_DATES.warn(
            f"The dates of {settings.closure[0]} were also used for {listing(astray, 4)}."
        )
    elif any(isinstance(rule.dates, str) for rule in settings.rules):
        yield CLOSURE_DATES.note("Preset dates are used. Confirm them against the rules in force.")
    without = [season.name for season in seasons if not season.given]
    if settings.closure and without:
        yield CLOSURE_GIVEN.note(
            f"No closure was given for {listing(without, 4)}, so the best window is shown. It is not a rule.",
        )


def advice_checks(
    advice: Mapping[Group, Recommendation], tables: Mapping[str, pd.DataFrame], settings: MoultSettings
) -> Iterator[Check]:
    found = list(advice.values())
    unjudged = [
        f"“{own.name}” for {one.season.name}"
        for one in found
        for own in one.options
        if own.windows and not own.judged
    ]
    ties = [
        f"{listing(f'“{own.name}”' for own in (one.best, *one.tied))} for {one.season.name}"
        for one in found
        if one.best and one.tied
    ]
    if unjudged:
        yield RECOMMENDATION.warn(
            f"What {listing(unjudged, 4)} would protect rests on months that the data can't see or separate, "
            "so it can't be recommended."
        )
    elif ties:
        yield RECOMMENDATION.note(f"These can't be told apart on value: {'; '.join(ties[:4])}.")
    if "catchability" in tables and found:
        yield from catchability_checks(advice, tables["catchability"], settings)


def catchability_checks(
    advice: Mapping[Group, Recommendation], table: pd.DataFrame, settings: MoultSettings
) -> Iterator[Check]:
    ranges, widest = [], 0.0
    for own in advice.values():
        if len(table) and (shown := own.given or own.best):
            rows = table[(table["location"] == own.season.location) & (table["sex"] == own.season.sex)]
            shares = [shown.protected.mean(), *rows.loc[rows["option"] == shown.name, "estimate"]]
            ranges.append(
                f"{interval(min(shares), max(shares), percent)} of {own.season.name} ({shown.dates})"
            )
            widest = max(widest, *(abs(share - shares[0]) for share in shares))
    if settings.catchability:
        used = listing(dict.fromkeys(group.fit.job.form.catchability for group in advice), 3)
        message = f"Animals are taken to be {used}."
        if ranges:
            message += f" Other spells that fit as well would protect {listing(ranges, 4)}."
    elif ranges:
        message = (
            "If animals near a moult were a third to three times as catchable, the closure would protect "
            f"{listing(ranges, 4)}."
        )
    else:
        return
    if len(table) and len(turned := table[table["overtakes"]]):
        first = turned.iloc[0]
        whom = group_name(first["location"], first["sex"])
        yield CATCHABILITY.warn(
            f"{message} That could change the choice: “{first['option']}” would be better value for {whom}."
        )
    elif settings.catchability and widest > PATTERNS_APART:
        yield CATCHABILITY.warn(message)
    else:
        yield CATCHABILITY.ok(f"{message} The choice of closure would not change.")
