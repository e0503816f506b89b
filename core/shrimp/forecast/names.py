"""Names and limits that the models and the pages share. It imports nothing heavy."""

import re

from core.inference.intervals import ENDS
from core.shrimp.species import species_title as title_of

BLEND = "blended GP-EDM"
DRIFTING = "drifting GP-EDM"
PLAIN = "plain GP-EDM"
MODELS = {"blended": BLEND, "drifting": DRIFTING, "plain": PLAIN}
INFORMED = "GP-EDM told the year's environment"
PERSISTENCE, FIVE_YEAR, LONG_TERM, FOREST = "persistence", "five-year mean", "long-term mean", "random forest"
TREND = "damped trend"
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


def species_title(species: str, named: str = "") -> str:
    """`named` is what to call a species that the table doesn't name."""
    return title_of((named or "survey") if species == EVERY else species)


def zone_title(zone: str, part: str = "zone") -> str:
    """A number or a short code is called a zone, or whatever `part` it is; a name stands alone."""
    if zone in (EVERY, "whole survey"):
        return "Whole survey"
    coded = re.fullmatch(r"\d\S*|\w{1,2}([+-]\w{1,2})*", zone)
    return f"{part.title()} {zone}" if coded else zone[0].upper() + zone[1:]


def is_temperature(name: str) -> bool:
    return bool(re.search("temp|sst", name, re.IGNORECASE))


def call(p_above: float) -> str:
    """The outlook that a chance of exceeding the long-term average earns."""
    return ABOVE if p_above >= LIKELY else BELOW if p_above <= 1 - LIKELY else NEAR
