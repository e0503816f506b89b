"""GP-EDM against the classic recruitment curves on the gap-free Myers stocks, beside GPEDM's results."""

import time
from pathlib import Path

import pandas as pd

from core.base.source import Source
from core.shrimp.model import gp
from core.shrimp.recruitment.analysis import ANALYSIS
from core.shrimp.recruitment.settings import RecruitmentSettings
from core.shrimp.recruitment.tables import CLASSIC, COLUMNS

SHARED = Path(__file__).resolve().parents[2] / "shared" / "shrimp"


def main() -> None:
    if not SHARED.exists():
        print("Skipped: the reference folder ../shared is absent.")
        return
    reference = pd.read_csv(SHARED / "reference" / "10_myers_recruitment" / "table.csv", index_col="stock")
    rows = pd.read_csv(SHARED / "data" / "myers_stock_recruit.csv")
    sources = [Source("myers.csv", rows[rows["stock"].isin(reference.index)].to_csv(index=False).encode())]
    settings, started = RecruitmentSettings(workers=1), time.process_time()
    result = ANALYSIS.execute(sources, settings)
    print(f"{len(reference)} stocks in {time.process_time() - started:.0f} CPU seconds")
    print(result.tables["summary"].round(3).to_string(index=False))

    print("\nGPEDM, leave-one-out")
    for curve in CLASSIC:
        ratio = reference["rmse_gpedm"] / reference[f"rmse_{COLUMNS[curve]}"]
        print(f"{curve:14} share {(ratio < 1).mean():.3f}  ratio {ratio.mean():.3f}")
    gains = [
        gp.fit(stock.inputs, stock.y).log_posterior - reference["log_posterior"][stock.name]
        for stock in ANALYSIS.read(sources, settings).data
    ]
    print(f"\nOur log posterior minus GPEDM's: {min(gains):.1e} to {max(gains):.1f}")


if __name__ == "__main__":
    main()
