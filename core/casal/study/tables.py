"""What a study stores: its tables and its facts."""

from core.base.schema import Facts, Schema

_PAIR = "scenario truth estimator"
_SCORES = "bias bias_se median_bias error_p5 error_p95 rmse rmse_se coverage coverage_se"
_SUMMARY = f"{_PAIR} replicates {_SCORES} failed missed capped"
_RECOVERY = "true estimate lower upper"

SUMMARY = Schema("summary", _SUMMARY)
VERDICTS = Schema("verdicts", f"{_PAIR} recruitment_error recruitment_verdict initial_error initial_verdict")
FAILURES = Schema("failures", "scenario cause failed")
REPLICATES = Schema("replicates", f"scenario replicate {_RECOVERY} converged cause capped_years")
# A parameter that the truth doesn't have can't be scored.
PARAMETERS = Schema("parameters", f"scenario parameter true median_estimate {_SCORES.replace(' ', '? ')}?")
LEVEL_REPLICATES = Schema("level_replicates", f"scenario parameter replicate {_RECOVERY} converged")
YEAR_CLASSES = Schema("year_classes", f"scenario year true {_SCORES} stated_error?")
SWEEP = Schema("sweep", f"setting value {_SUMMARY}")
DETAIL_YEARS = Schema("detail_years", f"scenario year exploitation catch survey fitted_survey {_RECOVERY}")
DETAIL_AGES = Schema(
    "detail_ages", "scenario year age true_numbers fitted_numbers age_frequency fitted_age_frequency"
)
DETAIL_PARAMETERS = Schema("detail_parameters", f"scenario parameter {_RECOVERY}")
SEARCHES = Schema("searches", "search replicate true start estimate objective converged")
PROFILE = Schema("profile", "recruitment objective capped_years")
SEARCH_PATH = Schema("search_path", "iteration recruitment objective")

TABLES = (
    *(SUMMARY, VERDICTS, FAILURES, REPLICATES, PARAMETERS, LEVEL_REPLICATES, YEAR_CLASSES, SWEEP),
    *(DETAIL_YEARS, DETAIL_AGES, DETAIL_PARAMETERS, SEARCHES, PROFILE, SEARCH_PATH),
)


class StudyFacts(Facts):
    """`exact` says that the survey has no noise. `models` has the text of each scenario's Casal2 model."""

    tolerance: float
    detail_replicate: int
    exact: bool
    natural_mortality: float
    pulse_time: float
    models: dict[str, str]
