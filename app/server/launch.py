"""Start the dashboard."""

import os
import threading
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from typing import Any

import streamlit as st
from starlette.middleware import Middleware

from app.server.account import account_routes
from app.server.front_end import FrontEnd
from app.server.guard import Guard
from app.session import deployment
from core.base.errors import InputError
from core.base.shortage import as_refusal
from core.base.source import MAX_BYTES
from core.registry import MODULES, analysis_named
from core.runs.access import Gate
from core.runs.library import Library

MAIN_SCRIPT = Path(__file__).parents[1] / "main.py"

STREAMLIT_OPTIONS: dict[str, Any] = {
    "browser.gatherUsageStats": False,
    "client.showErrorDetails": "none",
    "client.showErrorLinks": False,
    "client.toolbarMode": "minimal",
    "logger.hideWelcomeMessage": True,
    "logger.level": "warning",
    "runner.magicEnabled": False,
    "runner.postScriptGC": False,  # a full collection after each page cost more than the page
    "server.baseUrlPath": "",
    "server.enableAgentApi": False,
    "server.enableStaticServing": False,
    "server.fileWatcherType": "none",
    "server.headless": True,
    "server.maxUploadSize": MAX_BYTES // 2**20,
    "theme.base": "light",
    "theme.primaryColor": "#0B5C8E",
    "theme.textColor": "#17252F",
}


def launch(home: Path, gate: Gate, host: str, port: int | None, open_browser: bool) -> None:
    deployment.home, deployment.gate = home, gate
    for name in MODULES:  # import the studies now, so that the first visitor doesn't wait for it
        analysis_named(name)
    with suppress(InputError):  # the pages will say what is wrong
        Library(home).shelf(remembering=True)
    if gate.proxies:
        os.environ["FORWARDED_ALLOW_IPS"] = ",".join(gate.proxies)  # Uvicorn's setting, which Streamlit hides

    @asynccontextmanager
    async def lifespan(app: st.App) -> AsyncIterator[None]:
        link = _announce(home, gate, host)
        if open_browser:
            threading.Thread(target=webbrowser.open, args=(link,), daemon=True).start()
        yield

    app = st.App(
        MAIN_SCRIPT,
        lifespan=lifespan,
        routes=account_routes(gate),
        middleware=[Middleware(Guard, gate=gate), Middleware(FrontEnd)],
        on_script_error=_explain_on_page,
    )
    options = STREAMLIT_OPTIONS | {"server.address": host} | ({} if port is None else {"server.port": port})
    try:
        app.run(config=options)
    except OSError as error:
        raise InputError(f"The server can't listen on {host}: {error.strerror or error}.") from None
    except KeyboardInterrupt:
        pass


def _announce(home: Path, gate: Gate, host: str) -> str:
    """Print where the dashboard is, and return a scientist's link to it."""
    name = "localhost" if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
    link = (gate.public_url or f"http://{name}:{st.get_option('server.port')}") + "/"
    lines = [f"fishadvice is at {link}", f"Runs are saved in {home}"]
    if gate.shared:
        link += f"?token={gate.token}"
        lines += [
            "Visitors see published results only. Scientists sign in with this link, or its token:",
            link,
        ]
    print("\n".join(lines), flush=True)
    return link


def _explain_on_page(error: Exception) -> bool:
    """Streamlit has logged the traceback; the reader gets a sentence."""
    from app.widgets.text import notice

    if refusal := error if isinstance(error, InputError) else as_refusal(error):
        notice(str(refusal), "fail")
    else:
        notice(
            "A fault in fishadvice stopped this page. Nothing saved is lost; the server's log says more.",
            "fail",
        )
    return True
