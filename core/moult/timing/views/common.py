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
from core.base.words import listing, percent, with_interval
from core.charts.spec import Axis, Colour
from core.moult.model.closures import Window, windows_from
from core.moult.model.costs import Costs
from core.moult.model.season import PLURAL, MoultSeason, by_location
from core.moult.model.year import MONTHS
from core.moult.timing.advice.recommendation import Recommendation, recommend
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

    @property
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
        rows = rows[~rows["option"].isin(["Current closure", "Best window"])]
        return {row.option: windows_from(row.dates) for row in rows.itertuples()}

    @cached_property
    def recommendations(self) -> list[Recommendation]:
        return [recommend(own, self.named_options(own.sex), self.costs(own.sex)) for own in self.seasons]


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
