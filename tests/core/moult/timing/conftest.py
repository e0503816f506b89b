from dataclasses import replace

import pytest

from core.moult.model import fitting


@pytest.fixture
def full_effort():
    """Asked for by the tests that judge convergence."""


@pytest.fixture(autouse=True)
def brisk(request, monkeypatch):
    """All others sample only the draws that are stored, in one attempt."""
    if "full_effort" not in request.fixturenames:
        monkeypatch.setattr(fitting, "FROM_MODE", replace(fitting.FROM_MODE, warmup=60, draws=250))
        monkeypatch.setattr(fitting, "AFTER_MODE", ())
