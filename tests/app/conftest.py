import os
import re
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright
from streamlit.testing.v1 import AppTest

import app
from app.session import deployment
from benchmarks.browser import CHROMIUM_FLAGS, find_chromium
from core.registry import analysis_named
from core.runs import disk
from core.runs.access import Gate
from core.runs.examples import example_id
from core.runs.library import Library

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    chromium = find_chromium()
    if chromium is None:
        if os.environ.get("CI"):
            pytest.fail("CI must have Chromium")
        pytest.skip("no Chromium was found; install it, or name it in CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)


@pytest.fixture
def visit(browser):
    """Opens an address as a new person. Nothing may be asked of the internet, and no page may break."""
    contexts, outside, faults = [], [], []

    def visit(url, width=1280, height=800):
        context = browser.new_context(viewport={"width": width, "height": height}, ignore_https_errors=True)
        context.set_default_timeout(60_000)
        context.on("request", note)
        contexts.append(context)
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.goto(url)
        return page

    def note(request):
        # The mock provider's own page wants a stylesheet.
        if (
            not re.match(r"https?://127.0.0.1|data:|blob:", request.url)
            and "/oauth2/" not in request.frame.url
        ):
            outside.append(request.url)

    yield visit
    for context in contexts:
        faults += [page.url for page in context.pages if page.get_by_text("A fault in fishadvice").count()]
        context.close()
    assert not outside and not faults


@pytest.fixture(scope="session")
def copy_example():
    """Saves a copy of an example as a draft, with changes to its result."""

    def copy(home, analysis, **changes):
        library, example = Library(home), example_id(analysis)
        run = library.load(example)
        run = replace(run, id=disk.new_id(), created=disk.now(), result=replace(run.result, **changes))
        library.save(run, library.sources(example))
        return run

    return copy


@pytest.fixture(scope="session")
def answer_of():
    return lambda run: analysis_named(run.result.analysis).answer(run.result)


@pytest.fixture(autouse=True)
def main_module(monkeypatch):
    """AppTest leaves its script as `__main__`, which a later test's worker processes would try to run."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])


@pytest.fixture
def open_page(home, monkeypatch):
    """Draws a page without a browser."""

    def open_page(page_name, *, shared=False, state=None, **query):
        monkeypatch.setattr(deployment, "home", home)
        monkeypatch.setattr(deployment, "gate", Gate(shared=shared))
        page = AppTest.from_file(Path(app.__file__).with_name("main.py"), default_timeout=120)
        page.run()
        page.switch_page(f"views/{page_name}.py")
        page.query_params.update(query)
        for key, value in (state or {}).items():
            page.session_state[key] = value
        page.run()
        assert not page.exception
        return page

    return open_page
