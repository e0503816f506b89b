"""What must hold for every feature at once: batches, slopes, simulation, peels, views, and faulty files."""

import pickle
from pathlib import Path

import numpy as np
import pytest

from core.base.errors import InputError
from core.base.source import Source
from core.casal.fit.analysis import ANALYSIS
from core.casal.fit.settings import FitSettings
from core.casal.formats.csl2.model import read_model
from core.casal.model.fitting.fit import evaluate_model, fit_model
from core.casal.model.fitting.surface import Surface
from core.casal.model.objective import Evaluation

SOURCE = Source.from_path(Path(__file__).with_name("everything.csl2"))


@pytest.fixture(scope="module")
def surface():
    return Surface(pickle.loads(pickle.dumps(read_model([SOURCE]))))


def test_a_batch_its_members_and_their_slopes_agree(surface):
    z = surface.start + np.random.default_rng(1).normal(0, 0.05, len(surface.start))
    steps = 1e-6 * np.eye(len(z))
    totals = surface.evaluate(np.vstack([z, z + steps, z - steps])).total
    value, gradient = surface.problem().objective(z)
    assert [totals[0], surface.evaluate(z[None]).total[0]] == pytest.approx([value, value], rel=1e-10)
    assert gradient == pytest.approx(np.subtract(*totals[1:].reshape(2, -1)) / 2e-6, rel=1e-4, abs=1e-6)
    assert np.abs(gradient).min() > 1e-4
    assert np.exp(surface.log_slope(z)) == pytest.approx(
        (surface.natural(z + 1e-7) - surface.natural(z)) / 1e-7, rel=1e-5
    )


def test_the_slopes_of_few_outputs_are_those_of_many(surface):
    few = surface.slopes(lambda run: [run.expected["index"]], surface.start)
    many = surface.slopes(lambda run: run.expected.values(), surface.start)
    assert few == pytest.approx(many[:, :2])


def test_simulated_data_scatter_as_their_errors_say(surface):
    truth, rng = Evaluation(surface.model), np.random.default_rng(1)
    models = [surface.model.simulated(truth.expected, truth.conditions, rng) for _ in range(1000)]
    for observations in zip(*(model.observations for model in models), strict=True):
        expected = truth.expected[observations[0].sample.label]
        residuals = np.array([o.sample.residuals(expected, truth.conditions) for o in observations])
        common = residuals[:, expected > 0.01]
        assert np.abs(common.mean(0)).max() < 0.15
        assert common.std(0) == pytest.approx(1, abs=0.15)


def test_an_earlier_end_keeps_the_past_and_drops_the_rest(surface):
    whole, shorter = Evaluation(surface.model), Evaluation(surface.model.until(2004))
    np.testing.assert_allclose(shorter.history.years[-1].state.numbers, whole.history.years[4].state.numbers)
    assert "resting" not in shorter.expected
    for label, row in (("ages", 1), ("tags", 0)):
        name = f"observation->{label}"
        assert shorter.components[name] == pytest.approx(whole.components[name][[row]])
    fit = fit_model(shorter.model, starts=1)
    assert fit.converged and len(fit.surface.names) == len(surface.names) - 2


def test_every_kind_of_data_is_tabulated_and_drawn():
    result = ANALYSIS.execute([SOURCE], FitSettings(starts=1))
    fits = result.tables["fits"]
    assert set(fits["kind"]) == {"index", "age frequency", "length frequency", "share at age", "recaptures"}
    assert fits.query("series == 'tags'")["length"].tolist() == [10, 20, 30, 40] * 2
    drawn = {getattr(item, "group", None) for section in ANALYSIS.sections for item in section.build(result)}
    assert drawn >= {series.capitalize() for series in fits["series"]}


@pytest.mark.slow
def test_a_damaged_file_gives_a_result_or_a_refusal():
    rng, lines = np.random.default_rng(1), SOURCE.content.decode().splitlines()
    words = [
        *" ".join(lines).split(),
        *["", "0", "-1", "1e99", "*", "+", "=", "{", "1:3", "@", "table", ","] * 40,
    ]
    numbers, results = ["0", "1", "2", "0.5", "1e-30", "1e30", "-1", "2000", "2007", "1:2", "x"], 0
    for _ in range(400):
        damaged, at = list(lines), rng.integers(len(lines))
        parts = lines[at].split()
        which = rng.integers(len(parts))
        parts[which] = rng.choice(numbers if parts[which][0].isdigit() else words)
        damaged[at] = rng.choice(["", rng.choice(lines), " ".join(parts)], p=[0.15, 0.1, 0.75])
        try:
            fit = evaluate_model(read_model([Source("a.csl2", "\n".join(damaged).encode())]))
        except InputError as error:
            assert error.file == "a.csl2" and error.line
        else:
            results += np.isfinite(fit.objective)
    assert 20 < results < 300


def test_batches_give_the_information_and_heights_of_the_compiled_passes(surface, monkeypatch):
    points = surface.start + np.outer([0.011, 0.02, 0.03], surface.upper - surface.start)
    exact = surface.problem(1e3).information(points[0]), surface.heights(points)
    monkeypatch.setattr("core.casal.model.fitting.surface.MANY", 1)
    scale = np.sqrt(np.outer(exact[0].diagonal(), exact[0].diagonal())) + 1e-6
    assert np.abs((surface.problem(1e3).information(points[0]) - exact[0]) / scale).max() < 1e-3
    assert surface.heights(points) == pytest.approx(exact[1])
