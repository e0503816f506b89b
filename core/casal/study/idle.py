"""Settings that a study, or some of its estimators, doesn't read."""

from collections.abc import Iterator, Sequence

from core.casal.study.describe import OWN, STOCK
from core.casal.study.scenarios import Scenario
from core.casal.study.settings import MODEL_SETTINGS, TRUTH_SETTINGS, StudySettings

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
        (["noise_scale"], from_files, "it is for a stock fitted to ICES files"),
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
