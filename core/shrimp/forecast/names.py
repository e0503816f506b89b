"""Names and limits that the models and the pages share. It imports nothing heavy."""

import re

from core.inference.intervals import ENDS

BLEND = "blended GP-EDM"
DRIFTING = "drifting GP-EDM"
PLAIN = "plain GP-EDM"
MODELS = {"blended": BLEND, "drifting": DRIFTING, "plain": PLAIN}
INFORMED = "GP-EDM told the year's environment"
PERSISTENCE, FIVE_YEAR, LONG_TERM, FOREST = "persistence", "five-year mean", "long-term mean", "random forest"
BASELINES = (PERSISTENCE, LONG_TERM, FIVE_YEAR, FOREST)

EVERY = "all"
BOUNDS = list(ENDS)
UNKNOWN, FROM_FILE, FROM_SETTING = "unknown", "given in the file", "set by the user"
ABOVE, NEAR, BELOW = "above average", "near average", "below average"
# The chance at which a zone is called above or below its average.
LIKELY = 0.75

HORIZON = 3
LEAST_YEARS = 5
LEAST_ZONE_YEARS = 3
RECENT_YEARS = 10


def species_title(species: str) -> str:
    if species == EVERY:
        return "Shrimp"
    return f"{species.capitalize()} shrimp" if species.lower() in ("brown", "white", "pink") else species


def zone_title(zone: str) -> str:
    if zone in (EVERY, "whole survey"):
        return "Whole survey"
    return zone if zone.lower().startswith("zone") else f"Zone {zone}"


def is_temperature(name: str) -> bool:
    return bool(re.search("temp|sst", name, re.IGNORECASE))


def call(p_above: float) -> str:
    """The outlook that a chance of exceeding the long-term average earns."""
    return ABOVE if p_above >= LIKELY else BELOW if p_above <= 1 - LIKELY else NEAR
