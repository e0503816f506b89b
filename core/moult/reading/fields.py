"""Tags, sexes and lengths, as numbers by row."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.base.errors import InputError
from core.base.words import count, listing
from core.inputs.asking import quoted
from core.inputs.grid import flags, matches
from core.inputs.headers import words
from core.inputs.identifiers import read_identifiers
from core.inputs.labels import fold, require_known_encoding
from core.inputs.numbers import read_numbers
from core.inputs.table import Column, Parsed, Table
from core.moult.reading.options import TagOptions, parse_sex_codes

UNKNOWN, FEMALE, MALE = 0, 1, 2
SEX_WORDS = {
    FEMALE: re.compile(r"(f|fem|females?|femelle|hembra|♀)|f[jbi]|[jb]f|.*\bfemale\b.*|berried|ovigerous"),
    MALE: re.compile(r"(m|males?|mâle|macho|♂)|mj|jm|.*\bmale\b.*"),
}
NOT_SEXED = re.compile(
    r"u|j|i|x|juv(enile)?|un(sexed|determined)|indet(erminate)?|.*\?.*|.*\bmale\b.*\bfemale\b.*"
)
NO_TAG = ("no", "none", "nil", "no tag", "untagged", "not tagged", "missing", "lost", "false", "-9", "-99")
MILLIMETRES = {"mm": 1.0, "cm": 10.0, "in": 25.4, "inch": 25.4, "inches": 25.4}


def read_tag(table: Table, qualifiers: tuple[str, ...]) -> Column:
    """The tag with its prefix and `qualifiers`. Case and inner spaces are left as typed."""
    tags = read_identifiers(table, table.header("tag"))
    absent = flags(pc.is_in(pc.ascii_lower(tags.values), pa.array(NO_TAG)))
    if (zero := flags(pc.equal(tags.values, "0"))).any():
        rows = np.bincount(tags.codes, minlength=len(zero))
        # 0 may be the first tag of a series, or a stand-in for none.
        absent = absent | (zero & (rows > max(3, rows[~(zero | absent | tags.missing)].max(initial=0))))
    tags = replace(tags, missing=tags.missing | absent)
    for role in ("tag_prefix", *qualifiers):
        if role in table.roles:
            tags = _prefixed(tags, table.column(table.header(role)), "" if role == "tag_prefix" else "/")
    return tags


def _prefixed(tags: Column, prefix: Column, joint: str) -> Column:
    heads = pc.if_else(prefix.missing, "", prefix.values).take(prefix.codes)
    joined = pc.binary_join_element_wise(heads, tags.values.take(tags.codes), joint)
    encoded = pc.if_else(tags.filled, joined, "").dictionary_encode()
    return Column(
        tags.header, encoded.indices.to_numpy(), encoded.dictionary, matches(encoded.dictionary, "")
    )


def read_sex(table: Table, role: str) -> np.ndarray:
    if role not in table.roles:
        return np.zeros(len(table), np.int8)
    assert isinstance(table.options, TagOptions)
    column = table.column(table.header(role))
    told = {fold(code): sex for code, sex in parse_sex_codes(table.options.sex_codes).items()}
    rows = np.bincount(column.codes[table.kept], minlength=len(column.values))
    sexes = np.zeros(len(rows), np.int8)
    strange: dict[str, int] = {}
    for position in np.argsort(-rows)[:1000]:
        word = fold(column.values[position].as_py()[:60])
        if word in told:
            sexes[position] = FEMALE if told[word] == "F" else MALE
        elif rows[position] and not column.missing[position] and not NOT_SEXED.fullmatch(word):
            sexes[position] = next(
                (sex for sex, known in SEX_WORDS.items() if known.fullmatch(word)), UNKNOWN
            )
            if not sexes[position]:
                strange[word] = strange.get(word, 0) + int(rows[position])
    unread = sum(strange.values())
    if unread > rows[sexes > 0].sum() / 4 and not (told and sexes.any()):
        require_known_encoding(table, list(strange))
        raise _ask_sex_codes(table, column, sorted(strange), set(sexes[rows > 0].tolist()))
    if unread:
        message = f"{count(unread, 'row')} had a code in {quoted(column.header)} that is neither sex"
        table.note("Sex codes", "warning", f"{message}. --sex-codes says what a code means.")
    return sexes[column.codes]


def _ask_sex_codes(table: Table, column: Column, codes: list[str], known: set[int]) -> InputError:
    usable = [code for code in codes if not re.search("[,;=]", code)]
    if "0" in usable and len(usable) > 2:
        usable.remove("0")  # beside 1 and 2, it means unsexed
    readings = [{"F": usable[:1]}, {"M": usable[:1]}] if usable else []
    if len(usable) > 1 and not known & {FEMALE, MALE}:
        first, second, third = usable[:1], usable[1:2], usable[2:4]
        readings = [{"M": first, "F": second}, {"F": first, "M": second}]
        readings += [{"M": first, "F": second + third}] if third else []
    choices = [
        (
            ",".join(f"{sex}={code}" for sex, found in reading.items() for code in found),
            "; ".join(
                f"{listing(found)}: {'female' if sex == 'F' else 'male'}" for sex, found in reading.items()
            ),
        )
        for reading in readings
    ]
    cause = f"{quoted(column.header)} gives sex as {listing(map(quoted, codes))}, and which is which varies."
    pattern = None if choices else "M=CODE,F=CODE"
    return table.asker.ask(cause, "sex_codes", "Which code is which sex?", choices, pattern=pattern)


def stated_unit(header: str) -> float | None:
    """Millimetres in the unit that a header ends with."""
    parts = words(header)
    return MILLIMETRES.get(parts[-1]) if len(parts) > 1 else None


def settle_unit_column(table: Table) -> bool:
    """Whether a column gives lengths in several units. One that doesn't plays no part."""
    if "unit" in table.roles:
        column = table.column(table.header("unit"))
        if len({MILLIMETRES.get(fold(word)) for word in column.values[:50].to_pylist()} - {None}) > 1:
            return True
        del table.roles["unit"]
    return False


def read_length(table: Table, role: str, convert: bool) -> Parsed:
    header = table.header(role)
    lengths = read_numbers(table, header)
    if "unit" in table.roles:
        units = table.column(table.header("unit"))
        scales = np.array([MILLIMETRES.get(fold(word), np.nan) for word in units.values.to_pylist()])[
            units.codes
        ]
        unknown = np.isnan(scales) & ~np.isnan(lengths.values)
        return Parsed(np.round(lengths.values * scales, 9), lengths.unreadable | unknown)
    scale = (stated_unit(header) or 1.0) if convert else 1.0
    return lengths if scale == 1 else Parsed(np.round(lengths.values * scale, 9), lengths.unreadable)


def impossible(lengths: np.ndarray) -> np.ndarray:
    """Not positive, or far outside the file's own sizes, as after a lost decimal mark. Free of units."""
    positive = lengths[lengths > 0]
    if not len(positive):
        return lengths <= 0
    ordered = np.sort(positive)
    tenth = (len(ordered) + 8) // 10
    small, large = ordered[tenth], ordered[-1 - tenth]
    return (lengths < min(small, large) / 4) | (lengths > max(small, large) * 3)
