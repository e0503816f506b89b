"""Write one simulated replicate, and a pulse estimator of it, as a Casal2 model in the newer syntax."""

from collections.abc import Iterable

import numpy as np

from core.casal.study.estimators.assumptions import Assumptions
from core.casal.study.estimators.estimate import StockEstimate
from core.casal.study.estimators.likelihood import YEAR_CLASS_SD
from core.casal.study.estimators.parameters import Block, ParameterLayout
from core.casal.study.estimators.search import FIRST, starting_box
from core.casal.study.simulator import SimulatedData

ADDRESSES: dict[Block, str] = {
    "recruitment": "process[Recruitment].r0",
    "catchability": "catchability[q].q",
    "natural_mortality": "process[Mortality].m{fish}",
}
CURVES: dict[str, tuple[str, dict[Block, str]]] = {
    "logistic": ("logistic", {"selectivity_age": "a50", "selectivity_width": "ato95"}),
    "dome": (
        "double_normal",
        {"selectivity_age": "mu", "selectivity_width": "sigma_l", "selectivity_decline": "sigma_r"},
    ),
}


def can_export(assumed: Assumptions) -> bool:
    """Casal2 has no Baranov equation, and its M and selectivity here can't change with the year."""
    steady = all((array == array[0]).all() for array in (assumed.mortality, assumed.selectivity))
    return assumed.model == "age_structured" and assumed.pulse is not None and steady


def export(
    assumed: Assumptions, years: np.ndarray, data: SimulatedData, fitted: StockEstimate, title: str
) -> str:
    """`data` and `fitted` hold one replicate. The file starts from the data's own starting values.

    Casal2 takes initial numbers as given, so estimated ones are written at their estimates, which leaves
    the best values of the other parameters unchanged.
    """
    writer = _Writer(assumed, years, data, fitted)
    r0 = np.exp(fitted.point[0, 0])
    blocks = [f"# {title}\n# Simulated data. fishadvice estimates r0 = {r0:.10g} from this model."]
    blocks += [*writer.model(), *writer.processes(), *writer.observations(), *writer.estimates()]
    return "\n\n".join(blocks) + "\n"


class _Writer:
    def __init__(
        self, assumed: Assumptions, years: np.ndarray, data: SimulatedData, fitted: StockEstimate
    ) -> None:
        self.assumed, self.years, self.data, self.fitted = assumed, years, data, fitted
        box = starting_box(assumed, data, FIRST)
        self.box = [ParameterLayout(assumed, part.T) for part in (box.start, box.lower, box.upper)]
        self.span = f"{years[0]}:{years[-1]}"
        self.age_range = [f"min_age {assumed.ages[0]}", f"max_age {assumed.ages[-1]}"]

    def model(self) -> list[str]:
        blocks = [
            _block(
                "model",
                f"start_year {self.years[0]}",
                f"final_year {self.years[-1]}",
                *self.age_range,
                f"age_plus {str(self.assumed.plus_group).lower()}",
                "base_weight_units tonnes",
                "initialisation_phases start",
                "time_steps early middle late",
            ),
            _block(
                "categories", "format stock", "names fish", *(["age_lengths growth"] if self._grows else [])
            ),
            self._start(),
            _block("time_step early", "processes Recruitment Mortality"),
            _block("time_step middle", "processes Fishery"),
            _block("time_step late", "processes Mortality Ageing"),
        ]
        if self._grows:
            # With a = b = 1 a fish's "length" is its weight, 1 - exp(-K age).
            rate = -np.log(self.assumed.growth or 0.5)
            growth = ["linf 1", f"k {_number(rate)}", "t0 0", "distribution none", "length_weight weight"]
            blocks.append(_block("age_length growth", "type von_bertalanffy", *growth))
            blocks.append(_block("length_weight weight", "type basic", "units tonnes", "a 1", "b 1"))
        return blocks

    def processes(self) -> list[str]:
        assumed = self.assumed
        time = assumed.pulse or 0.0
        pattern = assumed.mortality[0] / assumed.mortality.mean()
        penalty = ["type process", "log_scale true", f"multiplier {_number(assumed.penalty)}"]
        return [
            *self._recruitment(),
            _block(
                "process Mortality",
                "type mortality_constant_rate",
                "categories fish",
                f"m {self._start_value('natural_mortality', assumed.mortality.mean())}",
                f"time_step_proportions {_numbers([time, 1 - time])}",
                "relative_m_by_age MortalityByAge",
            ),
            _block(
                "process Fishery",
                "type mortality_event",
                "categories fish",
                f"years {self.span}",
                f"catches {_numbers(self.data.catch[:, 0])}",
                f"u_max {_number(assumed.u_max)}",
                "selectivities Gear",
                *(["penalty CatchMustBeTaken"] if assumed.penalty else []),
            ),
            *([_block("penalty CatchMustBeTaken", *penalty)] if assumed.penalty else []),
            _block("process Ageing", "type ageing", "categories fish"),
            self._by_age("MortalityByAge", pattern),
            self._gear(),
        ]

    def observations(self) -> list[str]:
        assumed = self.assumed
        blocks = [
            _block(
                "catchability q", "type free", f"q {self._start_value('catchability', assumed.catchability)}"
            ),
            _block(
                "observation survey",
                f"type {'biomass' if self._grows else 'abundance'}",
                "categories fish",
                "time_step late",
                "time_step_proportion 1",
                "catchability q",
                "selectivities Gear",
                f"likelihood {assumed.likelihood}",
                f"years {self.span}",
                self._table("obs", ([index, assumed.survey_cv] for index in self.data.survey[:, 0])),
            ),
        ]
        if assumed.age_sample:
            # The selected fish just before the pulse have the same age frequencies as its catch.
            ages = _block(
                "observation catch_ages",
                "type proportions_at_age",
                "categories fish",
                "time_step middle",
                "time_step_proportion 0",
                "selectivities Gear",
                "likelihood multinomial",
                *self.age_range,
                f"plus_group {str(assumed.plus_group).lower()}",
                f"years {self.span}",
                self._table("obs", self.data.age_frequency[:, :, 0]),
                self._table("error_values", [[assumed.age_sample]] * len(self.years)),
            )
            blocks.append(ages)
        return blocks

    def estimates(self) -> list[str]:
        addresses = dict(ADDRESSES)
        if "selectivity" in self.assumed.estimate:
            addresses |= {
                name: f"selectivity[Gear].{key}" for name, key in CURVES[self.assumed.shape][1].items()
            }
        blocks = []
        for name, address in addresses.items():
            if name in self.box[0]:
                lower, upper = (_natural(part, name) for part in self.box[1:])
                bounds = [f"lower_bound {_number(lower)}", f"upper_bound {_number(upper)}"]
                blocks.append(_block(f"estimate {name}", "type uniform", f"parameter {address}", *bounds))
        if "year_classes" in self.assumed.estimate:
            blocks.append(self._year_classes())
        minimiser = ["type numerical_differences", "tolerance 1e-9", "iterations 2500", "evaluations 4000"]
        return [
            *blocks,
            _block("minimiser search", *minimiser),
            _block("report estimates", "type estimate_value"),
            _block("report objective", "type objective_function"),
        ]

    @property
    def _grows(self) -> bool:
        return self.assumed.growth is not None

    def _start_value(self, name: Block, otherwise: float = 0.0) -> str:
        return _number(_natural(self.box[0], name) if name in self.box[0] else otherwise)

    def _start(self) -> str:
        if self.assumed.start == "unfished" or self.fitted.numbers is None:
            return _block("initialisation_phase start", "type derived")
        table = f"table n\nfish 0 {_numbers(self.fitted.numbers[0, 1:, 0])}\nend_table"
        return _block(
            "initialisation_phase start",
            "type state_category_by_age",
            "categories fish",
            *self.age_range,
            table,
        )

    def _recruitment(self) -> list[str]:
        lines = ["categories fish", "proportions 1", f"r0 {self._start_value('recruitment')}"]
        lines.append(f"age {self.assumed.ages[0]}")
        if "year_classes" not in self.assumed.estimate:
            return [_block("process Recruitment", "type recruitment_constant", *lines)]
        # Only Beverton-Holt recruitment has year classes. At a steepness of 1 the spawners don't matter.
        lines += ["steepness 1", "ssb spawners", f"recruitment_multipliers 1*{len(self.years)}"]
        spawners = ["type abundance", "time_step middle", "categories fish", "selectivities Gear"]
        return [
            _block("process Recruitment", "type recruitment_beverton_holt", *lines),
            _block("derived_quantity spawners", *spawners),
        ]

    def _year_classes(self) -> str:
        """A lognormal prior whose mode is 1, which is our normal prior on the logs up to a constant."""
        variance, count = YEAR_CLASS_SD**2, len(self.years)
        values = {
            "lower_bound": _natural(self.box[1], "year_classes"),
            "upper_bound": _natural(self.box[2], "year_classes"),
            "mu": np.exp(1.5 * variance),
            "cv": np.sqrt(np.expm1(variance)),
        }
        return _block(
            "estimate year_classes",
            "type lognormal",
            f"parameter process[Recruitment].recruitment_multipliers{{{self.span}}}",
            *(f"{key} {_number(number)}*{count}" for key, number in values.items()),
        )

    def _gear(self) -> str:
        if "selectivity" not in self.assumed.estimate:
            return self._by_age("Gear", self.assumed.selectivity[0])
        kind, keys = CURVES[self.assumed.shape]
        values = (f"{key} {self._start_value(name)}" for name, key in keys.items())
        return _block("selectivity Gear", f"type {kind}", *values)

    def _by_age(self, label: str, values: np.ndarray) -> str:
        if np.allclose(values, 1, rtol=1e-14, atol=0):
            return _block(f"selectivity {label}", "type constant", "c 1")
        ages = [f"l {self.assumed.ages[0]}", f"h {self.assumed.ages[-1]}"]
        return _block(f"selectivity {label}", "type all_values_bounded", *ages, f"v {_numbers(values)}")

    def _table(self, name: str, rows: Iterable[Iterable[float]]) -> str:
        lines = (f"{year} {_numbers(row)}" for year, row in zip(self.years, rows, strict=True))
        return "\n".join([f"table {name}", *lines, "end_table"])


def _natural(parameters: ParameterLayout, name: Block) -> float:
    searched = float(parameters[name][0, 0])
    return searched if name == "selectivity_age" else float(np.exp(searched))


def _block(head: str, *lines: str) -> str:
    return "\n".join([f"@{head}", *lines])


def _number(number: float) -> str:
    return f"{number:.15g}"


def _numbers(numbers: Iterable[float]) -> str:
    return " ".join(_number(number) for number in numbers)
