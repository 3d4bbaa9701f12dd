"""Small files of the kinds that vendors write, with their right returns in `cases/expected`."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from monobayes.models import DataWarning
from monobayes.monotone import read_returns
from monobayes.monotone._data.frequency import periods_per_year
from monobayes.monotone._reading import ReadOptions, read

CASES = Path(__file__).parent / "cases"


@pytest.mark.parametrize("name", sorted(path.stem for path in (CASES / "expected").iterdir()))
def test_the_returns_are_right(name):
    expected = pd.read_csv(CASES / "expected" / f"{name}.csv", index_col=0, parse_dates=True)
    options = ReadOptions(frequency="monthly" if name == "month_end_holiday" else None)
    reading = read(next(CASES.glob(f"{name}*")), options)
    found = reading.returns.rename(columns={name: expected.columns[0]})
    unit = "M" if periods_per_year(expected.index) == 12 else "D"
    assert list(found.index.to_period(unit)) == list(expected.index.to_period(unit))
    assert sorted(found) == sorted(expected)
    np.testing.assert_allclose(found[expected.columns], expected, atol=1e-8)
    doubts = [note for note in reading.report.notes if note.doubtful and note.option != "encoding"]
    assert not doubts


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("unadjusted_split", r"BRAV on 2023-.*split"),
        ("bad_tick", r"wrong price: CHAR on 2023-"),
        ("stale_middle", r"stale.*: ALFA for \d+ periods from 2023-"),
        ("monthly_among_daily", r"CHAR \(monthly from 2022-02-28\).*--frequency"),
        ("flag_column", "flag.*: is_recession"),
    ],
)
def test_doubtful_values_give_one_warning(name, message):
    with pytest.warns(DataWarning, match=message) as caught:
        read_returns(CASES / f"{name}.csv")
    assert len(caught) == 1
