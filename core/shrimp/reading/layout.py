"""Which columns of each table hold what. A column is an index only on evidence."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from core.base.words import listing
from core.inputs.asking import quoted
from core.inputs.headers import is_unnamed, key
from core.inputs.numbers import is_numeric, read_numbers
from core.inputs.roles import ask_for_column, find_column
from core.inputs.table import Table
from core.shrimp.reading.companions import companions, error_table, errors_of, with_companions
from core.shrimp.reading.holdings import settle_silent
from core.shrimp.reading.meaning import (
    GEAR,
    NO_SECOND_INDEX,
    NOT_A_NAME,
    SUMMED,
    VERSION,
    ZONE,
    Meaning,
    file_holds,
    meaning,
    same_name,
    short_name,
    split,
)
from core.shrimp.reading.measures import Layout, Measure, spare_numbers, zones_in
from core.shrimp.reading.options import options_of
from core.shrimp.reading.vocabulary import ENVIRONMENT, EVERY, KEY_ROLES, REMOVALS

COMPASS = ("ne", "nw", "sw")


def lay_out(tables: Sequence[Table], has_index: bool, need_catch: bool) -> Layout:
    """`has_index` says that raw survey tables give one."""
    layout = {table: _measures(table, need_catch) for table in tables}
    errors = {table: of for table in tables if (of := errors_of(table, layout))}
    layout = {table: measures for table, measures in layout.items() if table not in errors}
    settle_silent(layout, has_index, need_catch)
    _name_columns(layout, need_catch)
    for table, measures in layout.items():
        layout[table] = with_companions(table, measures)
    for table, of in errors.items():
        layout[table] = error_table(
            table, [m for other in of for m in layout[other] if m.quantity == "index"]
        )
    return layout


def _measures(table: Table, need_catch: bool) -> list[Measure]:
    """The columns with a role, those whose headers say what they hold, and those that may be data."""
    found = [
        Measure(header, role, header if len(headers) > 1 else "")
        for role, headers in table.roles.items()
        if role not in (*KEY_ROLES, "cv", "se", "timing", "row number", "interval end")
        for header in headers
    ]
    spare = [header for header in table.spare_headers() if not is_unnamed(header)]
    if "year" not in table.roles:
        years = {h: match[1] for h in spare if (match := re.fullmatch(r"[XY]?([12]\d{3})(\.0)?", h))}
        if len(years) < 3:
            raise ask_for_column(table, "year")
        return [*found, *(Measure(header, "", year=int(year)) for header, year in years.items())]
    chosen = {find_column(table, name) for name in options_of(table).use_index}
    if further := _further_removals(table):
        found = [replace(m, label=m.header) if m.quantity == "catch" else m for m in found]
        table.roles["catch"] += further
        found += [Measure(header, "catch", header) for header in further]
    for header in (header for header in spare if header not in further):
        said = _south_east(table, header) or meaning(header)
        if not is_numeric(table, header) and (table.column(header).filled.any() or not said.label):
            continue
        if header in chosen or (not said.kind and companions(table, header, said.label)):
            found.append(Measure(header, "index", said.label))
        elif said.kind == "index" and "index" in table.roles and not need_catch:
            continue  # A forecast is of the column headed plainly as the index, unless others are asked for.
        elif _joins(table, header, said):
            found.append(Measure(header, said.kind, said.label))
    return found


def _south_east(table: Table, header: str) -> Meaning | None:
    """Beside cpue_NE, cpue_SE is a place and no standard error."""
    own = split(header)
    for other in table.headers if "se" in own else ():
        if any(split(other) == [point if word == "se" else word for word in own] for point in COMPASS):
            return Meaning(meaning(other).kind, short_name(header))
    return None


def _further_removals(table: Table) -> list[str]:
    """What the commercial landings leave out, such as the recreational catch."""
    if "catch" not in table.roles or "catch" in table.mapped:
        return []
    own = split(table.header("catch"))
    if "total" in own or not {"commercial", "landing", "landings"} & set(own):
        return []
    others = {"recreational", "rec", "sport", "subsistence"}
    return [
        header
        for header in spare_numbers(table)
        if key(header) == "bycatch" or (meaning(header).kind == "catch" and others & set(split(header)))
    ]


def _qualifies_another(table: Table, header: str) -> bool:
    """Beside index1, index1_n says something of it, and is no index itself."""
    own = split(header)
    aside = own == ["survey", "n"] or NO_SECOND_INDEX.fullmatch(meaning(header).label)
    others = [meaning(other) for other in table.headers if other != header]
    if aside and any(said.kind == "index" and not NO_SECOND_INDEX.fullmatch(said.label) for said in others):
        return True
    stems = [split(other) for other in table.headers if meaning(other).label or own[-1:] == ["n"]]
    return any(stem and stem != own and own[: len(stem)] == stem for stem in stems)


def _joins(table: Table, header: str, said: Meaning) -> bool:
    if said.kind in table.declined or said.kind in ("error", "time"):
        return False
    if said.kind in ("", "other"):
        alone = file_holds(table.name) in REMOVALS and spare_numbers(table) == [header]
        return (alone and not {"catch", "index", "value"} & set(table.roles)) or not said.kind
    if said.kind == "index" and key(header) == "survey":
        return "index" not in table.mapped and not _numbers_surveys(table, header)
    if not said.label or said.has(NOT_A_NAME) or said.kind in table.mapped:
        return False
    return not _qualifies_another(table, header) if said.kind == "index" else said.kind not in table.roles


def _numbers_surveys(table: Table, header: str) -> bool:
    """Whole numbers that never fall are the surveys' own numbers."""
    values = read_numbers(table, header, measured=False).values[table.kept]
    values = values[~np.isnan(values)]
    return len(values) > 4 and bool((values % 1 == 0).all() and (np.diff(values) >= 0).all())


def _name_columns(layout: Layout, need_catch: bool) -> None:
    """A label names a zone, or else an index or a fleet."""
    places, fleets, zones = _places(layout), _labels(layout, "index"), _zone_names(layout)
    # A status fit takes zones for one survey in one unit, which a place's name alone doesn't show.
    if len(fleets) > 1 and not need_catch and all(map(_is_place, fleets)):
        places |= fleets
    for table, measures in layout.items():
        told, numbered = options_of(table).parts, _numbers_are_zones(measures)
        named = []
        for one in measures:
            is_zone = ZONE.fullmatch(one.label) and (numbered or one.label[:1].isalpha())
            zoned = (is_zone or same_name(one.label) in places) if told == "auto" else told == "zones"
            if one.label and (zoned or one.quantity in ENVIRONMENT) and "zone" not in table.roles:
                named.append(replace(one, zone=zones[one]))
            elif one.year or (one.quantity != "index" and not one.label):
                named.append(one)
            else:
                named.append(replace(one, name=EVERY if same_name(one.label) == EVERY else one.header))
        if any(m.zone for m in named):
            named = [replace(m, name="") if m.name == EVERY else m for m in named]
        layout[table] = _summable(table, named, fleets, need_catch)


def _zone_names(layout: Layout) -> dict[Measure, str]:
    """As each header spells it, unless that would part a zone's index from its catch or environment."""
    listed = {zone for table in layout for zone in zones_in(table)}
    alike: dict[str, list[Measure]] = {}
    for one in (one for own in layout.values() for one in own):
        alike.setdefault(same_name(one.label), []).append(one)
    names: dict[Measure, str] = {}
    for label, measures in alike.items():
        spellings = {same_name(short_name(m.header)) for m in measures}
        parted = len(spellings) > 1 and len({m.quantity for m in measures}) == len(measures)
        bare = parted or label == EVERY or (label in listed and not spellings <= listed)
        names |= {m: m.label if bare else short_name(m.header) for m in measures}
    return names


def _numbers_are_zones(measures: list[Measure]) -> bool:
    """11 and cpue_11 are zones, but cpue2, index7 and a number among names count indices or fleets."""
    labelled = [m for m in measures if m.label and same_name(m.label) != EVERY]
    counted = r"(?i)\D+0?[0-4]|(i|index|idx|survey|obsi)[\W_]*\d|\D+\d{4}"
    # Nobody counts three indices up to 14.
    high = any(m.label.isdecimal() and len(labelled) + 5 < int(m.label) < 1000 for m in labelled)
    return all(
        ZONE.fullmatch(m.label) and (high or ZONE.fullmatch(m.header) or not re.fullmatch(counted, m.header))
        for m in labelled
    )


def _labels(layout: Layout, quantity: str) -> set[str]:
    labels = {same_name(m.label) for own in layout.values() for m in own if m.quantity == quantity}
    return labels - {"", EVERY}


def _places(layout: Layout) -> set[str]:
    """Names are those of zones if they have a zone column, an environment or a catch of their own too."""
    places = {zone for table in layout for zone in zones_in(table)} - {EVERY}
    places |= {label for quantity in ENVIRONMENT for label in _labels(layout, quantity)}
    indices, catches = _labels(layout, "index"), _labels(layout, "catch")
    shared = indices & catches
    geared = any(Meaning("", label).has(GEAR) and not _is_place(label) for label in indices | catches)
    if geared or not (len(shared) > 1 or (shared and catches < indices)):
        return places
    table = next(table for table, own in layout.items() if any(m.quantity == "catch" for m in own))
    unsure = [m.label for m in layout[table] if m.quantity == "catch" and not ZONE.fullmatch(m.header)]
    if unsure and options_of(table).parts == "auto":
        message = f"{listing(map(quoted, dict.fromkeys(unsure)), 12)} were each read as a zone."
        plain = all(ZONE.fullmatch(label) for label in unsure) and "1" not in unsure
        advice = "If they are fleets on one stock, set --parts to fleets."
        table.note("Layout", "ok" if plain else "warning", f"{message} {advice}")
    return places | indices | catches


def _is_place(label: str) -> bool:
    """Offshore is a place, but the offshore trawl is a fleet."""
    said = Meaning("", label)
    return said.is_place and not any(GEAR.fullmatch(word) and "shore" not in word for word in said.words)


def _summable(table: Table, measures: list[Measure], fleets: set[str], need_catch: bool) -> list[Measure]:
    """Columns of catches are added up only if they are fleets, and not several accounts of one catch."""
    catches = [m for m in measures if m.quantity == "catch" and m.name]
    told = options_of(table).parts != "auto" or options_of(table).wide == "catch"
    if len(catches) < 2 or "catch" in table.roles or told:
        return measures
    parts = [m for m in catches if m.name != EVERY]

    def is_fleet(one: Measure) -> bool:
        said = Meaning("", one.label)
        titled = meaning(one.header).kind == "catch" or said.is_place or said.has(SUMMED)
        return not said.has(VERSION) and (said.has(GEAR) or titled or same_name(one.label) in fleets)

    if len(parts) < len(catches) or all(map(is_fleet, parts)) or not need_catch:
        return measures
    headers = [m.header for m in parts]
    choices = [("catch=" + "+".join(headers), "All of them, added up"), *((f"catch={h}", h) for h in headers)]
    cause = f"{listing(map(quoted, headers), 12)} could be parts of the catch, or several accounts of it."
    raise table.asker.ask(cause, "column", "Which column is the catch?", choices)
