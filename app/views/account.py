"""Signing in and out. The forms post to `app.server.account`."""

from urllib.parse import unquote

import streamlit as st

from app.session import cookie_name, current_desk, deployment
from app.widgets import text

PROBLEMS = {
    "token": "That is not this server’s access token. It changes at each start, unless it has been fixed.",
    "provider": "Signing in through your organisation didn’t work. Try again; the server’s log says why.",
    "not-allowed": "Your account is not on this server’s list of scientists, or its address is unverified.",
}


def form(action: str, method: str, button: str, fields: str = "") -> None:
    st.html(
        f'<form class="fa-form" action="/account/{action}" method="{method}">'
        f"{fields}<button>{button}</button></form>"
    )


if current_desk().scientist:
    text.heading("You are signed in as a scientist", 1)
    form("sign-out", "post", "Sign out")
else:
    text.heading("Sign in as a scientist", 1)
    text.paragraph(
        "Published advice needs no sign-in. Scientists sign in to upload data, run studies and publish."
    )
    if problem := PROBLEMS.get(st.query_params.get("problem", "")):
        text.notice(problem, "fail")
        if refused := st.context.cookies.get(f"{cookie_name()}-refused"):
            text.paragraph(f"To be added, give the server’s operator this id: {unquote(refused)}")
    if deployment.gate.provider:
        form("oidc", "get", "Sign in through your organisation")
    form(
        "token",
        "post",
        "Sign in with the token",
        '<label for="token">Access token, printed when the server started</label>'
        '<input id="token" name="token" type="password" required>',
    )
