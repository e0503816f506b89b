"""What every projected age model has: draws of its numbers, and recruits that follow its spawners."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

import numpy as np

from core.population.age.arithmetic import Array
from core.population.projection import Year, project
from core.population.reference_points import PerRecruit, StockRecruit, YieldCurve

MOST_PERSISTENCE = 0.8
FARTHEST = 3.0
OLDEST = 250


@dataclass(frozen=True, eq=False, kw_only=True)
class Renewing(ABC):
    """A `core.population.projection.Population` made of plain numbers, so that a run can store it.

    An array of floats has the draws as its last axis, or one column for them all. `spawners` are those of
    the latest years, oldest first. A year class is lognormal, with mean `level` times the curve's. Its
    log, in standard deviations, keeps the share `persistence` of the one before. `deviation` is the latest.
    """

    first_year: int
    numbers: Array
    spawners: Array
    plateau: Array
    saturation: Array
    segmented: bool = False
    domed: bool = False
    level: Array
    log_sd: Array
    persistence: Array = field(default_factory=lambda: np.zeros(1))
    deviation: Array = field(default_factory=lambda: np.zeros(1))
    noise: float = 1.0

    @property
    def draws(self) -> int:
        return self.numbers.shape[-1]

    @property
    def curve(self) -> StockRecruit:
        return StockRecruit(self.plateau, self.saturation, self.segmented, self.domed)

    @property
    @abstractmethod
    def state(self) -> Any: ...

    @property
    @abstractmethod
    def highest_rate(self) -> Array: ...

    @abstractmethod
    def step(self, state: Any, catch: Array, shock: Array) -> Year[Any]: ...

    @abstractmethod
    def catch_at(self, state: Any, rate: Array) -> Array: ...

    @abstractmethod
    def per_recruit(self, rate: Array) -> PerRecruit: ...

    def recruits(self, spawners: Array, deviation: Array | float) -> Array:
        log_sd = self.noise * self.log_sd
        return self.curve.recruits(spawners) * self.level * np.exp(log_sd * deviation - log_sd**2 / 2)

    def at_level(self, level: float) -> Self:
        """The latest year class stays as large as it was."""
        shift = np.log(level / self.level) / np.maximum(self.log_sd, 1e-9)
        return replace(
            self, level=np.full(1, level), deviation=np.clip(self.deviation - shift, -FARTHEST, FARTHEST)
        )

    def levelled(self, breakpoint: float, spawners: Array, recruits: Array) -> Self:
        """With these year classes' mean recruitment above the `breakpoint`, and a straight fall below it."""
        plateau = np.mean(recruits / np.minimum(spawners / breakpoint, 1))
        errors = self.curve.recruits(np.full(1, np.median(spawners)))
        plateau = plateau * errors / np.median(errors)
        return replace(self, plateau=plateau, saturation=np.full(1, breakpoint), segmented=True, domed=False)

    def holding(self, biomass: Array) -> tuple[Array, Array]:
        model = self.varied(np.arange(self.draws))
        yields, curve = YieldCurve(model.per_recruit, model.highest_rate), model.curve
        rate = yields.f_holding(
            biomass / np.maximum(yields.unfished * curve.settled(yields.unfished), 1e-100), curve
        )
        return rate, yields.settled(rate, curve)[0]

    def generation_time(self) -> float:
        """From what one larger year class adds to the spawners of each later year."""
        flat: dict[str, Any] = {
            "saturation": np.zeros(1),
            "domed": False,
            "persistence": np.zeros(1),
            "log_sd": np.ones(1),
        }
        twins = replace(self.varied(np.zeros(2, int)), **flat)
        shocks = np.zeros((OLDEST, 2))
        shocks[0, 1] = 1
        added = np.diff(project(twins, lambda *_: 0.0, shocks).biomass, axis=0)[0]
        return float(np.average(np.arange(OLDEST) + len(self.spawners), weights=added))

    def varied(self, rows: Array, productivity: float = 1.0, noise: float = 1.0) -> Self:
        chosen: dict[str, Any] = {
            name: np.take(value, rows, axis=-1).astype(float)
            for name, value in self._by_draw().items()
            if value.shape[-1] > 1 or name == "numbers"
        }
        return replace(
            self, **chosen | {"level": chosen.get("level", self.level) * productivity}, noise=noise
        )

    def stored(self) -> dict[str, Array]:
        """In single precision, with one column for what all draws share."""
        arrays = {each.name: np.asarray(getattr(self, each.name)) for each in fields(self)}
        for name, value in self._by_draw().items():
            shared = name != "numbers" and np.allclose(value, value[..., :1], rtol=1e-9, atol=0)
            arrays[name] = (value[..., :1] if shared else value).astype(np.float32)
        return arrays

    @classmethod
    def restored(cls, arrays: Mapping[str, Array]) -> Self:
        own = {each.name: arrays[each.name] for each in fields(cls) if each.name in arrays}
        values: dict[str, Any] = {name: array if array.ndim else array.item() for name, array in own.items()}
        return cls(**values)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        def whole(name: str) -> Array:
            arrays = [getattr(part, name) for part in parts]
            return np.concatenate(
                [a + np.zeros(part.draws) for a, part in zip(arrays, parts, strict=True)], -1
            )

        arrays: dict[str, Any] = {name: whole(name) for name in parts[0]._by_draw()}
        return replace(parts[0], **arrays)

    def _by_draw(self) -> dict[str, Array]:
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return {name: v for name, v in values.items() if isinstance(v, np.ndarray) and v.dtype.kind == "f"}


def persistence_of(logs: Array) -> float:
    """The correlation of each log year class with the next. A negative one is taken for chance."""
    gaps = logs - logs.mean()
    return float(np.clip(gaps[1:] @ gaps[:-1] / (gaps @ gaps + 1e-12), 0, MOST_PERSISTENCE))


def deviation_of(strength: Array, log_sd: float) -> Array:
    """Of a year class that is `strength` times its mean."""
    logs = np.log(np.maximum(np.nan_to_num(strength, nan=1), 1e-9)) + log_sd**2 / 2
    return np.clip(logs / max(log_sd, 1e-9), -FARTHEST, FARTHEST)


def following(deviation: Array, persistence: Array | float, shock: Array | float) -> Array:
    """The next year's deviation."""
    return persistence * deviation + np.sqrt(1 - persistence**2) * shock
