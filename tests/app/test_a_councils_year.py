"""Publishing for a stock, following it, presenting it and handing it out, in a real browser."""

import re

import pytest
from playwright.sync_api import expect

from benchmarks.browser import dashboard, settle
from core.base.checks import Check
from core.reports.site import write_site
from core.runs.jobs import Jobs
from core.runs.library import Library

pytestmark = pytest.mark.slow

TOKEN = "a-token-for-the-tests"
OVERFLOW = "(s => s.scrollHeight - s.clientHeight)(document.querySelector('.st-key-slide'))"


@pytest.fixture(scope="module")
def council(tmp_path_factory):
    home = tmp_path_factory.mktemp("council")
    with dashboard(home, "--shared", variables={"FISHADVICE_TOKEN": TOKEN}) as server:
        yield server, Library(home), TOKEN
    for job in Jobs(home).all():
        Jobs(home).cancel(job.id)


def test_publishing_names_what_it_replaces_and_next_year_starts_from_it(council, visit, copy_example):
    server, library, token = council
    old, new = (copy_example(library.home, "shrimp status") for _ in range(2))
    library.publish(old.id, "Last year's advice", stock="Brown", override=True)
    page = visit(f"{server.url}/shrimp?run={new.id}&token={token}")
    page.get_by_role("button", name="Publish").click()
    page.get_by_role("textbox", name="Stock", exact=True).fill("brown")
    page.get_by_label("Title").fill("This year's advice")
    expect(page.get_by_text("It replaces “Last year's advice”")).to_be_visible()
    page.get_by_role("button", name="Publish now").click()
    expect(page.get_by_text("Choose whether the yearly totals are public.")).to_be_visible()
    page.get_by_text("Withheld", exact=True).click()
    expect(page.get_by_text("already public in “Last year's advice”")).to_be_visible()
    with page.context.expect_page() as opened:
        page.get_by_role("link", name="Preview what a visitor sees").click()
    expect(opened.value.get_by_role("heading", name="Yearly totals are withheld")).to_be_visible()
    opened.value.close()
    page.get_by_role("button", name="Publish now").click()
    expect(page.get_by_role("heading", name="This year's advice")).to_be_visible()
    settle(page)
    (bridging,) = Jobs(library.home).all()
    assert bridging.between == (old.id, new.id)
    Jobs(library.home).cancel(bridging.id)
    page.get_by_role("link", name="This stock").click()
    expect(page.get_by_role("cell", name="Last year's advice")).to_be_visible()
    expect(visit(page.url).get_by_role("heading", name="This year's advice")).to_be_visible()
    page.get_by_role("button", name="Update with new data").click()
    expect(page.get_by_role("textbox", name="Stock name")).to_have_value("brown")
    expect(page.get_by_role("textbox", name="Unit of the catches")).to_have_value("million lb")
    page.get_by_role("button", name="Clear all").click()
    expect(page.get_by_role("textbox", name="Stock name")).to_have_value("")


def test_a_link_to_several_runs_survives_a_new_title_and_names_a_withdrawn_run(council, visit, copy_example):
    server, library, _ = council
    runs = [copy_example(library.home, "moult validate") for _ in range(2)]
    for run, title in zip(runs, ("Alpha", "Beta"), strict=True):
        library.publish(run.id, stock=title, override=True)
    page = visit(f"{server.url}/library")
    for title in ("Alpha", "Beta"):
        page.get_by_role("combobox", name=re.compile("Choose runs")).fill(title)
        page.get_by_role("option", name=re.compile(f"^{title}")).click()
        settle(page)
    expect(page).to_have_url(re.compile(f"chosen={runs[0].id}&chosen={runs[1].id}"))
    reader = visit(f"{server.url}/moult?run={runs[1].id}")
    reader.get_by_role("button", name="Reports").click()
    download = reader.get_by_role("button", name="All tables (zip)")
    expect(download).to_be_visible()
    library.publish(runs[0].id, "Renamed")
    library.unpublish(runs[1].id)
    download.click()
    expect(reader.get_by_text("It may have been withdrawn")).to_be_visible()
    page.reload()
    expect(page.get_by_text(f"This link also names {runs[1].id}")).to_be_visible()
    expect(page.get_by_test_id("stMultiSelect").get_by_text(re.compile("^Renamed"))).to_be_visible()


def test_a_long_title_and_note_fit_the_projector_and_warnings_can_be_read(council, visit, copy_example):
    server, library, _ = council
    run = copy_example(library.home, "moult", checks=(Check("few", "warning", "Few males were tagged."),))
    library.publish(run.id, "A long title " * 12, "A long note of advice. " * 86, stock="Long")
    page = visit(f"{server.url}/present?run={run.id}", width=1920, height=1080)
    settle(page)
    page.wait_for_function(f"{OVERFLOW} <= 1")
    page.keyboard.press("Space")
    expect(page.get_by_text("Few males were tagged.")).to_be_visible()


def test_panels_stack_on_a_phone(council, visit):
    page = visit(f"{council[0].url}/casal?run=example-casal-fit&tab=The+stock", width=390, height=800)
    page.wait_for_function(
        """() => {
          const layouts = [...document.querySelectorAll('.js-plotly-plot')].map(chart => chart.layout)
            .filter(layout => layout?.xaxis2);
          return layouts.length && layouts.every(layout => layout.xaxis2.domain[0] === 0) }"""
    )


def test_the_static_site_works_with_no_server_and_no_network(
    browser, home, tmp_path, copy_example, answer_of
):
    run = copy_example(home, "shrimp status")
    Library(home).publish(run.id, stock="Brown <b>", totals="public", override=True)
    write_site(home, tmp_path / "site")
    with browser.new_context(offline=True) as context:
        page, asked = context.new_page(), []
        page.on("request", lambda request: asked.append(request.url))
        page.goto((tmp_path / "site" / "index.html").as_uri())
        page.get_by_role("link", name="Brown <b>").click()
        expect(page.get_by_text(answer_of(run).sentence).first).to_be_visible()
        expect(page.locator(".js-plotly-plot").first).to_be_visible()
        link = page.get_by_role("link", name="Advice sheet (PDF)").get_attribute("href")
    assert (tmp_path / "site" / "stocks" / link).read_bytes().startswith(b"%PDF")
    assert all(url.startswith(("file:", "data:")) for url in asked)
