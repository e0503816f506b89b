"""Stock and recruitment tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from core.base.account import Reading
from core.base.source import Source
from core.base.words import count, listing
from core.inputs.asking import quoted
from core.inputs.labels import Labels, natural
from core.inputs.ledger import draw_up, no_usable_rows
from core.inputs.loading import load_tables
from core.inputs.numbers import is_numeric
from core.inputs.roles import ask_for_column, map_columns, recognise
from core.inputs.table import DUPLICATE, UNREADABLE, Table
from core.shrimp.reading.checks import ZEROS
from core.shrimp.reading.observations import Names, Observed
from core.shrimp.reading.options import SeriesOptions
from core.shrimp.reading.pool import Pool
from core.shrimp.reading.series import RecruitData
from core.shrimp.reading.slips import query_jumps, query_zeros
from core.shrimp.reading.values import LAST_YEAR, fill_steps, read_amounts, read_years, without_repeats
from core.shrimp.reading.vocabulary import EVERY, RECRUIT_ROLES, RECRUIT_VOCABULARY
from core.shrimp.species import species_in

KEYS = ["stock", "year"]
QUANTITIES = ("ssb", "recruits")


def read(sources: Sequence[Source], options: SeriesOptions) -> Reading[RecruitData]:
    tables = load_tables(sources, options)
    map_columns(tables, RECRUIT_ROLES)
    stocks = Labels("stocks")
    stocks.number(EVERY, rows=0)
    given = pd.concat([_rows(tables, table, stocks) for table in tables], ignore_index=True)
    if given.empty:
        raise no_usable_rows(tables, "stock and recruits")
    twice = given[given.duplicated(KEYS, keep=False)]
    repeats = twice[twice.duplicated([*KEYS, *QUANTITIES])]
    for number, table in enumerate(tables):
        table.set_aside(repeats["row"][repeats["table"] == number].to_numpy(), DUPLICATE)
    pool, rows = _pooled(given, tables, stocks), fill_steps(given[KEYS].drop_duplicates(), ["stock"], "year")
    cells = rows["stock"].to_numpy() * LAST_YEAR + rows["year"].to_numpy()
    for name in QUANTITIES:
        query_zeros(pool, name, options.zeros, ask=False)
        query_jumps(pool, name, options.jumps)
        stock, year, value = (pool.values[name][key].to_numpy() for key in (*KEYS, "value"))
        rows[name] = pd.Series(value, stock * LAST_YEAR + year).reindex(cells).to_numpy()
    names = stocks.names
    ranks = np.argsort(sorted(range(len(names)), key=lambda number: natural(names[number])))
    rows = rows.take(np.lexsort([rows["year"], ranks[rows["stock"]]])).reset_index(drop=True)
    rows["stock"] = pd.array(names, dtype="str").take(rows["stock"].to_numpy())
    checks = [*stocks.checks(), *pool.checks]
    if zeros := int((rows[["ssb", "recruits"]] == 0).any(axis=1).sum()):
        checks.append(ZEROS.note(f"Stock or recruits are zero in {count(zeros, 'year')}, kept as zeros."))
    return Reading(RecruitData(rows, species_in(table.name for table in tables)), draw_up(tables, checks))


def _pooled(given: pd.DataFrame, tables: Sequence[Table], stocks: Labels) -> Pool:
    """Stocks take the place of species, so that their series are checked as any others are."""
    names, observed = Names(), []
    names["species"] = stocks
    given = given.assign(species=given["stock"], zone=0, size=0, season=0, series=0)
    for name in QUANTITIES:
        rows = without_repeats(given.assign(value=given[name]).dropna(subset="value"), KEYS, name, tables)
        observed.append(Observed(name, name, rows))
    return Pool(tables, observed, names)


def _rows(tables: Sequence[Table], table: Table, stocks: Labels) -> pd.DataFrame:
    recognise(table, RECRUIT_VOCABULARY)
    if "ssb" not in table.roles and "stock" in table.roles and _is_amount(table):
        table.roles["ssb"] = table.roles.pop("stock")
    for role in ("year", "ssb", "recruits"):
        if role not in table.roles:
            raise ask_for_column(table, role)
    if spare := [header for header in table.spare_headers() if table.column(header).filled.any()]:
        table.note("Unused columns", "ok", f"{listing(map(quoted, spare), 40)} went unused.")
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
