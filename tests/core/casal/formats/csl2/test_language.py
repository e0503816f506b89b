import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.base.errors import InputError
from core.base.source import Source
from core.casal.formats.csl2.block import Block, Entry, expand
from core.casal.formats.csl2.categories import Categories
from core.casal.formats.csl2.includes import SourcePlace
from core.casal.formats.csl2.model import read_model
from core.casal.formats.csl2.vocabulary import KEYS, NOT_RUN, SPELLINGS
from core.casal.model.fitting.fit import evaluate_model

HERE = SourcePlace("f", 1)


def files(**texts):
    return [Source(name.replace("__", "/") + ".csl2", text.encode()) for name, text in texts.items()]


def refusal(sources):
    with pytest.raises(InputError) as caught:
        read_model(sources)
    return caught.value


@pytest.mark.parametrize(
    ("written", "values"),
    [
        ("1990 1992:1994", "1990 1992 1993 1994"),
        ("5:3", "5 4 3"),
        ("1970,1971, 1975:1976", "1970 1971 1975 1976"),
        ("0.5*3 1e+2 * 2\tOne*2", "0.5 0.5 0.5 1e+2 1e+2 One One"),
        ("male + female *", "male+female *"),
    ],
)
def test_shorthand(written, values):
    assert expand(written, HERE) == values.split()


@given(st.integers(0, 3000), st.integers(0, 3000))
def test_a_range_holds_both_ends(first, last):
    values = list(map(int, expand(f"{first}:{last}", HERE)))
    assert (values[0], values[-1], len(set(values))) == (first, last, abs(last - first) + 1)


@pytest.mark.parametrize(
    "rewrite",
    [
        lambda text: text.replace("\n", "\r\n").rstrip(),
        lambda text: text.replace(" ", " \t "),
        lambda text: text.replace("type derived", "TYPE Derived").replace("@process", "@Process"),
        lambda text: text.replace("m 0.2", "# /* not opened\nm /* 0.9 # */ 0.2 # 0.3\n/*\nm 5\n*/"),
        lambda text: text.replace("selectivities One", "relative_m_by_age [type=constant; c=1]"),
        lambda text: text.replace(
            "Recruit Die", "Recruit D=[type=mortality_constant_rate; categories=*; m=0.2]"
        ),
        lambda text: text + "@report r\nanything at all\n@mcmc m\nlength 1:999999999999\n",
    ],
)
def test_ways_of_writing_the_same_model(text, run, rewrite):
    ours = evaluate_model(read_model(files(config=rewrite(text())))).run
    np.testing.assert_array_equal(ours.history.start.state.numbers, run().history.start.state.numbers)


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("@selectivity One", "@age_weight One", "@age_weight"),
        ("type constant", "type compound_left", "compound_left"),
        ("type ageing", "type tag_by_age", "tag_by_age"),
        ("r0 1000", "rO 1000", "ro"),
        ("r0 1000", "steepness 0.8", "steepness"),
        ("selectivities One", "M 0.3", "repeated"),
        ("selectivities One", "selectivities one", "case sensitive"),
        ("selectivities One", "selectivities [type=spline]", "spline"),
        ("m 0.2", "m 0,2", "needs 1 value"),
        ("m 0.2", "m nan", "nan"),
        ("m 0.2", "m -0.2", "at least 0"),
        ("m 0.2", "m 0.2*99999999999", "limit"),
        ("m 0.2", "m 1:99999999999999", "limit"),
        ("max_age 4", "max_age 4000000", "at most"),
        ("final_year 2004", "final_year 1999", "at least 2000"),
        ("proportions 1", "proportions 0.5", "add up to 1"),
        ("categories fish", "categories cod", "cod"),
        ("c 1", "/* c 1", "never closed"),
        ("processes Ageing Recruit Die", "processes Die Ageing Recruit Die", "follow one another"),
    ],
)
def test_a_refusal_gives_the_name_file_and_line(text, old, new, named):
    line = text().splitlines().index(old) + 1
    error = refusal(files(config='# main\n!include "population.csl2"', population=text("", (old, new))))
    assert (error.file, error.line) == ("population.csl2", line)
    assert named in error.cause


def test_absurd_sizes_are_refused(text):
    sizes = [
        ("max_age 4", "max_age 300"),
        ("final_year 2004", "final_year 2999"),
        ("names fish", "names fish a b"),
    ]
    assert "limit" in refusal(files(config=text("", *sizes))).cause
    assert "at most 5000" in refusal(files(config=text("", ("derived", "iterative\nyears 1e9")))).cause


def test_includes_are_relative_to_the_including_file(text):
    sources = files(
        m__config='!include "parts/a.csl2', m__parts__a="!include b.csl2", m__parts__b=text(), m__b=""
    )
    model = read_model(sources)
    assert model.files == ["m/config.csl2", "m/parts/a.csl2", "m/parts/b.csl2"]
    assert model.left_out == ["m/b.csl2"]


def test_uploads_without_their_folders_still_find_includes(text):
    assert read_model(files(pop=text(), main='!include "parts\\pop.csl2"')).files == ["main.csl2", "pop.csl2"]


@pytest.mark.parametrize("name", ["../../pop.csl2", "/pop.csl2", "C:\\pop.csl2", "a/../../../pop.csl2"])
def test_an_include_may_not_leave_the_folder(text, name):
    with pytest.raises(InputError, match=r"line 1: .* outside the model's folder"):
        read_model(files(m__config=f'!include "{name}"', pop=text()), "m/config.csl2")


def test_cycles_and_include_bombs_are_refused():
    assert "a.csl2 -> b.csl2 -> a.csl2" in refusal(files(a="!include b.csl2", b="!include a.csl2")).cause
    bomb = {f"f{n}": f"!include f{n + 1}.csl2\n" * 10 for n in range(20)}
    assert "1,000 includes" in refusal(files(**bomb, f20="")).cause


def test_an_include_may_lie_anywhere_in_what_was_given(text):
    sources = files(m__config='!include "../pop.csl2"', m__pop="@model", pop=text())
    assert read_model(sources).files == ["m/config.csl2", "pop.csl2"]


def test_an_upload_that_stands_in_for_a_file_above_is_named(text):
    model = read_model(files(config='!include "../pop.csl2"', pop=text()))
    assert "pop.csl2 is taken for ../pop.csl2" in model.remarks[0]


def test_an_include_ignores_case_where_that_leaves_one_file(text):
    assert read_model(files(config="!include Pop.csl2", pop=text())).files[1] == "pop.csl2"
    assert "missing" in refusal(files(config="!include Pop.csl2", pop=text(), POP=text())).cause


def test_two_models_make_a_question(text):
    sources = files(high=text(), low=text("", ("m 0.2", "m 0.1")))
    assert refusal(sources).question.options == (("high.csl2", "high.csl2"), ("low.csl2", "low.csl2"))
    assert read_model(sources, "low.csl2").left_out == ["high.csl2"]


def test_the_docs_list_all_that_is_supported():
    page = (Path(__file__).parents[5] / "docs" / "casal-language.md").read_text(encoding="utf-8")
    listed = set(re.findall(r"`@?([^`\n]+)`", page))
    names = {name for kind, types in KEYS.items() for t, keys in types.items() for name in (kind, t, *keys)}
    assert (names | {*NOT_RUN, *SPELLINGS}) - listed == {""}


def test_a_table_may_end_at_the_next_block(run):
    phase = "@initialisation_phase s\ntype cinitial\ncategories fish\ntable n\nfish 1 2 3 4\n@time_step one"
    result = run("", ("@time_step one", phase), ("phases start", "phases start s"))
    assert result.history.start.state.numbers.ravel() == pytest.approx([1, 2, 3, 4])


def test_all_that_is_unsupported_is_in_one_refusal(text):
    extra = "@age_weight a\n@age_weight b\n@observation o\ntype biomass\nlikelihood dirichlet\nyeers 2000\n"
    extra += "@time_varying v\ntype constant\nparameter process[Recruit].b0\n"
    extra += "@initialisation_phase p\nexclude_processes Die\n"
    error = refusal(files(config=text(extra, ("type ageing", "type tag_by_age"))))
    assert error.cause.splitlines() == [
        "6 things in this model are not supported:",
        "(1) @process of type tag_by_age (config.csl2, line 17).",
        "(2) The block @age_weight (config.csl2, line 32, and 1 more).",
        "(3) The likelihood dirichlet in @observation of type biomass (config.csl2, line 36).",
        "(4) yeers in @observation of type biomass (config.csl2, line 37). Did you mean years?",
        "(5) @time_varying of process[Recruit].b0 (config.csl2, line 40).",
        "(6) Excluding a process of type mortality_constant_rate (config.csl2, line 42).",
    ]


def test_a_model_by_length_is_refused_by_name(text):
    assert (
        "Length-structured"
        in refusal(files(config=text("@growth_increment g", ("@model", "@model\ntype length")))).cause
    )


@pytest.mark.parametrize(
    ("written", "groups"),
    [
        ("Sex=f", [(2,), (3,)]),
        ("year=2002:2009 format= m.2001", [(1,), (3,), (0,)]),
        ("format=*.2001+ m.2002 + f.2002", [(0, 2), (1, 3)]),
        ("f,m.2001", [(2,), (0,)]),
        ("f.2001,m.2002", [(2,), (1,)]),
    ],
)
def test_ways_of_picking_categories(written, groups):
    entries = {"format": Entry("format", HERE, "sex.year"), "names": Entry("names", HERE, "m,f.2001:2002")}
    assert Categories(Block("categories", "", HERE, entries)).groups(written, HERE) == groups
