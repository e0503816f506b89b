"""One stock's share of a stored result."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from core.assessment.advice.tables import OPTIONS
from core.assessment.status_figures import ratio
from core.base.result import Result
from core.base.schema import Schema
from core.base.words import capital, number, with_interval
from core.shrimp.status import criteria
from core.shrimp.status.risk import Risks
from core.shrimp.status.tables import (
    ALL,
    DIAGNOSTICS,
    REFERENCE_POINTS,
    STATUS,
    Entry,
    StatusFacts,
    place_of,
    shortened,
)


@dataclass(frozen=True, eq=False)
class View:
    result: Result
    facts: StatusFacts
    position: int
    entry: Entry
    group: str

    def table(self, schema: Schema) -> pd.DataFrame:
        """This stock's rows, if any."""
        table = schema.of(self.result)
        if table.empty:
            return table
        return table[(table["species"] == self.entry.species) & (table["zone"] == self.entry.zone)]

    def draws(self, name: str) -> np.ndarray:
        return self.result.arrays[f"{name}_{self.position}"].astype(float)

    @cached_property
    def points(self) -> pd.DataFrame:
        table = self.table(REFERENCE_POINTS)
        return table.set_index("name")

    @cached_property
    def status(self) -> pd.DataFrame:
        return self.table(STATUS)

    @property
    def reliable(self) -> bool:
        return len(self.points) > 0 and bool(self.points["reliable"].iloc[0])

    @cached_property
    def advised(self) -> bool:
        return OPTIONS.name in self.result.tables and len(self.table(OPTIONS)) > 0

    @property
    def knows_biomass(self) -> bool:
        return len(self.status) > 0 and not self.entry.biomass_doubt

    @property
    def knows_fishing(self) -> bool:
        return len(self.status) > 0 and not self.entry.fishing_doubt

    @property
    def has_status(self) -> bool:
        return self.knows_biomass and self.knows_fishing

    @property
    def overfished(self) -> bool:
        return self.knows_biomass and bool(self.surveyed["b_ratio"] < self.msst)

    @property
    def overfishing(self) -> bool:
        return self.knows_fishing and bool(self.landed["f_ratio"] > self.mfmt)

    @property
    def index_depleted(self) -> bool:
        level = self.entry.index_level
        return level is not None and not criteria.DEPLETED_INDEX.limits.allows(level)

    def diagnostic(self, name: str) -> float:
        """NaN where it was not computed."""
        return float(self.table(DIAGNOSTICS).set_index("name")["value"].get(name, np.nan))

    @property
    def reason(self) -> str:
        """Why the reference points are unreliable, without the name of the check."""
        return self.entry.doubt

    @cached_property
    def surveyed(self) -> pd.Series:
        """The last year with a biomass."""
        return self.status.dropna(subset="b_ratio").iloc[-1]

    @cached_property
    def landed(self) -> pd.Series:
        """The last year with a fishing rate."""
        return self.status.dropna(subset="f_ratio").iloc[-1]

    @property
    def msst(self) -> float:
        return self.facts.msst

    @property
    def mfmt(self) -> float:
        return self.facts.mfmt

    @property
    def msy(self) -> float:
        return float(self.points.loc["msy", "estimate"])

    @property
    def unit(self) -> str:
        return self.facts.catch_unit

    @property
    def short_name(self) -> str:
        """The stock's name without "whole stock" or "together", as it stands inside a sentence."""
        entry = self.entry
        place = place_of(entry.zone, entry.covers)
        if entry.species == ALL:
            return place[0].lower() + place[1:]
        return capital(shortened(entry.species)) + (
            "" if entry.zone == ALL and not entry.covers else f", {place}"
        )

    @cached_property
    def risks(self) -> Risks | None:
        if f"after_{self.position}" not in self.result.arrays:
            return None
        return Risks(
            self.draws("catches") * self.msy, self.draws("limit") * self.msy, self.draws("after"), self.msst
        )

    def amount(self, catch: float) -> str:
        return f"{number(catch)} {self.unit}".strip()

    def catch_label(self, label: str) -> str:
        return f"{label} ({self.unit or 'unit of the catches'})"

    def biomass_words(self, year: pd.Series) -> str:
        return _hedged("overfished", "not overfished", year["b_ratio"] < self.msst, year["p_overfished"])

    def fishing_words(self, year: pd.Series, yes: str = "undergoing", no: str = "not undergoing") -> str:
        verdict = year["f_ratio"] > self.mfmt
        return _hedged(f"{yes} overfishing", f"{no} overfishing", verdict, year["p_overfishing"])

    def titled(self, finding: str, sound: bool = True) -> str:
        """Led by the stock's name where there are several, and by a warning unless `sound`."""
        lead = [self.short_name] * bool(self.group) + ["not reliable"] * (not sound)
        return capital(f"{', '.join(lead)}: {finding}" if lead else finding)


def views_of(result: Result) -> list[View]:
    facts = StatusFacts.of(result)
    shown = [(position, entry) for position, entry in enumerate(facts.stocks) if entry.shown]
    return [
        View(result, facts, position, entry, entry.name if len(shown) > 1 else "")
        for position, entry in shown
    ]


def leading(views: list[View]) -> list[View]:
    """For each species its whole stock, or else its first zone with catches, reliable if any is."""
    fished: dict[str, list[View]] = {}
    for view in views:
        if len(view.points):
            fished.setdefault(view.entry.species, []).append(view)
    return [
        max(own, key=lambda view: (view.entry.zone == ALL, view.has_status, view.reliable))
        for own in fished.values()
    ]


def ratio_text(year: pd.Series, name: str) -> str:
    """The b, f or catch ratio with its interval."""
    if not np.isfinite(year[f"{name}_ratio"]):
        return number(None)
    return with_interval(year[f"{name}_ratio"], year[f"{name}_lower"], year[f"{name}_upper"], ratio)


def estimate_text(row: pd.Series) -> str:
    if not np.isfinite(row["lower"]):
        return number(row["estimate"])
    return with_interval(row["estimate"], row["lower"], row["upper"])


def _hedged(yes: str, no: str, verdict: bool, chance: float) -> str:
    if (chance if verdict else 1 - chance) < 0.6:
        return f"possibly {yes}"
    sure = chance >= 0.9 if verdict else chance <= 0.1
    return ("" if sure else "probably ") + (yes if verdict else no)
