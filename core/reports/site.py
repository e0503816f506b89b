"""The published advice as static pages, which any web server can host."""

import hashlib
import json
import os
import re
from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import partial
from pathlib import Path

from filelock import FileLock

from core.base.errors import InputError
from core.base.progress import Progress, silent
from core.base.table_files import safe_name
from core.base.words import day
from core.reports import Kind, build_report, webpage
from core.reports.content import DAMAGED_ELSEWHERE, Advice, advice_of, damaged_words
from core.reports.history import history_items
from core.reports.overview import in_a_sentence, status_chart, worst_first
from core.reports.webpage import tag
from core.runs import disk
from core.runs.desk import Desk, Edition
from core.runs.record import installed_versions
from core.runs.shelf import Shelf
from core.runs.stocks import Entry, StockRuns, stocks_of, unplaced

MANIFEST = ".fishadvice-site.json"
OURS = re.compile(r"index\.html|(assets|stocks|runs|downloads)/[^/\\]+")
DOWNLOADS: dict[Kind, str] = {
    "pdf": "Advice sheet (PDF)",
    "pptx": "Slides (PowerPoint)",
    "zip": "All tables (zip)",
}


# Each file's name, and how to make it.
Files = dict[str, Callable[[], bytes]]


def write_site(home: Path, folder: Path, progress: Progress = silent) -> int:
    """Returns the number of stocks. It reads the library as a visitor, so it holds nothing more."""
    desk = Desk(home, lambda: False)
    with FileLock(disk.make_folder(home) / "site.lock") if os.access(home, os.W_OK) else nullcontext():
        while True:
            shelf = desk.shelf()
            _write(folder, _files(desk, shelf), progress)
            if desk.shelf().runs == shelf.runs:  # or something was published or withdrawn meanwhile
                return len(stocks_of(shelf))


def _files(desk: Desk, shelf: Shelf) -> Files:
    by_key = stocks_of(shelf)
    listed = worst_first(desk, list(by_key.values()))
    stocks = [by_key[row.key] for row in listed]
    site: Files = {f"assets/{name}": content.encode for name, content in webpage.scripts().items()}
    rows = [row for stock in stocks for row in _add_stock(site, desk, stock)]
    body = tag("h1", "Fishery advice")
    if unplaced(shelf):
        body += tag("p", DAMAGED_ELSEWHERE, "alarm")
    if rows:
        body += tag("p", in_a_sentence(listed), "headline") + webpage.summary_table(rows)
    else:
        body += tag("p", "No advice has been published yet.")
    if chart := status_chart(listed, numbered=False):
        body += webpage.item_html(chart)
    return site | {"index.html": lambda: webpage.document("Fishery advice", f"<nav>{body}</nav>", "")}


def _write(folder: Path, files: Files, progress: Progress) -> None:
    """The manifest lists a file before it is written, and no file that it doesn't list is ever touched.

    What is no longer published goes first. A page that can't then be renewed is removed, since it may hold
    what has been withdrawn or withheld.
    """
    ours = _listed(folder)
    for name in ours:
        _draft(folder / name).unlink(missing_ok=True)
    _remove(folder, ours - set(files))
    stale = {name for name in ours & set(files) if name.endswith(".html")}
    try:
        if foreign := [name for name in files if name not in ours and os.path.lexists(folder / name)]:
            raise InputError(
                f"This file is not listed in {MANIFEST} as one that fishadvice wrote, so it is left alone. "
                "Move it, or choose another folder.",
                str(folder / foreign[0]),
            )
        _put(folder / MANIFEST, json.dumps(sorted(files), indent=1).encode())
        for at, (name, content) in enumerate(files.items()):
            progress(at / len(files), "Writing the pages and downloads")
            if not (name.startswith("downloads/") and (folder / name).exists()):
                _put(folder / name, content())
            stale.discard(name)
    finally:
        _remove(folder, stale)


def _listed(folder: Path) -> set[str]:
    try:
        names = json.loads((folder / MANIFEST).read_bytes())
        if not isinstance(names, list):
            raise TypeError(names)
        return {name for name in names if OURS.fullmatch(name) and not name.endswith("/..")}
    except (FileNotFoundError, NotADirectoryError):
        return set()
    except (ValueError, TypeError):
        raise InputError(
            "This list of the site's files is damaged, so nothing was changed, and withdrawn advice may "
            "still be there. Empty the folder of the site's files, and write it again.",
            str(folder / MANIFEST),
        ) from None


def _draft(path: Path) -> Path:
    """A fixed name, so that what a kill left can be found."""
    return path.with_name(f".{path.name}.fishadvice")


def _put(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        disk.write_bytes(_draft(path), content)
        disk.move(_draft(path), path)
    finally:
        _draft(path).unlink(missing_ok=True)


def _remove(folder: Path, names: set[str]) -> None:
    for name in names:
        (folder / name).unlink(missing_ok=True)
        if "/" in name:
            with suppress(OSError):  # unless it is empty
                (folder / name).parent.rmdir()


def _add_stock(site: Files, desk: Desk, stock: StockRuns) -> list[tuple[str, Advice | list[str]]]:
    page = f"stocks/{safe_name(stock.key)[:50]}-{_mark(stock.key)}.html"
    rows: list[tuple[str, Advice | list[str]]] = []
    current, earlier = "", ""
    for entry in stock.published:
        edition = _edition(desk, entry)
        if edition is None:
            if entry in stock.current:
                current += f"<nav>{tag('p', damaged_words(entry), 'alarm')}</nav>"
                rows.append((page, [stock.name, damaged_words(entry)]))
            continue
        advice = advice_of(edition)
        sheet = _downloads(site, edition) + webpage.sheet(advice, entry.id)
        if entry in stock.current:
            current += sheet
            rows.append((page, advice))
        else:
            _add_earlier(site, advice, sheet, page)
            label = tag("span", f"{advice.title}, {day(entry.published)}")
            earlier += f'<li><a href="../runs/{entry.id}.html">{label}</a></li>'
    history = "".join(map(webpage.item_html, history_items(desk, stock))) + f"<ul>{earlier}</ul>"
    head = f'<nav><a href="../index.html">All stocks</a>{tag("h1", stock.name)}</nav>'
    body = f"{head}{current}<nav><h2>Past advice</h2>{history}</nav>"
    site[page] = lambda: webpage.document(stock.name, body, "../")
    return rows


def _add_earlier(site: Files, advice: Advice, sheet: str, current: str) -> None:
    link = f'<a href="../{current}">See the current advice.</a>'
    body = f'<nav><p class="alarm">This advice has been replaced. {link}</p></nav>{sheet}'
    site[f"runs/{advice.run.id}.html"] = lambda: webpage.document(advice.title, body, "../")


def _edition(desk: Desk, entry: Entry) -> Edition | None:
    try:
        return desk.editions([entry.id])[0]
    except InputError:
        return None


def _downloads(site: Files, edition: Edition) -> str:
    """A file's name marks all that went into it, so one that is already there need not be made again."""
    runs = [(run.id, run.publication, run.withheld) for run in (edition.run, edition.earlier) if run]
    mark = _mark((runs, edition.bridge is None, edition.cause, edition.lost, installed_versions()))
    stem = f"downloads/advice-{edition.run.id}-{mark}"
    links = []
    for kind, label in DOWNLOADS.items():
        site[f"{stem}.{kind}"] = partial(build_report, [edition], kind)
        links.append(f'<a href="../{stem}.{kind}" download>{label}</a>')
    return f'<nav aria-label="Downloads">{" · ".join(links)}</nav>'


def _mark(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:8]
