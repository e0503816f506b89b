"""The harvest rules: each turns what a manager knows into a catch."""

import math
import re
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from core.population.projection import Array

# Each kind's default value (None where it must be given, NaN where it takes none), and its highest.
KINDS: dict[str, tuple[float | None, float]] = {
    "f": (None, 5),
    "catch": (None, 1e18),
    "status-quo": (math.nan, 0),
    "p-star": (0.4, 0.5),
    "40-10": (1, 5),
    "ices": (1, 5),
    "index": (math.nan, 0),
}
FORM = re.compile(r"([a-z0-9-]+)(?:=([^,]+))?(?:,cap=([^%]+)(%?))?")
FORMS = "f=0.75, catch=60, status-quo, p-star=0.4, 40-10, ices or index, each with an optional ,cap=20%"
INDEX_CAP = 0.2
TREND_YEARS = 5


@dataclass(frozen=True, eq=False)
class Knowledge:
    """What an assessment says of n replicates. `log_sd` is the spread that it reports for the OFL."""

    depletion: Array
    over_trigger: Array
    log_sd: float
    mfmt: float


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
        if value is None or (match[2] and not 0 <= value <= highest) or (kind == "p-star" and value == 0):
            allowed = (
                f"a number {'above' if kind == 'p-star' else 'from'} 0 up to {highest:g}"
                if highest
                else "no number"
            )
            raise ValueError(f"in {text!r}, the rule {kind} takes {allowed}. Write {FORMS}")
        cap = (
            _number(match[3]) / (100 if match[4] else 1)
            if match[3]
            else INDEX_CAP
            if kind == "index"
            else math.inf
        )
        if match[3] and not 0 < cap <= 1:
            raise ValueError(f"in {text!r}, the cap must be above 0 and at most 100%, such as cap=20%")
        return cls(text, kind, value, cap)

    def with_value(self, value: float) -> "HarvestRule":
        rounded = float(f"{value:.3g}")
        cap = f",cap={100 * self.cap:g}%" if math.isfinite(self.cap) else ""
        return replace(self, text=f"{self.kind}={rounded:.12g}{cap}", value=rounded)

    @property
    def assessed(self) -> bool:
        return self.kind in ("f", "p-star", "40-10", "ices")

    def share_of_fmsy(self, known: Knowledge) -> Array | float:
        """The fishing rate of a rule that is `assessed`."""
        if self.kind == "p-star":
            return known.mfmt * math.exp(NormalDist().inv_cdf(self.value) * known.log_sd)
        if self.kind == "40-10":
            # The catch, not the rate, falls in a straight line from 40% of B0 to nothing at 10%.
            ramp = (known.depletion - 0.1) / 0.3 * 0.4 / np.maximum(known.depletion, 0.1)
            return self.value * np.clip(ramp, 0, 1)
        return self.value * (np.minimum(known.over_trigger, 1) if self.kind == "ices" else 1)

    def unassessed_catch(self, last_known: float, last_advised: Array, log_index: Array) -> Array | float:
        """`log_index` is years by replicates. Its trend compares the last two years with three before."""
        if self.kind != "index":
            return self.value if self.kind == "catch" else last_known
        rise = log_index[-2:].mean(axis=0) - log_index[-TREND_YEARS:-2].mean(axis=0)
        return last_advised * np.exp(rise / (TREND_YEARS / 2))

    def capped(self, catch: Array, last_advised: Array) -> Array:
        """A fishery that was closed may reopen at any catch."""
        if math.isinf(self.cap):
            return catch
        held = np.clip(catch, (1 - self.cap) * last_advised, (1 + self.cap) * last_advised)
        return np.where(last_advised > 0, held, catch)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
