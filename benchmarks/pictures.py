"""Retakes the manual's pictures from the simulated examples: `python -m benchmarks.pictures`."""

import io
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from benchmarks.browser import CHROMIUM_FLAGS, dashboard, find_chromium, settle
from benchmarks.dashboard import ALL_DRAWN

FOLDER = Path(__file__).parents[1] / "docs" / "images"
PAGES = {
    "overview": "",
    "moult": "moult?run=example-moult",
    "status": "shrimp?run=example-shrimp-status",
    "forecast": "shrimp?run=example-shrimp-forecast",
    "casal": "casal?run=example-casal-fit",
    "rules": "rules?run=example-rules",
}


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    with (
        tempfile.TemporaryDirectory() as home,
        dashboard(Path(home)) as server,
        sync_playwright() as playwright,
    ):
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=CHROMIUM_FLAGS)
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        for name, path in PAGES.items():
            page.goto(f"{server.url}/{path}")
            page.wait_for_function(ALL_DRAWN)
            settle(page)
            picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
            small = picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
            small.save(FOLDER / f"{name}.png", optimize=True)


if __name__ == "__main__":
    main()
