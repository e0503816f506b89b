import numpy as np
import pytest

from core.base.errors import InputError
from core.moult.model.simulate import CYCLES, SEASONS, Cycle, MoultPeak, TagStudy, simulate
from core.moult.model.year import MONTH_OF_DAY, day_of, exposure
from core.moult.validation.analysis import ANALYSIS
from core.moult.validation.settings import RecoverySettings


def test_the_simulator_follows_the_published_design():
    pairs = simulate(TagStudy(animals=20_000), 1).pairs
    time = exposure(pairs["release_date"], pairs["recapture_date"])
    theta = 1 - np.prod((1 - np.array(SEASONS["published"])) ** time, axis=1)
    assert pairs["moults"].mean() == pytest.approx(theta.mean(), abs=0.01)
    growth = (pairs["recapture_length"] - pairs["release_length"]).groupby(pairs["moults"])
    assert [*growth.mean(), *growth.std()] == pytest.approx([0, 5, 1, 2], abs=0.05)
    assert pairs.groupby("moults")["damage"].mean().tolist() == pytest.approx([0.1, 0.8], abs=0.03)
    assert pairs["damage"].notna().mean() == pytest.approx(0.3, abs=0.01)


@pytest.mark.slow
def test_a_sharp_season_is_recovered_and_not_smoothed_away():
    settings = RecoverySettings(
        season="one-month", animals=400, replicates=2, cycle="continuous", workers=1, engine="embedded"
    )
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
        RecoverySettings.checked(**values)


def validated(**values):
    return ANALYSIS.execute([], RecoverySettings(**{"replicates": 1, "workers": 1} | values))


@pytest.mark.slow
def test_an_annual_moulter_is_recovered():
    result = validated(season="annual", animals=600)
    row = result.tables["protection"].iloc[0]
    assert row["true"] == pytest.approx(0.464, abs=0.005) and row["estimate"] == pytest.approx(
        0.464, abs=0.12
    )
    assert row["right_cycle"] and not result.checks_at("fail")


@pytest.mark.parametrize("values", [{"increment": 0.1, "noise": 5, "recorded": 0}, {"unfished": "Feb-Dec"}])
def test_a_validation_that_recovers_nothing_fails(values):
    result = validated(animals=60, periods="quarters", cycle="continuous", **values)
    assert "recovery" in [check.name for check in result.checks_at("fail")]
    assert ANALYSIS.answer(result).verdict.key == "not_recovered"


def test_sets_are_made_only_as_they_are_needed(monkeypatch):
    def stop(sampler, plan, batches, progress):
        raise InputError(f"{len(batches)} made")

    monkeypatch.setattr("core.moult.validation.run.fit_groups", stop)
    with pytest.raises(InputError, match=r"^1 made"):
        validated(animals=50_000, replicates=500)


def test_an_annual_moulter_moults_once_in_any_year_at_liberty():
    pairs = simulate(TagStudy(animals=4000, cycle=CYCLES["annual"]), 1).pairs
    across = pairs[
        (pairs["release_date"] < "2021-02-01") & pairs["recapture_date"].between("2021-09-01", "2022-02-01")
    ]
    assert len(across) > 50 and (across["moults"] == 1).all()


def test_the_true_share_averages_over_early_and_late_years():
    # Spreads of 15 and 20 days make one of 25.
    may = np.equal(MONTH_OF_DAY, 4)
    varying = Cycle([MoultPeak(day_of("05-15"), 15)], year_spread=20)
    assert varying.protected(may) == pytest.approx(CYCLES["annual"].protected(may), abs=0.01)
