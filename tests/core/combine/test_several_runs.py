"""`runs vary`, `runs compare` of many, and `combine`."""

import io
import json

import pandas as pd
import pytest

from core import api
from core.accepted.analysis import simulated_table
from core.base.source import Source
from core.cli import main
from core.registry import analysis_named
from core.reports import build_report
from core.runs.library import Library

TERMS = {"stock": "Snapper", "fmsy": 0.2, "bmsy": 20_000, "policy": "us"}


def saved(content=None, **changes):
    settings = analysis_named("assessment").settings.checked(**TERMS | changes)
    return Library().execute("assessment", [Source("table.csv", content or simulated_table())], settings).id


def printed(capsys, *arguments):
    assert main([*arguments, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("name", ["shrimp-status", "casal-fit", "assessment"])
def test_a_run_combined_with_itself_gives_its_own_status_and_advice(name):
    alone, twice = api.load(f"example-{name}").tables, api.run("combine", *[f"example-{name}"] * 2).tables
    for table, column, tolerance in (
        ("status", "p_overfished", {"abs": 0.01}),
        ("advice", "catch", {"rel": 0.03}),
    ):
        both = alone[table].merge(
            twice[table], on=[key for key in ("zone", "year", "name") if key in alone[table]]
        )
        assert len(both) and both[f"{column}_y"].tolist() == pytest.approx(
            both[f"{column}_x"].tolist(), **tolerance
        )
    if alone["advised"]["policy"][0] != "none":
        assert twice["advised"]["catch"].tolist() == pytest.approx(
            alone["advised"]["catch"].tolist(), rel=0.03
        )


def test_pooled_risks_are_the_weighted_means_of_each_runs_and_outlive_them(capsys):
    runs = [saved(), saved(fmsy=0.12, bmsy=36_000)]
    combined = printed(capsys, "combine", *runs, "--weight", "3", "--weight", "1")
    decision, options = (pd.DataFrame(combined["tables"][name]) for name in ("decision", "advice_options"))
    assert decision.groupby("run")["weight"].first()[runs].tolist() == [0.75, 0.25]
    means = (decision["weight"] * decision["p_overfishing"]).groupby(decision["option"]).sum()
    assert means[options["option"]].tolist() == pytest.approx(options["p_overfishing"].tolist(), abs=0.01)
    own = [api.load(run).tables["status"]["p_overfished"].iloc[-1] for run in runs]
    assert combined["tables"]["status"][-1]["p_overfished"] == pytest.approx(
        0.75 * own[0] + 0.25 * own[1], abs=0.01
    )
    for run in runs:
        Library().delete(run)
        Library().purge(run)
    assert printed(capsys, "runs", "rerun", combined["run"])["reproduced"]
    assert runs[1].encode() in build_report([Library().load(combined["run"])], "html")


def scaled(factor):
    table = pd.read_csv(io.BytesIO(simulated_table()))
    table["catch (tonnes)"] *= factor
    return table.to_csv(index=False).encode()


@pytest.mark.parametrize(
    ("other", "weights", "cause"),
    [
        ({}, [1, -1], "negative"),
        ({}, [0, 0], "all be zero"),
        ({}, [1], "one for each"),
        ({"stock": "Grouper"}, [], "different stocks"),
        ({"content": scaled(3)}, [], "different stocks"),
        ({"content": scaled(1000)}, [], "different units"),
        ({"content": simulated_table().replace(b"tonnes", b"lb")}, [], "different units"),
    ],
    ids=range(7),
)
def test_what_cannot_be_combined_is_refused(other, weights, cause):
    with pytest.raises(api.InputError, match=cause):
        api.run("combine", saved(), saved(**other), weight=weights)


def test_variants_are_saved_and_compared_and_a_failed_one_loses_no_other(capsys):
    base = saved()
    texts = ["timid: --p-star 0.35", "poor: --fmsy=0.1", "late: --advice-year 1900"]
    varied = printed(
        capsys,
        "runs",
        "vary",
        base,
        "--workers",
        "1",
        *(part for text in texts for part in ("--variant", text)),
    )
    assert [bool(each["run"]) for each in varied["variants"]] == [True, True, False]
    table = pd.DataFrame(printed(capsys, "runs", "compare", *(row["run"] for row in varied["runs"]))["runs"])
    assert table["label"].tolist() == ["base", "timid", "poor"] and table["matters_most"].tolist() == [
        False,
        False,
        True,
    ]
    assert table["fmsy"].tolist() == [0.2, 0.2, 0.1] and table["change"][2] == pytest.approx(-0.5, abs=0.01)
    assert table["advised"][1] == api.load(table["run"][1]).tables["advised"]["catch"][0]


@pytest.mark.parametrize(
    "text", ["no colon", "a: --no-such-flag 1", "a: --p-star", "a: --p-star 2", 'a: --rule "f']
)
def test_a_variant_that_cannot_be_read_is_refused_before_any_runs(text):
    base = saved()
    assert main(["runs", "vary", base, "--variant", "fine: --seed 2", "--variant", text]) != 0
    assert len(Library().shelf().runs) == 1
