"""A fitted stock, whoever fitted it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict

from core.assessment.draws import ReferencePoints, Trajectory
from core.assessment.harvest_rules import RECENT_YEARS
from core.assessment.limits import Limit
from core.assessment.policy import PRESETS, Policy, PolicyName
from core.assessment.status import Standing, latest, status_table
from core.assessment.tables import ALL, DIAGNOSTICS, REFERENCE_POINTS, STATUS
from core.assessment.trigger import Shortfall
from core.base.schema import Schema
from core.base.words import capital, number
from core.population.models import Model
from core.population.projection import Array, Population, Year
from core.population.zones import Zones


class About(BaseModel):
    """What is said of a stock, beside its numbers.

    `zone` and any `species` mark its rows in a result's tables. `name` heads a list, and `subject` stands
    inside a sentence. One that only repeats another stock is not `shown`. `unit` is that of the catches,
    and `rate` says how fishing is measured.

    A study names its `usual_policy`. The `policy` in force puts the limit at `msst` times BMSY, and the
    target at `target_ratio` times. `interim_catches` are those agreed for the years after the last known one,
    and `published_catches` those that the assessment's own authority advised, by year. `index_trend` is the
    index's yearly factor of change, and `index_level` its recent level over its peak. A `shortfall` in a
    survey within the season cuts that year's catch.

    Each doubt is a clause that says why MSY, biomass status or fishing status is not given. `low` is a
    clause, resting on no reference point, for a stock that is far under its past size. `proxy` says why
    another rate stands in for FMSY. `assumptions` are sentences on what a projection takes for granted.

    `rho` is Mohn's rho of biomass, and `survey_noise` the standard deviation of the main log index.
    `refittable` says whether its estimator can run inside a closed loop.

    An assessment made elsewhere names its `authority`, and brings its own `limits` to the policy. Its model
    may be only `approximate`.
    """

    model_config = ConfigDict(frozen=True)

    species: str | None = None
    zone: str = ALL
    series: str | None = None
    name: str = "Whole stock"
    subject: str = "the stock"
    shown: bool = True
    unit: str = ""
    biomass_unit: str = ""
    rate: str = "a year's catch over the biomass"
    usual_policy: PolicyName = "standard"
    policy: Policy = PRESETS["standard"]
    msst: float = 1.0
    target_ratio: float = 1.0
    interim_catches: tuple[float, ...] = ()
    published_catches: dict[int, float] = {}
    index_trend: float | None = None
    index_level: float | None = None
    shortfall: Shortfall | None = None
    doubt: str = ""
    biomass_doubt: str = ""
    fishing_doubt: str = ""
    low: str = ""
    proxy: str = ""
    assumptions: tuple[str, ...] = ()
    rho: float | None = None
    survey_noise: float = 0.2
    refittable: bool = False
    authority: str = ""
    limits: tuple[Limit, ...] = ()
    lacks_uncertainty: bool = False
    approximate: bool = False

    @property
    def mfmt(self) -> float:
        return self.policy.mfmt

    def changed(self, **values: Any) -> "About":
        return self.model_copy(update=values)

    def doubted(self, doubt: str) -> "About":
        """With neither MSY nor status, for this reason."""
        return self.changed(doubt=doubt, biomass_doubt=doubt, fishing_doubt=doubt)


@dataclass(frozen=True, eq=False, kw_only=True)
class Assessment:
    """A stock's history, reference points, draws, a way to step it forward, and its diagnostics.

    All but `about` may be lacking. It is stepped forward by its `model`, whose draws are those of `points`,
    or as the sum of its `zones`. `catches` are the known ones, by year. `tables` and `arrays` hold the
    estimates of the reference points, and a study's own diagnostics. `group` is its name in a result that has
    several stocks.
    """

    about: About
    catches: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))
    drawn_points: ReferencePoints | None = None
    trajectory: Trajectory | None = None
    model: Model | None = None
    zones: Sequence["Assessment"] = ()
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    arrays: Mapping[str, Array] = field(default_factory=dict)
    group: str = ""

    @property
    def points(self) -> ReferencePoints:
        assert self.drawn_points is not None
        return self.drawn_points

    @property
    def draws(self) -> int:
        return len(self.points.msy)

    @property
    def projectable(self) -> bool:
        first_years = {zone.model.first_year if zone.model else None for zone in self.zones}
        return self.model is not None or (len(first_years) == 1 and None not in first_years)

    @property
    def policy(self) -> Policy:
        return self.about.policy

    def level(self, name: str, points: ReferencePoints) -> Array:
        """As `Knowledge.over` names them."""
        if name == "b0":
            return points.b0
        return self.policy.target_of(points) if name == "aim" else self.policy.level(name, points)

    @cached_property
    def holding(self) -> tuple[Array, Array]:
        """Each draw's share of FMSY, 1 at most, that holds the level named "target"; and its steady catch."""
        if self.model is None:
            shares, catches = np.transpose([zone.holding for zone in self.zones], (1, 0, 2))
            return np.average(shares, axis=0, weights=catches + 1e-300), catches.sum(0)
        rate, catch = self.model.holding(self.policy.level("target", self.points))
        return np.minimum(rate / self.points.fmsy, 1), catch

    @property
    def generation_time(self) -> float:
        return (
            self.model.generation_time() if self.model else max(zone.generation_time for zone in self.zones)
        )

    def population(self, rows: Array, productivity: float = 1.0, noise: float = 1.0) -> Population[Any]:
        """As in `Model.varied`."""
        if self.model is not None:
            return self.model.varied(rows, productivity, noise)
        zones = [zone.population(rows, productivity, noise) for zone in self.zones]
        return Zones(zones, np.array([zone.points.fmsy[rows] for zone in self.zones]), self.points.fmsy[rows])

    @property
    def place(self) -> dict[str, str]:
        return {"zone": self.about.zone} | (
            {} if self.about.species is None else {"species": self.about.species}
        )

    def table(self, schema: Schema) -> pd.DataFrame:
        """This stock's rows, if any."""
        if schema.name not in self._own_rows:
            table = self.tables[schema.name] if schema.name in self.tables else schema.rows()
            for column, value in self.place.items():
                table = table[table[column] == value] if column in table else table
            self._own_rows[schema.name] = table
        return self._own_rows[schema.name]

    @cached_property
    def _own_rows(self) -> dict[str, pd.DataFrame]:
        return {}

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """The reference points, by name."""
        return self.table(REFERENCE_POINTS).set_index("name")

    def estimate(self, name: str) -> float:
        """Of a reference point; NaN where there is none."""
        return float(self.estimates["estimate"].get(name, np.nan))

    def diagnostic(self, name: str) -> float:
        """NaN where it was not computed."""
        return float(self.table(DIAGNOSTICS).set_index("name")["value"].get(name, np.nan))

    @property
    def reliable(self) -> bool:
        """Whether its reference points are."""
        return len(self.estimates) > 0 and not self.about.doubt

    @cached_property
    def history(self) -> pd.DataFrame:
        """Status by year: as stored, or else from the draws."""
        if STATUS.name in self.tables or self.trajectory is None:
            return self.table(STATUS)
        about = self.about
        table = status_table(self.trajectory, self.points, self.catches, about.policy)
        return table.assign(
            council_action=table["council_action"] & (not about.fishing_doubt),
            reliable=not (about.biomass_doubt or about.fishing_doubt),
            b_reliable=not about.biomass_doubt,
            f_reliable=not about.fishing_doubt,
        )

    @cached_property
    def standing(self) -> Standing:
        about = self.about
        biomass = None if about.biomass_doubt else latest(self.history, "b_ratio")
        fishing = None if about.fishing_doubt else latest(self.history, "f_ratio")
        return Standing(
            biomass,
            fishing,
            overfished=biomass is not None and bool(biomass["b_ratio"] < about.msst),
            overfishing=fishing is not None and bool(fishing["f_ratio"] > about.mfmt),
            below_target=biomass is not None and bool(biomass["b_ratio"] < about.target_ratio),
        )

    @property
    def last_catch(self) -> float:
        return float(self.catches.iloc[-1])

    @property
    def next_year(self) -> int:
        """The first with no data of any kind."""
        return int(max([*self.history["year"], *self.catches.index])) + 1

    @property
    def recent_catch(self) -> float:
        return float(self.catches.tail(RECENT_YEARS).mean())

    @property
    def record_catch(self) -> float:
        """Rounded down to two digits, so that advice never gives away a confidential catch."""
        record = self.catches.max()
        step = 10.0 ** (math.floor(math.log10(record)) - 1) if record > 0 else 1.0
        return math.floor(record / step) * step

    def catch_in(self, year: int) -> float:
        """For a year after the known catches: the one agreed for it, or else the latest."""
        catches = (self.last_catch, *self.about.interim_catches)
        return catches[int(np.clip(year - self.catches.index[-1], 0, len(catches) - 1))]

    def amount(self, catch: float) -> str:
        return f"{number(catch)} {self.about.unit or 'catch units'}"

    def with_unit(self, label: str) -> str:
        return f"{label} ({self.about.unit or 'catch units'})"

    def titled(self, finding: str, sound: bool = True) -> str:
        """Led by the stock's name where there are several, and by a warning unless `sound`."""
        leads = [self.about.subject] if self.group else []
        if not sound:
            leads.append("not reliable")
        return capital(f"{', '.join(leads)}: {finding}" if leads else finding)


class Assessor(Protocol):
    """The real estimator, with its data, for a closed loop on a single draw. It must survive pickling."""

    def observed(
        self, row: int, before: Any, year: Year[Any], rng: np.random.Generator, drift: float
    ) -> "Assessor":
        """With one more year of data: the catch taken, and surveys whose catchability is times `drift`."""

    def fit(self, seed: int) -> Assessment | None:
        """None, or an InputError, where it fails."""
