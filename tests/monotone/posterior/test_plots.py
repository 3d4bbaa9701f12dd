from io import BytesIO

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

from monobayes import monotone
from monobayes.models import InputError


def quick_fit(returns):
    return monotone.fit(returns, draws=20, tune=10, chains=1, random_seed=0, progressbar=False)


def labels(texts):
    return [text.get_text() for text in texts]


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.mark.parametrize("assets", [1, 5, 45])
def test_each_plot_draws_on_the_axes_given_whatever_the_names(assets):
    returns = monotone.simulate_market(assets, 30, random_seed=0).returns
    fit = quick_fit(returns.rename(columns={returns.columns[0]: r"$\no such maths$"}))
    figure = Figure()
    left, middle, right = figure.subplots(1, 3)
    open_figures = pyplot.get_fignums()
    assert monotone.plot_missingness(fit.returns, ax=left) is left
    assert monotone.plot_correlations(fit, ax=middle) is middle
    assert monotone.plot_volatilities(fit, ax=right) is right
    assert pyplot.get_fignums() == open_figures
    figure.savefig(BytesIO())


def test_missingness_tells_gaps_from_unlisted_periods():
    returns = pd.DataFrame(
        {"late": [None, None, 1, 1], "dead": [1, 1, 1, None], "gap": [1, None, 1, 1], "none": [None] * 4}
    )
    ax = monotone.plot_missingness(returns)
    assert labels(ax.get_yticklabels()) == ["gap", "dead", "late", "none"]
    assert labels(ax.get_legend().get_texts()) == ["Observed 50.0%", "Gap 6.2%", "Not listed 43.8%"]
    pyplot.close(ax.figure)


def test_a_large_panel_is_averaged_and_its_assets_are_counted(ax):
    monotone.plot_missingness(np.ones((4, 4000)), ax=ax)
    assert len(ax.images[0].get_array()) < 4000
    assert ax.get_ylim() == (3999.5, -0.5)
    assert ax.get_ylabel().startswith("4,000 assets")


def test_correlated_assets_are_drawn_side_by_side(ax):
    sectors = np.tile(np.eye(2), (2, 2))
    covariance = pd.DataFrame(3 * sectors + np.eye(4), list("aAbB"), list("aAbB"))
    monotone.plot_correlations(covariance, ax=ax)
    assert "".join(labels(ax.get_yticklabels())) in ("abAB", "ABab")
    assert ax.images[0].get_array()[0, 1:].tolist() == [0.75, 0, 0]


def test_each_interval_stands_beside_its_asset_and_history(ax):
    fit = quick_fit(monotone.simulate_market(5, 60, late_listings=1, random_seed=0).returns)
    monotone.plot_volatilities(fit, prob=0.5, ax=ax)
    name_at = dict(zip(ax.get_yticks(), labels(ax.get_yticklabels()), strict=True))
    drawn = {name_at[row]: (lower, upper) for (lower, row), (upper, _) in ax.collections[0].get_segments()}
    for asset, length in fit.returns.count().items():
        quartiles = fit.idata.posterior["volatility"].sel(asset=asset).quantile([0.25, 0.75])
        np.testing.assert_allclose(drawn[f"{asset} ({length})"], quartiles)


@pytest.mark.parametrize(
    "plot", [monotone.plot_correlations, monotone.plot_volatilities, monotone.plot_forecast]
)
def test_returns_in_place_of_a_fit_are_refused(plot):
    with pytest.raises(InputError, match="fit"):
        plot(monotone.simulate_market(3, 20, random_seed=0).returns)


def test_a_single_gap_in_a_large_panel_is_drawn_sharp_and_in_full_colour():
    returns = np.ones((3000, 300))
    returns[1500, 100] = np.nan
    ax = monotone.plot_missingness(returns)
    ax.figure.canvas.draw()
    (left, bottom), (right, top) = ax.bbox.padded(-3).get_points().astype(int)
    pixels = np.asarray(ax.figure.canvas.buffer_rgba())[::-1][bottom:top, left:right, :3]
    assert {tuple(color) for color in pixels.reshape(-1, 3).tolist()} == {(158, 195, 224), (200, 16, 46)}
    pyplot.close(ax.figure)


@pytest.mark.parametrize("assets", [3, 20])
def test_long_names_stay_inside_the_picture_of_correlations(assets):
    names = [f"Vanguard Total World Stock Index Fund {number}" for number in range(assets)]
    ax = monotone.plot_correlations(pd.DataFrame(np.eye(assets) + 0.5, names, names))
    ax.figure.draw_without_rendering()
    for text in ax.get_xticklabels() + ax.get_yticklabels():
        assert ax.figure.bbox.count_contains(text.get_window_extent().corners()) == 4
    assert len(set(labels(ax.get_xticklabels()))) == assets
    pyplot.close(ax.figure)


def test_a_calm_fund_has_as_visible_an_interval_as_a_wild_one(ax):
    noise = np.random.default_rng(0).standard_normal((200, 2))
    monotone.plot_volatilities(quick_fit(noise * [0.0001, 0.04]), periods_per_year=252, ax=ax)
    calm, wild = (np.ptp(ax.transData.transform(bar)[:, 0]) for bar in ax.collections[0].get_segments())
    assert calm > wild / 3
    assert ax.collections[1].get_offsets()[1, 0] == pytest.approx(0.04 * 252**0.5, rel=0.2)
    assert ax.xaxis.get_major_formatter()(0.002, 0) == "0.2%"


def test_a_length_of_history_is_written_once(ax):
    monotone.plot_volatilities(quick_fit(monotone.simulate_market(70, 30, random_seed=0).returns), ax=ax)
    lengths = labels(ax.get_xticklabels())
    assert lengths[0] == "30"
    assert len(lengths) == len(set(lengths)) > 1


def test_a_forecast_follows_its_path_with_the_band_of_the_draws(ax):
    returns = monotone.simulate_market(8, 80, delistings=0, random_seed=0).returns
    fit = monotone.fit(returns, horizon=30, draws=20, tune=10, chains=1, random_seed=0, progressbar=False)
    asset = returns.columns[3]
    assert monotone.plot_forecast(fit, asset, prob=0.5, periods_per_year=4, ax=ax) is ax
    np.testing.assert_allclose(ax.lines[0].get_ydata(), 2 * fit.volatility_history[asset])
    lower, upper = 2 * fit.summary(prob=0.5).loc[asset, ["volatility_low", "volatility_high"]]
    np.testing.assert_allclose(ax.collections[0].get_paths()[0].get_extents(), [[79, lower], [109, upper]])

    crowd = monotone.plot_forecast(fit, ax=Figure().subplots())
    assert labels(crowd.get_legend().get_texts())[0] == "Median of 8 assets"
    np.testing.assert_allclose(crowd.lines[0].get_ydata(), fit.volatility_history.median(axis=1))


def test_a_fit_without_a_horizon_has_no_forecast_to_draw():
    with pytest.raises(InputError, match="horizon"):
        monotone.plot_forecast(quick_fit(monotone.simulate_market(3, 20, random_seed=0).returns))
