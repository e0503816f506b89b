"""The values that an @estimate or a prior can address, such as process[Recruitment].ycs_values{1975:2011}."""

import re
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from core.base.words import listing
from core.casal.formats.csl2.block import ANY, Allowed, Block, expand
from core.casal.formats.csl2.includes import SourcePlace
from core.population.age.arithmetic import Array
from core.population.age.description import Conditions, Elements, Parameter

ADDRESS = re.compile(r"(\w+)\[([^\]]+)\]\.([^{}\s]+)(?: ?\{([^{}]+)\})?")


class Parameters:
    """`limits` holds the range in which each parameter makes sense, and `owners` its block.

    `results` are worked out from the others. They take priors, but nothing can set them.
    """

    def __init__(self) -> None:
        self._named: dict[tuple[str, str, str], tuple[Parameter, str, list[str] | None]] = {}
        self.limits: dict[Parameter, Allowed] = {}
        self.owners: dict[Parameter, Block] = {}
        self.results: dict[Parameter, Callable[[Conditions], Array]] = {}

    def scalar(
        self, block: Block, key: str, limits: Allowed = ANY, default: float | None = None
    ) -> Parameter:
        return self.single(block, key, block.number(key, limits, default), limits)

    def single(self, block: Block, key: str, start: float, limits: Allowed) -> Parameter:
        return self.name(self._new(np.array(start), limits), block, key, None)

    def vector(
        self, block: Block, key: str, start: Array, index: Sequence[object] | None, limits: Allowed
    ) -> Parameter:
        """Without an `index`, elements are addressed by position from 1."""
        return self.name(self._new(start, limits), block, key, index or range(1, len(start) + 1))

    def yearly(
        self, block: Block, key: str, start: Array, years: Sequence[int], limits: Allowed
    ) -> Parameter:
        parameter = self.vector(block, key, start, years, limits)
        parameter.years = np.array(years)
        return parameter

    def result(
        self, block: Block, key: str, of: Callable[[Conditions], Array], index: int | Sequence[int]
    ) -> None:
        """`index` is its length, or its years."""
        if isinstance(index, int):
            self.results[self.vector(block, key, np.zeros(index), None, ANY)] = of
        else:
            self.results[self.yearly(block, key, np.zeros(len(index)), index, ANY)] = of

    def _new(self, start: Array, limits: Allowed) -> Parameter:
        parameter = Parameter(start)
        self.limits[parameter] = limits
        return parameter

    def name(self, parameter: Parameter, block: Block, key: str, index: Sequence[object] | None) -> Parameter:
        self.owners[parameter] = block
        labels = None if index is None else [str(label) for label in index]
        self._named[block.kind, block.label, key.lower()] = (
            parameter,
            f"{block.kind}[{block.label}].{key}",
            labels,
        )
        return parameter

    def find(self, address: str, place: SourcePlace) -> Elements:
        found = ADDRESS.fullmatch(address.strip())
        if not found:
            raise place.error(f"{address[:80]} is not an address such as process[Recruitment].r0.")
        kind, label, key = found[1].lower(), found[2], found[3].lower()
        if (kind, label, key) not in self._named:
            others = [name[2] for name in self._named if name[:2] == (kind, label)]
            hint = f"That block offers {listing(others)}." if others else "The model uses no such block."
            raise place.error(f"{address} is not a parameter of this model. {hint}")
        parameter, name, labels = self._named[kind, label, key]
        if labels is None:
            if found[4]:
                raise place.error(f"{name} is a single value, so it takes no braces.")
            return Elements(parameter, (0,), (name,))
        wanted = expand(found[4], place) if found[4] else labels
        position = {label: at for at, label in enumerate(labels)}
        if missing := [label for label in wanted if label not in position]:
            raise place.error(
                f"{name} has no element {missing[0]}: it runs from {labels[0]} to {labels[-1]}."
            )
        if not wanted or len(set(wanted)) < len(wanted):
            raise place.error(f"{address} must name each element once.")
        return Elements(
            parameter, tuple(position[i] for i in wanted), tuple(f"{name}{{{i}}}" for i in wanted)
        )

    def settable(self, address: str, place: SourcePlace) -> Elements:
        if (target := self.find(address, place)).parameter in self.results:
            raise place.error(
                f"{address} follows from other parameters, so it takes only an @additional_prior."
            )
        return target

    def listed(self, block: Block, key: str) -> list[Elements]:
        entry = block.entry(key)
        addresses = re.findall(r"[^\s{]+(?: ?\{[^{}]*\})?", entry.text) or [entry.text]
        return [self.settable(address, entry.place) for address in addresses]

    def with_values(self, named: Mapping[str, float]) -> dict[Parameter, Array]:
        """Values for the parameters of which some elements are given by address."""
        values: dict[Parameter, Array] = {}
        for address, value in named.items():
            target = self.find(address, SourcePlace("", 0))
            values.setdefault(target.parameter, target.parameter.start[:, None].copy())
            values[target.parameter][list(target.positions)] = value
        return values
