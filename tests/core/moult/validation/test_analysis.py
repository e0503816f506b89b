import numpy as np
import pytest

from core.base.errors import InputError
from core.moult.model.simulate import SEASONS, Scenario, simulate
from core.moult.model.year import exposure
from core.moult.validation.analysis import ANALYSIS
from core.moult.validation.settings import ValidationSettings


def test_the_simulator_follows_the_published_design():
    pairs = simulate(Scenario(animals=20_000), 1).pairs
    time = exposure(pairs["release_date"], pairs["recapture_date"])
    theta = 1 - np.prod((1 - np.array(SEASONS["published"])) ** time, axis=1)
    assert pairs["moults"].mean() == pytest.approx(theta.mean(), abs=0.01)
    growth = (pairs["recapture_length"] - pairs["release_length"]).groupby(pairs["moults"])
    assert [*growth.mean(), *growth.std()] == pytest.approx([0, 5, 1, 2], abs=0.05)
    assert pairs.groupby("moults")["damage"].mean().tolist() == pytest.approx([0.1, 0.8], abs=0.03)
    assert pairs["damage"].notna().mean() == pytest.approx(0.3, abs=0.01)


def test_a_sharp_season_is_recovered_and_not_smoothed_away():
    settings = ValidationSettings(season="one-month", animals=400, replicates=2, workers=1, engine="embedded")
    result = ANALYSIS.execute([], settings)
    monthly = result.tables["monthly"].set_index("month")
    assert monthly.loc[8, "estimate"] == pytest.approx(0.75, abs=0.1)
    assert monthly.loc[[7, 9], "estimate"].max() < 0.15
    assert result.simulated and not result.checks_at("fail") and monthly["coverage"].mean() > 0.75
    assert all(section.build(result) for section in ANALYSIS.sections) and ANALYSIS.key_numbers(result)


@pytest.mark.parametrize(
    "values", [{"season": "0.1,0.2"}, {"season": "1 " * 12}, {"season": "nan " * 12}, {"unfished": "Jan-Dec"}]
)
def test_impossible_designs_are_refused(values):
    with pytest.raises(InputError, match=next(iter(values))):
        ValidationSettings.checked(**values)
