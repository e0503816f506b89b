"""The `moult` analysis: when animals moult, and what a closed season protects."""

from collections.abc import Sequence
from dataclasses import replace

from core.base.account import Reading
from core.base.analysis import Analysis
from core.base.checks import Criterion
from core.base.disclosure import Disclosure, Shown, in_brief
from core.base.presentation import Download, Section
from core.base.progress import Progress
from core.base.result import Result
from core.base.source import Source
from core.moult.model.animals import TagData
from core.moult.reading.vocabulary import ROLES
from core.moult.timing import example
from core.moult.timing.answer import answer, digest
from core.moult.timing.settings import MoultSettings, closures_in_words
from core.moult.timing.tables import TABLES, upgrade
from core.moult.timing.views import animals, closures, data, decision, designer, fit, years
from core.moult.timing.views.common import for_each_place

GLOSSARY = {
    "Moult": "Shedding the shell to grow. The animal is soft, and travels badly, for some weeks afterwards.",
    "Pair": "Two successive captures of one tagged animal.",
    "Time at liberty": "The time between the two captures of a pair.",
    "Moult probability": "The share of animals that moult during a month.",
    "Animals protected": "The share of animals that moult at least once inside the closure.",
    "Moults inside": "The share of the year's moults that fall inside the closure.",
    "By chance (random dates)": "What the same closure would do on average if it began on a random day.",
    "Seasonal cycle": "An animal moults at most once in each of one or two seasons a year, and may skip one.",
    "Continuous cycle": "An animal may moult at any time, however lately it last did.",
    "Displaced": "Landed today on the days that a closure would close. Some may be caught at other times.",
    "Value": (
        "The share of animals that a closure protects, over the share of the year's fishing that it costs."
    ),
    "Bad year": "A year so early or late that only one in ten is worse for the closure.",
    "Catchability": "How readily an animal enters a pot.",
    "Soft-shell days": "The days for which an animal stays soft after its moult.",
    "Best window": "The dates that would cover most moults for a given number of days. It is not a rule.",
    "Not identified": "No tag was at liberty in the month, or the tags can't tell it from its neighbours.",
    "90% interval": "The range that holds the true value with 90% probability, if the model is right.",
    "Prior": "What the model assumes before it sees the data.",
    "Increment": "The growth that one moult adds.",
    "Pleopod": "A small swimming limb. One that is clipped at release regrows at a moult.",
    "R-hat": "Compares independent runs (chains) of the sampler. Under 1.01 means that they agree.",
    "Effective draws": "How many independent draws the sampler's output is worth.",
    "Divergence": "A step at which the sampler lost its way. There should be none.",
    "LOO": "Leave-one-out: how well a model predicts each animal from all the others.",
}

CLOSURES_READ = Criterion("closures read")


def read(sources: Sequence[Source], settings: MoultSettings) -> Reading[TagData]:
    from core.moult.reading.reader import read_tags  # a page that only draws needs neither reader nor sampler

    reading = read_tags(sources, settings)
    if reading.account and (words := closures_in_words(reading.data, settings)):
        checks = (*reading.account.checks, CLOSURES_READ.note(" ".join(words)))
        return replace(reading, account=replace(reading.account, checks=checks))
    return reading


def run(tags: TagData, settings: MoultSettings, progress: Progress) -> Result:
    from core.moult.timing.run import run_study

    return run_study(tags, settings, progress)


def _has_landings(result: Result) -> bool:
    """Tag records hold no totals, but landings beside them do."""
    options = result.tables.get("options")
    return (
        options is not None
        and "catch_displaced" in options
        and bool(options["catch_displaced"].notna().any())
    )


ANALYSIS = Analysis(
    name="moult",
    title="Moult timing",
    summary="When lobsters or crabs moult, from tag-recapture records, and how many a closed season "
    "protects.",
    kind="closure",
    disclosure=Disclosure(
        tables=(
            Shown("closure", "The share protected", "location sex measure estimate lower upper chance"),
            Shown("options", "The options", "option location sex measure estimate lower upper chance"),
            Shown("monthly", "The chance of moulting", "location sex month estimate lower upper identified"),
        ),
        answer=lambda result, whole: in_brief(whole, whole.advice),
        holds_totals=_has_landings,
    ),
    settings=MoultSettings,
    files="required",
    read=read,
    run=run,
    roles=ROLES,
    file_settings=("landings",),
    tables=TABLES,
    sections=(
        Section("Answer", closures.summary),
        Section("Closure options", for_each_place(closures.options)),
        Section("Decision table", for_each_place(decision.decision)),
        Section("Over the years", for_each_place(years.years)),
        Section("Tag records", data.data),
        Section("Model fit", for_each_place(fit.fit, advice=False)),
        Section("Animals", for_each_place(animals.animals, advice=False)),
        Section("Completeness", for_each_place(data.completeness)),
    ),
    answer=answer,
    key_numbers=closures.key_numbers,
    what_ifs=designer.what_ifs,
    downloads=animals.downloads,
    templates=(
        Download("simulated_moult_pairs.csv", "A row for each pair of captures", example.pairs_template),
        Download("simulated_moult_captures.csv", "A row for each capture", example.captures_template),
        Download(
            "simulated_landings.csv", "Monthly landings and prices (optional)", example.landings_template
        ),
    ),
    preview=data.preview,
    example=example.example,
    glossary=GLOSSARY,
    upgrade=upgrade,
    digest=digest,
    until=TagData.until,
    method="A hidden Markov model, after Bradshaw, Hartmann, Gardner, Cresswell and Parker (2024). The "
    "change between two captures shows how often a tagged animal moulted, and its dates then show when. "
    "Unless a cycle is set, the data choose between moulting once in each of one or two seasons, and "
    "moulting at any time. Each year may come early or late. Intervals are 90% Bayesian intervals.",
    caveats=(
        "Unless a catchability is stated, pots are taken to catch newly moulted animals like the rest.",
        "Coming years are taken to be as early or late as those that the advice uses.",
        "Protection counts moults inside the closure. It does not estimate deaths avoided.",
    ),
)
