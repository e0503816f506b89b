"""Observations from all the files to one grid. Catches may be added up, but are never shared out."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from core.base.errors import InputError
from core.base.words import listing
from core.inputs.asking import Asker, quoted
from core.inputs.labels import natural
from core.inputs.table import DUPLICATE
from core.shrimp.reading.checks import CATCH_TOTALS, INDICES, SEASONS, SPECIES, UNUSED
from core.shrimp.reading.indices import choose_indices_as_zones, settle_indices, with_errors
from core.shrimp.reading.last_year import query_last_year
from core.shrimp.reading.meaning import same_name, short_name
from core.shrimp.reading.observations import AMOUNTS, NAMED
from core.shrimp.reading.options import ShrimpOptions
from core.shrimp.reading.pool import CELL, KEYS, Pool, among
from core.shrimp.reading.recognition import is_cmsy
from core.shrimp.reading.removals import add_up_removals, drop_parts_of_plain_totals, tidy_removals
from core.shrimp.reading.seasons import order_seasons
from core.shrimp.reading.series import ShrimpData
from core.shrimp.reading.slips import query_jumps, query_zeros, warn_of_running_totals
from core.shrimp.reading.swaps import query_swap
from core.shrimp.reading.totals import (
    drop_parts_of_totals,
    drop_total_year,
    find_total_levels,
    query_copied_fleets,
)
from core.shrimp.reading.units import convert_catch_units, convert_index_units
from core.shrimp.reading.values import fill_steps, without_repeats
from core.shrimp.reading.vocabulary import DIMENSIONS, EVERY, REMOVALS
from core.shrimp.reading.years import (
    on_one_calendar,
    query_lone_year,
    refuse_surveys_after,
    refuse_unknown_season,
)
from core.shrimp.species import species_in

SERIES = [*DIMENSIONS, "series"]
RESERVED = (*KEYS, "step", "index", "cv", "timing", "catch")
# Of more stocks than this in one file, the user is asked to choose.
MOST_UNCHOSEN = 12


class Assembly(Pool):
    def build(self, options: ShrimpOptions, need_catch: bool) -> ShrimpData:
        on_one_calendar(self)
        self._choose("species", options.species or self._stock_named(options), "--species")
        if self.levels("index", "zone") | self.levels("catch", "zone") != {0}:
            self._choose("zone", options.zone, "--zone")
        elif wanted := [name for name in options.zone if same_name(name) != EVERY]:
            choose_indices_as_zones(self, wanted)
        if options.survey_season and options.survey_season.lower() != "both":
            self._choose("season", [options.survey_season], "--survey-season")
        if need_catch:
            refuse_unknown_season(self, options.season_order)
        self._name_lone_values(options, need_catch)
        unit = convert_catch_units(self) if need_catch else ""
        convert_index_units(self)
        settle_indices(self, options, need_catch)
        if not need_catch:
            self._keep_indexed()
        query_lone_year(self, options.lone_year)
        refuse_surveys_after(self, options.last_survey_year)
        for name in [name for name in self.values if name not in ("cv", *REMOVALS)]:
            self.keep({name: without_repeats(self.values[name], KEYS, name, self.tables)}, DUPLICATE)
        with_errors(self)
        tidy_removals(self)
        drop_total_year(self)
        if need_catch:
            self._settle_catches(options)
        query_zeros(self, "index", options.zeros, ask=need_catch)
        query_jumps(self, "index", options.jumps)
        self._add_up_catches()
        named = species_in(table.name for table in self.tables)
        data = replace(self._grid(self._seasons(options)), unit=unit, named=named)
        return data if need_catch else _indices_as_zones(data)

    def _settle_catches(self, options: ShrimpOptions) -> None:
        """Totals go first, since the other checks weigh each part against the year's sum."""
        find_total_levels(self, options.sums)
        drop_parts_of_totals(self, options.sums)
        drop_parts_of_plain_totals(self)
        query_copied_fleets(self, options.sums)
        query_swap(self, options.jumps)
        query_last_year(self, options.unfinished_year)
        query_zeros(self, "catch", options.zero_catch)
        for quantity in REMOVALS:
            query_jumps(self, quantity, options.jumps)
        if add_up_removals(self):
            query_jumps(self, "catch", options.jumps)
        warn_of_running_totals(self)

    def _stock_named(self, options: ShrimpOptions) -> list[str]:
        """Of a CMSY file's stocks, the one that the run is named for."""
        files = [table.name for table in self.tables if is_cmsy(table)]
        stocks = self.names.of("species")[1:]
        named = [name for name in stocks if files and same_name(name) == same_name(options.stock)]
        if files and not named and len(stocks) > MOST_UNCHOSEN:
            surveyed = [stocks[level - 1] for level in sorted(self.levels("index", "species") - {0})]
            cause = f"The file holds {len(stocks)} stocks, and {len(surveyed)} of them have an index."
            raise Asker(files[0]).ask(cause, "species", "Which stock?", [(name, name) for name in surveyed])
        return named

    def _choose(self, kind: str, wanted: Sequence[str], flag: str) -> None:
        # The catch of every season counts, whichever season's index is used.
        narrowed = {
            name: rows for name, rows in self.values.items() if kind != "season" or name not in REMOVALS
        }
        present = {level for quantity in narrowed for level in self.levels(quantity, kind)} - {0}
        if not wanted or not present:
            return
        known = dict(
            zip(map(same_name, self.names.some(kind, sorted(present))), sorted(present), strict=True)
        )
        for name in wanted:
            if same_name(name) not in known:
                others = listing(map(quoted, self.names.some(kind, known.values())), 24)
                raise InputError(f"{flag} names {quoted(name)}, but the files have only {others}.")
        levels = [known[same_name(name)] for name in wanted]
        for name, rows in narrowed.items():
            # The whole stock's catch is not that of the chosen zones.
            whole = (rows[kind] == 0) & (kind != "zone" or name not in AMOUNTS)
            narrowed[name] = rows[rows[kind].isin(levels) | whole]
        self.keep(narrowed, f"other {kind}")

    def _name_lone_values(self, options: ShrimpOptions, need_catch: bool) -> None:
        """One season makes a yearly series. Where only one file names the species, both are of that one."""
        if (
            self.levels("index", "species") == {0}
            and len(self.levels("catch", "species") - {0}) > 1
            and need_catch
        ):
            self._choose("species", [self._species_of_index()], "--species")
        if len(seasons := self.levels("index", "season")) == 1:
            for name, rows in self.values.items():
                if name not in REMOVALS or self.levels(name, "season") == seasons:
                    self.values[name] = rows.assign(season=rows["season"].replace(min(seasons), 0))
        species = (self.levels("index", "species") | self.levels("catch", "species")) - {0}
        if not species and len(options.species) == 1:
            species = {self.names["species"].number(options.species[0])}
        if len(species) == 1:
            for quantity in AMOUNTS:
                rows = self.values[quantity]
                # An "all" beside a name in the same file is a total over more species.
                named = rows["table"].isin(rows["table"][rows["species"] != 0].unique())
                self.values[quantity] = rows.assign(species=rows["species"].where(named, min(species)))

    def _species_of_index(self) -> str:
        species = self.names.some("species", sorted(self.levels("catch", "species") - {0}))
        file = self.file("index")
        in_name = [name for name in species if same_name(name) in re.split(r"[\W_]+", file.casefold())]
        if len(in_name) == 1:
            message = (
                f"The index was taken to be of {in_name[0]}, from its file's name. --species changes that."
            )
            self.checks.append(SPECIES.note(message))
            return in_name[0]
        cause = f"The landings are of {listing(species)}, and the index doesn't say which it is."
        raise Asker(file).ask(cause, "species", "Which species is the index of?", [(s, s) for s in species])

    def _keep_indexed(self) -> None:
        """A forecast has no use for totals over its zones, nor for landings of other series."""
        index, catch = self.values["index"], self.values["catch"]
        if len(self.levels("index", "zone") - {0}) > 1:
            for number in set(index["table"]) - set(index["table"][index["zone"] != 0]):
                message = f"{self.tables[number].name} has an index of the whole stock, which was left out"
                self.checks.append(INDICES.warn(f"{message} beside the zones. Give it alone to forecast it."))
            self.keep(
                {
                    name: rows[(rows["zone"] != 0) | (name not in AMOUNTS)]
                    for name, rows in self.values.items()
                },
                "total of other rows",
            )
            index, catch = self.values["index"], self.values["catch"]
        indexed = catch[among(catch, index, NAMED)].drop_duplicates(CELL).assign(series=0)
        self.keep({"catch": indexed, "discards": catch[:0]}, "landings with no index")

    def _add_up_catches(self) -> None:
        """Where the index isn't split as the catch is, the catch is summed to match it."""
        for kind in ("season", "size", "zone"):
            catch, levels = self.values["catch"], self.levels("catch", kind)
            if self.levels("index", kind) != {0} or levels <= {0}:
                continue
            if 0 in levels:
                self.keep({"catch": catch[catch[kind] == 0]}, "part of a total that is given")
                continue
            others = [name for name in CELL if name != kind]
            sums = catch.groupby(others, as_index=False).agg(
                value=("value", "sum"),
                parts=("value", "size"),
                table=("table", "first"),
                item=("item", "first"),
            )
            expected = catch.groupby(others[:-1], as_index=False)[kind].nunique()
            complete = sums["parts"] == sums[others].merge(expected, on=others[:-1])[kind]
            whole = sums[complete].drop(columns="parts").assign(row=-1, series=0, time=np.nan, **{kind: 0})
            self.keep({"catch": catch[among(catch, whole, others)]}, f"another {kind} is missing that year")
            self.values["catch"] = whole
            message = f"The index isn't split by {kind}, so the catch was summed over {kind}s."
            if not complete.all():
                message += (
                    f" Years in which a {kind} has no catch recorded are gaps; enter 0 if there was none."
                )
            self.checks.append((CATCH_TOTALS.note if complete.all() else CATCH_TOTALS.warn)(message))

    def _seasons(self, options: ShrimpOptions) -> list[int]:
        named = self.levels("index", "season") | self.levels("catch", "season")
        if named == {0}:
            return [0]
        for quantity in ("index", "catch"):
            if self.levels(quantity, "season") == {0} and not (quantity == "catch" and options.seasons_apart):
                choices = [(name, name) for name in self.names.some("season", sorted(named - {0}))]
                cause = "The index is by season but the catch is by year, and it can't be shared out."
                prompt = "Which season's index goes with the yearly catch?"
                raise Asker(self.file(quantity)).ask(cause, "survey_season", prompt, choices)
        seasonal = {name: self.values[name].query("season != 0") for name in ("index", "catch")}
        rows = pd.concat(seasonal.values())
        order = order_seasons(rows, self.names.of("season"), options.season_order, self.file("index"))
        for name, parts in seasonal.items():
            rows = self.values[name]
            # A series with no seasons of its own is no total. It takes one step of each year.
            yearly = rows[~among(rows, parts, ["species", "zone", "series"])]
            self.keep({name: pd.concat([parts, yearly.assign(season=order[0])])}, "total of other rows")
            for number in yearly["table"].unique():
                message = f"{self.tables[number].name} gives its {name} by year, and the rest is by season."
                self.checks.append(SEASONS.note(f"{message} Each was read as it stands."))
        return order

    def _grid(self, seasons: list[int]) -> ShrimpData:
        index = self.values["index"].rename(columns={"value": "index", "time": "timing"})
        catch = self.values["catch"].rename(columns={"value": "catch"})
        rows = index[[*KEYS, "index", "cv", "timing"]].merge(catch[[*KEYS, "catch"]], how="outer", on=KEYS)
        covariates = [name for name in self.values if name not in AMOUNTS]
        rows = pd.concat([rows, *(self._years_ahead(rows, name, seasons) for name in covariates)])
        rows = rows.drop_duplicates(KEYS)
        rows["step"] = rows["year"] * len(seasons) + pd.Index(seasons).get_indexer(rows["season"])
        rows = fill_steps(rows.drop(columns=["year", "season"]), SERIES, "step")
        rows["year"], rows["season"] = (
            rows["step"] // len(seasons),
            np.array(seasons)[rows["step"] % len(seasons)],
        )
        found = {}
        for name in covariates:
            title = self._title(name)
            if not np.isnan(values := self._spread_over(rows, name)).all():
                found[f"{title} (predictor)" if title in RESERVED else title] = values
        return self._named(rows.assign(**found), tuple(found), seasons)

    def _title(self, covariate: str) -> str:
        return next(item.title for item in self.observed if item.quantity == covariate)

    def _shared_keys(self, covariate: str) -> list[str]:
        """A covariate that isn't split by zone, say, holds for every zone."""
        return [kind for kind in NAMED if self.levels(covariate, kind) - {0}] + ["year"]

    def _years_ahead(self, rows: pd.DataFrame, covariate: str, seasons: list[int]) -> pd.DataFrame:
        """Rows of the index's own file that give only a covariate, such as next year's temperature."""
        own = self.values[covariate]
        own = own[own["table"].isin(self.values["index"]["table"].unique()) & own["season"].isin(seasons)]
        return own[CELL].merge(rows[SERIES].drop_duplicates())

    def _spread_over(self, rows: pd.DataFrame, covariate: str) -> np.ndarray:
        keys, own = self._shared_keys(covariate), self.values[covariate]
        found = pd.MultiIndex.from_frame(own[keys]).get_indexer(pd.MultiIndex.from_frame(rows[keys]))
        self.keep({covariate: own.iloc[np.unique(found[found >= 0])]}, "matches no series")
        if len(own) and (found < 0).all():
            message = f"{quoted(self._title(covariate))} matches no year of any series, and wasn't used."
            self.checks.append(UNUSED.warn(message))
        return np.append(own["value"].to_numpy(), np.nan)[found]

    def _named(self, rows: pd.DataFrame, covariates: tuple[str, ...], seasons: list[int]) -> ShrimpData:
        ranks = []
        for kind in SERIES:
            names = self.names.of(kind)
            order = sorted(range(len(names)), key=lambda level: (level == 0, natural(names[level])))
            ranks.append(np.argsort(order)[rows[kind]])
            rows[kind] = pd.array(names, dtype="str").take(rows[kind].to_numpy())
        labels = self.names.of("season") if len(seasons) > 1 else [""] * len(self.names.of("season"))
        rows["season"] = pd.array(labels, dtype="str").take(rows["season"].to_numpy())
        rows = rows.take(np.lexsort([rows["step"], *reversed(ranks)])).reset_index(drop=True)
        columns = [*SERIES, "year", "season", "step", "index", "cv", "timing", "catch", *covariates]
        return ShrimpData(rows[columns], covariates, tuple(filter(None, (labels[s] for s in seasons))))


def _indices_as_zones(data: ShrimpData) -> ShrimpData:
    """A forecast follows each index as it would a zone. "cpue_TX" is called TX, where that is clear."""
    rows = data.rows
    if (rows["series"] == EVERY).all():
        return data
    rows = rows[rows.groupby(SERIES)["index"].transform("count") > 0]
    short = {name: short_name(name) for name in rows["series"].unique()}
    clear = len(set(map(same_name, short.values())) - {EVERY}) == len(short)
    names = rows["series"].map(short) if clear else rows["series"]
    zones = names.where(rows["zone"] == EVERY, rows["zone"] + " " + names)
    return replace(data, rows=rows.assign(zone=zones, series=EVERY).reset_index(drop=True), by_index=True)
