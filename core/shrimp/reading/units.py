"""The unit of a catch, as its header gives it."""

import re

from core.inputs.headers import words

NAMES = {
    "kg": "kgs?|kilos?|kilograms?",
    "lb": "lbs?|pounds?",
    "t": "t|mt|tonnes?|metric tons?",
    "thousand t": "kt",
    "tons": "tons?",
}
MULTIPLES = {"thousand": "thousands?|x?1?000s?", "million": "millions?|mill?"}
# Tons may be short, long or metric, so they convert to nothing.
KILOGRAMS = {"kg": 1.0, "lb": 0.45359237, "t": 1e3, "thousand": 1e3, "million": 1e6}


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
    if not parts or parts[-1] not in ("kg", "lb", "t"):
        return None
    weight = 1.0
    for part in parts:
        weight *= KILOGRAMS[part]
    return weight
