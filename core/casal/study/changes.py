"""What a study changed from the usual design, and which of those settings its estimators don't read."""

from collections.abc import Iterator, Sequence

from core.base.words import listing, setting_text
from core.casal.study.describe import OWN, STOCK, choice_words
from core.casal.study.scenarios import Scenario
from core.casal.study.settings import MODEL_SETTINGS, READING_SETTINGS, TRUTH_SETTINGS, StudySettings

ASSUMPTIONS = (
    *(name for name in StudySettings.model_fields if name.startswith("assumed_")),
    *("u_max", "catch_penalty"),
)


def changed_settings(settings: StudySettings) -> list[str]:
    return [
        name for name, field in StudySettings.model_fields.items() if getattr(settings, name) != field.default
    ]


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def idle(settings: StudySettings, scenarios: Sequence[Scenario]) -> dict[str, str]:
    """Changed settings that nothing reads, with the reason."""
    from_files = scenarios[0].truth == STOCK
    shapes = {settings.selectivity, settings.assumed_selectivity} - {"flat", None}
    spawners, fished = settings.recruitment == "beverton_holt", any("_fished" in t for t in settings.truth)
    needs: list[tuple[Sequence[str], object, str]] = [
        (["recruitment_sd"], settings.recruitment != "constant", "recruitment is constant"),
        (["steepness", "maturity_age"], spawners, "recruitment isn't Beverton-Holt"),
        (["growth_rate"], spawners or settings.survey_measure == "weight", "nothing is weighed"),
        (["selectivity_age", "assumed_selectivity_age"], shapes, "selectivity is flat"),
        (["selectivity_width"], shapes & {"logistic", "dome"}, "selectivity isn't logistic or dome"),
        (["selectivity_decline"], "dome" in shapes, "selectivity isn't dome"),
        (["prior_exploitation"], fished, "no truth starts fished"),
        (["history", "exploitation_low", "exploitation_high"], not settings.exploitation, "rates are given"),
        (["noise_scale", *READING_SETTINGS], from_files, "it is for a stock fitted to ICES files"),
        (TRUTH_SETTINGS, not from_files, "the truth comes from the files"),
        (MODEL_SETTINGS, False, "it is for a Casal2 model of your own"),
    ]
    unread = {}
    if settings.sweep:
        needs = needs[-3:]  # a swept setting may bring any of the others into play
    if settings.sweep not in ("assumed_fishing", "assumed_selectivity"):
        for name in ASSUMPTIONS:
            reasons = [_why_ignored(scenario, name) for scenario in scenarios]
            if all(reasons):
                unread[name] = reasons[0] if len(set(reasons)) == 1 else "no chosen estimator uses it"
    unread |= {name: why for names, met, why in needs for name in names if not met}
    return {name: unread[name] for name in changed_settings(settings) if name in unread}


def ignored(settings: StudySettings, scenarios: Sequence[Scenario]) -> Iterator[tuple[str, str, str]]:
    """Each changed or swept assumption that an estimator ignores: the setting, the estimator and why."""
    asked = [name for name in ASSUMPTIONS if name in (*changed_settings(settings), settings.sweep)]
    for estimator in dict.fromkeys(scenario.estimator for scenario in scenarios):
        for name in asked:
            reasons = [_why_ignored(one, name) for one in scenarios if one.estimator == estimator]
            if all(reasons):
                yield name, estimator, reasons[0]


def _why_ignored(scenario: Scenario, name: str) -> str:
    estimator, assumed = scenario.estimator.partition("/")[0], scenario.assumed
    survival, free = estimator == "survival", assumed.estimate
    fits_curve = "selectivity" in free and estimator != "delay_difference"
    reasons: list[tuple[Sequence[str], bool, str]] = [
        (ASSUMPTIONS, estimator == "matching", "the matching model always assumes the truth"),
        (ASSUMPTIONS, estimator == OWN, "the catch-at-age assessment keeps the assumptions of your files"),
        (["assumed_start"], estimator in ("casal2", "survival"), "the estimator has a start of its own"),
        (["assumed_fishing"], assumed.model == "age_structured", "the estimator has its own catch equation"),
        (["assumed_mortality"], survival or "natural_mortality" in free, "natural mortality is estimated"),
        (["assumed_catchability"], "catchability" in free, "catchability is estimated"),
        (["assumed_catchability"], survival, "survival analysis uses no survey"),
        (["u_max", "catch_penalty"], survival, "survival analysis caps no catch"),
        (["assumed_pulse_time"], assumed.pulse is None, "fishing is assumed to run all year"),
        (["assumed_selectivity_age"], fits_curve, "selectivity is estimated"),
        (["assumed_selectivity_age"], assumed.shape == "flat", "selectivity is assumed to be flat"),
    ]
    return next((why for names, holds, why in reasons if holds and name in names), "")


LAB = "Simulation lab"
LONGEST_NAME = 90
# The answer names truths and estimators as it scores them. The others alter neither a truth nor a fit.
UNSAID = (
    *("truth", "estimator", "replicates", "sweep", "sweep_value", "tolerance", "detail_replicate"),
    *READING_SETTINGS,
    *("low_start", "config", "stock", "seed", "workers", "scheduler"),
)
TRUE_VALUE = {
    "assumed_mortality": "natural_mortality",
    "assumed_catchability": "catchability",
    "assumed_pulse_time": "pulse_time",
    "assumed_selectivity": "selectivity",
    "assumed_selectivity_age": "selectivity_age",
}


def changes(settings: StudySettings, idle: set[str], from_files: bool) -> list[str]:
    """False assumptions come first. A setting that had no effect is no change."""
    names = [name for name in changed_settings(settings) if name not in UNSAID and name not in idle]
    names.sort(key=lambda name: not name.startswith("assumed_"))
    return [_change(settings, name, from_files) for name in names]


def run_name(settings: StudySettings, changed: list[str], own_model: bool = False) -> str:
    """Empty for the usual design."""
    swept = [f"sweep of {label(settings.sweep)}"] if settings.sweep else []
    chosen = [_change(settings, n, True) for n in ("estimator", "truth") if n in changed_settings(settings)]
    parts = [*changed, *swept, *([] if own_model else chosen)]
    for most in (4, 3, 2):
        if len(name := f"{LAB}: {listing(parts, most)}") <= LONGEST_NAME:
            break
    return name[:LONGEST_NAME] if parts else ""


def label(name: str) -> str:
    title = StudySettings.model_fields[name].title or ""
    return title[0].lower() + title[1:]


def _change(settings: StudySettings, name: str, from_files: bool) -> str:
    if name == "exploitation":
        return "exploitation rates given by year"
    if name == "estimate":
        return f"{_value(settings, name)} estimated"
    true = f" (truly {_value(settings, TRUE_VALUE[name])})" if name in TRUE_VALUE and not from_files else ""
    return f"{label(name)} {_value(settings, name)}{true}"


def _value(settings: StudySettings, name: str) -> str:
    value = getattr(settings, name)
    values = dict.fromkeys(value) if isinstance(value, tuple) else [value]
    return listing(choice_words(setting_text(one)) for one in values)
