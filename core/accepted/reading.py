"""Whichever files were given, as published assessments."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd

from core.accepted.published import Point, Published
from core.accepted.settings import AcceptedSettings
from core.accepted.summaries import ROLES, read_summaries
from core.accepted.synthesis import FILE_NAMES, is_synthesis, read_synthesis
from core.assessment.advice.run import check_terms
from core.assessment.limits import Limit
from core.base.account import Account, Reading
from core.base.checks import Criterion
from core.base.errors import InputError
from core.base.source import MAX_BYTES, Source
from core.base.words import listing
from core.inputs.archive import unpack
from core.inputs.ledger import draw_up, no_usable_rows
from core.inputs.loading import load_tables
from core.inputs.roles import map_columns

FILES = Criterion("Files")
TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")
MOST_STOCKS = 100


def _base(name: str) -> str:
    return PurePosixPath(name.replace("\\", "/")).name.lower()


def collect(paths: Sequence[Path]) -> list[Source]:
    """Of a folder, only Stock Synthesis's two files, or else its tables."""
    sources = []
    for path in paths:
        if not path.is_dir():
            sources.append(Source.from_path(path))
            continue
        files = sorted(file for file in path.iterdir() if file.is_file())
        own = [file for file in files if file.name.lower() in FILE_NAMES]
        if not (own := own or [file for file in files if file.suffix.lower() in TABLES]):
            raise InputError("The folder holds no Report.sso, ss_summary.sso or table.", str(path))
        sources += [Source.from_path(file, f"{path.resolve().name}/{file.name}") for file in own]
    return sources


def read(sources: Sequence[Source], settings: AcceptedSettings) -> Reading[list[Published]]:
    files = unpack(sources, lambda name: _base(name) in FILE_NAMES or _base(name).endswith(TABLES), MAX_BYTES)
    if not files:
        raise InputError("The zip holds no Report.sso, ss_summary.sso or table.", sources[0].name)
    reports = [file for file in files if is_synthesis(file)]
    stocks, account = _synthesis(reports, files) if reports else _tables(files, settings)
    stocks = [_with_stated_points(stock, settings) for stock in stocks]
    if len(stocks) > 1 and (settings.fmsy or settings.bmsy):
        raise InputError(
            "--fmsy and --bmsy are for one stock, and the file holds several. Choose one with --pick."
        )
    fished = (stock.history["catch"].dropna() for stock in stocks)
    check_terms(settings, [catches.index[-1] for catches in fished if len(catches)])
    return Reading(stocks, account)


def _synthesis(reports: Sequence[Source], files: Sequence[Source]) -> tuple[list[Published], Account]:
    """The full report where both are given, since a summary may be of another run."""
    ranked = sorted(
        reports, key=lambda file: (_base(file.name) != FILE_NAMES[0], _base(file.name) != FILE_NAMES[1])
    )
    chosen = ranked[0]
    if rivals := [file.name for file in ranked[1:] if _base(file.name) == _base(chosen.name)]:
        raise InputError(f"These are several runs ({listing([chosen.name, *rivals], 3)}). Give one.")
    stock, message = read_synthesis(chosen), f"{chosen.name} was read."
    if others := [file.name for file in files if file is not chosen]:
        message += f" Not used: {listing(others)}."
    columns = pd.DataFrame({"file": [chosen.name], "role": "assessment", "header": stock.authority})
    return [stock], Account(
        len(stock.history) + len(stock.forecast), columns=columns, checks=(FILES.note(message),)
    )


def _tables(files: Sequence[Source], settings: AcceptedSettings) -> tuple[list[Published], Account]:
    tables = load_tables(files, settings)
    map_columns(tables, ROLES)
    stocks = [stock for table in tables for stock in read_summaries(table, settings.interval_level)]
    if not stocks:
        raise no_usable_rows(tables, "assessment")
    codes = [stock.code for stock in stocks]
    if len(set(codes)) < len(codes) or (len(codes) > 1 and not all(codes)):
        raise InputError("These files hold several assessments of one stock, or of unnamed ones. Give one.")
    asked, checks = (settings.pick or settings.stock).casefold(), []
    if picked := [stock for stock in stocks if asked and stock.code.casefold() == asked]:
        if others := [code for code in codes if code != picked[0].code]:
            checks.append(FILES.note(f"Only {picked[0].code} was taken, and not {listing(others)}."))
    elif settings.pick or len(stocks) > MOST_STOCKS:
        cause = (
            f"There is no stock {settings.pick!r} here."
            if settings.pick
            else f"There are over {MOST_STOCKS} stocks."
        )
        choices = [(stock.code, f"{stock.code}: {stock.name}") for stock in stocks if stock.code]
        raise tables[0].asker.ask(cause, "pick", "Which stock should be taken?", choices)
    return picked or stocks, draw_up(tables, checks)


def _with_stated_points(stock: Published, settings: AcceptedSettings) -> Published:
    """The user's points fill those that the file lacks. A stated Btrigger stands for BMSY, as in ICES."""
    limits = {limit.name.casefold(): limit.size for limit in map(Limit.parse, settings.limit) if not limit.of}
    trigger = limits.get("btrigger", 1.4 * limits.get("blim", np.nan))
    stated = {"fmsy": settings.fmsy or np.nan, "bmsy": settings.bmsy or trigger}
    points = {name: Point(value) for name, value in stated.items() if np.isfinite(value)} | dict(stock.points)
    by_ices = stock.policy == "standard" and np.isfinite(trigger)
    return replace(
        stock,
        points=points,
        policy="ices" if by_ices else stock.policy,
        catch_unit=stock.catch_unit or settings.catch_unit,
        biomass_unit=stock.biomass_unit or stock.catch_unit or settings.catch_unit,
    )
