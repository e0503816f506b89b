"""A council's policy, as data: its levels of biomass, its harvest rule and its terms of rebuilding."""

from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict

from core.assessment.draws import ReferencePoints
from core.assessment.limits import Limit
from core.population.projection import Array

PolicyName = Literal["standard", "us", "ices", "nz"]
Levels = dict[str, tuple[Limit, ...]]


def _levels(**texts: str) -> Levels:
    return {name: tuple(map(Limit.parse, text.split())) for name, text in texts.items()}


# Where a name has two levels, the higher holds. ICES's are those that it uses for production models.
USUAL_LEVELS = _levels(
    bmsy="1BMSY",
    msst="1BMSY",
    btrigger="0.5BMSY",
    blim="0.3BMSY",
    target="40% 1BMSY",
    soft="20% 0.5BMSY",
    hard="10% 0.25BMSY",
)
TARGETS, LIMITS = ("target", "btrigger"), ("msst", "blim", "soft")


class Policy(BaseModel):
    """`target` and `limit` name the levels under which a stock is below target, and overfished.

    `levels` are those that differ from the usual, and `stated` names those that the user gave. `fmsy` and
    `bmsy` are the user's own. A policy that `falls_back` advises from catch and index where the model fails.
    One that `estimates_points` finds its own, in ICES's manner, unless they are stated.
    Where `plan_binds`, an overfished stock gets no more than its rebuilding plan allows.
    """

    model_config = ConfigDict(frozen=True)

    name: str
    title: str
    rule: str
    target: str = "bmsy"
    limit: str = "msst"
    levels: Levels = {}
    stated: tuple[str, ...] = ()
    fmsy: float | None = None
    bmsy: float | None = None
    mfmt: float = 1.0
    p_star: float = 0.4
    min_sigma: float = 0.0
    falls_back: bool = False
    estimates_points: bool = False
    estimates_fmsy: bool = True
    plan_binds: bool = False
    tmax: Literal["ten years or a generation", "twice tmin"] = "ten years or a generation"
    rebuild_by: int | None = None
    rebuild_chance: float = 0.5

    def changed(self, **values: Any) -> "Policy":
        return self.model_copy(update=values)

    def limits_of(self, name: str) -> tuple[Limit, ...]:
        return self.levels.get(name, USUAL_LEVELS[name])

    def level(self, name: str, points: ReferencePoints) -> Array:
        """For each draw. A share of a B0 that isn't known has no say."""
        return np.fmax.reduce([limit.level(points) for limit in self.limits_of(name)])

    def limit_of(self, points: ReferencePoints) -> Array:
        return self.level(self.limit, points)

    @property
    def limit_ratio(self) -> float:
        """The limit over BMSY, as far as it is stated so."""
        return max((limit.size for limit in self.limits_of(self.limit) if limit.of == "BMSY"), default=1.0)

    def target_of(self, points: ReferencePoints) -> Array:
        return np.fmax(self.level(self.target, points), self.limit_of(points))

    def with_limit(self, limit: Limit) -> "Policy":
        """It replaces the policy's level of that name. One in another council's terms can only raise it."""
        name = limit.name.casefold()
        if name not in (*TARGETS, *LIMITS, "hard"):
            return self
        levels = {**self.levels, name: (limit,)}
        for own, names in ((self.target, TARGETS), (self.limit, LIMITS)):
            if name in names and name != own:
                levels[own] = (*self.limits_of(own), limit)
        return self.changed(levels=levels, stated=(*self.stated, name))


PRESETS: dict[str, Policy] = {
    policy.name: policy
    for policy in (
        Policy(name="standard", title="Standard", rule="standard", falls_back=True),
        Policy(
            name="us", title="United States", rule="p-star", levels=_levels(msst="0.5BMSY"), plan_binds=True
        ),
        Policy(
            name="ices",
            title="ICES (Northeast Atlantic)",
            rule="ices",
            target="btrigger",
            limit="blim",
            estimates_points=True,
        ),
        Policy(
            name="nz",
            title="New Zealand",
            rule="nz",
            target="target",
            limit="soft",
            plan_binds=True,
            tmax="twice tmin",
            rebuild_chance=0.7,
        ),
    )
}


def earlier_policy(msst: float, mfmt: float) -> Policy:
    """For a run that was saved before there were policies."""
    levels = {"msst": (Limit("", msst, "BMSY"),)}
    return Policy(name="none", title="No stated", rule="p-star", levels=levels, mfmt=mfmt)
