"""Options, limits, warnings and the report."""

import dataclasses
import inspect
import json

import pandas as pd
import pytest

from monobayes.models import DataWarning, InputError
from monobayes.monotone import read_returns
from monobayes.monotone._reading import ReadOptions


def test_the_function_and_the_command_share_their_options():
    _, *keywords = inspect.signature(read_returns).parameters.values()
    assert {keyword.name: keyword.default for keyword in keywords} == dataclasses.asdict(ReadOptions())


@pytest.mark.parametrize(
    "options",
    [
        {"kind": "levels"},
        {"units": "percent", "kind": "prices"},
        {"frequency": "hourly"},
        {"date_column": "when"},
        {"id_column": "who"},
        {"value_column": "what"},
        {"exclude": ["ZZZ"]},
        {"date_format": "dd/mm/yyyy"},
        {"decimal": ";"},
        {"separator": "::"},
        {"separator": 9},
        {"encoding": "klingon"},
        {"encoding": "hex"},
        {"sheet": "Data"},
        {"header_row": -1},
        {"header_row": 99},
    ],
    ids=str,
)
def test_a_bad_option_is_named(read_text, returns, options):
    with pytest.raises(InputError, match="--" + next(iter(options)).replace("_", "-")):
        read_text(returns.to_csv(), **options)


def test_a_path_that_leads_nowhere(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: .*No such file"):
        read_returns(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="no CSV"):
        read_returns(tmp_path)
    with pytest.raises(InputError, match="not a DataFrame"):
        read_returns(pd.DataFrame())


def test_too_many_assets(read_text):
    names = ",".join(f"A{number}" for number in range(20_001))
    with pytest.raises(InputError, match=r"20,001 assets.*20,000"):
        read_text(f"date,{names}\n2024-01-31" + ",0.1" * 20_001)
    rows = "".join(f"2024-01-31,A{number},0.1\n" for number in range(20_001))
    with pytest.raises(InputError, match=r"20,001 assets.*20,000"):
        read_text("date,ticker,ret\n" + rows)


@pytest.mark.parametrize("periods", [100_001, 1_000_000])
def test_too_many_periods(read_text, periods):
    with pytest.raises(InputError, match=rf"{periods:,} periods.*100,000"):
        read_text(b"A,B\n" + b"0.1,-0.1\n" * periods)


def test_report(read_text, returns):
    report = read_text((100 * returns).to_csv()).report
    assert report.lines()[:3] == [
        "Read data.csv: monthly percent returns.",
        "3 assets over 24 monthly periods from 2020-01-31 to 2021-12-31.",
        "Starting late: 1. Ending early: 1. With gaps: 1.",
    ]
    assert report.lines()[-1].endswith("Override with units (--units).")
    facts = json.loads(json.dumps(report.as_dict()))
    assert (facts["kind"], facts["units"], facts["periods_per_year"]) == ("returns", "percent", 12)
    assert [note["option"] for note in facts["notes"]] == ["date_column", "kind", "units"]


@pytest.mark.filterwarnings("error")
def test_a_clear_file_is_read_quietly(path, prices):
    prices.to_csv(path)
    assert "daily prices" in read_returns(path).attrs["report"]


def test_a_doubtful_guess_warns_at_the_callers_line(path, prices):
    prices.to_csv(path, index=False)
    with pytest.warns(DataWarning, match="no dates confirm their order") as caught:
        read_returns(path)
    assert caught[0].filename == __file__
