"""Lines to blocks, checked against the vocabulary."""

import re
from collections.abc import Sequence

from core.base.errors import InputError
from core.casal.formats.csl2.block import Block, Entry
from core.casal.formats.csl2.includes import SourceLine
from core.casal.formats.csl2.unsupported import refuse_unsupported
from core.casal.formats.csl2.vocabulary import INLINE_KINDS, KEYS, NOT_RUN, SPELLINGS, UNLABELLED

MAX_BLOCKS = 2_000

_INLINE = re.compile(r"(?<!\S)(?:([^\s=\[\]]+)=)?\[([^\[\]]*)\]")


def parse(lines: Sequence[SourceLine], root: str) -> list[Block]:
    if not lines:
        raise InputError("The file holds no model: a Casal2 model starts with @model.", root)
    if lines[0].text.split()[0].lower() != "@model":
        raise lines[0].place.error(f"A Casal2 model starts with @model, not {lines[0].text[:40]!r}.")
    blocks: list[Block] = []
    rows: list[SourceLine] | None = None  # Of an open table, which ends at end_table or with its block.
    for line in lines:
        first = line.text.split()[0].lower()
        if first.startswith("@"):
            blocks.append(current := _open(line))
            rows = None
        elif rows is not None and first not in ("table", "end_table"):
            rows.append(line)
        elif rows is not None and first == "end_table":
            rows = None
        elif first == "table":
            if rows is not None and current.kind not in NOT_RUN:
                raise line.place.error("The table before this one is never closed with end_table.")
            rows = []
            _add(current, Entry(" ".join(line.text.lower().split()), line.place, rows=rows))
        else:
            _add_line(current, line, blocks)
        if len(blocks) > MAX_BLOCKS:
            raise line.place.error(f"A model may have at most {MAX_BLOCKS:,} blocks.")
    refuse_unsupported(blocks)
    _check_labels(blocks)
    return blocks


def _open(line: SourceLine) -> Block:
    name, *labels = line.text.split()
    kind = name[1:].lower()
    if len(labels) > 1 and kind in KEYS:
        raise line.place.error(f"{name} takes one label, without spaces.")
    return Block(kind, labels[0] if labels and kind not in UNLABELLED else "", line.place)


def _add(block: Block, entry: Entry) -> None:
    key = SPELLINGS.get(entry.spelling, entry.spelling)
    if key in block and block.kind in KEYS:
        first = block.entries[key]
        raise entry.place.error(
            f"{entry.spelling} is repeated in {block}: line {first.place.line} has {first.spelling}."
        )
    block.entries[key] = entry


def _add_line(block: Block, line: SourceLine, blocks: list[Block]) -> None:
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

    may_define = key in INLINE_KINDS and block.kind in KEYS
    _add(block, Entry(key, line.place, _INLINE.sub(define, text) if may_define else text))


def _check_labels(blocks: Sequence[Block]) -> None:
    seen: dict[tuple[str, str], Block] = {}
    for block in blocks:
        if block.kind in NOT_RUN:
            continue
        if not block.label and block.kind == "estimate":
            block.label = block.entry("parameter").text
        if not block.label and block.kind not in UNLABELLED:
            raise block.place.error(f"{block} needs a label.")
        first = seen.setdefault((block.kind, block.label), block)
        if first is not block and block.kind != "estimate":  # Older models give several estimates one label.
            raise block.place.error(
                f"{block} is already defined in {first.place.file}, line {first.place.line}."
            )
