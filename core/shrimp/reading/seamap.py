"""Raw SEAMAP trawl tables to an index by zone and year.

A tow's rate is 60 × Σ CNTEXP / MIN_FISH, and is zero if the species has no catch row. The index is the mean
rate of a zone's standard tows.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from core.base.checks import Check
from core.base.errors import InputError
from core.base.words import count, listing
from core.inputs.asking import quoted
from core.inputs.headers import key
from core.inputs.labels import fold
from core.inputs.ledger import no_usable_rows
from core.inputs.numbers import read_numbers
from core.inputs.table import Table
from core.shrimp.reading.checks import SURVEY_INDEX
from core.shrimp.reading.meaning import same_name
from core.shrimp.reading.observations import Names, Observed
from core.shrimp.reading.options import ShrimpOptions
from core.shrimp.reading.trawls import TrawlSurvey, is_code_list, is_other_table, kind_of
from core.shrimp.reading.vocabulary import ENVIRONMENT

__all__ = ["is_code_list", "is_other_table", "kind_of", "survey_index"]

TAXA = {"brown": 228010701, "white": 228010705}
USUAL_SEASON = {"white": "Fall"}
SEASONS = {"summer": ("Summer",), "fall": ("Fall",), "autumn": ("Fall",), "both": ("Summer", "Fall")}
CELL = ["zone", "year", "season"]


def survey_index(
    raw: Sequence[Table], tables: Sequence[Table], options: ShrimpOptions, names: Names
) -> tuple[list[Observed], list[Check]]:
    survey = TrawlSurvey(raw)
    catches = survey.catches()
    taxa = _taxa(options, catches, survey.tables["catch"][0].name, _listed_codes(tables, options))
    tows = survey.standard_tows(catches)
    if tows.empty:
        raise no_usable_rows(raw, "standard shrimp tow")
    seasons = {species: _seasons(species, options, tows) for species in taxa}
    tows = survey.keep(
        tows, tows["season"].isin({s for own in seasons.values() for s in own}), "other season"
    )
    catches = survey.keep(catches, catches["taxon"].isin(list(taxa.values())), "other species")
    catches = _with_tows(catches, tows, survey)
    _note_uncounted(catches, survey.tables["catch"][0])
    observed, notes, used = [], [], np.zeros(len(tows), bool)
    for species, taxon in taxa.items():
        counts = _counts(catches[catches["taxon"] == taxon], len(tows))
        chosen = tows["season"].isin(seasons[species]).to_numpy() & ~np.isnan(counts)
        used |= chosen
        own = tows.assign(index=counts / tows["hours"])[chosen]
        observed += _means(
            own, species, tables.index(survey.tables["station"][0]), names, len(seasons[species]) > 1
        )
        zeros = int((own["index"] == 0).sum())
        when = listing(season.lower() for season in seasons[species])
        notes.append(
            f"{species} (code {taxon}, {when}): {count(len(own), 'tow')}, {zeros:,} with none caught"
        )
    survey.keep(catches, catches["count"].notna(), "no count")
    survey.keep(catches, used[catches["tow"]], "tow not used")
    survey.settle(survey.keep(tows, used, "catch not counted"))
    unit = "an hour of towing" if survey.timed else "a tow, as no table gives the minutes towed (INVREC does)"
    message = f"The index is the mean number caught in {unit}. Tows used for {'; '.join(notes)}."
    return observed, [(SURVEY_INDEX.note if survey.timed else SURVEY_INDEX.warn)(message)]


def _listed_codes(tables: Sequence[Table], options: ShrimpOptions) -> dict[str, int]:
    """The codes of the species asked for, where the code list gives one under that common or Latin name."""
    found: dict[str, set[int]] = {same_name(name): set() for name in options.species}
    for table in filter(is_code_list, tables if found else ()):
        headers = {key(header): header for header in table.headers}
        codes = read_numbers(table, headers["code"], measured=False).values
        for column in (table.column(headers[name]) for name in {"taxonomic", "commonname"} & set(headers)):
            for at, name in enumerate(map(same_name, column.values.to_pylist())):
                if name in found:
                    found[name] |= set(codes[(column.codes == at) & (codes > 0)].astype(int).tolist())
    return {name: min(codes) for name, codes in found.items() if len(codes) == 1}


def _taxa(options: ShrimpOptions, catches: pd.DataFrame, file: str, listed: dict[str, int]) -> dict[str, int]:
    told = {same_name(name): int(code) for name, code in (entry.split("=") for entry in options.taxon_code)}
    known, present = listed | TAXA | told, set(catches["taxon"].unique().tolist())
    wanted = [same_name(name) for name in options.species] or list(told)
    for name in wanted:
        if name not in known:
            raise InputError(
                f"The taxon code of {quoted(name)} isn't known. Give --taxon-code {name}=CODE.", file
            )
    absent = [name for name in wanted or known if known[name] not in present]
    if absent and (wanted or len(absent) == len(known)):
        codes = " or ".join(f"{known[name]} ({name})" for name in absent)
        raise InputError(
            f"No row has the code {codes} in BIO_BGS. Give yours as --taxon-code SPECIES=CODE.", file
        )
    return {name: known[name] for name in wanted or known if name not in absent}


def _seasons(species: str, options: ShrimpOptions, tows: pd.DataFrame) -> tuple[str, ...]:
    present = [season for season in SEASONS["both"] if (tows["season"] == season).any()]
    told = fold(options.survey_season or "")
    if told and told not in SEASONS:
        raise InputError("For raw SEAMAP tables, --survey-season is summer, fall or both.")
    if told and not set(SEASONS[told]) & set(present):
        raise InputError(f"There are no {told} tows. The tables hold only {listing(present).lower()} ones.")
    usual = USUAL_SEASON.get(species, "Summer")
    return SEASONS[told] if told else (usual if usual in present else present[0],)


def _with_tows(catches: pd.DataFrame, tows: pd.DataFrame, survey: TrawlSurvey) -> pd.DataFrame:
    """Catch rows with their tow's position: by INVRECID where there is one, or else by station."""
    numbered = tows.assign(tow=np.arange(len(tows)))
    by_net = numbered[numbered["net"] != ""].drop_duplicates(["station", "net"])[["station", "net", "tow"]]
    tow = catches[["station", "net"]].merge(by_net, how="left")["tow"].to_numpy()
    by_station = numbered.drop_duplicates("station").set_index("station")
    unlinked = (catches["net"] == "") | (catches["station"].map(by_station["net"]) == "")
    tow = np.where(unlinked, catches["station"].map(by_station["tow"]), tow)
    found = ~np.isnan(tow)
    return survey.keep(catches, found, "tow not used").assign(tow=tow[found].astype(int))


def _note_uncounted(catches: pd.DataFrame, table: Table) -> None:
    uncounted = int(catches["count"].isna().sum())
    if uncounted > len(catches) / 2:
        raise InputError("Most rows of the species have no count in CNTEXP or CNT.", table.name)
    if uncounted:
        message = (
            f"{count(uncounted, 'row')} of the species had no count. Leaving such tows out lowers the index."
        )
        table.note("Uncounted catches", "warning", message)


def _counts(catches: pd.DataFrame, tows: int) -> np.ndarray:
    """Shrimp in each tow. A row without a count makes its tow unknown, not zero."""
    return np.bincount(catches["tow"], catches["count"], minlength=tows).astype(float)


def _means(tows: pd.DataFrame, species: str, table: int, names: Names, seasonal: bool) -> list[Observed]:
    means = tows.groupby(CELL, as_index=False)[["index", *ENVIRONMENT]].mean()
    rows = pd.DataFrame(
        {
            "table": table,
            "row": -1,
            "year": means["year"].astype(int),
            "species": names["species"].number(species),
            "zone": np.array([names["zone"].number(str(int(zone))) for zone in means["zone"]], int),
            "size": 0,
            "series": 0,
            "season": np.array([names["season"].number(name) * seasonal for name in means["season"]], int),
            "time": np.nan,
        }
    )
    found = [
        (name, rows.assign(value=means[name]).dropna(subset="value")) for name in ("index", *ENVIRONMENT)
    ]
    return [Observed(name, name, values) for name, values in found if len(values) or name == "index"]
