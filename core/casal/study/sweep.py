"""The settings and the scenarios at each point of a sweep."""

from collections.abc import Callable
from typing import Any, get_args

from core.base.errors import InputError
from core.casal.study.changes import TRUE_VALUE, flag
from core.casal.study.scenarios import Scenario
from core.casal.study.settings import StudySettings

MULTIPLES = (0.5, 0.75, 1.0, 1.25, 1.5)

# Settings that are zero, empty or of too wide a range for multiples to suit.
SPREADS: dict[str, tuple[Any, ...]] = {
    "survey_cv": (0.05, 0.1, 0.2, 0.3, 0.5),
    "age_sample": (25, 50, 100, 200, 500),
    "noise_scale": (0.25, 0.5, 1.0, 1.5, 2.0),
    "plus_group": (False, True),
    "steepness": (0.6, 0.7, 0.8, 0.9, 1.0),
    "assumed_steepness": (0.6, 0.7, 0.8, 0.9, 1.0),
    "prior_exploitation": (0.0, 0.1, 0.3, 0.5, 0.7),
    "pulse_time": (0.0, 0.25, 0.5, 0.75, 1.0),
    "assumed_pulse_time": (0.0, 0.25, 0.5, 0.75, 1.0),
    "u_max": (0.6, 0.7, 0.8, 0.9, 0.99),
    "catch_penalty": (0.0, 10.0, 100.0, 1000.0, 10000.0),
}


def swept_scenarios(
    design: Callable[[StudySettings], list[Scenario]], settings: StudySettings
) -> list[tuple[str, Scenario]]:
    """A value of the user's that makes no sense is refused. One that we suggested is dropped."""
    swept = []
    for value, point in sweep_points(settings).items():
        try:
            found = design(point)
            for scenario in found:
                scenario.check_survives(settings.seed)
        except InputError as error:
            if settings.sweep_value:
                raise InputError(f"The sweep can't use the value {value}. {error}") from None
            continue
        swept += [(value, scenario) for scenario in found]
    if settings.sweep and len({value for value, _ in swept}) < 2:
        raise InputError(f"A sweep needs at least two values of {flag(settings.sweep)}. Give --sweep-value.")
    return swept


def sweep_points(settings: StudySettings) -> dict[str, StudySettings]:
    """Settings by the text of their value. A suggested value that is out of range is dropped."""
    name = settings.sweep
    if name is None:
        return {}
    points = {}
    for value in settings.sweep_value or _suggested(settings, name):
        try:
            point = StudySettings.checked(**settings.model_dump() | {name: value})
        except InputError as error:
            if settings.sweep_value:
                raise InputError(f"The sweep can't use the value {value}. {error}") from None
            continue
        chosen = getattr(point, name)
        points[f"{chosen:.10g}" if isinstance(chosen, float) else str(chosen).lower()] = point
    return points


def _suggested(settings: StudySettings, name: str) -> tuple[Any, ...]:
    if name in SPREADS:
        return SPREADS[name]
    kinds = get_args(StudySettings.model_fields[name].annotation)
    choices = [word for kind in kinds for word in (get_args(kind) or [kind]) if isinstance(word, str)]
    if choices:
        return tuple(choices)
    centre = getattr(settings, TRUE_VALUE.get(name, name))
    return tuple(
        round(centre * m) if isinstance(centre, int) else float(f"{centre * m:.6g}") for m in MULTIPLES
    )
