"""`fishadvice shrimp recruitment`."""

from functools import partial

import numpy as np
import pandas as pd

from core.base.analysis import Analysis
from core.base.disclosure import Disclosure, all_words
from core.base.presentation import Download, Section
from core.base.source import Source
from core.shrimp.reading import RECRUIT_ROLES
from core.shrimp.recruitment import views
from core.shrimp.recruitment.run import read, run
from core.shrimp.recruitment.settings import RecruitmentSettings
from core.shrimp.recruitment.tables import TABLES

BURN_IN = 50
LAST_YEAR = 2025
METHOD = (
    "Each model predicts log recruits per spawner. The Ricker, Beverton-Holt and Schnute curves use that "
    "year's spawning stock; GP-EDM also uses earlier years of stock and of recruits per spawner. Models are "
    "scored in two ways: leaving one year out at a time, as published, and forecasting each year from "
    "earlier years alone."
)
CAVEATS = (
    "Leave-one-out flatters GP-EDM, which keeps hyperparameters fitted to all years and sees the left-out "
    "value among the next years' lags. On the Myers stocks its lead vanishes when forecasting.",
    "Both tests assume that last year's recruits are known. For fish that recruit at older ages they aren't.",
    "Stock and recruits usually come from an assessment model, whose smoothing favours methods with memory.",
)
GLOSSARY = {
    "recruits": "The young that a year's spawning adds to the stock.",
    "GP-EDM": "A way to learn the future from earlier years without assuming an equation.",
    "Ricker, Beverton-Holt, Schnute": "The three classic curves from spawning stock to recruits.",
    "Ricker with last year": "A Ricker curve that also knows last year's recruits per spawner.",
    "sequential": "Each year is forecast from earlier years only, as in real use.",
    "leave-one-out": "Each year is predicted from all the others, later ones included.",
    "RMSE": "Root mean square error of log recruits. Lower is better.",
}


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


ANALYSIS = Analysis(
    name="shrimp recruitment",
    title="Recruitment models compared",
    summary="Test whether GP-EDM predicts recruits better than the Ricker, Beverton-Holt and Schnute curves.",
    kind="research",
    disclosure=Disclosure(answer=all_words),
    settings=RecruitmentSettings,
    files="required",
    read=read,
    run=run,
    sections=(
        Section("Comparison", views.comparison),
        Section("Each stock", views.each_stock),
        Section("Fits", views.fits),
    ),
    tables=TABLES,
    answer=views.answer,
    key_numbers=views.key_numbers,
    method=METHOD,
    caveats=CAVEATS,
    glossary=GLOSSARY,
    example=example,
    templates=(
        Download("stock_recruit_template.csv", "Stock and recruits (simulated)", partial(simulated_file, 2)),
    ),
    roles=RECRUIT_ROLES,
)
