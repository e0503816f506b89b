"""What @mcmc and @project ask of Casal2. They change no score, so a fault in one stops no fit."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

from core.base.errors import InputError
from core.casal.formats.csl2.block import Block
from core.casal.formats.csl2.context import Context
from core.population.age.arithmetic import Array
from core.population.age.description import Parameter

_CHAIN = ("length", "keep", "burn_in")
_SETTINGS = ("values", "multiplier", "mean", "sigma", "start_year", "final_year")


@dataclass(frozen=True, eq=False, kw_only=True)
class Projected:
    """One @project. `parameter` is None if the model has none at the `address`.

    `settings` holds whichever of values, multiplier, mean, sigma, start_year and final_year were given.
    """

    label: str
    type: str
    address: str
    parameter: Parameter | None
    years: tuple[int, ...]
    settings: Mapping[str, Array]


def asks_for_mcmc(context: Context) -> bool:
    """Whether an @mcmc is active, with lengths that can be read."""
    for block in context.of_kind("mcmc"):
        with suppress(InputError):
            if block.flag("active", True):
                for key in _CHAIN:
                    block.integer(key, 0, 10**12, 0)
                return True
    return False


def read_projections(context: Context) -> list[Projected]:
    projections = []
    for block in context.of_kind("project"):
        try:
            projections.append(_projected(block, context))
        except InputError as error:
            context.remark(f"{block} is left out: {error.cause}")
    return projections


def _projected(block: Block, context: Context) -> Projected:
    entry, parameter = block.entry("parameter"), None
    with suppress(InputError):
        parameter = context.parameters.find(entry.text, entry.place).parameter
    return Projected(
        label=block.label,
        type=block.type,
        address=entry.text,
        parameter=parameter,
        years=tuple(block.integers("years", 0, 9999)),
        settings={key: block.numbers(key) for key in _SETTINGS if key in block},
    )
