"""Use the installed product from an empty folder: each study, each report, and each page of the dashboard."""

import os
import runpy
import tempfile
import urllib.request
from importlib.util import find_spec
from pathlib import Path

from run_studies import COMMAND, run_studies
from streamlit.testing.v1 import AppTest

import app

CHECKOUT = Path(__file__).resolve().parents[1]


def draw_pages() -> None:
    serving = runpy.run_path(str(CHECKOUT / "benchmarks" / "browser.py"))["serving"]
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with serving([COMMAND, "serve", "--port"]) as server:
        for path in ("", "moult", "_stcore/health"):
            assert direct.open(f"{server.url}/{path}").status == 200
    pages = AppTest.from_file(Path(app.__file__).with_name("main.py"), default_timeout=120).run()
    for page in ("overview", "moult", "shrimp", "casal", "rules"):
        pages.query_params.clear()
        pages.switch_page(f"views/{page}.py").run()
        words = " ".join(element.proto.body for element in pages.get("html"))
        # The Overview lists the stock that was just published.
        expected = "fa-stocks" if page == "overview" else "Simulated data"
        assert not pages.exception and expected in words, page
    print("  serve: every page draws")


def main() -> None:
    assert CHECKOUT not in Path(app.__file__).parents and find_spec("stan") is None
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ["FISHADVICE_HOME"] = str(Path(folder) / "home")
        run_studies()
        draw_pages()


if __name__ == "__main__":
    main()
