"""What the user should know of the pairs before trusting a fit."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from core.base.checks import Check, Criterion, Limits
from core.base.words import count, listing, percent
from core.inputs.asking import quoted
from core.inputs.headers import key
from core.inputs.labels import fold
from core.inputs.ledger import main_reasons
from core.inputs.table import Table
from core.moult.reading.options import TagOptions
from core.moult.reading.records import SIGN, Records

FEW_PAIRS = 30
PAIRS = Criterion(
    "Pairs",
    "See why pairs were set aside, and add any other files of releases or recaptures.",
    Limits(warn_above=0.25),
)
UNUSED_COLUMNS = Criterion("Unused columns")
UNITS = Criterion("Units", limits=Limits(warn_above=0.2))
OVERLAPPING_PAIRS = Criterion("Overlapping pairs")
TAGS = Criterion("Tags")
SHRINKAGE = Criterion(
    "Shrinkage",
    "Check for swapped sizes or dates, and for tag numbers that were used again on other animals.",
    Limits(warn_above=0.04),
)
LOCATIONS = Criterion("Locations")


def about_pairs(used: pd.DataFrame, set_aside: pd.Series, records: Records) -> list[Check]:
    checks = [
        _counts(used, set_aside),
        _units(used, records),
        _overlaps(used),
        _shrinkage(used),
        _near_tags(records),
        _idle_evidence(used),
    ]
    return [check for check in checks if check]


def note_spare_columns(table: Table) -> None:
    if spare := [header for header in table.spare_headers() if table.column(header).filled.any()]:
        table.note("Other columns", "ok", f"{listing(map(quoted, spare), 40)} played no part.")


def _mostly_shrink(pairs: pd.DataFrame) -> tuple[int, int] | None:
    """The large losses and gains, if the losses are far more. Measuring error gives as many of each."""
    growth = (pairs["recapture_length"] - pairs["release_length"]).to_numpy()
    large = np.quantile(np.abs(growth), 0.7) * (1 - 1e-9)
    losses, gains = int((growth < -large).sum()), int((growth > large).sum())
    clear = losses > 3 * gains and losses - gains > 3.5 * np.sqrt(losses + gains)
    return (losses, gains) if clear else None


def require_growth(used: pd.DataFrame, tables: Sequence[Table]) -> None:
    for number, table in enumerate(tables):
        assert isinstance(table.options, TagOptions)
        if "release_length" not in table.roles or table.options.sizes != "auto":
            continue
        pairs = used.loc[used["table"] == number, ["release_length", "recapture_length"]]
        if len(pairs) and (found := _mostly_shrink(pairs)):
            first, second = (quoted(table.header(f"{event}_length")) for event in ("release", "recapture"))
            raise table.asker.ask(
                f"Most animals shrink: of the large changes in size, {found[0]:,} are losses and "
                f"{found[1]:,} are gains. The columns {first} and {second} may be swapped.",
                "sizes",
                "Are the two columns of sizes swapped?",
                [("swapped", "Yes: swap them back"), ("as-written", "No: the animals were measured so")],
            )


def _shrinkage(used: pd.DataFrame) -> Check | None:
    """What `require_growth` can't ask about: a part of a file that is swapped, or tags that are reused."""
    years = (used["release_date"].to_numpy() // 365.25).astype(int)
    sizes = used[["release_length", "recapture_length"]]
    for parts in (used["sex"].to_numpy(), used["location"].to_numpy(), years):
        if any(_mostly_shrink(own) for _, own in sizes.groupby(parts)):
            return SHRINKAGE.warn(
                "In one sex, location or year, most of the animals that change size shrink."
            )
    share = float((sizes["recapture_length"] < 0.9 * sizes["release_length"]).mean())
    if SHRINKAGE.limits.allows(share) or len(used) < FEW_PAIRS:
        return None
    return SHRINKAGE.warn(f"In {percent(share)} of pairs the animal shrinks by over a tenth.")


def note_species(table: Table) -> None:
    for header in table.spare_headers():
        if key(header) in ("species", "speciescode", "spp") and len(table.column(header).values) < 1000:
            column = table.column(header)
            present = np.unique(column.codes[table.kept & column.filled])
            if (kinds := len({fold(name) for name in column.values.take(present).to_pylist()})) > 1:
                message = (
                    f"{quoted(header)} names {kinds} species, which are fitted as one. Give one at a time."
                )
                table.note("Species", "warning", message)


def _counts(used: pd.DataFrame, set_aside: pd.Series) -> Check:
    lost = int(set_aside.sum())
    message = f"{count(len(used) + lost, 'pair')} of captures found, {len(used):,} usable"
    message += f", {lost:,} set aside ({main_reasons(set_aside, 10)})." if lost else "."
    if once := int(used["sexed_once"].sum()):
        message += f" In {count(once, 'pair')} the sex was missing at one capture and taken from another."
    if (most := used["sex"].value_counts().max()) < FEW_PAIRS:
        need = f"a sex needs {FEW_PAIRS}, and neither has more than {most}"
        return PAIRS.fail(f"{message} That is too few to tell when animals moult: {need}.")
    return PAIRS.note(message) if PAIRS.limits.allows(lost / len(used)) else PAIRS.warn(message)


def _idle_evidence(used: pd.DataFrame) -> Check | None:
    idle = [name.removeprefix(SIGN) for name in used if name.startswith(SIGN) and used[name].isna().all()]
    if not idle:
        return None
    message = (
        f"No usable pair gave evidence from {listing(idle)}. A condition must be recorded at both captures; "
        "name a column with --evidence if it says at recapture whether the animal had changed."
    )
    return UNUSED_COLUMNS.warn(message)


def _units(used: pd.DataFrame, records: Records) -> Check | None:
    ratio = used["recapture_length"].to_numpy() / used["release_length"].to_numpy()
    if not UNITS.limits.allows(np.mean((ratio > 2.2) | (ratio < 0.5))):
        message = "Many animals more than double or halve in size. Check that all lengths are in one unit."
        return UNITS.warn(message)
    if records.convert:
        return UNITS.note("The files give different units, so lengths were put in millimetres.")
    return None


def _overlaps(used: pd.DataFrame) -> Check | None:
    """Some databases pair every recapture with the first release, which counts the same growth again."""
    tags = used["tag"].to_numpy()
    repeated = used[
        (np.bincount(tags + 1)[tags + 1] > 1) & (tags >= 0) & (used["row"] == used["release_row"])
    ]
    if not (again := int(repeated.duplicated(["tag", "release_date", "location"]).sum())):
        return None
    message = (
        f"{count(again, 'pair')} shared a tag and release date with another, so some growth is counted twice "
        "and intervals will be too narrow. Give a row per capture, or start each pair at the capture before."
    )
    return OVERLAPPING_PAIRS.warn(message)


def _near_tags(records: Records) -> Check | None:
    names = records.tag_names
    suspect = names.filter(pc.match_substring_regex(names, r"^0|[a-z ]"))
    if not len(suspect):
        return None
    plain = pc.utf8_ltrim(pc.replace_substring(pc.ascii_upper(suspect), " ", ""), "0")
    plain = plain.filter(pc.and_(pc.not_equal(plain, ""), pc.not_equal(plain, "NA")))
    if not (alike := pc.sum(pc.is_in(names, plain)).as_py()):
        return None
    message = "differed from another only in case, spaces or leading zeros. Such tags count as different"
    return TAGS.warn(f"{count(alike, 'tag')} {message} animals.")
