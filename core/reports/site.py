"""The published advice as static pages, which any web server can host."""

import hashlib
import json
from collections.abc import Callable
from functools import partial
from pathlib import Path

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
from core.runs.stocks import Entry, StockRuns, stocks_of, unplaced

MANIFEST = ".fishadvice-site.json"
DOWNLOADS: dict[Kind, str] = {
    "pdf": "Advice sheet (PDF)",
    "pptx": "Slides (PowerPoint)",
    "zip": "All tables (zip)",
}


def write_site(home: Path, folder: Path, progress: Progress = silent) -> int:
    """Returns the number of stocks. It reads the library as a visitor, so it holds nothing more."""
    desk = Desk(home, lambda: False)
    shelf = desk.shelf()
    by_key = stocks_of(shelf)
    listed = worst_first(desk, list(by_key.values()))
    stocks = [by_key[row.key] for row in listed]
    site = _Site(folder)
    for name, content in webpage.scripts().items():
        site.write(f"assets/{name}", content.encode)
    rows = []
    for at, stock in enumerate(stocks):
        progress(at / len(stocks), "Writing each stock's pages")
        rows += _write_stock(site, desk, stock)
    body = tag("h1", "Fishery advice")
    if unplaced(shelf):
        body += tag("p", DAMAGED_ELSEWHERE, "alarm")
    if rows:
        body += tag("p", in_a_sentence(listed), "headline") + webpage.summary_table(rows)
    else:
        body += tag("p", "No advice has been published yet.")
    if chart := status_chart(listed, numbered=False):
        body += webpage.item_html(chart)
    site.write("index.html", lambda: webpage.document("Fishery advice", f"<nav>{body}</nav>", ""))
    site.remove_the_rest()
    return len(stocks)


class _Site:
    """The manifest lists the files that are ours. No other file in the folder is ever touched."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        try:
            self._earlier = set(json.loads((folder / MANIFEST).read_bytes()))
        except (FileNotFoundError, NotADirectoryError, ValueError):
            self._earlier = set()
        self._written: set[str] = set()

    def write(self, name: str, content: Callable[[], bytes], *, unless_there: bool = False) -> None:
        path = self._folder / name
        if name not in self._earlier | self._written:
            if path.exists():
                raise InputError(
                    "This file is not one that fishadvice wrote, so it is left alone. Choose another folder.",
                    str(path),
                )
            path.parent.mkdir(parents=True, exist_ok=True)
            self._list(self._earlier | self._written | {name})  # first, so that a kill leaves no stray
        self._written.add(name)
        if not (unless_there and path.exists()):
            path.parent.mkdir(parents=True, exist_ok=True)
            disk.replace_bytes(path, content())

    def remove_the_rest(self) -> None:
        for name in self._earlier - self._written:
            if (self._folder / name).resolve().is_relative_to(self._folder.resolve()):
                (self._folder / name).unlink(missing_ok=True)
        self._list(self._written)

    def _list(self, names: set[str]) -> None:
        disk.replace_json(self._folder / MANIFEST, sorted(names))


def _write_stock(site: _Site, desk: Desk, stock: StockRuns) -> list[tuple[str, Advice | list[str]]]:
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
            _write_earlier(site, advice, sheet, page)
            label = tag("span", f"{advice.title}, {day(entry.published)}")
            earlier += f'<li><a href="../runs/{entry.id}.html">{label}</a></li>'
    history = "".join(map(webpage.item_html, history_items(desk, stock))) + f"<ul>{earlier}</ul>"
    head = f'<nav><a href="../index.html">All stocks</a>{tag("h1", stock.name)}</nav>'
    body = f"{head}{current}<nav><h2>Past advice</h2>{history}</nav>"
    site.write(page, lambda: webpage.document(stock.name, body, "../"))
    return rows


def _write_earlier(site: _Site, advice: Advice, sheet: str, current: str) -> None:
    link = f'<a href="../{current}">See the current advice.</a>'
    body = f'<nav><p class="alarm">This advice has been replaced. {link}</p></nav>{sheet}'
    site.write(f"runs/{advice.run.id}.html", lambda: webpage.document(advice.title, body, "../"))


def _edition(desk: Desk, entry: Entry) -> Edition | None:
    try:
        return desk.editions([entry.id])[0]
    except InputError:
        return None


def _downloads(site: _Site, edition: Edition) -> str:
    """A file's name marks all that went into it, so one that is already there need not be made again."""
    runs = [(run.id, run.publication) for run in (edition.run, edition.earlier) if run]
    mark = _mark((runs, edition.bridge is None, edition.lost, installed_versions()))
    stem = f"downloads/advice-{edition.run.id}-{mark}"
    links = []
    for kind, label in DOWNLOADS.items():
        site.write(f"{stem}.{kind}", partial(build_report, [edition], kind), unless_there=True)
        links.append(f'<a href="../{stem}.{kind}" download>{label}</a>')
    return f'<nav aria-label="Downloads">{" · ".join(links)}</nav>'


def _mark(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:8]
