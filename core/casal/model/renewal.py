"""What every projected age model has: draws of its numbers, and recruits that follow its spawners."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from core.casal.model.arithmetic import Array
from core.evaluation.projection import Year
from core.evaluation.reference_points import PerRecruit, StockRecruit


@dataclass(frozen=True, eq=False, kw_only=True)
class Renewing(ABC):
    """A `core.evaluation.projection.Population` made of plain numbers, so that a run can store it.

    An array of floats has the draws as its last axis, or one column for them all. `spawners` are those of
    the latest years, oldest first. A year class is lognormal, with mean `level` times the curve's.
    """

    first_year: int
    numbers: Array
    spawners: Array
    plateau: Array
    knee: Array
    segmented: bool = False
    level: Array
    log_sd: Array
    noise: float = 1.0

    @property
    def draws(self) -> int:
        return self.numbers.shape[-1]

    @property
    def curve(self) -> StockRecruit:
        return StockRecruit(self.plateau, self.knee, self.segmented)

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

    def recruits(self, spawners: Array, shock: Array | float) -> Array:
        log_sd = self.noise * self.log_sd
        return self.curve.recruits(spawners) * self.level * np.exp(log_sd * shock - log_sd**2 / 2)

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
        arrays = {field.name: np.asarray(getattr(self, field.name)) for field in fields(self)}
        for name, value in self._by_draw().items():
            shared = name != "numbers" and np.allclose(value, value[..., :1], rtol=1e-9, atol=0)
            arrays[name] = (value[..., :1] if shared else value).astype(np.float32)
        return arrays

    @classmethod
    def restored(cls, arrays: Mapping[str, Array]) -> Self:
        own = {field.name: arrays[field.name] for field in fields(cls)}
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
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: v for name, v in values.items() if isinstance(v, np.ndarray) and v.dtype.kind == "f"}
