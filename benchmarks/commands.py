"""The CPU time of whole commands: python -m benchmarks.commands [release] [accepted] [policy]"""

import json
import os
import sys
import tempfile
import time
import zipfile
from itertools import cycle, islice
from pathlib import Path
from statistics import median

from benchmarks.release import CHECKOUT, LAST_RELEASE, SHARED, command, released

REPEATS = 2
COMMANDS: dict[str, tuple[str | Path, ...]] = {
    "moult": ("moult", SHARED / "moult/data/wrl_dpird_seven_mile_2018.csv", "--workers", "1"),
    "shrimp status": ("shrimp", "status", SHARED / "shrimp/data/sedar87_brown.csv", "--workers", "1"),
    "shrimp forecast": ("shrimp", "forecast", SHARED / "shrimp/data/sedar87_brown.csv"),
    "casal fit, hake": ("casal", "fit", SHARED / "casal/data/hake"),
    "casal fit, cod": ("casal", "fit", SHARED / "casal/data/north_sea_cod"),
    "casal study": ("casal", "study", "--replicates", "20", "--workers", "1"),
    "rules": ("rules", "example-shrimp-status"),
    "runs show": ("runs", "show", "example-shrimp-status"),
}


def least(tree: Path, *arguments: str | Path, home: Path | None = None) -> float:
    return min(command(tree, *arguments, home=home).cpu for _ in range(REPEATS))


def release(folder: Path) -> None:
    for name, arguments in COMMANDS.items():
        now, then = (least(tree, *arguments) for tree in (CHECKOUT, released(LAST_RELEASE)))
        print(f"{name}: {now:.1f} s against {then:.1f}, {now / then:.2f} times (target 1.1)", flush=True)


def accepted(folder: Path) -> None:
    with zipfile.ZipFile(SHARED / "accepted/ss3/Hake_2018.zip") as files:
        files.extractall(folder)
    run = json.loads(command(CHECKOUT, "assessment", folder / "Report.sso", "--json", home=folder).output)
    showing = least(CHECKOUT, "runs", "show", run["run"], home=folder)
    for name, target in (("ss_summary.sso", 1.5), ("Report.sso", 10)):
        ratio = least(CHECKOUT, "assessment", folder / name) / showing
        print(f"{name}: {ratio:.2f} times `runs show` (target {target})", flush=True)


def policy(folder: Path) -> None:
    """The page's own work, with no browser."""
    os.environ["FISHADVICE_HOME"] = str(folder)
    from streamlit.testing.v1 import AppTest

    page = (
        AppTest.from_file(CHECKOUT / "app/main.py", default_timeout=120).run().switch_page("views/casal.py")
    )
    question = "What if another policy were used?"
    page.query_params.update(run="example-casal-fit", tab="What if", question=question)
    page.run()

    def redrawn(choice: str | None = None) -> float:
        if choice:
            next(box for box in page.selectbox if box.label == "Policy").select(choice)
        started = time.process_time()
        page.run()
        return time.process_time() - started

    choices = next(box for box in page.selectbox if box.label == "Policy").options
    changed, plain = zip(*((redrawn(each), redrawn()) for each in islice(cycle(choices), 1, 13)), strict=True)
    print(f"Changing the policy: {median(changed) / median(plain):.2f} times a plain redraw (target 1.5)")


if __name__ == "__main__":
    if not SHARED.is_dir():
        sys.exit("Skipped: the reference folder ../shared is absent.")
    parts = {part.__name__: part for part in (release, accepted, policy)}
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](Path(scratch))
