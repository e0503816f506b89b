"""What a study changed from the usual design, in words for its headline and its name."""

from core.base.words import listing, setting_text
from core.casal.study.describe import choice_words
from core.casal.study.idle import changed_settings
from core.casal.study.settings import StudySettings

LAB = "Simulation lab"
LONGEST_NAME = 90
# The headline names truths and estimators as it scores them. The others alter neither a truth nor a fit.
UNSAID = (
    *("truth", "estimator", "replicates", "sweep", "sweep_value", "tolerance", "detail_replicate"),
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
