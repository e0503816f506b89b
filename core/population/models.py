"""The models that a saved run can hold, by the names under which they are stored."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any, Protocol

from core.population.projection import Array, Population

MODELS = {
    "production": ("core.population.production_stock", "ProductionStock"),
    "surplus": ("core.population.surplus", "SurplusStock"),
    "pooled": ("core.population.pooled", "Pooled"),
    "age": ("core.population.age.future", "Future"),
    "catch at age": ("core.population.age.catch_at_age", "StockPopulation"),
}


class Model(Protocol):
    """Draws of a fitted stock, as plain numbers. Its class also has `restored`, the inverse of `stored`."""

    @property
    def first_year(self) -> int: ...

    def varied(self, rows: Array, productivity: float = 1.0, noise: float = 1.0) -> Population[Any]:
        """These of the draws, which may repeat.

        `productivity` scales surplus production or recruitment, and `noise` the process error. With no
        noise, fishing at a draw's FMSY settles at its MSY and BMSY.
        """

    def holding(self, biomass: Array) -> tuple[Array, Array]:
        """Each draw's steady rate and catch at this biomass."""

    def generation_time(self) -> float:
        """The mean age of the unfished spawners, in years."""

    def stored(self) -> dict[str, Array]: ...


def name_of(model: Model) -> str:
    return next(name for name, (_, kind) in MODELS.items() if type(model).__name__ == kind)


def restored(name: str, arrays: Mapping[str, Array]) -> Model:
    module, kind = MODELS[name]
    model: Model = getattr(import_module(module), kind).restored(arrays)
    return model
