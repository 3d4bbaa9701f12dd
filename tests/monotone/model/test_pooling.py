"""What the pooled priors do for young, unusual and similar assets, and that they have no cliffs."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from panels import correlated, correlations, fit

from monobayes import models, monotone
from monobayes.monotone._model.characteristics import checked_characteristics, design
from monobayes.monotone._model.options import Options
from monobayes.monotone._preparation import checked, prepared

QUICK = {"draws": 200, "tune": 50, "chains": 1}


def test_young_assets_may_be_unlike_the_stocks_around_them():
    found = []
    for seed in range(6):
        market = monotone.simulate_market(40, 60, late_listings=0, delistings=0, gaps=0, random_seed=seed)
        returns, noise = market.returns.copy(), np.random.default_rng(seed + 100).normal(size=(2, 60))
        returns["bills"] = 0.003 + 0.0005 * noise[0]
        returns["levered"] = 3 * returns.iloc[:, 0] + 0.03 * noise[1]
        returns.iloc[:-12, -2:] = np.nan
        covariance = fit(returns, **QUICK).covariance
        twins = correlations(covariance)["levered"].iloc[0] - returns["levered"].corr(returns.iloc[:, 0])
        found.append([covariance["bills"]["bills"] ** 0.5 / returns["bills"].std(), twins])
    volatility, correlation = np.mean(found, axis=0)
    assert 0.9 < volatility < 1.35  # the stocks are 150 times as volatile
    assert abs(correlation) < 0.13


def test_needless_factors_fade():
    rng = np.random.default_rng(0)
    loadings = np.column_stack([np.ones(40), rng.normal(0, 0.5, (40, 2))])
    values = 0.01 * (rng.normal(size=(400, 3)) @ loadings.T + rng.normal(size=(400, 40)))
    variances = fit(values, **QUICK).idata.posterior["loading_variance"].values[0]
    assert variances.shape[1] == 20
    assert np.median((variances > 0.04).sum(axis=1)) == 2  # the first factor's loadings are all alike


def test_one_period_fewer_than_assets_changes_little():
    returns = monotone.simulate_returns(monotone.simulate_market(30, random_seed=0), 30, nu=4, random_seed=0)
    ratios = [
        fit(table, **QUICK | {"draws": 1500}).covariance.mean(axis=None) ** 0.5 / table.mean(axis=1).std()
        for table in (returns, returns.iloc[1:])
    ]
    assert ratios[1] == pytest.approx(ratios[0], rel=0.02)


@pytest.mark.parametrize("horizon", [None, 21])
def test_a_listing_of_four_days_looks_like_the_others(horizon):
    returns = (correlated(500, 15, 0.4) - 0.01) / 4
    returns = returns.set_axis(pd.bdate_range("2020", periods=500))
    returns["new"] = pd.Series([0.04, 0.01, 0.06, 0.03], returns.index[-4:])
    for seed in range(2):
        result = fit(returns, horizon=horizon, **QUICK | {"draws": 600, "random_seed": seed})
        assert abs(252 * result.mean["new"]) < 0.4
        assert correlations(result.covariance)["new"].drop("new").min() > 0


def test_a_young_assets_periods_count_at_most_once():
    rng = np.random.default_rng(0)
    exposures = 1 + np.cumsum(rng.normal(0, 0.2, (400, 12)), axis=0)
    returns = pd.DataFrame(0.01 * (exposures * rng.normal(size=(400, 1)) + rng.normal(size=(400, 12))))
    returns.iloc[:-4, 0] = returns.iloc[:-40, 1] = np.nan
    model = prepared(*checked(returns, Options(horizon=5))).model
    observed = ~np.isnan(model.data.values)
    assert model.weights.max() > 1.5
    assert (model.powers[len(model.factors) :] * (model.weights @ observed) <= observed.sum(axis=0)).all()


def test_young_assets_are_named_and_summarised():
    returns = correlated(60, 4)
    returns.iloc[:40, 1] = returns.iloc[:48, 2] = returns.iloc[20:, 3] = np.nan
    result = fit(returns, **QUICK)
    assert list(result.young) == ["A2", "A1"]
    assert "A2 (12 periods), A1 (20 periods)" in repr(result)
    summary, draws = result.summary(prob=0.5), result.idata.posterior["volatility"]
    pd.testing.assert_series_equal(summary["own_mean"], returns.mean(), check_names=False)
    np.testing.assert_allclose(summary["mean"], result.mean)
    np.testing.assert_allclose(summary["volatility_high"], draws.quantile(0.75, ("chain", "draw")))


def test_a_fit_says_when_fat_tails_make_its_intervals_too_narrow():
    truth = monotone.simulate_market(10, random_seed=0)
    thin, fat = (monotone.simulate_returns(truth, 500, nu=nu, random_seed=0) for nu in (None, 5))
    assert "too narrow" in repr(fit(fat, draws=5))
    assert "too narrow" not in repr(fit(thin, draws=5)) + repr(fit(fat, errors="multivariate-t", draws=5))


@pytest.fixture(scope="module")
def sectors():
    """Two unrelated sectors, the second three times as volatile, and two listings with three periods."""
    rng, labels = np.random.default_rng(0), np.tile([0, 1], 12)
    values = (rng.normal(size=(200, 2))[:, labels] + 0.7 * rng.normal(size=(200, 24))) * (
        0.02 + 0.04 * labels
    )
    values[:-3, :2] = np.nan
    returns = pd.DataFrame(values).add_prefix("A")
    return returns, pd.Series(np.array(["calm", "wild"])[labels], returns.columns, name="sector")


@pytest.mark.parametrize("kind", ["labels", "numbers"])
def test_characteristics_say_what_a_listing_resembles(sectors, kind, tmp_path):
    returns, labels = sectors
    given = labels if kind == "labels" else (labels == "wild").astype(float).to_dict()
    fit(returns, characteristics=given, **QUICK).save(tmp_path / "fit.nc")
    result = monotone.load(tmp_path / "fit.nc")
    found = correlations(result.covariance)
    for listing, peer, stranger in ("A0", "A2", "A3"), ("A1", "A3", "A2"):
        assert found.loc[listing, peer] == pytest.approx(1 / 1.49, abs=0.12)
        assert abs(found.loc[listing, stranger]) < 0.15
        assert result.covariance.loc[listing, listing] ** 0.5 == pytest.approx(returns[peer].std(), rel=0.2)
    assert result.characteristics.iloc[:, 0].to_dict() == dict(given)
    assert "Informed by" in repr(result)


def test_a_listing_without_a_label_gets_a_wider_interval(sectors):
    returns, labels = sectors
    rows = (fit(returns, characteristics=given, **QUICK).summary().iloc[0] for given in (labels, labels[1:]))
    labelled, unlabelled = (np.log(row["volatility_high"] / row["volatility_low"]) for row in rows)
    assert unlabelled > 2 * labelled


@given(st.permutations(range(5)), st.floats(1e-3, 1e3))
def test_the_design_ignores_order_units_and_strangers(order, unit):
    assets = pd.Index(list("abcd"))
    table = pd.DataFrame({"sector": ["x", "x", "y", None, "y"], "size": [1, np.nan, 2, 6, 9]}, list("abcde"))
    found = design(checked_characteristics(table.assign(size=table["size"] * unit).iloc[order], assets))
    assert found.names == ["intercept", "sector: x", "size"]
    np.testing.assert_allclose(
        found.dense().T, [[1] * 4, [1, 1, 0, 0], np.array([-2, 0, -1, 3]) / (14 / 3) ** 0.5]
    )
    assert list(found.unknown) == [0, 1, 1, 1]


def test_a_table_without_an_index_names_the_assets_in_its_first_column():
    table = pl.DataFrame({"ticker": ["b", "a"], "sector": ["x", "y"]})
    assert checked_characteristics(table, pd.Index(["a", "b"]))["sector"].tolist() == ["y", "x"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"characteristics": ["x", "y", "z"]}, "keyed by asset, not list"),
        ({"characteristics": {"GE": "x"}}, "names GE, and the returns name A0"),
        ({"characteristics": pd.Series(["x", "y"], ["A0", "A0"])}, "repeats A0"),
        ({"characteristics": {"A0": 1.0, "A1": np.inf}}, "infinite for A1"),
        ({"characteristics": {"A0": 1.0, "A1": "n/a"}}, "a number for A0 and a label for A1"),
        ({"characteristics": {"A0": ["x", "y"]}}, "one label or number for A0"),
        ({"characteristics": {"A0": "x"}, "pool": False}, "need pool=True"),
    ],
)
def test_bad_characteristics_are_named(options, message):
    with pytest.raises(models.InputError, match=message):
        fit(correlated(20, 3), **options)
