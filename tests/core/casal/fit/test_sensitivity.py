import numpy as np
import pytest

from benchmarks.casal_stocks import Simulated
from core.base.errors import InputError
from core.base.source import Source
from core.casal.fit.analysis import ANALYSIS
from core.casal.fit.example import simulate_model
from core.casal.model.objective import Evaluation

MODEL, STOCK = simulate_model(1).source, Simulated(1, 20, 0).as_ices()


def read(sources, **settings):
    return ANALYSIS.read(sources, ANALYSIS.settings.checked(**settings)).data


def test_a_scaled_mortality_is_the_model_with_that_mortality():
    edited = Source(MODEL.name, MODEL.content.replace(b"m 0.25", b"m 0.3"))
    usual, scaled, direct = (
        Evaluation(data.model).total for data in (read([MODEL]), read([MODEL], m_scale=1.2), read([edited]))
    )
    assert scaled == pytest.approx(direct) and scaled != pytest.approx(usual)
    np.testing.assert_allclose(
        read(STOCK, m_scale=1.2).stock.natural_mortality, 1.2 * read(STOCK).stock.natural_mortality
    )


def test_a_skipped_survey_leaves_the_fit():
    whole, less = (
        Evaluation(read([MODEL], skip_survey=names).model).components for names in ([], ["survey_ages"])
    )
    assert set(whole) - set(less) == {"observation->survey_ages"}
    assert [survey.name for survey in read(STOCK, skip_survey=["young"]).stock.surveys] == ["All"]


@pytest.mark.parametrize(
    ("sources", "names"), [([MODEL], ["absent"]), (STOCK, ["absent"]), (STOCK, ["Young", "All"])]
)
def test_an_unknown_survey_or_the_last_one_is_refused(sources, names):
    with pytest.raises(InputError, match="--skip-survey"):
        read(sources, skip_survey=names)
