"""Real servers on loopback and real Chromium, for the browser tests and the dashboard's benchmark."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from playwright.sync_api import Page

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
# These keep Chromium off the network, as in a council room.
CHROMIUM_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
START_SECONDS = 120


@dataclass(frozen=True)
class Server:
    port: int
    log: Path
    process_id: int = 0

    @property
    def url(self) -> str:
        return f"http://127.0.0.1:{self.port}"

    @property
    def output(self) -> str:
        return self.log.read_text(errors="replace")


def find_chromium() -> str | None:
    return os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, BROWSERS)), None)


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


@contextmanager
def dashboard(home: Path, *flags: str, variables: Mapping[str, str] | None = None) -> Iterator[Server]:
    command = [sys.executable, "-P", "-m", "core.cli", "serve", *flags, "--port"]
    with serving(command, {"FISHADVICE_HOME": str(home), **(variables or {})}) as server:
        yield server


@contextmanager
def serving(
    command: Sequence[str], variables: Mapping[str, str] | None = None, port: int | None = None
) -> Iterator[Server]:
    """Run `command` until the block ends. Unless it has a `port` already, a free one is its last argument."""
    if port is None:
        port = free_port()
        command = [*command, str(port)]
    with tempfile.TemporaryDirectory() as folder:
        server = Server(port, Path(folder) / "log.txt")
        with server.log.open("wb") as log:
            environment = {**os.environ, **(variables or {})}
            process = subprocess.Popen(command, stdout=log, stderr=log, env=environment, cwd=folder)
        try:
            _wait_until_listening(server, process)
            yield replace(server, process_id=process.pid)
        finally:
            process.kill()
            process.wait()


def _wait_until_listening(server: Server, process: "subprocess.Popen[bytes]") -> None:
    deadline = time.monotonic() + START_SECONDS
    while process.poll() is None and time.monotonic() < deadline:
        with socket.socket() as client:
            if client.connect_ex(("127.0.0.1", server.port)) == 0:
                return
        time.sleep(0.1)
    raise RuntimeError(f"The server did not start:\n{server.output}")


def settle(page: "Page") -> None:
    """Wait until a page has drawn something, and Streamlit has finished its run."""
    page.wait_for_selector(".fa")
    page.wait_for_timeout(300)
    page.wait_for_selector('[data-test-script-state="notRunning"]')
    page.wait_for_function("!document.querySelector('[data-testid=stSkeleton]')")
