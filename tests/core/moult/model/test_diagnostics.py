import numpy as np
import pytest
from scipy import signal, stats

from core.moult.model.diagnostics import effective_size, leave_one_out, r_hat


def test_r_hat_and_effective_size_of_known_chains():
    noise = np.random.default_rng(1).normal(size=(4, 4000))
    sticky = signal.lfilter([1], [1, -0.8], noise)
    draws = np.stack([noise, sticky, noise + np.array([[0], [0], [0], [3]])], axis=2)
    assert r_hat(draws)[0] < 1.002 and r_hat(draws)[2] > 1.3
    assert effective_size(draws)[:2] == pytest.approx([16_000, 16_000 * 0.2 / 1.8], rel=0.15)


def test_loo_matches_the_closed_form_for_a_normal_mean():
    rng = np.random.default_rng(1)
    y = rng.normal(size=12)
    means = rng.normal(y.mean(), 12**-0.5, (8000, 1))
    elpd, pareto_k = leave_one_out(stats.norm.logpdf(y, means))
    assert elpd == pytest.approx(stats.norm.logpdf(y, (y.sum() - y) / 11, np.sqrt(1 + 1 / 11)), abs=0.02)
    assert pareto_k.max() < 0.7
