import os
from pathlib import Path

import pytest
from hypothesis import settings

from core.base.seeds import SHIFT_VARIABLE
from core.base.threads import limit_for_good
from core.registry import analysis_named
from core.runs import storage

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")
limit_for_good()


def pytest_addoption(parser):
    parser.addoption("--seed-shift", type=int, default=0, help="give every sampler another seed")


def pytest_configure(config):
    os.environ[SHIFT_VARIABLE] = str(config.getoption("--seed-shift"))


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and reference values, which we may not ship."""
    if not SHARED.is_dir():
        pytest.skip("the reference folder ../shared is absent")
    return SHARED


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """Keeps every test away from the user's own runs."""
    folder = tmp_path / "home"
    monkeypatch.setenv("FISHADVICE_HOME", str(folder))
    return folder


@pytest.fixture(scope="session")
def rerun():
    """Takes a folder's name under `stored_runs`, and gives its stored result and that of running it again."""

    def stored_and_fresh(name):
        folder = Path(__file__).parent / "stored_runs" / name
        run = storage.read_run(folder)
        analysis = analysis_named(run.result.analysis)
        return run.result, analysis.execute(
            storage.read_sources(folder), analysis.settings.checked(**run.settings)
        )

    return stored_and_fresh
