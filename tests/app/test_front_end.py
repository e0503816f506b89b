"""How Streamlit's page and scripts reach a browser."""

import re

import pytest
from starlette.responses import PlainTextResponse
from starlette.testclient import TestClient

from app.server.front_end import BUILD, WIDGETS, FrontEnd

PASSED_ON = "left to Streamlit"


@pytest.fixture(scope="module")
def front_end():
    return FrontEnd(PlainTextResponse(PASSED_ON))


def preloads(client):
    return re.findall(r'rel="modulepreload"[^>]* href="\.(.+?)"', client.get("/moult?run=x").text)


def test_a_page_asks_early_for_each_widgets_script_once(front_end):
    paths = preloads(TestClient(front_end))
    assert len(set(paths)) == len(paths)
    assert {path.rpartition("/")[2].partition(".")[0] for path in paths} >= set(WIDGETS)


@pytest.mark.parametrize(
    ("host", "headers", "coding"),
    [
        ("127.0.0.1", {}, None),
        ("127.0.0.1", {"X-Forwarded-For": "192.0.2.1"}, "gzip"),
        ("192.0.2.1", {}, "gzip"),
        ("192.0.2.1", {"Accept-Encoding": "identity"}, None),
    ],
)
def test_a_script_arrives_whole_and_is_compressed_for_a_network(front_end, host, headers, coding):
    client = TestClient(front_end, client=(host, 1))
    path = preloads(client)[0]
    response = client.get(path, headers=headers)
    assert response.headers.get("content-encoding") == coding
    assert response.content == (BUILD / path[1:]).read_bytes()


@pytest.mark.parametrize("path", ["/_stcore/health", "/account/oidc", "/favicon.png", "/static/js/none.js"])
def test_all_else_is_passed_on(front_end, path):
    assert TestClient(front_end).get(path).text == PASSED_ON
