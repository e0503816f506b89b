import numpy as np
import pytest

from core.base.source import Source
from core.casal.formats.csl2.model import read_model
from core.casal.model.fitting.fit import fit_model
from core.casal.study.analysis import ANALYSIS
from core.casal.study.export import export
from core.casal.study.scenarios import scenarios
from core.casal.study.settings import StudySettings

R0 = "process[Recruitment].r0"
SMALL = {"ages": 6, "years": 10, "survey_cv": 0.2}


def read_back(text):
    return fit_model(read_model([Source("config.csl2", text)]))


def test_each_download_of_a_study_reads_back_to_its_replicate():
    result = ANALYSIS.execute([], StudySettings(replicates=3, detail_replicate=2, ages=8, years=12))
    ours = result.tables["replicates"].query("replicate == 2").set_index("scenario")["estimate"]
    downloads = {download.name: download.content() for download in ANALYSIS.downloads(result)}
    assert len(downloads) == 4
    for scenario in ("pulse_fished", "pulse_unfished", "pulse_fished/matching", "pulse_unfished/matching"):
        text = downloads[scenario.replace("/", "_") + ".csl2"]
        assert b"relative_m_by_age" in text and b"table obs" in text
        assert read_back(text).estimates[R0].estimate == pytest.approx(ours[scenario], rel=1e-6)


def test_a_pulse_fishery_exports_whatever_fitted_it():
    settings = StudySettings(replicates=1, truth=("pulse_unfished", "baranov"), estimator=("survival",))
    result = ANALYSIS.execute([], settings)
    (download,) = ANALYSIS.downloads(result)
    true = result.tables["replicates"]["true"][0]
    assert read_back(download.content()).estimates[R0].estimate == pytest.approx(true, rel=1e-5)


@pytest.mark.parametrize(
    "settings",
    [
        {"age_sample": 0, "pulse_time": 0.1, "plus_group": True, "selectivity": "knife_edge"},
        {"age_sample": 0, "survey_measure": "weight", "u_max": 0.6, "assumed_start": ("known",)},
        {"estimate": ("catchability", "natural_mortality"), "catchability": 0.01, "plus_group": True},
        {"estimate": ("selectivity",), "selectivity": "logistic", "pulse_time": 1.0},
        {"estimate": ("selectivity",), "selectivity": "dome", "selectivity_decline": 1.5, "pulse_time": 0.0},
        {"estimate": ("year_classes",), "recruitment": "beverton_holt"},
        {"estimate": ("year_classes",), "recruitment": "random", "assumed_start": ("estimated",)},
    ],
)
def test_every_option_reads_back_to_the_same_fit(settings):
    (one,) = scenarios(StudySettings(truth=("pulse_unfished",), estimator=("pulse",), **SMALL, **settings))
    simulation, ours = one.trial(1, [1])
    theirs = read_back(export(one.assumed, one.fishery.years, simulation.data, ours, "A test.").encode())
    values = [estimated.estimate for estimated in theirs.estimates.values()]
    expected = [np.exp(ours.point[0, 0]), *(found.estimate[0] for found in ours.scalars.values())]
    if "year_classes" in one.assumed.estimate:
        expected += list(ours.recruits.estimate[:, 0] / expected[0])
    assert values == pytest.approx(expected, rel=2e-3)
    if not one.assumed.age_sample:
        assert theirs.objective == pytest.approx(ours.objective[0], abs=1e-4)
