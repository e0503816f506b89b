"""A shared server, seen by visitors and by scientists in a real browser."""

import http.client
import io
import re
import sys
import zipfile

import pandas as pd
import pytest
from playwright.sync_api import expect

from benchmarks.browser import dashboard, serving, settle
from core.base.checks import Check
from core.base.source import Source
from core.registry import analysis_named
from core.runs.examples import example_run
from core.runs.jobs import Jobs
from core.runs.library import Library

pytestmark = pytest.mark.slow

SECRET = "SECRET"


@pytest.fixture(scope="module")
def site(tmp_path_factory, copy_example):
    """A published run whose uploaded rows hold the secret, a draft and a failed job named with it."""
    home = tmp_path_factory.mktemp("shared")
    result = example_run("moult").result
    tables = {
        name: table.assign(tag=f"{SECRET}-TAG") if name in result.confidential else table
        for name, table in result.tables.items()
    }
    tables["set_aside"] = pd.DataFrame({"file": "a.csv", "line": [2], "reason": "duplicate", "row": SECRET})
    checks = (*result.checks, Check("chains", "fail", "The chains disagree."))
    published = copy_example(home, "moult", tables=tables, checks=checks)
    Library(home).publish(published.id, "Lobster advice", override=True)
    draft = copy_example(home, "moult", stock=f"{SECRET} stock", headline=f"{SECRET} headline")
    Jobs(home).submit("moult", [Source(f"{SECRET}.csv", b"")], analysis_named("moult").settings())
    with serving([sys.executable, "-m", "oidc_provider_mock", "--port"]) as provider:
        variables = {
            "FISHADVICE_OIDC_ISSUER": provider.url,
            "FISHADVICE_OIDC_CLIENT_ID": "fishadvice",
            "FISHADVICE_OIDC_CLIENT_SECRET": "for-tests",
            "FISHADVICE_OIDC_ALLOW": "listed-subject",
        }
        with dashboard(home, "--shared", variables=variables) as server:
            yield server, published.id, draft.id


def token_of(server):
    return re.search(r"\?token=(\w+)", server.output)[1]


def bundle(page):
    page.get_by_role("button", name="Reports").click()
    settle(page)
    with page.expect_download() as arrival:
        page.get_by_role("button", name="All tables (zip)").click()
    archive = zipfile.ZipFile(io.BytesIO(arrival.value.path().read_bytes()))
    return arrival.value.url, b"".join(map(archive.read, archive.namelist()))


def status_of(server, method, path, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)
    connection.request(method, path, headers=headers)
    return connection.getresponse().status


def test_nothing_confidential_is_sent_to_a_visitor(site, visit):
    server, published, draft = site
    page = visit("about:blank")
    received = []
    page.on("websocket", lambda socket: socket.on("framereceived", lambda frame: received.append(frame)))
    for path in (f"moult?run={draft}", f"present?run={draft}", f"compare?run={published}&run={draft}"):
        page.goto(f"{server.url}/{path}")
        expect(page.get_by_text("There is no published result at this link")).to_be_visible()
    page.goto(server.url)
    expect(page.get_by_text("Doubtful")).to_be_visible()
    for path in (
        "moult?new=1",
        "library",
        f"present?run={published}",
        "moult?tab=Tables&table=set_aside",
        "moult",
    ):
        page.goto(f"{server.url}/{path}")
        expect(page.get_by_text("Published despite a failed check (chains).")).to_be_visible()
        settle(page)
    for tab in page.get_by_role("tab").all():
        tab.click()
        settle(page)
    assert page.locator("input[type=file]").count() == 0
    assert page.get_by_role("button", name=re.compile("Publish|More|Retry|New run|^Run")).count() == 0
    everything = b"".join(received)
    assert b"Lobster advice" in everything and SECRET.encode() not in everything
    _, tables = bundle(page)
    assert b"estimate" in tables and SECRET.encode() not in tables


def test_a_scientists_download_is_refused_to_a_visitor_with_its_link(site, visit):
    server, published, _ = site
    page = visit(f"{server.url}/moult?run={published}&token={token_of(server)}")
    expect(page.get_by_text(f"{SECRET}.csv").first).to_be_visible()
    assert "token" not in page.url and published in page.url
    link, tables = bundle(page)
    assert SECRET.encode() in tables
    assert status_of(server, "GET", link.removeprefix(server.url)) == 403
    assert page.request.get(link).status == 200


def test_the_token_signs_in_until_signing_out(site, visit):
    server, _, draft = site
    page = visit(f"{server.url}/account")
    for token, outcome in (
        ("wrong", "That is not this server’s access token"),
        (token_of(server), "Sign out"),
    ):
        page.get_by_label("Access token").fill(token)
        page.keyboard.press("Enter")
        expect(page.get_by_text(outcome).first).to_be_visible()
    other_tab = page.context.new_page()
    other_tab.goto(f"{server.url}/moult?run={draft}")
    expect(other_tab.get_by_text(f"{SECRET} stock").first).to_be_visible()
    page.goto(f"{server.url}/account")
    page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_role("heading", name="Fishery advice")).to_be_visible()
    other_tab.get_by_role("tab", name="Evidence").click()
    expect(other_tab.get_by_text("There is no published result at this link")).to_be_visible()


@pytest.mark.parametrize(
    ("subject", "outcome"), [("listed-subject", "Sign out"), ("other", "not on this server’s list")]
)
def test_oidc_admits_the_allow_list_alone(site, visit, subject, outcome):
    server, _, draft = site
    page = visit(f"{server.url}/account")
    page.get_by_role("button", name="Sign in through your organisation").click()
    page.locator("input[name=sub]").first.fill(subject)
    page.keyboard.press("Enter")
    expect(page.get_by_text(outcome).first).to_be_visible()
    page.goto(f"{server.url}/moult?run={draft}")
    expect(
        page.get_by_text(f"{SECRET} stock" if outcome == "Sign out" else "no published result").first
    ).to_be_visible()


def test_the_guard_refuses_below_the_pages(site):
    server, _, _ = site
    assert status_of(server, "GET", "/_stcore/health") == 200
    assert status_of(server, "GET", "/_stcore/metrics") == 403
    assert status_of(server, "PUT", "/_stcore/upload_file/a/b") == 403
    assert status_of(server, "POST", "/account/token", Origin="http://127.0.0.1:1") == 403
    assert status_of(server, "GET", "/account/oidc/callback?code=made-up&state=made-up") == 303
