import base64
import json
import os
import re
import subprocess
import sys
from dataclasses import replace

import lxml.html
import pandas as pd
import pytest
import typst
from playwright.sync_api import sync_playwright

from benchmarks.browser import CHROMIUM_FLAGS, find_chromium
from core.base.checks import Check
from core.base.errors import InputError
from core.base.presentation import Table
from core.charts.spec import Axis, Figure, Line, Panel
from core.reports import build_report
from core.reports.content import advice_of

TYPED = '<b>x</b> [a](b) =1+1 #panic() $x$ *y* \\ "q" </script> Зона'


def zones(count):
    panel = Panel(x=Axis("Year"), y=Axis("Index"), layers=[Line(x=[1, 2], y=[3, 4], name=TYPED)])
    rising = Figure(title="", how_to_read="Up is more.", alt="A line.", panels=[panel])
    return [replace(rising, title=f"Zone {n} is rising", group=f"Zone {n}") for n in range(count)]


@pytest.fixture
def typeset(monkeypatch):
    """Builds a PDF, and gives its number of pages and the strings that Typst set as plain text."""
    compiler, last = typst.Compiler, []

    def spy(template, **options):
        last[:] = template, options
        return compiler(template, **options)

    def build(*runs):
        monkeypatch.setattr(typst, "Compiler", spy)
        pdf = build_report(runs, "pdf")
        marked = b"#show text: it => [#it#metadata(it.text)<set>]\n" + last[0]
        texts = json.loads(compiler(marked, **last[1]).query("<set>", field="value"))
        return len(re.findall(rb"/Type\s*/Page\b", pdf)), texts

    return build


def test_the_pdf_has_every_part_and_sets_text_as_typed(make_run, typeset):
    pages, texts = typeset(make_run(place=TYPED, failed=True, simulated=True))
    assert pages == 2
    headline = texts.index(f"The closure protects 68% at {TYPED}. Keep it.")
    assert texts[headline + 1 : headline + 5] == [
        "Few were tagged.",
        "Doubtful: 1 of 3 checks failed.",
        "Take care: 1 failed check",
        "Convergence:",
    ]
    assert set(texts) >= {
        TYPED,
        "The index is rising",
        "215",
        "Only 20 pairs.",
        "Tags may be shed.",
        "Provenance",
    }
    assert min(texts.count("Draft, not published"), texts.count("Simulated data")) >= pages
    assert "Catch for each tow." in texts
    assert "Unused here." not in texts


def test_thirty_zones_keep_to_two_pages_and_each_keeps_its_finding(make_run, typeset):
    pages, texts = typeset(make_run(zones(30)))
    assert pages == 2
    assert set(texts) >= {f"Zone {n} is rising" for n in range(30)}


def test_the_first_zone_is_in_full_even_after_a_long_overview(make_run, typeset):
    overview = [replace(item, group="") for item in zones(14)]
    checks = tuple(Check("provisional", "warning", f"Zone {n} lacks landings.") for n in range(30))
    _, texts = typeset(make_run([*overview, *zones(30)], checks=checks))
    assert "Findings: Zone 0" in texts
    assert "27 more of this kind are in the HTML sheet." in texts


def test_each_run_starts_a_page_and_a_cut_table_says_so(make_run, typeset):
    long = Table(title="Long", frame=pd.DataFrame({"n": range(100)}))
    pages, texts = typeset(
        make_run([], keys=0, checks=()), make_run([long, Table(title="None", frame=pd.DataFrame())])
    )
    assert pages == 4
    assert any(text.startswith("Not shown: 60 more rows") for text in texts)


def test_the_html_holds_text_as_typed_and_refers_to_nothing_outside(make_run):
    page = lxml.html.fromstring(
        build_report([make_run(place=TYPED, failed=True), make_run(published=True)], "html")
    )
    first, second = page.xpath("//article")
    assert first.findtext(".//h1") == TYPED
    assert (
        "The chains disagree." in first.find_class("headline")[0].getnext().getnext().getnext().text_content()
    )
    assert "Doubtful (failed: Convergence)" in page.find(".//nav").text_content()
    assert ["Draft" in sheet.text_content() for sheet in (first, second)] == [True, False]
    assert "ab" * 32 in first.text_content()
    assert "cluster-address" not in first.text_content()
    assert all(link.startswith(("#", "data:")) for link in page.xpath("//@href | //@src"))
    data = base64.b64decode(second.xpath(".//a[@download]/@href")[0].split(",")[1]).decode("utf-8-sig")
    assert data.splitlines()[1].startswith("North,Jan,0.1,0.05,")


@pytest.mark.slow
def test_the_html_draws_its_charts_offline_and_switches_between_zones(make_run, tmp_path):
    if (chromium := find_chromium()) is None:
        assert not os.environ.get("CI"), "CI must have Chromium"
        pytest.skip("no Chromium was found; install it, or name it in CHROMIUM")
    file = tmp_path / "advice.html"
    file.write_bytes(build_report([make_run(zones(3))], "html"))
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)
        page, faults = browser.new_page(offline=True), []
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.goto(file.as_uri())
        page.get_by_label("Show").select_option("Zone 2")
        assert page.locator(".finding:visible").all_inner_texts() == ["Zone 2 is rising"]
        assert page.locator(".legendtext:visible").text_content() == TYPED
        assert faults == []


def test_provenance_names_the_files_the_rows_and_the_settings(make_run):
    account = pd.DataFrame({"outcome": ["read", "set aside"], "reason": ["", "duplicate"], "rows": [1200, 3]})
    facts = dict(advice_of(make_run(tables={"account": account}), full=True).provenance(full=False))
    assert facts["Data"] == "North.csv (1,234 bytes, SHA-256 abababababab)"
    assert facts["Rows"] == "1,200 read; 3 set aside (duplicate)"
    assert facts["Settings"] == "Random seed: 7; defaults otherwise"


def test_no_runs_or_an_unknown_kind_is_refused(make_run):
    with pytest.raises(InputError, match="at least one run"):
        build_report([], "pdf")
    with pytest.raises(InputError, match="pptx, pdf, html, zip"):
        build_report([make_run()], "docx")


def test_the_writers_libraries_are_imported_only_on_use():
    heavy = "{'pptx', 'typst', 'matplotlib', 'plotly', 'xlsxwriter'}"
    code = f"import sys, core.base.table_files, core.charts.interactive; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
