import os
import shutil
from functools import partial
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from monobayes import monotone, portfolio
from monobayes.models import DataWarning, InputError
from monobayes.portfolio._backtest import checkpoint

pytestmark = pytest.mark.filterwarnings("error", "ignore:These assets have a gap")

MARKET = monotone.simulate_market(10, 72, random_seed=1)
RETURNS = MARKET.returns


def run(folder, returns=RETURNS, **options):
    defaults = {"strategies": "fcom", "window": 36, "min_history": 12, "assets": 5, "paths": 2}
    return portfolio.backtest(returns, checkpoint=folder, progressbar=False, **defaults | options)


def windows(folder):
    return {path.name: path.stat().st_ino for path in folder.glob("window-*.json")}


def shrunk(window, weight=0.5):
    return monotone.convex_combination(window, window.mean(axis=1), weight=weight)


def interruptible(window):
    # The environment is no part of a strategy's identity, as a counter that it enclosed would be.
    if str(window.index[-1].year) == os.environ.get("INTERRUPT_IN"):
        raise KeyboardInterrupt
    return shrunk(window)


def test_an_interrupted_backtest_resumes_with_its_seed_and_its_finished_windows(tmp_path, monkeypatch):
    monkeypatch.setenv("INTERRUPT_IN", "2023")
    with pytest.raises(KeyboardInterrupt):
        run(tmp_path, strategies=interruptible, random_seed=5)
    finished = windows(tmp_path)
    assert len(finished) == 4 and len(list(tmp_path.iterdir())) == 5

    monkeypatch.delenv("INTERRUPT_IN")
    resumed = run(tmp_path, strategies=interruptible)
    whole = run(None, strategies=interruptible, random_seed=5)
    assert finished.items() < windows(tmp_path).items()
    assert_frame_equal(resumed.returns, whole.returns, check_exact=True)
    assert_frame_equal(resumed.rebalances, whole.rebalances, check_exact=True)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"returns": RETURNS.replace(RETURNS.iloc[50, 0], 0.0)}, "returns"),
        ({"returns": RETURNS.add_prefix("x")}, "returns"),
        ({"market": MARKET.market}, "market"),
        ({"risk_free": 0.001}, "risk_free"),
        ({"characteristics": dict.fromkeys(RETURNS, "bank")}, "characteristics"),
        ({"hold": 6}, "hold"),
        ({"max_weight": 0.5}, "max_weight"),
        ({"costs": 0.001}, "costs"),
        ({"groups": {"g": portfolio.Group(RETURNS.columns[:2], max_weight=0.9)}}, "groups"),
        ({"draws": 10}, "draws"),
        ({"random_seed": 1}, "random_seed"),
        ({"strategies": "com"}, "strategies"),
    ],
)
def test_other_data_or_settings_are_refused(tmp_path, change, named):
    run(tmp_path, random_seed=0)
    with pytest.raises(InputError, match=f"belongs to a backtest with other {named}"):
        run(tmp_path, **change)


@pytest.mark.parametrize(("release", "costs"), [("0.1.0", {}), ("0.2.0", {"costs": 0.001})])
def test_a_checkpoint_of_each_release_resumes_whole_with_a_warning(tmp_path, monkeypatch, release, costs):
    """Two assets have a late quote at a rebalance, which 0.1.0 counted as a delisting."""
    monkeypatch.setattr(checkpoint, "installed_version", lambda library: "9.0")
    folder = shutil.copytree(Path(__file__).parent / f"release_{release}", tmp_path / "old")
    returns, expected = (
        pd.read_csv(folder / name, index_col=0, parse_dates=True) for name in ["returns.csv", "expected.csv"]
    )
    options = {"strategies": ["default", "eq"], "window": 20, "hold": 10, "min_history": 10, "assets": 3}
    options |= {"paths": 1, "risk_free": 0.0001, "draws": 20, "tune": 20}
    for _ in range(2):
        with pytest.warns() as caught:
            result = run(folder / "checkpoint", returns, **costs, **options)
        assert f"another version of monobayes, {release}" in str(caught[0].message)
        assert_frame_equal(result.returns.droplevel("path", axis=1), expected, check_names=False, atol=1e-15)
    with pytest.raises(InputError, match="other costs"):
        run(folder / "checkpoint", returns, costs=0.002, **options)


def test_a_checkpoint_remembers_every_version_that_worked_in_it(tmp_path, monkeypatch):
    def cash(window):
        return {}

    def run_as(version):
        monkeypatch.setattr(checkpoint, "installed_version", lambda library: version)
        run(tmp_path, strategies=cash)

    run_as("1.0")
    run_as("1.0")
    with pytest.warns(DataWarning, match=r"monobayes, 1\.0, and this is 2\.0"):
        run_as("2.0")
    with pytest.warns(DataWarning, match=r"monobayes, 2\.0, and this is 1\.0"):
        run_as("1.0")


def enclosing(weight):
    return lambda window: shrunk(window, weight)


@pytest.mark.parametrize(
    ("first", "same", "other"),
    [
        (partial(shrunk, weight=0.2), partial(shrunk, weight=0.2), partial(shrunk, weight=0.3)),
        tuple(eval("lambda w: shrunk(w, k)", {"shrunk": shrunk, "k": k}) for k in (0.2, 0.2, 0.3)),
        (enclosing(0.2), enclosing(0.2), enclosing(0.3)),
        (lambda w: shrunk(w, 0.2), lambda w: shrunk(w, 0.2), lambda w: shrunk(w, 0.3)),
    ],
)
def test_a_callable_is_known_by_its_code_and_values(tmp_path, first, same, other):
    run(tmp_path, strategies={"mine": first}, random_seed=0)
    run(tmp_path, strategies={"mine": same})
    with pytest.raises(InputError, match="other strategies"):
        run(tmp_path, strategies={"mine": other})


@pytest.mark.parametrize(
    ("pattern", "content", "message"),
    [
        ("window-*", '{"weights": [0.', "is damaged. Delete it"),
        ("window-*", "{}", "not a window of this backtest"),
        ("backtest.json", "", "is damaged"),
        ("backtest.json", '{"format": 99}', "this version"),
    ],
)
def test_a_damaged_file_is_named(tmp_path, pattern, content, message):
    run(tmp_path, random_seed=0)
    damaged = next(tmp_path.glob(pattern))
    damaged.write_text(content)
    with pytest.raises(InputError, match=f"{damaged.name}.*{message}"):
        run(tmp_path)


def test_windows_of_unknown_origin_and_plain_files_are_refused(tmp_path):
    run(tmp_path, random_seed=0)
    with pytest.raises(InputError, match="must be a folder"):
        run(tmp_path / "backtest.json")
    (tmp_path / "backtest.json").unlink()
    with pytest.raises(InputError, match=r"holds windows but no backtest\.json"):
        run(tmp_path)
