"""Every zone's status and outlook: one map, a table, and each zone's own story."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from core.assessment.codec import assessments_of
from core.assessment.stock import Assessment
from core.assessment.views.status import YEARS, every_year
from core.base.answer import Answer, State, Verdict
from core.base.presentation import Item, KeyNumber, Note, Table
from core.base.result import Result
from core.base.schema import Schema
from core.base.words import MISSING, capital, chance, count, interval, listing, percent
from core.charts.spec import Axis, Band, Colour, Figure, Layer, Line, Panel, Points, ReferenceLine
from core.shrimp.status.tables import (
    ABUNDANCE,
    ALL,
    AS_ZONE_COLUMNS,
    OWN_CATCHES,
    REFERENCE_YEARS,
    WHOLE_STOCK,
    ZONE_HISTORY,
    ZONE_OUTLOOK,
    ZONE_STATUS,
    name_of,
    shortened,
)
from core.shrimp.zone_map import Tile, outlined, zone_map

LIKELY = 0.75
LOW: tuple[Colour, str] = ("red", "Likely low")
OVERFISHING: tuple[Colour, str] = ("orange", "Overfishing")
CLOSE: tuple[Colour, str] = ("sky", "May be low")
HIGH: tuple[Colour, str] = ("green", "Likely not low")
UNKNOWN: tuple[Colour, str] = ("purple", "Status unknown")
BASES = {
    OWN_CATCHES: "Its status comes from its own catches and survey.",
    WHOLE_STOCK: "Its status is the whole stock's, moved by how this zone's survey has fared beside the "
    "others. No catch was shared out.",
    REFERENCE_YEARS: "It is set against its own past. That shows change, and says nothing of overfishing or "
    "of the catch that can be sustained.",
}


@dataclass(frozen=True, eq=False)
class ZoneStanding:
    """A zone's rows of `zone_status`, `zone_history` and any of `zone_outlook`, with its assessment."""

    now: pd.Series
    history: pd.DataFrame
    ahead: pd.Series | None
    stock: Assessment | None

    @property
    def name(self) -> str:
        return name_of(self.now["species"], self.now["zone"])

    @property
    def label(self) -> str:
        return shortened(self.now["zone"])

    @property
    def by_reference(self) -> bool:
        return bool(self.now["basis"] == REFERENCE_YEARS)

    @property
    def yardstick(self) -> str:
        """As it reads after "80% of"."""
        if self.by_reference:
            return f"its {self.now['reference']} average"
        return "the size that gives the largest sustainable catch"

    @property
    def look(self) -> tuple[Colour, str]:
        """A status with no interval is taken as it stands."""
        now = self.now
        p_below = float(now["estimate"] < now["threshold"]) if pd.isna(now["p_below"]) else now["p_below"]
        if p_below >= LIKELY:
            return LOW
        if self.stock and self.stock.standing.overfishing:
            return OVERFISHING
        if pd.isna(now["estimate"]):
            return UNKNOWN
        return CLOSE if p_below > 1 - LIKELY else HIGH


@lru_cache(maxsize=16)
def standings_of(result: Result) -> dict[str, list[ZoneStanding]]:
    """By species."""
    stocks = {(stock.about.species, stock.about.zone): stock for stock in assessments_of(result)}
    found: dict[str, list[ZoneStanding]] = {}

    def own(schema: Schema, now: pd.Series) -> pd.DataFrame:
        table = schema.of(result)
        return table[(table["zone"] == now["zone"]) & (table.get("species") == now["species"])]

    if ZONE_STATUS.name not in result.tables:
        for earlier in filter(None, map(_of_an_earlier_run, stocks.values())):
            found.setdefault(earlier.now["species"], []).append(earlier)
    for _, now in ZONE_STATUS.of(result).iterrows():
        ahead, stock = own(ZONE_OUTLOOK, now), stocks.get((now["species"], now["zone"]))
        standing = ZoneStanding(now, own(ZONE_HISTORY, now), ahead.iloc[0] if len(ahead) else None, stock)
        found.setdefault(now["species"], []).append(standing)
    return found


def _of_an_earlier_run(stock: Assessment) -> ZoneStanding | None:
    """One saved before `zone_status` has each zone's own status or index, and no outlook."""
    if stock.about.zone == ALL:
        return None
    terms = {**stock.place, "basis": OWN_CATCHES, "threshold": stock.about.msst, "reason": ""}
    history = stock.history.rename(columns=AS_ZONE_COLUMNS).dropna(subset="estimate")
    if stock.standing.biomass is None:
        history = stock.table(ABUNDANCE).assign(p_below=np.nan)
        if history.empty:
            return None
        period = history["reference"].iloc[0].removeprefix("mean index of ")
        terms |= {"basis": REFERENCE_YEARS, "threshold": 1.0, "reference": period}
    return ZoneStanding(pd.Series({**history.iloc[-1].to_dict(), **terms}), history, None, stock)


def zone_items(result: Result) -> Iterator[Item]:
    """An undivided stock with a status of its own has its own charts."""
    for zones in standings_of(result).values():
        if len(zones) > 1:
            yield from (status_map(zones), _table(zones))
        for zone in zones:
            if len(zones) == 1 and zone.stock and len(zone.stock.catches):
                continue
            group = zone.stock.group if zone.stock else zone.name
            if len(zone.history):
                yield _story(zone, group)
            text = f"{BASES[zone.now['basis']]} {zone.now['reason']}".strip()
            yield Note(title=f"{zone.name}: the basis is “{zone.now['basis']}”", text=text, group=group)


def status_map(zones: list[ZoneStanding]) -> Figure:
    """Zones with no known outline are ranked beside it, or in its place."""
    placed = outlined([zone.label for zone in zones])
    tiles = {zone.label: _tile(zone) for zone in zones if zone.label in placed}
    others = [zone for zone in zones if zone.label not in placed]
    species, how = zones[0].now["species"], []
    if tiles:
        how.append("Each tile of this sketch of the Gulf gives a zone, its level, and then next year's.")
    if others:
        how.append("Zones are ranked by their latest level, with its 90% range. A diamond is the outlook.")
    for yardstick in dict.fromkeys(zone.yardstick for zone in zones):
        sharing = [zone.label for zone in zones if zone.yardstick == yardstick]
        where = "a zone" if len(sharing) == len(zones) else _named(sharing)
        how.append(f"For {where}, 100% is {yardstick}.")
    finding = _finding(zones)
    return Figure(
        title=capital(finding if species == ALL else f"{shortened(species)}: {finding}"),
        how_to_read=" ".join(how),
        alt="; ".join(f"{zone.label}: {zone.look[1].lower()}" for zone in zones) + ".",
        panels=[*([zone_map(tiles)] if tiles else []), *([_ranked(others)] if others else [])],
    )


def _named(labels: list[str]) -> str:
    return f"{'zones' if len(labels) > 1 else 'zone'} {listing(labels, 4)}"


def _finding(zones: list[ZoneStanding]) -> str:
    def looking(look: tuple[Colour, str]) -> list[str]:
        return [zone.label for zone in zones if zone.look == look]

    if low := looking(LOW):
        more = sum(zone.look != LOW and zone.now["p_below"] > 1 - LIKELY for zone in zones)
        return f"the stock is likely low in {_named(low)}" + (f", and may be in {more} more" if more else "")
    if pressed := looking(OVERFISHING):
        return f"overfishing is likely in {_named(pressed)}"
    if len(looking(UNKNOWN)) == len(zones):
        return "no zone has a status"
    unsure = len(zones) - len(looking(HIGH))
    return (
        f"no zone is clearly low, but {unsure} of {len(zones)} may be" if unsure else "no zone is likely low"
    )


def _tile(zone: ZoneStanding) -> Tile:
    lines = ["?" if pd.isna(zone.now["estimate"]) else percent(zone.now["estimate"])]
    if zone.ahead is not None:
        lines.append(f"then {percent(zone.ahead['estimate'])}")
    return Tile(*zone.look, "\n".join(lines))


def _ranked(zones: list[ZoneStanding]) -> Panel:
    zones = sorted(zones, key=lambda zone: np.nan_to_num(zone.now["estimate"], nan=np.inf))
    layers: list[Layer] = [
        ReferenceLine(y=level, name="Low below") for level in {zone.now["threshold"] for zone in zones}
    ]
    for colour, name in dict.fromkeys(zone.look for zone in zones):
        at = [at for at, zone in enumerate(zones) if zone.look == (colour, name)]
        y, lower, upper = ([zones[one].now[end] for one in at] for end in ("estimate", "lower", "upper"))
        layers.append(Points(x=at, y=y, lower=lower, upper=upper, name=name, colour=colour))
    if ahead := {at + 0.2: zone.ahead["estimate"] for at, zone in enumerate(zones) if zone.ahead is not None}:
        x, y = list(ahead), list(ahead.values())
        layers.append(Points(x=x, y=y, name="Outlook", colour="grey", symbol="diamond", hollow=True))
    ticks = [
        (float(at), zone.label + (" (?)" if zone.look == UNKNOWN else "")) for at, zone in enumerate(zones)
    ]
    return Panel(
        x=Axis("Zone", (-0.5, len(zones) - 0.5), ticks), y=Axis("Level", percent=True), layers=layers
    )


def _with_range(row: pd.Series | None) -> str:
    if row is None or pd.isna(row["estimate"]):
        return MISSING
    ends = f" ({interval(row['lower'], row['upper'], percent)})" if pd.notna(row["lower"]) else ""
    return percent(row["estimate"]) + ends


def _table(zones: list[ZoneStanding]) -> Table:
    rows = [
        {
            "Zone": zone.label,
            "Year": str(zone.now["year"]),
            "Level": _with_range(zone.now),
            "Chance that it is low": chance(zone.now["p_below"]),
            "Outlook": _with_range(zone.ahead),
            "Basis": zone.now["basis"] + (f", {zone.now['reference']}" if zone.by_reference else ""),
        }
        for zone in zones
    ]
    note = "Ranges are 90%. A zone is low under its limit, or under the average of its reference years."
    if years := [zone.ahead["year"] for zone in zones if zone.ahead is not None]:
        note += f" The outlook is for {years[0]}, from the surveys alone."
    species = zones[0].now["species"]
    title = "Each zone's status and outlook" + ("" if species == ALL else f": {shortened(species)}")
    return Table(title=title, frame=pd.DataFrame(rows), note=note)


def _story(zone: ZoneStanding, group: str) -> Figure:
    now, ahead, past = zone.now, zone.ahead, every_year(zone.history)
    layers: list[Layer] = [
        Band(x=past["year"], lower=past["lower"], upper=past["upper"], name="90% range"),
        Line(x=past["year"], y=past["estimate"], name="Level"),
        ReferenceLine(y=now["threshold"], name="Low below", colour="red"),
    ]
    if zone.by_reference and zone.stock and len(seen := zone.stock.table(ABUNDANCE)):
        layers.append(Points(x=seen["year"], y=seen["estimate"], name="Survey", colour="grey", hollow=True))
    if ahead is not None:
        x, y, lower, upper = ([ahead[name]] for name in ("year", "estimate", "lower", "upper"))
        layers.append(
            Points(x=x, y=y, lower=lower, upper=upper, name="Outlook", colour="orange", symbol="diamond")
        )
    title = f"{zone.name} was at {percent(now['estimate'])} in {now['year']}"
    if ahead is not None:
        title += f", and the outlook for {ahead['year']} is {percent(ahead['estimate'])}"
    return Figure(
        title=title,
        how_to_read=f"100% is {zone.yardstick}. The line is the level once survey error is taken out.",
        alt=f"{title}.",
        panels=[Panel(x=YEARS, y=Axis("Level", percent=True), layers=layers)],
        group=group,
    )


def survey_answer(zones: list[ZoneStanding], caution: str) -> Answer:
    """For a species that has indices alone."""
    known = sorted((zone for zone in zones if zone.look != UNKNOWN), key=lambda zone: zone.now["estimate"])
    low, period = [zone for zone in known if zone.look == LOW], zones[0].now["reference"]
    limit = "with no catches, no catch can be advised"
    if not known:
        verdict = Verdict("unknown", "Status unknown", State.UNKNOWN)
        sentence = f"There are too few years of survey for a status; {limit}."
    elif len(zones) == 1:
        words = {LOW: "Below", CLOSE: "Near", HIGH: "Above"}[known[0].look]
        state = State.POOR if low else State.NEUTRAL
        verdict = Verdict(f"{words.lower()}_reference", f"{words} its reference years", state)
        sentence = f"The stock was at {percent(known[0].now['estimate'])} of its {period} average; {limit}."
    else:
        label = f"{len(low)} of {len(zones)} zones low" if low else "No zone clearly low"
        key, state = ("below_reference", State.POOR) if low else ("near_reference", State.NEUTRAL)
        verdict, lead = Verdict(key, label, state), f"{len(low)} of {len(zones)} zones" if low else "No zones"
        sentence = f"{lead} {'is' if len(low) == 1 else 'are'} clearly below the {period} average; {limit}."
    return Answer(
        verdict=verdict,
        sentence=sentence,
        caution=caution,
        figures=tuple(_figures(known)),
        chart=status_map(zones) if len(zones) > 1 else _story(known[0], "") if known else None,
        advice="No catch advice",
    )


def _figures(ranked: list[ZoneStanding]) -> Iterator[KeyNumber]:
    ends = (
        {"Lowest": ranked[0], "Highest": ranked[-1]}
        if len(ranked) > 1
        else dict(zip(["Level"], ranked, strict=False))
    )
    for label, zone in ends.items():
        where = f": zone {zone.label}" if len(ranked) > 1 else ""
        detail = f"90% range: {interval(zone.now['lower'], zone.now['upper'], percent)}"
        yield KeyNumber(
            f"{label} in {zone.now['year']}{where}", f"{percent(zone.now['estimate'])} of average", detail
        )
    if ahead := [zone.ahead for zone in ranked if zone.ahead is not None]:
        label, low = f"Outlook for {ahead[0]['year']}", sum(row["p_below"] >= LIKELY for row in ahead)
        if len(ranked) > 1:
            yield KeyNumber(label, f"{count(low, 'zone')} low", f"of {len(ahead)} with an outlook")
        else:
            yield KeyNumber(label, f"{percent(ahead[0]['estimate'])} of average")


def abundance(stock: Assessment) -> Figure:
    table = stock.table(ABUNDANCE)
    last, reference = table.iloc[-1], table["reference"].iloc[0]
    table = every_year(table)
    layers: list[Layer] = [
        Band(x=table["year"], lower=table["lower"], upper=table["upper"], name="90% interval"),
        Line(x=table["year"], y=table["estimate"], name="Survey index"),
        Points(x=table["year"], y=table["estimate"], name="Survey index"),
        ReferenceLine(y=1, name=reference.capitalize()),
    ]
    finding = f"index in {last['year']} was {percent(last['estimate'])} of its reference (not MSY-based)"
    return Figure(
        title=f"{stock.group}: the {finding}" if stock.group else f"The {finding}",
        how_to_read=f"The survey index as a share of the {reference}. It shows how abundance has changed, "
        "and says nothing of whether the stock is overfished.",
        alt=f"The survey index relative to the {reference}, ending at {percent(last['estimate'])}.",
        panels=[Panel(x=YEARS, y=Axis("Share of the reference", percent=True), layers=layers)],
        group=stock.group,
    )
