"""Two years of advice for one stock: why it changed, the briefing, and the static site."""

import io
import json
import zipfile
from dataclasses import replace

import pandas as pd
import pytest
from pptx import Presentation

from core.base.checks import Check
from core.base.source import Source
from core.base.words import number
from core.cli import main
from core.registry import analysis_named
from core.reports.history import history_items
from core.runs.bridge import bridge
from core.runs.compare import compare
from core.runs.desk import Desk
from core.runs.library import Library

STATUS = analysis_named("shrimp status")
TABLE = pd.read_csv(io.BytesIO(STATUS.templates[0].content())).dropna()


def fitted(library, table, **settings):
    sources = [Source("stock.csv", table.to_csv(index=False).encode())]
    return library.execute(
        STATUS.name, sources, STATUS.settings(stock="Brown", peels=0, workers=1, **settings)
    )


@pytest.fixture(scope="module")
def years(tmp_path_factory):
    """The second run has two more years, a lower P*, and all its catches revised to double."""
    library = Library(tmp_path_factory.mktemp("years"))
    first, second = (
        fitted(library, TABLE[:-2]),
        fitted(library, TABLE.assign(catch=2 * TABLE["catch"]), p_star=0.1),
    )
    for run in (first, second):
        library.publish(run.id, note="Hold the catch.", totals="public", override=True)
    bridge(library, first.id, second.id)
    return library, first, second


@pytest.fixture
def home(years, monkeypatch):
    monkeypatch.setenv("FISHADVICE_HOME", str(years[0].home))
    return years[0].home


@pytest.mark.slow
def test_the_bridge_puts_each_change_down_to_its_cause_and_adds_up(years, capsys):
    _, first, second = years
    assert main(["runs", "compare", first.id, second.id, "--json"]) == 0
    steps = pd.DataFrame(json.loads(capsys.readouterr().out)["bridge"]).pivot(
        index="name", columns="step", values="change"
    )
    then, now = (STATUS.digest(run.result).figures.set_index("name")["value"] for run in (first, second))
    assert steps.sum(axis=1).to_dict() == pytest.approx((now - then).to_dict())
    assert (
        steps["revisions"]["msy"] == pytest.approx(then["msy"], rel=0.05)
        and abs(steps["revisions"]["b_ratio"]) < 0.05
    )
    assert steps["settings"]["abc"] < 0 == steps["settings"]["msy"]
    assert (steps[["software", "sampling"]] == 0).all().all() and steps["new data"]["b_ratio"] != 0


def test_compare_has_bmsy_the_shared_year_and_last_years_forecast(years):
    _, first, second = years
    found = compare(first, second)
    advice = found.aspects["advice"].set_index("item")[["first", "second"]]
    assert (advice.loc[["BMSY", f"B/BMSY, {first.result.last_data_year}"]] != "–").all().all()
    assert found.scores["year"].tolist() == TABLE["year"].tolist()[-2:]


def test_compare_keeps_a_check_that_changed_in_one_zone_of_several(years):
    run = years[1]
    zones = [
        [Check("fit", level, f"Zone {zone}: fit.") for zone, level in enumerate(levels)]
        for levels in (("ok", "warning"), ("warning", "ok"))
    ]
    found = compare(*(replace(run, result=replace(run.result, checks=tuple(checks))) for checks in zones))
    assert found.aspects["findings"].query("changed")["item"].tolist() == ["Zone 1: fit.", "Zone 0: fit."]


def test_the_briefing_tells_the_advice_the_state_the_options_and_the_change(years, tmp_path):
    assert main(["report", years[2].id, "--out", str(tmp_path / "a.pptx")]) == 0
    words = [
        " ".join(slide.element.xpath(".//a:t/text()")) for slide in Presentation(tmp_path / "a.pptx").slides
    ]
    advised = number(years[2].result.tables["advised"]["catch"][0])
    assert len(words) == 4 and all(advised in said for said in words[:3]) and "Hold the catch." in words[1]
    assert "No fishing" in words[2] and "revisions" in words[3]


def test_past_advice_stands_beside_the_catch_taken(years, home):
    desk = Desk(home, lambda: False)
    figure, table = history_items(desk, desk.stocks()["brown"])
    assert float(table.frame["Catch taken that year"][1]) == pytest.approx(
        2 * TABLE["catch"].iloc[-2], rel=0.01
    )
    assert len(figure.panels[0].layers[1].x) == 2


def test_the_site_holds_what_is_published_and_drops_what_is_withdrawn(years, tmp_path):
    library, first, second = years
    site = tmp_path / "site"
    site.mkdir()
    (site / "mine.txt").write_text("")

    def written():
        assert main(["site", str(site)]) == 0
        return {
            path.relative_to(site).as_posix(): path.read_bytes() for path in site.rglob("*") if path.is_file()
        }

    files = written()
    assert b"has been replaced" in files[f"runs/{first.id}.html"] and b"Brown" in files["index.html"]
    bundles = [
        zipfile.ZipFile(io.BytesIO(content)).namelist()
        for name, content in files.items()
        if name.endswith(".zip")
    ]
    assert len(bundles) == 2 and not any("landings" in name for names in bundles for name in names)
    library.unpublish(second.id)
    try:
        files = written()
    finally:
        library.publish(second.id, override=True)
    assert "mine.txt" in files and not any(
        second.id.encode() in name.encode() + content for name, content in files.items()
    )


def test_a_site_never_overwrites_a_file_that_is_not_its_own(years, tmp_path, capsys):
    (tmp_path / "assets").mkdir()
    (tmp_path / "assets" / "sheet.js").write_text("mine")
    assert main(["site", str(tmp_path)]) == 2 and (tmp_path / "assets" / "sheet.js").read_text() == "mine"
