"""The settings of `casal fit`."""

from collections.abc import Sequence
from typing import ClassVar, Literal

from core.assessment.limits import Limit
from core.assessment.policy import Policy
from core.assessment.settings import AdviceSettings
from core.base.settings import RUNNING, setting

CASAL2 = "Casal2 models"
ICES = "ICES files"
SENSITIVITY = "Sensitivities"
REFERENCE = "Status and reference points"
USUAL_PEELS = 5


class FitSettings(AdviceSettings):
    UNASKED: ClassVar[dict[str, str]] = {"jumps": "real", "zero_catch": "missing"}

    evaluate: bool = setting(
        False,
        "Evaluate without fitting",
        "Run a Casal2 model once, at the values in its files.",
        group=CASAL2,
    )
    config: str | None = setting(
        None, "Main file", "The .csl2 file to start from, where the files hold several models.", group=CASAL2
    )
    starts: int = setting(
        3,
        "Starting points",
        "How many searches to run. More are slower, and likelier to find the lowest of several minima.",
        group=CASAL2,
        ge=1,
        le=50,
    )
    mcmc: bool = setting(
        False,
        "Sample the posterior (MCMC)",
        "Base status and advice on the posterior, by the No-U-Turn sampler. It can take minutes.",
        group=CASAL2,
    )
    mcmc_draws: int = setting(
        2000,
        "Most draws in a chain",
        "Each of four chains stops here, or sooner once they have mixed.",
        group=CASAL2,
        ge=50,
        le=20_000,
    )
    profile: tuple[str, ...] = setting(
        (),
        "Parameters to profile",
        "Refit along a parameter, such as b0 or process[Recruitment].b0, to see what each data "
        "source favours.",
        group=CASAL2,
        suggestions=("b0",),
        max_length=5,
    )
    f_ages: str | None = setting(
        None,
        "Ages of mean F",
        "The ages over which fishing mortality is averaged, such as 2-4; by default those that the files "
        "name, or else those most caught.",
        group=ICES,
        max_length=10,
    )
    survey_plus_group: tuple[str, ...] = setting(
        (),
        "Surveys with a plus group",
        "The name of a survey whose last age holds all the older fish too.",
        group=ICES,
        max_length=20,
    )
    zero_catch: Literal["closed", "missing"] | None = setting(
        None,
        "Years with no catch",
        "Whether a year whose catch is 0 at every age was closed, or its catch is not known.",
        group=ICES,
    )
    jumps: Literal["convert", "real"] | None = setting(
        None,
        "Jumps of 100 times or more",
        "Whether such a jump in the catches or a survey is a change of unit to convert, or is real.",
        group=ICES,
    )
    biology_years: int = setting(
        5,
        "Years of biology to average",
        "Reference points and projections use the mean weights, maturity, M and selectivity of this many "
        "last years.",
        group=ICES,
        ge=1,
        le=200,
    )
    m_scale: float = setting(
        1.0,
        "Natural mortality times",
        "Multiplies the files' natural mortality, to see how much the result depends on it.",
        group=SENSITIVITY,
        ge=0.1,
        le=10,
    )
    skip_survey: tuple[str, ...] = setting(
        (),
        "Surveys to leave out",
        "The name of a survey, or the label of a Casal2 observation, to fit without.",
        group=SENSITIVITY,
        max_length=20,
    )
    peels: int | None = setting(
        None,
        "Retrospective years",
        "Refit without up to this many last years, to see whether new data keep revising the stock one way. "
        f"By default {USUAL_PEELS} for ICES files, and none for a Casal2 model.",
        group=REFERENCE,
        ge=0,
        le=10,
    )
    reference: Literal["auto", "f40"] = setting(
        "auto",
        "Basis of FMSY",
        "auto takes the top of the yield curve where a stock-recruit relation gives one, and else the proxy "
        "F40. f40 always takes the proxy.",
        group=REFERENCE,
    )
    target: float | None = setting(
        None,
        "Target stock (share of B0)",
        "The advice aims for this or BMSY, whichever is larger, under the policy nz unless another is "
        "named. By default 0.4. 0 advises the ABC, with no further precaution.",
        group=REFERENCE,
        ge=0,
        le=0.9,
    )
    recruitment: Literal["all", "recent"] = setting(
        "all",
        "Future recruitment",
        "Project with the year classes of all years, or of the last ten. Reference points rest on all years.",
        group=REFERENCE,
    )
    workers: int | None = setting(
        None,
        "Worker processes",
        "How many cores the chains use; all by default.",
        group=RUNNING,
        ge=1,
        le=1024,
    )

    def policy_named(self, name: str, own: Sequence[Limit] = (), *, whole: bool = True) -> Policy:
        policy = super().policy_named(name, own, whole=whole).changed(estimates_fmsy=self.reference == "auto")
        if self.target == 0:
            return policy.changed(rule=self.rule or "p-star", plan_binds=False)
        if self.target:
            policy = policy.with_limit(Limit("target", self.target, "B0"))
            return policy.changed(
                levels={**policy.levels, "target": (*policy.levels["target"], Limit("", 1, "BMSY"))}
            )
        return policy
