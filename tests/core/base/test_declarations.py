import math

import pandas as pd
import pytest

from core.base.checks import Check, Criterion, Limits, trust
from core.base.result import Result
from core.base.schema import Schema, conformed

RHO = Criterion("Mohn's rho", "Try --peels 3.", Limits(warn_below=-0.15, warn_above=0.2, fail_above=1))


@pytest.mark.parametrize(
    ("value", "level"),
    [(-0.2, "warning"), (-0.15, "ok"), (0.2, "ok"), (1, "warning"), (2, "fail"), (math.nan, "fail")],
)
def test_limits_give_the_verdict_and_only_trouble_has_a_remedy(value, level):
    check = RHO.judge(value, "")
    assert (check.level, bool(check.remedy), check.key) == (level, level != "ok", "mohn_s_rho")


def test_a_check_stored_without_a_key_is_found_by_its_criterion():
    stored = Check("Mohn's rho", "ok", "")
    assert RHO.among([Check("Rows", "ok", ""), stored]) == [stored]


def test_a_note_is_not_a_passed_check():
    assert trust([RHO.note("")]).level == "warning"
    assert trust([RHO.note(""), RHO.ok("")]).sentence == "The one check passed"


def test_a_table_is_held_to_its_declaration():
    schema = Schema("tags", "tag size? sex", confidential=True)
    result = conformed(Result("moult", "", (), {"tags": pd.DataFrame({"sex": ["F"], "tag": [1]})}), [schema])
    assert list(schema.of(result)) == ["tag", "sex"]
    assert schema.of(result.for_visitors()).empty
    for columns in ({"tag": [1]}, {"tag": [1], "sex": ["F"], "colour": ["red"]}):
        with pytest.raises(TypeError, match="tags"):
            schema.frame(columns)
