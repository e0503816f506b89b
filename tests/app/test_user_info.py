"""The callback, against a provider that gives the address only from UserInfo."""

import pytest
from authlib.integrations.starlette_client import StarletteOAuth2App
from starlette.applications import Starlette
from starlette.testclient import TestClient

from app.server.account import CALLBACK, account_routes
from core.runs.access import Gate, Provider

ADDRESS = {"email": "one@example.org", "email_verified": True}


@pytest.mark.parametrize(
    ("user_info", "sent_to"),
    [
        ({"sub": "1", **ADDRESS}, "/"),
        ({"sub": "2", **ADDRESS}, "/account?problem=provider"),
        (None, "/account?problem=not-allowed"),
    ],
)
def test_user_info_admits_only_the_subject_of_the_id_token(monkeypatch, user_info, sent_to):
    async def token(self, request):
        return {"userinfo": {"sub": "1"}}

    async def about(self, token):
        return dict(user_info)

    monkeypatch.setattr(StarletteOAuth2App, "authorize_access_token", token)
    monkeypatch.setattr(StarletteOAuth2App, "userinfo", about)
    gate = Gate(
        shared=True, provider=Provider("http://127.0.0.1:1", "id", "secret", frozenset({"one@example.org"}))
    )
    reply = TestClient(Starlette(routes=account_routes(gate)), follow_redirects=False).get(CALLBACK)
    assert reply.headers["location"] == sent_to
