"""Everything that a status run checks, with its limits. Names never change."""

from core.base.checks import Criterion, Limits

_MORE_DATA = "Add earlier years of catch and index, or state a prior."

TOO_FEW_DATA = Criterion("too few data", "Add years, or pool zones.")
TOO_MANY_YEARS = Criterion("too many years", "Leave out the earliest years.")
NO_CONTRAST = Criterion("no contrast", _MORE_DATA, Limits(warn_above=1 / 2, fail_above=1 / 1.5))
FMSY_UNSEEN = Criterion("extrapolation", _MORE_DATA, Limits(warn_above=1.0, fail_above=1.5))
MSY_UNSEEN = Criterion("extrapolation", _MORE_DATA, Limits(warn_above=1.3, fail_above=2.0))
BMSY_UNSEEN = Criterion("extrapolation", _MORE_DATA, Limits(fail_below=0.2))
NO_STEADY_STATE = Criterion("no steady state", "Try fewer --lags.", Limits(warn_above=0.1, fail_above=0.3))
WIDE_INTERVAL = Criterion("wide interval", _MORE_DATA, Limits(warn_above=3.0, fail_above=10.0))
CONVERGENCE = Criterion(
    "convergence", "Raise --sweeps, or state a prior.", Limits(warn_above=1.01, fail_above=1.1)
)

MODELS_DISAGREE = Criterion("models disagree", _MORE_DATA, Limits(warn_above=1.5, fail_above=1.8))
RIVAL_FITS = Criterion("models disagree", _MORE_DATA, Limits(warn_above=1.8))
NO_SKILL = Criterion("no skill", "Try the default method.", Limits(warn_above=0.8, fail_above=1.0))
PRIOR_SENSITIVITY = Criterion(
    "prior sensitivity",
    "Add earlier years. If the stock may never have been fished near FMSY, try --lightly-fished.",
    Limits(warn_above=1.2, fail_above=1.6),
)
BIOMASS_STATUS = Criterion("biomass status", _MORE_DATA)
FISHING_STATUS = Criterion("fishing status", _MORE_DATA)
FALSE_COMFORT = Criterion("false comfort", "Check the data, and an age-based assessment if there is one.")
REBUILT = Criterion("rebuilt stock", "State the species' life history.", Limits(warn_above=2.5))
DECIDING_MODEL = Criterion("deciding model")
DEPLETED_INDEX = Criterion("depleted index", limits=Limits(warn_below=0.3))
RUNS_TEST = Criterion("runs test", "Look for a change in that index's catchability.", Limits(warn_below=0.05))
RETROSPECTIVE = Criterion("retrospective", "Expect the last year to be revised the same way.")
HINDCAST = Criterion("hindcast", "Put little weight on projections.", Limits(warn_above=1.0))
CONFLICT = Criterion("conflicting indices", "Decide which indices to trust, and run each choice.")
PRODUCTIVITY = Criterion(
    "productivity", "Try --productivity, or only the recent years.", Limits(warn_above=2.6)
)
STATED_PRIORS = Criterion("stated priors", "Check the prior's source and unit.")
HYPERSTABLE = Criterion(
    "hyperstable index", "If you trust it more than the others, name it with --use-index."
)
UNUSED_INDEX = Criterion("index not used")
OLD_INDEX = Criterion("old index", "Add the latest surveys.", Limits(warn_above=2))
AT_A_BOUND = Criterion("catchability at a bound", _MORE_DATA)
SUM_OF_ZONES = Criterion("sum of zones", "Read each zone's own result.")
RELIABILITY = Criterion("reliability")
COVERAGE = Criterion("coverage")
COMBINED_INDEX = Criterion("combined index")
ZEROS = Criterion("zeros", "Leave a year empty if it was not surveyed.")
INCOMPLETE_YEARS = Criterion("incomplete years", "Enter the missing parts, with 0 where there was none.")
LANDINGS_NOT_USED = Criterion("landings not used")
GAPS_IN_LANDINGS = Criterion("gaps in landings", "Enter them, with 0 where nothing was caught.")
TIME_BASE = Criterion("time base")
CROSS_CHECK = Criterion("Schaefer cross-check")
INDEX_ONLY = Criterion("index only")
