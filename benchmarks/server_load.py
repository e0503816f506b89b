"""The server's own costs: a repeat visit, a what-if, a large Overview, and a full room during a fit.

Browsers would measure this machine's cores, so a visitor speaks Streamlit's protocol directly.
`python -m benchmarks.server_load [visits] [overview] [room]`
"""

import hashlib
import json
import os
import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import psutil
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

from benchmarks.browser import Server, dashboard
from benchmarks.dashboard import empty_page, publish_examples
from core.registry import analysis_named
from core.runs import disk
from core.runs.jobs import Jobs
from core.runs.library import Library

VISITORS = 100
REPEATS = 30
NO_COLLECTION = ("--runner.postScriptGC", "false")
PATIENCE = 300


def socket_to(server: Server) -> Any:
    address = f"ws://127.0.0.1:{server.port}/_stcore/stream"
    return connect(address, proxy=None, max_size=None, open_timeout=PATIENCE, ping_interval=None)


def ask(socket: Any, path: str) -> bool:
    """Whether the page came whole."""
    request, reply, drawn = BackMsg(), ForwardMsg(), []
    request.rerun_script.page_name, _, request.rerun_script.query_string = path.partition("?")
    socket.send(request.SerializeToString())
    while reply.WhichOneof("type") != "script_finished":
        reply = ForwardMsg.FromString(socket.recv(timeout=PATIENCE, decode=False))
        drawn.append(reply.delta.new_element)
    refused = any("fa-notice fail" in element.html.body for element in drawn)
    return (
        any(element.WhichOneof("type") in ("plotly_chart", "page_link") for element in drawn) and not refused
    )


def cpu_per_visit(server: Server, paths: Sequence[str]) -> float:
    """In milliseconds. Each visit is a new session; the first two warm the server."""
    process = psutil.Process(server.process_id)
    for at, path in enumerate(paths):
        if at == 2:
            start = sum(process.cpu_times()[:2])
        with socket_to(server) as socket:
            assert ask(socket, path), path
    return 1000 * (sum(process.cpu_times()[:2]) - start) / (len(paths) - 2)


def visits(home: Path) -> None:
    paths = publish_examples(home)
    with dashboard(home, "--shared") as ours, empty_page() as empty, empty_page(*NO_COLLECTION) as lean:
        plain, tuned = (cpu_per_visit(server, [""] * REPEATS) for server in (empty, lean))
        print(f"An empty page with one chart: {plain:.0f} ms of server CPU, or {tuned:.0f} with our settings")
        costs = {name: cpu_per_visit(ours, [path] * REPEATS) for name, path in paths.items()}
        for name, cost in costs.items():
            print(f"  {name}: {cost:.0f} ms, {cost / plain:.2f} times (target: 1.3), or {cost / tuned:.2f}")
        run = Library(home).load(paths["shrimp status"].partition("=")[2])
        question = analysis_named("shrimp status").what_ifs(run.result)[0]
        mark = hashlib.sha256(f"{run.id} {question.group} {question.title}".encode()).hexdigest()[:4]
        page = f"{paths['shrimp status']}&tab=What+if&catch-{mark}="
        redraw, moved = (
            cpu_per_visit(ours, [f"{page}{1 + step * at}" for at in range(REPEATS)]) for step in (0, 1)
        )
        print(f"A new what-if: {moved:.0f} ms, {moved / redraw:.2f} times a plain redraw (target: 1.5)")


def overview(home: Path) -> None:
    run_id = publish_examples(home / "source")["casal fit"].partition("=")[2]
    source, costs = home / "source" / "runs" / run_id, []
    publication = json.loads((source / "publication.json").read_bytes())
    for stocks in (10, 1000):
        library = home / str(stocks)
        for number in range(stocks):
            copy = shutil.copytree(source, library / "runs" / disk.new_id(), copy_function=os.link)
            disk.replace_json(copy / "publication.json", publication | {"stock": f"Stock {number}"})
        with dashboard(library, "--shared") as server:
            costs.append(cpu_per_visit(server, [""] * REPEATS))
    print(
        f"The Overview: {costs[0]:.0f} ms for 10 stocks, {costs[1] / costs[0]:.1f} times that for 1,000 "
        "(target: 3)"
    )


def room(home: Path) -> None:
    paths, jobs = list(publish_examples(home).values()), Jobs(home)
    job = jobs.submit("casal study", [], analysis_named("casal study").settings.checked(replicates=100_000))
    with dashboard(home, "--shared") as server, ExitStack() as sockets, ThreadPoolExecutor(VISITORS) as pool:
        sockets.callback(jobs.cancel, job)
        process = psutil.Process(server.process_id)
        cpu_per_visit(server, paths)
        while jobs.get(job).active and not jobs.get(job).fraction:
            time.sleep(0.5)
        before = process.memory_info().rss

        def visit(number: int) -> tuple[float, bool]:
            start = time.perf_counter()
            whole = ask(sockets.enter_context(socket_to(server)), paths[number % len(paths)])
            return time.perf_counter() - start, whole

        seconds, whole = zip(*pool.map(visit, range(VISITORS)), strict=True)
        each = (process.memory_info().rss - before) / VISITORS / 2**20
        errors = whole.count(False) + server.output.count("Traceback")
        print(f"{VISITORS} visitors at once: {errors} errors (target: 0), {each:.2f} MB each (target: 3)")
        print(
            f"  The median wait was {statistics.median(seconds):.1f} s, and the fit is {jobs.get(job).state}"
        )


if __name__ == "__main__":
    for part in sys.argv[1:] or ("visits", "overview", "room"):
        with tempfile.TemporaryDirectory() as folder:
            {"visits": visits, "overview": overview, "room": room}[part](Path(folder))
