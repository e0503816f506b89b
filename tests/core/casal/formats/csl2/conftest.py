import pytest

from core.base.source import Source
from core.casal.formats.csl2.model import read_model
from core.casal.model.fitting.fit import evaluate_model

# Small enough to work by hand: 1000 recruits, M = 0.2, ages 1 to 4.
BASE = """\
@model
start_year 2000
final_year 2004
min_age 1
max_age 4
age_plus true
initialisation_phases start
time_steps one
@categories
format stock
names fish
@initialisation_phase start
type derived
@time_step one
processes Ageing Recruit Die
@process Ageing
type ageing
categories *
@process Recruit
type recruitment_constant
categories fish
proportions 1
r0 1000
@process Die
type mortality_constant_rate
categories *
m 0.2
selectivities One
@selectivity One
type constant
c 1
"""


@pytest.fixture(scope="session")
def text():
    """The base model with blocks added and phrases replaced."""

    def text(extra="", *swaps):
        model = BASE + extra
        for old, new in swaps:
            assert old in model
            model = model.replace(old, new, 1)
        return model

    return text


@pytest.fixture(scope="session")
def model(text):
    return lambda extra="", *swaps: read_model([Source("config.csl2", text(extra, *swaps).encode())])


@pytest.fixture(scope="session")
def run(model):
    return lambda extra="", *swaps: evaluate_model(model(extra, *swaps)).run
