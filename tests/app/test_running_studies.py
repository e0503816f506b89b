"""What scientists do, in a real browser."""

import io
import json
import re
from contextlib import suppress
from dataclasses import replace

import pandas as pd
import psutil
import pytest
from playwright.sync_api import TimeoutError as PageTimeout
from playwright.sync_api import expect

from benchmarks.browser import dashboard, settle
from core.base.checks import Check
from core.registry import analysis_named
from core.runs import disk
from core.runs.examples import example_id
from core.runs.jobs import PROCESS, Jobs
from core.runs.library import Library

pytestmark = pytest.mark.slow

FIT = 400_000  # milliseconds


@pytest.fixture
def server(home):
    with dashboard(home) as server:
        yield server
    for job in Jobs(home).all():
        Jobs(home).cancel(job.id)


def upload(page, path):
    if "new=1" not in page.url:
        press(page, "New run")
    page.locator("input[type=file]").set_input_files(path)
    expect(page.get_by_role("heading", name="Before the fit")).to_be_visible()
    settle(page)


def press(page, name):
    page.get_by_role("button", name=re.compile(rf"(^| ){name}$")).click()


def choose(page, label, option):
    """A list closes if the page redraws, so it is opened again."""
    wanted = page.get_by_role("option", name=option)
    for _ in range(10):
        settle(page)
        page.get_by_role("combobox", name=re.compile(label)).click()
        with suppress(PageTimeout):
            wanted.click(timeout=6000)
            return settle(page)
        page.keyboard.press("Escape")
    pytest.fail(f"{label} never offered {option}")


def test_real_tags_are_accounted_for_and_fitted_with_the_tab_closed(server, visit, shared, home):
    page = visit(f"{server.url}/moult")
    upload(page, shared / "moult" / "data" / "wrl_dpird_seven_mile_2018.csv")
    expect(page.get_by_role("cell", name="1,863")).to_be_visible()
    settle(page)
    with page.expect_download() as arrival:
        page.get_by_role("button", name="Download the rows set aside").click()
    assert pd.read_csv(arrival.value.path())["line"].between(2, 1864).all()
    press(page, "Run")
    expect(page.get_by_role("button", name="Cancel")).to_be_visible()
    page.close()
    page = visit(f"{server.url}/moult")
    expect(page.get_by_role("button", name="Cancel")).to_be_visible()
    expect(page.get_by_role("link", name="has finished: open it")).to_be_visible(timeout=FIT)
    assert "run=example-moult" in page.url  # a page that did not start the job stays where it is
    page.get_by_role("link", name="has finished: open it").click()
    expect(page.get_by_text("Draft", exact=True)).to_be_visible()
    (run,) = Library(home).shelf().runs
    expect(page.locator(".headline")).to_have_text(run.glance.answer.sentence)
    tables = Library(home).load(run.id).result.tables
    assert set(tables["closure"]["sex"]) == {"F", "M"} and len(tables["monthly"]) == 24


def test_one_upload_gives_forecast_and_status(server, visit, shared, home):
    page = visit(f"{server.url}/shrimp?view=shrimp+status")
    upload(page, shared / "shrimp" / "data" / "polacheck_lobster.csv")
    expect(page.get_by_role("checkbox", name="Also run")).to_be_checked()
    press(page, "Run")
    expect(page.get_by_text("Draft", exact=True)).to_be_visible(timeout=FIT)
    expect(page.get_by_role("button", name="Cancel")).to_have_count(0, timeout=FIT)
    headlines = {run.analysis: run.glance.answer.sentence for run in Library(home).shelf().runs}
    expect(page.get_by_text(headlines["shrimp status"])).to_be_visible()
    expect(visit(page.url).get_by_text(headlines["shrimp status"])).to_be_visible()
    expect(page.get_by_role("heading", name="Before the fit")).to_have_count(0)
    page.get_by_test_id("stButtonGroup").get_by_text("Forecast").click()
    expect(page.get_by_text(headlines["shrimp forecast"])).to_be_visible()


def test_the_page_asks_what_a_file_leaves_open_and_saves_the_answers(server, visit, tmp_path, home):
    page = visit(f"{server.url}/moult")
    pairs = pd.read_csv(io.BytesIO(analysis_named("moult").templates[0].content()))
    for column in ("release_date", "recapture_date"):  # no day past the 12th, so both orders fit
        pairs[column] = pd.to_datetime(pairs[column]).dt.strftime("%m/%m/%Y")
    pairs.loc[0, ["release_date", "recapture_date"]] = ["01/02/2018", "03/04/2018"]
    pairs.rename(columns={"recapture_length": "zzz"}).to_csv(tmp_path / "odd.csv", index=False)
    upload(page, tmp_path / "odd.csv")
    expect(page.get_by_role("status").filter(has_text="odd.csv")).to_be_visible()
    expect(page.get_by_role("button", name=re.compile("Run$"))).to_be_disabled()
    choose(page, "The column", "zzz")
    choose(page, "^holds|. holds", "recapture length")
    press(page, "Use this column")
    expect(page.get_by_role("button", name="Change")).to_have_count(1)
    choose(page, "[Dd]ate", re.compile("month first", re.I))
    expect(page.get_by_role("alert")).to_have_count(0)
    page.get_by_role("button", name="Change").last.click()
    settle(page)
    expect(page.get_by_text("Choose with")).to_have_count(0)
    choose(page, "[Dd]ate", re.compile("day first", re.I))
    pairs.head(3).to_csv(tmp_path / "more.csv", index=False)
    upload(page, tmp_path / "more.csv")
    expect(page.get_by_role("button", name="Change")).to_have_count(2)
    press(page, "more.csv")
    expect(page.get_by_role("button", name="more.csv")).to_have_count(0)
    settle(page)
    expect(page.get_by_text(re.compile("The files (can be used|were read)"))).to_be_visible()
    page.get_by_role("textbox", name=re.compile("^Closed season")).fill("F=05-01..11-14")  # with no Enter
    press(page, "Run")
    press(page, "Cancel")
    expect(page.get_by_text("was cancelled")).to_be_visible()
    (request,) = home.glob("jobs/*/request.json")
    for said in ("recapture_length=zzz", "day-first", "F=05-01..11-14"):
        assert said in request.read_text()


def test_publish_compare_delete_and_undo(server, visit, home, copy_example):
    first = copy_example(home, "casal study", stock="Earlier")
    second = copy_example(home, "casal study", checks=(Check("search", "fail", "The search stalled."),))
    page = visit(f"{server.url}/casal")
    press(page, "Publish")
    page.get_by_role("textbox", name="Stock", exact=True).fill("")
    page.keyboard.press("Tab")
    expect(page.get_by_text("It is the first advice")).to_have_count(0)
    press(page, "Publish now")
    expect(page.get_by_text("Name the stock.")).to_be_visible()
    page.get_by_role("textbox", name="Stock", exact=True).fill("Lab")
    page.get_by_label("Title").fill("Lab advice")
    expect(page.get_by_text("It is the first advice of its kind for Lab.")).to_be_visible()
    press(page, "Publish now")
    expect(page.get_by_text("To publish it all the same")).to_be_visible()
    page.get_by_text("Publish despite the failed check").click()
    press(page, "Publish now")
    expect(page.get_by_text("Published despite a failed check (search).")).to_be_visible()
    assert Library(home).load(second.id).title == "Lab advice"

    page.goto(f"{server.url}/compare?run={second.id}&run={first.id}")
    expect(page.get_by_role("heading", name="Before: Earlier")).to_be_visible()

    page.set_viewport_size({"width": 1280, "height": 500})
    page.goto(f"{server.url}/library")
    page.locator(f".st-key-more-{first.id}").get_by_role("button").click()
    page.get_by_role("menuitem", name="Delete").click()
    assert len(Library(home).shelf().runs) == 2
    press(page, "Move to the trash")
    expect(page.get_by_text("“Earlier” is in the library’s trash")).to_be_in_viewport()
    assert len(Library(home).shelf().runs) == 1
    press(page, "Undo")
    expect(page.get_by_text("is in the library’s trash")).to_have_count(0)
    assert len(Library(home).shelf().runs) == 2


def test_an_uploaded_model_hides_the_settings_that_it_decides(server, visit, tmp_path):
    template = analysis_named("casal fit").templates[0]
    (model := tmp_path / template.name).write_bytes(template.content())
    page = visit(f"{server.url}/casal?new=1")
    truths = page.get_by_text("Truths", exact=True)
    expect(truths).to_be_visible()
    upload(page, model)
    expect(truths).to_have_count(0)
    expect(page.get_by_role("button", name=re.compile("Run$"))).to_be_enabled()


def test_a_double_click_starts_one_run_and_a_failed_one_brings_its_form_back(server, visit, tmp_path, home):
    (tags := tmp_path / "tags.csv").write_bytes(analysis_named("moult").templates[0].content())
    page = visit(f"{server.url}/moult")
    upload(page, tags)
    page.get_by_role("textbox", name="Stock name").fill("Reef lobster")
    page.keyboard.press("Tab")
    settle(page)
    page.get_by_role("button", name=re.compile("Run$")).dblclick(delay=60)
    expect(page.get_by_role("button", name="Cancel")).to_be_visible()
    settle(page)
    (job,) = Jobs(home).all()
    worker = json.loads((home / "jobs" / job.id / PROCESS).read_text())["pid"]
    for process in (*psutil.Process(worker).children(recursive=True), psutil.Process(worker)):
        process.kill()
    expect(page.get_by_role("textbox", name="Stock name")).to_have_value("Reef lobster")
    expect(page.get_by_role("button", name="tags.csv")).to_be_visible()
    expect(page.get_by_role("alert").first).to_contain_text("failed")


def test_rules_run_on_the_chosen_fit_under_its_own_name_though_a_newer_one_appears(server, visit, home):
    library = Library(home)

    def fit_of(name, analysis):
        example = library.load(example_id(analysis))
        run = replace(
            example,
            id=disk.new_id(),
            created=disk.now(),
            settings={**example.settings, "stock": name},
            result=replace(example.result, stock=name),
        )
        library.save(run, library.sources(example.id))
        return run

    hake, _ = fit_of("Hake", "casal fit"), fit_of("Ling", "casal fit")
    page = visit(f"{server.url}/rules?new=1")
    name, run = (
        page.get_by_role("textbox", name="Stock name"),
        page.get_by_role("button", name=re.compile("Run$")),
    )
    expect(run).to_be_disabled()
    choose(page, "The fitted stock", "Ling")
    expect(name).to_have_value("Ling")
    choose(page, "The fitted stock", "Hake")
    expect(name).to_have_value("Hake")
    fit_of("Shrimp", "shrimp status")
    for typed, allowed in (("Shrimp", False), ("Hake", True)):
        name.fill(typed)
        page.keyboard.press("Enter")
        expect(run).to_be_enabled(enabled=allowed)
    run.click()
    expect(page.get_by_text("Draft", exact=True)).to_be_visible(timeout=FIT)
    page.get_by_role("button", name="More").click()
    page.get_by_role("menuitem", name="Change the settings").click()
    expect(page.get_by_role("combobox", name="The fitted stock")).to_have_value(
        re.compile(f"^Hake.*{hake.id}")
    )
    run.click()
    expect(page.get_by_role("button", name="Cancel")).to_be_visible()
    expect(page.get_by_role("button", name="Cancel")).to_have_count(0, timeout=FIT)
    tests = [library.load(each.id) for each in library.shelf().runs if each.analysis == "rules"]
    assert [(test.inputs[0].name, test.result.stock) for test in tests] == [(f"run {hake.id}", "Hake")] * 2
