"""The range and ticks of an axis, worked out once so that page, sheet and slide agree."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from core.charts.spec import Axis, Band, Bars, Layer, Panel, Points, ReferenceLine, Region, numbers

Direction = Literal["x", "y"]
Tick = tuple[float, str]


@dataclass(frozen=True)
class Scale:
    """An axis that runs from `start` (left or bottom) to `end`, which may be the smaller."""

    axis: Axis
    start: float
    end: float
    whole: bool = False

    @property
    def low(self) -> float:
        return min(self.start, self.end)

    @property
    def high(self) -> float:
        return max(self.start, self.end)

    def drawable(self, values: ArrayLike) -> np.ndarray:
        """The values, with NaN for those that have no place on this axis."""
        array = numbers(values)
        return np.where(np.isfinite(array) & ((array > 0) | (not self.axis.log)), array, np.nan)

    def bound(self, values: ArrayLike) -> np.ndarray:
        """Ends of intervals: one that is infinite, or zero on a log axis, runs off the edge."""
        array = numbers(values)
        below, above = sorted((self.at(-0.05), self.at(1.05)))
        return np.where(
            np.isnan(self.drawable(array)) & ~np.isnan(array), np.where(array > 0, above, below), array
        )

    def fraction(self, values: ArrayLike) -> np.ndarray:
        """How far along the axis each value lies, from 0 to 1."""
        straighten = np.log10 if self.axis.log else np.asarray
        start, end = straighten(self.start), straighten(self.end)
        return (straighten(self.drawable(values)) - start) / (end - start)

    def at(self, fraction: float) -> float:
        if self.axis.log:
            return self.start * (self.end / self.start) ** fraction
        return self.start + fraction * (self.end - self.start)

    def span(self, first: float | None, last: float | None) -> tuple[float, float]:
        """The visible part of a region's extent."""
        edges = (self.low if first is None else first, self.high if last is None else last)
        low, high = np.sort(np.clip(edges, self.low, self.high))
        return float(low), float(high)

    def step(self, most: int) -> float:
        """A round distance between ticks that gives at most `most` gaps."""
        rough = (self.high - self.low) / max(most, 2)
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough * 0.999)
        return max(step, 1.0) if self.whole else step

    def ticks(self, most: int = 7) -> list[Tick]:
        if self.axis.ticks:
            slack = 1e-9 * (self.high - self.low)
            shown = [(float(at), str(label)) for at, label in self.axis.ticks]
            return sorted(tick for tick in shown if self.low - slack <= tick[0] <= self.high + slack)
        if self.axis.log and len(values := self._log_ticks(most)) >= 3:
            return [(value, self.write(value, value)) for value in values]
        for step in (self.step(most), self.step(most + 2), self.step(most + 5)):
            counts = range(math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9) + 1)
            if len(counts) >= min(max(most, 2), 3):
                break
        return [(count * step, self.write(count * step, step)) for count in counts]

    def write(self, value: float, step: float) -> str:
        """A tick's label, with the decimals that `step` needs."""
        if self.axis.percent:
            return f"{value * 100:z,.{decimals(step * 100)}f}%"
        if value and not 1e-6 <= step < 1e13:
            return f"{value:.6g}"
        if value and self.in_millions(step):
            return f"{value / 1e6:z,.{decimals(step / 1e6)}f}M"
        return f"{value:z{'' if self.axis.plain else ','}.{decimals(step) if value else 0}f}"

    def in_millions(self, step: float) -> bool:
        return not self.axis.plain and step >= (1e6 if self.axis.log else 5e5)

    def _log_ticks(self, most: int) -> list[float]:
        powers = range(math.floor(math.log10(self.low)), math.ceil(math.log10(self.high)) + 1)
        for factors in ((1, 2, 5), (1, 3), (1,)):
            every = [float(f"{factor}e{power}") for power in powers for factor in factors]
            values = [value for value in every if self.low * 0.999 <= value <= self.high * 1.001]
            if len(values) <= most + 2:
                return values
        return values[:: math.ceil(len(values) / (most + 1))]


def decimals(step: float) -> int:
    return max(0, -math.floor(math.log10(step) + 1e-9))


def scale_of(panel: Panel, direction: Direction) -> Scale:
    axis: Axis = getattr(panel, direction)
    unit = Scale(axis, 1.0, 10.0)
    parts = [part for layer in panel.layers for part in _extent(layer, direction)]
    values = unit.drawable(np.concatenate([*parts, [at for at, _ in axis.ticks]]))
    values = values[~np.isnan(values)]
    start, end = _padded(values, axis, _room_for_labels(panel, direction))
    if axis.limits is not None:
        given = unit.drawable(axis.limits)
        first, last = np.where(np.isnan(given), (start, end), given)
        if abs(last - first) > 1e-12 * abs(first):
            start, end = float(first), float(last)
    counted = values.size > 0 and bool((values % 1 == 0).all()) and not axis.percent
    return Scale(axis, start, end, whole=(axis.plain or counted) and abs(end - start) >= 2)


def _extent(layer: Layer, direction: Direction) -> list[np.ndarray]:
    if isinstance(layer, Region):
        edges = (layer.x0, layer.x1) if direction == "x" else (layer.y0, layer.y1)
        return [numbers([edge for edge in edges if edge is not None])]
    if isinstance(layer, ReferenceLine):
        at = getattr(layer, direction)
        return [] if at is None else [numbers(at)]
    if direction == "x":
        half = layer.width / 2 if isinstance(layer, Bars) else 0.0
        return [numbers(layer.x) - half, numbers(layer.x) + half]
    parts = [] if isinstance(layer, Band) else [layer.y]
    if isinstance(layer, Band | Bars | Points):
        parts += [end for end in (layer.lower, layer.upper) if end is not None]
    return [numbers(part) for part in (*parts, *([0.0] if isinstance(layer, Bars) else []))]


def _room_for_labels(panel: Panel, direction: Direction) -> float:
    labelled = any(isinstance(layer, Points) and layer.labels is not None for layer in panel.layers)
    if labelled:
        return 0.1
    return 0.03 if direction == "x" else 0.06


def _padded(values: np.ndarray, axis: Axis, share: float) -> tuple[float, float]:
    if not values.size:
        return (1.0, 10.0) if axis.log else (0.0, 1.0)
    straight = np.log10(values) if axis.log else values
    low, high = float(straight.min()), float(straight.max())
    pad = share * (high - low)
    if high - low <= 1e-9 * abs(high):
        pad = 1.0 if axis.plain or axis.ticks or not high else 0.5 if axis.log else 0.1 * abs(high)
    if axis.log:
        return 10 ** max(low - pad, -300), 10 ** min(high + pad, 300)
    if axis.ticks:
        places = np.unique([at for at, _ in axis.ticks])
        half = min(float(np.diff(places).min()) / 2, 0.5) if len(places) > 1 else 0.5
        return min(low - pad, places[0] - half), max(high + pad, places[-1] + half)
    return (0.0 if axis.visible and 0 <= low < pad else low - pad), high + pad
