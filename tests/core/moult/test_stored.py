"""Format 1's runs, run again: the numbers may differ by Monte Carlo error, and no more."""

import numpy as np
import pandas as pd
import pytest

INTERVAL = ["estimate", "lower", "upper"]


def assert_same_within_sampling(stored, fresh, exact):
    pd.testing.assert_frame_equal(stored[exact], fresh[exact], check_dtype=False)
    # A quarter of an interval's width is some ten Monte Carlo errors of an end, at 400 effective draws.
    allowed = (stored["upper"] - stored["lower"]).to_numpy()[:, None] / 4 + 1e-3
    assert (np.abs(stored[INTERVAL] - fresh[INTERVAL]).to_numpy() <= allowed).all()


@pytest.mark.slow
def test_a_stored_moult_run_gives_its_numbers_again(rerun):
    stored, fresh = rerun("format-1/moult")
    keys = {"monthly": ["month", "identified"], "closure": ["dates"], "parameters": ["parameter"]}
    for name, exact in (keys | {"monthly_by_span": ["span", "month"]}).items():
        assert_same_within_sampling(stored.tables[name], fresh.tables[name], ["location", "sex", *exact])
    assert stored.tables["closure"]["chance"].tolist() == pytest.approx(
        fresh.tables["closure"]["chance"].tolist(), abs=0.01
    )
    assert set(fresh.tables["cycle"]["cycle"]) == {"continuous"}
    assert all(set(table) <= set(fresh.tables[name]) for name, table in stored.tables.items())
    assert {check.name for check in stored.checks} <= {check.name for check in fresh.checks}
    assert all(
        fresh.facts[key] == value for key, value in stored.facts.items() if key not in ("engine", "groups")
    )
    assert stored.arrays["hazard"].shape == fresh.arrays["hazard"].shape


@pytest.mark.slow
def test_a_stored_validation_gives_its_numbers_again(rerun):
    stored, fresh = rerun("format-1/moult-validate")
    assert_same_within_sampling(
        stored.tables["estimates"], fresh.tables["estimates"], ["replicate", "month", "true"]
    )
