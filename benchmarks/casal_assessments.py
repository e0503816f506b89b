"""Seven real Casal2 assessments, and growth with size: python -m benchmarks.casal_assessments [PART]...

The parts are fits, memory, years and objectives; all by default.
"""

import json
import re
import sys
import tempfile
import time
import timeit
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.release import CHECKOUT, SHARED, command, python, released
from core.base.source import Source
from core.base.threads import one_thread
from core.casal.fit.gathering import collect
from core.casal.formats.csl2.model import Casal2Model, read_model
from core.casal.model.fitting.fit import fit_model
from core.casal.model.fitting.surface import Surface
from core.casal.model.objective import Evaluation

ASSESSMENTS = SHARED / "casal" / "assessments"
TIME_TARGETS = {"ling": 3, "hoki_complex": 20}
DIGITS = 6


def load(folder: Path) -> tuple[Casal2Model, dict]:
    stored = json.loads((folder / "expected.json").read_text())["stored"]
    return read_model(collect([folder / "config.csl2"])), stored


def rounding(values: np.ndarray) -> np.ndarray:
    """Half of the last digit that Casal2 prints."""
    return 0.5 * 10.0 ** (np.floor(np.log10(np.abs(values) + 1e-300)) + 1 - DIGITS)


def gaps(model: Casal2Model, stored: dict) -> dict[str, tuple[float, float]]:
    """For each source of the objective, ours less Casal2's, and what the stored digits leave open.

    That is the rounding of its rows, and the change that rounding each estimate can make.
    """
    named = stored.get("evaluated_at") or stored["estimates"]
    shifts = [{}, *({name: x + way * rounding(x)} for name, x in named.items() for way in (-1, 1))]
    sets = [model.parameters.with_values(named | shift) for shift in shifts]
    run = Evaluation(model, {parameter: np.hstack([one[parameter] for one in sets]) for parameter in sets[0]})
    ours: Counter = Counter()
    for name, rows in run.components.items():
        ours[_source(name)] += rows.sum(0) + np.zeros(len(sets))
    theirs: dict[str, list[float]] = {}
    for name, value in stored["objective_components"].items():
        theirs.setdefault(_source(name), []).append(value)
    found = {}
    for name in {*ours, *theirs}:
        scores, rows = ours.get(name, np.zeros(len(sets))), np.array(theirs.get(name, [0.0]))
        moved = np.abs(scores[1:] - scores[0]).reshape(-1, 2).max(axis=1).sum()
        found[name] = scores[0] - rows.sum(), rounding(rows).sum() + moved + 1e-9
    return found


def _source(component: str) -> str:
    return "->".join(re.sub(r"[{(].*", "", component).split("->")[:2])


def objectives() -> None:
    print("model, sources, ours less Casal2's in all, largest gap as a share of what its digits allow")
    for folder in sorted(ASSESSMENTS.iterdir()):
        found = gaps(*load(folder)).values()
        worst = max(abs(gap) / allowed for gap, allowed in found)
        print(f"{folder.name:22} {len(found):3} {sum(gap for gap, _ in found):9.1e} {worst:5.2f} (target 1)")


def fits() -> None:
    hake = command(released(), "casal", "fit", SHARED / "casal" / "data" / "hake" / "config.csl2").cpu
    print(f"Hake in version 1.0: {hake:.1f} CPU s")
    print("model, our minimum, Casal2's, B0 over Casal2's less 1, the command's CPU s, over hake's, MB")
    for folder in sorted(ASSESSMENTS.iterdir()):
        stored, cost = load(folder)[1], command(CHECKOUT, "casal", "fit", folder / "config.csl2", "--json")
        tables = json.loads(cost.output)["tables"]
        ours = {row["parameter"]: row["estimate"] for row in tables["estimates"]}
        sizes = {f"process[{name}].b0": of["b0"] for name, of in stored.get("recruitment", {}).items()}
        errors = " ".join(f"{ours[name] / b0 - 1:.1e}" for name, b0 in sizes.items() if name in ours)
        target = f" (target {TIME_TARGETS[folder.name]})" if folder.name in TIME_TARGETS else ""
        print(
            f"{folder.name:22} {tables['objective'][0]['value']:10.4f} {stored['objective_total']:9} "
            f"{errors or 'fixed':>16} {cost.cpu:5.1f} {cost.cpu / hake:5.1f}{target} {cost.megabytes:5.0f}"
        )


_MODEL = """\
# Casal2 v23.07
@model
start_year 1
final_year {years}
min_age 1
max_age {ages}
age_plus true
initialisation_phases [type=derived]
time_steps year=[processes=Ageing Recruitment Mortality]
@categories
format group
names 1:{groups}
age_lengths [type=von_bertalanffy; linf=80; k=0.2; t0=0; length_weight=weight]
@length_weight weight
type basic
a 1e-8
b 3
units tonnes
@process Ageing
type ageing
categories *
@process Recruitment
type recruitment_beverton_holt
categories *
proportions {share}
b0 30000
steepness 0.8
ssb SSB=[type=biomass; categories=*; selectivities=Mature; time_step=year]
recruitment_multipliers 1*{years}
@selectivity Mature
type logistic
a50 5
ato95 2
@selectivity Gear
type logistic
a50 3
ato95 2
@process Mortality
type mortality_instantaneous
categories *
m 0.2
table catches
year trawl
{catches}
table method
method category selectivity u_max time_step penalty
trawl * Gear 0.8 year taken
@penalty taken
type process
log_scale true
multiplier 1000
@observation index
type biomass
categories *+
selectivities Gear
time_step year
catchability [type=nuisance; lower_bound=0.001; upper_bound=100]
likelihood lognormal
years 1:{years}
table obs
{index}
@observation ages
type proportions_at_age
categories *+
selectivities Gear
time_step year
likelihood multinomial
min_age 1
max_age {ages}
years 1:{years}
table obs
{shares}
table error_values
{sizes}
@estimate
parameter process[Recruitment].b0
type uniform_log
lower_bound 5000
upper_bound 500000
@estimate
parameter selectivity[Gear].a50
type uniform
lower_bound 1
upper_bound 8
@estimate
parameter selectivity[Gear].ato95
type uniform
lower_bound 0.5
upper_bound 8
@estimate
parameter process[Recruitment].recruitment_multipliers
type lognormal
mu 1
cv 0.5
lower_bound 0.05
upper_bound 20
"""


def simulated(years: int, ages: int = 20, groups: int = 1) -> str:
    """A model that estimates every year class, with an index and an age sample in every year."""

    def rows(table: np.ndarray) -> str:
        lines = (" ".join(f"{x:.6g}" for x in (year, *row)) for year, row in enumerate(table, 1))
        return "\n".join([*lines, "end_table"])

    def written(index: np.ndarray, shares: np.ndarray) -> str:
        catches = 1200 + 900 * np.sin(np.arange(years)[:, None] / 5)
        tables = {"catches": catches, "index": np.hstack([index, 0 * index + 0.2]), "shares": shares}
        texts = {name: rows(table) for name, table in (tables | {"sizes": 0 * index + 100}).items()}
        return _MODEL.format(years=years, ages=ages, groups=groups, share=1 / groups, **texts)

    rng = np.random.default_rng(1)
    model = read_model([Source("a", written(np.ones((years, 1)), np.full((years, ages), 1 / ages)).encode())])
    truth = Evaluation(model, {model.estimates[-1].target.parameter: rng.lognormal(-0.11, 0.47, (years, 1))})
    return written(
        *(
            observation.sample.observed
            for observation in model.simulated(truth.expected, truth.conditions, rng).observations
        )
    )


def years() -> None:
    costs = []
    with tempfile.TemporaryDirectory() as folder:
        for count in (25, 250):
            (path := Path(folder, "config.csl2")).write_text(simulated(count))
            model = read_model(collect([path]))
            Surface(model).problem()  # Imports the derivative library.
            searches = [_seconds(replace(model, estimates=model.estimates[:n])) for n in (3, 4)]
            costs.append((command(CHECKOUT, "casal", "fit", path).cpu, *searches))
    names = ("The command", "The search alone, for 3 parameters", "The search alone, with every year class")
    for name, short, long in zip(names, *costs, strict=True):
        print(
            f"{name}, 25 and 250 years: {short:.2f} and {long:.2f} CPU s, {long / short:.1f} times "
            "(target 15)"
        )


def _seconds(model: Casal2Model) -> float:
    """The least of three, since the short fits take a fraction of a second."""
    return min(timeit.repeat(lambda: fit_model(model), timer=time.process_time, repeat=3, number=1))


_HOLD = """
import sys
from pathlib import Path
from core.casal.fit.gathering import collect
from core.casal.formats.csl2.model import read_model
from core.population.age.arithmetic import stack
from core.casal.model.fitting.surface import Surface
surface = Surface(read_model(collect([Path(sys.argv[1])])))
problem = surface.problem()
problem.objective(surface.start), problem.information(surface.start)
surface.slopes(lambda run: list(run.expected.values()), surface.start)
print(surface.memory_needed / 2**20)
"""


def memory() -> None:
    """What a fit is judged to need, against the peak of a process that holds all its derivatives."""
    with tempfile.TemporaryDirectory() as folder:
        paths = {name: ASSESSMENTS / name / "config.csl2" for name in ("hoki_complex", "complex_tag")}
        for size in ((400, 100, 1), (20, 120, 100)):
            (path := Path(folder, f"{size[0]}.csl2")).write_text(simulated(*size))
            paths["{} years, {} ages, {} categories".format(*size)] = path
        for name, path in paths.items():
            cost = python(CHECKOUT, "-c", _HOLD, path)
            print(f"{name}: judged to need {float(cost.output):.0f} MB, and took {cost.megabytes:.0f}")


if __name__ == "__main__":
    if not ASSESSMENTS.is_dir():
        sys.exit("Skipped: the reference folder ../shared is absent.")
    # A child's peak memory is never below this process's, so the parts that grow it come last.
    parts = {part.__name__: part for part in (fits, memory, years, objectives)}
    with one_thread(), np.errstate(all="ignore"):
        for name in sys.argv[1:] or parts:
            parts[name]()
