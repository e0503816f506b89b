"""The `shrimp status` command."""

from collections.abc import Sequence
from dataclasses import replace

from core.assessment.advice.glossary import ADVICE_TERMS
from core.assessment.disclosure import DISCLOSURE
from core.base.account import Reading
from core.base.analysis import Analysis
from core.base.presentation import Download
from core.base.progress import Progress
from core.base.result import Result
from core.base.source import Source
from core.shrimp.reading import ROLES, read_series
from core.shrimp.reading.series import ShrimpData
from core.shrimp.status.advice import stocks
from core.shrimp.status.example import example, one_stock_file, zones_file
from core.shrimp.status.headline import digest, key_numbers
from core.shrimp.status.settings import StatusSettings
from core.shrimp.status.tables import TABLES
from core.shrimp.status.upgrade import upgrade
from core.shrimp.status.views.options import what_ifs
from core.shrimp.status.views.sections import SECTIONS

GLOSSARY = {
    "MSY": "Maximum sustainable yield: the largest catch that can be taken year after year.",
    "BMSY": "The biomass at which the stock gives MSY.",
    "FMSY": "The fishing rate that gives MSY, as a year's catch over the surveyed biomass.",
    "B/BMSY": "Biomass as a multiple of BMSY.",
    "F/FMSY": "The fishing rate as a multiple of FMSY.",
    "Overfished": "Too small a stock: biomass is below its threshold (MSST), which is BMSY unless changed.",
    "Overfishing": "Fishing too hard: the rate is above its threshold (MFMT), which is FMSY unless changed.",
    "Provisional": "Based on the survey alone, because that year's landings are not in yet.",
    "Kobe plot": "Biomass across and fishing rate up, each against its MSY level.",
    "Catchability": "How much survey index one unit of biomass gives.",
    "Lag": "An earlier year's abundance, used to predict the next.",
    "Mohn's rho": "How far, on average, earlier fits' last year was later revised. 0.2 is 20% too high.",
    "MASE": "The error of forecasts of the index over that of repeating the last value. Under 1 is skill.",
    "Runs test": "Whether residuals stay on one side of the fit for longer than chance would have them.",
    "Prior": "What is assumed of a number before the data are seen.",
    "Posterior": "What is known of a number once the data are added to its prior.",
    "Schaefer model": "The classic production model, whose yield peaks at half the unfished biomass.",
}


def read(sources: Sequence[Source], settings: StatusSettings) -> Reading[ShrimpData]:
    from core.shrimp.status.stocks import require_catches

    if settings.productivity:
        settings = settings.model_copy(update={"covariate": (*settings.covariate, settings.productivity)})
    reading = read_series(sources, settings, need_catch=True)
    require_catches(reading.data)
    return reading


def until(data: ShrimpData, year: int) -> ShrimpData:
    return replace(data, rows=data.rows[data.rows["year"] <= year])


def run(data: ShrimpData, settings: StatusSettings, progress: Progress) -> Result:
    from core.shrimp.status.run import run_status

    return run_status(data, settings, progress)


ANALYSIS = Analysis(
    name="shrimp status",
    title="Stock status",
    summary="MSY, and whether the stock is overfished or undergoing overfishing, from an index and catches.",
    kind="catch",
    disclosure=DISCLOSURE,
    settings=StatusSettings,
    files="required",
    read=read,
    run=run,
    sections=SECTIONS,
    tables=TABLES,
    upgrade=upgrade,
    key_numbers=key_numbers,
    method="A Gaussian process learns how the stock grows from past abundance and catch. Its steady states "
    "under each level of fishing give MSY, BMSY and FMSY. By default the model starts with the first catch, "
    "any number of noisy indices observe it, and the answer is averaged over lags, catchability and the "
    "timing of the catch. A Schaefer production model runs beside it as a cross-check.",
    caveats=(
        "Each index is taken to be proportional to biomass, and the catches to be complete.",
        "MSY is for average productivity. After a lasting change in the environment, it describes the past.",
        "Each zone with catches is treated as its own stock, with no movement between zones.",
        "Status is much better determined than biomass in weight, which depends on catchability.",
    ),
    example=example,
    glossary=GLOSSARY | ADVICE_TERMS,
    stocks=stocks,
    digest=digest,
    until=until,
    templates=(
        Download("shrimp_status.csv", "One stock (simulated)", one_stock_file),
        Download("shrimp_status_zones.csv", "Several zones (simulated)", zones_file),
    ),
    roles=ROLES,
    what_ifs=what_ifs,
)
