"""Simulated stocks whose recruitment follows a Ricker curve, with or without a hidden predator."""

import numpy as np
import pandas as pd

from core.base.source import Source
from core.shrimp.recruitment.settings import RecruitmentSettings

BURN_IN = 50
LAST_YEAR = 2025


def simulate_stock(seed: int, years: int = 40, predation: float = 0.5, noise: float = 0.15) -> pd.DataFrame:
    """R = S exp(r (1 - S) - predation P + noise). The predator P cycles, and feeds on the stock."""
    rng = np.random.default_rng(seed)
    growth, predator_growth, survival = rng.uniform(1.2, 2.0), rng.uniform(2.3, 2.8), rng.uniform(0.2, 0.5)
    stock, predator, rows = 0.5, 0.5, []
    for _ in range(BURN_IN + years):
        recruits = stock * np.exp(growth * (1 - stock) - predation * predator + noise * rng.normal())
        rows.append((100 * stock, 500 * recruits))
        predator *= np.exp(predator_growth * (1 - predator) + 0.1 * stock)
        stock = survival * stock + rng.uniform(0.4, 0.7) * recruits
    table = pd.DataFrame(rows[BURN_IN:], columns=["ssb", "recruits"])
    table.insert(0, "year", np.arange(LAST_YEAR - years + 1, LAST_YEAR + 1))
    return table


def simulated_file(stocks: int) -> bytes:
    """Predation rises from none in the first stock."""
    tables = {
        f"Stock {at + 1}": simulate_stock(at, predation=float(predation))
        for at, predation in enumerate(np.linspace(0, 0.7, stocks))
    }
    rows = pd.concat(tables, names=["stock", None]).reset_index(level="stock")
    return rows.to_csv(index=False, float_format="%.1f", lineterminator="\n").encode()


def example() -> tuple[list[Source], RecruitmentSettings]:
    source = Source("simulated_stock_recruit.csv", simulated_file(12))
    return [source], RecruitmentSettings(stock="Twelve simulated stocks")
