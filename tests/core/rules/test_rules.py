"""`fishadvice rules`, from a status run to a rerun."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from core import api, registry
from core.assessment.views.sections import RERUN_NEEDED
from core.base.packing import FORMAT, Packed, pack
from core.base.source import Source
from core.cli import main
from core.registry import analysis_named
from core.rules import reading
from core.rules.findings import name_of
from core.rules.settings import RulesSettings
from core.runs.library import Library

STATUS = analysis_named("shrimp status")
PERFECT = {"assessment_error": 0, "implementation_error": 0, "process_error": 0, "tune": "none"}


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    library = Library(tmp_path_factory.mktemp("fitted"))
    sources = [Source("stock.csv", STATUS.templates[0].content())]
    run = library.execute(STATUS.name, sources, STATUS.settings(peels=0, workers=1, limit=("Blim=25%",)))
    return library.home / "runs" / run.id


@pytest.fixture
def source(fitted, home):
    shutil.copytree(fitted, home / "runs" / fitted.name)
    return fitted.name


def test_fmsy_with_perfect_information_gives_msy_and_bmsy(source):
    scores = api.run("rules", source, rule=["f=1"], years=200, replicates=100, **PERFECT).tables[
        "performance"
    ]
    assert scores[["yield", "b_ratio"]].iloc[0].tolist() == pytest.approx([1, 1], abs=0.005)


def test_the_headline_names_the_best_safe_rule_or_says_that_there_is_none(source):
    result = api.run("rules", source, rule=["F = 0.2", "f=0.4", "f=1.5"], replicates=100)
    assert result.tables["performance"]["rule"].tolist() == ["F = 0.2", "f=0.4", "f=1.5"]
    answer = analysis_named("rules").answer
    assert answer(result).advice == name_of("f=0.4") and result.facts["blim"] == "Blim (25% of B0)"
    assert answer(api.run("rules", source, rule=["f=1.5"], replicates=100)).verdict.key == "no_safe_rule"


def test_a_run_reruns_after_its_source_is_erased(source, capsys):
    assert main(["rules", source, "--replicates", "50", "--years", "10", "--json"]) == 0
    run = json.loads(capsys.readouterr().out)
    assert len(run["tables"]["performance"]) == 8 and run["simulated"]
    Library().delete(source)
    Library().purge(source)
    assert main(["runs", "rerun", run["run"], "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["reproduced"]


@pytest.mark.slow
def test_the_real_estimator_runs_inside_the_loop(source):
    """On a stock with no chance events, a sound refit must find the rate that was asked for."""
    settings = {"rule": ["f=0.5"], "years": 4, "replicates": 4, "workers": 1, **PERFECT}
    refitted, exact = (
        api.run("rules", source, refit=refit, **settings).tables["performance"] for refit in (True, False)
    )
    assert refitted["refits"].item() == 4 and refitted["yield"].item() != exact["yield"].item()
    assert refitted["yield"].item() == pytest.approx(exact["yield"].item(), rel=0.12)


@pytest.mark.parametrize(
    ("run", "settings", "cause"),
    [
        ("example-moult", {}, "can't be projected"),
        ("nothing", {}, "There is no run"),
        ("example-shrimp-status", {"rule": ["banana"]}, "no rule 'banana'"),
        ("example-shrimp-status", {"tune": "index"}, "--tune takes"),
        ("example-shrimp-status", {"replicates": 20_000, "years": 300}, "simulated years"),
        ("example-shrimp-status", {"replicates": 5000, "refit": True}, "refits"),
        ("example-shrimp-status", {"zone": "99"}, "--zone must be one of"),
    ],
)
def test_refusals(run, settings, cause):
    with pytest.raises(api.InputError, match=cause):
        api.run("rules", run, **settings)


def test_a_run_from_before_there_was_advice_needs_a_rerun(home):
    old = "20260101-000000-abcdef"
    shutil.copytree(
        Path(__file__).parents[2] / "stored_runs" / "format-1" / "shrimp-status", home / "runs" / old
    )
    with pytest.raises(api.InputError, match="rerun it first"):
        api.run("rules", old)
    assert RERUN_NEEDED in STATUS.sections[0].build(api.load(old))


def test_a_packed_source_is_upgraded_from_an_earlier_format_and_refused_from_a_later(monkeypatch):
    source = api.load("example-shrimp-status")
    upgraded = replace(
        STATUS, upgrade=lambda result, settings, number: (replace(result, stock=f"from {number}"), settings)
    )
    monkeypatch.setattr(registry, "analysis_named", lambda name: upgraded)

    def read(number):
        return reading.read([pack(Packed(source, {}, [], number), "source")], RulesSettings()).data.run.result

    assert read(FORMAT - 1).stock == f"from {FORMAT - 1}"
    assert read(FORMAT).stock == source.stock
    with pytest.raises(api.InputError, match="later fishadvice"):
        read(FORMAT + 1)


def test_acting_sooner_is_safer_when_recruitment_fails(source):
    result = api.run("rules", source, rule=["f=0.75"], replicates=100, tune="none", survey_error=0.15)
    table = result.tables["timeliness"].set_index(["years", "timing"])
    soon, late, later = table.loc["with failures", "b_ratio"]
    assert soon > late > later
    ordinary = table.loc["ordinary", "yield"]
    assert ordinary["within the season"] == pytest.approx(ordinary["one year late"], abs=0.03)
    assert ordinary["one year late"] == pytest.approx(result.tables["performance"]["yield"].iloc[0])
