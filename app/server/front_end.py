"""Streamlit's front end, served from memory, compressed, and asked for before the page needs it."""

import gzip
import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import streamlit
from starlette.concurrency import run_in_threadpool
from starlette.requests import HTTPConnection
from starlette.responses import HTMLResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from core.runs.access import is_loopback

BUILD = Path(streamlit.__file__).parent / "static"
SCRIPTS = "/static/js/"
PAGE = re.compile(r"/[a-z]*")
# Streamlit fetches a widget's script only when the server first sends that widget. Every result has these.
WIDGETS = ("Html", "PlotlyChart", "Selectbox", "ButtonGroup", "PageLink", "Button", "DownloadButton")
# Else Streamlit first looks for its server under the page's own path.
BACK_END = "<script>window.__streamlit = {BACKEND_BASE_URL: location.origin}</script>"
IMPORT = re.compile(rb'(?:from|import)"\./([\w.-]+\.js)"')
FOR_A_YEAR = {"Cache-Control": "public, immutable, max-age=31536000", "Vary": "Accept-Encoding"}


class FrontEnd:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._scripts = {path.name: path for path in (BUILD / "static" / "js").glob("*.js")}
        self._page = _with_preloads((BUILD / "index.html").read_text(encoding="utf-8"), self._scripts)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        reading = scope["type"] == "http" and scope["method"] == "GET"
        answer = await self._answer(HTTPConnection(scope)) if reading else None
        await (answer or self._app)(scope, receive, send)

    async def _answer(self, request: HTTPConnection) -> Response | None:
        path = request.scope["path"]
        if PAGE.fullmatch(path):
            return HTMLResponse(self._page, headers={"Cache-Control": "no-cache"})
        script = self._scripts.get(path.removeprefix(SCRIPTS))
        if script is None:
            return None
        if _gains_by_compression(request):
            content, coding = await run_in_threadpool(_compressed, script), {"Content-Encoding": "gzip"}
        else:
            content, coding = _content(script), {}
        return Response(content, headers=FOR_A_YEAR | coding, media_type="text/javascript")


def _gains_by_compression(request: HTTPConnection) -> bool:
    """A browser on the server's own machine would only lose the time to unpack."""
    local = request.client and is_loopback(request.client.host) and "x-forwarded-for" not in request.headers
    return "gzip" in request.headers.get("accept-encoding", "") and not local


@cache
def _content(script: Path) -> bytes:
    return script.read_bytes()


@cache
def _compressed(script: Path) -> bytes:
    return gzip.compress(script.read_bytes(), 6)


def _with_preloads(page: str, scripts: Mapping[str, Path]) -> str:
    widgets = [name for name in scripts if name.partition(".")[0] in WIDGETS]
    needed = list(widgets)
    for name in needed:  # grows by what each script imports
        imported = dict.fromkeys(found.decode() for found in IMPORT.findall(_content(scripts[name])))
        needed += [each for each in imported if each in scripts and each not in needed and each not in page]
    links = [f'<link rel="modulepreload" crossorigin href=".{SCRIPTS}{name}">' for name in needed]
    return page.replace("</head>", "\n".join([*links, BACK_END, "</head>"]), 1)
