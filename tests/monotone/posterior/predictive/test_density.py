"""`log_likelihood=True`, against SciPy's densities and the PyMC model's."""

import arviz as az
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from panels import PLAIN, correlated, fit, staircase
from scipy import stats

from monobayes import monotone
from monobayes.models import DataWarning, InputError
from monobayes.monotone._posterior.collection import collector
from monobayes.monotone._posterior.predictive.laws import laws
from monobayes.monotone._posterior.predictive.patterns import Gaps

RAGGED = staircase(correlated(60, 4, missing=0.1), 8)
RAGGED.iloc[0], RAGGED.iloc[3] = [0.01, np.nan, np.nan, np.nan], np.nan
MARKET = correlated(60, 4).mean(axis=1).rename("market") + correlated(60, 1, seed=1)["A0"]
SHORT = {"draws": 20, "tune": 20, "chains": 2, "log_likelihood": True}


def densities(result):
    return result.idata["log_likelihood"]["returns"]


@given(st.integers(0, 10_000), st.integers(1, 6), st.floats(0, 0.9))
def test_gaps_are_integrated_out_for_any_pattern(seed, columns, share):
    rng = np.random.default_rng(seed)
    root = np.tril(rng.normal(size=(columns, columns)), -1) + np.diag(rng.uniform(0.5, 2, columns))
    table, mean = rng.normal(size=(12, columns)), rng.normal(size=columns)
    table[rng.random(table.shape) < share] = np.nan
    found = Gaps(table).least_squares(mean, np.linalg.inv(root))
    for row, square, log_determinant in zip(table - mean, *found, strict=True):
        seen = ~np.isnan(row)
        block = (root @ root.T)[np.ix_(seen, seen)]
        assert square == pytest.approx(row[seen] @ np.linalg.solve(block, row[seen]), abs=1e-8)
        assert log_determinant == pytest.approx(np.linalg.slogdet(block)[1], abs=1e-8)


@pytest.mark.parametrize("errors", ["normal", "multivariate-t"])
@pytest.mark.parametrize("factors", [None, 2, MARKET], ids=["none", "latent", "known"])
def test_it_is_the_density_of_the_observed_returns(errors, factors):
    rates = pd.Series(np.linspace(0.001, 0.004, 60), RAGGED.index)
    result = fit(RAGGED, errors=errors, factors=factors, pool=False, risk_free=rates, **SHORT)
    draw = result.idata["posterior"].isel(chain=1, draw=7)
    expected = []
    for date, row in RAGGED.dropna(how="all").iterrows():
        seen = row.notna().to_numpy()
        mean = draw["mu"].values[seen] - rates.iloc[-1] + rates[date]
        block, nu = draw["Sigma"].values[np.ix_(seen, seen)], float(draw["nu"]) if "nu" in draw else np.inf
        expected.append(stats.multivariate_t(mean, block * (1 - 2 / nu), nu).logpdf(row[seen]))
    np.testing.assert_allclose(densities(result)[1, 7], expected, rtol=1e-8)
    assert list(densities(result)["period"].values) == list(RAGGED.dropna(how="all").index)


@pytest.mark.parametrize("errors", ["student-t", "pooled-t"])
def test_independent_tails_multiply_the_regressions_densities(errors):
    returns = staircase(correlated(60, 3), 8)
    result, expected = fit(returns, errors=errors, **PLAIN, **SHORT), 0.0
    for asset in returns:
        draw = result.regression(asset)["posterior"].isel(chain=1, draw=7)
        fitted = float(draw["intercept"])
        if "beta" in draw:
            fitted += returns[draw["covariate"].values] @ draw["beta"].values
        law = stats.t(float(draw["nu"]), scale=float(draw["sigma2"]) ** 0.5)
        expected += np.nan_to_num(law.logpdf(returns[asset] - fitted))
    np.testing.assert_allclose(densities(result)[1, 7], expected, rtol=1e-8)


def test_the_allowance_for_drift_is_left_out():
    returns = correlated(200, 8).mul(np.repeat([3.0, 1.0, 2.0, 0.5], 50), axis=0)
    returns.iloc[:170, 6:] = np.nan
    result = fit(returns, **SHORT)
    posterior = result.idata["posterior"]
    assert not np.allclose(posterior["volatility"], posterior["expected_volatility"])
    (law,) = laws(result._contents, np.array([27]))
    scatter = law.scatter(result._contents.columns)
    np.testing.assert_allclose(scatter.diagonal(), posterior["expected_volatility"][1, 7] ** 2)
    expected = stats.multivariate_normal(posterior["mu"][1, 7], scatter).logpdf(returns.iloc[-1])
    assert float(densities(result)[1, 7, -1]) == pytest.approx(expected)


def test_thinned_regressions_keep_their_draw_numbers(monkeypatch):
    whole = densities(fit(RAGGED, **PLAIN, **SHORT))
    monkeypatch.setattr(collector, "STORED_BYTES", 3000)
    thinned = densities(fit(RAGGED, **PLAIN, **SHORT))
    assert 1 < thinned.sizes["draw"] < whole.sizes["draw"]
    np.testing.assert_allclose(thinned, whole.sel(draw=thinned["draw"]))


@pytest.mark.filterwarnings("ignore:Estimated shape parameter")
def test_arviz_prefers_the_true_tails_after_saving(tmp_path):
    wild = np.random.default_rng(0).gamma(2, 1 / 2, 200) ** -0.5
    returns, compared = staircase(correlated(200, 4).mul(wild, axis=0), 30), {}
    for errors in "normal", "multivariate-t":
        result = fit(returns, errors=errors, log_likelihood=True, draws=150, chains=2)
        result.save(tmp_path / "fit.nc")
        compared[errors] = monotone.load(tmp_path / "fit.nc").idata
        assert compared[errors]["log_likelihood"]["returns"].equals(densities(result))
    ranking = az.compare(compared)
    assert ranking.index[0] == "multivariate-t"
    assert abs(ranking["elpd_diff"].iloc[1]) > 2 * ranking["dse"].iloc[1]


def test_it_is_optional_and_changes_no_draw():
    plain, asked = (fit(RAGGED, **SHORT | {"log_likelihood": flag}) for flag in (False, True))
    assert "log_likelihood" not in plain.idata
    pd.testing.assert_frame_equal(plain.covariance, asked.covariance)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"horizon": 1}, "log_likelihood cannot be exact with a horizon"),
        ({"errors": "student-t"}, "log_likelihood cannot be exact.*the factors and the gaps in"),
        ({"errors": "pooled-t", "factors": None}, "because the gaps in A0"),
        ({"log_likelihood": "yes"}, "log_likelihood must be True or False"),
    ],
)
def test_what_cannot_be_exact_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        fit(RAGGED, **SHORT | options)


def test_a_half_life_is_said_to_bias_loo():
    with pytest.warns(DataWarning, match="half_life gave the old periods less"):
        fit(RAGGED, half_life=30, **SHORT)
