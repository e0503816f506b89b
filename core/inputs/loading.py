"""Files to tables."""

from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc

from core.base.errors import InputError
from core.base.source import Source
from core.base.words import listing
from core.inputs import limits
from core.inputs.asking import Asker, quoted
from core.inputs.decoding import CODE_PAGES, Decoded, to_utf8
from core.inputs.delimited import SMALLER, split_text
from core.inputs.grid import Grid, matches
from core.inputs.headers import find_header, join_spaced, key, name_columns
from core.inputs.options import ALL_SHEETS, ReadOptions, names_file
from core.inputs.strays import set_aside_misshapen, set_aside_notes
from core.inputs.table import Table
from core.inputs.workbook import Workbook, is_workbook

PREVIEW_BYTES = 2**20


def load_tables(sources: Sequence[Source], options: ReadOptions) -> list[Table]:
    if not sources:
        raise InputError("No data file was given.")
    limits.within(len(sources), limits.MAX_FILES, "files", None, "Join some of them.")
    for name, _, _ in options.file_choices():
        if not any(names_file(name, source.name) for source in sources):
            raise InputError(f"--for-file names {quoted(name)}, which isn't among the files given.")
    tables: list[Table] = []
    for position, source in enumerate(sources):
        own = options.applied_to(source.name)
        for earlier in sources[:position]:
            if earlier.content == source.content and options.applied_to(earlier.name).sheet == own.sheet:
                raise InputError(f"This file is the same as {earlier.name}. Give it once.", source.name)
        tables += _load(source, own, Asker(source.name, several=len(sources) > 1))
        limits.within(sum(map(len, tables)), limits.MAX_ROWS, "rows in all", source.name, SMALLER)
    for table in tables:
        set_aside_notes(table)
        set_aside_misshapen(table)
        if not table.kept.any():
            raise InputError("There are no rows of data under the headers.", table.name)
    return tables


def first_table(source: Source, options: ReadOptions) -> Table:
    """The start of a file's first table, for a preview."""
    own = options.applied_to(source.name)
    if is_workbook(source) and own.sheet is None:
        own = own.model_copy(update={"sheet": ALL_SHEETS})
    if not is_workbook(source) and len(source.content) > PREVIEW_BYTES:
        start = source.content[:PREVIEW_BYTES]
        source = Source(source.name, start[: start.rfind(b"\n") + 1] or start)
    return _load(source, own, Asker(source.name))[0]


def _load(source: Source, options: ReadOptions, asker: Asker) -> list[Table]:
    if is_workbook(source):
        return _load_sheets(Workbook(source), options, asker)
    decoded = to_utf8(source, options.encoding)
    table = _under_header(source.name, split_text(decoded.content, source.name), options, asker)
    _note_encoding(table, decoded)
    return [table]


def _note_encoding(table: Table, decoded: Decoded) -> None:
    table.code_pages = decoded.rivals
    if decoded.code_page and not decoded.rivals:
        page = f"{decoded.code_page} ({CODE_PAGES[decoded.code_page]})"
        table.note("Encoding", "ok", f"the text was read as {page}. If names look wrong, set --encoding.")


def _load_sheets(book: Workbook, options: ReadOptions, asker: Asker) -> list[Table]:
    def ask(cause: str, names: Sequence[str]) -> InputError:
        choices = [*((name, name) for name in names), (ALL_SHEETS, "All of them")]
        cause = f"{cause} {listing(map(quoted, names))}; * reads them all."
        return asker.ask(cause, "sheet", "Which sheet holds the data?", choices, pattern="NAME")

    if options.sheet in (None, "", ALL_SHEETS):
        grids = _data_sheets(book, options)
        if len(grids) > 1 and options.sheet != ALL_SHEETS:
            raise ask("The workbook has data on the sheets", list(grids))
    else:
        wanted = str(options.sheet).strip().casefold()
        names = [name for name in book.names if name.strip().casefold() == wanted]
        if not names:
            raise ask(f"There is no sheet {quoted(str(options.sheet))}. The workbook has", book.names)
        grids = {names[0]: book.grid(names[0])}
    if not any(map(len, grids.values())):
        raise InputError("The sheet is empty.", book.file)
    tables = []
    for name, grid in grids.items():
        table = _under_header(f"{book.file} [{name}]" if len(grids) > 1 else book.file, grid, options, asker)
        if len(book.names) > len(grids):
            table.note("Sheet", "ok", f"the sheet {quoted(name)} was read.")
        tables.append(table)
    return tables


def _data_sheets(book: Workbook, options: ReadOptions) -> dict[str, Grid]:
    """The visible sheets with fishery headers or, failing that, with anything at all."""
    grids: dict[str, Grid] = {}
    for name in book.visible:
        if len(grid := book.grid(name)):
            grids[name] = grid
        limits.within(sum(map(len, grids.values())), limits.MAX_ROWS, "rows", book.file, "Name a --sheet.")
    known = {name: grid for name, grid in grids.items() if find_header(grid, _mapped(options))[1]}
    return known or grids


def _mapped(options: ReadOptions) -> set[str]:
    return {key(entry.partition("=")[2]) for entry in options.column} - {""}


def _under_header(name: str, grid: Grid, options: ReadOptions, asker: Asker) -> Table:
    limits.within(int(grid.widths().max()), limits.MAX_COLUMNS, "columns", name, SMALLER)
    position, _ = find_header(grid, _mapped(options))
    cells, body = grid.row(position), grid.after(position)
    if grid.separator == " ":
        cells = join_spaced(cells)
    above = grid.row(position - 1) if position else []
    if _has_row_names(body, len(cells)):
        cells, above = ["", *cells], []
    return Table(name, name_columns(cells, above), body, options, asker)


def _has_row_names(body: Grid, width: int) -> bool:
    """R's write.table gives its first column no header at all, so the header is one cell short."""
    if not len(body) or np.median(body.widths()) != width + 1:
        return False
    sample = body.take(np.arange(min(len(body), 1000)))
    first = pc.utf8_trim_whitespace(sample.column(0))
    if sample.filled_widths().max() <= width or len(first.unique()) < len(first):
        return False
    numbered = matches(first, r"\d+").mean() > 0.9
    is_quoted = sample.texts[0].as_py().startswith('"')
    return bool(numbered and (is_quoted or any(first[0].as_py() == start for start in "01")))
