"""Everything in a model that is not implemented, in one refusal."""

import re
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from itertools import islice
from typing import NamedTuple

from core.base.words import listing
from core.casal.formats.csl2.block import Block, cells_of
from core.casal.formats.csl2.includes import SourceLine, SourcePlace
from core.casal.formats.csl2.parameters import ADDRESS
from core.casal.formats.csl2.vocabulary import (
    IDLE_AT_START,
    KEYS,
    LIKELIHOODS,
    MAY_VARY,
    METHOD_COLUMNS,
    NEVER_VARY,
    NOT_RUN,
    OPTIONAL_COLUMNS,
)

MOST_LISTED = 100
Types = Mapping[tuple[str, str], str]
"""Each block's type, by its kind and label."""


class Gap(NamedTuple):
    """`feature` is the same wherever it occurs, and `hint` says what is supported."""

    place: SourcePlace
    feature: str
    hint: str


def refuse_unsupported(blocks: Sequence[Block]) -> None:
    if blocks[0].type == "length":
        raise blocks[0].error(
            "type", "Length-structured models (@model of type length) are not supported, only those by age."
        )
    places: dict[str, list[Gap]] = {}
    types = {(block.kind, block.label): block.type for block in blocks}
    for gap in islice((gap for block in blocks for gap in _gaps(block, types)), 20 * MOST_LISTED):
        places.setdefault(gap.feature, []).append(gap)
    if not places:
        return
    first = next(iter(places.values()))[0]
    if len(places) == 1:
        raise first.place.error(f"{first.feature} is not supported. {first.hint}")
    items = [
        f"{feature} ({gap.place.file}, line {gap.place.line}{f', and {len(more)} more' if more else ''})."
        + (f" {gap.hint}" if gap.hint.startswith("Did you mean") else "")
        for feature, (gap, *more) in islice(places.items(), MOST_LISTED)
    ]
    if len(places) > len(items):
        items.append(f"{len(places) - len(items):,} more.")
    numbered = "".join(f"\n({at}) {item}" for at, item in enumerate(items, 1))
    raise first.place.error(f"{len(places):,} things in this model are not supported:{numbered}")


def _gaps(block: Block, defined: Types) -> Iterator[Gap]:
    if block.kind in NOT_RUN:
        return
    if block.kind not in KEYS:
        yield Gap(block.place, f"The block @{block.kind[:60]}", _hint(block.kind, sorted(KEYS)))
        return
    types = KEYS[block.kind]
    if block.type not in types:
        place = block.entry("type").place if "type" in block else block.place
        problem = f"of type {block.type[:60]}" if block.type else "without a type"
        yield Gap(place, f"@{block.kind} {problem}", _hint(block.type, list(filter(None, types))))
        return
    allowed = types[block.type]
    where = f"@{block.kind} of type {block.type}" if block.type else f"@{block.kind}"
    if block.kind == "time_varying":
        yield from _in_varying(block, defined)
    for key, entry in block.entries.items():
        misplaced = entry.spelling == "relative_m_by_age" and "m" not in allowed
        if key != "type" and (key not in allowed or misplaced):
            yield Gap(entry.place, f"{entry.spelling[:60]} in {where}", _hint(key, allowed))
        elif key == "likelihood" and entry.text.lower() not in (known := LIKELIHOODS[block.type]):
            if not ("multinomial" in known and ("likelihood", entry.text) in defined):
                feature = f"The likelihood {entry.text[:60]} in {where}"
                yield Gap(entry.place, feature, _hint(entry.text, known))
        elif key == "exclude_processes":
            excluded = {defined.get(("process", label), "null_process") for label in cells_of(entry.text)}
            for kind in sorted(excluded - set(IDLE_AT_START)):
                yield Gap(entry.place, f"Excluding a process of type {kind[:60]}", _hint(kind, IDLE_AT_START))
        elif key == "method" and entry.text.lower() != "k":
            yield Gap(entry.place, f"The method {entry.text[:60]} in {where}", "Supported: k.")
        elif key == "table method" and entry.rows:
            yield from _in_methods(entry.rows, METHOD_COLUMNS[block.type] + OPTIONAL_COLUMNS)


def _in_varying(block: Block, defined: Types) -> Iterator[Gap]:
    entry = block.entries.get("parameter")
    if found := ADDRESS.fullmatch(entry.text.strip() if entry else block.label):
        kind, key = found[1].lower(), found[3].lower()
        if (
            kind not in MAY_VARY
            or re.fullmatch(NEVER_VARY, key)
            or defined.get((kind, found[2])) == "nuisance"
        ):
            hint = "It may set a single value of a process, a selectivity, a free q, growth or weight."
            yield Gap(
                (entry or block).place, f"@time_varying of {kind[:60]}[{found[2][:60]}].{key[:60]}", hint
            )


def _in_methods(table: Sequence[SourceLine], columns: Sequence[str]) -> Iterator[Gap]:
    head, *rows = table
    header = head.text.lower().split()
    for name in header:
        if name not in columns:
            yield Gap(head.place, f"The column {name[:60]} in table method", _hint(name, columns))
    for row in rows:
        cells = dict(zip(header, cells_of(row.text.lower()), strict=False))
        if cells.get("age_weight_label", "none") != "none":
            yield Gap(row.place, "An age_weight_label in table method", "Supported: none.")


def _hint(name: str, known: Sequence[str]) -> str:
    """A slip of the hand leaves a name nearly as long as it was."""
    alike = [other for other in known if other != name and abs(len(other) - len(name)) <= 1]
    close = get_close_matches(name[:60], alike, 1, 0.8)
    return f"Did you mean {close[0]}?" if close else f"Supported: {listing(known, 30) or 'none'}."
