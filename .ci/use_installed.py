"""Use the installed product from an empty folder: each study, each report, and each page of the dashboard."""

import json
import os
import runpy
import subprocess
import sys
import tempfile
import urllib.request
from importlib.util import find_spec
from pathlib import Path

from streamlit.testing.v1 import AppTest

import app
from core.registry import analysis_named

CHECKOUT = Path(__file__).resolve().parents[1]
COMMAND = str(Path(sys.executable).with_name("fishadvice"))


def fishadvice(*arguments: str) -> str:
    return subprocess.run([COMMAND, *arguments], check=True, stdout=subprocess.PIPE, text=True).stdout


def run_on_template(name: str, *flags: str) -> str:
    analysis = analysis_named(name)
    files = [template.name for template in analysis.templates[:1] if analysis.files == "required"]
    for file in files:
        Path(file).write_bytes(analysis.templates[0].content())
    outcome = json.loads(fishadvice(*name.split(), *files, *flags, "--json"))
    assert outcome["tables"] and outcome["checks"]
    print(f"  {name}: {outcome['headline']}")
    return str(outcome["run"])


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
        assert not pages.exception and "Simulated data" in words, page
    print("  serve: every page draws its example")


def main() -> None:
    assert CHECKOUT not in Path(app.__file__).parents and find_spec("stan") is None
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ["FISHADVICE_HOME"] = str(Path(folder) / "home")
        runs = [run_on_template(name) for name in ("moult", "shrimp forecast", "shrimp status", "casal fit")]
        runs.append(run_on_template("casal study", "--replicates", "20"))
        assert json.loads(fishadvice("rules", runs[2], "--replicates", "50", "--json"))["tables"][
            "performance"
        ]
        fishadvice("runs", "publish", runs[2], "--totals", "withheld", "--override")
        fishadvice("site", "site")
        fishadvice("doctor")
        for kind in ("pptx", "pdf", "html", "zip"):
            fishadvice("report", runs[0], runs[-1], "--out", f"advice.{kind}")
        draw_pages()


if __name__ == "__main__":
    main()
