"""With totals withheld, nothing that a visitor gets lets the uploaded yearly values be worked out."""

import io
import itertools
import re
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from core.base.words import number
from core.charts.spec import Figure
from core.registry import MODULES, analysis_named
from core.reports import build_report
from core.reports.content import advice_of, wording_of
from core.runs import disk
from core.runs.desk import Desk
from core.runs.examples import example_id, example_run
from core.runs.withholding import analysis_of, has_totals


def planted(name):
    """Each simulated example's yearly catches and survey values, as series by year."""
    tables = example_run("shrimp status" if name == "rules" else name).result.tables
    table, columns, by = {
        "shrimp status": ("landings", ["catch", "index"], "zone"),
        "rules": ("landings", ["catch", "index"], "zone"),
        "shrimp forecast": ("forecasts", ["observed"], "zone"),
        "casal fit": ("catches", ["catch"], "fishery"),
    }[name]
    series = [
        rows.groupby("year")[column].mean().dropna()
        for _, rows in tables[table].groupby(by)
        for column in columns
    ]
    return [each[each > 0] for each in series if len(each) > 5]


def published(library, name, totals):
    run = replace(library.load(example_id(name)), id=disk.new_id())
    library.save(run, library.sources(example_id(name)))
    library.publish(run.id, stock=name, totals=totals, override=True)
    return Desk(library.home, lambda: False).load(run.id)


def frames_of(run):
    """Every table, download and chart."""
    bundle = zipfile.ZipFile(io.BytesIO(build_report([run], "zip")))
    frames = [pd.read_csv(bundle.open(name)) for name in bundle.namelist() if name.endswith(".csv")]
    return frames + [item.data() for item in advice_of(run, full=True).items if isinstance(item, Figure)]


def recovered(frames, secrets):
    """The secrets of which some column, in some zone, is a steady multiple: catch over MSY is one."""
    found = set()
    for frame in (frame.rename(columns=str.lower) for frame in frames):
        if "year" not in frame or frame.columns.duplicated().any():
            continue
        labels = [
            column for column in ("zone", "fishery", "series", "panel", "option", "rule") if column in frame
        ]
        for _, rows in frame.groupby(labels, dropna=False) if labels else [(None, frame)]:
            values = (
                rows.select_dtypes("number").groupby("year").mean() if rows["year"].dtype.kind in "if" else {}
            )
            for column, (at, secret) in itertools.product(values, enumerate(secrets)):
                ratios = (values[column] / secret).replace([0, np.inf], np.nan).dropna()
                if len(ratios) >= 3 and ratios.std() < 0.02 * abs(ratios.mean()):
                    found.add(at)
    return found


@pytest.mark.slow
@pytest.mark.parametrize("name", ["shrimp status", "shrimp forecast", "casal fit"])
def test_the_attack_works_on_public_totals_and_fails_on_withheld_ones(library, name):
    secrets = planted(name)
    assert recovered(frames_of(published(library, name, "public")), secrets)
    assert not recovered(frames_of(published(library, name, "withheld")), secrets)


@pytest.mark.parametrize("name", ["shrimp status", "shrimp forecast", "casal fit", "rules"])
def test_the_last_total_is_in_no_number_and_no_sentence(library, name):
    run = published(library, name, "withheld")
    result, last = run.result, np.array([secret.iloc[-1] for secret in planted(name)])
    numbers = np.concatenate(
        [table.select_dtypes("float").to_numpy().ravel() for table in result.tables.values()]
    )
    assert len(numbers) and not np.isclose(numbers[:, None], last, rtol=1e-6).any()
    past = [
        table[table["year"] <= result.last_data_year] for table in result.tables.values() if "year" in table
    ]
    assert all(
        column.startswith("p_") for rows in past if len(rows) for column in rows.select_dtypes("float")
    )
    words = " ".join(
        [
            result.headline,
            *(check.message for check in result.checks),
            *(text for item in advice_of(run).items for text in wording_of(item)[:2]),
        ]
    )
    assert not re.search(r"last year's|[+-]\d+% on|record catch", words)
    assert not {number(value) for value in last} & set(re.findall(r"\d[\d,.]*\d", result.headline))


@pytest.mark.parametrize("name", MODULES)
def test_every_analysis_is_withheld_whole_or_has_no_totals(library, name):
    example, run = example_run(name), published(library, name, "withheld")
    if not has_totals(example.result, bool(example.inputs)):
        assert name == "moult" or not example.inputs
        assert run.result.headline == example.result.headline
        return
    analysis = analysis_of(run.result)
    assert (
        not run.result.arrays
        and set(run.result.facts) == {"withheld"}
        and set(run.result.tables) <= {shown.table for shown in analysis_named(name).disclosure.tables}
    )
    assert not analysis.what_ifs(run.result) and not analysis.downloads(run.result)
    (listed,) = Desk(library.home, lambda: False).runs()
    assert (listed.headline, listed.checks) == (run.result.headline, run.result.checks)
    assert all(build_report([run], kind, full=True) for kind in ("pptx", "html"))


def test_monthly_landings_leave_no_trace_in_a_withheld_moult_run(library):
    public, withheld = (published(library, "moult", totals) for totals in ("public", "withheld"))
    assert public.result.tables["options"]["catch_displaced"].notna().any()
    said = " ".join(
        [withheld.result.headline, *(str(column) for frame in frames_of(withheld) for column in frame)]
    )
    assert not re.search("displaced|revenue|cost|landings", said, re.IGNORECASE)


def test_a_draft_that_is_handed_out_follows_its_stocks_choice(library):
    published(library, "shrimp status", "withheld")
    example = library.load(example_id("shrimp status"))
    draft = replace(
        example,
        id=disk.new_id(),
        settings={"stock": "?"},
        result=replace(example.result, stock="Shrimp Status"),
    )
    library.save(draft, library.sources(example.id))
    (edition,) = Desk(library.home, lambda: True).editions([draft.id], public=True)
    assert edition.run.withheld and "past_catches" not in edition.run.result.tables


def test_advice_below_the_abc_is_what_a_visitor_reads(library):
    (catch,) = example_run("casal fit").result.tables["precaution"]["catch"]
    result = published(library, "casal fit", "withheld").result
    assert number(catch) in analysis_of(result).answer(result).advice
    assert "precautionary" in set(result.tables["projections"]["option"])
    assert "reason" not in result.tables["precaution"]  # it may say that the catch is near the record
