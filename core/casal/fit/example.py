"""A small simulated Casal2 model: the example, the template and a truth to test against."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from core.base.source import Source
from core.casal.formats.csl2.model import read_model
from core.casal.model.objective import Evaluation

YEARS = np.arange(2001, 2026)
AGES = 10
SURVEY_CV = 0.15
SAMPLE_SIZE = 150
STRENGTH_CV = 0.5

_MODEL = """\
# Simulated by fishadvice: one stock, one fishery and a survey. No real data.
# Casal2 v23.07
@model
start_year 2001
final_year 2025
min_age 1
max_age 10
age_plus true
base_weight_units tonnes
initialisation_phases unfished
time_steps year

@categories
format stock
names fish
age_lengths growth

@initialisation_phase unfished
type derived

@time_step year
processes Ageing Recruitment Mortality

@process Ageing
type ageing
categories fish

@process Recruitment
type recruitment_beverton_holt
categories fish
proportions 1
age 1
b0 30000
steepness 0.8
ssb SSB
recruitment_multipliers 1*25

@process Mortality
type mortality_instantaneous
categories fish
m 0.25
relative_m_by_age [type=constant; c=1]
table catches
year trawl
{catches}
end_table
table method
method category selectivity u_max time_step penalty
trawl fish Trawl 0.7 year CatchTaken
end_table

@penalty CatchTaken
type process
log_scale true
multiplier 1000

@derived_quantity SSB
type biomass
categories fish
selectivities Maturity
time_step year

@selectivity Maturity
type logistic
a50 3.5
ato95 1.5

@selectivity Trawl
type logistic
a50 3
ato95 2

@selectivity Survey
type logistic
a50 1.5
ato95 1.5

@age_length growth
type von_bertalanffy
linf 70
k 0.25
t0 -0.3
cv_first 0.1
length_weight weight

@length_weight weight
type basic
units kgs
a 1e-5
b 3

@catchability survey
type nuisance
lower_bound 0.01
upper_bound 10

@observation survey_biomass
type biomass
categories fish
time_step year
selectivities Survey
catchability survey
likelihood lognormal
years 2001:2025
table obs
{index}
end_table

@observation survey_ages
type proportions_at_age
selectivities Survey
{survey_ages}

@observation catch_ages
type process_removals_by_age
mortality_process Mortality
method_of_removal trawl
{catch_ages}

@estimate B0
parameter process[Recruitment].b0
type uniform_log
lower_bound 2000
upper_bound 500000

@estimate trawl_a50
parameter selectivity[Trawl].a50
type uniform
lower_bound 1
upper_bound 9

@estimate trawl_ato95
parameter selectivity[Trawl].ato95
type uniform
lower_bound 0.2
upper_bound 8

@estimate year_classes
parameter process[Recruitment].recruitment_multipliers{{2001:2025}}
type lognormal
mu 1*25
cv 0.5*25
lower_bound 0.02*25
upper_bound 20*25
"""

_AGES = """\
categories fish
time_step year
likelihood multinomial
min_age 1
max_age 10
years 2001:2025
table obs
{shares}
end_table
table error_values
{sizes}
end_table"""


@dataclass(frozen=True, eq=False)
class SimulatedModel:
    """The file holds start values. `truth` holds the values that made its data, by Casal2's names."""

    source: Source
    truth: dict[str, float]
    spawning_biomass: np.ndarray


def simulate_model(seed: int) -> SimulatedModel:
    rng, spread = np.random.default_rng(seed), np.sqrt(np.log1p(np.array([STRENGTH_CV, SURVEY_CV]) ** 2))
    strengths, errors = rng.lognormal(-(spread**2) / 2, spread, (len(YEARS), 2)).T
    catches = np.interp(YEARS, [2001, 2010, 2016, 2025], [500, 2600, 2300, 1300]) * rng.uniform(
        0.9, 1.1, len(YEARS)
    )
    truth = {
        "process[Recruitment].b0": 20_000.0,
        "selectivity[Trawl].a50": 3.6,
        "selectivity[Trawl].ato95": 1.4,
    }
    for year, strength in zip(YEARS, strengths.tolist(), strict=True):
        truth[f"process[Recruitment].recruitment_multipliers{{{year}}}"] = strength
    even = np.full((len(YEARS), AGES), 1 / AGES)
    while True:
        model = read_model([_write(catches.round(), errors, even, even)])
        run = Evaluation(model, model.parameters.with_values(truth))
        capped = np.ravel(
            [removal.capped for year in run.history.years for removal in year.removals.values()]
        )
        if not capped.any():
            break
        catches[capped.argmax() :] *= 0.8  # The file must state only catches that the stock could supply.
    index = run.expected["survey_biomass"].ravel()
    samples = [
        rng.multinomial(SAMPLE_SIZE, run.expected[name][..., 0]) / SAMPLE_SIZE
        for name in ("survey_ages", "catch_ages")
    ]
    source = _write(catches.round(), 10_000 * index / index[0] * errors, *samples)
    return SimulatedModel(source, truth, run.history.series(model.stock.quantities[0].of).ravel())


def _write(catches: np.ndarray, index: np.ndarray, survey_ages: np.ndarray, catch_ages: np.ndarray) -> Source:
    sizes = _rows([SAMPLE_SIZE] for _ in YEARS)
    text = _MODEL.format(
        catches=_rows(catches[:, None]),
        index=_rows([value, SURVEY_CV] for value in index),
        survey_ages=_AGES.format(shares=_rows(survey_ages), sizes=sizes),
        catch_ages=_AGES.format(shares=_rows(catch_ages), sizes=sizes),
    )
    return Source("config.csl2", text.encode())


def _rows(rows: Iterable[Iterable[float]]) -> str:
    return "\n".join(
        " ".join(f"{x:.5g}" for x in (year, *row)) for year, row in zip(YEARS, rows, strict=True)
    )
