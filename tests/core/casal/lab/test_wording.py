import re

import pytest

from core.base.fields import fields_of, in_page_words
from core.base.presentation import Table
from core.casal.fit.stock.example import simulate_files
from core.casal.study.analysis import ANALYSIS
from core.casal.study.checks import CHANGES
from core.casal.study.settings import StudySettings
from core.charts.spec import Figure

SMALL = {"workers": 1, "replicates": 2, "truth": ("pulse_unfished",), "low_start": 9e6, "years": 6, "ages": 5}


def study(sources=(), **values):
    return ANALYSIS.execute(sources, StudySettings.checked(**SMALL | values))


def design(result):
    return " ".join(check.message for check in result.checks if check.name == "Design")


def items(result):
    return [item for section in ANALYSIS.sections for item in section.build(result)]


def test_a_note_and_the_name_say_what_was_changed():
    result = study(assumed_mortality=0.2, steepness=0.5)
    [note] = CHANGES.among(result.checks)
    assert "0.2 (truly 0.4)" in note.message and "matching model" in note.message
    assert ANALYSIS.answer(result).caution
    assert "assumed natural mortality 0.2" in result.stock and "steepness" not in note.message
    assert study(assumed_mortality=0.2, stock="Mine").stock == "Mine"


@pytest.mark.parametrize(
    ("estimators", "change", "warning"),
    [
        (("survival",), {"assumed_mortality": 0.2}, "--assumed-mortality has no effect"),
        (("pulse", "survival"), {"assumed_mortality": 0.2}, "Survival analysis ignores --assumed-mortality"),
        (("survival",), {"assumed_catchability": 2}, "uses no survey"),
        (("baranov",), {"assumed_pulse_time": 0.1}, "assumed to run all year"),
        (("matching",), {"assumed_mortality": 0.2}, "always assumes the truth"),
    ],
)
def test_an_assumption_that_an_estimator_ignores_gives_a_warning(estimators, change, warning):
    changed, usual = (study(estimator=estimators, **values) for values in (change, {}))
    assert warning in design(changed)
    assert changed.tables["summary"]["bias"].iloc[-1] == pytest.approx(
        usual.tables["summary"]["bias"].iloc[-1]
    )


def test_a_fishing_history_may_repeat_a_rate():
    rates = (0.3, 0.3, 0.5, 0.3, 0.5, 0.5)
    years = study(estimator=("casal2",), exploitation=rates).tables["detail_years"]
    assert list(years["exploitation"]) == pytest.approx(rates)


def test_an_ices_stock_is_counted_in_thousands_and_keeps_its_own_assumptions():
    result = study(simulate_files(1).sources, replicates=1, assumed_mortality=0.5)
    axes = {panel.y.label for item in items(result) if isinstance(item, Figure) for panel in item.panels}
    assert "Thousands of fish" in axes and "Fish" not in axes
    assert "assessment ignores --assumed-mortality" in design(result)
    assert "--years has no effect" in design(result) and CHANGES.among(result.checks)


@pytest.mark.slow
def test_no_internal_name_is_shown():
    result = study(
        truth=("pulse_fished", "baranov_fished"),
        estimator=("delay_difference", "pulse", "survival"),
        estimate=("year_classes",),
        history="rise_and_fall",
        u_max=0.3,
        sweep="recruitment",
    )
    texts = [result.headline, result.stock, *(download.label for download in ANALYSIS.downloads(result))]
    texts += [in_page_words(check.advice, StudySettings) for check in result.checks]
    texts += [f"{field.label} {field.explanation}" for field in fields_of(StudySettings)]
    for item in items(result):
        texts += [item.title, item.group, getattr(item, "text", ""), getattr(item, "note", "")]
        texts += [item.frame.to_csv()] if isinstance(item, Table) else []
    assert not re.findall(r"\w+_\w+", " ".join(texts))
