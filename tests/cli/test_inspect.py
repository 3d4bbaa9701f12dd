import inspect
import json
from dataclasses import fields
from pathlib import Path

import pytest

from monobayes import monotone
from monobayes._core.spreadsheet_text import escaped, unescaped
from monobayes.cli._reading import Reader


def test_it_describes_each_asset_and_writes_nothing(monobayes, returns, folder):
    returns.assign(void=None).to_csv("returns.csv")
    out = monobayes("inspect returns.csv").out
    assert "Starting late: 1. Ending early: 1." in out
    assert "--drop-unusable, because void is empty" in out
    assets = json.loads(monobayes("inspect returns.csv --json").out)["assets"]
    assert (assets["dead"]["last"], assets["void"]["last"]) == ("2024-09-30", None)
    assert [path.name for path in folder.iterdir()] == ["returns.csv"]


def test_every_override_of_the_reader_is_a_flag(monobayes, returns):
    options = inspect.signature(monotone.read_returns).parameters
    assert {field.name for field in fields(Reader)} == options.keys() - {"path"}
    facts = json.loads(
        monobayes("inspect returns.csv --units percent --exclude NA --exclude late --json").out
    )
    assert list(facts["assets"]) == ["=A1", "007", "dead"]
    assert facts["assets"]["007"]["mean"] == pytest.approx(returns["007"].mean() / 100)


@pytest.mark.parametrize("dated", [True, False])
def test_the_clean_file_reads_back_with_the_same_names(monobayes, returns, blank_pictures, dated):
    returns.to_csv("returns.csv", index=dated)
    before = json.loads(monobayes("inspect returns.csv --out clean --json").out)["assets"]
    assert ",'=A1,007,NA," in Path("clean/clean_returns.csv").read_text()
    after = json.loads(monobayes("inspect clean/clean_returns.csv --json").out)["assets"]
    assert after == {asset: pytest.approx(facts) for asset, facts in before.items()}


@pytest.mark.parametrize("name", ["=A1", "+1", "-x", "@SUM(A1)", "\t=A1", "'=A1", "'t Hooft", "A=1"])
def test_no_name_is_written_as_a_formula_and_each_comes_back(name):
    assert not escaped(name).lstrip().startswith(tuple("=+-@"))
    assert unescaped(escaped(name)) == name
