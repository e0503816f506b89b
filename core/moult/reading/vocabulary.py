"""The headers of tag records. Patterns match a header's key: lower case, with no spaces or units."""

import re

CONDITIONS = ("damage", "pleopod", "maturity")

_RELEASE = r"(?:releas(?:ed?|ing)|rel|rl|tag(?:ged|ging)?|mark(?:ed|ing)?|initial|first)"
_RECAPTURE = r"(?:recapt(?:ured?)?|recap|rec|rc|recover(?:y|ed)|return(?:ed)?|final|second)"
_LENGTH = (
    r"(?:(?:carapace|cara?p?|c|shell|tail|body|total)?(?:length|leng|len|width|wid|size)(?:lr|ap)?"
    r"|cl|cw|tw|ocl|l|carapace)(?:mm|cm)?"
)
_CONDITION = {
    "damage": r"(?:limbs?|legs?)?(?:damaged?|dam)|limbs?|(?:limbs?|legs?)(?:condition|state|status|regrowth)"
    r"|missing(?:limbs|legs)|(?:limbs|legs)missing|damageregrowth",
    "pleopod": r"(?:pleopods?|ple)(?:condition|state|status|regrowth|clip|clipped)?",
    "maturity": r"(?:maturity|mature|matured|maturation|mat)(?:condition|state|status|stage)?|setose",
}


def _at(event: str, thing: str) -> str:
    return f"{event}(?:{thing})|(?:{thing})(?:at|of|on)?{event}"


def _events(name: str, thing: str, numbered: str | None = None) -> dict[str, tuple[str, ...]]:
    """The roles of something recorded at release and at recapture."""
    return {
        f"{event}_{name}": (_at(pattern, thing), *([f"(?:{numbered}){number}"] if numbered else []))
        for event, pattern, number in (("release", _RELEASE, 1), ("recapture", _RECAPTURE, 2))
    }


_PLACE = "location|loc|area|site|region|zone"

VOCABULARY: dict[str, tuple[str, ...]] = {
    "tag": (
        r"(?:v|species|lobster|crab|floy|pit|tbar)?tag(?:number|num|no|nr|id|code)?",
        r"(?:animal|lobster|crab|individual)(?:id|number|no)|individual|animal|marca",
        "id",
    ),
    "tag_prefix": ("tagprefix|prefix|tagseries",),
    "tag_type": ("tagtype",),
    "project": ("project(?:id|code)?",),
    **_events("date", "date", "date"),
    **_events("length", _LENGTH, _LENGTH),
    "date": (
        "date|datetime|fecha|datum",
        r"(?:capture|catch|caught|sample|sampling|trip|survey|fishing|haul|pull|retriev(?:e|al)|obs)date"
        r"|date(?:of)?(?:capture|captured|catch|caught|sampled|hauled)",
        r"report(?:created|ed)?date|datereported",
    ),
    "year": ("year|yr|yyyy|yy|y",),
    "month": ("month|mon|mo|mm|m",),
    "day": ("day|dayofmonth|dd|d",),
    **_events("year", "year|yr"),
    **_events("month", "month|mon|mo"),
    **_events("day", "day"),
    "length": (f"(?:capture|species)?(?:{_LENGTH})|talla|longueur",),
    "sex": ("sex|gender|sexe|sexo|sex(?:code|m|fm)", _at(_RELEASE, "sex")),
    "recapture_sex": (_at(_RECAPTURE, "sex"),),
    "location": (
        "location|locality",
        _at(_RELEASE, _PLACE),
        "(?:management|fishing|stat)?(?:area|region|zone)",
        "site|loc|(?:site|location)name",
        _at(_RECAPTURE, _PLACE),
    ),
    "event": ("event(?:type)?|(?:capture|record)type|tagynnew|tagstatus", "recaptured?|recap|rec"),
    "fate": (
        "fate|disposition|outcome|(?:retention|release)status|keepreleasedead",
        "kept|retained|dead|harvested",
    ),
    "unit": ("(?:length|size|cl|cw)?units?",),
    "trip": ("(?:trip|header|haul|sample|cruise|survey)(?:id|no|number|code|key)", "trip"),
    **{name: (f"(?:{pattern})(?:yn|yesno)?",) for name, pattern in _CONDITION.items()},
    **{role: found for name, pattern in _CONDITION.items() for role, found in _events(name, pattern).items()},
}
_WEIGHT = "(?:kg|t|tonnes|tons|lbs?|weight)?"
LANDINGS = {
    "landings": (
        f"(?:total|mean|monthly|commercial)?{_WEIGHT}(?:landings?|landed|catch|caught|harvest(?:ed)?){_WEIGHT}",
        "(?:total)?(?:kg|t|tonnes|tons|lbs|weight|quantity|volume)",
    ),
    "price": (
        "(?:beach|mean|average|avg|unit)?price.*",
        ".*price.*",
        "(?:[a-z]{2}d|eur|gbp|dollars)per",
    ),
    "revenue": ("(?:landed|total)?(?:revenue|value|gvp)(?:[a-z]{3})?(?:millions?|000s?)?",),
    "unit": ("(?:catch|landings?|weight)?units?",),
}
ROLES = tuple(VOCABULARY | LANDINGS)
EVIDENCE_ROLES = tuple(role for role in ROLES if role.endswith(CONDITIONS))

# Not recognised, yet probably a sign of moulting that the user would want to hear about.
LIKE_EVIDENCE = re.compile(
    r"damage|^dam|limb|legs?$|(old|new|reg)ant|antenn|regr[eo]w|regen|pleopod|matur|setos|egg|berried"
    r"|mou?lt|^shell|^claw|^cond|^stage"
)
