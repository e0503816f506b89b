"""Observations from all the files to one grid. Catches may be added up, but are never shared out."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from core.base.checks import Check
from core.base.errors import InputError
from core.base.words import listing
from core.inputs.asking import Asker, quoted
from core.inputs.labels import natural
from core.inputs.table import DUPLICATE, Table
from core.shrimp.reading.checks import CATCH_TOTALS, SPECIES, UNUSED
from core.shrimp.reading.observations import NAMED, Names, Observed, same_name
from core.shrimp.reading.options import ShrimpOptions
from core.shrimp.reading.seasons import order_seasons
from core.shrimp.reading.series import ShrimpData
from core.shrimp.reading.values import fill_steps, without_repeats
from core.shrimp.reading.vocabulary import DIMENSIONS

KEYS = [*NAMED, "year"]
RESERVED = (*KEYS, "step", "index", "catch")


class Assembly:
    """`values` has a frame for each quantity, as in `Observed`. Row -1 marks a value worked out from many."""

    def __init__(self, tables: Sequence[Table], observed: Sequence[Observed], names: Names) -> None:
        self.tables, self.names = tables, names
        self.checks: list[Check] = []
        self.titles = {item.quantity: item.title for item in reversed(observed)}
        self.values: dict[str, pd.DataFrame] = {}
        for quantity in dict.fromkeys(["index", "catch", *(item.quantity for item in observed)]):
            frames = [item.rows for item in observed if item.quantity == quantity]
            self.values[quantity] = pd.concat(frames or [observed[0].rows[:0]], ignore_index=True)

    def build(self, options: ShrimpOptions, need_catch: bool) -> ShrimpData:
        self._choose("species", options.species, "--species")
        if options.survey_season and options.survey_season.lower() != "both":
            self._choose("season", [options.survey_season], "--survey-season")
        self._name_lone_values(need_catch)
        if not need_catch:
            self._keep_indexed()
        unique = {name: without_repeats(rows, KEYS, name, self.tables) for name, rows in self.values.items()}
        self._keep(unique, DUPLICATE)
        self._add_up_catches()
        return self._grid(self._seasons(options))

    def _keep(self, values: dict[str, pd.DataFrame], reason: str) -> None:
        """Narrow the values down, and set aside the rows that no longer give any."""
        kept = self.values | values
        for number, table in enumerate(self.tables):
            before, after = np.zeros((2, len(table) + 1), bool)
            for marks, frames in ((before, self.values), (after, kept)):
                for rows in frames.values():
                    marks[rows["row"].to_numpy()[rows["table"].to_numpy() == number]] = True
            table.set_aside((before & ~after)[:-1], reason)
        self.values = kept

    def _levels(self, quantity: str, kind: str) -> set[int]:
        return set(self.values[quantity][kind].unique().tolist())

    def _file(self, quantity: str) -> str:
        return self.tables[next(iter(self.values[quantity]["table"]), 0)].name

    def _choose(self, kind: str, wanted: Sequence[str], flag: str) -> None:
        # The catch of every season counts, whichever season's index is used.
        narrowed = {name: rows for name, rows in self.values.items() if (kind, name) != ("season", "catch")}
        present = {level for quantity in narrowed for level in self._levels(quantity, kind)} - {0}
        if not wanted or not present:
            return
        known = {same_name(self.names.of(kind)[level]): level for level in sorted(present)}
        for name in wanted:
            if same_name(name) not in known:
                others = listing(quoted(self.names.of(kind)[level]) for level in known.values())
                raise InputError(f"{flag} names {quoted(name)}, but the files have only {others}.")
        levels = [0, *(known[same_name(name)] for name in wanted)]
        self._keep({name: rows[rows[kind].isin(levels)] for name, rows in narrowed.items()}, f"other {kind}")

    def _name_lone_values(self, need_catch: bool) -> None:
        """One season makes a yearly series. Where only one file names the species, both are of that one."""
        if (
            self._levels("index", "species") == {0}
            and len(self._levels("catch", "species") - {0}) > 1
            and need_catch
        ):
            self._choose("species", [self._species_of_index()], "--species")
        if len(seasons := self._levels("index", "season")) == 1:
            for name, rows in self.values.items():
                if name != "catch" or self._levels(name, "season") == seasons:
                    self.values[name] = rows.assign(season=rows["season"].replace(min(seasons), 0))
        species = (self._levels("index", "species") | self._levels("catch", "species")) - {0}
        if len(species) == 1:
            for quantity in ("index", "catch"):
                if self._levels(quantity, "species") == {0}:
                    self.values[quantity] = self.values[quantity].assign(species=min(species))

    def _species_of_index(self) -> str:
        species = [
            self.names.of("species")[level] for level in sorted(self._levels("catch", "species") - {0})
        ]
        file = self._file("index")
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
        if len(self._levels("index", "zone") - {0}) > 1:
            self._keep(
                {
                    name: rows[(rows["zone"] != 0) | (name not in ("index", "catch"))]
                    for name, rows in self.values.items()
                },
                "total of other rows",
            )
            index, catch = self.values["index"], self.values["catch"]
        series = pd.MultiIndex.from_frame(index[list(NAMED)].drop_duplicates())
        indexed = pd.MultiIndex.from_frame(catch[list(NAMED)]).isin(series)
        self._keep({"catch": catch[indexed]}, "landings with no index")

    def _add_up_catches(self) -> None:
        """Where the index isn't split as the catch is, the catch is summed to match it."""
        for kind in ("season", "size", "zone"):
            catch, levels = self.values["catch"], self._levels("catch", kind)
            if self._levels("index", kind) != {0} or levels <= {0}:
                continue
            if 0 in levels:
                self._keep({"catch": catch[catch[kind] == 0]}, "part of a total that is given")
                continue
            others = [name for name in KEYS if name != kind]
            sums = catch.groupby(others, as_index=False).agg(
                value=("value", "sum"), parts=("value", "size"), table=("table", "first")
            )
            expected = catch.groupby(others[:-1], as_index=False)[kind].nunique()
            complete = sums["parts"] == sums[others].merge(expected, on=others[:-1])[kind]
            whole = sums[complete].drop(columns="parts").assign(row=-1, time=np.nan, **{kind: 0})
            summed = pd.MultiIndex.from_frame(catch[others]).isin(pd.MultiIndex.from_frame(whole[others]))
            self._keep({"catch": catch[summed]}, f"another {kind} is missing that year")
            self.values["catch"] = whole
            message = f"The index isn't split by {kind}, so the catch was summed over {kind}s."
            if not complete.all():
                message += (
                    f" Years in which a {kind} has no catch recorded are gaps; enter 0 if there was none."
                )
            self.checks.append((CATCH_TOTALS.note if complete.all() else CATCH_TOTALS.warn)(message))

    def _seasons(self, options: ShrimpOptions) -> list[int]:
        named = self._levels("index", "season") | self._levels("catch", "season")
        if named == {0}:
            return [0]
        for quantity in ("index", "catch"):
            if self._levels(quantity, "season") == {0}:
                choices = [(name, name) for name in (self.names.of("season")[s] for s in sorted(named - {0}))]
                cause = "The index is by season but the catch is by year, and it can't be shared out."
                prompt = "Which season's index goes with the yearly catch?"
                raise Asker(self._file(quantity)).ask(cause, "survey_season", prompt, choices)
        seasonal = {name: self.values[name].query("season != 0") for name in ("index", "catch")}
        self._keep(seasonal, "total of other rows")
        rows = pd.concat(seasonal.values())
        return order_seasons(rows, self.names.of("season"), options.season_order, self._file("index"))

    def _grid(self, seasons: list[int]) -> ShrimpData:
        series = list(DIMENSIONS)
        core = [
            self.values[name][[*KEYS, "value"]].rename(columns={"value": name}) for name in ("index", "catch")
        ]
        rows = core[0].merge(core[1], how="outer", on=KEYS)
        covariates = [name for name in self.values if name not in ("index", "catch")]
        rows = pd.concat([rows, *(self._years_ahead(rows, name, seasons) for name in covariates)])
        rows = rows.drop_duplicates(KEYS)
        rows["step"] = rows["year"] * len(seasons) + pd.Index(seasons).get_indexer(rows["season"])
        rows = fill_steps(rows.drop(columns=["year", "season"]), series, "step")
        rows["year"], rows["season"] = (
            rows["step"] // len(seasons),
            np.array(seasons)[rows["step"] % len(seasons)],
        )
        found = {}
        for name in covariates:
            title = self.titles[name]
            if not np.isnan(values := self._spread_over(rows, name)).all():
                found[f"{title} (predictor)" if title in RESERVED else title] = values
        return self._named(rows.assign(**found), tuple(found), seasons)

    def _shared_keys(self, covariate: str) -> list[str]:
        """A covariate that isn't split by zone, say, holds for every zone."""
        return [kind for kind in NAMED if self._levels(covariate, kind) - {0}] + ["year"]

    def _years_ahead(self, rows: pd.DataFrame, covariate: str, seasons: list[int]) -> pd.DataFrame:
        """Rows of the index's own file that give only a covariate, such as next year's temperature."""
        own = self.values[covariate]
        own = own[own["table"].isin(self.values["index"]["table"].unique()) & own["season"].isin(seasons)]
        return own[KEYS].merge(rows[list(DIMENSIONS)].drop_duplicates())

    def _spread_over(self, rows: pd.DataFrame, covariate: str) -> np.ndarray:
        keys, own = self._shared_keys(covariate), self.values[covariate]
        found = pd.MultiIndex.from_frame(own[keys]).get_indexer(pd.MultiIndex.from_frame(rows[keys]))
        self._keep({covariate: own.iloc[np.unique(found[found >= 0])]}, "matches no series")
        if len(own) and (found < 0).all():
            message = f"{quoted(self.titles[covariate])} matches no year of any series, and wasn't used."
            self.checks.append(UNUSED.warn(message))
        return np.append(own["value"].to_numpy(), np.nan)[found]

    def _named(self, rows: pd.DataFrame, covariates: tuple[str, ...], seasons: list[int]) -> ShrimpData:
        ranks = []
        for kind in DIMENSIONS:
            names = self.names.of(kind)
            order = sorted(range(len(names)), key=lambda level: (level == 0, natural(names[level])))
            ranks.append(np.argsort(order)[rows[kind]])
            rows[kind] = pd.array(names, dtype="str").take(rows[kind].to_numpy())
        labels = self.names.of("season") if len(seasons) > 1 else [""] * len(self.names.of("season"))
        rows["season"] = pd.array(labels, dtype="str").take(rows["season"].to_numpy())
        rows = rows.take(np.lexsort([rows["step"], *reversed(ranks)])).reset_index(drop=True)
        columns = [*DIMENSIONS, "year", "season", "step", "index", "catch", *covariates]
        return ShrimpData(rows[columns], covariates, tuple(filter(None, (labels[s] for s in seasons))))
