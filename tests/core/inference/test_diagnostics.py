import numpy as np
import pytest
from scipy import signal, stats

from core.inference.diagnostics import Mixing, effective_size, leave_one_out, r_hat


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


def test_chains_that_drift_together_have_not_mixed():
    noise = np.random.default_rng(1).normal(size=(4, 1000, 1))
    assert Mixing.of(noise).converged
    drifting = Mixing.of(noise + np.linspace(0, 6, 1000)[:, None])
    assert drifting.r_hat > 1.3 and not drifting.converged


def test_constant_columns_are_passed_over_but_stuck_chains_are_not():
    noise = np.random.default_rng(1).normal(size=(4, 1000, 1))
    assert Mixing.of(np.concatenate([noise, 0 * noise], axis=2)).converged
    assert not Mixing.of(0 * noise).converged
    assert not Mixing.of(0 * noise + np.arange(4)[:, None, None]).converged


def test_loo_takes_records_whose_tail_is_flat():
    varied = np.random.default_rng(1).normal(-2, 0.1, 1000)
    floored = np.maximum(varied, -2)
    elpd, pareto_k = leave_one_out(np.column_stack([np.full(1000, -3.0), floored, varied]))
    assert elpd[:2] == pytest.approx([-3, -np.log(np.exp(-floored).mean())])
    assert pareto_k.max() < 0.7


@pytest.mark.parametrize(("chains", "length"), [(4, 400), (2, 151), (1, 300)])
def test_r_hat_and_effective_size_agree_with_arviz(chains, length):
    from arviz_stats.base import array_stats

    draws = np.random.default_rng(length).normal(size=(chains, length, 5))
    for step in range(1, length):
        draws[:, step] += [0, 0.5, 0.9, 0, 0] * draws[:, step - 1]
    draws[0, :, 3] += 0.7
    draws[:, :, 4] = draws[:, :, 4].round()
    axes = {"chain_axis": 0, "draw_axis": 1}
    assert effective_size(draws) == pytest.approx(array_stats.ess(draws, **axes), rel=0.05)
    if chains > 1:
        assert r_hat(draws) == pytest.approx(array_stats.rhat(draws, **axes), abs=1e-3)
