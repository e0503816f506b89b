"""Bytes in any encoding to UTF-8 with "\\n" line ends."""

import codecs
import re
from dataclasses import dataclass
from itertools import islice

from core.base.errors import InputError
from core.base.source import MAX_BYTES, Source

SAMPLE = 2**16
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
NOT_TEXT = {
    b"%PDF-": "a PDF",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"\x1f\x8b": "a compressed file",
    b"PK\x03\x04": "a zip archive or a workbook",
    b"\xd0\xcf\x11\xe0": "an Office document",
    b"PAR1\x15": "a Parquet file",
    b"SQLite format": "a database",
}
CODE_PAGES = {
    "cp1252": "Western, Windows",
    "mac_roman": "Western, Mac",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp932": "Japanese",
    "gbk": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp949": "Korean",
}
WESTERN_LETTERS = "àáâãäåæçèéêëìíîïñòóôõöøùúûüßœðþý"
WESTERN_SIGNS = "°µ±²³½–—’‘“”€£·×\xa0"
HIGH_WORD = re.compile(rb"[A-Za-z]?[\x80-\xff][A-Za-z\x80-\xff]{0,40}")
CONTROLS = bytes([*range(1, 9), *range(14, 26), *range(28, 32)])
COLOUR_CODE = re.compile(rb"\x1b\[[0-9;]*m")


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("fishadvice_windows", _as_windows)


@dataclass(frozen=True)
class Decoded:
    """`code_page` is set where one had to be guessed. `rivals` are (code page, sample) if it is in doubt."""

    content: bytes
    code_page: str | None = None
    rivals: tuple[tuple[str, str], ...] = ()


def to_utf8(source: Source, encoding: str | None = None) -> Decoded:
    """A byte-order mark or valid UTF-8 wins over `encoding`, which may be meant for another file."""
    raw = source.content
    if len(raw) > MAX_BYTES:
        raise InputError(f"The file is larger than the limit of {MAX_BYTES // 2**20} MB.", source.name)
    for mark, kind in NOT_TEXT.items():
        if raw.startswith(mark):
            raise InputError(f"This is {kind}, not text. Save the data as CSV or plain text.", source.name)
    if wide := _wide_encoding(raw):
        raw = raw.decode(wide, "replace").encode()
    start = raw[:SAMPLE]
    if len(start) - len(start.translate(None, CONTROLS)) > 2 + len(start) / 50:
        raise InputError("This isn't a text file or a workbook. Save the data as CSV or xlsx.", source.name)
    raw = raw.removeprefix(codecs.BOM_UTF8)
    decoded = Decoded(raw) if _is_utf8(raw) else _from_code_page(raw, encoding)
    return Decoded(_tidy(decoded.content), decoded.code_page, decoded.rivals)


def _wide_encoding(raw: bytes) -> str | None:
    for mark, name in MARKS:
        if raw.startswith(mark):
            return name
    start = raw[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_utf8(raw: bytes) -> bool:
    try:
        return raw.isascii() or bool(raw.decode())
    except UnicodeDecodeError:
        return False


def _from_code_page(raw: bytes, encoding: str | None) -> Decoded:
    if encoding:
        return Decoded(raw.decode(encoding, "replace").encode(errors="replace"))
    words = [match[0] for match in islice(HIGH_WORD.finditer(raw), 5000)]
    if sum(map(_is_utf8, words)) >= len(words) / 2:  # UTF-8 with a few letters pasted in from elsewhere
        return Decoded(raw.decode("utf-8", "fishadvice_windows").encode())
    sample = b" ".join(dict.fromkeys(words))
    oddity, page = min((_oddity(sample.decode(page, "replace")), page) for page in ("cp1252", "mac_roman"))
    rivals: tuple[tuple[str, str], ...] = ()
    if oddity > 0.2:
        pages = _likely_pages(sample)
        page = pages[0]
        rivals = tuple((name, sample.decode(name, "replace")[:20]) for name in pages)
    return Decoded(raw.decode(page, "replace").encode(), page, rivals)


def _oddity(text: str) -> float:
    """The share of the non-ASCII characters that would be out of place in a Western European language."""
    odd = []
    for before, char, after in zip(f" {text}", text, f"{text[1:]} ", strict=False):
        if char.isascii():
            continue
        if char.lower() in WESTERN_LETTERS:
            crowded = not before.isascii() and not after.isascii()
            odd.append(crowded or (char.isupper() and before.islower()))
        else:
            inside_word = before.isalpha() and after.isalpha() and char not in "’–\xa0"
            odd.append(char not in WESTERN_SIGNS or inside_word)
    return sum(odd) / max(len(odd), 1)


def _likely_pages(sample: bytes) -> list[str]:
    from charset_normalizer import from_bytes

    ranked = [match.encoding for match in from_bytes(sample[:SAMPLE], cp_isolation=list(CODE_PAGES))]
    fitting = [page for page in CODE_PAGES if "\ufffd" not in sample.decode(page, "replace")]
    return [page for page in dict.fromkeys(ranked + fitting) if page in CODE_PAGES]


def _tidy(content: bytes) -> bytes:
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\x1b" in content:
        content = COLOUR_CODE.sub(b"", content)
    for stray in (b"\0", b"\x1a", b"\x1f"):
        if stray in content:
            content = content.replace(stray, b"")
    return content if content.isascii() else content.replace(codecs.BOM_UTF8, b"")
