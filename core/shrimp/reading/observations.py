"""Long and wide tables to observations: one quantity's values, with the names and time of each."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.base.words import listing
from core.inputs.asking import quoted
from core.inputs.headers import is_unnamed, key, words
from core.inputs.labels import Labels, fold, require_known_encoding
from core.inputs.numbers import is_numeric, read_numbers
from core.inputs.table import UNREADABLE, Table
from core.shrimp.reading.values import read_amounts, read_years
from core.shrimp.reading.vocabulary import DIMENSIONS, ENVIRONMENT, EVERY, MEASURE, VOCABULARY

NAMED = (*DIMENSIONS, "season")
TOTAL = re.compile(r"all|(grand )?total|sum|all (zones|areas|sizes|species)|whole stock|gulf ?wide|annual")
ZONE_LIKE = re.compile(
    r"(?i)(stat\W?)?(zone|area|region|site|pop|z|x|sz)?[\W_]*\d+([\W_]+\d+)?|(zone|area|region|pop)[\W_]*\w+|[a-z]"
)
NOT_A_ZONE = (
    r"se|sd|cv|var|lower|upper|[lu]cl|min|max|mean|median|raw|log|std|nominal|standardi[sz]ed|obs|pred|fit"
    r"|lag\d*|kg|lbs?|mt|tonnes|bottom|surface|(?:num|number|weight|count)s?"
)


def same_name(name: str) -> str:
    """Zone 11, zone_11 and 11 are one zone; brown and Brown shrimp are one species."""
    name = fold(name)
    if TOTAL.fullmatch(name):
        return EVERY
    return fold(re.sub(r"^(?:stat\W?)?zone[\s_.]*(?=\d)|(?<=\w)[\s_]shrimp$", "", name))


class Names(dict[str, Labels]):
    """The names in each of NAMED. Number 0 stands for all."""

    def __init__(self) -> None:
        plurals = ("species", "zones", "sizes", "seasons")
        super().__init__(
            {kind: Labels(plural, same_name) for kind, plural in zip(NAMED, plurals, strict=True)}
        )
        for labels in self.values():
            labels.number(EVERY, rows=0)

    def of(self, kind: str) -> list[str]:
        return [EVERY, *self[kind].names[1:]]


@dataclass(frozen=True, eq=False)
class Observed:
    """`rows` has table, row, year, time (any fraction of the year), value, and a number for each of NAMED.

    `quantity` is index, catch or a covariate's role, and `title` its header.
    """

    quantity: str
    title: str
    rows: pd.DataFrame


# Each column of a wide table: its quantity ("" where the headers don't say) and its zone or year.
Spread = Mapping[str, tuple[str, str]]


def find_spread(table: Table, forced: bool) -> Spread:
    """The columns that each hold one zone, or one year if the table has no column of years."""
    spare = [header for header in table.spare_headers() if not is_unnamed(header)]
    if "year" not in table.roles:
        years = {h: ("", match[1]) for h in spare if (match := re.fullmatch(r"[XY]?([12]\d{3})(\.0)?", h))}
        return years if len(years) > 2 else {}
    if "zone" in table.roles:
        return {}
    titled = {header: found for header in spare if (found := _quantity_and_zone(header))}
    if len(titled) > len({quantity for quantity, _ in titled.values()}):
        return {header: found for header, found in titled.items() if found[0] not in table.roles}
    if "index" in table.roles:
        return {}
    numeric = [
        h
        for h in spare
        if is_numeric(table, h) or (ZONE_LIKE.fullmatch(h) and not table.column(h).filled.any())
    ]
    zones = [
        header
        for header in numeric
        if not any(map(MEASURE.fullmatch, words(header))) and header.lower() != "n"
    ]
    evident = [header for header in zones if ZONE_LIKE.fullmatch(header) or same_name(header) == EVERY]
    by_year = not {"season", "size", "species"} & set(table.roles)
    codes = table.column(table.header("year")).codes
    years_repeat = by_year and len(np.unique(codes[table.kept])) < 0.7 * table.kept.sum()
    if not forced and (len(zones) < 2 or years_repeat or (not evident and len(zones) < len(numeric))):
        return {}
    if len(evident) < len(zones) and not forced:
        message = f"{listing(map(quoted, zones))} were each read as a zone. If they aren't, map the columns."
        table.note("Layout", "warning", message)
    return {header: ("", re.sub(r"^X(?=\d)", "", header)) for header in zones}


def _quantity_and_zone(header: str) -> tuple[str, str] | None:
    """Such as cpue_11 or "Zone 14 catch"."""
    bare = re.sub(r"\s*[(\[].*[)\]]$", "", header)
    for pattern in (
        r"(?P<what>[^\W\d_]+)[\s_.:-]*(?P<zone>.+)",
        r"(?P<zone>.+?)[\s_.:-]+(?P<what>[^\W\d_]+)",
    ):
        if (match := re.fullmatch(pattern, bare)) and not re.fullmatch(NOT_A_ZONE, key(match["zone"])):
            for quantity in ("index", "catch", *ENVIRONMENT):
                if any(re.fullmatch(known, key(match["what"])) for known in VOCABULARY[quantity]):
                    return quantity, match["zone"]
    return None


def observe(table: Table, number: int, spread: Spread, holds: str, names: Names) -> list[Observed]:
    """`holds` is the quantity in the wide columns whose headers don't say."""
    require_known_encoding(table, list(spread))
    across_years = "year" not in table.roles
    base = _names_and_times(table, number, names)
    columns = [(role, table.header(role), "") for role in table.roles if role not in (*NAMED, "year")]
    columns += [(quantity or holds, header, place) for header, (quantity, place) in spread.items()]
    amounts = [
        read_amounts(table, header, signed=role not in ("index", "catch")) for role, header, _ in columns
    ]
    empty = np.all([np.isnan(parsed.values) for parsed in amounts], axis=0)
    table.set_aside(empty & np.any([parsed.unreadable for parsed in amounts], axis=0), UNREADABLE)
    table.set_aside(empty, "no value")
    observed = []
    for (quantity, header, place), parsed in zip(columns, amounts, strict=True):
        rows = base.assign(value=parsed.values)[table.kept & ~np.isnan(parsed.values)]
        if place:
            rows = rows.assign(
                **({"year": int(place)} if across_years else {"zone": names["zone"].number(place)})
            )
            table.roles.setdefault(quantity, []).append(header)
        observed.append(Observed(quantity, quantity if place else header, rows))
    return observed


def _names_and_times(table: Table, number: int, names: Names) -> pd.DataFrame:
    years = np.nan_to_num(read_years(table)) if "year" in table.roles else np.zeros(len(table))
    base = pd.DataFrame({"table": number, "row": np.arange(len(table)), "year": years.astype(int)})
    for kind in NAMED:
        if kind in table.roles and not table.column(table.header(kind)).filled.any():
            del table.roles[kind]
        base[kind] = names[kind].read(table, table.header(kind)) if kind in table.roles else 0
        table.set_aside(base[kind].to_numpy() < 0, f"no {kind}")
    fractions = np.round(years % 1, 3)
    distinct, which = np.unique(fractions, return_inverse=True)
    if "season" not in table.roles and 1 < len(distinct) <= 53:
        base["season"] = np.array([names["season"].number(f"+{part:g}") for part in distinct])[which]
    elif "season" in table.roles:
        clock = next((h for h in table.spare_headers() if key(h) == "time" and is_numeric(table, h)), None)
        fractions = read_numbers(table, clock).values - base["year"].to_numpy() if clock else fractions
    return base.assign(time=np.where((fractions >= 0) & (fractions < 1), fractions, np.nan))
