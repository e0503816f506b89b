import numpy as np
import pytest
from scipy.special import digamma, polygamma

from core.inference.diagnostics import Mixing
from core.inference.stan import tuned

PROGRAM = """
data { matrix[30, 30] root; }
parameters { vector[30] x; real skewed; }
model {
  root * x ~ std_normal();
  target += 2 * skewed - exp(skewed);
}
"""


def test_a_normal_targets_metric_is_learnt_from_few_draws(monkeypatch):
    monkeypatch.setattr(tuned, "GRADIENTS_SAY", 0.5)
    rng = np.random.default_rng(0)
    root = np.eye(10) + 0.2 * rng.normal(size=(10, 10))
    points = rng.normal(size=(200, 10)) @ root.T
    gradients = -points @ np.linalg.inv(root @ root.T)
    metric = tuned.learnt_metric(points, gradients, np.eye(10))
    assert np.linalg.eigvals(np.linalg.solve(root @ root.T, metric)).real == pytest.approx(1, abs=0.15)


def test_draws_follow_a_correlated_and_a_skewed_target(tmp_path, monkeypatch):
    (tmp_path / "known.stan").write_text(PROGRAM)
    monkeypatch.setattr(tuned, "program_file", lambda name: tmp_path / f"{name}.stan")
    rng, root = np.random.default_rng(0), 10 * (np.eye(30) - 0.99 * np.eye(30, k=-1))
    starts = [{"x": rng.normal(size=30), "skewed": rng.normal()} for _ in range(4)]
    chains = tuned.Chains("known", {"root": root}, starts, 1)
    chains.sample(250)
    chains.retune()
    chains.sample(750)
    x, skewed = chains.variables["x"], chains.variables["skewed"]
    assert Mixing.of(chains.draws).effective_draws > 1000
    assert x.std(axis=0) == pytest.approx(np.sqrt(np.diag(np.linalg.inv(root.T @ root))), rel=0.1)
    assert [skewed.mean(), skewed.var()] == pytest.approx([digamma(2), float(polygamma(1, 2))], abs=0.1)
