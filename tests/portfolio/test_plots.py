import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose

from monobayes import monotone, portfolio
from monobayes.models import InputError

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def ax():
    figure, axes = pyplot.subplots()
    yield axes
    figure.canvas.draw()
    pyplot.close("all")


@pytest.fixture(scope="module")
def result():
    returns = monotone.simulate_market(10, 84, gaps=0, random_seed=0).returns
    return portfolio.backtest(
        returns, strategies=["eq", "com"], assets=5, paths=3, random_seed=0, progressbar=False
    )


def row_labels(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def test_weights_come_with_their_intervals(fit, ax):
    best = portfolio.min_variance(fit)
    assert portfolio.plot_weights(best, draws=20, prob=0.8, ax=ax) is ax
    assets = row_labels(ax)
    assert_allclose([bar.get_width() for bar in ax.patches], best.weights[assets])
    intervals = best.weight_draws(draws=20, progressbar=False)[assets].quantile([0.1, 0.9])
    assert_allclose(np.array(ax.collections[0].get_segments())[:, :, 0], intervals.T)


def test_a_wide_portfolio_shows_its_largest_weights_and_sums_the_rest(ax):
    names = [f"$x_{j}^$" for j in range(100)]  # not valid as mathematics
    portfolio.plot_weights(portfolio.min_variance(pd.DataFrame(np.eye(100), names, names)), ax=ax)
    assert len(row_labels(ax)) == 25
    assert "75 smaller holdings, 75.0% in all" in ax.get_xlabel()


def test_the_frontier_has_a_band_only_from_a_fit(fit, ax):
    frontier = portfolio.efficient_frontier(fit, points=4)
    assert portfolio.plot_frontier(frontier, ax=ax) is ax
    assert_allclose(ax.lines[0].get_xydata(), frontier.summary[["volatility", "expected_return"]])
    assert "90% band for return" in ax.get_legend_handles_labels()[1]
    assert len(ax.collections[-1].get_offsets()) == len(fit.mean) - len(fit.delisted)
    plain = portfolio.plot_frontier(portfolio.efficient_frontier((fit.mean, fit.covariance), points=4))
    assert plain.get_legend_handles_labels()[1] == ["Efficient frontier", "Assets"]


@pytest.mark.parametrize("statistic", ["sharpe_ratio", "volatility_ratio"])
def test_a_box_for_each_strategy(result, statistic, ax):
    assert portfolio.plot_backtest(result, statistic=statistic, ax=ax) is ax
    assert row_labels(ax) == ["eq", "com"]
    assert_allclose(ax.lines[-1].get_xdata(), result.statistics.loc["com", statistic])


def test_an_unknown_statistic_is_refused(result):
    with pytest.raises(InputError, match="statistic must be one of"):
        portfolio.plot_backtest(result, statistic="alpha")


def test_a_wealth_curve_for_each_strategy_and_the_market(result, ax):
    assert portfolio.plot_wealth(result, ax=ax) is ax
    assert ax.get_legend_handles_labels()[1] == ["eq", "com", "market"]
    assert_allclose(ax.lines[0].get_ydata(), result.wealth["eq"].median(axis=1))


def test_a_rebalance_shows_the_holdings_that_it_sells(ax):
    covariance = pd.DataFrame(np.diag([1.0, 1, 1, 1]), list("abcd"), list("abcd"))
    chosen = portfolio.min_variance(covariance, holdings={"c": 1}, max_weight={"c": 0, "d": 0})
    held, new = portfolio.plot_weights(chosen, ax=ax).containers
    assert sorted(row_labels(ax)) == ["a", "b", "c"]
    assert_allclose([held.datavalues, new.datavalues], [[0, 0, 1], [0.5, 0.5, 0]], atol=1e-8)


def test_the_frontier_names_each_asset_at_its_annualised_point(ax):
    mean = pd.Series({"bonds": 0.002, "$tocks$": 0.008, "gold": 0.004})
    covariance = pd.DataFrame(np.diag([0.01, 0.05, 0.04]) ** 2, mean.index, mean.index)
    portfolio.plot_frontier(portfolio.efficient_frontier((mean, covariance)), periods_per_year=4, ax=ax)
    points = {text.get_text(): text.xy for text in ax.texts}
    assert_allclose([points[asset] for asset in mean.index], [(0.02, 0.008), (0.1, 0.032), (0.08, 0.016)])


def test_one_path_is_drawn_as_labelled_bars(ax):
    returns = monotone.simulate_market(4, 84, gaps=0, random_seed=0).returns
    result = portfolio.backtest(returns, strategies=["eq", "com"], progressbar=False)
    portfolio.plot_backtest(result, statistic="volatility", ax=ax)
    assert_allclose([bar.get_width() for bar in ax.patches], result.summary["volatility"])
    assert [text.get_text() for text in ax.texts] == [f"{x:.1%}" for x in result.summary["volatility"]]
