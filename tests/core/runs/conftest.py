import numpy as np
import pandas as pd
import pytest

from core.base.checks import Check
from core.base.result import Result
from core.base.settings import ParallelSettings
from core.base.source import Source
from core.runs.library import Library
from core.runs.record import record


@pytest.fixture
def library(home):
    return Library(home)


@pytest.fixture
def save(library):
    """Saves a small hand-made run, with an awkward name for its input."""

    def save(level="ok", stock="North", analysis="moult", into=library, named=True):
        result = Result(
            analysis=analysis,
            headline="Females moult in May.",
            checks=(Check("convergence", level, "The chains agree."),),
            tables={
                "monthly": pd.DataFrame(
                    {
                        "name": ["=1+1", "NA", None],
                        "p": [0.1 + 0.2, np.nan, np.inf],
                        "ok": [True, False, True],
                    }
                ),
                "animals": pd.DataFrame({"tag": ["007", "K1"]}),
            },
            stock=stock,
            last_data_year=2018,
            arrays={"draws": np.arange(6, dtype=np.float32).reshape(2, 3), "lengths": np.array([61.5])},
            facts={"peak": np.int64(5), "months": (4, 5)},
            confidential=frozenset({"animals", "lengths"}),
        )
        sources = [Source("../../escape.csv", b"tag\n007\n")]
        run = record(
            result, sources, ParallelSettings(stock=stock * named, seed=7, scheduler="tcp://127.0.0.1:1")
        )
        into.save(run, sources)
        return run

    return save
