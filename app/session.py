"""The server's set-up, and the desk of the person looking at a page."""

from dataclasses import dataclass, field
from pathlib import Path

import streamlit as st

from core.runs.access import Gate
from core.runs.desk import Desk
from core.runs.disk import default_home


@dataclass
class Deployment:
    """Closed until `fishadvice serve` sets it up, so a server started any other way has visitors only."""

    home: Path = field(default_factory=default_home)
    gate: Gate = field(default_factory=lambda: Gate(shared=True))


deployment = Deployment()


def cookie_name() -> str:
    # Browsers share cookies between ports, and two servers on one host must not sign each other out.
    return f"fishadvice-{st.get_option('server.port')}"


def current_desk() -> Desk:
    session = st.context.cookies.get(cookie_name())
    return Desk(deployment.home, lambda: deployment.gate.is_scientist(session), deployment.gate.who(session))
