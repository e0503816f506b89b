"""A saved result's load time, beside an empty Streamlit page with one chart."""

import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from benchmarks.browser import CHROMIUM_FLAGS, Server, dashboard, find_chromium, serving
from core.runs import disk
from core.runs.examples import example_id
from core.runs.library import Library

ANALYSES = ("moult", "shrimp forecast", "shrimp status", "casal study")
REPEATS = 5
PATIENCE = 240_000  # milliseconds
CHART = ".js-plotly-plot .main-svg"
EMPTY_PAGE = 'import streamlit as st\nst.plotly_chart({"data": [{"x": [1, 2, 3], "y": [2, 1, 3]}]})\n'
STREAMLIT = [
    sys.executable,
    "-m",
    "streamlit",
    "run",
    "--server.address",
    "127.0.0.1",
    "--server.headless",
    "true",
]
ALL_DRAWN = f"""() => document.querySelector('[data-test-script-state="notRunning"]')
    && !document.querySelector('[data-testid="stSkeleton"]')
    && document.querySelector('{CHART}')
    && [...document.querySelectorAll('.stPlotlyChart')].every(chart => chart.querySelector('.main-svg'))"""


def publish_examples(home: Path) -> dict[str, str]:
    """The address of a published copy of each example."""
    library, paths = Library(home), {}
    for name in ANALYSES:
        run = replace(library.load(example_id(name)), id=disk.new_id())
        library.save(run, library.sources(example_id(name)))
        library.publish(run.id, stock=name, totals="public", override=True)
        paths[name] = f"{run.result.study}?run={run.id}"
    return paths


def load_seconds(browser: Browser, url: str) -> float:
    """From a cold browser cache until every chart on the page is drawn."""
    with browser.new_context() as context:
        page = context.new_page()
        start = time.perf_counter()
        page.goto(url)
        page.wait_for_function(ALL_DRAWN, timeout=PATIENCE)
        return time.perf_counter() - start


def compare_loads(browser: Browser, ours: Server, empty: Server, paths: dict[str, str]) -> None:
    """The targets are 1.3 for visitors, and 1.5 for scientists."""
    token = ours.output.partition("?token=")[2].strip()
    urls = {"empty page": empty.url}
    for name, path in paths.items():
        urls |= {
            f"{name}, visitor": f"{ours.url}/{path}",
            f"{name}, scientist": f"{ours.url}/{path}&token={token}",
        }
    rounds = [{name: load_seconds(browser, url) for name, url in urls.items()} for _ in range(REPEATS + 1)]
    medians = {name: statistics.median(times[name] for times in rounds[1:]) for name in urls}
    for name, seconds in medians.items():
        print(f"{name:<27} {seconds:5.2f} s  {seconds / medians['empty page']:4.2f} times")


@contextmanager
def empty_page(*options: str) -> Iterator[Server]:
    with tempfile.TemporaryDirectory() as folder:
        (script := Path(folder) / "empty.py").write_text(EMPTY_PAGE)
        with serving(
            [*STREAMLIT, "--browser.gatherUsageStats", "false", *options, str(script), "--server.port"]
        ) as server:
            yield server


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        paths = publish_examples(Path(folder))
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=CHROMIUM_FLAGS)
        with dashboard(Path(folder), "--shared") as ours, empty_page() as empty:
            compare_loads(browser, ours, empty, paths)


if __name__ == "__main__":
    main()
