"""What a user may set in the simulation lab. The defaults are Kienzle's design."""

from typing import ClassVar, Literal, Self

from pydantic import model_validator

from core.base.fields import fields_of
from core.base.settings import ParallelSettings, setting

Truth = Literal["baranov", "pulse_fished", "pulse_unfished", "baranov_fished"]
Estimator = Literal["casal2", "matching", "pulse", "baranov", "delay_difference", "survival"]
Sweepable = Literal[
    "survey_cv",
    "age_sample",
    "noise_scale",
    "ages",
    "plus_group",
    "years",
    "natural_mortality",
    "recruitment",
    "recruitment_low",
    "recruitment_high",
    "recruitment_sd",
    "steepness",
    "maturity_age",
    "growth_rate",
    "history",
    "exploitation_low",
    "exploitation_high",
    "prior_exploitation",
    "pulse_time",
    "selectivity",
    "selectivity_age",
    "selectivity_width",
    "selectivity_decline",
    "catchability",
    "survey_measure",
    "assumed_fishing",
    "assumed_mortality",
    "assumed_catchability",
    "assumed_pulse_time",
    "assumed_selectivity",
    "assumed_selectivity_age",
    "assumed_steepness",
    "u_max",
    "catch_penalty",
]

STOCK, FISHERY, ASSUMED, SWEEP, REPORT = "True stock", "True fishery", "Assumptions", "Sweep", "Report"

OWN_STOCK = "Your own ICES files"
OWN_MODEL = "Your Casal2 model"

REPLICATES, STOCK_REPLICATES, MODEL_REPLICATES = 200, 50, 30
NOISY_AGE_SAMPLE = 200


class StudySettings(ParallelSettings):
    UNASKED: ClassVar[dict[str, str]] = {"jumps": "real", "zero_catch": "missing"}

    replicates: int | None = setting(
        None,
        "Replicates",
        f"Fisheries to simulate for each scenario: {REPLICATES} by default, {STOCK_REPLICATES} when the "
        f"truth comes from ICES files, and {MODEL_REPLICATES} when it is a Casal2 model.",
        ge=1,
        le=100_000,
    )
    truth: tuple[Truth, ...] = setting(
        ("baranov", "pulse_fished", "pulse_unfished"),
        "Truths",
        "How the simulated stock is fished (all year, by Baranov's equation, or in one pulse), and whether "
        "it was fished before the data begin.",
    )
    estimator: tuple[Estimator, ...] = setting(
        ("casal2", "matching"),
        "Estimators",
        "Each is fitted to every truth. Casal2 assumes a pulse and an unfished start; matching assumes what "
        "is true; pulse and Baranov are age-structured models with any start.",
    )
    estimate: tuple[Literal["year_classes", "selectivity", "catchability", "natural_mortality"], ...] = (
        setting((), "Also estimate", "What the estimators must find besides mean recruitment.")
    )
    survey_cv: float = setting(
        0.0, "Survey noise (CV)", "0.2 is a typical survey; 0 is an exact one.", ge=0, le=2
    )
    age_sample: int | None = setting(
        None,
        "Fish aged each year",
        f"0 gives no age data. By default ages are exact if the survey is, and else from {NOISY_AGE_SAMPLE} "
        "fish.",
        ge=0,
        le=1_000_000,
    )

    ages: int = setting(12, "Oldest age", "Fish recruit at age 1.", group=STOCK, ge=3, le=60)
    plus_group: bool = setting(
        False, "Plus group", "The oldest age keeps its survivors; otherwise they die.", group=STOCK
    )
    years: int = setting(20, "Years of data", "They are numbered from 1970.", group=STOCK, ge=3, le=100)
    natural_mortality: float = setting(0.4, "Natural mortality", "M, per year.", group=STOCK, ge=0.01, le=2)
    recruitment: Literal["constant", "random", "beverton_holt"] = setting(
        "constant", "Recruitment", "How the number of young fish varies by year.", group=STOCK
    )
    recruitment_low: float = setting(
        1e5,
        "Lowest recruitment",
        "Each replicate draws its level from here up.",
        group=STOCK,
        ge=100,
        le=1e13,
    )
    recruitment_high: float = setting(
        1e7,
        "Highest recruitment",
        "Each replicate draws its level from here down.",
        group=STOCK,
        ge=100,
        le=1e13,
    )
    recruitment_sd: float = setting(
        0.5, "Recruitment variation", "SD of log recruitment, unless it is constant.", group=STOCK, ge=0, le=2
    )
    steepness: float = setting(
        0.75,
        "Steepness",
        "Beverton-Holt: the share of recruitment left at 20% of the unfished spawning stock.",
        group=STOCK,
        gt=0.2,
        le=1,
    )
    maturity_age: int = setting(
        2, "Age at maturity", "Beverton-Holt: fish spawn from this age.", group=STOCK, ge=1, le=60
    )
    growth_rate: float = setting(
        0.3,
        "Growth rate",
        "K in weight = 1 - exp(-K age), for the spawning stock and a survey of weight.",
        group=STOCK,
        ge=0.01,
        le=5,
    )

    history: Literal["random", "constant", "rising", "falling", "rise_and_fall"] = setting(
        "random",
        "Fishing history",
        "How the exploitation rate moves between its lowest and highest; constant stays halfway.",
        group=FISHERY,
    )
    exploitation_low: float = setting(
        0.2,
        "Lowest exploitation rate",
        "The share U of selected fish taken.",
        group=FISHERY,
        ge=0.001,
        le=0.95,
    )
    exploitation_high: float = setting(
        0.8,
        "Highest exploitation rate",
        "Baranov fishing uses F = -ln(1 - U).",
        group=FISHERY,
        ge=0.001,
        le=0.95,
    )
    exploitation: tuple[float, ...] = setting(
        (), "Exploitation rate by year", "One rate for each year, in place of the history.", group=FISHERY
    )
    prior_exploitation: float = setting(
        0.5,
        "Earlier exploitation rate",
        "The rate before the data, for a fished start.",
        group=FISHERY,
        ge=0,
        le=0.95,
    )
    pulse_time: float = setting(
        0.5,
        "Time of the pulse",
        "The share of the year gone when the catch is taken.",
        group=FISHERY,
        ge=0,
        le=1,
    )
    selectivity: Literal["flat", "logistic", "knife_edge", "dome"] = setting(
        "flat", "Selectivity", "Which ages the fishery and the survey catch.", group=FISHERY
    )
    selectivity_age: float = setting(
        3.0,
        "Selectivity age",
        "The age half selected (logistic), first selected (knife edge) or most selected (dome).",
        group=FISHERY,
        gt=0,
        le=60,
    )
    selectivity_width: float = setting(
        1.5,
        "Selectivity width",
        "Years from 50% to 95% selected (logistic), or from 50% to the peak (dome).",
        group=FISHERY,
        ge=0.2,
        le=50,
    )
    selectivity_decline: float = setting(
        4.0,
        "Selectivity decline",
        "Dome: years from the peak back down to 50%.",
        group=FISHERY,
        ge=0.2,
        le=200,
    )
    catchability: float = setting(
        1.0,
        "Survey catchability",
        "The survey's index for each selected fish.",
        group=FISHERY,
        ge=1e-9,
        le=1e3,
    )
    survey_measure: Literal["numbers", "weight"] = setting(
        "numbers", "Survey measure", "What the end-of-year survey measures.", group=FISHERY
    )
    noise_scale: float = setting(
        1.0,
        "Noise in a fitted stock's data",
        "With ICES files: multiplies the noise that was found in the real catches and surveys.",
        group=FISHERY,
        ge=0.05,
        le=5,
    )

    assumed_start: tuple[Literal["unfished", "known", "estimated"], ...] = setting(
        (),
        "Assumed start",
        "The initial numbers in the pulse, Baranov and delay-difference estimators; each is a scenario. By "
        "default they are unfished if that is true, and else estimated.",
        group=ASSUMED,
    )
    assumed_fishing: Literal["pulse", "baranov"] | None = setting(
        None,
        "Assumed fishing",
        "For the delay-difference and survival estimators; the truth by default.",
        group=ASSUMED,
    )
    assumed_mortality: float | None = setting(
        None, "Assumed natural mortality", "The truth by default.", group=ASSUMED, ge=0.01, le=2
    )
    assumed_catchability: float | None = setting(
        None, "Assumed catchability", "The truth by default.", group=ASSUMED, ge=1e-9, le=1e3
    )
    assumed_pulse_time: float | None = setting(
        None, "Assumed time of the pulse", "The truth by default.", group=ASSUMED, ge=0, le=1
    )
    assumed_selectivity: Literal["flat", "logistic", "knife_edge", "dome"] | None = setting(
        None, "Assumed selectivity", "The truth by default.", group=ASSUMED
    )
    assumed_selectivity_age: float | None = setting(
        None, "Assumed selectivity age", "The truth by default.", group=ASSUMED, ge=0, le=60
    )
    u_max: float = setting(
        0.9,
        "Cap on exploitation",
        "The most that a fit may take in a year.",
        group=ASSUMED,
        ge=0.05,
        le=0.999,
    )
    catch_penalty: float = setting(
        1000.0,
        "Catch penalty",
        "Multiplies the squared log of any shortfall in a capped catch; 0 turns it off.",
        group=ASSUMED,
        ge=0,
        le=1e9,
    )

    assumed_steepness: float | None = setting(
        None,
        "Assumed steepness",
        "For the refits; the model's own by default.",
        group=OWN_MODEL,
        gt=0.2,
        le=1,
    )
    assumed_curve: tuple[str, ...] = setting(
        (),
        "Selectivities to change",
        "Labels of the @selectivity blocks that an assumed selectivity replaces; the fisheries' by default.",
        group=OWN_MODEL,
    )
    config: str | None = setting(
        None,
        "Main file",
        "The .csl2 file to start from, where the files hold several models.",
        group=OWN_MODEL,
    )
    zero_catch: Literal["closed", "missing"] | None = setting(
        None, "Years with no catch", "As in a fit of ICES files: closed, or not known.", group=OWN_STOCK
    )
    jumps: Literal["convert", "real"] | None = setting(
        None,
        "Jumps of 100 times or more",
        "As in a fit of ICES files: a change of unit, or real.",
        group=OWN_STOCK,
    )

    sweep: Sweepable | None = setting(
        None, "Setting to sweep", "Repeats the study at several values of this setting.", group=SWEEP
    )
    sweep_value: tuple[str, ...] = setting(
        (), "Values to sweep", "By default every choice, or a spread of numbers.", group=SWEEP, max_length=25
    )

    tolerance: float = setting(
        0.02,
        "Tolerance",
        "A verdict is OK if the median error is within this share.",
        group=REPORT,
        gt=0,
        le=1,
    )
    detail_replicate: int = setting(
        1, "Replicate in detail", "The replicate to show and to export.", group=REPORT, ge=1, le=100_000
    )
    low_start: float = setting(
        1.5e6,
        "Start of the Casal2-style search",
        "The recruitment from which a single search runs on Kienzle's design, to show how it stalls.",
        group=REPORT,
        ge=1e5,
        le=1e7,
    )

    @property
    def fish_aged(self) -> int | None:
        """The age sample in force, or None for exact frequencies."""
        return NOISY_AGE_SAMPLE if self.age_sample is None and self.survey_cv else self.age_sample

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if not self.truth or not self.estimator:
            raise ValueError("Choose at least one truth and one estimator.")
        if 0 < self.survey_cv < 0.001:
            raise ValueError("Set --survey-cv to 0 for an exact survey, or to at least 0.001.")
        for name in ("recruitment", "exploitation"):
            if getattr(self, f"{name}_low") > getattr(self, f"{name}_high"):
                raise ValueError(f"--{name}-low is above --{name}-high. Lower the first or raise the second.")
        if self.exploitation and len(self.exploitation) != self.years:
            raise ValueError(
                f"Give one exploitation rate for each of the {self.years} years, or set --years to "
                f"{len(self.exploitation)}."
            )
        if not all(0.001 <= rate <= 0.95 for rate in self.exploitation):
            raise ValueError("Each exploitation rate must be from 0.001 to 0.95.")
        if self.recruitment == "beverton_holt" and self.maturity_age > self.ages:
            raise ValueError("No fish would spawn: --maturity-age is above the oldest age.")
        if self.selectivity != "flat" and self.selectivity_age > self.ages:
            raise ValueError("The gear would miss the stock: --selectivity-age is above the oldest age.")
        if self.sweep_value and not self.sweep:
            raise ValueError("--sweep-value needs a setting to sweep. Name one with --sweep.")
        return self


READING_SETTINGS = ("zero_catch", "jumps")
MODEL_SETTINGS = ("assumed_steepness", "assumed_curve", "config")
# The settings that a stock fitted to files replaces.
TRUTH_SETTINGS = (
    "truth",
    *(f.name for f in fields_of(StudySettings) if f.group in (STOCK, FISHERY) and f.name != "noise_scale"),
)
