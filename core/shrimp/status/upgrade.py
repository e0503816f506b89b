"""A run stored in format 1, as today's views expect it."""

from dataclasses import replace

from core.base.analysis import Values
from core.base.result import Result
from core.shrimp.status.tables import ALL, REFERENCE_POINTS, SENSITIVITY, STATUS, Entry, StatusFacts


def upgrade(result: Result, settings: Values, stored_format: int) -> tuple[Result, Values]:
    """Format 1 kept some facts only inside names and sentences."""
    if stored_format > 1:
        return result, settings
    facts, tables = StatusFacts.of(result), dict(result.tables)
    facts = facts.model_copy(update={"stocks": tuple(_completed(entry, result) for entry in facts.stocks)})
    if len(table := SENSITIVITY.of(result)):
        label = table["choice"].str.removesuffix(" caught a year").str.partition(" (")[0]
        tables[SENSITIVITY.name] = table.assign(label=label)
    status = STATUS.of(result)
    tables[STATUS.name] = status.assign(b_reliable=status.get("reliable"), f_reliable=status.get("reliable"))
    return replace(result, facts=facts.stored(), tables=tables), settings


def _completed(entry: Entry, result: Result) -> Entry:
    points = REFERENCE_POINTS.of(result)
    points = points[(points["species"] == entry.species) & (points["name"] == "msy")]
    summed = points["zone"][(points["zone"] != ALL) & points["estimate"].notna()]
    reason = "".join(points["reason"][points["zone"] == entry.zone])
    covers = tuple(summed) if entry.zone == ALL and entry.name.endswith(" together") else ()
    doubts = dict.fromkeys(("doubt", "biomass_doubt", "fishing_doubt"), reason.partition(": ")[2])
    return entry.model_copy(update={"covers": covers, **doubts})
