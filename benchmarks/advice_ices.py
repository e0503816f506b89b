"""The policy ices beside ICES's own points and advice: python -m benchmarks.advice_ices"""

import json
import sys

import pandas as pd

from benchmarks.release import CHECKOUT
from core import api

FOLDER = CHECKOUT.parent / "shared" / "casal" / "advised"
POINTS = ("fmsy", "blim", "btrigger")


def compared(name: str, published: dict[str, float]) -> dict[str, object]:
    """ICES's figures are from its assessments of 2018, which advised on 2019."""
    limits = [f"Blim={published['blim']}", f"Btrigger={published['btrigger']}"]
    own, given = (
        api.run("casal fit", FOLDER / name, advice_year=2019, peels=0, **terms)
        for terms in ({}, {"fmsy": published["fmsy"], "limit": limits})
    )
    points = own.tables["reference_points"].set_index("name")["estimate"]
    return {
        "stock": name,
        **{f"{point}, ours over ICES's": points[point] / published[point] for point in POINTS},
        "ICES's advice": published["advice_2019_t"],
        "given its points": given.tables["advised"]["catch"].iloc[0],
        "with ours": own.tables["advised"]["catch"].iloc[0],
    }


if __name__ == "__main__":
    if not FOLDER.is_dir():
        sys.exit("Skipped: the reference folder ../shared is absent.")
    sources = {
        path.parent.name: json.loads(path.read_text())["published"]
        for path in sorted(FOLDER.glob("*/source.json"))
    }
    rows = [compared(name, published) for name, published in sources.items() if isinstance(published, dict)]
    print(pd.DataFrame(rows).set_index("stock").T.round(2).to_string())
    print("Targets: within 35% of ICES's advice given its points, and within a factor of 2 with ours.")
