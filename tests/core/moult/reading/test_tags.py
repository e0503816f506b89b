import numpy as np
import pandas as pd
import pytest

from core.base.errors import InputError
from core.base.source import Source
from core.moult.model.simulate import TagStudy, as_csv, simulate
from core.moult.reading.options import TagOptions
from core.moult.reading.reader import read_tags

PAIRS = "tag,release_date,recapture_date,release_length,recapture_length,sex"
CAPTURES = "tag,date,length,sex"
GOOD = "A,2018-01-01,2018-03-01,70,72,F"


def read(*texts, names=("a.csv", "b.csv", "c.csv"), **options):
    sources = [Source(name, "\n".join(text).encode()) for name, text in zip(names, texts, strict=False)]
    return read_tags(sources, TagOptions(**options))


def refusal(*texts, **options):
    with pytest.raises(InputError) as caught:
        read(*texts, **options)
    return caught.value


def reasons(reading):
    return dict(zip(reading.account.set_aside["line"], reading.account.set_aside["reason"], strict=True))


def message(reading, name):
    return next(check.message for check in reading.account.checks if check.name == name)


def brief(reading):
    pairs = reading.data.pairs
    return [
        (
            p.tag,
            p.sex,
            f"{p.release_date:%m-%d}",
            f"{p.recapture_date:%m-%d}",
            p.recapture_length - p.release_length,
        )
        for p in pairs.itertuples()
    ]


@pytest.mark.parametrize("scale", [1, 0.1, 1 / 25.4])
def test_each_fault_has_its_reason_in_any_unit(scale):
    rows = [
        ("A", "2018-01-01", "2018-03-01", 70, 72, "F", None),
        ("A", "2018-01-01", "2018-03-01", 70, 72, "F", "duplicate"),
        ("B", "2018-04-01", "2018-03-01", 70, 72, "M", "recapture before release"),
        ("C", "2018-03-01", "2019-09-01", 70, 72, "M", None),
        ("D", "2018-03-01", "2019-09-02", 70, 72, "M", "too long at liberty"),
        ("E", "2018-01-01", "2018-03-01", 70, 720, "F", "impossible length"),
        ("G", "2018-01-01", "2018-03-01", 0, 72, "F", "impossible length"),
        ("H", "2018-01-01", "2018-03-01", 85, 58, "F", None),
        ("I", "2018-01-01", "2018-02-30", 70, 72, "F", "unreadable value"),
        ("J", "2018-01-01", "2018-01-01", 70, 72, "F", "recaptured on the day of release"),
        ("K", "2018-01-01", "2018-03-01", 70, 72, "U", "sex unknown"),
    ]
    lines = [f"{t},{a},{b},{x * scale},{y * scale},{s}" for t, a, b, x, y, s, _ in rows]
    reading = read([PAIRS, *lines])
    assert reasons(reading) == {line: row[-1] for line, row in enumerate(rows, 2) if row[-1]}
    assert reading.account.set_aside["row"].iloc[0] == lines[1]
    assert reading.account.tables()["pair_account"]["pairs"].tolist()[:2] == [10, 3]


def test_identical_pairs_without_tags_may_be_different_animals():
    assert len(read([PAIRS[4:], GOOD[2:], GOOD[2:]]).data.pairs) == 2


def test_consecutive_captures_pair_and_a_row_in_any_used_pair_is_used():
    reading = read(
        [
            CAPTURES,
            *(
                "A,2018-05-01,75,M",
                "A,2018-01-01,70,F",
                "A,2018-03-01,72,",
                "A,2018-03-01,99,F",
                "A,2018-07-01,76,F",
            ),
            *("B,2018-01-01,70,M", "no,2018-01-01,70,M", "no,2018-02-01,71,M"),
        ]
    )
    assert brief(reading) == [("A", "F", "01-01", "03-01", 2), ("A", "M", "03-01", "05-01", 3)]
    assert reasons(reading) == {
        5: "duplicate",
        6: "sex changed",
        7: "caught only once",
        8: "no tag",
        9: "no tag",
    }
    assert "In 2 pairs the sex was missing" in message(reading, "Pairs")


def test_evidence_is_derived_only_where_a_change_could_show():
    histories = [
        ("damaged,clipped,immature", "intact,regrown,mature", [1, 1, 1]),
        ("2,clipped,I", "2,clipped,I", [0, 0, 0]),
        ("3,yes,0", "1,no,1", [1, 1, 1]),
        ("intact,intact,mature", "damaged,intact,mature", [np.nan] * 3),
        ("damaged,clipped,immature", ",,", [np.nan] * 3),
    ]
    lines = [
        f"{n},2018-0{m}-0{n + 1},70,F,{state}"
        for n, h in enumerate(histories)
        for m, state in ((1, h[0]), (6, h[1]))
    ]
    data = read([CAPTURES + ",damage,pleopod,maturity", *lines]).data
    assert data.evidence == ("damage", "pleopod", "maturity")
    np.testing.assert_array_equal(data.pairs[list(data.evidence)], [h[2] for h in histories])


def test_blank_damage_counts_are_used_only_on_the_users_word():
    lines = [
        CAPTURES + ",OLD_LEGS,NEW_LEGS",
        "A,2018-01-01,70,F,,2",
        "A,2018-06-01,75,F,,",
        "B,2018-01-02,70,F,,1",
        "B,2018-02-01,70,F,1,",
    ]
    mapping = ("damage=OLD_LEGS", "damage=NEW_LEGS")
    assert "“OLD_LEGS” and “NEW_LEGS”" in message(read(lines), "Unused columns")
    assert "never says intact" in message(read(lines, column=mapping), "Unused columns")
    assert read(lines, column=mapping, blank_is_intact=True).data.pairs["damage"].tolist() == [1, 0]
    coded = read(lines, column=mapping, blank_is_intact=True, missing=("old legs=1",))
    np.testing.assert_array_equal(coded.data.pairs["damage"], [1, np.nan])


def test_a_sign_recorded_only_at_recapture_is_named_and_can_be_used():
    lines = [
        CAPTURES + ",Damage",
        "A,2018-01-01,70,F,",
        "A,2018-06-01,75,F,1",
        "B,2018-01-02,70,F,",
        "B,2018-02-01,70,F,0",
    ]
    assert "--evidence" in message(read(lines), "Unused columns")
    assert read(lines, evidence=("damage",)).data.pairs["damage"].tolist() == [1, 0]


def test_evidence_in_pairs_and_further_columns():
    lines = [
        PAIRS + ",damage,Clean shell,pleopod",
        *(
            f"{n}{GOOD[1:]},{d},{s},{p}"
            for n, (d, s, p) in enumerate([(1, "yes", "x"), (0, "No", "z"), (-1, "", "q")])
        ),
    ]
    reading = read(lines, evidence=("clean shell",))
    assert reading.data.evidence == ("damage", "Clean shell")
    np.testing.assert_array_equal(
        reading.data.pairs.sort_values("tag")[["damage", "Clean shell"]], [[1, 1], [0, 0], [np.nan] * 2]
    )
    assert "“pleopod” wasn't used" in message(reading, "Unused columns")
    assert "no such column" in refusal(lines, evidence=("fouling",)).cause


def test_separate_releases_and_recaptures_with_numeric_sex():
    releases = [
        "TAG_PREFIX,TAG_NUM,TAG_COLOR,DAY,MONTH,YEAR,CARAPACE_LENGTH,SEX,SHELL,MANAGEMENT_AREA",
        "XY,1,Blue,2,1,2018,80,1,3,LFA 27",
        "XZ,1,Blue,3,1,2018,90,2,3,LFA 27",
        "XY,2,Blue,3,8,2018,90,2,3,LFA 27",
    ]
    recaptures = [
        "TAG_PREFIX,TAG_NUMBER,DAY,MONTH,YEAR,CAPTURE_LENGTH,SEX,MANAGEMENT_AREA",
        "XZ,1,5,6,2018,95,3,LFA 29",
        "XY,1,4,Jun,2018,81,0,LFA 27",
        "XY,2,4,6,2018,91,2,LFA 27",
    ]
    names = ("releases.csv", "recaptures.csv")
    question = refusal(releases, recaptures, names=names).question
    assert question.setting == "for_file" and question.options[0][0] == "releases.csv:sex-codes=M=1,F=2"
    reading = read(releases, recaptures, names=names, sex_codes="M=1,F=2,F=3")
    assert brief(reading) == [("XY1", "M", "01-02", "06-04", 1), ("XZ1", "F", "01-03", "06-05", 5)]
    assert set(reading.data.pairs["location"]) == {"LFA 27"}
    assert set(reading.account.set_aside["reason"]) == {"recapture before release"}


@pytest.mark.parametrize(
    "lines",
    [
        ["tag,reldate,recdate,depth,rlcl,rccl,sex", "A,2018-01-01,2018-03-01,12,70,72,F"],
        ["Tag #,Date,CL (cm),Sex,Date recaptured,Recapture CL (mm)", "A,2018-01-01,7,female,2018-03-01,72"],
        [
            "tag,rel_year,rel_month,rel_day,rec_year,rec_month,rec_day,L1,L2,sex",
            "A,2018,1,1,2018,3,1,70,72,f",
        ],
        [",,Release,,Recapture,", "Tag,Sex,Date,Length,Date,Length", "A,F,2018-01-01,70,2018-03-01,72"],
        ["tag,Tag date,Tail width,sex", "A,2018-01-01,70,F", "A,2018-03-01,72,F"],
        ["tag,date,y,m,d,length,sex", "A,01/01/18,2018,1,1,70,F", "A,01/03/18,2018,3,1,72,F"],
    ],
)
def test_headers_in_use(lines):
    assert brief(read(lines)) == [("A", "F", "01-01", "03-01", 2)]


def test_a_tag_is_unique_only_with_its_project_and_type():
    names = (
        "#Event ID Project TagType Sex DateRel DateRec DaysLib CondRel CondRec TWRel TWRec AreaRel AreaRec"
    )
    header = names.replace(" ", "\t")
    lines = [f"{n}\t7\tP{n}\t1\t{n}\t2018-01-01\t2018-03-01\t59\t0\t1\t55\t56\t911\t912" for n in (1, 2)]
    reading = read([header, *lines], sex_codes="1=M, 2=F")
    assert sorted(reading.data.pairs["sex"]) == ["F", "M"] and set(reading.data.pairs["location"]) == {"911"}
    assert "“CondRel” and “CondRec”" in message(reading, "Unused columns")


def test_measurements_take_dates_and_places_from_trips():
    animals = ["HeaderID,tag,length,sex", "1,A,70,F", "2,A,72,F", "9,A,75,F"]
    trips = ["HeaderID,Date,Site", "2,2018-03-01,Reef", "01,2018-01-01,Reef", "3,2018-04-01,Bay"]
    for files in ((animals, trips), (trips, animals)):
        reading = read(*files)
        assert (
            brief(reading) == [("A", "F", "01-01", "03-01", 2)]
            and reading.data.pairs["location"][0] == "Reef"
        )
        assert set(reading.account.set_aside["reason"]) == {"trip not found", "trip with no pair"}
    assert refusal(animals, [*trips, "2,2018-03-09,Reef"]).line == 5
    renamed = ["Voyage,Date,Site", *trips[1:]]
    assert ("b.csv:column=trip=Voyage", "Voyage") in refusal(animals, renamed).question.options
    assert len(read(animals, renamed, column=("trip=Voyage",)).data.pairs) == 1


def test_a_trip_of_several_days_is_joined_on_trip_and_day():
    animals = ["Trip,Day,tag,length,sex", "1,1,A,70,F", "1,2,A,72,F"]
    trips = ["Trip,Day,Date", "1,1,2018-01-01", "1,2,2018-01-02"]
    assert brief(read(animals, trips)) == [("A", "F", "01-01", "01-02", 2)]


def test_each_file_has_its_own_date_order():
    first, second = [CAPTURES, "A,01/02/2018,70,F"], [CAPTURES, "A,03/04/2018,72,F"]
    answers = ()
    for choice in (0, 1):
        error = refusal(first, second, for_file=answers)
        assert "--for-file" in error.cause
        answers += (error.question.options[choice][0],)
    assert brief(read(first, second, for_file=answers)) == [("A", "F", "02-01", "03-04", 2)]


def test_unrecognised_columns_are_asked_for_and_recorded():
    lines = ["tag,release_date,back,release_length,grown,sex", GOOD]
    assert ("recapture_date=back", "back") in refusal(lines).question.options
    assert "--column recapture_length=HEADER" in refusal(lines, column=("recapture_date=back",)).cause
    reading = read(lines, column=("recapture_date=back", "recapture_length=GROWN"))
    assert ["a.csv", "recapture_length", "grown"] in reading.account.columns.to_numpy().tolist()
    assert "no role" in refusal(lines, column=("size=grown",)).cause
    assert (
        "more than one role"
        in refusal(lines, column=("release_length=grown", "recapture_length=grown")).cause
    )


def test_two_full_size_columns_are_asked_about():
    error = refusal(["tag,date,carapace length,carapace width,sex", "A,2018-01-01,70,90,F"])
    assert [header for _, header in error.question.options] == ["carapace length", "carapace width"]


def located(names, **options):
    lines = [f'{n}{GOOD[1:]},"{name}"' for n, name in enumerate(names)]
    return sorted(read([PAIRS + ",location", *lines], **options).data.pairs["location"])


def test_locations():
    names = ["../x", "<b>x</b>", "=1+1", "[a](b)"]
    assert located(names) == names
    assert located(["North", "north ", "North", ""]) == ["No location", "North", "North", "North"]
    assert located(["North", "", ""]) == ["All"] * 3
    assert located(["North", "", ""], column=("location=location",))[-1] == "North"
    assert located(["North", "South"], column=("location=",)) == ["All"] * 2
    with pytest.raises(InputError, match="2,000 locations"):
        located(range(2001))


def test_cautions():
    overlapping = read([PAIRS + ",species", GOOD + ",a", "A,2018-01-01,2018-06-01,70,75,F,b"])
    assert "counted twice" in message(overlapping, "Overlapping pairs")
    assert "2 species" in message(overlapping, "Species")
    assert "one unit" in message(read([PAIRS, "A,2018-01-01,2018-03-01,3,7.7,F"]), "Units")


def test_no_usable_pair_is_refused_with_the_main_reasons():
    error = refusal([CAPTURES, "A,2018-01-01,70,F", "B,2018-01-01,70,F", ",2018-01-01,70,F"])
    assert "caught only once: 2; no tag: 1" in error.cause and "give both" in error.cause


def test_layout_and_row_order_do_not_change_the_order_of_pairs():
    rng = np.random.default_rng(1)
    lines = [
        f"{n},2018-01-01,2018-03-0{rng.integers(1, 3)},{60 + n},{rng.integers(60, 90)},F" for n in range(30)
    ]
    forward, backward = (
        read([PAIRS, *rows]).data.pairs.drop(columns="line") for rows in (lines, lines[::-1])
    )
    pd.testing.assert_frame_equal(forward, backward)


STACKED = ["wrl_uwa_fieldsheet_2018", "wrl_fisher_returns", "wrl_fisher_returns_uwa"]


@pytest.mark.parametrize(
    ("names", "rows", "no_tag", "no_length", "repeats", "found", "used"),
    [
        (["wrl_dpird_seven_mile_2018"], 1863, 143, 0, 111, 641, {"F": 288, "M": 339}),
        (STACKED[:1], 9614, 789, 2, 15, 1245, {"F": 642, "M": 576}),
        (STACKED[1:2], 183, 0, 7, 3, 18, None),
        (STACKED[2:], 28, 0, 0, 0, 1, {"M": 1}),
        (["mudcrab_heeia"], 885, 770, 0, 0, 5, {"M": 3}),
        (STACKED, 9825, 789, 9, 28, 1343, None),
    ],
)
def test_real_files_match_their_independent_counts(
    shared, names, rows, no_tag, no_length, repeats, found, used
):
    reading = read_tags([Source.from_path(shared / f"moult/data/{name}.csv") for name in names], TagOptions())
    account, pairs = reading.account, reading.data.pairs
    counts = account.set_aside["reason"].value_counts()
    assert account.rows_read == rows
    assert [counts.get(why, 0) for why in ("no tag", "no length", "duplicate")] == [
        no_tag,
        no_length,
        repeats,
    ]
    assert len(pairs) + account.pairs.query("outcome == 'set aside'")["pairs"].sum() == found
    assert used is None or pairs["sex"].value_counts().to_dict() == used
    assert set(pairs["location"]) == {"All"} and reading.data.evidence == ()
    assert ("too few" in message(reading, "Pairs")) == (found < 30)


def test_a_simulated_field_sheet_matches_the_counts_that_were_put_in():
    rng = np.random.default_rng(1)
    captures = rng.integers(1, 4, 200)
    rows = [
        f"K{tag},2018-{3 + 2 * visit:02d}-{13 + tag % 15},{70 + visit},{'FM'[tag % 2]}"
        for tag, times in enumerate(captures)
        for visit in range(times)
    ]
    faults = ["NA,2018-03-13,70,F"] * 7 + [f"X{n},2018-03-13,,F" for n in range(3)] + rows[:11]
    reading = read([CAPTURES, *rng.permutation(rows + faults)])
    counts = reading.account.set_aside["reason"].value_counts()
    assert [counts[why] for why in ("no tag", "no length", "duplicate")] == [7, 3, 11]
    expected = {"F": (captures[::2] - 1).sum(), "M": (captures[1::2] - 1).sum()}
    assert reading.data.pairs["sex"].value_counts().to_dict() == expected


@pytest.mark.parametrize("own", [("", "", "", ""), ("", "", "", "2018-07-20")])
def test_measurements_with_a_mostly_empty_date_take_that_of_their_trip(own):
    trips = ["Sample key,Date", "S1,2018-01-15", "S2,2018-06-15"]
    rows = ["S1,A,70,F", "S2,A,74,F", "S1,B,80,M", "S2,B,81,M"]
    measured = [
        "Sample key,Tag,Length,Sex,Date",
        *(f"{row},{day}" for row, day in zip(rows, own, strict=True)),
    ]
    assert sorted(brief(read(measured, trips))) == [
        ("A", "F", "01-15", "06-15", 4),
        ("B", "M", "01-15", own[3][5:] or "06-15", 1),
    ]


@pytest.mark.parametrize("first", ["Date out,Date back,Size out,Size back", "Date,Date back,Size,Size back"])
def test_unknown_headers_of_pairs_get_the_question_of_layout_first(first):
    lines = [f"Tag,Sex,{first}", "A,F,2018-01-01,2018-03-01,70,72", "B,M,2018-01-05,2018-04-01,80,85"]
    question = refusal(lines).question
    assert question.setting == "layout" and [value for value, _ in question.options] == ["pairs", "captures"]
    assert refusal(lines, layout="pairs").question.prompt == "Which column is the release date?"
    roles = ("release_date", "recapture_date", "release_length", "recapture_length")
    answers = tuple(f"{role}={header}" for role, header in zip(roles, first.split(","), strict=True))
    assert brief(read(lines, layout="pairs", column=answers))[0] == ("A", "F", "01-01", "03-01", 2)


def test_too_few_pairs_fail_before_the_fit():
    assert [check.name for check in read([PAIRS, GOOD]).account.checks if check.level == "fail"] == ["Pairs"]


def test_a_second_damage_column_of_a_pair_adds_to_the_first():
    cells = ["1,0", "0,1", "0,", ","]
    lines = [PAIRS + ",legs grew,antennae grew", *(f"{n}{GOOD[1:]},{both}" for n, both in enumerate(cells))]
    pairs = read(lines, column=("damage=legs grew", "damage=antennae grew")).data.pairs
    np.testing.assert_array_equal(pairs.sort_values("tag")["damage"], [1, 1, 0, np.nan])


@pytest.mark.parametrize(
    ("header", "cells"),
    [("event", ("tagged", "recapture")), ("Fate", ("released", "Kept")), ("Retained", ("no", "yes"))],
)
def test_a_tag_that_goes_on_a_second_animal_starts_a_new_history(header, cells):
    rows = [
        f"A,2018-0{month}-15,{size},F,{cells[month % 2 == 0]}"
        for month, size in enumerate((70, 72, 90, 91), 1)
    ]
    assert brief(read([f"{CAPTURES},{header}", *rows])) == [
        ("A", "F", "01-15", "02-15", 2),
        ("A", "F", "03-15", "04-15", 1),
    ]


def test_a_column_of_units_is_applied_and_every_other_column_is_named():
    reading = read([f"{CAPTURES},unit,boat", "A,2018-01-15,7.0,F,cm,X", "A,2018-02-15,72,F,mm,Y"])
    assert brief(reading) == [("A", "F", "01-15", "02-15", 2)] and "boat" in message(reading, "Other columns")


@pytest.mark.parametrize("seed", range(5))
def test_swapped_sizes_are_asked_about_and_clean_ones_are_not(seed):
    lines = as_csv(simulate(TagStudy(animals=60 + 100 * seed, typos=0.02), seed)).decode().splitlines()
    clean = read(lines)
    assert not [check for check in clean.account.checks if check.name == "Shrinkage"]
    lines[0] = lines[0].replace("release_length,recapture_length", "recapture_length,release_length")
    assert refusal(lines).question.setting == "sizes"
    pd.testing.assert_frame_equal(read(lines, sizes="swapped").data.pairs, clean.data.pairs)


def test_the_shared_cases_of_reused_tags_and_swapped_sizes(shared):
    def case(name):
        return read_tags([Source.from_path(shared / "cases" / name / "tags.csv")], TagOptions())

    assert len(case("moult-reused-tags").data.pairs) == 80
    with pytest.raises(InputError, match="swapped"):
        case("moult-swapped-sizes")
