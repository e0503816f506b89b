"""SEAMAP's cruise, station, tow, catch and environment tables, joined into standard tows."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from core.base.errors import InputError
from core.base.words import count
from core.inputs.dates import read_dates
from core.inputs.headers import key
from core.inputs.identifiers import join_keys
from core.inputs.numbers import read_numbers
from core.inputs.table import DUPLICATE, UNREADABLE, Table
from core.shrimp.reading.vocabulary import ENVIRONMENT

# What marks each table out, in the order tried.
MARKS = {
    "catch": ({"stationid"}, {"biobgs"}),
    "station": ({"stationid"}, {"statzone"}),
    "tow": ({"stationid"}, {"minfish"}),
    "environment": ({"stationid"}, {"tempmax", "salmax", "oxymax"}),
    "cruise": ({"cruiseid", "yr"}, {"title"}),
}
BOTTOM = {"temperature": ("tempmax", 0, 40), "salinity": ("salmax", 0, 60), "oxygen": ("oxymax", 0, 25)}
LONGEST_TOW = 60
STANDARD_GEAR = {"gearsize": 40, "meshsize": 1.63}


def kind_of(table: Table) -> str | None:
    keys = set(map(key, table.headers))
    return next((kind for kind, (every, some) in MARKS.items() if every <= keys and some & keys), None)


def is_code_list(table: Table) -> bool:
    """NEWBIOCODESBIG, which names the taxon codes."""
    return {"taxonomic", "code"} <= set(map(key, table.headers))


def is_other_table(table: Table) -> bool:
    """The rest of SEAMAP's download: lengths, casts, vessels and the like."""
    return bool({"stationid", "cruiseid", "vesselid", "ctdid", "invrecid"} & set(map(key, table.headers)))


def _header(table: Table, name: str) -> str | None:
    header = next((header for header in table.headers if key(header) == name), None)
    if header:
        table.roles[name] = [header]
    return header


def _texts(table: Table, name: str) -> pd.Series:
    """In capitals, and "" where the cell or the whole column is missing."""
    if not (header := _header(table, name)):
        return pd.Series([""] * len(table), dtype="str")
    return join_keys(table, header).to_pandas()


def _numbers(table: Table, name: str, measured: bool = False) -> np.ndarray:
    header = _header(table, name)
    return read_numbers(table, header, measured=measured).values if header else np.full(len(table), np.nan)


class TrawlSurvey:
    """Each frame has `table` and `row`, which locate its rows among the raw tables."""

    def __init__(self, raw: Sequence[Table]) -> None:
        self.raw = raw
        self.tables = {kind: [table for table in raw if kind_of(table) == kind] for kind in MARKS}
        for kind, name in (("station", "STAREC"), ("catch", "BGSREC")):
            if not self.tables[kind]:
                cause = f"This is a raw SEAMAP table, but the {kind} table ({name}) isn't among the files."
                raise InputError(
                    f"{cause} Give STAREC, INVREC and BGSREC, and ENVREC if you have it.", raw[0].name
                )
        # Some exports put the tow's columns in the station table.
        self._tow_tables = self.tables["tow"] or self.tables["station"]
        self.timed = all(_header(table, "minfish") for table in self._tow_tables)
        self._joined: list[tuple[pd.DataFrame, str]] = []

    def keep(self, rows: pd.DataFrame, wanted: pd.Series | np.ndarray, reason: str) -> pd.DataFrame:
        wanted = np.asarray(wanted, bool)
        for number, dropped in rows[~wanted].groupby("table")["row"]:
            self.raw[number].set_aside(dropped.to_numpy(), reason)
        return rows[wanted]

    def catches(self) -> pd.DataFrame:
        rows = self._stack(self.tables["catch"], _catch_columns)
        return self.keep(
            rows, (rows["id"] == "") | ~rows.duplicated(["id", "station", "taxon", "count"]), DUPLICATE
        )

    def standard_tows(self, catches: pd.DataFrame) -> pd.DataFrame:
        """A row for each tow, with its station, net, hours, zone, year, season and bottom environment."""
        stations = self._stations(catches)
        fished = stations["year"][stations["station"].isin(catches["station"].unique())]
        covered = stations["year"].between(fished.min(), fished.max())
        stations = self.keep(stations, covered, "year outside the catch table")
        self._joined.append((stations, "station"))
        tows = self._stack(self._tow_tables, _tow_columns)
        tows = self.keep(tows, ~tows.duplicated(["station", "net", "hours", "standard"]), DUPLICATE)
        # Without INVRECID, a faulty net's catch can't be told from that of the good net beside it.
        unlinked = tows["station"].isin(catches["station"][catches["net"] == ""].unique())
        spoilt = tows["station"].isin(tows["station"][unlinked & tows["trawl"] & ~tows["standard"]].unique())
        tows = self.keep(tows, tows["standard"] & ~spoilt, "not a standard tow")
        if not self.timed:
            tows = tows.assign(hours=1.0)
        tows = self.keep(tows, tows["hours"] > 0, "no time towed")
        tows = self._without_long_tows(tows, unlinked)
        tows = self.keep(tows, tows["station"].isin(stations["station"]), "station not used")
        tows = self._pool_nets(tows, unlinked[tows.index] | (tows["net"] == ""))
        place = stations.drop(columns=["table", "row"]).set_index("station")
        place = self._environment().reindex(place.index).combine_first(place)
        return tows.join(place, on="station")

    def _without_long_tows(self, tows: pd.DataFrame, unlinked: pd.Series) -> pd.DataFrame:
        """A long tow takes its station with it if the catch rows don't say which net they came from."""
        long = tows["hours"] > LONGEST_TOW / 60
        long |= tows["station"].isin(tows["station"][long & unlinked[tows.index]].unique())
        if long.any():
            message = f"tows of over {LONGEST_TOW} minutes were left out ({count(int(long.sum()), 'tow')})."
            self._tow_tables[0].note("Long tows", "ok", message)
        return self.keep(tows, ~long, f"tow over {LONGEST_TOW} minutes")

    def settle(self, tows: pd.DataFrame) -> None:
        """Set aside the stations, cruises and readings that no used tow reached."""
        for rows, link in self._joined:
            self.keep(rows, rows[link].isin(tows[link].unique()), "no tow used")

    def _stack(self, tables: Sequence[Table], columns: Callable[[Table], dict[str, object]]) -> pd.DataFrame:
        frames = []
        for table in tables:
            frame = pd.DataFrame(
                {"table": self.raw.index(table), "row": np.arange(len(table)), **columns(table)}
            )
            if "station" in frame:
                table.set_aside((frame["station"] == "").to_numpy(), "no station")
            frames.append(frame[table.kept])
        return pd.concat(frames, ignore_index=True)

    def _stations(self, catches: pd.DataFrame) -> pd.DataFrame:
        rows = self._stack(self.tables["station"], _station_columns)
        known = catches["station"].isin(rows["station"].unique())
        self.keep(catches, known, "station not found")
        if not known.all():
            message = f"the station table lacks the station of {count(int((~known).sum()), 'catch row')}."
            self.tables["catch"][0].note("Unmatched catches", "warning", message)
        if self.tables["cruise"]:
            cruises = self._stack(self.tables["cruise"], _cruise_columns)
            cruises = self.keep(cruises, ~cruises.duplicated("cruise"), DUPLICATE)
            self._joined.append((cruises, "cruise"))
            own = cruises.set_index("cruise").reindex(rows["cruise"]).reset_index()
            rows = rows.assign(
                year=rows["year"].fillna(own["year"]), season=own["season"].fillna(rows["season"])
            )
        rows = self.keep(rows, rows["year"].notna(), "no date")
        rows = self.keep(rows, rows["zone"].isin(range(1, 22)), "no zone")
        rows = self.keep(rows, ~rows.duplicated("station"), DUPLICATE)
        rows = self.keep(rows, ~rows.pop("bad"), "not a standard tow")
        return self.keep(rows, rows["season"] != "", "not the summer or fall groundfish survey")

    def _pool_nets(self, tows: pd.DataFrame, unlinked: pd.Series) -> pd.DataFrame:
        """Where catch rows don't say which of a station's nets they came from, the nets make one tow."""
        pooled = tows[unlinked]
        self._joined.append((pooled, "station"))
        pooled = pooled.assign(net="", hours=pooled.groupby("station")["hours"].transform("sum"))
        return pd.concat([tows[~unlinked], pooled.drop_duplicates("station")], ignore_index=True)

    def _environment(self) -> pd.DataFrame:
        if not self.tables["environment"]:
            return pd.DataFrame(columns=list(ENVIRONMENT), dtype=float)
        rows = self._stack(self.tables["environment"], _environment_columns)
        rows = self.keep(rows, rows[list(ENVIRONMENT)].notna().any(axis=1), "no value")
        self._joined.append((rows, "station"))
        return rows.groupby("station")[list(ENVIRONMENT)].mean()


def _catch_columns(table: Table) -> dict[str, object]:
    if not (_header(table, "cntexp") or _header(table, "cnt")):
        raise InputError(
            "The catch table has neither CNTEXP nor CNT, so there is nothing to count.", table.name
        )
    raised, counted = _numbers(table, "cntexp"), _numbers(table, "cnt")
    if not (raised > 0).any() and (counted > 0).any():
        message = (
            "CNTEXP has no counts, so CNT stands in. Where catches were subsampled, the index is too low."
        )
        table.note("Counts", "warning", message)
    counts = np.where(raised > 0, raised, np.fmax(counted, raised))
    return {
        "id": _texts(table, "bgsid"),
        "station": _texts(table, "stationid"),
        "net": _texts(table, "invrecid"),
        "taxon": _numbers(table, "biobgs"),
        "count": np.where(counts >= 0, counts, np.nan),
    }


def _tow_columns(table: Table) -> dict[str, object]:
    trawl = np.ones(len(table), bool)
    if _header(table, "geartype"):
        trawl = (_texts(table, "geartype").str.rstrip(".") == "ST").to_numpy()
    elif _header(table, "gears"):
        trawl = _texts(table, "gears").str.contains("ST").to_numpy()
    standard = trawl & ~_texts(table, "op").str.contains("[A-Z]").to_numpy()
    for name, size in STANDARD_GEAR.items():
        if _header(table, name):
            standard &= np.isclose(_numbers(table, name), size, atol=0.006)
    return {
        "station": _texts(table, "stationid"),
        "net": _texts(table, "invrecid"),
        "hours": _numbers(table, "minfish", measured=True) / 60,
        "trawl": trawl,
        "standard": standard,
    }


def _station_columns(table: Table) -> dict[str, object]:
    dates = np.full(len(table), np.datetime64("NaT", "D"))
    unreadable = np.zeros(len(table), bool)
    for name in ("modayyr", "startdate", "enddate", "date"):
        if (np.isnat(dates) & table.kept).any() and (header := _header(table, name)):
            (parsed,) = read_dates(table, [header], "month-first" if name == "modayyr" else None)
            dates, unreadable = (
                np.where(np.isnat(dates), parsed.values, dates),
                unreadable | parsed.unreadable,
            )
    table.set_aside(unreadable & np.isnat(dates), UNREADABLE)
    when = pd.DatetimeIndex(dates)
    return {
        "station": _texts(table, "stationid"),
        "cruise": _texts(table, "cruiseid"),
        "zone": _numbers(table, "statzone"),
        "year": when.year.to_numpy(float),
        "season": np.select([when.month >= 9, when.month >= 5], ["Fall", "Summer"], ""),
        "bad": _texts(table, "haulvalue") == "B",
        "temperature": _within(_numbers(table, "tempbot"), *BOTTOM["temperature"][1:]),
    }


def _cruise_columns(table: Table) -> dict[str, object]:
    title = _texts(table, "title")
    survey = title.str.contains("GROUNDFISH|SHRIMP|TRAWL")
    seasons = [
        (title.str.contains(word) & (survey | ~survey.any())).to_numpy() for word in ("SUMMER", "FALL")
    ]
    years = _numbers(table, "yr")
    return {
        "cruise": _texts(table, "cruiseid"),
        "year": np.where((years >= 1900) & (years < 2100), years, np.nan),
        "season": pd.Series(np.select(seasons, ["Summer", "Fall"], "")).where(title != ""),
    }


def _environment_columns(table: Table) -> dict[str, object]:
    readings = {
        name: _within(_numbers(table, column), low, high) for name, (column, low, high) in BOTTOM.items()
    }
    return {"station": _texts(table, "stationid"), **readings}


def _within(values: np.ndarray, low: float, high: float) -> np.ndarray:
    """Readings that Gulf water can't have are codes for missing."""
    return np.where((values >= low) & (values <= high), values, np.nan)
