import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from monobayes import monotone, portfolio
from monobayes.models import ConvergenceWarning, DataWarning, InputError

pytestmark = pytest.mark.filterwarnings("error", "ignore:These assets have a gap")

MARKET = monotone.simulate_market(12, 72, delistings=0.3, random_seed=1)
RETURNS = MARKET.returns
SIZES = (1 + RETURNS.fillna(0)).cumprod()
RATE = pd.Series(np.linspace(0.001, 0.003, 72), RETURNS.index)


def run(strategies="eq", returns=RETURNS, **options):
    defaults = {"window": 36, "min_history": 12, "random_seed": 0, "progressbar": False}
    return portfolio.backtest(returns, strategies=strategies, **defaults | options)


def hold(future, weights=(0.5, 0.5), **options):
    """Hold fixed weights in A and B through `future`, after three periods of history."""
    past = [[0.01, 0.02], [0.03, -0.01], [-0.02, 0.04]]
    returns = pd.DataFrame(past + future, columns=["A", "B"])
    fixed = {"fixed": lambda window: pd.Series(weights, ["A", "B"])[window.columns]}
    return run(fixed, returns, window=3, min_history=3, periods_per_year=12, **options)


def earned(result):
    return result.returns.iloc[:, 0]


def test_weights_drift_unless_they_are_restored():
    future = [[0.2, 0.0], [0.1, -0.1]]
    assert_allclose(earned(hold(future)), [0.1, (0.6 * 0.1 - 0.5 * 0.1) / 1.1])
    assert_allclose(earned(hold(future, buy_and_hold=False)), [0.1, 0], atol=1e-15)


def test_what_is_not_invested_earns_the_risk_free_rate():
    result = hold([[0.1, 0.0], [0.0, 0.0]], weights=(0.5, 0.0), risk_free=0.02)
    assert_allclose(result.wealth.iloc[:, 0], [0.55 + 0.5 * 1.02, 0.55 + 0.5 * 1.02**2])


def test_turnover_is_measured_from_the_drifted_weights():
    turnover = hold([[0.5, 0.0], [0.1, 0.2]], hold=1).rebalances["turnover"]
    assert_allclose(turnover, [np.nan, 0.2])


@pytest.mark.parametrize("delisting_return", [0.0, -0.3, -1.0])
def test_a_delisted_holding_earns_the_delisting_return_and_turns_into_cash(delisting_return):
    future = [[0.0, 0.2], [0.0, np.nan], [0.1, np.nan], [0.05, np.nan]]
    result = hold(future, hold=3, risk_free=0.01, delisting_return=delisting_return)
    proceeds = 0.6 * (1 + delisting_return)
    assert_allclose(result.wealth.iloc[:3, 0], [1.1, 0.5 + proceeds, 0.55 + proceeds * 1.01])
    assert result.rebalances["delisted_weight"].tolist() == [0.5, 0]
    assert np.isnan(result.weights("fixed").iloc[1]["B"])
    assert result.rebalances["turnover"].iloc[1] == pytest.approx(abs(0.5 - 0.55 / result.wealth.iloc[2, 0]))


def test_a_gap_earns_nothing_and_the_holding_goes_on():
    with pytest.warns(DataWarning, match=r"gap in their returns while held: B \(row 3\)"):
        result = hold([[0.0, np.nan], [0.0, 0.2]], risk_free=0.01, delisting_return=-1)
    assert_allclose(earned(result), [0, 0.1])
    assert result.rebalances[["gap_weight", "delisted_weight"]].to_numpy().tolist() == [[0.5, 0]]


def test_costs_are_paid_on_the_first_purchase_and_on_each_trade():
    future = [[0.5, 0.0], [0.1, 0.2]]
    result = hold(future, hold=1, costs={"B": 0.002, "A": 0.01})
    paid = [0.5 * 0.01 + 0.5 * 0.002, 0.1 * 0.01 + 0.1 * 0.002]
    assert_allclose(result.rebalances["cost"], paid)
    assert_allclose(1 + earned(result), [(1 - paid[0]) * 1.25, (1 - paid[1]) * 1.15])
    assert result.summary["costs"].item() == pytest.approx(12 * np.mean(paid))

    restored = hold(future, buy_and_hold=False, costs={"B": 0.002, "A": 0.01})
    assert_allclose(earned(restored), earned(result))
    assert_allclose(hold(future, costs=0.01).wealth, 0.99 * hold(future).wealth)


def test_the_proceeds_of_a_delisting_cost_nothing():
    result = hold([[0.0, np.nan], [0.0, np.nan]], hold=1, costs=0.01)
    assert_allclose(result.rebalances["cost"], [0.01, 0], atol=1e-15)


def test_a_ruined_strategy_stays_at_zero():
    with pytest.warns(DataWarning, match="lost everything at row 3"):
        result = hold([[-0.5, 0.5], [0.1, 0.1]], weights=(2, -1))
    assert result.wealth.iloc[:, 0].tolist() == [0, 0]


def test_the_statistics_follow_their_definitions():
    result = run("com", market=MARKET.market, risk_free=RATE)
    own, market, year = earned(result), MARKET.market[36:], np.sqrt(12)
    weights = result.weights("com")
    predicted = result.rebalances["predicted_volatility"]
    assert result.summary.loc["com"].to_dict() == pytest.approx(
        {
            "mean": 12 * own.mean(),
            "volatility": year * own.std(),
            "sharpe_ratio": year * (own - RATE[36:]).mean() / own.std(),
            "tracking_error": year * (own - market).std(),
            "market_correlation": own.corr(market),
            "holdings": (weights > 0.005).sum(axis=1).mean(),
            "turnover": result.rebalances["turnover"].iloc[1:].mean(),
            "volatility_ratio": own.std() / np.sqrt(np.mean(predicted**2)),
        }
    )
    assert "Backtest from 2022-01-31 to 2024-12-31" in repr(result)


def test_the_true_covariance_predicts_its_own_volatility():
    market = monotone.simulate_market(5, 2000, late_listings=0, delistings=0, gaps=0, random_seed=0)
    result = run(lambda window: market.covariance, market.returns, hold=500, buy_and_hold=False)
    assert result.summary["volatility_ratio"].item() == pytest.approx(1, abs=4 / np.sqrt(2 * 2000))


@settings(max_examples=4)
@given(cut=st.integers(36, 70), seed=st.integers(0, 1000))
def test_changing_the_future_leaves_earlier_weights_unchanged(cut, seed):
    def weights(returns, market, rate, sizes):
        names = ["eq", "vw", "com", "fcom"]
        options = {"market": market, "risk_free": rate, "capitalizations": sizes}
        result = run(names, returns, assets=4, paths=2, **options)
        table = pd.concat(
            {(name, path): result.weights(name, path=path) for name in names for path in (0, 1)}
        )
        known = table.index.get_level_values("date") <= RETURNS.index[cut]
        return table[known].reindex(columns=RETURNS.columns)

    rng = np.random.default_rng(seed)
    present = [RETURNS, MARKET.market, RATE, SIZES]
    other = [table.copy() for table in present]
    for table in other:
        table.iloc[cut:] = rng.uniform(0.001, 0.1, table.iloc[cut:].shape)
    other[0].iloc[cut:, rng.choice(12, 4, replace=False)] = np.nan
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "risk_free is a rate per period")  # the new future is absurd
        assert_frame_equal(weights(*other), weights(*present), check_exact=True)


def test_a_callable_sees_only_the_excess_returns_before_the_holding():
    seen = []

    def watch(window):
        seen.append(window)
        return {}

    run(watch, risk_free=RATE, start="2022-07")
    for window, row in zip(seen, [42, 54, 66], strict=True):
        assert_frame_equal(window, RETURNS.sub(RATE, axis=0).iloc[row - 36 : row][window.columns])


def test_unusable_and_young_assets_are_left_out_of_a_window():
    first, second = RETURNS.iloc[:, 0], MARKET.market
    early = np.arange(72) < 36
    returns = pd.DataFrame(
        {
            "sound": first,
            "empty": second.mask(early),
            "young": (2 * second).mask(np.arange(72) < 25),
            "constant": (3 * second).mask(early, 0.01),
            "copy": first.where(early, 4 * second),
            "halted": (5 * second).mask(np.arange(72) == 35),
            "cash": RATE.where(early, -second),
        }
    )
    weights = run(returns=returns, hold=18, risk_free=RATE).weights("eq")
    assert weights.iloc[0].dropna().to_dict() == {"sound": 1}
    assert weights.iloc[1].count() == 7


def test_paths_draw_their_own_subsets_from_the_seed():
    options = {"assets": 5, "paths": 3}
    result = run(["eq", "com"], **options)
    offered = [result.weights("eq", path=path).notna() for path in range(3)]
    assert all((subset.sum(axis=1) == 5).all() for subset in offered)
    assert not offered[0].equals(offered[1])
    assert result.weights("com", path=1).notna().equals(offered[1])
    assert_frame_equal(run("eq", **options).returns["eq"], result.returns["eq"])
    assert not run("eq", random_seed=1, **options).returns["eq"].equals(result.returns["eq"])

    unseeded = run(random_seed=None, **options)
    assert_frame_equal(run(random_seed=unseeded.settings["random_seed"], **options).returns, unseeded.returns)


def test_the_complete_data_strategies_use_the_blocks_of_the_paper():
    returns = monotone.simulate_market(4, 40, late_listings=0, delistings=0, gaps=0, random_seed=0).returns
    returns.iloc[:16, 3] = np.nan
    past, market = returns.iloc[:36], returns.mean(axis=1)
    blocks = {"min": past.iloc[-12:], "com": past.iloc[16:], "rm": past.iloc[:, :3]}
    result = run([*blocks, *(f"f{name}" for name in blocks)], returns)
    for name, block in blocks.items():
        for label, estimate in [(name, block.cov()), (f"f{name}", monotone.factor_model(block, market))]:
            expected = portfolio.min_variance(estimate).weights.reindex(returns.columns, fill_value=0)
            assert_allclose(result.weights(label).iloc[0], expected, atol=1e-7)


def test_value_weights_use_the_last_capitalizations_known():
    weights = run("vw", capitalizations=SIZES.iloc[::10, ::-1]).weights("vw").iloc[0].dropna()
    sizes = SIZES.iloc[30][weights.index]
    assert_allclose(weights, sizes / sizes.sum())


def test_a_callable_may_give_weights_a_portfolio_or_an_estimate():
    def covariance(window):
        return MARKET.covariance.loc[window.columns, window.columns]

    def capped(window):
        return portfolio.min_variance(covariance(window), max_weight=0.2)

    def weights(window):
        return capped(window).weights.iloc[::-1].to_dict()

    result = run([covariance, capped, weights], max_weight=0.2)
    assert_frame_equal(result.weights("covariance"), result.weights("capped"))
    assert_frame_equal(result.weights("weights"), result.weights("capped"))
    assert result.summary["volatility_ratio"].isna().tolist() == [False, False, True]


def test_a_callable_gets_a_seed_for_each_window_unless_it_has_one():
    seeds = []

    def watch(window, random_seed):
        seeds.append(random_seed)
        return {}

    run({"open": watch, "fixed": partial(watch, random_seed=7)})
    assert len(set(seeds[0::2])) == 3 and seeds[1::2] == [7, 7, 7]


def test_a_strategys_warnings_are_summed_up_in_one():
    def doubtful(window):
        warnings.warn("Too few draws.", ConvergenceWarning, stacklevel=1)
        return {}

    with pytest.warns(ConvergenceWarning, match="3 of 3 windows.*2022-01-31: Too few draws") as caught:
        result = run(doubtful)
    assert len(caught) == 1 and len(result.warnings) == 3


def test_a_strategys_error_says_where_it_happened():
    with pytest.raises(ZeroDivisionError, match="'broken' at 2022-01-31 on path 0"):
        run({"broken": lambda window: 1 / 0})


def test_the_defaults_follow_the_frequency():
    daily = monotone.simulate_market(3, 1300, frequency="daily", random_seed=0).returns
    for returns, expected in [(RETURNS, [12, 60, 12, 12]), (daily, [252, 1260, 252, 252])]:
        used = portfolio.backtest(returns, strategies="eq", progressbar=False).settings
        assert [used[name] for name in ["periods_per_year", "window", "hold", "min_history"]] == expected


def test_rows_and_the_market_are_matched_by_date():
    month_starts = MARKET.market.set_axis(RETURNS.index.to_period("M").to_timestamp())
    shuffled = run(returns=RETURNS.iloc[::-1], market=month_starts)
    assert_frame_equal(shuffled.summary, run(market=MARKET.market).summary)


def test_empty_rows_and_too_few_assets_warn():
    with pytest.warns(DataWarning, match="No asset has a return at 2024-12-31"):
        run(lambda window: {}, RETURNS.iloc[:-1].reindex(RETURNS.index))
    with pytest.warns(DataWarning, match="Fewer than assets=12"):
        run(lambda window: {}, assets=12)


def test_a_yearly_rate_and_costs_in_percent_warn():
    with pytest.warns(DataWarning, match="risk_free is a rate per period"):
        run(lambda window: {}, risk_free=0.04)
    with pytest.warns(DataWarning, match=r"costs=0\.1 means 10%"):
        run(lambda window: {}, costs=0.1)


def test_groups_and_the_benchmark_are_cut_to_each_windows_assets():
    sector, index = RETURNS.columns[:6], pd.Series(np.arange(1, 13) / 78, RETURNS.columns)
    limits = {"groups": {"g": portfolio.Group(sector, max_weight=0.3)}, "max_tracking_error": 0.01}
    result = run(
        {"true": lambda window: MARKET.covariance.loc[window.columns, window.columns]},
        benchmark=index,
        **limits,
    )
    assert result.weights("true").count(axis=1).min() < 12
    for _, row in result.weights("true").iterrows():
        offered = row.dropna().index
        limits["groups"] = {"g": portfolio.Group(sector.intersection(offered), max_weight=0.3)}
        expected = portfolio.min_variance(
            MARKET.covariance.loc[offered, offered], benchmark=index[offered] / index[offered].sum(), **limits
        )
        assert expected.tracking_error == pytest.approx(0.01)
        assert_allclose(row[offered], expected.weights, atol=1e-7)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"strategies": "best"}, "Unknown strategy 'best'"),
        ({"strategies": ["eq", "eq"]}, "Two strategies"),
        ({"strategies": []}, "empty"),
        ({"strategies": "vw"}, "needs capitalizations"),
        ({"strategies": "vw", "capitalizations": SIZES.iloc[40:]}, "no positive value .* at 2021-12-31"),
        ({"strategies": lambda window: {"Z": 1}}, "2022-01-31.*unknown assets: 'Z'"),
        ({"strategies": lambda window: np.ones(3)}, "labelled by asset"),
        ({"strategies": "com", "max_weight": 0.01}, "'com' at 2022-01-31.*cannot sum to 1"),
        ({"returns": RETURNS * 100}, "not percent"),
        ({"returns": SIZES}, "prices"),
        ({"returns": RETURNS.reset_index(drop=True)}, "periods_per_year"),
        ({"window": 72}, "window=72"),
        ({"min_history": 40}, "min_history=40"),
        ({"hold": 0}, "hold"),
        ({"assets": 13}, "assets=13"),
        ({"paths": 2}, "needs assets"),
        ({"start": "2019-03"}, "start='2019-03' has 2 periods before"),
        ({"start": "soon"}, "neither a date nor a row label"),
        ({"market": MARKET.market[:-1]}, "market has no value at 2024-12-31"),
        ({"risk_free": "low"}, "risk_free"),
        ({"delisting_return": -30}, "delisting_return"),
        ({"random_seed": -1}, "random_seed"),
        ({"executor": 4}, "executor"),
        ({"costs": 10}, "10 basis points as 0.001"),
        ({"costs": {"Z": 0.001}}, "costs names unknown assets"),
        ({"max_tracking_error": 0.01}, "benchmark, the weights to track"),
        ({"groups": {"g": portfolio.Group(["Z"], max_weight=0.5)}}, "Group 'g' names unknown assets"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        run(**options)


def test_weights_of_an_unknown_run_are_refused():
    with pytest.raises(InputError, match="The strategies are eq, and the paths 0 to 0"):
        run().weights("eq", path=1)
