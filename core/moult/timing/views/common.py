"""What the views share: axes, colours and the walk over locations."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from core.base.presentation import Item
from core.base.result import Result
from core.base.schema import Schema
from core.base.words import count, listing, number, percent, with_interval
from core.charts.spec import Axis, Colour
from core.moult.model.benefit import Costs
from core.moult.model.closures import PLURAL, Window, windows_from
from core.moult.model.season import MoultSeason, by_location
from core.moult.model.year import MONTHS
from core.moult.timing.advice.recommendation import CURRENT, ClosureOption, Recommendation, recommend
from core.moult.timing.tables import LANDINGS, OPTIONS, MoultFacts, seasons_of

MONTH_NUMBERS = np.arange(1, 13)
MONTH_AXIS = Axis("Month", limits=(0.5, 12.5), ticks=[(n + 1, name) for n, name in enumerate(MONTHS)])
ASSUMED = "* Rests partly on months that the data can't see or separate."
COLOUR: dict[str, Colour] = {"F": "orange", "M": "blue"}


@dataclass(frozen=True, eq=False)
class Place:
    """One location of a result. `group` is empty where it is the only one."""

    result: Result
    seasons: list[MoultSeason]
    group: str

    def rows(self, table: Schema, sex: str | None = None) -> pd.DataFrame:
        frame = table.of(self.result)
        frame = frame[frame["location"] == self.seasons[0].location]
        return frame[frame["sex"].isin([sex] if sex else self.sexes)]

    @cached_property
    def facts(self) -> MoultFacts:
        return MoultFacts.of(self.result)

    @property
    def sexes(self) -> list[str]:
        return [season.sex for season in self.seasons]

    @property
    def unit(self) -> str:
        return self.facts.unit or "units"

    @property
    def soft_days(self) -> int:
        return self.seasons[0].soft_days

    def costs(self, sex: str) -> Costs | None:
        rows = self.rows(LANDINGS, sex)
        return Costs(rows["catch"].to_numpy(float), rows["revenue"].to_numpy(float)) if len(rows) else None

    def named_options(self, sex: str) -> dict[str, list[Window]]:
        rows = self.rows(OPTIONS, sex)
        # Older runs have no basis, and gave these names to the rows that were not the user's.
        ours = rows["basis"] != "option" if "basis" in rows else rows["option"].isin([CURRENT, "Best window"])
        rows = rows[~ours]
        return {row.option: windows_from(row.dates) for row in rows.itertuples()}

    def recommend(self, season: MoultSeason) -> Recommendation:
        named, costs = self.named_options(season.sex), self.costs(season.sex)
        return recommend(season, named, costs, current=self.facts.current)

    @cached_property
    def recommendations(self) -> list[Recommendation]:
        return list(map(self.recommend, self.seasons))

    def money(self, amount: float) -> str:
        currency = self.facts.currency
        return f"{currency} {_large(amount)}" if currency.isalpha() else currency + _large(amount)

    def weight(self, amount: float) -> str:
        return f"{_large(amount)} {self.facts.catch_unit}".strip()

    def cost(self, option: ClosureOption) -> str:
        """What the option gives up in a year."""
        if not option.costs:
            return count(option.days, "day")
        displaced = option.costs.displaced(option.windows)
        if option.costs.basis == "revenue":
            amount = self.money(displaced["revenue_displaced"]), self.facts.currency
        else:
            amount = self.weight(displaced["catch_displaced"]), self.facts.catch_unit
        # An amount with no unit would mean nothing on its own.
        return amount[0] if amount[1] else f"{percent(displaced['cost_share'])} of the {option.costs.basis}"


def _large(amount: float) -> str:
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if amount >= size * 0.9995:
            return f"{number(amount / size)} {word}"
    return number(amount)


def places(result: Result, *, advice: bool = True) -> list[Place]:
    """For `advice`, only the groups whose data can give some."""
    locations = by_location([season for season in seasons_of(result) if season.advised or not advice])
    return [Place(result, seasons, name if len(locations) > 1 else "") for name, seasons in locations.items()]


def for_each_place(
    build: Callable[[Place], Iterable[Item]], *, advice: bool = True
) -> Callable[[Result], list[Item]]:
    def items(result: Result) -> Iterator[Item]:
        for place in places(result, advice=advice):
            yield from (replace(item, group=place.group) for item in build(place))

    return lambda result: list(items(result))


def who(sex: str) -> str:
    return PLURAL[sex].capitalize()


def share(row: Any) -> str:
    """The estimate and interval of a table's row, or of an Interval, as percentages."""
    return with_interval(row.estimate, row.lower, row.upper, percent)


def dates(codes: str) -> str:
    return listing(windows_from(codes)) or "No closure"


def starred(text: str, identified: bool) -> str:
    return text if identified else f"{text} *"


def with_star_note(note: str, rows: pd.DataFrame) -> str:
    return note if rows["identified"].all() else f"{note} {ASSUMED}"
