"""The runs of the first release, run again."""

from pathlib import Path

import pandas as pd
import pytest

from core.assessment.codec import assessments_of
from core.registry import analysis_named
from core.runs import storage
from core.shrimp.validation.analysis import ANALYSIS as VALIDATE


def assert_same_shape(stored, fresh):
    assert set(stored.facts) <= set(fresh.facts)
    for name, table in stored.tables.items():
        assert set(table.columns) <= set(fresh.tables[name].columns), name


@pytest.mark.parametrize("name", [pytest.param("forecast", marks=pytest.mark.slow), "recruitment"])
def test_an_optimised_run_gives_the_same_numbers(rerun, name):
    stored, fresh = rerun(f"format-1/shrimp-{name}")
    assert_same_shape(stored, fresh)
    answer = analysis_named(stored.analysis).answer
    assert answer(fresh).verdict == answer(stored).verdict and answer(fresh).headline == fresh.headline
    assert [check.name for check in fresh.checks] == [check.name for check in stored.checks]
    # Another processor's optimiser may stop a little elsewhere, or at a neighbouring mode in an odd year.
    for table in set(stored.tables) - {"set_aside", "account", "columns", "choices"}:
        before, after = (result.tables[table].select_dtypes(float) for result in (stored, fresh))
        close = (after - before).abs() <= 0.02 * (before.abs() + before.std())
        assert (close | before.isna() & after.isna()).mean().min() > 0.95, table


@pytest.mark.slow
def test_a_status_run_gives_the_same_answer_within_monte_carlo_error(rerun):
    stored, fresh = rerun("format-1/shrimp-status")
    assert_same_shape(stored, fresh)
    before, after = ([(e.about.name, e.about.doubt) for e in assessments_of(r)] for r in (stored, fresh))
    assert after == before
    before, after = (r.tables["reference_points"].query("name == 'msy'")["estimate"] for r in (stored, fresh))
    assert after.tolist() == pytest.approx(before.tolist(), rel=0.05)
    before, after = (r.tables["status"].query("year == 2024") for r in (stored, fresh))
    for ratio in ("b_ratio", "f_ratio"):
        assert after[ratio].tolist() == pytest.approx(before[ratio].tolist(), rel=0.12)
    assert after["council_action"].tolist() == before["council_action"].tolist()


@pytest.mark.slow
def test_a_validation_draws_the_same_stocks_and_judges_them_alike():
    folder = Path(__file__).parents[2] / "stored_runs/format-1/shrimp-validate"
    run = storage.read_run(folder)
    fresh = VALIDATE.execute([], VALIDATE.settings.checked(**{**run.settings, "runs": 2, "workers": 1}))
    assert_same_shape(run.result, fresh)
    both = pd.merge(run.result.tables["runs"], fresh.tables["runs"], on=["family", "index_noise", "run"])
    assert len(both) == 8
    assert both["true_b_ratio_y"].tolist() == pytest.approx(both["true_b_ratio_x"].tolist())
    for name in ("msy", "b_ratio"):
        assert (both[f"{name}_y"] / both[f"{name}_x"] - 1).abs().median() < 0.08
