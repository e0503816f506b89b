"""`fishadvice serve`: the dashboard."""

from collections.abc import Callable
from importlib.metadata import entry_points

import click

from core.base.errors import InputError
from core.runs.access import Gate, is_loopback
from core.runs.disk import default_home


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port", type=click.IntRange(0, 65535), help="The port; 8501, or the next free one, by default."
)
@click.option("--shared", is_flag=True, help="Show visitors published results only; scientists sign in.")
@click.option("--open", "open_browser", is_flag=True, help="Open the dashboard in a browser.")
@click.option(
    "--public-url", default="", help="The address at which browsers reach a proxy in front; implies --shared."
)
@click.option(
    "--trusted-proxy",
    "proxies",
    multiple=True,
    help="An address or network whose forwarded headers count; 127.0.0.1 by default. May be repeated.",
)
def serve(
    host: str, port: int | None, shared: bool, open_browser: bool, public_url: str, proxies: tuple[str, ...]
) -> None:
    """Start the dashboard.

    Any address but this machine's own implies --shared. FISHADVICE_TOKEN fixes the access token, and the
    FISHADVICE_OIDC_* variables set up sign-in through your organisation (see docs/server.md).
    """
    gate = Gate.from_environment(
        shared=shared or not is_loopback(host), public_url=public_url, proxies=proxies
    )
    _dashboard()(default_home(), gate, host, port, open_browser)


def _dashboard() -> Callable[..., None]:
    """The dashboard registers itself, since `core` never imports `app`."""
    for entry in entry_points(group="fishadvice", name="dashboard"):
        launch: Callable[..., None] = entry.load()
        return launch
    raise InputError("The dashboard is not installed. In the checkout, run: pip install .")
