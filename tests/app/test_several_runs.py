"""An assessment made elsewhere, varied, compared and combined in a real browser."""

import re

import pytest
from playwright.sync_api import expect

from benchmarks.browser import dashboard, settle
from core.registry import analysis_named
from core.runs.library import Library

pytestmark = pytest.mark.slow


def press(page, name):
    page.get_by_role("button", name=re.compile(rf"(^| ){name}$")).click()


def test_variants_leave_the_page_where_it_is_and_can_be_combined(home, visit):
    library = Library(home)
    base = library.execute("assessment", *analysis_named("assessment").example())
    with dashboard(home) as server:
        page = visit(f"{server.url}/assessment?run={base.id}")
        page.get_by_role("button", name="More").click()
        page.get_by_text("Try other assumptions").click()
        variants = "cautious: --p-star 0.2\nlower: --fmsy 0.1\nlate: --advice-year 1900"
        page.get_by_role("textbox", name="Variants").fill(variants)
        page.keyboard.press("Control+Enter")
        settle(page)
        press(page, "Run the variants")
        expect(page.get_by_role("button", name="Retry")).to_be_visible()
        expect(page.get_by_role("link", name="has finished: open it")).to_have_count(2)
        settle(page)
        assert base.id in page.url
        page.get_by_role("button", name="More").click()
        page.get_by_text("Compare with its variants", exact=True).click()
        press(page, "Combine these runs")
        expect(page.get_by_role("heading", name="New run")).to_be_visible()
        settle(page)
        press(page, "Run")
        expect(page.get_by_text("Draft", exact=True)).to_be_visible()
    (combined,) = (run for run in library.shelf().runs if run.analysis == "combine")
    assert set(library.load(combined.id).result.tables["runs"]["label"]) == {"base", "cautious", "lower"}
