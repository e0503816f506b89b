from itertools import permutations

import numpy as np
import pytest

from core.assessment.diagnostics import runs_test


def runs(signs):
    return 1 + np.count_nonzero(np.diff(signs))


def test_the_chance_is_the_share_of_orders_with_so_few_runs():
    orders = np.array(sorted(set(permutations([1, 1, 1, 1, 1, -1, -1, -1]))))
    counts = np.array([runs(order) for order in orders])
    for order, count in zip(orders, counts, strict=True):
        assert runs_test(order * 0.3) == pytest.approx(np.mean(counts <= count))


def test_a_trend_fails_and_a_few_values_are_not_tested():
    assert runs_test(np.linspace(-1, 1, 20)) < 0.001 and runs_test(np.ones(10)) < 0.01
    assert np.isnan(runs_test(np.array([1, np.nan, 1, -1, -1, -1])))
