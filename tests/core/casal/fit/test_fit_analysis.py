import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.assessment.codec import assessments_of
from core.assessment.views.sections import RERUN_NEEDED
from core.base.errors import InputError
from core.base.source import Source
from core.casal.fit.analysis import ANALYSIS
from core.casal.fit.checks import spans
from core.casal.fit.example import simulate_model
from core.casal.fit.retrospective import REVISIONS
from core.casal.fit.settings import FitSettings
from core.casal.fit.stock.example import YEARS, simulate_files
from core.casal.fit.views.answer import CAUTIONS
from core.charts.spec import Figure

MODEL = simulate_model(1)
STOCK = simulate_files(1)


def run_model(*swaps, **options):
    text = MODEL.source.content.decode()
    for old, new in swaps:
        assert old in text
        text = text.replace(old, new, 1)
    return ANALYSIS.execute([Source("config.csl2", text.encode())], FitSettings(starts=1, **options))


def levels(result):
    return {check.name: check.level for check in result.checks}


def shown(result):
    ANALYSIS.key_numbers(result)
    return [item for section in ANALYSIS.sections for item in section.build(result)]


@pytest.fixture(scope="module")
def results():
    rows = "".join(f"{year};{2 * r}\n" for year, r in zip(YEARS, STOCK.numbers[:, 0], strict=True))
    published = Source("theirs.csv", f"Year;Recruitment\n{rows}".encode())
    return {
        "model": ANALYSIS.execute(*ANALYSIS.example()),
        "evaluated": run_model(evaluate=True),
        "stock": ANALYSIS.execute([*STOCK.sources, published], FitSettings(peels=2, f_ages="3-5")),
        "numbers only": ANALYSIS.execute(
            [s for s in STOCK.sources if s.name != "mo.dat"], FitSettings(peels=0)
        ),
    }


@pytest.mark.parametrize("kind", ["model", "evaluated", "stock", "numbers only"])
def test_the_contract_and_the_pages(results, kind):
    result = results[kind]
    scores = result.tables["objective"].set_index("component")["value"]
    assert scores["total"] == pytest.approx(scores.drop("total").sum())
    assert list(result.tables["estimates"])[:4] == ["parameter", "estimate", "lower", "upper"]
    assert result.simulated
    assert json.loads(json.dumps(result.facts, allow_nan=False)) == json.loads(json.dumps(result.facts))
    public = result.for_visitors()
    assert not any({"observed", "fishery"} & set(table) for table in public.tables.values())
    assert len(shown(result)) > len(shown(public)) > 5
    assert all(len(item.title) <= 90 for item in ANALYSIS.sections[0].build(public))
    assert all(len(item.data()) for item in shown(result) if isinstance(item, Figure))


@pytest.mark.parametrize(("kind", "truth"), [("model", MODEL), ("stock", STOCK)])
def test_spawning_biomass_is_near_the_truth(results, kind, truth):
    biomass = results[kind].tables["biomass"]
    assert biomass["estimate"].to_numpy() == pytest.approx(truth.spawning_biomass, rel=0.3)
    assert ((biomass["lower"] < biomass["estimate"]) & (biomass["estimate"] < biomass["upper"])).all()
    assert not results[kind].checks_at("fail")


def test_the_first_years_interval_is_that_of_b0(results):
    tables = results["model"].tables
    b0, first = tables["estimates"].iloc[0], tables["biomass"].iloc[0]
    assert first["upper"] / first["lower"] == pytest.approx(b0["upper"] / b0["lower"], rel=0.05)


def test_mean_f_and_the_comparison(results):
    tables = results["stock"].tables
    assert tables["exploitation"]["estimate"].to_numpy() == pytest.approx(
        STOCK.fishing_mortality[:, 2:5].mean(1), rel=0.3
    )
    [row] = tables["comparison"].itertuples()
    assert (row.years, row.scale) == (25, pytest.approx(0.5, rel=0.05))
    assert row.correlation > 0.95


def test_an_evaluation_keeps_the_files_values_and_claims_no_interval(results):
    result = results["evaluated"]
    assert result.tables["estimates"]["estimate"][0] == 30_000
    assert result.tables["biomass"]["lower"].isna().all()
    assert result.tables["advice"]["catch"].isna().all() and not result.tables["status"]["reliable"].any()


def test_a_bound_that_starves_the_stock_fails_and_names_the_capped_years():
    result = run_model(
        ("b0 30000", "b0 5000"), ("upper_bound 500000", "upper_bound 6000"), ("20*25", "1.2*25")
    )
    assert levels(result)["Bounds"] == levels(result)["Catches taken"] == "fail"
    assert ANALYSIS.answer(result).verdict.key in ("unknown", "depleted")
    assert result.tables["advice"]["catch"].isna().all()
    capped = result.tables["catches"].query("capped")["year"]
    assert f"trawl in {spans(capped)}" in next(c.message for c in result.checks if c.name == "Catches taken")


def test_a_stock_past_the_limit_is_reported_as_having_no_advice(monkeypatch):
    monkeypatch.setattr("core.casal.fit.lineages.MOST_STOCKS", 0)
    result = run_model()
    assert ANALYSIS.answer(result).verdict.key in ("unknown", "depleted") and ANALYSIS.answer(result).caution
    assert result.tables["advised"]["catch"].isna().all() and len(result.tables["biomass"])
    assert all(item.title for section in ANALYSIS.sections for item in section.build(result))


def test_data_without_weight_cannot_tell_the_stocks_size():
    silence = [
        (f"type {kind}", f"type {kind}\nlikelihood_multiplier 0")
        for kind in ("proportions_at_age", "process_removals_by_age")
    ]
    swaps = [
        ("likelihood lognormal", "likelihood lognormal\nlikelihood_multiplier 0"),
        ("uniform_log", "uniform"),
    ]
    result = run_model(*silence, *swaps)
    assert levels(result)["Parameters determined"] == "fail"
    assert ANALYSIS.answer(result).verdict.key in ("unknown", "depleted")
    assert result.tables["advice"]["catch"].isna().all()


def test_errors_stated_too_small_are_noticed():
    result = run_model(("likelihood lognormal", "likelihood lognormal\nerror_value_multiplier 0.2"))
    assert levels(result)["Fit to the data"] == "warning"


def test_a_sudden_change_in_the_survey_shows_in_the_checks():
    lines = STOCK.sources[-1].content.decode().splitlines()
    lines[-7:] = [f"3{line[1:]}" for line in lines[-7:]]
    result = ANALYSIS.execute(
        [*STOCK.sources[:-1], Source("survey.dat", "\n".join(lines).encode())], FitSettings()
    )
    assert levels(result)["Retrospective"] == "warning"
    assert ANALYSIS.answer(result).caution == CAUTIONS[REVISIONS]
    assert any("rise and fall together" in check.message for check in result.checks)


def test_templates_run():
    for template in ANALYSIS.templates:
        result = ANALYSIS.execute([Source(template.name, template.content())], FitSettings(starts=1, peels=0))
        assert result.simulated
        assert levels(result)["Convergence"] == "ok"


def test_settings_of_the_other_kind_are_refused():
    with pytest.raises(InputError, match="apply to a Casal2 model"):
        ANALYSIS.read(STOCK.sources, FitSettings(evaluate=True))
    with pytest.raises(InputError, match="within the stock's ages, 1-7"):
        ANALYSIS.read(STOCK.sources, FitSettings(f_ages="2-9"))


def test_a_run_of_the_first_release_gives_the_same_numbers_again(rerun):
    stored, fresh = rerun("format-1/casal-fit")
    checks = levels(stored) | {"Model set-up": "warning"}  # Its file does not show its version of Casal2.
    assert levels(fresh).items() >= checks.items() and fresh.facts["labels"] == stored.facts["labels"]
    assert fresh.tables.keys() >= stored.tables.keys() and fresh.confidential == stored.confidential
    assert RERUN_NEEDED in shown(stored) and RERUN_NEEDED not in shown(fresh)
    assert not assessments_of(stored)[0].projectable and not ANALYSIS.what_ifs(stored)
    for name, table in stored.tables.items():
        pd.testing.assert_frame_equal(
            fresh.tables[name], table, check_dtype=False, rtol=1e-4, atol=1e-5, obj=name
        )


def test_only_a_fit_imports_the_derivative_library():
    program = (
        "import sys; from core.casal.fit.analysis import ANALYSIS; sources, settings = ANALYSIS.example(); "
        "ANALYSIS.execute(sources, type(settings)(evaluate=True)); sys.exit('casadi' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_spans_leave_out_no_year():
    assert spans([1990, 1975, 1976, 1977, 1980]) == "1975 to 1977, 1980 and 1990"


@settings(max_examples=60)
@given(
    st.integers(0, 10**6),
    st.sampled_from(["", "0", "-1", "1e99", "x", "*", "1:3", "@", "[", "table", "1 1", ","]),
)
def test_any_word_replaced_gives_a_result_or_a_refusal(where, word):
    words = [line.split() for line in MODEL.source.content.decode().splitlines() if line]
    line = words[where % len(words)]
    line[where // len(words) % len(line)] = word
    try:
        result = ANALYSIS.execute(
            [Source("a.csl2", "\n".join(map(" ".join, words)).encode())], FitSettings(evaluate=True)
        )
    except InputError as error:
        assert error.file == "a.csl2"
    else:
        assert np.isfinite(result.tables["objective"]["value"]).all()
