"""The headers of shrimp tables. Patterns match a header's key: lower case, with no spaces or units."""

import re

DIMENSIONS = ("species", "zone", "size")
ENVIRONMENT = ("temperature", "salinity", "oxygen")
EVERY = "all"

_YEAR = (
    "year|yr|yyyy|ano|annee|jahr",
    "(?:survey|fishing|calendar|sample)year|years",
    "time|timestep|t|date",
)


def _by_depth(name: str) -> tuple[str, ...]:
    """Shrimp live on the bottom, so a bottom value is preferred."""
    return (
        f"(?:mean|avg)?(?:bottom|bot|b)(?:water)?(?:{name})|(?:{name})(?:bottom|bot|max)",
        f"(?:mean|avg|average|water)?(?:{name})",
        f"(?:sea)?(?:surface|surf)(?:{name})|(?:{name})(?:surface|surf)",
    )


VOCABULARY: dict[str, tuple[str, ...]] = {
    "year": _YEAR,
    "zone": (
        "(?:stat|statistical|shrimp|fishing|seamap)?zone(?:id|no|number|name)?|zona",
        "(?:stat|statistical|sub)?area|region|pop|population",
        "site|location|stratum|stock|state|bay",
    ),
    "species": ("species|spp|sp|speciesname|commonname|shrimp|taxon",),
    "season": ("season|surveyseason", "quarter|qtr|semester|month"),
    "size": ("size|size(?:class|category|cat|bin|group|grade)",),
    "index": (
        "(?:mean|survey|seamap|standardi[sz]ed|std)?cpue(?:index|mean|(?:kg|lbs?|n|no|tails|shrimp)(?:per)?(?:h|hr|hour|tow))?",
        "(?:abundance|survey|biomass|seamap)?index|indexofabundance",
        "(?:relative|rel)?abundance|catch(?:rate|per(?:uniteffort|tow|hour))|(?:cpue|(?:shrimp|tails|n))per(?:tow|hour|hr)",
        "biomass|density|bt|obsi",
    ),
    "catch": (
        "(?:total|annual|commercial)?(?:catch|catches|landings?)(?:millions?|thousands?|pounds)?",
        "harvest|yield|(?:total)?removals|ct",
    ),
    "discards": ("(?:total|dead)?discard(?:s|ed)?",),
    "temperature": (*_by_depth("temperature|temp"), "sst"),
    "salinity": _by_depth("salinity|sal|salin"),
    "oxygen": _by_depth("(?:dissolved)?(?:oxygen|oxy|o2)(?:mgl)?|do(?:mgl)?"),
}
ALIASES = {"cpue": "index", "landings": "catch"}
REMOVALS = ("catch", "discards")
# The roles that tell one row from another, and those that several columns can share.
KEY_ROLES = ("year", *DIMENSIONS, "season", "series", "fleet", "kind")
SEVERAL = ("index", *REMOVALS, "cv", "se", "timing")
ROLES = tuple(dict.fromkeys([*VOCABULARY, *SEVERAL, *KEY_ROLES, "value"]))

RECRUIT_VOCABULARY: dict[str, tuple[str, ...]] = {
    "year": (*_YEAR[:1], "yearclass|broodyear|cohort", *_YEAR[1:]),
    "stock": ("stock(?:id|name|code)?", "pop|population|river|zone|region|area", "species"),
    "ssb": ("ssb|spawning(?:stock)?(?:biomass)?|spawners?(?:biomass)?", "escapement|stocksize|parents?|s|sb"),
    "recruits": ("recruits?|recruitment|recs?", r"(?:recruits?|recruitment)age\d+|returns|r"),
}
RECRUIT_ROLES = tuple(RECRUIT_VOCABULARY)

# A column of some other measurement, which is therefore no zone of a wide table.
MEASURE = re.compile(
    r"effort|temp|temperature|sal|salinity|oxygen|depth|price|fuel|tows?|hours|days|count|number|weight|value"
    r"|cpue|index|catch|landings?|abund\w*|mean|average|sd|se|cv|var|lower|upper|lat|lon|latitude|longitude"
    r"|time|id|ssb|recruits"
)
