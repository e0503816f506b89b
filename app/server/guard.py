"""What a request may do before any page runs."""

from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from app.server.account import sign_in_by_link
from app.session import cookie_name
from core.runs.access import Gate, is_loopback
from core.runs.desk import SCIENTISTS_ONLY

# Streamlit serves a download to whoever has its link. Those made for visitors carry this mark in their
# media type, and a visitor gets no other.
PUBLIC_MARK = "; audience=public"

LOCAL_ONLY = (
    "This server is for its own machine only. To reach it by name or through a proxy, start it with --shared."
)
FOREIGN = "This request came from another site. A proxy must pass the Host header on unchanged."


class Guard:
    def __init__(self, app: ASGIApp, gate: Gate) -> None:
        self._app = app
        self._gate = gate

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] not in ("http", "websocket"):
            await self._app(scope, receive, send)
            return
        request = HTTPConnection(scope)
        visitor = not self._gate.is_scientist(request.cookies.get(cookie_name()))
        if reason := self._refusal(request, visitor):
            refusal = PlainTextResponse(reason, 403) if scope["type"] == "http" else WebSocketClose(1008)
            await refusal(scope, receive, send)
        elif scope["type"] == "http" and "token" in request.query_params:
            await sign_in_by_link(self._gate, request)(scope, receive, send)
        elif visitor and scope["path"].startswith("/media/"):
            await self._app(scope, receive, _public_only(scope, receive, send))
        else:
            await self._app(scope, receive, send)

    def _refusal(self, request: HTTPConnection, visitor: bool) -> str | None:
        host, origin = request.headers.get("host", ""), request.headers.get("origin")
        # With no sign-in, a foreign name is another site rebinding its DNS to us, or a proxy letting all in.
        if not self._gate.shared and ("x-forwarded-for" in request.headers or not _names_loopback(host)):
            return LOCAL_ONLY
        if origin not in (None, self._gate.public_url) and str(origin).partition("://")[2] != host:
            return FOREIGN
        if visitor and request.scope["path"].startswith(("/_stcore/upload_file", "/_stcore/metrics")):
            return SCIENTISTS_ONLY
        return None


def _names_loopback(host: str) -> bool:
    try:
        return is_loopback(urlsplit(f"//{host}").hostname or "")
    except ValueError:
        return False


def _public_only(scope: Scope, receive: Receive, send: Send) -> Send:
    allowed = False

    async def filtered(message: Message) -> None:
        nonlocal allowed
        if message["type"] == "http.response.start":
            allowed = PUBLIC_MARK in Headers(raw=message["headers"]).get("content-type", "")
            if not allowed:
                await PlainTextResponse(SCIENTISTS_ONLY, 403)(scope, receive, send)
        if allowed:
            await send(message)

    return filtered
