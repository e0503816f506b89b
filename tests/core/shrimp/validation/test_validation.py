import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar
from scipy.stats import binomtest

from core.base.source import Source
from core.shrimp.status.analysis import ANALYSIS as STATUS
from core.shrimp.validation import scores
from core.shrimp.validation.analysis import ANALYSIS
from core.shrimp.validation.run import FAMILIES, history_of, summarised
from core.shrimp.validation.scores import calibration_check
from core.shrimp.validation.simulators import (
    PellaTomlinson,
    PreyAndPredator,
    fishing_history,
    true_reference_points,
)

SETTINGS = ANALYSIS.settings(runs=2, index_noise=(0.05,), years=30, workers=1)


@pytest.fixture(scope="module")
def result():
    return ANALYSIS.execute([], SETTINGS)


def test_pella_tomlinsons_truth_is_its_closed_form():
    truth = true_reference_points(PellaTomlinson(1.478, 0.404))
    assert [truth.msy, truth.bmsy, truth.rate] == pytest.approx([0.404, 0.4416, 0.9149], rel=3e-3)


@pytest.mark.parametrize("timing", ["escapement", "together", "growth-first"])
def test_two_species_truth_is_the_best_equilibrium(timing):
    def catch(rate):
        crowd = 1.8 * (2.2 - 0.1 - rate) / (2.2 * 1.8 + 0.1**2)
        return crowd * (-np.expm1(-rate) if timing == "together" else np.expm1(rate))

    best = minimize_scalar(lambda rate: -catch(rate), bounds=(0, 2), method="bounded")
    truth = true_reference_points(PreyAndPredator(2.2, 1.8, 0.1, timing))
    assert [truth.msy, truth.rate] == pytest.approx([-best.fun, best.x], rel=3e-3)


def test_fishing_rises_past_fmsy_and_settles():
    for seed in range(50):
        rates = fishing_history(50, np.random.default_rng(seed))
        assert rates[0] < 0.5 and rates.max() > 1.1
        assert 0.55 <= rates[-1] <= 1.4 and np.ptp(rates[-7:]) == 0


def test_more_index_noise_leaves_the_stock_the_same():
    quiet, noisy = (history_of(ANALYSIS.settings(), noise, FAMILIES[1], 0) for noise in (0.05, 0.1))
    assert np.array_equal(quiet.biomass, noisy.biomass)
    assert np.log(noisy.index / noisy.biomass) == pytest.approx(2 * np.log(quiet.index / quiet.biomass))


def test_a_stock_can_be_fished_before_its_record_with_wandering_effort_and_drifting_growth():
    plain, fished, wandering, drifting = (
        history_of(ANALYSIS.settings(**design), 0.05, FAMILIES[0], 0)
        for design in ({}, {"past_fishing": 1.5}, {"effort_walk": 0.25}, {"productivity_drift": 0.2})
    )
    assert fished.biomass[0] < plain.biomass[0] == 1 and np.array_equal(fished.rate, plain.rate)
    assert np.diff(np.log(wandering.rate / plain.rate)).std() == pytest.approx(0.27, rel=0.3)
    assert np.array_equal(drifting.rate, plain.rate) and np.log(drifting.biomass / plain.biomass).std() > 0.05


def test_a_run_is_what_the_status_command_gives(result):
    history = history_of(SETTINGS, 0.05, FAMILIES[0], 0)
    table = pd.DataFrame({"year": 1990 + np.arange(30), "index": history.index, "catch": history.catch})
    status = STATUS.execute([Source("a.csv", table.to_csv(index=False).encode())], STATUS.settings(peels=0))
    assert status.tables["status"]["b_ratio"].iloc[-1] == pytest.approx(
        result.tables["runs"]["b_ratio"][0], rel=1e-3
    )


def test_an_unreliable_run_counts_as_wrong(result):
    runs = result.tables["runs"]
    perfect = runs.assign(b_ratio=runs["true_b_ratio"], reliable=[True, False, True, True])
    table = scores.accuracy(perfect).query("model == 'gp' and question == 'overfished'")
    assert table[["runs", "estimate", "unreliable"]].to_numpy().tolist() == [[2, 0.5, 1], [2, 1, 0]]


def test_false_confidence_is_reported(result):
    runs = pd.concat([result.tables["runs"]] * 20, ignore_index=True)
    wrong = runs.assign(p_overfished=(runs["true_b_ratio"] > 1).astype(float), msy_upper=0.0)
    judged = summarised(wrong, SETTINGS)
    assert {"calibration", "coverage"} <= {check.name for check in judged.checks_at("warning")}
    assert ANALYSIS.answer(judged).verdict.key == "miscalibrated"


def test_shares_have_wilsons_interval():
    ours, theirs = (
        scores.share(pd.Series([True] * 17 + [False] * 3)),
        binomtest(17, 20).proportion_ci(0.9, "wilson"),
    )
    assert [ours["lower"], ours["upper"]] == pytest.approx([theirs.low, theirs.high], abs=1e-4)


def test_every_tab_builds(result):
    assert result.simulated and len(ANALYSIS.key_numbers(result)) == 2
    assert [len(section.build(result)) for section in ANALYSIS.sections] == [3, 2]


@pytest.mark.parametrize(("runs", "share", "level"), [(2, 0, "ok"), (40, 0.2, "warning"), (40, 1, "warning")])
def test_stated_chances_are_called_off_only_on_enough_runs(runs, share, level):
    groups = pd.DataFrame({"stated": 0.63, "runs": [runs, 20, 20], "estimate": [share, 0.6, 0.7]})
    assert calibration_check(groups).level == level
