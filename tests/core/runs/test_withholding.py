"""With totals withheld, nothing that a visitor gets lets the uploaded yearly values be worked out."""

import io
import itertools
import re
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from core.base.disclosure import coarse
from core.base.source import Source
from core.base.words import number
from core.charts.spec import Figure
from core.registry import MODULES, analysis_named
from core.reports import build_report
from core.reports.content import advice_of, wording_of
from core.reports.history import history_items
from core.reports.site import write_site
from core.runs import disk
from core.runs.desk import Desk
from core.runs.examples import example_id, example_run
from core.runs.library import Library
from core.runs.withholding import WithheldFacts, analysis_of, has_totals, quiet, without_totals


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
        and set(run.result.facts) == set(WithheldFacts.model_fields)
        and not run.inputs
        and set(run.result.tables) <= {shown.table for shown in analysis_named(name).disclosure.tables}
    )
    assert not analysis.what_ifs(run.result) and not analysis.downloads(run.result)
    (listed,) = Desk(library.home, lambda: False).runs()
    assert (listed.headline, listed.checks) == (run.result.headline, quiet(run.result.checks))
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


def test_coarse_figures_lie_on_steps_of_a_twenty_fifth_to_a_tenth():
    values = np.geomspace(0.01, 1e7, 5000)
    rough = np.array([coarse(value) for value in values])
    steps = np.unique(rough)
    assert np.abs(rough / values - 1).max() <= 0.05 and (np.diff(steps) / steps[1:]).min() > 0.0399
    assert [coarse(value) for value in (1187.531, 708.3, 71.1, 0.0)] == [1200, 700, 70, 0]


def assessed(library, last_catch=None, totals=None, **settings):
    """Publishes the template of an accepted assessment, with another last catch if one is given."""
    analysis = analysis_named("assessment")
    table = pd.read_csv(io.BytesIO(analysis.templates[0].content()))
    if last_catch:
        table = table.astype({"catch (tonnes)": float})
        table.loc[table.index[-1], "catch (tonnes)"] = last_catch
    source = Source("stock.csv", table.to_csv(index=False).encode())
    run = library.execute(analysis.name, [source], analysis.settings.checked(stock="Hake", **settings))
    library.publish(run.id, totals=totals, override=True)
    return run


def said_to_visitors(library, run):
    """All the words and tables of a run, less its id and dates."""
    (edition,) = Desk(library.home, lambda: False).editions([run.id])
    advice = advice_of(edition, full=True)
    tables = [table.to_csv() for table in edition.run.result.tables.values()]
    return advice, " ".join(
        [*advice.wording(advice.items), *tables, advice.change, str(edition.run.settings)]
    )


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["status - quo", "catch={}", "f=0.01,cap=20%", None])
def test_last_catches_that_are_one_percent_apart_get_the_same_advice(tmp_path, rule):
    """So no formula, however clever, can tell from the advice which of them it was."""
    seen = []
    for last in (2987.531, 3017.406):
        library = Library(tmp_path / str(last))
        terms = {"rule": rule.format(last)} if rule else {}
        run = assessed(library, last, "withheld", catch=[last], label=f"at {last}", **terms)
        advice, words = said_to_visitors(library, run)
        assert not re.search(r"2,?98[78]|2,?990|3,?01[78]|3,?020", words)
        exact, shown = (each.result.tables["advised"]["catch"][0] for each in (run, advice.run))
        assert shown == pytest.approx(exact, rel=0.05) and number(shown) in advice.answer.sentence
        seen.append((shown, advice.answer.sentence, advice.answer.change))
    assert seen[0] == seen[1]


@pytest.mark.slow
def test_withholding_reaches_back_and_the_change_is_still_told_by_one_figure(library, tmp_path):
    first, site = assessed(library, 2987.531, "public", rule="catch=4000"), tmp_path / "site"

    def on_the_site():
        write_site(library.home, site)
        content = b"".join(path.read_bytes() for path in site.rglob("*.html"))
        for bundle in map(zipfile.ZipFile, site.rglob("*.zip")):
            content += b"".join(bundle.read(name) for name in bundle.namelist() if name.endswith(".csv"))
        return content

    assert b"2987.531" in on_the_site()
    second = assessed(library, 2987.531, "withheld", rule="catch=3010")
    assert not re.search(rb"2,?987\.5|2,99\d", on_the_site())
    visitor = Desk(library.home, lambda: False)
    assert visitor.load(first.id).withheld
    assert not any(isinstance(item, Figure) for item in history_items(visitor, visitor.stocks()["hake"]))
    advice, _ = said_to_visitors(library, second)
    assert (
        re.findall(r"\d+%", advice.change) == ["25%"]
        and "%" not in advice.answer.sentence + advice.answer.change
    )
    assert advice.changes[0].frame["Change"][0] == "-25%"


def test_an_overfished_zone_keeps_its_rebuilding_plan(library):
    plan = example_run("shrimp status").result.tables["rebuilding"].groupby("name")["value"].first()
    advice = advice_of(published(library, "shrimp status", "withheld"))
    (note,) = [item for item in advice.leading_items if item.role == "plan"]
    assert f"{plan['year']:.0f}" in note.text and note.text in [check.message for check in advice.checks]


def test_a_fixed_catch_is_not_named_among_the_rules():
    result = example_run("rules").result
    scores = result.tables["performance"].head(2).assign(rule=["catch=1187.531", "Status - Quo"], p_floor=0.0)
    scores["yield"] = [1.0, 0.5]
    result = replace(result, tables={**result.tables, "performance": scores})
    assert "1,187" in analysis_of(result).answer(result).advice
    assert "187" not in without_totals(result).headline and not without_totals(result).tables
