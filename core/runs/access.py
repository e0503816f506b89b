"""Who counts as a scientist."""

import ipaddress
import os
import re
import secrets
import time
from collections.abc import Mapping, Sequence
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
    """An OpenID Connect provider, and the e-mail addresses and ids that it may sign in."""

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

    @property
    def discovery(self) -> str:
        return f"{self.issuer}/.well-known/openid-configuration"

    def admits(self, claims: Mapping[str, Any]) -> bool:
        """Some providers let a user type any address, so one counts only once it is verified."""
        folded = {entry.lower() for entry in self.allowed}
        if any(name and name.lower() in folded for name in (_address(claims), _entra_id(claims))):
            return True
        return "@" not in str(claims.get("sub")) and claims.get("sub") in self.allowed


def identity(claims: Mapping[str, Any]) -> str:
    """What an operator must list to admit this person."""
    return _entra_id(claims) or _address(claims) or str(claims.get("sub"))


def with_user_info(token: Mapping[str, Any], user_info: Mapping[str, Any]) -> Mapping[str, Any]:
    """The ID token's claims, with a verified address from UserInfo. That must describe the same person."""
    if user_info.get("sub") != token.get("sub"):
        raise ValueError("UserInfo is about another subject than the ID token")
    return (
        {**token, "email": user_info["email"], "email_verified": True}
        if _address(user_info) and not _address(token)
        else token
    )


def _address(claims: Mapping[str, Any]) -> str:
    address = str(claims.get("email"))
    return address if claims.get("email_verified") in (True, "true") and "@" in address else ""


def _entra_id(claims: Mapping[str, Any]) -> str:
    """Microsoft Entra's `oid` is the same in every application, but unique only within its tenant."""
    return f"{claims['tid']}/{claims['oid']}" if claims.get("tid") and claims.get("oid") else ""


def _public_url(text: str) -> str | None:
    address = text.strip().rstrip("/")
    if address and not re.fullmatch(r"https?://[^/?#@\s]+", address):
        raise InputError(
            f"The public address must be like https://advice.example.org, with no path, not {text!r}."
        )
    return address or None


def _proxies(entries: Sequence[str]) -> tuple[str, ...]:
    try:
        return tuple(str(ipaddress.ip_network(entry, strict=False)) for entry in entries)
    except ValueError as error:
        raise InputError(
            f"A trusted proxy is an IP address or a network, such as 172.17.0.0/16: {error}."
        ) from None


@dataclass(kw_only=True)
class Gate:
    """Unless `shared`, everyone is a scientist. Sign-ins live in memory, so a restart ends them.

    `public_url` is where browsers reach the server. Forwarded headers count only from `proxies`.
    """

    shared: bool
    token: str = field(default_factory=lambda: secrets.token_hex(24), repr=False)
    provider: Provider | None = None
    public_url: str | None = None
    proxies: tuple[str, ...] = ()
    _sessions: dict[str, tuple[float, str]] = field(default_factory=dict, repr=False)

    @classmethod
    def from_environment(cls, *, shared: bool, public_url: str = "", proxies: Sequence[str] = ()) -> "Gate":
        token = os.environ.get("FISHADVICE_TOKEN", "").strip()
        if token and len(token) < SHORTEST_TOKEN:
            raise InputError(f"FISHADVICE_TOKEN must have at least {SHORTEST_TOKEN} characters.")
        address = _public_url(public_url or os.environ.get("FISHADVICE_PUBLIC_URL", ""))
        gate = cls(
            shared=shared or address is not None,
            provider=Provider.from_environment(),
            public_url=address,
            proxies=_proxies(
                proxies or os.environ.get("FISHADVICE_TRUSTED_PROXIES", "").replace(",", " ").split()
            ),
        )
        gate.token = token or gate.token
        return gate

    def who(self, session: str | None) -> str:
        """Empty where nobody has to sign in."""
        return self._sessions.get(session or "", (0, ""))[1]

    def is_scientist(self, session: str | None) -> bool:
        return not self.shared or self._sessions.get(session or "", (0, ""))[0] > time.time()

    def sign_in_with_token(self, token: str) -> str | None:
        """A new session, or None for a wrong token."""
        right = secrets.compare_digest(token.strip().encode(errors="replace"), self.token.encode())
        return self._open_session("a holder of the access token") if right else None

    def sign_in_with_claims(self, claims: Mapping[str, Any]) -> str | None:
        """A new session for an identity that the provider has vouched for, if it is on the allow-list."""
        return (
            self._open_session(identity(claims)) if self.provider and self.provider.admits(claims) else None
        )

    def sign_out(self, session: str | None) -> None:
        self._sessions.pop(session or "", None)

    def _open_session(self, who: str) -> str:
        session = secrets.token_urlsafe(32)
        live = {name: held for name, held in self._sessions.items() if held[0] > time.time()}
        self._sessions = live | {session: (time.time() + SESSION_SECONDS, who)}
        return session
