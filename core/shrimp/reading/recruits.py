"""Stock and recruitment tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from core.base.account import Reading
from core.base.source import Source
from core.base.words import count
from core.inputs.labels import Labels, natural
from core.inputs.ledger import draw_up, no_usable_rows
from core.inputs.loading import load_tables
from core.inputs.numbers import is_numeric
from core.inputs.options import ReadOptions
from core.inputs.roles import ask_for_column, map_columns, recognise
from core.inputs.table import DUPLICATE, UNREADABLE, Table
from core.shrimp.reading.checks import ZEROS
from core.shrimp.reading.series import RecruitData
from core.shrimp.reading.values import fill_steps, read_amounts, read_years, without_repeats
from core.shrimp.reading.vocabulary import EVERY, RECRUIT_ROLES, RECRUIT_VOCABULARY
from core.shrimp.species import species_in

KEYS = ["stock", "year"]


def read(sources: Sequence[Source], options: ReadOptions) -> Reading[RecruitData]:
    tables = load_tables(sources, options)
    map_columns(tables, RECRUIT_ROLES)
    stocks = Labels("stocks")
    given = pd.concat([_rows(tables, table, stocks) for table in tables], ignore_index=True)
    if given.empty:
        raise no_usable_rows(tables, "stock and recruits")
    repeats = given[given.duplicated([*KEYS, "ssb", "recruits"])]
    for number, table in enumerate(tables):
        table.set_aside(repeats["row"][repeats["table"] == number].to_numpy(), DUPLICATE)
    rows = given[KEYS].drop_duplicates()
    for name in ("ssb", "recruits"):
        values = without_repeats(given.assign(value=given[name]).dropna(subset="value"), KEYS, name, tables)
        rows = rows.merge(values[[*KEYS, name]], how="left", on=KEYS)
    rows, names = fill_steps(rows, ["stock"], "year"), stocks.names
    ranks = np.argsort(sorted(range(len(names)), key=lambda number: natural(names[number])))
    rows = rows.take(np.lexsort([rows["year"], ranks[rows["stock"]]])).reset_index(drop=True)
    rows["stock"] = pd.array(names, dtype="str").take(rows["stock"].to_numpy())
    checks = stocks.checks()
    if zeros := int((rows[["ssb", "recruits"]] == 0).any(axis=1).sum()):
        checks.append(ZEROS.note(f"Stock or recruits are zero in {count(zeros, 'year')}, kept as zeros."))
    return Reading(RecruitData(rows, species_in(table.name for table in tables)), draw_up(tables, checks))


def _rows(tables: Sequence[Table], table: Table, stocks: Labels) -> pd.DataFrame:
    recognise(table, RECRUIT_VOCABULARY)
    if "ssb" not in table.roles and "stock" in table.roles and _is_amount(table):
        table.roles["ssb"] = table.roles.pop("stock")
    for role in ("year", "ssb", "recruits"):
        if role not in table.roles:
            raise ask_for_column(table, role)
    years = read_years(table)
    if "stock" in table.roles and table.column(table.header("stock")).filled.any():
        stock = stocks.read(table, table.header("stock"))
        table.set_aside(stock < 0, "no stock")
    else:
        stock = np.full(len(table), stocks.number(table.name if len(tables) > 1 else EVERY))
    ssb, recruits = (read_amounts(table, table.header(role)) for role in ("ssb", "recruits"))
    empty = np.isnan(ssb.values) & np.isnan(recruits.values)
    table.set_aside(empty & (ssb.unreadable | recruits.unreadable), UNREADABLE)
    table.set_aside(empty, "no value")
    columns = {
        "stock": stock,
        "year": np.nan_to_num(years).astype(int),
        "ssb": ssb.values,
        "recruits": recruits.values,
    }
    return pd.DataFrame({"table": tables.index(table), "row": np.arange(len(table)), **columns})[table.kept]


def _is_amount(table: Table) -> bool:
    """In "year, stock, recruits" the stock is a size, not a name."""
    header = table.header("stock")
    return is_numeric(table, header) and len(table.column(header).values) > len(table) / 2
