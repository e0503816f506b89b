"""The harvest rules: each turns what a manager knows into a catch, this year and in the closed loop alike."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from core.assessment.diagnostics import USUAL_RHO
from core.base.words import percent
from core.population.projection import Array

# Each kind's default value (None where it must be given, NaN where it takes none), and its highest.
KINDS: dict[str, tuple[float | None, float]] = {
    "f": (None, 5),
    "catch": (None, 1e18),
    "status-quo": (math.nan, 0),
    "p-star": (0.4, 0.5),
    "40-10": (1, 5),
    "ices": (1, 5),
    "nz": (0.4, 0.5),
    "standard": (0.4, 0.5),
    "index": (math.nan, 0),
}
BUFFERED = ("p-star", "nz", "standard")
"""The kinds whose value is a P*."""
# Each kind's name, and what it does.
WORDS = {
    "f": ("Steady rate, {share}", "fish at {share} of the highest sustainable rate"),
    "catch": ("Fixed catch, {value:,.12g}", "catch {value:,.12g} every year"),
    "status-quo": ("Keep the last catch", "keep last year's catch"),
    "p-star": ("Risk buffer, {share}", "accept a {share} chance of overfishing"),
    "40-10": ("40-10 ramp, {share}", "fish at {share} of the highest sustainable rate, less when low"),
    "ices": (
        "Trigger ramp, {share}",
        "fish at {share} of the highest sustainable rate, less under the trigger",
    ),
    "nz": ("Hold the target, risk {share}", "fish at the rate that holds the target, less under it"),
    "standard": ("Standard policy, risk {share}", "follow the model in steps, fishing less under the target"),
    "index": ("Follow the survey", "follow the survey's trend"),
}
FORM = re.compile(r"([a-z0-9-]+)(?:=([^,]+))?(?:,cap=([^%]+)(%?))?")
FORMS = (
    "f=0.75, catch=60, status-quo, p-star=0.4, 40-10, ices, nz, standard or index, each with an "
    "optional ,cap=20%"
)
INDEX_CAP = 0.2
TREND_YEARS = 5
RECENT_YEARS = 3
# Of the standard rule. docs/measurements/advice.md says how they were chosen.
STEP_UP = 0.4
REOPENING = 0.25
# Where MSY is much of the stock, a fixed catch takes nearly all of a poor year class.
FAST_TURNOVERS, FAST_BUFFER = (0.25, 0.5), 0.2
INDEX_BUFFER = 0.9
LOW_INDEX = 0.4


@dataclass(frozen=True, eq=False, kw_only=True)
class Knowledge:
    """What an assessment says of the advice year, for each of n replicates.

    `over` gives the biomass over a named level of the policy, or over "b0", or over its own target, "aim".
    `buffer` gives the ABC over the OFL at a P*, and `after` next year's biomass over Blim under a catch.
    `holding` gives the share of FMSY that holds the level named "target", and the steady catch that it
    yields. `turnover` is MSY over BMSY.
    """

    over: Callable[[str], Array]
    buffer: Callable[[float], float]
    after: Callable[[Array], Array]
    holding: Callable[[], tuple[Array, Array]]
    msy: Array
    turnover: Array
    mfmt: float
    rho: float
    record_catch: float
    recent_catch: Array


@dataclass(frozen=True)
class HarvestRule:
    """`cap` is the most that the advised catch may change in a year, as a share."""

    text: str
    kind: str
    value: float
    cap: float

    @classmethod
    def parse(cls, text: str) -> "HarvestRule":
        match = FORM.fullmatch("".join(text.lower().split()))
        if not match or match[1] not in KINDS:
            raise ValueError(f"there is no rule {text!r}. Write {FORMS}")
        kind, (default, highest) = match[1], KINDS[match[1]]
        value = default if match[2] is None else _number(match[2])
        if value is None or (match[2] and not 0 <= value <= highest) or (kind in BUFFERED and value == 0):
            allowed = f"a number {'above' if kind in BUFFERED else 'from'} 0 up to {highest:g}"
            raise ValueError(
                f"in {text!r}, the rule {kind} takes {allowed if highest else 'no number'}. Write {FORMS}"
            )
        cap = INDEX_CAP if kind == "index" else math.inf
        if match[3]:
            cap = _number(match[3]) / (100 if match[4] else 1)
            if not 0 < cap <= 1:
                raise ValueError(f"in {text!r}, the cap must be above 0 and at most 100%, such as cap=20%")
        return cls(text, kind, value, cap)

    def with_value(self, value: float) -> "HarvestRule":
        rounded = float(f"{value:.3g}")
        cap = f",cap={100 * self.cap:g}%" if math.isfinite(self.cap) else ""
        return replace(self, text=f"{self.kind}={rounded:.12g}{cap}", value=rounded)

    @property
    def name(self) -> str:
        name = WORDS[self.kind][0].format(share=percent(self.value), value=self.value)
        return f"{name}, capped at {percent(self.cap)}" if self.cap <= 1 else name

    @property
    def words(self) -> str:
        """As it reads after "to"."""
        words = (
            WORDS[self.kind][1].format(share=percent(self.value), value=self.value).replace("100% of ", "")
        )
        return f"{words}, within {percent(self.cap)} of last year" if self.cap <= 1 else words

    @property
    def assessed(self) -> bool:
        return self.kind not in ("catch", "status-quo", "index")

    def share_of_fmsy(self, known: Knowledge) -> Array | float:
        """The fishing rate of a rule that is `assessed`."""
        if self.kind == "40-10":
            # The catch, not the rate, falls in a straight line from 40% of B0 to nothing at 10%.
            depletion = known.over("b0")
            return self.value * np.clip((depletion - 0.1) / 0.3 * 0.4 / np.maximum(depletion, 0.1), 0, 1)
        if self.kind == "ices":
            return self.value * min(known.mfmt, 1) * np.minimum(known.over("btrigger"), 1)
        if self.kind == "nz":
            return np.minimum(known.holding()[0], known.mfmt) * np.minimum(known.over("target"), 1)
        if self.kind == "standard":
            return known.mfmt * np.minimum(known.over("aim"), 1)
        return known.mfmt if self.kind == "p-star" else self.value

    def ceilings(self, at_rate: Array, known: Knowledge) -> dict[str, Array]:
        """The catch is the least of these. Each is under its reason, as that reads after "to"."""
        catch = at_rate * known.buffer(self.value) if self.kind in BUFFERED else at_rate
        ceilings = {self.words: catch}
        if self.kind == "ices":
            ceilings |= above_blim(catch, known)
        if self.kind == "nz":
            ceilings |= closure(catch, known)
            ceilings["stay within the record catch or the long-term yield"] = np.maximum(
                known.record_catch, known.holding()[1] * known.buffer(self.value)
            )
            if known.rho > 0 and not USUAL_RHO.allows(known.rho):
                ceilings[f"allow for this model's past overestimates of {percent(known.rho)}"] = catch / (
                    1 + known.rho
                )
        if self.kind == "standard":
            ceilings["stay within the long-term yield"] = known.msy
            modelled = np.minimum(catch, known.msy) * np.interp(
                known.turnover, FAST_TURNOVERS, (1, 1 - FAST_BUFFER)
            )
            ceilings["leave a margin for poor years, as the stock turns over quickly"] = modelled
            # So that a fishery that was closed can reopen, though never on the model's word alone.
            recent = np.maximum(known.recent_catch, REOPENING * np.minimum(modelled, known.record_catch))
            ceilings["rise only part of the way from recent catches to the model's"] = (
                recent ** (1 - STEP_UP) * modelled**STEP_UP
            )
        return ceilings

    def unassessed_catch(self, last_known: float, last_advised: Array, trend: Array) -> Array | float:
        """`trend` is as from `index_trend`."""
        if self.kind == "index":
            return last_advised * trend
        return self.value if self.kind == "catch" else last_known

    def capped(self, catch: Array, last_advised: Array) -> Array:
        """A fishery that was closed may reopen at any catch."""
        if math.isinf(self.cap):
            return catch
        held = np.clip(catch, (1 - self.cap) * last_advised, (1 + self.cap) * last_advised)
        return np.where(last_advised > 0, held, catch)


def above_blim(catch: Array, known: Knowledge) -> dict[str, Array]:
    """The most, up to `catch`, that leaves the stock at Blim with an even chance; zero if none does."""
    unfished, fished = known.after(0 * catch), known.after(catch)
    share = np.clip((unfished - 1) / np.maximum(unfished - fished, 1e-12), 0, 1)
    return {
        "let the stock reach its lower limit (Blim) as soon as it can": np.where(fished < 1, share, 1) * catch
    }


def closure(catch: Array, known: Knowledge) -> dict[str, Array]:
    return {
        "close a fishery whose stock is under its hard limit": np.where(known.over("hard") < 1, 0.0, catch)
    }


def index_trend(log_index: Array) -> Array:
    """The yearly factor of change, from the last two values against the three before. Years lead the axes."""
    return np.exp((log_index[-2:].mean(axis=0) - log_index[-TREND_YEARS:-2].mean(axis=0)) / (TREND_YEARS / 2))


def without_a_model(recent_catch: float, trend: float, level: float, healthy: bool) -> float:
    """The standard policy's fallback. `level` is the recent index over its peak.

    A stock known to be `healthy` needs no buffer, which would wear its catch down year after year.
    """
    followed = float(np.clip(trend, 1 - INDEX_CAP, 1 + INDEX_CAP))
    return (1 if healthy else INDEX_BUFFER) * recent_catch * followed * min(level / LOW_INDEX, 1)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
