"""The units of catches and indices, as their headers or a column of units give them."""

import re

import numpy as np
import pandas as pd

from core.base.errors import InputError
from core.base.words import listing
from core.inputs.asking import quoted
from core.inputs.headers import words
from core.inputs.table import Table
from core.shrimp.reading.checks import CATCH_UNIT, INDICES
from core.shrimp.reading.meaning import meaning
from core.shrimp.reading.pool import KEYS, Pool, codes_of
from core.shrimp.reading.vocabulary import REMOVALS

UNIT_HEADER = re.compile("units?|uom|unidad(es)?|unites?")
PER = re.compile(r"(?i)/|\bper\b")
NAMES = {
    "g": "g|grams?",
    "kg": "kgs?|kilos?|kilograms?",
    "lb": "lbs?|pounds?",
    "t": "t|mt|tonnes?|metric tons?",
    "thousand t": "kt",
    "tons": "tons?",
}
MULTIPLES = {"thousand": "thousands?|x?1?000s?", "million": "millions?|mill?"}
WEIGHED = re.compile(
    rf"(({'|'.join(MULTIPLES.values())}) )?({'|'.join(NAMES.values())})"
    r"|(whole|live|round|gutted|tails?|heads? (on|off))( weight)?"
)
# Tons may be short, long or metric, so they convert to nothing.
KILOGRAMS = {"g": 1e-3, "kg": 1.0, "lb": 0.45359237, "t": 1e3, "thousand": 1e3, "million": 1e6}


def unit_of(header: str) -> str:
    """Such as "lb" for landings_lb and "thousand t" for Catch ('000 t); "" if it names none."""
    text = " ".join(words(re.sub(r"(?<=\d)[, ](?=000)|(?<=000)(?=[a-rt-z])", _joint, header)))
    found = [
        next((name for name, pattern in table.items() if re.search(rf"\b(?:{pattern})\b", text)), "")
        for table in (MULTIPLES, NAMES)
    ]
    return " ".join(filter(None, found))


def _joint(match: re.Match[str]) -> str:
    return "" if match[0] else " "


def kilograms(unit: str) -> float | None:
    parts = unit.split()
    if not parts or parts[-1] not in ("g", "kg", "lb", "t"):
        return None
    weight = 1.0
    for part in parts:
        weight *= KILOGRAMS[part]
    return weight


def _holds_units(table: Table, header: str) -> bool:
    """By its header, or because it changes from one weight or kind of weight to another."""
    column = table.column(header)
    if any(map(UNIT_HEADER.fullmatch, words(header))):
        return bool(column.filled.any())
    texts = column.values.filter(~column.missing).to_pylist() if len(column.values) < 6 else []
    return len(texts) > 1 and all(WEIGHED.fullmatch(" ".join(words(text))) for text in texts)


def _unit_header(pool: Pool, table: Table, kind: str) -> str | None:
    """The column that gives the unit of the "catch" or the "index"."""
    held = {item.quantity for item in pool.observed if pool.tables[item.table] is table}
    for header in (*table.roles.get("unit", ()), *table.spare_headers()):
        if _holds_units(table, header):
            said = "" if "weight" in words(header) else meaning(header).kind
            if not said and "value" not in table.roles and held >= {"catch", "index"}:
                rates = any(map(PER.search, table.column(header).values[:50].to_pylist()))
                said = "index" if rates else "catch"
            if said in ("", kind):
                return header
    return None


def _written_units(pool: Pool, rows: pd.DataFrame, kind: str) -> np.ndarray:
    """The text of each row's unit, or ""."""
    texts = np.full(len(rows), "", object)
    for number, table in enumerate(pool.tables):
        own = (rows["table"].to_numpy() == number) & (rows["row"].to_numpy() >= 0)
        if own.any() and (header := _unit_header(pool, table, kind)):
            column = table.column(header)
            written = np.where(column.missing, "", np.array(column.values.to_pylist(), object))
            texts[own] = written[column.codes[rows["row"].to_numpy()[own]]]
    if (texts != "").any():
        # A unit may be written only where it changes.
        series = codes_of([rows], ["table", *KEYS[:-1]])
        texts = pd.Series(texts).where(texts != "").groupby(series).ffill().fillna("").to_numpy(object)
    return texts


def _mark_used(pool: Pool, rows: pd.DataFrame, kind: str) -> None:
    for table in (pool.tables[number] for number in rows["table"].unique()):
        if (header := _unit_header(pool, table, kind)) in table.spare_headers():
            table.roles.setdefault("unit", []).append(str(header))


def convert_catch_units(pool: Pool) -> str:
    """Brings landings and discards to the first unit that is stated, and returns it."""
    units = {}
    for quantity in REMOVALS:
        rows = pool.values[quantity]
        items, texts = rows["item"].to_numpy(), _written_units(pool, rows, "catch")
        titled = {item: unit_of(pool.observed[item].title) for item in np.unique(items)}
        written = {text: unit_of(text) or " ".join(words(text)) for text in set(texts)}
        units[quantity] = [written[text] or titled[item] for text, item in zip(texts, items, strict=True)]
        if any(written):
            _mark_used(pool, rows, "catch")
    stated = list(dict.fromkeys(unit for own in units.values() for unit in own if unit))
    if len(stated) > 1:
        weights = {unit: kilograms(unit) if unit_of(unit) == unit else None for unit in stated}
        if not all(weights.values()):
            cause = f"The catches are in {listing(stated)}, which can't be converted. Give them in one unit."
            raise InputError(cause, pool.file("catch"))
        for quantity, own in units.items():
            sizes = np.array([weights[unit or stated[0]] for unit in own], float)
            rows = pool.values[quantity]
            pool.values[quantity] = rows.assign(value=rows["value"] * (sizes / weights[stated[0]]))
        pool.checks.append(
            CATCH_UNIT.note(f"Catches in {listing(stated[1:])} were converted to {stated[0]}.")
        )
    return stated[0][:24] if stated else ""


def convert_index_units(pool: Pool) -> None:
    """Brings each index to its first unit, if only the weight changes. Any other change is a break."""
    rows = pool.values["index"]
    texts = _written_units(pool, rows, "index")
    if len(set(texts) - {""}) < 2:
        return
    values, series, settled = rows["value"].to_numpy(copy=True), codes_of([rows], KEYS[:-1]), True
    for own in pd.Series(texts).groupby(series).indices.values():
        parts = {text: [*PER.split(text, maxsplit=1), ""] for text in dict.fromkeys(texts[own]) if text}
        weights = {text: kilograms(unit_of(part[0])) for text, part in parts.items()}
        if len(parts) < 2:
            continue
        if not all(weights.values()) or len({tuple(words(part[1])) for part in parts.values()}) > 1:
            settled = False
            continue
        first = next(iter(parts))
        values[own] *= np.array([weights[text or first] for text in texts[own]], float) / weights[first]
        pool.checks.append(INDICES.note(f"An index in several units was converted to {quoted(first)}."))
    pool.values["index"] = rows.assign(value=values)
    if settled:
        _mark_used(pool, rows, "index")
