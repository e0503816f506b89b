"""What managers and councils do, in a real browser."""

import http.client
import re

import psutil
import pytest
from playwright.sync_api import expect

from benchmarks.browser import dashboard, settle
from benchmarks.dashboard import publish_stocks
from core.base.answer import State
from core.registry import MODULES
from core.runs.examples import example_id, example_run
from core.runs.library import Library

pytestmark = pytest.mark.slow

AWKWARD = "<b>x</b> [a](b) =1+1 *y* $z$ :smile:"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with dashboard(tmp_path_factory.mktemp("empty")) as server:
        yield server


def bottom_of(element):
    box = element.bounding_box()
    return box["y"] + box["height"]


def test_a_first_visitor_reaches_a_labelled_example_and_its_templates(server, visit, answer_of):
    page = visit(server.url)
    page.get_by_role("link", name=example_run("moult").title).click()
    expect(page.locator(".headline")).to_have_text(answer_of(example_run("moult")).sentence)
    expect(page.get_by_text("Simulated data", exact=True)).to_be_visible()
    settle(page)
    charts = page.get_by_test_id("stPlotlyChart")
    expect(page.get_by_text("How to read this:")).to_have_count(charts.count())
    expect(page.get_by_text("The data behind this chart")).to_have_count(charts.count())
    page.get_by_role("button", name="New run").click()
    settle(page)
    with page.expect_download() as arrival:
        page.get_by_role("button", name=re.compile("template", re.I)).first.click()
    assert arrival.value.path().stat().st_size > 100


@pytest.mark.parametrize("name", MODULES)
def test_the_first_screen_holds_the_answer_its_figures_and_a_whole_chart(server, visit, answer_of, name):
    page, answer = (
        visit(f"{server.url}/{name.split()[0]}?run={example_id(name)}"),
        answer_of(example_run(name)),
    )
    expect(page.locator(".js-plotly-plot .main-svg").first).to_be_visible()
    settle(page)
    expect(page.locator(".fa-badge")).to_contain_text(answer.verdict.label)
    expect(page.locator(".headline")).to_have_text(answer.sentence)
    expect(page.locator(".fa-numbers .value")).to_have_text([figure.value for figure in answer.figures])
    assert page.locator(".caution").count() <= 1
    assert max(bottom_of(page.locator(part).first) for part in (".js-plotly-plot", ".fa-numbers")) <= 800
    page.locator("[class*=st-key-confidence-] button").click()
    expect(page.get_by_role("region", name="Checks")).to_be_visible()


@pytest.mark.parametrize("width", [1280, 390])
def test_a_mailed_what_if_opens_with_its_reply_on_the_screen(server, visit, width):
    page = visit(f"{server.url}/casal?run=example-casal-fit&tab=What+if", width=width)
    expect(page.get_by_role("slider").first).to_be_attached()
    settle(page)
    assert bottom_of(page.get_by_role("tabpanel").locator(".fa-notice").first) <= 800
    assert page.evaluate("(m => m.scrollWidth <= m.clientWidth)(document.querySelector('.stMain'))")


def test_the_overview_lists_thirty_stocks_worst_first_on_one_page(tmp_path, visit):
    states = publish_stocks(tmp_path, 30)
    with dashboard(tmp_path) as server:
        page = visit(server.url)
        rows = page.locator(".fa-stocks tbody tr")
        expect(rows).to_have_count(30)
        expect(page.locator(".js-plotly-plot .point")).to_have_count(30)
        shown = [states[name] for name in rows.locator("th > a").all_inner_texts()]
        assert shown == sorted(shown, key=list(State).index) and len(set(shown)) > 2
        assert bottom_of(rows.nth(7)) <= 800 and bottom_of(page.locator(".js-plotly-plot")) <= 800
        page.get_by_role("textbox", name="Find a stock").fill("stock 17")
        page.keyboard.press("Enter")
        expect(rows).to_have_count(1)
        phone = visit(server.url, width=390)
        settle(phone)
        assert phone.evaluate("(m => m.scrollWidth <= m.clientWidth)(document.querySelector('.stMain'))")


def test_the_presenter_loses_no_quick_press_and_jumps_to_a_stock(server, visit):
    page = visit(f"{server.url}/present?run=example-moult&run=example-shrimp-status&run=example-casal-fit")
    page.wait_for_function("window.fishadvicePresenter")
    settle(page)
    for key in ["PageDown"] * 7 + ["PageUp"] * 2:
        page.keyboard.press(key)
    counter = page.locator(".fa-counter")
    expect(counter).to_have_text(re.compile("^6 of"))
    page.wait_for_timeout(1000)
    settle(page)
    expect(counter).to_have_text(re.compile("^6 of"))
    page.get_by_role("combobox", name="Go to a stock").click()
    page.get_by_role("option", name=example_run("casal fit").title).click()
    expect(page.get_by_role("heading")).to_have_text(example_run("casal fit").title)
    jumped = int(counter.inner_text().split()[0])
    page.keyboard.press("PageDown")
    expect(counter).to_have_text(re.compile(f"^{jumped + 1} of"))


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
    expect(page.get_by_role("tab", name="Evidence")).to_be_visible()


def test_text_stays_text(tmp_path, copy_example, visit):
    run = copy_example(tmp_path, "moult", stock=AWKWARD, headline=AWKWARD)
    Library(tmp_path).publish(run.id, AWKWARD, AWKWARD, override=True)
    with dashboard(tmp_path) as server:
        page = visit(server.url)
        expect(page.get_by_role("link", name=AWKWARD, exact=True)).to_be_visible()
        for path in ("moult", "library", f"present?run={run.id}"):
            page.goto(f"{server.url}/{path}")
            expect(page.get_by_role("heading", name=AWKWARD, exact=True)).to_be_visible()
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
