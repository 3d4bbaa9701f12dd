"""Checkpoints of files that the releases read differently. Those releases wrote the folders used here."""

import os
import shutil
from functools import partial
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from monobayes import monotone, portfolio
from monobayes.models import DataWarning, InputError
from monobayes.portfolio._backtest import dispatch

HERE = Path(__file__).parent
pytestmark = pytest.mark.filterwarnings("ignore::monobayes.models.DataWarning")


@pytest.mark.parametrize("name", ["release_0.1.0/holidays", "release_0.2.0/dividends"])
def test_it_finishes_on_the_reading_that_it_began_with(name, tmp_path, monkeypatch):
    folder = shutil.copytree(HERE / name, tmp_path / "old")
    resume = partial(
        portfolio.backtest, strategies="eq", window=20, hold=15, checkpoint=folder / "checkpoint"
    )
    monkeypatch.setattr(dispatch, "decide", None)  # every window is finished
    returns = monotone.read_returns(folder / f"{Path(name).name}.csv")
    with pytest.warns(DataWarning, match=r"read \w+\.csv differently"):
        found = resume(returns).returns.droplevel("path", axis=1)
    expected = pd.read_csv(folder / "expected.csv", index_col=0, parse_dates=True)
    assert_frame_equal(found, expected, check_names=False, check_index_type=False, atol=1e-15)
    for changed in 2 * returns, returns[:-1]:
        with pytest.raises(InputError, match="belongs to a backtest with other"):
            resume(changed)


def test_a_misread_file_starts_again_and_an_edited_one_is_refused(tmp_path):
    folder = shutil.copytree(HERE / "release_0.2.0/error_rows/checkpoint", tmp_path / "old")
    path = shutil.copy(HERE.parents[1] / "monotone/reading/cases/error_rows.csv", tmp_path)
    options = {"strategies": "eq", "window": 6, "hold": 4, "min_history": 4, "checkpoint": folder}
    before = {file: file.read_bytes() for file in folder.iterdir()}
    with pytest.raises(InputError, match="other returns"):
        portfolio.backtest(monotone.read_returns(path), **options)
    os.utime(path, (0, 0))
    with pytest.warns(DataWarning, match="computed again"):
        assert portfolio.backtest(monotone.read_returns(path), **options).weights("eq").shape == (2, 8)
    assert before == {file: file.read_bytes() for file in before}
