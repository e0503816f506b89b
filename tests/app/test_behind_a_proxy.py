"""Sign-in through a real nginx with TLS, whose requests come from another address, as they do with Docker."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import httpx
import pytest
from playwright.sync_api import expect

from benchmarks.browser import dashboard, free_port, serving
from core.runs import journal

PROXY = "127.0.0.2"
MANUAL = re.search(
    r"```nginx\n(.*?)```", (Path(__file__).parents[2] / "docs/server.md").read_text(), re.DOTALL
)[1]
PEOPLE = {
    "by-address": {"email": "one@example.org", "email_verified": True},
    "entra-listed": {"tid": "tenant-1", "oid": "object-1", "email": "two@example.org"},
    "entra-other": {"tid": "tenant-2", "oid": "object-1"},
}


@contextmanager
def nginx(folder, port, upstream):
    """With the manual's own configuration."""
    program = shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")
    if not program or not shutil.which("openssl") or sys.platform != "linux":
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs Linux, nginx and openssl")
    certificate = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -keyout key.pem -out cert.pem"
    subprocess.run(certificate.split(), cwd=folder, check=True, capture_output=True)
    location = MANUAL.replace("127.0.0.1:8501;", f"127.0.0.1:{upstream}; proxy_bind {PROXY};")
    paths = "".join(
        f"{kind}_temp_path {folder};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/pid; events {{}} http "
        f"{{ access_log off; {paths} server {{"
        f"listen 127.0.0.1:{port} ssl; ssl_certificate cert.pem; ssl_certificate_key key.pem; "
        f"{location} }} }}"
    )
    with serving([program, "-e", "stderr", "-c", str(folder / "nginx.conf")], port=port) as proxy:
        yield f"https://127.0.0.1:{proxy.port}"


pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def provider():
    with serving([sys.executable, "-m", "oidc_provider_mock", "--port"]) as server:
        for subject, claims in PEOPLE.items():
            httpx.put(f"{server.url}/users/{subject}", json=claims, trust_env=False).raise_for_status()
        yield {
            "FISHADVICE_OIDC_ISSUER": server.url,
            "FISHADVICE_OIDC_CLIENT_ID": "fishadvice",
            "FISHADVICE_OIDC_CLIENT_SECRET": "for-tests",
            "FISHADVICE_OIDC_ALLOW": "one@example.org,tenant-1/object-1",
        }


def sign_in(visit, url, subject):
    page = visit(f"{url}/account")
    page.get_by_role("button", name="Sign in through your organisation").click()
    page.locator("input[name=sub]").first.fill(subject)
    page.keyboard.press("Enter")
    return page


def test_people_sign_in_at_the_public_address_and_the_journal_names_them(
    provider, visit, tmp_path, home, copy_example
):
    port, run = free_port(), copy_example(home, "moult validate")
    with (
        dashboard(home, "--public-url", f"https://127.0.0.1:{port}", variables=provider) as server,
        nginx(tmp_path, port, server.port) as url,
    ):
        refused = sign_in(visit, url, "entra-other")
        expect(refused.get_by_text("this id: tenant-2/object-1")).to_be_visible()
        expect(sign_in(visit, url, "by-address").get_by_text("Sign out").first).to_be_visible()
        page = sign_in(visit, url, "entra-listed")
        expect(page.get_by_text("Sign out").first).to_be_visible()
        assert all(
            cookie["secure"] for cookie in page.context.cookies() if cookie["name"].startswith("fishadvice")
        )
        page.goto(f"{url}/moult?run={run.id}")
        page.get_by_role("button", name="More").click()
        page.get_by_role("menuitem", name="Delete").click()
        page.get_by_role("button", name="Move to the trash").click()
        expect(page.get_by_text("is in the library’s trash")).to_be_visible()
    assert [entry["who"] for entry in journal.entries(home)] == ["tenant-1/object-1"]


def test_forwarded_headers_count_only_from_a_stated_proxy(provider, tmp_path, home):
    with (
        dashboard(home, "--shared", "--trusted-proxy", PROXY, variables=provider) as server,
        nginx(tmp_path, free_port(), server.port) as url,
        httpx.Client(verify=False, trust_env=False, headers={"X-Forwarded-Proto": "https"}) as client,
    ):
        for address in (url, server.url):
            sent_to = httpx.URL(client.get(f"{address}/account/oidc").headers["location"])
            assert sent_to.params["redirect_uri"] == f"{address}/account/oidc/callback"
