"""Who counts as a scientist."""

import ipaddress
import os
import secrets
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from core.base.errors import InputError

SESSION_SECONDS = 12 * 3600
SHORTEST_TOKEN = 16
PROVIDER_VARIABLES = ("ISSUER", "CLIENT_ID", "CLIENT_SECRET", "ALLOW")


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"


@dataclass(frozen=True)
class Provider:
    """An OpenID Connect provider, and the e-mail addresses or subject ids that it may sign in."""

    issuer: str
    client_id: str
    client_secret: str = field(repr=False)
    allowed: frozenset[str]

    @classmethod
    def from_environment(cls) -> "Provider | None":
        values = {name: os.environ.get(f"FISHADVICE_OIDC_{name}", "").strip() for name in PROVIDER_VARIABLES}
        if not any(values.values()):
            return None
        if missing := [f"FISHADVICE_OIDC_{name}" for name, value in values.items() if not value]:
            raise InputError(f"Sign-in by OpenID Connect also needs {', '.join(missing)}.")
        allowed = frozenset(values["ALLOW"].replace(",", " ").split())
        return cls(values["ISSUER"].rstrip("/"), values["CLIENT_ID"], values["CLIENT_SECRET"], allowed)

    def admits(self, claims: Mapping[str, Any]) -> bool:
        """Some providers let a user type any address, so one counts only once it is verified."""
        addresses = {entry.lower() for entry in self.allowed if "@" in entry}
        if claims.get("email_verified") in (True, "true") and str(claims.get("email")).lower() in addresses:
            return True
        return "@" not in str(claims.get("sub")) and claims.get("sub") in self.allowed


class Gate:
    """Unless `shared`, everyone is a scientist. Sign-ins live in memory, so a restart ends them."""

    def __init__(self, *, shared: bool, token: str | None = None, provider: Provider | None = None) -> None:
        self.shared = shared
        self.token = token or secrets.token_hex(24)
        self.provider = provider
        self._expiries: dict[str, float] = {}

    @classmethod
    def from_environment(cls, *, shared: bool) -> "Gate":
        token = os.environ.get("FISHADVICE_TOKEN", "").strip()
        if token and len(token) < SHORTEST_TOKEN:
            raise InputError(f"FISHADVICE_TOKEN must have at least {SHORTEST_TOKEN} characters.")
        return cls(shared=shared, token=token, provider=Provider.from_environment())

    def is_scientist(self, session: str | None) -> bool:
        return not self.shared or self._expiries.get(session or "", 0) > time.time()

    def sign_in_with_token(self, token: str) -> str | None:
        """A new session, or None for a wrong token."""
        right = secrets.compare_digest(token.strip().encode(errors="replace"), self.token.encode())
        return self._open_session() if right else None

    def sign_in_with_claims(self, claims: Mapping[str, Any]) -> str | None:
        """A new session for an identity that the provider has vouched for, if it is on the allow-list."""
        return self._open_session() if self.provider and self.provider.admits(claims) else None

    def sign_out(self, session: str | None) -> None:
        self._expiries.pop(session or "", None)

    def _open_session(self) -> str:
        session = secrets.token_urlsafe(32)
        live = {name: expiry for name, expiry in self._expiries.items() if expiry > time.time()}
        self._expiries = live | {session: time.time() + SESSION_SECONDS}
        return session
