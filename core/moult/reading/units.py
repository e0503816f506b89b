"""The units of landings, prices and revenue, as headers and cells give them."""

import re
from dataclasses import dataclass

KILOGRAMS = {"kg": 1.0, "t": 1000.0, "lb": 0.45359237}
WEIGHTS = {"kg": "kgs?|kilos?|kilograms?", "t": "m?t|tonnes?|tons?", "lb": "lbs?|pounds?"}
CODES = "AUD|NZD|USD|CAD|EUR|GBP|ZAR|NOK|SEK|DKK|JPY|CNY|MXN|CLP|BRL|INR"
CURRENCY = rf"(?:\b(?:A|AU|NZ|US|C|CA))?\$|[€£¥]|(?<![A-Za-z])(?i:{CODES})(?![A-Za-z])"
CURRENCY_WORDS = {"dollar": "$", "euro": "€", "cent": "$"}
SCALES = {
    1e6: r"millions?|[$€£]\s*m(?![a-z])|(?<![a-z])m\s*[$€£]",
    1e3: r"thousands?|(?<![0-9])1?,?000s?(?![0-9])|[$€£]\s*k(?![a-z])|(?<![a-z])k\s*[$€£]",
    0.01: r"(?<![a-z])cents?(?![a-z])|¢|(?<![a-z$])c\s*/",
}


@dataclass(frozen=True)
class Unit:
    """A number in the column is `scale` of these. What the header doesn't say is empty."""

    weight: str = ""
    currency: str = ""
    scale: float = 1.0

    @classmethod
    def of(cls, header: str) -> "Unit":
        """Such as "Landings ('000 t)", "Beach $/kg" or "value_aud_million"."""
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", header)
        text = spaced.casefold()
        weights = (
            name for name, words in WEIGHTS.items() if re.search(rf"(?<![a-z])(?:{words})(?![a-z])", text)
        )
        named = (sign for word, sign in CURRENCY_WORDS.items() if re.search(rf"\b{word}s?\b", text))
        scales = (scale for scale, words in SCALES.items() if re.search(words, text))
        return cls(next(weights, ""), currency_in(spaced) or next(named, ""), next(scales, 1.0))


def currency_in(text: str) -> str:
    found = re.search(CURRENCY, text)
    return found[0].upper() if found else ""
