"""Lines to blocks, refusing every block, type and key that is not implemented."""

import re
from collections.abc import Iterator, Sequence
from difflib import get_close_matches

from core.base.errors import InputError
from core.base.words import listing
from core.casal.formats.csl2.block import Block, Entry
from core.casal.formats.csl2.includes import Line
from core.casal.formats.csl2.vocabulary import INLINE_KINDS, KEYS, NOT_RUN, SPELLINGS, UNLABELLED

MAX_BLOCKS = 2_000

_INLINE = re.compile(r"(?<!\S)(?:([^\s=\[\]]+)=)?\[([^\[\]]*)\]")


def parse(lines: Sequence[Line], root: str) -> list[Block]:
    if not lines:
        raise InputError("The file holds no model: a Casal2 model starts with @model.", root)
    if lines[0].text.split()[0].lower() != "@model":
        raise lines[0].place.error(f"A Casal2 model starts with @model, not {lines[0].text[:40]!r}.")
    blocks: list[Block] = []
    stream = iter(lines)
    for line in stream:
        if line.text.startswith("@"):
            blocks.append(current := _open(line))
        elif current.kind in NOT_RUN:
            continue
        elif line.text.split()[0].lower() == "table":
            _add(current, _table(line, stream))
        else:
            _add_line(current, line, blocks)
        if len(blocks) > MAX_BLOCKS:
            raise line.place.error(f"A model may have at most {MAX_BLOCKS:,} blocks.")
    _check(blocks)
    return blocks


def _open(line: Line) -> Block:
    name, *labels = line.text.split()
    kind = name[1:].lower()
    if kind not in KEYS and kind not in NOT_RUN:
        raise line.place.error(
            f"The block {name[:60]} is not supported. The blocks that are: {listing(sorted(KEYS), 20)}."
        )
    if len(labels) > 1 and kind not in NOT_RUN:
        raise line.place.error(f"{name} takes one label, without spaces.")
    return Block(kind, labels[0] if labels and kind not in UNLABELLED else "", line.place)


def _table(opening: Line, stream: Iterator[Line]) -> Entry:
    name, rows = " ".join(opening.text.lower().split()), list[Line]()
    for line in stream:
        if line.text.lower() == "end_table":
            return Entry(name, opening.place, rows=rows)
        if line.text.startswith("@") or line.text.split()[0].lower() == "table":
            break
        rows.append(line)
    raise opening.place.error(f"{name[:60]} is never closed with end_table.")


def _add(block: Block, entry: Entry) -> None:
    key = SPELLINGS.get(entry.spelling, entry.spelling)
    if key in block:
        first = block.entries[key]
        raise entry.place.error(
            f"{entry.spelling} is repeated in {block}: line {first.place.line} has {first.spelling}."
        )
    block.entries[key] = entry


def _add_line(block: Block, line: Line, blocks: list[Block]) -> None:
    key, *rest = line.text.split(None, 1)
    key, text = key.lower(), "".join(rest)

    def define(found: re.Match[str]) -> str:
        inline = Block(
            INLINE_KINDS[key], found[1] or f"{block.label or block.kind}.{len(blocks)}", line.place
        )
        blocks.append(inline)
        for part in filter(str.strip, found[2].split(";")):
            name, _, value = part.partition("=")
            _add(inline, Entry(name.strip().lower(), line.place, value.strip()))
        return inline.label

    _add(block, Entry(key, line.place, _INLINE.sub(define, text) if key in INLINE_KINDS else text))


def _check(blocks: Sequence[Block]) -> None:
    seen: dict[tuple[str, str], Block] = {}
    for block in blocks:
        if block.kind in NOT_RUN:
            continue
        _check_keys(block)
        if not block.label and block.kind == "estimate":
            block.label = block.entry("parameter").text
        if not block.label and block.kind not in UNLABELLED:
            raise block.place.error(f"{block} needs a label.")
        first = seen.setdefault((block.kind, block.label), block)
        if first is not block and block.kind != "estimate":  # Older models give several estimates one label.
            raise block.place.error(
                f"{block} is already defined in {first.place.file}, line {first.place.line}."
            )


def _check_keys(block: Block) -> None:
    types = KEYS[block.kind]
    if block.type not in types:
        problem = f"type {block.entries['type'].text[:60]} is not supported" if "type" in block else "no type"
        supported = listing(filter(None, types)) or "none"
        raise block.error("type", f"{block}: {problem}. Supported types: {supported}.")
    allowed = types[block.type]
    for key, entry in block.entries.items():
        misplaced = entry.spelling == "relative_m_by_age" and "m" not in allowed
        if key != "type" and (key not in allowed or misplaced):
            close = get_close_matches(key[:60], allowed, 1, 0.8)
            hint = f"Did you mean {close[0]}?" if close else f"Supported: {listing(allowed, 30) or 'none'}."
            raise entry.place.error(f"{entry.spelling[:60]} is not supported in {block}. {hint}")
