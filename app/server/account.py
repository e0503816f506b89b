"""Signing in and out. These are plain routes, since a Streamlit page can't set a cookie."""

import logging
from typing import Any
from urllib.parse import parse_qs, quote

from starlette.requests import HTTPConnection, Request
from starlette.responses import RedirectResponse, Response
from starlette.routing import Route

from app.session import cookie_name
from core.runs.access import SESSION_SECONDS, Gate, Provider, identity, with_user_info

LONGEST_FORM = 4096
CALLBACK = "/account/oidc/callback"

_log = logging.getLogger(__name__)


def account_routes(gate: Gate) -> list[Route]:
    async def with_token(request: Request) -> Response:
        body = b""
        async for chunk in request.stream():
            body += chunk
            if len(body) > LONGEST_FORM:
                return _turned_away("token")
        token = parse_qs(body.decode(errors="replace")).get("token", [""])[0]
        return _signed_in(gate, request, gate.sign_in_with_token(token), "token")

    async def sign_out(request: Request) -> Response:
        gate.sign_out(request.cookies.get(cookie_name()))
        response = RedirectResponse("/", 303)
        response.delete_cookie(cookie_name())
        return response

    return [
        Route("/account/token", with_token, methods=["POST"]),
        Route("/account/sign-out", sign_out, methods=["POST"]),
        *(_provider_routes(gate, gate.provider) if gate.provider else []),
    ]


def sign_in_by_link(gate: Gate, request: HTTPConnection) -> Response:
    """Trade the token in a link for a cookie, so that the address bar holds a link that is safe to mail."""
    query = request.url.remove_query_params("token").query
    target = "/" + quote(request.scope["path"].lstrip("/")) + (f"?{query}" if query else "")
    if not gate.shared:
        return RedirectResponse(target, 303)
    return _signed_in(gate, request, gate.sign_in_with_token(request.query_params["token"]), "token", target)


def _provider_routes(gate: Gate, provider: Provider) -> list[Route]:
    from authlib.integrations.starlette_client import OAuth

    client = OAuth().register(
        "provider",
        client_id=provider.client_id,
        client_secret=provider.client_secret,
        server_metadata_url=provider.discovery,
        # Entra sends `oid` only with the profile.
        client_kwargs={"scope": "openid email profile", "code_challenge_method": "S256"},
    )

    # Authlib, its HTTP client and its token library each raise their own errors, and all mean "no".
    async def start(request: Request) -> Response:
        callback = f"{gate.public_url}{CALLBACK}" if gate.public_url else str(request.url_for("finish"))
        try:
            redirect: Response = await client.authorize_redirect(request, callback)
        except Exception as error:
            _log.warning("The sign-in provider could not be reached: %r", error)
            return _turned_away("provider")
        return redirect

    async def user_info(token: Any) -> Any:
        """None where the provider has no such endpoint, or it is down; the ID token then stands alone."""
        try:
            return await client.userinfo(token=token)
        except Exception as error:
            _log.warning("The provider's UserInfo gave no answer: %r", error)
            return None

    async def finish(request: Request) -> Response:
        try:
            token = await client.authorize_access_token(request)
            claims = token["userinfo"]  # Authlib's name for the claims of the ID token, which it has verified
            if (about := await user_info(token)) is not None:
                claims = with_user_info(claims, about)
        except Exception as error:
            _log.warning("A sign-in through the provider failed: %r", error)
            return _turned_away("provider")
        session = gate.sign_in_with_claims(claims)
        response = _signed_in(gate, request, session, "not-allowed")
        if session is None:  # by a cookie, since a link could make someone pass on another person's id
            response.set_cookie(
                f"{cookie_name()}-refused", quote(identity(claims), safe=""), 600, httponly=True
            )
        return response

    return [Route("/account/oidc", start), Route(CALLBACK, finish)]


def _signed_in(
    gate: Gate, request: HTTPConnection, session: str | None, problem: str, target: str = "/"
) -> Response:
    if session is None:
        return _turned_away(problem)
    response = RedirectResponse(target, 303)
    secure = request.url.scheme == "https" or (gate.public_url or "").startswith("https:")
    response.set_cookie(cookie_name(), session, max_age=SESSION_SECONDS, httponly=True, secure=secure)
    return response


def _turned_away(problem: str) -> Response:
    return RedirectResponse(f"/account?problem={problem}", 303)
