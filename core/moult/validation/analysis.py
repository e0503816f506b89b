"""The `moult validate` analysis."""

from core.base.account import Reading
from core.base.analysis import Analysis
from core.base.presentation import Section
from core.base.progress import Progress
from core.base.result import Result
from core.moult.timing.glossary import GLOSSARY
from core.moult.timing.upgrade import FORMAT_1_MODEL
from core.moult.validation import views
from core.moult.validation.settings import RecoverySettings
from core.moult.validation.tables import TABLES

TERMS = ("Moult", "Moult probability", "Not identified", "90% interval", "R-hat")


def run(nothing: None, settings: RecoverySettings, progress: Progress) -> Result:
    from core.moult.validation.run import run_validation

    return run_validation(settings, progress)


ANALYSIS: Analysis[None, RecoverySettings] = Analysis(
    name="moult validate",
    title="Moult validation",
    summary="Simulate tagging under a moult season of your choice, and see how well the model recovers it.",
    kind="research",
    settings=RecoverySettings,
    files="none",
    read=lambda sources, settings: Reading(None),
    run=run,
    sections=(Section("Answer", views.months), Section("Each set", views.each_set)),
    answer=views.answer,
    key_numbers=views.key_numbers,
    example=lambda: ((), RecoverySettings(stock="Annual moulters (simulated)", season="annual")),
    tables=TABLES,
    upgrade=lambda result, settings, stored_format: (result, {**FORMAT_1_MODEL, **settings}),
    glossary={term: GLOSSARY[term] for term in TERMS},
    method="Tagged animals are simulated under a known season, at liberty for 1 to 18 months within two "
    "years, as in the published design. Each set is fitted as real data would be, and scored against the "
    "truth.",
    caveats=(
        "The simulated animals are close to the model's assumptions, so real data will do somewhat worse.",
        "Error and coverage are themselves uncertain with fewer than about 20 sets.",
    ),
)
