import datetime
import itertools
import re
import warnings
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from monobayes.models import DataWarning, InputError
from monobayes.monotone._data.validation import aligned_factors, checked_returns, unusable_columns

pytestmark = pytest.mark.filterwarnings("error")

DATES = pd.date_range("2020-01-31", periods=24, freq="ME")


@pytest.fixture
def panel():
    values = np.random.default_rng(0).normal(0, 0.05, (24, 3))
    values[:5, 1] = np.nan
    return pd.DataFrame(values, DATES, ["C", "A", "B"])


@pytest.fixture
def factors():
    dates = pd.date_range("2019-01-31", periods=48, freq="ME")
    return pd.DataFrame(np.random.default_rng(1).normal(0, 0.04, (48, 2)), dates, ["market", "size"])


@pytest.mark.parametrize(
    "convert",
    [
        lambda frame: frame.astype("Float64"),
        lambda frame: frame.astype(object).where(frame.notna(), None),
        lambda frame: frame.astype(object).where(frame.notna(), pd.NA),
        lambda frame: frame.map(Decimal, na_action="ignore"),
        lambda frame: frame.astype({"B": pd.SparseDtype(float)}),
        lambda frame: frame.to_numpy(),
        lambda frame: frame.to_numpy().tolist(),
        lambda frame: np.ma.array(frame.fillna(np.inf).to_numpy(), mask=frame.isna().to_numpy()),
    ],
)
def test_every_container_gives_the_same_floats(panel, convert):
    np.testing.assert_array_equal(checked_returns(convert(panel)).to_numpy(), panel.to_numpy(), strict=True)


def test_one_asset_and_integers():
    expected = pd.DataFrame([1.0, np.nan, -2.0, 4.0])
    assert_frame_equal(checked_returns(pd.Series([1, None, -2, 4], dtype="Int64")), expected)
    assert_frame_equal(checked_returns(np.ma.masked_equal([1, 9, -2, 4], 9)), expected)
    assert_frame_equal(checked_returns(np.array([1, -2, 4])), pd.DataFrame([1.0, -2.0, 4.0]))


@pytest.mark.parametrize(
    "index",
    [DATES, DATES.to_period(), DATES.tz_localize("Asia/Tokyo"), DATES.date, DATES.strftime("%Y-%m-%d")],
)
def test_dated_rows_are_sorted_and_keep_their_labels(panel, index):
    panel = panel.set_axis(index)
    assert_frame_equal(checked_returns(panel.sample(frac=1, random_state=0)), panel, check_freq=False)


def test_undated_rows_keep_their_order(panel):
    panel = panel.set_axis([3, 1, 2] * 8)
    assert_frame_equal(checked_returns(panel), panel)


def test_the_result_is_a_copy(panel):
    assert not np.shares_memory(checked_returns(panel).to_numpy(), panel.to_numpy())


@pytest.mark.parametrize("cell", ["n/a", np.inf, -np.inf, True, 1j, datetime.date(2020, 1, 1)])
def test_a_bad_cell_is_named_by_asset_and_date(panel, cell):
    panel = panel.astype(object)
    panel.loc["2020-09-30", "A"] = cell
    with pytest.raises(InputError, match=r": A .*at 2020-09-30\."):
        checked_returns(panel)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda frame: frame.reset_index(names="day"), "day has .* put dates in the index"),
        (lambda frame: frame.set_axis(["A", "B", "A"], axis=1), "more than one column named A"),
        (lambda frame: frame.set_axis(DATES.where(DATES[4] != DATES)), "no date at position 4"),
        (lambda frame: frame.iloc[:2].set_axis(["2020-02-28", "2020-02-31"]), "not a valid date"),
        (lambda frame: frame.stack(), "unstack"),
        (lambda frame: frame.iloc[:0], "empty"),
        (lambda frame: frame.iloc[:2], "No column can be used"),
        (lambda frame: "returns.csv", "not str"),
        (lambda frame: None, "not NoneType"),
        (lambda frame: [[1, 2], [3]], "differ in length"),
        (lambda frame: np.ones((3, 3, 3)), r"\(3, 3, 3\)"),
        (lambda frame: np.broadcast_to(0.0, (100_000, 20_001)), "20,001 columns.* 19 GB"),
        (lambda frame: np.broadcast_to(0.0, (100_001, 2)), "100,001 rows"),
    ],
)
def test_refusals(panel, spoil, message):
    with pytest.raises(InputError, match=message):
        checked_returns(spoil(panel), drop_unusable=True)


def test_a_repeated_date_must_agree(panel):
    repeated = pd.concat([panel.iloc[[7]].assign(B=np.nan), panel])
    with pytest.warns(DataWarning, match="repeat 2020-08-31"):
        assert_frame_equal(checked_returns(repeated), panel, check_freq=False)
    repeated.iloc[0, 1] = 0.5
    with pytest.raises(InputError, match=r"A has both .* and 0\.5 at 2020-08-31"):
        checked_returns(repeated)


def test_one_error_names_every_unusable_column(panel):
    spoilt = panel.assign(
        short=panel["B"].iloc[:2],
        cash=pd.Series(1.001 ** np.arange(24), DATES).pct_change(),
        twin=panel["A"],
        **{f"void{number}": np.nan for number in range(12)},
    )
    faults = unusable_columns(spoilt)
    assert list(faults) == list(spoilt.columns[3:])
    assert (faults["cash"], faults["twin"], faults["void0"]) == (
        "is constant",
        "is identical to A",
        "is empty",
    )
    with pytest.raises(InputError, match=r"short is too short.*void11.*drop_unusable=True.*--drop-unusable"):
        checked_returns(spoilt)
    with pytest.warns(DataWarning, match="Dropped.*short.*void11"):
        assert_frame_equal(checked_returns(spoilt, drop_unusable=True), panel)


def test_dropping_keeps_tuple_labels(panel):
    panel = pd.concat({"us": panel.assign(D=0.0)}, axis=1)
    with pytest.warns(DataWarning, match="is constant"):
        assert_frame_equal(checked_returns(panel, drop_unusable=True), panel.iloc[:, :3])


def test_signed_zeros_do_not_hide_a_copy():
    assert list(unusable_columns(pd.DataFrame({0: [0.0, 1, 2, np.nan], 1: [-0.0, 1, 2, -np.nan]}))) == [1]


def test_prices_are_noticed_but_other_positive_data_are_not(panel):
    panel = panel.assign(price=50 * (1.02 + panel["B"]).cumprod(), height=170 + panel["C"])
    with pytest.warns(DataWarning, match=r"look like prices, not returns: price\."):
        checked_returns(panel)


def test_zeros_at_the_ends_are_noticed_as_padding(panel):
    panel.iloc[8:12, 0] = panel.iloc[5:11, 1] = panel.iloc[-6:, 2] = 0
    with pytest.warns(DataWarning, match=r"delisting: A, B\."):
        checked_returns(panel)


@given(seed=st.integers(0, 10**6))
def test_disjoint_pairs_match_a_search_of_all_pairs(seed):
    rng = np.random.default_rng(seed)
    panel = pd.DataFrame(rng.normal(size=(19, 8))).where(rng.random((19, 8)).argsort(axis=0) < 4)
    disjoint = {pair for pair in itertools.combinations(panel, 2) if panel[list(pair)].dropna().empty}
    with warnings.catch_warnings(record=True, action="always") as caught:
        checked_returns(panel)
    text = "".join(str(warning.message) for warning in caught)
    named = {(int(first), int(second)) for first, second in re.findall(r"(\d) and (\d)", text)}
    assert named <= disjoint
    assert len(named) + sum(map(int, re.findall(r"(\d+) more", text))) == len(disjoint)


@pytest.mark.parametrize(
    "restamp",
    [
        lambda dates: dates,
        lambda dates: dates.to_period(),
        lambda dates: dates.to_period().to_timestamp(),
        lambda dates: dates.map(pd.offsets.BDay().rollback),
        lambda dates: dates.tz_localize("America/New_York"),
        lambda dates: dates.strftime("%Y-%m"),
    ],
)
def test_monthly_factors_match_by_month(panel, factors, restamp):
    shuffled = factors.set_axis(restamp(factors.index)).sample(frac=1, random_state=0)
    assert_frame_equal(aligned_factors(shuffled, panel), factors.loc[DATES])
    restamped = panel.set_axis(restamp(DATES))
    assert_frame_equal(aligned_factors(factors, restamped), factors.loc[DATES].set_axis(restamped.index))


def test_daily_factors_match_by_day(panel, factors):
    days = pd.bdate_range("2020-01-01", periods=48)
    closes = panel.set_axis(days[10:34].tz_localize("America/New_York") + pd.Timedelta(hours=16))
    np.testing.assert_array_equal(aligned_factors(factors.set_axis(days), closes), factors.iloc[10:34])


def test_undated_factors_match_by_label(panel, factors):
    market = pd.Series(factors["market"].to_numpy())
    aligned = aligned_factors(market[::-1], panel.reset_index(drop=True))
    assert_frame_equal(aligned, market[:24].to_frame("factor"))
    with pytest.raises(InputError, match="48 rows and no labels"):
        aligned_factors(market.to_numpy(), panel.reset_index(drop=True))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda frame: frame.drop(DATES[[2, 3]]), "market, size at 2020-03-31, 2020-04-30"),
        (lambda frame: frame.assign(size=frame["size"].drop(DATES[0])), "of size at 2020-01-31"),
        (lambda frame: frame.assign(cash=0.01), "constant.*: cash"),
        (lambda frame: frame.assign(levered=1 + 2 * frame["size"]), r"collinear: size, levered\."),
        (lambda frame: frame.reset_index(drop=True), "returns are indexed by date and the factors are not"),
        (lambda frame: frame.resample("D").bfill(), "every 1 days and the returns every 31"),
    ],
)
def test_factor_refusals(panel, factors, spoil, message):
    with pytest.raises(InputError, match=message):
        aligned_factors(spoil(factors), panel)
