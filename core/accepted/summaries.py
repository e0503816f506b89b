"""Tables with a row for each year: a download from ICES's Stock Assessment Graphs, or a plain one."""

import re
from collections.abc import Iterator
from statistics import NormalDist

import numpy as np
import pandas as pd

from core.accepted.published import ENDS, Point, Published
from core.assessment.limits import Limit
from core.base.checks import Criterion
from core.base.errors import InputError
from core.base.words import listing
from core.inference.intervals import Z90
from core.inputs.asking import quoted
from core.inputs.numbers import read_numbers
from core.inputs.plausibility import unit_jumps
from core.inputs.roles import ask_for_column, find_column, recognise
from core.inputs.table import DUPLICATE, UNREADABLE, Table

_MEASURES = {
    "biomass": ("stocksize|ssb|spawning(stock)?(biomass|output)", "(stock|total|t)?biomass|b|abundance"),
    "fishing": (
        "fishingpressure|fishing(mortality|rate)?|(mean)?f(bar)?\\d*",
        "(harvest|exploitation)rate|u",
    ),
}
_LOW, _HIGH = "low(er)?|lo|lwr|min", "high(er)?|hi|upper|upr|max"
VOCABULARY = {
    "year": ("year|yr|years",),
    **_MEASURES,
    **{
        f"{role}{end}": tuple(f"({side})({pattern})|({pattern})({side})" for pattern in patterns)
        for role, patterns in _MEASURES.items()
        for end, side in zip(ENDS[1:], (_LOW, _HIGH), strict=True)
    },
    "catch": ("(total)?catch(es)?|removals|yield",),
    "landings": ("landings",),
    "discards": ("discards",),
}
ROLES = tuple(VOCABULARY)
FEWEST_YEARS = 3
FAR_FROM_ITS_POINT = 100
SCALES = Criterion(
    "Scale of the reference points", "Enter them in the unit of the series, with --bmsy or --fmsy."
)
INTERVALS = Criterion("Intervals")
UNUSED = Criterion("Columns not used", "If one is a series that is needed, name it with --column.")


def read_summaries(table: Table, level: float) -> list[Published]:
    """`level` is that of a plain table's intervals."""
    recognise(table, VOCABULARY, optional=[role for role in ROLES if role.endswith(ENDS[1:])])
    for role in ("year", "biomass"):
        if role not in table.roles:
            raise ask_for_column(table, role)
    rows = _numbers(table)
    if find_column(table, "FishStock") and find_column(table, "AssessmentKey"):
        return list(_ices_stocks(table, rows))
    if spare := [header for header in table.spare_headers() if table.column(header).filled.any()]:
        table.checks.append(UNUSED.note(f"These columns were not used: {listing(map(quoted, spare), 12)}."))
    series = _by_year(table, rows[table.kept], NormalDist().inv_cdf((1 + level) / 2))
    if series["biomass_lower"].notna().any():
        table.checks.append(
            INTERVALS.note(f"The file's intervals were taken to hold {level:.0%} (--interval-level).")
        )
    # A biomass for the year after the last catch is still an estimate. Any later one is a forecast.
    known = series.dropna(subset=["catch", "fishing"], how="all").index
    last = known[-1] + 1 if len(known) else series.index[-1]
    table.set_aside(rows["row"][rows["year"] > last].to_numpy(), "a forecast with no catch")
    units = {role: _unit(table, role) for role in ("biomass", "catch", "landings")}
    measure = "Spawning biomass" if re.search("(?i)ssb|spawn", table.header("biomass")) else "Biomass"
    return [
        Published(
            authority="the table's authors",
            history=series.loc[:last],
            measure=measure,
            biomass_unit=units["biomass"],
            catch_unit=units["catch"] or units["landings"],
        )
    ]


def _unit(table: Table, role: str) -> str:
    found = re.search(r"[(\[]([^)\]]{1,24})[)\]]", table.header(role)) if role in table.roles else None
    return found[1].strip() if found else ""


def _numbers(table: Table) -> pd.DataFrame:
    columns = {"row": np.arange(len(table))}
    for role in ROLES:
        if role not in table.roles:
            columns[role] = np.full(len(table), np.nan)
            continue
        parsed = read_numbers(table, table.header(role), measured=role != "year")
        columns[role] = parsed.values
        if role == "year":
            table.set_aside(parsed.unreadable, UNREADABLE)
            table.set_aside(np.isnan(parsed.values), "no year")
            wrong = (parsed.values % 1 != 0) | ~((parsed.values >= 0) & (parsed.values <= 9999))
        else:
            wrong = (
                parsed.unreadable
                | np.isinf(parsed.values)
                | ((parsed.values < 0) & (not role.endswith(ENDS[1])))
            )
        if len(faulty := np.flatnonzero(wrong & table.kept)):
            cause = (
                f"{quoted(table.header(role))} can't be "
                f"{quoted(table.column(table.header(role)).text(faulty[0]))}."
            )
            raise InputError(cause, table.name, table.line(faulty[0]))
    rows = pd.DataFrame(columns)
    return rows.assign(catch=rows["catch"].fillna(rows["landings"] + rows["discards"].fillna(0)))


def _by_year(table: Table, rows: pd.DataFrame, z: float) -> pd.DataFrame:
    """Intervals that reach `z` standard deviations are narrowed to 90%, in logs."""
    repeats = rows.duplicated(list(ROLES))
    table.set_aside(rows["row"][repeats].to_numpy(), DUPLICATE)
    rows = rows[~repeats].sort_values("year", kind="stable")
    if len(twice := rows[rows["year"].duplicated()]):
        cause = (
            f"There are two different rows for {twice['year'].iloc[0]:.0f}. Give one stock, with a "
            "row a year."
        )
        raise InputError(cause, table.name, table.line(twice["row"].iloc[0]))
    series = rows.assign(
        year=rows["year"].astype(int), biomass=rows["biomass"].where(rows["biomass"] > 0)
    ).set_index("year")
    if series["biomass"].count() < FEWEST_YEARS:
        raise InputError(f"An assessment needs a biomass in {FEWEST_YEARS} years or more.", table.name)
    for name in _MEASURES:
        for end in ENDS[1:]:
            ratio = (series[f"{name}{end}"] / series[name]).clip(lower=1e-4)
            series[f"{name}{end}"] = series[name] * ratio ** (Z90 / z)
        outside = (series[f"{name}_lower"] > 1.001 * series[name]) | (
            series[f"{name}_upper"] < 0.999 * series[name]
        )
        series.loc[outside, [f"{name}_lower", f"{name}_upper"]] = np.nan
        if outside.any():
            years = listing(series.index[outside], 4)
            table.checks.append(
                INTERVALS.warn(f"The {name} of {years} lies outside its interval, which was left out.")
            )
    for jump in unit_jumps(series["biomass"].to_numpy()):
        cause = (
            f"The biomass from {series.index[jump.first]} is {jump.words} than the rest. Give it in one unit."
        )
        raise InputError(cause, table.name, table.line(series["row"].iloc[jump.first]))
    return series


def _ices_stocks(table: Table, rows: pd.DataFrame) -> Iterator[Published]:
    """Of a stock's several assessments, the latest that was used for advice."""

    def texts(name: str) -> pd.Series:
        header = find_column(table, name)
        column = table.column(header) if header else None
        values = (
            np.where(column.filled, np.array(column.values.to_pylist())[column.codes], "") if column else ""
        )
        return pd.Series(values, rows.index)

    def numbers(name: str) -> pd.Series:
        header = find_column(table, name)
        return pd.Series(read_numbers(table, header, measured=False).values if header else np.nan, rows.index)

    about = pd.DataFrame(
        {
            name: numbers(name)
            for name in ("AssessmentKey", "AssessmentYear", "FMSY", "Blim", "MSYBtrigger", "Bpa")
        }
        | {name: texts(name) for name in _ICES_TEXTS}
    )
    about["advice"] = about["Purpose"].str.casefold().isin(["advice", ""])
    table.set_aside((about["FishStock"] == "").to_numpy(), "no stock")
    for _, own in about[table.kept].groupby("FishStock"):
        latest = own.sort_values(["advice", "AssessmentYear", "AssessmentKey"], na_position="first").iloc[-1]
        table.set_aside(
            own.index[own["AssessmentKey"] != latest["AssessmentKey"]].to_numpy(),
            "an assessment that was replaced",
        )
        table.set_aside(
            own.index[rows["year"][own.index] > latest["AssessmentYear"]].to_numpy(), "a forecast year"
        )
        kept = rows.loc[own.index[table.kept[own.index]]]
        if (kept["biomass"] > 0).sum() < FEWEST_YEARS:
            table.set_aside(own.index.to_numpy(), "a stock with no series of its size")
            continue
        yield _ices_stock(latest, _by_year(table, kept, _z_of(latest["ConfidenceIntervalDefinition"])))


_ICES_TEXTS = (
    *(
        "FishStock",
        "Purpose",
        "StockDescription",
        "StockSizeDescription",
        "StockSizeUnits",
        "CatchesLadingsUnits",
    ),
    *("CatchesLandingsUnits", "FishingPressureDescription", "FAge", "ConfidenceIntervalDefinition"),
)


def _z_of(definition: str) -> float:
    """ICES's intervals hold 95% unless the download says otherwise."""
    if share := re.search(r"(\d\d)\s*%", definition):
        return NormalDist().inv_cdf(0.5 + max(int(share[1]), 10) / 200)
    times = re.match(r"([1-3])\s*\*?\s*s", definition.lower())
    return float(times[1]) if times else NormalDist().inv_cdf(0.975)


def _ices_stock(about: pd.Series, series: pd.DataFrame) -> Published:
    """As in ICES's own summaries, MSY Btrigger stands for BMSY, unless the series is already over BMSY."""
    described = f"{about['StockSizeDescription']} {about['FishingPressureDescription']}".casefold().replace(
        " ", ""
    )
    relative = "/bmsy" in described or (
        "/fmsy" in described and about["FMSY"] == 1 and about["MSYBtrigger"] <= 1
    )
    trigger = about["MSYBtrigger"] if about["MSYBtrigger"] > 0 else about["Bpa"]
    given = {"bmsy": 1.0 if relative else trigger, "fmsy": about["FMSY"]}
    points, checks = {}, []
    for (name, value), measure in zip(given.items(), _MEASURES, strict=True):
        ratio = series[measure].median() / value if value > 0 else np.nan
        if 1 / FAR_FROM_ITS_POINT < ratio < FAR_FROM_ITS_POINT:
            points[name] = Point(float(value))
        elif ratio > 0:
            message = (
                f"{about['FishStock']}: its {measure} and its reference point, {value:,.6g}, are in "
                "different units."
            )
            checks.append(SCALES.warn(message))
    levels = {"Btrigger": trigger, "Blim": min(about["Blim"], trigger)} if "bmsy" in points else {}
    ages = f", at ages {about['FAge']}" if about["FAge"] else ""
    year = f" in {about['AssessmentYear']:.0f}" if about["AssessmentYear"] > 0 else ""
    return Published(
        authority=f"ICES{year}",
        name=re.sub(r" ?\([^)]*\)", "", about["StockDescription"])[:110] or about["FishStock"],
        code=about["FishStock"],
        history=series,
        points=points,
        limits=[
            Limit(name, value / points["bmsy"].estimate, "BMSY")
            for name, value in levels.items()
            if value > 0
        ],
        measure="Biomass over BMSY" if relative else about["StockSizeDescription"][:40] or "Stock size",
        biomass_unit="times BMSY" if relative else about["StockSizeUnits"],
        catch_unit=about["CatchesLadingsUnits"] or about["CatchesLandingsUnits"] or "tonnes",
        rate=f"{about['FishingPressureDescription'] or 'F'}{ages}",
        basis=[] if relative or "bmsy" not in points else ["MSY Btrigger stands for BMSY."],
        policy="ices",
        checks=checks,
    )
