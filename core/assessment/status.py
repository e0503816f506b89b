"""A stock's status by year, and where it stands now."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.assessment.draws import ReferencePoints, Trajectory
from core.assessment.policy import Policy
from core.base.answer import State, Verdict
from core.base.words import capital
from core.inference.intervals import Interval, from_draws
from core.population.projection import Array

SURE, LIKELY = 0.9, 0.6


def spread(draws: Array, best: Array | float | None = None) -> Interval:
    """Along the first axis. The interval takes in any `best`, and draws that don't differ give none."""
    median, lower, upper = from_draws(draws)
    estimate = median if best is None else np.asarray(best)
    unknown = np.where((lower == upper) & ((upper != 0) | (len(draws) == 1)), np.nan, 0.0)
    return Interval(estimate, np.minimum(lower, estimate) + unknown, np.maximum(upper, estimate) + unknown)


def status_table(
    trajectory: Trajectory, points: ReferencePoints, catches: pd.Series, policy: Policy
) -> pd.DataFrame:
    """Years with no catch data have no fishing rate. Those after the last that has one are provisional."""
    years, best = trajectory.years, trajectory.best
    catch = catches.reindex(years).to_numpy(float)
    ratios = {
        "b": spread(trajectory.b_ratio, best.b_ratio if best else None),
        "f": spread(trajectory.f_ratio, best.f_ratio if best else None),
        "catch": spread(catch / points.msy[:, None], catch / best.msy if best else None),
    }
    columns = {"year": years}
    for name, ends in ratios.items():
        columns |= dict(zip((f"{name}_ratio", f"{name}_lower", f"{name}_upper"), ends, strict=True))
    low, short = (
        trajectory.b_ratio < (of(points) / points.bmsy)[:, None] for of in (policy.limit_of, policy.target_of)
    )
    high = trajectory.f_ratio > policy.mfmt
    for name, beyond, ratio in (
        ("p_overfished", low, "b"),
        ("p_overfishing", high, "f"),
        ("p_both", low & high, "f"),
        ("p_below_target", short, "b"),
    ):
        columns[name] = np.where(np.isfinite(ratios[ratio].lower), beyond.mean(axis=0), np.nan)
    overfishing, fished = (
        ratios["f"].estimate > policy.mfmt,
        np.isfinite(ratios["f"].estimate) | np.isfinite(catch),
    )
    columns["provisional"] = years > years[fished].max(initial=years[0] - 1)
    columns["council_action"] = overfishing & np.append(False, overfishing[:-1])
    return pd.DataFrame(columns).dropna(subset=["b_ratio", "f_ratio", "catch_ratio"], how="all")


@dataclass(frozen=True, eq=False)
class Standing:
    """The last rows of the status that have a biomass and a fishing rate; None where that is not known."""

    biomass: pd.Series | None
    fishing: pd.Series | None
    overfished: bool
    overfishing: bool
    below_target: bool

    @property
    def known(self) -> bool:
        return self.biomass is not None and self.fishing is not None

    @property
    def verdict(self) -> Verdict:
        """Trouble is told even where the other half of the status is not known."""
        if self.overfished:
            return Verdict("overfished", capital(self.biomass_words), State.BAD)
        if self.overfishing:
            return Verdict("overfishing", capital(hedged("overfishing", self.risks[1])), State.POOR)
        if self.below_target:
            return Verdict("below_target", capital(self._below_target_words), State.POOR)
        if not self.known:
            return Verdict("unknown", "Status unknown", State.UNKNOWN)
        return Verdict("healthy", capital(hedged("healthy", 1 - max(*self.risks, self._short))), State.GOOD)

    @property
    def words(self) -> str:
        """As it reads after "the stock is"; nothing where the status is not known."""
        if self.overfished:
            return f"{self.biomass_words}, with overfishing" if self.overfishing else self.biomass_words
        if self.overfishing:
            return hedged("undergoing overfishing", self.risks[1])
        if self.known or self.below_target:
            return self.verdict.label.lower()
        return "" if self.biomass is None else self.biomass_words

    @property
    def biomass_words(self) -> str:
        risk = self.risks[0]
        return hedged("overfished", risk) if self.overfished else hedged("not overfished", 1 - risk)

    @property
    def _short(self) -> float:
        return np.nan if self.biomass is None else float(self.biomass.get("p_below_target", self.risks[0]))

    @property
    def _below_target_words(self) -> str:
        return hedged("below target", self._short)

    @property
    def risks(self) -> tuple[float, float]:
        """The chances of being overfished, and of overfishing."""
        return (
            np.nan if self.biomass is None else float(self.biomass["p_overfished"]),
            np.nan if self.fishing is None else float(self.fishing["p_overfishing"]),
        )


def latest(status: pd.DataFrame, column: str) -> pd.Series | None:
    known = status.dropna(subset=column)
    return known.iloc[-1] if len(known) else None


def hedged(finding: str, chance: float) -> str:
    """A finding whose chance is not known stands as its source gave it."""
    if chance < LIKELY:
        return f"possibly {finding}"
    return f"probably {finding}" if chance < SURE else finding
