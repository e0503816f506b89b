"""What a header, a series' name or a file's name says that its numbers are."""

import re
import unicodedata
from dataclasses import dataclass

from core.inputs.headers import BRACKETED, key, words
from core.inputs.labels import fold
from core.shrimp.reading.vocabulary import ENVIRONMENT, EVERY, MEASURE, REMOVALS, VOCABULARY

TOTAL = re.compile(r"all|(grand )?total|sum|all (zones|areas|sizes|species)|whole stock|gulf ?wide|annual")
SUMMED = re.compile(r"all|(sub|grand)?tot(al|ale|aal)?s?|sum|combined|overall|both|whole|\w*wide|gesamt")
ZONE = re.compile(
    r"(?i)(stat\W?)?(zone|area|region|site|pop|z|x|sz)?[\W_]*\d+([\W_]+\d+)?|(zone|area|region|pop)[\W_]*\w+"
)
GEAR = re.compile(
    r"fleets?|gears?|\w*trawl\w*|traps?|pots?|creels?|\w*lines?|\w*liners?|ll|\w*seine\w*|ps|\w*nets?|dredges?"
    r"|hooks?|troll|bb|baitboat|harpoon|otter|beam|commercial|comm?|recreational|rec|sport|charter|artisanal"
    r"|industrial|subsistence|bycatch|others?|foreign|domestic|inshore|offshore"
)
# Words that name a place, and so suggest a zone.
PLACE = re.compile(
    r"texas|louisiana|mississippi|alabama|florida|georgia|carolina|tx|la|ms|al|fl|ga|[ns]c|[ns][ew]"
    r"|(?:north|south)?(?:east|west)(?:ern)?|(?:north|south)(?:ern)?|central|(?:in|off|near)shore"
    r"|bay|sound|bank|lagoon|estuary|coast"
)
# Words that mark one of several accounts of the same catch.
VERSION = re.compile(
    r"reported|raised|trade|official|ices|fao|wg|estimated?|reconstructed|corrected|adjusted|revised|original"
    r"|old|new|low|high|base|alt\w*|scenario|nominal|live|whole|gutted|tails?|heads?|tac|quota"
)
WEIGHT = re.compile(r"kgs?|lbs?|pounds|m?t|kt|tonnes?|tons?|millions?|thousands?|0+s?")
# Tried in this order, on a header's words.
KINDS = {
    "other": r"effort|price|revenue|lower|upper|[lu]c[li]|ci|lwr|upr|min|max|var|variance|pred\w*|fit|fitted"
    r"|resid\w*|lag|tac|quota|stdevfac|n(?= (?:obs|tows|hauls))|tows|hauls|stations|samples?|depth",
    "error": r"cvs?|se|sd|sem|sigma|log ?s[ed]|s[ed]log|stdev|stddev|stderr|(?:std|standard) (?:err|dev)\w*"
    r"|[rp]se|err|error|uncertainty",
    "time": r"years?|yr|time|timing|month",
    "index": r"[cl]pue|index|indices|idx|^i(?=\d)|survey|abundance|catch (?:rate|per (?:unit )?\w+)",
    "discards": r"(?:dead )?discard(?:s|ed)?",
    "catch": r"catch(?:es)?|landings?|landed|harvest|yield|removals",
}
SHARE = re.compile(r"(?i)%|(?<![a-z])(pct|perc|percent(age)?|prop|proportion|share|fraction|ratio)(?![a-z])")
SPICT = re.compile(r"(obs|time|stdevfac)([cie])(\d*)")
SPICT_KINDS = {"obsi": "index", "timei": "time", "obsc": "catch"}
NOT_A_NAME = re.compile(
    r"mean|median|raw|log|ln|std|nominal|standardi[sz]ed|obs|bottom|surface|(?:num|number|weight|count)s?"
    r"|id|code|vessel|date|days?|hours|catchability|wt|flag|use|include"
)
# Labels of what is called an index but is no second measure of the stock: a bound, a copy or a driver.
NO_SECOND_INDEX = re.compile(
    r"(?i)lo|hi|low|high|[lu]9[05]|q\d{2,3}|[\d.]+ ?%|(?:re)?scaled|smooth(?:ed)?|doy|area|catch"
    r"|nao|amo|enso|pdo|oni|soi|climate|environment(?:al)?|upwelling|drought|flow|condition|recruit\w*"
)


@dataclass(frozen=True)
class Meaning:
    """`kind` is one of KINDS or ENVIRONMENT, or "" where the text doesn't say. `label` is the rest of it."""

    kind: str
    label: str

    @property
    def words(self) -> list[str]:
        return split(self.label)

    @property
    def is_place(self) -> bool:
        return self.has(PLACE) and not self.has(VERSION)

    def has(self, pattern: re.Pattern[str]) -> bool:
        return any(map(pattern.fullmatch, self.words))


def split(text: str) -> list[str]:
    return [part for word in words(text) for part in re.findall(r"\d+|\D+", word)]


def same_name(name: str) -> str:
    """Zone 11, zone_11 and 11 are one zone; brown and Brown shrimp are one species."""
    name = fold(name)
    if TOTAL.fullmatch(name):
        return EVERY
    return fold(re.sub(r"^(?:stat\W?)?zone[\s_.]*(?=\d)|(?<=\w)[\s_]shrimp$", "", name))


def meaning(text: str) -> Meaning:
    """Such as the index "11" for cpue_11, and the error of "index1" for index1_cv."""
    text = unicodedata.normalize("NFKC", text)
    if spict := SPICT.fullmatch("".join(words(text))):
        return Meaning(SPICT_KINDS.get(spict[1] + spict[2], "other"), spict[3])
    bare = BRACKETED.sub(lambda part: part[0] if _found(KINDS["error"], part[0]) else "", text[:200]).strip()
    for kind, pattern in KINDS.items():
        if (rest := _found(pattern, bare)) is not None:
            if kind in REMOVALS and SHARE.search(text):
                return Meaning("other", rest)
            return Meaning(kind, rest.strip(" ()[]") if kind in ("error", "time") else _without_unit(rest))
    for kind in ENVIRONMENT:
        if (rest := _found("|".join(VOCABULARY[kind]), bare)) is not None:
            return Meaning(kind, _without_unit(rest))
    if re.fullmatch(VOCABULARY["index"][-1], key(bare)):
        return Meaning("index", "")
    measured = any(map(MEASURE.fullmatch, words(bare))) or bare.lower() == "n" or SHARE.search(text)
    return Meaning("other" if measured else "", re.sub(r"^X(?=\d)", "", bare or text))


def _found(pattern: str, text: str) -> str | None:
    """The text without the words that match, or None if none do."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    plain = re.sub(r"[\W_]", " ", spaced)
    if not (match := re.search(rf"(?i)(?<![^\W\d])(?:{pattern})(?![^\W\d])", plain)):
        return None
    parts = (spaced[: match.start()], spaced[match.end() :])
    return " ".join(filter(None, (part.strip(" _.:-") for part in parts)))


def _without_unit(label: str) -> str:
    return re.sub(rf"(?i)(?:(?:^|[\s_.]+)(?:{WEIGHT.pattern.removesuffix('|0+s?')}|000s?))+$", "", label)


def short_name(header: str) -> str:
    """What results call a column's series: 1 for index1, and TX for cpue_TX. Any other header stays whole."""
    bare = re.sub(r"\s*[(\[].*[)\]]$", "", header)
    quantities = "|".join(known for kind in ("index", "catch", *ENVIRONMENT) for known in VOCABULARY[kind])
    for pattern in (
        r"(?P<what>[^\W\d_]+)[\s_.:-]*(?P<name>.+)",
        r"(?P<name>.+?)[\s_.:-]+(?P<what>[^\W\d_]+)",
    ):
        match = re.fullmatch(pattern, bare)
        if match and re.fullmatch(quantities, key(match["what"])) and not re.fullmatch(quantities, key(bare)):
            return match["name"]
    return re.sub(r"^X(?=\d)", "", header)


def file_stem(name: str) -> str:
    """The sheet's name, or else the file's without its folder and extension."""
    name = re.split(r"[/\\]", name)[-1]
    return name.rpartition("[")[2][:-1] if name.endswith("]") else re.sub(r"\.\w{1,4}$", "", name)


def file_holds(name: str) -> str:
    """The quantity that a file is named for, or ""."""
    stem = " ".join(words(file_stem(name)))
    hints = {
        "index": r"[cl]pue|index|indices|abund|survey|catch ?(rate|per)",
        "catch": r"catch|landing|harvest|removal",
        "discards": "discard",
        "temperature": "temperature",
        "salinity": "salin",
        "oxygen": "oxygen",
    }
    found = [quantity for quantity, hint in hints.items() if re.search(hint, stem)]
    if found[:2] == ["index", "catch"] and not re.search(r"catch ?(rate|per)", stem):
        return ""
    return "discards" if found == ["catch", "discards"] and "land" not in stem else next(iter(found), "")


def named_for_errors(name: str) -> bool:
    return _found(KINDS["error"] + "|errors?|ses|(?:cpue|index)(?:se|cv)", file_stem(name)) is not None
