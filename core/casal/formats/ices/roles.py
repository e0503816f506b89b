"""Which of a stock's files is which, from its name or else its title."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from pathlib import PurePosixPath

from core.base.errors import InputError
from core.base.source import Source
from core.casal.formats.ices.configuration import read_configuration
from core.casal.formats.ices.lowestoft import MAX_FILE_BYTES, Row, rows_of

ROLES = {
    "cn": "catch numbers",
    "nm": "natural mortality",
    "survey": "surveys",
    "sw": "stock weights",
    "cw": "catch weights",
    "mo": "maturity",
    "pf": "share of F before spawning",
    "pm": "share of M before spawning",
    "lw": "landed weights",
    "dw": "discard weights",
    "lf": "landed fraction",
    "ln": "landed numbers",
    "dn": "discarded numbers",
    "la": "total catch in tonnes",
}
BY_FLEET = ("cn", "cw", "lf", "lw", "dw")
HEAD_BYTES = 4096
SUFFIXES = (".dat", ".txt", ".tun", ".prn", "")

_NAMES = {role: role for role in ROLES} | {
    **dict.fromkeys(("surveys", "fleet", "fleets", "tun", "tuning"), "survey"),
    **dict.fromkeys(("lanum", "landnum"), "ln"),
    **dict.fromkeys(("dinum", "disnum", "discnum"), "dn"),
    **dict.fromkeys(("caton", "laton"), "la"),
    "canum": "cn",
    "natmor": "nm",
    "west": "sw",
    "weca": "cw",
    "wela": "lw",
    "wedi": "dw",
    "matprop": "mo",
    "fprop": "pf",
    "mprop": "pm",
}
_REMARKS = ("reported", "total", "final", "revised", "updated", "new")
_SPARE = re.compile(r"(?<![a-z])(old|copy|backup|bak|orig|original|prev|previous|test|alt)(?![a-z])")
_PARTS = {"land": {"cn": "ln", "cw": "lw"}, "disc": {"cn": "dn", "cw": "dw"}}
_NUMBERS, _WEIGHTS = r"\b(numbers?|nos?)\b", r"\b(weights?|wts?)\b"
_TITLES = {
    "cn": rf"^(?!.*(land|disc))(.*catch.*{_NUMBERS}|.*\bcanum\b)",
    "nm": r"^(?!.*(prop|before)).*\bnat(ural)?\W+mort",
    "sw": rf"{_WEIGHTS}.*\bstock|\bstock.*{_WEIGHTS}",
    "lw": rf"^(?!.*(disc|catch|tonnes))(?=.*\bland).*{_WEIGHTS}",
    "dw": rf"^(?!.*(land|catch|tonnes))(?=.*\bdisc).*{_WEIGHTS}",
    "cw": rf"^(?!.*(\bland|disc|tonnes|total))(?=.*catch).*{_WEIGHTS}",
    "ln": rf"^(?!.*(disc|catch))(?=.*\bland).*{_NUMBERS}",
    "dn": rf"^(?!.*(land|catch))(?=.*\bdisc).*{_NUMBERS}",
    "mo": r"\bmatur",
    "pf": r"prop.*\bf\b",
    "pm": r"prop.*\bm\b",
}
_TOWS = re.compile(rb"(?i)(?<![a-z])(tow|haul|station|stratum|statrec)")


class Claim(IntEnum):
    """How surely a file has its role, surest first."""

    NAMED = 0  # cn.dat, COD_cn.dat, CANUM-reported.txt
    JOINED = 1  # had6bcn.dat
    TITLED = 2
    VARIANT = 3  # sw0.dat, nm_M01.dat, old_sw.dat, cn_00001.dat


@dataclass(frozen=True, eq=False)
class StockFiles:
    """Each role has one file, or one for each fleet. `spare` are other versions of those."""

    by_role: dict[str, list[Source]]
    spare: list[Source]


def assign_roles(sources: Sequence[Source]) -> StockFiles:
    claims: dict[str, list[tuple[Claim, Source]]] = {}
    for source in sources:
        if found := role_of(source):
            claims.setdefault(found[0], []).append((found[1], source))
    files, fleets = StockFiles({}, []), read_configuration(sources).catch_fleets
    for role, claimed in claims.items():
        best = min(claim for claim, _ in claimed)
        chosen = [source for claim, source in claimed if claim == best]
        if best == Claim.VARIANT:
            chosen = [source for source in chosen if not _SPARE.search(_stem(source.name))] or chosen
        if role in BY_FLEET and len(chosen) == fleets > 1:
            chosen.sort(key=lambda source: source.name)
        elif len(chosen) > 1:
            raise InputError(
                f"{chosen[0].name} also holds {ROLES[role]}. Give one stock's files, or name the one to use "
                f"{role}.dat and remove the other.",
                chosen[1].name,
            )
        files.by_role[role] = chosen
        files.spare.extend(source for _, source in claimed if source not in chosen)
    return files


def role_by_name(name: str) -> str | None:
    """Where the name alone is enough."""
    path = PurePosixPath(name.lower())
    if path.suffix not in SUFFIXES:
        return None
    words = re.findall("[a-z]+", path.stem) or [""]
    while len(words) > 1 and words[-1] in _REMARKS:
        words.pop()
    return "survey" if path.suffix == ".tun" else _NAMES.get(words[-1])


def role_of(source: Source) -> tuple[str, Claim] | None:
    stem = _stem(source.name)
    if role := role_by_name(source.name):
        numbered = re.search(r"[a-z][ _(-]*([0-9]{1,3}|0[0-9]+)\)?$", stem) and role_by_name(
            re.split("[^a-z]", stem)[0]
        )
        return _part(role, stem), Claim.VARIANT if numbered or _SPARE.search(stem) else Claim.NAMED
    rows = _head(source)
    numeric = [bool(re.match(r"-?[0-9]", row.text)) for row in rows]
    words = re.findall("[a-z]+", stem)
    named = next((_NAMES[word] for word in words if word in _NAMES), None)
    if numeric[1:] == [True, False, True, True, True] and len(rows[4].words()) == 4:
        return "survey", Claim.VARIANT if named or _SPARE.search(stem) else Claim.TITLED
    if numeric[1:5] != [True] * 4:
        return None
    if named and named != "survey":
        return _part(named, stem), Claim.VARIANT
    titled = next((r for r, title in _TITLES.items() if re.search(title, rows[0].text[:200].lower())), None)
    bare = re.sub(rf"(fin|{'|'.join(_REMARKS)})?[^a-z]*$", "", stem)
    joined = next(
        (_NAMES[name] for name in sorted(_NAMES, key=len, reverse=True) if bare.endswith(name)), None
    )
    if joined and joined != "survey" and not _SPARE.search(stem):
        return joined, Claim.JOINED
    return (titled, Claim.VARIANT if _SPARE.search(stem) else Claim.TITLED) if titled else None


def is_tow_table(source: Source) -> bool:
    """A survey's raw records, with a row for each tow."""
    header = source.content[:HEAD_BYTES].split(b"\n")[0]
    return (
        bool(_TOWS.search(header))
        and len(re.findall(rb"[,;\t]", header.strip(b",;\t\r "))) >= 3
        and (bool(re.search(rb"(?i)year|date", header)))
    )


def refuse_tows(sources: Sequence[Source]) -> None:
    for source in filter(is_tow_table, sources):
        raise InputError(
            "This is a table of survey tows. The fit needs an index made from them: for each survey, a row "
            "for each year with the effort and the number at each age, in a Lowestoft file (survey.dat).",
            source.name,
        )


def _stem(name: str) -> str:
    return PurePosixPath(name.lower()).stem


def _part(role: str, stem: str) -> str:
    """canum-discards.txt holds discards, not the catch."""
    parts = [roles for word, roles in _PARTS.items() if re.search(f"(?<![a-z]){word}", stem)]
    return parts[0].get(role, role) if len(parts) == 1 else role


def _head(source: Source) -> list[Row]:
    if PurePosixPath(source.name.lower()).suffix not in SUFFIXES or len(source.content) > MAX_FILE_BYTES:
        return []
    try:
        return rows_of(Source(source.name, source.content[:HEAD_BYTES]))[:6]
    except InputError:
        return []
