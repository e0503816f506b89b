import re
from pathlib import Path

import pytest

from core import api
from core.registry import analysis_named

MANUAL = (Path(__file__).parents[2] / "docs" / "python.md").read_text(encoding="utf-8")
EXAMPLES = dict(re.findall(r"## (\w+)\n\n```python\n(.*?)```", MANUAL, re.DOTALL))
FILES = {"tags.csv": "moult", "zones.csv": "shrimp forecast", "stock.csv": "shrimp status"}


@pytest.mark.parametrize(
    ("study", "printed"), [("Moult", "month"), ("Shrimp", "bmsy"), ("CASAL", "pulse_unfished")]
)
def test_the_manuals_example_runs(study, printed, tmp_path, monkeypatch, capsys, home):
    monkeypatch.chdir(tmp_path)
    for file, analysis in FILES.items():
        Path(file).write_bytes(analysis_named(analysis).templates[0].content())
    exec(EXAMPLES[study], {})
    assert printed in capsys.readouterr().out
    assert not home.exists()


def test_the_public_names():
    assert api.__all__ == ["Check", "InputError", "Result", "load", "run"]
    assert api.load("example-moult").study == "moult"


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: api.run("salmon"), "no analysis named"),
        (lambda: api.run("moult"), "needs at least one data file"),
        (lambda: api.run("casal study", replicate=5), "no setting named replicate"),
        (lambda: api.run("casal study", seed=-1), "Setting seed"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(api.InputError, match=cause):
        call()
