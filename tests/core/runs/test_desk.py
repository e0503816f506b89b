import time

import pytest

from core.base.errors import InputError
from core.runs.access import SESSION_SECONDS, Gate, Provider, identity, is_loopback, with_user_info
from core.runs.desk import NOT_PUBLISHED, Desk


@pytest.fixture
def visitor(home):
    return Desk(home, lambda: False)


def test_a_visitor_cannot_tell_a_draft_from_no_run(visitor, library, save, home):
    draft, deleted, damaged = save(), save(), save()
    library.publish(deleted.id)
    library.delete(deleted.id)
    (home / "runs" / damaged.id / "run.json").write_text("")
    assert visitor.runs() == []
    for run_id in (draft.id, deleted.id, damaged.id, "20260101-000000-abcdef"):
        with pytest.raises(InputError) as refusal:
            visitor.load(run_id)
        assert str(refusal.value) == NOT_PUBLISHED


def test_a_visitor_gets_no_uploaded_row_of_a_published_run(visitor, library, save, home):
    run = save()
    library.publish(run.id)
    whole = Desk(home, lambda: True).load(run.id)
    seen = visitor.load(run.id)
    assert (list(seen.result.tables), list(seen.result.arrays)) == (["monthly"], ["draws"])
    assert "scheduler" not in seen.settings
    assert list(whole.result.tables) == ["monthly", "animals"]


def test_withdrawing_takes_effect_at_once(visitor, library, save):
    run = save()
    library.publish(run.id)
    visitor.load(run.id)
    library.unpublish(run.id)
    with pytest.raises(InputError):
        visitor.load(run.id)


@pytest.mark.parametrize("part", ["library", "jobs"])
def test_signing_out_disarms_a_desk_in_use(home, part):
    gate = Gate(shared=True)
    session = gate.sign_in_with_token(gate.token)
    desk = Desk(home, lambda: gate.is_scientist(session))
    assert getattr(desk, part).home == home
    gate.sign_out(session)
    with pytest.raises(InputError, match="Only a scientist"):
        getattr(desk, part)


def test_only_the_token_signs_in_and_sessions_expire(monkeypatch):
    gate = Gate(shared=True)
    for wrong in ("", "é", gate.token[:-1], gate.token + "0"):
        assert gate.sign_in_with_token(wrong) is None
    assert not any(gate.is_scientist(session) for session in (None, "", gate.token))
    session = gate.sign_in_with_token(gate.token)
    assert gate.is_scientist(session)
    later = time.time() + SESSION_SECONDS + 1
    monkeypatch.setattr(time, "time", lambda: later)
    assert not gate.is_scientist(session)


@pytest.mark.parametrize(
    ("claims", "admitted"),
    [
        ({"sub": "1", "email": "ONE@example.org", "email_verified": True}, True),
        ({"sub": "1", "email": "one@example.org", "email_verified": False}, False),
        ({"sub": "1", "email": "one@example.org"}, False),
        ({"sub": "1", "email": "two@example.org", "email_verified": True}, False),
        ({"sub": "one@example.org"}, False),
        ({"sub": "1", "email": "subject-9", "email_verified": True}, False),
        ({"sub": "subject-9"}, True),
        ({"sub": "pairwise", "tid": "TENANT-1", "oid": "object-1"}, True),
        ({"sub": "pairwise", "tid": "tenant-2", "oid": "object-1"}, False),
        ({"sub": "pairwise", "oid": "subject-9"}, False),
        ({}, False),
    ],
)
def test_the_allow_list(claims, admitted):
    provider = Provider(
        "issuer", "id", "secret", frozenset({"one@example.org", "subject-9", "tenant-1/object-1"})
    )
    assert provider.admits(claims) is admitted


def test_half_a_configuration_is_refused(monkeypatch):
    monkeypatch.setenv("FISHADVICE_OIDC_ISSUER", "http://127.0.0.1:1")
    with pytest.raises(InputError, match="FISHADVICE_OIDC_ALLOW"):
        Gate.from_environment(shared=True)
    monkeypatch.setenv("FISHADVICE_TOKEN", "short")
    with pytest.raises(InputError, match="at least 16"):
        Gate.from_environment(shared=True)


def test_which_hosts_are_this_machine_alone():
    assert all(map(is_loopback, ["127.0.0.1", "127.8.8.8", "::1", "[::1]", "LocalHost"]))
    assert not any(map(is_loopback, ["0.0.0.0", "::", "", "localhost.example.org"]))


def test_user_info_counts_only_for_the_same_subject_and_only_as_a_whole():
    token = {"sub": "1", "email": "typed@example.org"}
    assert (
        identity(with_user_info(token, {"sub": "1", "email": "a@example.org", "email_verified": True}))
        == "a@example.org"
    )
    assert identity(with_user_info(token, {"sub": "1", "email_verified": True})) == "1"
    assert identity(with_user_info(token, {"sub": "1", "tid": "t", "oid": "o"})) == "1"
    with pytest.raises(ValueError, match="another subject"):
        with_user_info(token, {"sub": "2", "email": "a@example.org", "email_verified": True})


@pytest.mark.parametrize(
    "given", [{"public_url": "https://example.org/advice"}, {"public_url": "example.org"}, {"proxies": ["*"]}]
)
def test_a_bad_public_address_or_proxy_is_refused(given):
    with pytest.raises(InputError, match=r"public address|trusted proxy"):
        Gate.from_environment(shared=True, **given)
