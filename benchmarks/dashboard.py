"""Load times: a saved result beside an empty page with one chart, and 100 stocks beside ten."""

import json
import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, sync_playwright

from benchmarks.browser import CHROMIUM_FLAGS, Server, dashboard, find_chromium, serving
from core.base.answer import State
from core.runs import disk
from core.runs.examples import example_id
from core.runs.library import Library
from core.runs.record import installed_versions
from core.runs.storage import MANIFEST, PUBLICATION

ANALYSES = ("moult", "shrimp forecast", "shrimp status", "casal fit")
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


def publish_stocks(home: Path, stocks: int) -> dict[str, State]:
    """Copies of one example, each listed with a made-up standing of its own. Gives each one's state."""
    library, rng, states = Library(home), np.random.default_rng(1), {}
    example, sources = library.load(example_id("casal fit")), library.sources(example_id("casal fit"))
    library.save(first := replace(example, id=disk.new_id(), versions=installed_versions()), sources)
    library.publish(first.id, stock="Stock 1", totals="public", override=True)
    for number in range(1, stocks + 1):
        folder = home / "runs" / (first.id if number == 1 else disk.new_id())
        if number > 1:
            shutil.copytree(home / "runs" / first.id, folder)
        manifest, publication = (json.loads((folder / name).read_text()) for name in (MANIFEST, PUBLICATION))
        size, fishing = rng.lognormal(0, 0.5, 2)
        verdict = (
            ("Overfished", State.BAD)
            if size < 0.6
            else ("Overfishing", State.POOR)
            if fishing > 1
            else ("Healthy", State.GOOD)
        )
        manifest["glance"] |= {"trend": np.linspace(1.5, size, 30).tolist(), "f_ratio": fishing}
        manifest["glance"]["answer"]["verdict"] |= {"label": verdict[0], "state": verdict[1]}
        manifest["glance"]["answer"]["advice"] = f"{1000 * size:,.0f} t in 2027"
        disk.replace_json(folder / MANIFEST, manifest)
        disk.replace_json(
            folder / PUBLICATION, publication | dict.fromkeys(("stock", "title"), f"Stock {number}")
        )
        states[f"Stock {number}"] = verdict[1]
    return states


def load_seconds(browser: Browser, url: str) -> float:
    """From a cold browser cache until every chart on the page is drawn."""
    with browser.new_context() as context:
        page = context.new_page()
        start = time.perf_counter()
        page.goto(url)
        page.wait_for_function(ALL_DRAWN, timeout=PATIENCE)
        return time.perf_counter() - start


def compare_loads(browser: Browser, ours: Server, empty: Server, paths: dict[str, str]) -> None:
    """The target is 1.3."""
    token = ours.output.partition("?token=")[2].strip()
    urls = {"empty page": empty.url}
    for name, path in paths.items():
        urls |= {
            f"{name}, visitor": f"{ours.url}/{path}",
            f"{name}, scientist": f"{ours.url}/{path}&token={token}",
        }
    print_ratios(browser, urls)


def print_ratios(browser: Browser, urls: dict[str, str]) -> None:
    """Each address's median, and its ratio to the first's. They take turns, after a round to warm up."""
    rounds = [{name: load_seconds(browser, url) for name, url in urls.items()} for _ in range(REPEATS + 1)]
    medians = {name: statistics.median(times[name] for times in rounds[1:]) for name in urls}
    for name, seconds in medians.items():
        print(f"{name:<27} {seconds:5.2f} s  {seconds / next(iter(medians.values())):4.2f} times", flush=True)


def compare_overviews(browser: Browser, folder: Path) -> None:
    """The target is 2."""
    for stocks in (10, 100):
        publish_stocks(folder / str(stocks), stocks)
    with dashboard(folder / "10", "--shared") as ten, dashboard(folder / "100", "--shared") as hundred:
        print_ratios(browser, {"Overview of 10 stocks": ten.url, "Overview of 100 stocks": hundred.url})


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
        compare_overviews(browser, Path(folder))


if __name__ == "__main__":
    main()
