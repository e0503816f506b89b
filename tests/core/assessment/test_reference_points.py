"""The search for reference points, against closed forms."""

import numpy as np
import pytest
from scipy.optimize import brentq

from core.population.reference_points import PerRecruit, StockRecruit, YieldCurve

M = np.array([0.03, 0.2, 0.9])


def one_weight(f):
    """Fish of one weight, all mature and all fished, all year."""
    return PerRecruit(f / (f + M), f / (f + M), 1 / (f + M))


@pytest.fixture(scope="module")
def curve():
    return YieldCurve(one_weight, np.full(3, 8.0))


def test_per_recruit_points(curve):
    assert curve.f_01() == pytest.approx(M * (np.sqrt(10) - 1), rel=0.01)
    assert curve.f_leaving(0.4) == pytest.approx(1.5 * M, rel=1e-3)
    assert curve.f_max() == pytest.approx(8.0)


@pytest.mark.parametrize("steepness", [0.3, 0.75, 0.9])
def test_msy_under_beverton_and_holt(curve, steepness):
    relation = StockRecruit(
        np.full(3, 4 * steepness / (5 * steepness - 1)), (1 - steepness) / (5 * steepness - 1) / M
    )
    fmsy = M * (np.sqrt(4 * steepness / (1 - steepness)) - 1)
    msy, bmsy = curve.settled(curve.f_msy(relation), relation)
    assert curve.f_msy(relation) == pytest.approx(fmsy, rel=1e-3)
    assert bmsy == pytest.approx(relation.plateau / (fmsy + M) - relation.saturation, rel=1e-3)
    assert msy == pytest.approx(fmsy * bmsy, rel=1e-3)
    assert relation.recruits(bmsy) == pytest.approx(bmsy * (fmsy + M), rel=1e-3)


def test_the_top_of_yield_per_recruit():
    def growing(f):
        weight = 1 / (f + M) - 1 / (f + M + 0.3)
        return PerRecruit(f * weight, f * weight, weight)

    assert YieldCurve(growing, np.full(3, 8.0)).f_max() == pytest.approx(np.sqrt(M * (M + 0.3)), rel=1e-3)


def test_a_segmented_stock_collapses_past_its_knee(curve):
    relation = StockRecruit(np.ones(3), 0.25 / M, segmented=True)
    crash = np.array([brentq(lambda f, m=m: 1 / (f + m) - 0.25 / m, 0, 9) for m in M])
    assert curve.settled(0.99 * crash, relation)[1] == pytest.approx(1 / (0.99 * crash + M))
    assert not curve.settled(1.01 * crash, relation)[1].any()
