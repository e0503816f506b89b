"""Which of a stock's files is which, from its name or else its title."""

import re
from pathlib import PurePosixPath

from core.base.errors import InputError
from core.base.source import Source
from core.casal.formats.ices.configuration import read_configuration
from core.casal.formats.ices.lowestoft import MAX_FILE_BYTES, rows_of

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
}
CONFIGURATION = "configuration"
HEAD_BYTES = 4096
SUFFIXES = (".dat", ".txt", ".tun", ".prn", "")

_NAMES = {role: role for role in ROLES} | {
    "canum": "cn",
    "natmor": "nm",
    "surveys": "survey",
    "fleet": "survey",
    "fleets": "survey",
    "tun": "survey",
    "tuning": "survey",
    "west": "sw",
    "weca": "cw",
    "matprop": "mo",
    "fprop": "pf",
    "mprop": "pm",
}
_REMARKS = ("reported", "total", "final", "revised", "updated", "new")
_TITLES = {
    "cn": r"^(?!.*(land|disc))(.*catch.*(\bnumbers?|\bno)\b|.*\bcanum\b)",
    "nm": r"^(?!.*(prop|before)).*natural.mortality",
    "sw": r"weight.*\bstock|\bstock.*weight",
    "mo": r"\bmatur",
    "pf": r"prop.*\bf\b",
    "pm": r"prop.*\bm\b",
}


def role_by_name(name: str) -> str | None:
    """cn.dat, COD_cn.dat, canum.txt and CANUM-reported.txt all hold catch numbers."""
    path = PurePosixPath(name.lower())
    if path.suffix not in SUFFIXES:
        return None
    words = re.findall("[a-z]+", path.stem) or [""]
    while len(words) > 1 and words[-1] in _REMARKS:
        words.pop()
    return "survey" if path.suffix == ".tun" else _NAMES.get(words[-1])


def role_by_content(source: Source) -> str | None:
    """Several files may be of `CONFIGURATION`, which is none of the `ROLES`."""
    if read_configuration([source]).files:
        return CONFIGURATION
    if PurePosixPath(source.name.lower()).suffix not in SUFFIXES or len(source.content) > MAX_FILE_BYTES:
        return None
    try:
        rows = rows_of(Source(source.name, source.content[:HEAD_BYTES]))[:6]
        numeric = [bool(re.match(r"-?[0-9]", row.text)) for row in rows]
    except InputError:
        return None
    if numeric[1:] == [True, False, True, True, True] and len(rows[4].words()) == 4:
        return "survey"
    if numeric[1:5] != [True] * 4:
        return None
    return next(
        (role for role, title in _TITLES.items() if re.search(title, rows[0].text[:200].lower())), None
    )
