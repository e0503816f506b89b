"""A saved result's load time, beside an empty Streamlit page with one chart; and 20 visitors at once."""

import statistics
import sys
import tempfile
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

from benchmarks.browser import CHROMIUM_FLAGS, Server, dashboard, find_chromium, serving
from core.registry import analysis_named
from core.runs import disk
from core.runs.examples import example_id
from core.runs.jobs import Jobs
from core.runs.library import Library

ANALYSES = ("moult", "shrimp forecast", "shrimp status", "casal study")
REPEATS = 3
VISITORS = 20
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
        library.publish(run.id, override=True)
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
        print(f"{name:<27} {seconds:5.2f} s  {seconds / medians['empty page']:4.2f} times (target: 2)")


def visit(ours: Server, paths: Iterable[str]) -> list[tuple[float, bool]]:
    """Each page's time, and whether it came whole. Twenty browsers would measure this machine's cores, so a
    visitor speaks Streamlit's protocol directly."""
    outcomes = []
    with connect(f"ws://127.0.0.1:{ours.port}/_stcore/stream", proxy=None, max_size=None) as socket:
        for path in paths:
            request, reply, drawn = BackMsg(), ForwardMsg(), []
            request.rerun_script.page_name, _, request.rerun_script.query_string = path.partition("?")
            start = time.perf_counter()
            socket.send(request.SerializeToString())
            while reply.WhichOneof("type") != "script_finished":
                reply = ForwardMsg.FromString(socket.recv(timeout=PATIENCE / 1000, decode=False))
                drawn.append(reply.delta.new_element)
            kinds = {element.WhichOneof("type") for element in drawn}
            refused = any("fa-notice fail" in element.html.body for element in drawn)
            outcomes.append((time.perf_counter() - start, "plotly_chart" in kinds and not refused))
    return outcomes


def crowd(ours: Server, home: Path, paths: dict[str, str]) -> None:
    jobs = Jobs(home)
    job = jobs.submit("casal study", [], analysis_named("casal study").settings.checked(replicates=100_000))
    try:
        while jobs.get(job).active and not jobs.get(job).fraction:
            time.sleep(0.5)
        with ThreadPoolExecutor(VISITORS) as pool:
            visits = [pool.submit(visit, ours, paths.values()) for _ in range(VISITORS)]
        seconds, whole = zip(*(outcome for one in visits for outcome in one.result()), strict=True)
        errors = whole.count(False) + ours.output.count("Traceback")
        print(f"{VISITORS} visitors at once, {len(whole)} pages: {errors} errors (target: 0)")
        print(
            f"A page took {statistics.median(seconds):.1f} s (median), and the fit is {jobs.get(job).state}"
        )
    finally:
        jobs.cancel(job)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        home, script = Path(folder) / "home", Path(folder) / "empty.py"
        script.write_text(EMPTY_PAGE)
        paths = publish_examples(home)
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=CHROMIUM_FLAGS)
        baseline = [*STREAMLIT, "--browser.gatherUsageStats", "false", str(script), "--server.port"]
        with dashboard(home, "--shared") as ours, serving(baseline) as empty:
            compare_loads(browser, ours, empty, paths)
            crowd(ours, home, paths)


if __name__ == "__main__":
    main()
