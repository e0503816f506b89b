"""The year, described directly, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest

from core.inference.derivatives import Graph
from core.population.age.description import AgeModel, Conditions, Parameter, Quantity, Snapshot
from core.population.age.fishery import Fishery, Rate
from core.population.age.growth import WeightAtAge
from core.population.age.history import Derived, run
from core.population.age.mortality import Baranov, Mortality, Natural, exploitation
from core.population.age.movement import Ageing
from core.population.age.probing import Probe, lineages_of
from core.population.age.recruitment import BevertonHolt, Recruitment
from core.population.age.selectivity import Selectivity, logistic
from core.population.age.varying import ByYear
from core.population.age.year import YearStart, step
from core.population.projection import project

AGES = np.arange(2, 9)
WEIGHTS = 0.1 * AGES
M, B0, A50 = Parameter(0.2), Parameter(5000), Parameter(4)
GEAR = ((0, Selectivity(logistic, {"a50": A50, "ato95": Parameter(2)})),)
SELECTED = 1 / (1 + 19 ** ((4 - AGES) / 2))
SSB = Quantity("SSB", Snapshot(0, 0.5, GEAR, weighed=True))
CATCHES = np.array([300, 900, 0, 600, 1200, 500, 700, 400.0])
STRENGTHS = np.array([1, 2, 0.5, 1, 1.5, 0.3, 1, 2])
KINDS = pytest.mark.parametrize("kind", [Mortality, Baranov])


def described(kind, years=8):
    """A trawl takes two thirds of the catch, and a line that selects every age the rest.

    Baranov's equation has the trawl alone.
    """
    fisheries = [
        Fishery("trawl", 0, GEAR, Parameter(CATCHES[:years] * 2 / 3), u_max=0.8),
        Fishery("line", 0, ((0, None),), Parameter(CATCHES[:years] / 3), u_max=0.8),
    ]
    curve = BevertonHolt(ssb=SSB, lag=2, steepness=Parameter(0.7), b0=B0, b0_given=True)
    recruitment = Recruitment(r0=Parameter(1), age=2, curve=curve)
    return AgeModel(
        years=2000 + np.arange(years),
        ages=AGES,
        plus_group=True,
        cycle=[[Ageing(), recruitment, kind(Natural(M), fisheries[:1] if kind is Baranov else fisheries)]],
        growth=[WeightAtAge(Parameter(WEIGHTS))],
        quantities=[SSB],
        phases=[Derived()],
        varying=[ByYear(recruitment.strength, Parameter(STRENGTHS[:years]))],
    )


def one_year(process, catch):
    stock = replace(described(Mortality), cycle=[[process]])
    return step(YearStart(np.full((1, len(AGES), 1), 1000.0)), Conditions(stock), catch)


def test_baranov_gives_the_catch_equation_and_inverts_it():
    fishery = Fishery("trawl", 0, GEAR)
    process, z = Baranov(Natural(M), [fishery]), 0.2 + 0.7 * SELECTED
    caught = 1000 * 0.7 * SELECTED / z * (1 - np.exp(-z))
    for catch in (Rate(np.array([0.7])), np.array([caught @ WEIGHTS])):
        year = one_year(process, {fishery: catch})
        assert year.removals[fishery].numbers.ravel() == pytest.approx(caught)
        assert year.state.numbers.ravel() == pytest.approx(1000 * np.exp(-z))


def test_a_pulse_meets_the_fish_that_are_alive_at_its_moment():
    fishery = Fishery("trawl", 0, GEAR, weighed=False)
    year = one_year(Mortality(Natural(M), [fishery], timing=0.25), {fishery: Rate(np.array([0.4]))})
    assert year.removals[fishery].taken == pytest.approx(1000 * np.exp(-0.05) * 0.4 * SELECTED.sum())
    assert year.state.numbers.ravel() == pytest.approx(1000 * np.exp(-0.2) * (1 - 0.4 * SELECTED))


@KINDS
def test_each_fishery_takes_its_catch_or_stops_at_u_max(kind):
    stock = described(kind)
    history = run(stock, {B0: np.array([[9000, 300.0]])})
    for fishery in stock.cycle[0][2].fisheries:
        taken = history.series(lambda year, f=fishery: year.removals[f].taken)
        capped = history.series(lambda year, f=fishery: year.removals[f].capped)
        assert taken[:, 0] == pytest.approx(fishery.catches.start)
        assert capped[:, 1].any()
        assert (taken[:, 1] < fishery.catches.start - 1e-6).tolist() == capped[:, 1].tolist()
    assert history.series(lambda year: year.state.numbers).min() > 0


def future_of(history):
    [lineage] = lineages_of(history.start.conditions.stock)
    return replace(Probe(history, lineage).future(), log_sd=np.full(1, 0.5))


def test_resuming_with_a_new_catch_follows_the_unbroken_run():
    draws = {B0: np.array([[6000, 7000, 9000.0]]), M: np.array([[0.15, 0.2, 0.3]])}
    whole = run(described(Mortality), draws)
    future = future_of(run(described(Mortality, 3), draws))
    shocks = (np.log(STRENGTHS[3:, None]) / 0.5 + 0.25) * np.ones(3)
    projection = project(future, lambda year, state: CATCHES[year - 2000], shocks)
    assert projection.years.tolist() == list(range(2003, 2008))
    np.testing.assert_allclose(projection.catch, CATCHES[3:] * np.ones((3, 1)))
    # The fisheries keep their relative rates, where the unbroken run keeps their shares of the catch.
    np.testing.assert_allclose(projection.biomass.T, whole.series(SSB.of)[3:], rtol=0.01)
    np.testing.assert_allclose(projection.rate.T, whole.series(exploitation)[3:], rtol=0.02)


def test_the_catch_at_a_rate_gives_that_rate():
    future = future_of(run(described(Mortality), {B0: np.array([[4000, 6000, 9000.0]])}))
    rates = np.array([0, 0.1, 0.6])
    year = future.step(future.state, future.catch_at(future.state, rates), np.zeros(3))
    assert year.rate == pytest.approx(rates)


@KINDS
@pytest.mark.parametrize("b0", [6000, 1500])
def test_the_traced_year_has_the_values_and_slopes_of_the_plain_one(kind, b0):
    def last_biomass(x):
        return run(described(kind, 3), {B0: b0 * x[:1], M: x[1:2], A50: x[2:]}).series(SSB.of)[-1]

    graph, point = Graph(3), np.array([[1], [0.25], [4.2]])
    value, gradient = graph.gradient(last_biomass(graph.inputs[0][:, None]))(point[:, 0])
    differences = (last_biomass(point + 1e-5 * np.eye(3)) - last_biomass(point - 1e-5 * np.eye(3))) / 2e-5
    assert value == pytest.approx(last_biomass(point)[0])
    assert gradient == pytest.approx(differences, rel=1e-5)


def test_a_varying_parameter_changes_its_curve_in_its_own_years():
    stock = replace(described(Mortality), varying=[ByYear(A50, Parameter([4, 4, 6, 4, 4, 4, 4, 4]))])
    selected = run(stock).series(lambda year: year.conditions.selected(GEAR, 0))[:, 0, :, 0] / WEIGHTS
    assert selected[[1, 3]] == pytest.approx(np.array([SELECTED] * 2))
    assert selected[2, 2:] == pytest.approx(SELECTED[:-2])
