"""With the installed product, in an empty folder: run each study, publish one, and write each report."""

import json
import subprocess
import sys
from pathlib import Path

from core.registry import analysis_named

COMMAND = str(Path(sys.executable).with_name("fishadvice"))


def fishadvice(*arguments: str) -> str:
    done = subprocess.run([COMMAND, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def run(name: str, *arguments: str) -> str:
    """On its template, if it needs a file."""
    analysis = analysis_named(name)
    files = [template.name for template in analysis.templates[:1] if analysis.files == "required"]
    for file in files:
        Path(file).write_bytes(analysis.templates[0].content())
    outcome = json.loads(fishadvice(*name.split(), *files, *arguments, "--json"))
    assert outcome["tables"] and outcome["checks"]
    print(f"  {name}: {outcome['headline']}", flush=True)
    return str(outcome["run"])


def run_studies() -> None:
    moult, _, status, _, _ = map(
        run, ("moult", "shrimp forecast", "shrimp status", "casal fit", "assessment")
    )
    study = run("casal study", "--replicates", "20")
    run("rules", status, "--replicates", "50")
    fishadvice("runs", "publish", status, "--totals", "withheld", "--override")
    fishadvice("site", "site")
    fishadvice("doctor")
    for kind in ("pptx", "pdf", "html", "zip"):
        fishadvice("report", moult, study, "--out", f"advice.{kind}")


if __name__ == "__main__":
    run_studies()
