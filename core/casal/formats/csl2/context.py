"""The frame of a model (years, ages, categories, time steps) and the look-up of its blocks."""

from collections.abc import Sequence

import numpy as np

from core.base.words import listing
from core.casal.formats.csl2.block import Block
from core.casal.formats.csl2.categories import Categories
from core.casal.formats.csl2.includes import SourcePlace
from core.casal.formats.csl2.parameters import Parameters
from core.casal.formats.csl2.version import Version
from core.casal.model.objective import CatchPenalty, TagPenalty
from core.population.age.description import Elements, Parameter, Quantity, Varying
from core.population.age.growth import LengthAtAge
from core.population.age.lengths import ByLength
from core.population.age.selectivity import Selectivity

MAX_AGE = 300
MAX_YEARS = 1_000
MAX_OF_A_KIND = 100
MAX_CELLS = 500_000
GRAMS = {"grams": 1.0, "kgs": 1e3, "tonnes": 1e6}


class Context:
    """What the readers of all blocks share. `remarks` collect what is legal but easily unintended.

    Readers add to it the parts of the description that others refer to.
    """

    def __init__(self, blocks: Sequence[Block], version: Version) -> None:
        self.blocks, self.version = blocks, version
        self._labelled = {(block.kind, block.label): block for block in blocks}
        self.parameters = Parameters()
        self.remarks: list[str] = []
        self.selectivities: dict[str, Selectivity] = {}
        self.quantities: dict[str, Quantity] = {}
        self.varying: list[Varying] = []
        self.penalties: list[CatchPenalty | TagPenalty] = []
        self.ties: list[tuple[Elements, Elements]] = []
        self.thetas: dict[Block, Parameter] = {}
        self.growth: list[LengthAtAge | None] = []
        self.by_length: dict[ByLength, ByLength] = {}
        self.model = model = blocks[0]
        first = model.integer("start_year", 0, 9999)
        self.years = np.arange(first, model.integer("final_year", first, first + MAX_YEARS - 1) + 1)
        self.last_projected_year = model.integer("projection_final_year", 0, 9999, 0)
        youngest = model.integer("min_age", 0, MAX_AGE)
        self.ages = np.arange(youngest, model.integer("max_age", youngest, MAX_AGE) + 1)
        self.plus_group = model.flag("age_plus", True) if "age_plus" in model else self._usual_plus_group()
        self.units = model.choice("base_weight_units", list(GRAMS), "tonnes")
        self.category_block = self.named("categories", "", model.place)
        self._picker = Categories(self.category_block)
        self.categories = self._picker.names
        self.steps = self.listed(model, "time_steps", "time_step")
        cells = len(self.years) * len(self.steps) * len(self.categories) * len(self.ages)
        if cells > MAX_CELLS:
            raise model.place.error(
                f"Years × time steps × categories × ages is {cells:,}, over the limit of {MAX_CELLS:,}."
            )
        if len(set(self.steps)) < len(self.steps):
            raise model.error("time_steps", "time_steps names a step twice.")
        for kind in ("time_step", "derived_quantity"):
            if extra := self.of_kind(kind)[MAX_OF_A_KIND:]:
                raise extra[0].place.error(f"A model may have at most {MAX_OF_A_KIND} of @{kind}.")
        self.cycle = [self.listed(step, "processes", "process") for step in self.steps]

    def _usual_plus_group(self) -> bool:
        if self.version.plus_group is None:
            self.remark(
                "@model has no age_plus, and the files don't show their version of Casal2. The oldest age is "
                "taken as a plus group, as it is today but was not in 2018. Add age_plus to settle it."
            )
        elif not self.version.plus_group:
            self.remark(
                "@model has no age_plus and is in the syntax of 2018, so the oldest fish leave the stock "
                "each year. Today's Casal2 would keep them."
            )
        return self.version.plus_group is not False

    def remark(self, text: str) -> None:
        if text not in self.remarks:
            self.remarks.append(text)

    def of_kind(self, kind: str) -> list[Block]:
        return [block for block in self.blocks if block.kind == kind]

    def named(self, kind: str, label: str, place: SourcePlace) -> Block:
        if (kind, label) not in self._labelled:
            others = listing(block.label for block in self.of_kind(kind))
            hint = f" Labels are case sensitive; there is {others}." if others else ""
            raise place.error(f"There is no @{kind} {label}".strip() + f".{hint}")
        return self._labelled[kind, label]

    def linked(self, block: Block, key: str, kind: str) -> Block:
        return self.named(kind, block.word(key), block.entry(key).place)

    def listed(self, block: Block, key: str, kind: str, size: int | None = None) -> list[Block]:
        return [self.named(kind, label, block.entry(key).place) for label in block.words(key, size)]

    def step(self, label: str, place: SourcePlace) -> int:
        block = self.named("time_step", label, place)
        if block not in self.steps:
            raise place.error(f"{block} is not among the time_steps of @model.")
        return self.steps.index(block)

    def step_of(self, block: Block) -> int:
        return self.step(block.word("time_step"), block.entry("time_step").place)

    def steps_running(self, process: Block) -> list[int]:
        return [step for step, processes in enumerate(self.cycle) if process in processes]

    def years_of(self, block: Block) -> list[int]:
        return block.integers("years", int(self.years[0]), int(self.years[-1]))

    def age_range(self, block: Block) -> tuple[int, int]:
        youngest = block.integer("min_age", int(self.ages[0]), int(self.ages[-1]))
        return youngest, block.integer("max_age", youngest, int(self.ages[-1]))

    def groups(self, text: str, place: SourcePlace) -> list[tuple[int, ...]]:
        return self._picker.groups(text, place)

    def groups_of(self, block: Block, key: str = "categories") -> list[tuple[int, ...]]:
        entry = block.entry(key)
        return self._picker.groups(entry.text, entry.place, repeats=key in ("from", "to"))

    def categories_of(self, block: Block, key: str = "categories") -> list[int]:
        return [category for group in self.groups_of(block, key) for category in group]

    def names(self, categories: Sequence[int]) -> list[str]:
        return [self.categories[category] for category in categories]

    def growth_of(self, category: int, user: Block) -> LengthAtAge:
        if (growth := self.growth[category]) is None:
            raise user.place.error(
                f"{user} works by length, so {self.categories[category]} needs an @age_length."
            )
        return growth
