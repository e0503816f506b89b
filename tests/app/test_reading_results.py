"""What managers and councils do, in a real browser."""

import http.client
import re

import psutil
import pytest
from playwright.sync_api import expect

from benchmarks.browser import dashboard, settle
from core.runs.examples import example_run
from core.runs.library import Library

AWKWARD = "<b>x</b> [a](b) =1+1 *y* $z$ :smile:"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with dashboard(tmp_path_factory.mktemp("empty")) as server:
        yield server


def test_a_first_visitor_sees_a_labelled_example_of_each_study(server, visit):
    page = visit(server.url)
    for name in ("moult", "shrimp forecast", "shrimp status", "casal study"):
        expect(page.get_by_text(example_run(name).result.headline)).to_be_visible()
    for title, name in (("Moult", "moult"), ("Shrimp", "shrimp forecast"), ("CASAL", "casal study")):
        page.get_by_role("link", name=title, exact=True).click()
        expect(page.get_by_role("heading", name=title, exact=True)).to_be_visible()
        settle(page)
        expect(page.get_by_text(example_run(name).result.headline)).to_be_visible()
        expect(page.get_by_text("Simulated data", exact=True)).to_be_visible()
        expect(page.locator(".js-plotly-plot").first).to_be_visible()
        charts = page.get_by_test_id("stPlotlyChart")
        expect(page.get_by_text("How to read this:")).to_have_count(charts.count())
        expect(page.get_by_text("The data behind this chart")).to_have_count(charts.count())
        with page.expect_download() as arrival:
            page.get_by_role("button", name=re.compile("template", re.I)).first.click()
        assert arrival.value.path().stat().st_size > 100


def test_a_what_if_works_by_keyboard_on_a_tablet_and_its_link_can_be_mailed(server, visit):
    page = visit(f"{server.url}/moult", width=768, height=1024)
    settle(page)
    assert page.evaluate("(m => m.scrollWidth <= m.clientWidth)(document.querySelector('.stMain'))")
    page.get_by_role("tab").first.focus()
    page.keyboard.press("ArrowRight")
    page.keyboard.press("Enter")
    answer = page.get_by_role("tabpanel").locator(".fa-notice")
    before = answer.inner_text()
    page.get_by_role("slider").first.focus()
    for _ in range(25):
        page.keyboard.press("ArrowRight")
    expect(answer).not_to_have_text(before)
    page.wait_for_timeout(1000)
    settle(page)
    expect(visit(page.url).get_by_role("tabpanel").locator(".fa-notice")).to_have_text(answer.inner_text())


def test_the_presenter_shows_one_finding_a_screen(server, visit):
    page = visit(f"{server.url}/present?run=example-moult&run=example-shrimp-status", width=1280, height=720)
    total = int(page.get_by_text(re.compile(r"^1 of \d+$")).inner_text().split()[-1])
    what_ifs = 0
    for number in range(1, total + 1):
        expect(page.get_by_text(f"{number} of {total}", exact=True)).to_be_visible()
        settle(page)
        expect(page.get_by_role("heading")).to_have_count(1)
        expect(page.get_by_role("button", name=re.compile("Back|Next|Leave"))).to_have_count(3)
        expect(page.get_by_role("link")).to_have_count(0)
        overflow = page.evaluate(
            "(s => s.scrollHeight - s.clientHeight)(document.querySelector('.st-key-slide'))"
        )
        assert overflow <= 1, f"screen {number} doesn't fit"
        what_ifs += page.get_by_role("slider").count() > 0
        page.keyboard.press("PageDown")
    assert what_ifs >= 2


def test_a_link_opens_on_the_group_and_dates_that_its_sender_chose(server, visit):
    page = visit(f"{server.url}/moult")
    page.get_by_role("tab", name="What if").click()
    settle(page)
    page.get_by_role("combobox", name=re.compile("Show|Location")).click()
    page.get_by_role("option", name="South").click()
    settle(page)
    answer = page.get_by_role("tabpanel").locator(".fa-notice")
    before = answer.inner_text()
    page.get_by_role("slider").first.focus()
    page.keyboard.press("PageUp")
    expect(answer).not_to_have_text(before)
    settle(page)
    expect(visit(page.url).get_by_role("tabpanel").locator(".fa-notice")).to_have_text(answer.inner_text())
    assert page.locator("[aria-label*='\\\\']").count() == 0


def test_a_clicker_turns_screens_after_a_slider_was_touched(server, visit):
    page = visit(f"{server.url}/present?run=example-moult&slide=999")
    last = int(page.get_by_text(re.compile(r"^\d+ of \d+$")).inner_text().split()[-1])
    settle(page)
    answer = page.locator(".fa-notice").first
    before = answer.inner_text()
    page.get_by_role("slider").first.focus()
    page.keyboard.press("PageDown")
    for key, number in (
        ("ArrowLeft", last - 1),
        ("PageUp", last - 2),
        ("Space", last - 1),
        ("ArrowRight", last),
    ):
        page.keyboard.press(key)
        expect(page.get_by_text(f"{number} of {last}", exact=True)).to_be_visible()
        settle(page)
    expect(answer).to_have_text(before)
    page.keyboard.press("Escape")
    expect(page.get_by_role("tab", name="Checks")).to_be_visible()


def test_text_stays_text(tmp_path, copy_example, visit):
    run = copy_example(tmp_path, "moult", stock=AWKWARD, headline=AWKWARD)
    Library(tmp_path).publish(run.id, AWKWARD, AWKWARD, override=True)
    with dashboard(tmp_path) as server:
        page = visit(server.url)
        for path in ("", "moult", "library", f"present?run={run.id}"):
            page.goto(f"{server.url}/{path}")
            expect(page.get_by_role("heading", name=AWKWARD, exact=True)).to_be_visible()
            expect(page.locator(".headline")).to_have_text(AWKWARD)
            expect(page.get_by_text(f"The scientist’s recommendation: {AWKWARD}")).to_be_visible()


def test_a_local_server_is_for_this_machine_alone(server):
    listening = {
        connection.laddr.ip
        for child in psutil.Process().children()
        for connection in child.net_connections()
        if connection.status == psutil.CONN_LISTEN and connection.laddr.port == server.port
    }
    assert listening == {"127.0.0.1"}
    for headers, status in (({}, 200), ({"Host": "rebound.invalid"}, 403), ({"X-Forwarded-For": "::1"}, 403)):
        connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)
        connection.request("GET", "/", headers=headers)
        assert connection.getresponse().status == status
