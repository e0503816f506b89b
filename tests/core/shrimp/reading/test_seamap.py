import numpy as np
import pytest

from core.base.errors import InputError
from core.base.source import Source
from core.shrimp.reading import read_series
from core.shrimp.reading.options import ShrimpOptions

BROWN, WHITE, CROAKER = 228010701, 228010705, 170201902
TABLES = {
    "STAREC": [
        "STATIONID,CRUISEID,MO_DAY_YR,STAT_ZONE,HAULVALUE,COMSTAT",
        '1,1,06/05/2001,14,G,"net \\"ok\\", calm",',
        "2,1,06/06/2001,14,,,",
        "3,1,06/07/2001,14,B,,",
        "4,1,06/08/2001,14,G,,",
        "5,1,06/09/2001,-9,G,,",
        "6,2,10/10/2001,14,G,,",
        "7,3,07/01/2002,14,G,,",
        "8,3,07/02/2002,15,G,,",
        "9,4,07/02/2010,15,G,,",
    ],
    "INVREC": [
        "INVRECID,STATIONID,GEAR_TYPE,GEAR_SIZE,MESH_SIZE,OP,MIN_FISH",
        *(f"{10 * n},{n},ST,40,1.63,{'T' if n == 4 else ''},30" for n in range(1, 10)),
        "11,1,PN,60,0.33,,5",
        "71,7,ST,40,1.63,,10",
    ],
    "BGSREC": [
        "BGSID,STATIONID,INVRECID,BIO_BGS,CNT,CNTEXP",
        f"1,1,,{BROWN},5,20",
        f"2,1,,{BROWN},10,",
        f"3,2,,{CROAKER},7,7",
        *(f"{n + 1},{n},,{BROWN},500,500" for n in (3, 4, 5)),
        f"7,6,60,{WHITE},4,4",
        f"8,6,60,{BROWN},1,1",
        f"9,7,70,{BROWN},6,6",
        f"10,7,71,{BROWN},3,3",
    ],
    "ENVREC": ["STATIONID,TEMPMAX,SALMAX,OXYMAX", "1,,,", "1,24,35,-9", "2,26,,4", "3,10,10,1"],
}


def read(tables=TABLES, without=(), **options):
    sources = [
        Source(name, "\n".join(lines).encode()) for name, lines in tables.items() if name not in without
    ]
    return read_series(sources, ShrimpOptions(**options), need_catch=False)


def index(reading):
    return reading.data.rows[["species", "zone", "year", "season", "index"]].to_numpy().tolist()


def test_the_index_is_the_mean_rate_of_standard_tows_with_zeros_counted():
    reading = read(species=("brown",))
    # 2001: 30 shrimp in half an hour, and none. 2002: two nets, at 12 and 18 an hour.
    assert index(reading) == [
        ["brown", "14", 2001, "", 30],
        ["brown", "14", 2002, "", 15],
        ["brown", "15", 2002, "", 0],
    ]
    np.testing.assert_array_equal(
        reading.data.rows[["temperature", "salinity", "oxygen"]].iloc[0], [25, 35, 4]
    )
    assert any("5 tows, 2 with none caught" in check.message for check in reading.account.checks)


def test_every_raw_row_is_accounted_for():
    aside = read(species=("brown",)).account.set_aside
    lines = {name: sorted(rows["line"]) for name, rows in aside.groupby("file")}
    assert lines == {
        "STAREC": [4, 5, 6, 7, 10],
        "INVREC": [4, 5, 6, 7, 10, 11],
        "BGSREC": [4, 5, 6, 7, 8, 9],
        "ENVREC": [2, 5],
    }


def test_subsample_counts_alone_are_not_taken_in_silence():
    unraised = [line.rpartition(",")[0] for line in TABLES["BGSREC"]]
    checks = read(TABLES | {"BGSREC": unraised}, species=("brown",)).account.checks
    assert [check.level for check in checks if check.name == "Counts"] == ["warning"]


def test_species_and_seasons():
    assert index(read())[-1] == ["white", "14", 2001, "", 8]
    assert index(read(species=("Brown shrimp",), survey_season="fall")) == [["brown", "14", 2001, "", 2]]
    assert [row[3:] for row in index(read(species=("brown",), survey_season="both"))[:2]] == [
        ["Summer", 30],
        ["Fall", 2],
    ]
    assert index(read(taxon_code=(f"croaker={CROAKER}",)))[0] == ["croaker", "14", 2001, "", 7]


def test_cruise_titles_decide_the_survey():
    cruises = ["CRUISEID,YR,TITLE", "1,2001,Summer SEAMAP Groundfish Survey", "3,2002,Summer Plankton Survey"]
    assert index(read(TABLES | {"CRUISES": cruises}, species=("brown",))) == [["brown", "14", 2001, "", 30]]


def test_without_minutes_the_index_is_per_tow_and_says_so():
    reading = read(without=["INVREC"], species=("white",))
    assert index(reading) == [["white", "14", 2001, "", 4]]
    assert any(check.level == "warning" and "INVREC" in check.message for check in reading.account.checks)


def test_a_tow_without_a_count_is_not_a_zero():
    reading = read(TABLES | {"BGSREC": [*TABLES["BGSREC"], f"11,2,,{BROWN},,"]}, species=("brown",))
    assert index(reading)[0][-1] == 60
    assert any(check.name == "Uncounted catches" for check in reading.account.checks)


def test_landings_join_the_raw_index():
    sources = [Source(name, "\n".join(lines).encode()) for name, lines in TABLES.items()]
    sources.append(Source("landings.csv", b"year,zone,catch\n2001,14,900\n"))
    rows = read_series(sources, ShrimpOptions(species=("brown",)), need_catch=True).data.rows
    assert rows[["species", "index", "catch"]].iloc[0].tolist() == ["brown", 30, 900]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"without": ["STAREC"]}, "station table"),
        ({"species": ("pink",)}, "--taxon-code pink=CODE"),
        ({"taxon_code": ("brown=1",)}, "No row has the code 1"),
        ({"survey_season": "spring"}, "summer, fall or both"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(InputError, match=cause):
        read(**options)


CODES = [
    "Key1,TAXONOMIC,CODE,TAXONSIZECODE,isactive,common_name,tsn,tsn_accepted,",
    f"1,MICROPOGONIAS UNDULATUS,{CROAKER},,1,Atlantic croaker,169283,169283,",
]


def test_the_rest_of_the_download_is_set_aside_and_its_code_list_names_species():
    tables = TABLES | {"NEWBIOCODESBIG": CODES, "GLFREC": ["GLFID,STATIONID,LEN_GLF", "1,1,120"]}
    reading = read(tables, species=("brown",))
    assert index(reading) == index(read(species=("brown",)))
    assert (reading.account.set_aside["reason"] == "table not needed").sum() == 2
    assert index(read(tables, species=("Atlantic croaker",)))[0][-1] == 7


@pytest.mark.parametrize(("minutes", "rate"), [(60, 30), (61, 60)])
def test_tows_over_an_hour_are_left_out(minutes, rate):
    tows = [line.replace("20,2,ST,40,1.63,,30", f"20,2,ST,40,1.63,,{minutes}") for line in TABLES["INVREC"]]
    reading = read(TABLES | {"INVREC": tows}, species=("brown",))
    assert index(reading)[0][-1] == rate
    assert ("Long tows" in [check.name for check in reading.account.checks]) == (minutes > 60)
