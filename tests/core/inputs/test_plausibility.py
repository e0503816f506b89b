import numpy as np
import pytest

from core.inputs.plausibility import Jump, percentages, placeholder_rows, sudden_zeros, totals, unit_jumps


def walk(rng, shape, sd=0.25):
    return 500 * np.exp(rng.normal(0, sd, shape).cumsum(axis=0))


@pytest.mark.parametrize("factor", [1000, 0.001, 100, 1e6])
def test_a_stretch_in_another_unit_is_found_and_a_clean_series_is_not(factor):
    for seed in range(40):
        rng = np.random.default_rng(seed)
        series, first = walk(rng, 30), int(rng.integers(30))
        last = min(first + int(rng.integers(8)), 29)
        assert unit_jumps(series) == []
        series[first : last + 1] *= factor
        assert unit_jumps(series) == [Jump(first, last, pytest.approx(factor))]


def test_a_collapse_a_wild_series_and_one_wild_cell_are_no_jumps():
    rng = np.random.default_rng(1)
    table = walk(rng, (20, 5))
    table[7, 2] *= 1000
    collapse = np.r_[walk(rng, 10), 50, 5, 0.5, 0, np.nan, 0.4]
    assert unit_jumps(table) == unit_jumps(collapse) == unit_jumps(rng.lognormal(0, 2, 40)) == []


def test_only_zeros_between_ordinary_values_are_sudden():
    series = np.array([90, 100, 0, 0, 110, 80, 5, 0, 4, 95, 0])
    assert np.flatnonzero(sudden_zeros(series)).tolist() == [2, 3, 10]


def test_a_row_in_percent_is_told_from_one_bad_cell():
    table = [[0.1, 0.5, 1], [1, 50, 100], [0.1, 50, 1], [0, 0, 100], [10, 500, 900]]
    assert percentages(table).tolist() == [False, True, False, True, False]


@pytest.mark.parametrize("last", [[0, 0, 0], [np.nan, -1, 0], [1, 1, 1], None])
def test_a_placeholder_last_row(last):
    table = walk(np.random.default_rng(0), (12, 3))
    assert placeholder_rows(table) == placeholder_rows(np.tile(table[0], (12, 1))) == 0
    assert placeholder_rows(np.vstack([table, last or table[-1]])) == 1


@pytest.mark.parametrize("width", [4, 15, 30, 100])
def test_totals_and_subtotals_are_found_through_rounding(width):
    for seed in range(10):
        parts = walk(np.random.default_rng(seed), (15, width))
        assert totals(parts.round()) == {}
        found = totals(np.c_[parts, parts[:, :2].sum(1), parts.sum(1)].round())
        assert found == {width: (0, 1), width + 1: tuple(range(width))}
