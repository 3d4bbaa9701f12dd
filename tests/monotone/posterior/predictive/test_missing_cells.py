"""`Fit.imputations` and `Fit.predict`, against closed forms and the sampler's own imputations."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from monte_carlo import SIGMAS
from panels import PLAIN, correlated, fit, staircase
from scipy import stats

from monobayes import monotone
from monobayes.models import InputError

GAPPY = staircase(correlated(50, 4, correlation=0.8, missing=0.15), 5)
MARKET = (correlated(50, 4, correlation=0.8).mean(axis=1) + 0.3 * correlated(50, 1, seed=1)["A0"]).rename("M")
SHORT = {"draws": 100, "tune": 50, "chains": 2}
PAIR = staircase(correlated(40, 2, correlation=0.8), 22)


@pytest.fixture(scope="module")
def flat():
    return fit(PAIR, prior="flat", draws=1000, chains=2)


@pytest.fixture(scope="module")
def default():
    return fit(GAPPY, **SHORT)


def predictive_t(x):
    """The law of A1 given A0 under the joint flat prior, whose σ² has n − 1 degrees of freedom."""
    seen = PAIR.dropna()
    design, new = (np.column_stack([np.ones(len(column)), column]) for column in (seen["A0"], x))
    slopes, squares, *_ = np.linalg.lstsq(design, seen["A1"])
    leverage = np.einsum("ri,ij,rj->r", new, np.linalg.inv(design.T @ design), new)
    return stats.t(len(seen) - 1, new @ slopes, np.sqrt(squares[0] / (len(seen) - 1) * (1 + leverage)))


def test_imputations_follow_the_closed_form(flat):
    draws = np.array([table.to_numpy()[:22, 1] for table in flat.imputations(1000, random_seed=0)])
    law = predictive_t(PAIR["A0"].iloc[:22])
    assert stats.kstest(law.cdf(draws), "uniform").pvalue.min() > 1e-4
    # Cells of one table share its parameters, which is the variance between tables that Rubin's rules need.
    assert draws.mean(axis=1).var() > 1.5 * law.var().mean() / 22


def test_predictions_follow_the_closed_form(flat):
    x = np.array([0.01, -0.05, 0.3])  # the last is far out, where doubt about the slope dominates
    mean, sd = flat.predict(pd.DataFrame({"A0": x}))
    law = predictive_t(x)
    assert (np.abs(mean["A1"] - law.mean()) < SIGMAS * law.std() / np.sqrt(100)).all()
    np.testing.assert_allclose(sd["A1"], law.std(), rtol=0.15)
    assert sd["A1"].iloc[2] > 1.5 * sd["A1"].iloc[0]


@pytest.mark.parametrize("errors", ["normal", "multivariate-t"])
def test_predictions_mix_the_draws_conditional_laws(errors):
    result = fit(GAPPY, errors=errors, draws=50, tune=50, chains=2)
    rows = 3 * correlated(8, 4, missing=0.5, seed=5)
    found, posterior = result.predict(rows), result.idata["posterior"]
    nus = posterior["nu"].values.ravel() if "nu" in posterior else np.full(100, 1e12)
    draws = [(mu.to_numpy(), sigma.to_numpy()) for mu, sigma in result.iter_draws()]
    for row, mean, sd in zip(rows.values, found.mean.values, found.sd.values, strict=True):
        seen, means, variances = ~np.isnan(row), [], []
        for (mu, sigma), nu in zip(draws, nus, strict=True):
            offsets, among, across = (row - mu)[seen], sigma[seen][:, seen], sigma[seen][:, ~seen]
            slopes = np.linalg.solve(among, across)
            widening = (nu - 2 + offsets @ np.linalg.solve(among, offsets)) / (nu - 2 + seen.sum())
            means.append(mu[~seen] + offsets @ slopes)
            variances.append(widening * np.diag(sigma[~seen][:, ~seen] - across.T @ slopes))
        np.testing.assert_allclose(mean[~seen], np.mean(means, axis=0))
        np.testing.assert_allclose(sd[~seen] ** 2, np.mean(variances, axis=0) + np.var(means, axis=0))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"errors": "multivariate-t", "risk_free": pd.Series(np.linspace(0, 0.02, 50), GAPPY.index)},
        pytest.param({"errors": "student-t", "factors": MARKET}, marks=pytest.mark.slow),
        pytest.param({"errors": "pooled-t"}, marks=pytest.mark.slow),
        {"horizon": 3, "factors": MARKET},
        {"horizon": 3, "risk_free": 0.01},
    ],
    ids=lambda options: "-".join(options),
)
def test_imputations_agree_with_the_samplers_own(options):
    result, missing = fit(GAPPY, draws=500, chains=4, **options), GAPPY.isna().to_numpy()
    tables = np.array(result.imputations(150, random_seed=0))
    mean, sd, _ = (table.to_numpy()[missing] for table in result.imputed)
    scores = (tables[:, missing] - mean) / sd
    assert np.abs(scores.mean(axis=0)).max() < SIGMAS * np.sqrt(1 / 150 + 1 / 500)
    assert scores.std() == pytest.approx(1, abs=0.05)
    assert (tables[:, ~missing] == GAPPY.to_numpy()[~missing]).all()


@settings(max_examples=10)
@given(st.integers(0, 1000))
def test_a_rows_prediction_depends_on_no_other_row_nor_on_order(default, seed):
    rows = correlated(6, 4, missing=0.4, seed=seed)
    whole, part = default.predict(rows), default.predict(rows.iloc[[4, 1, 1], ::-1])
    for together, apart in zip(whole, part, strict=True):
        pd.testing.assert_frame_equal(together.iloc[[4, 1, 1]], apart, check_freq=False)
    pd.testing.assert_frame_equal(whole.mean.where(rows.notna()), rows, check_exact=True)
    assert ((whole.sd > 0) == rows.isna()).all(axis=None)


def test_a_row_may_be_given_in_several_ways(default):
    expected = default.predict(pd.DataFrame({"A1": [0.05]})).mean.to_numpy()
    values = [np.nan, 0.05, np.nan, np.nan]
    for row in {"A1": 0.05}, {"A1": [0.05]}, pd.Series({"A1": 0.05}), values, np.array([values]):
        np.testing.assert_array_equal(default.predict(row).mean, expected)
    np.testing.assert_allclose(default.predict({"A1": np.nan}).mean.iloc[0], default.mean)


def test_a_known_factor_informs_a_prediction():
    result = fit(GAPPY, factors=MARKET, **SHORT)
    fall, rise = result.predict(pd.DataFrame({"M": [-0.5, 0.5]})).mean.to_numpy()
    np.testing.assert_allclose(rise - fall, result.loadings["M"], rtol=0.05)


@pytest.mark.parametrize("options", [{}, {"horizon": 2, "factors": None}])
def test_both_survive_saving(options, tmp_path):
    result = fit(GAPPY, **SHORT, **options)
    result.save(tmp_path / "fit.nc")
    loaded = monotone.load(tmp_path / "fit.nc")
    np.testing.assert_allclose(loaded.imputations(3, random_seed=0), result.imputations(3, random_seed=0))
    np.testing.assert_allclose(loaded.predict(GAPPY), result.predict(GAPPY))


@pytest.mark.parametrize("name", ["format_1.nc", "format_2.nc"])
def test_earlier_releases_fits_predict(name):
    old = monotone.load(Path(__file__).parents[1] / name)
    mean, sd = old.predict(np.full(len(old.mean), np.nan))
    np.testing.assert_allclose(mean.iloc[0], old.mean)
    np.testing.assert_allclose(sd.iloc[0] ** 2, np.diag(old.predictive_covariance), rtol=0.2)
    if old.horizon:
        with pytest.raises(InputError, match="Fit the returns again"):
            old.imputations(1)
    else:
        assert old.imputations(1)[0].notna().all(axis=None)


def test_a_complete_table_is_its_own_imputation():
    returns = correlated(30, 2)
    pd.testing.assert_frame_equal(fit(returns, **PLAIN, **SHORT).imputations(1)[0], returns)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (pd.DataFrame({"B": [0.1]}), "rows have columns that are not in the fit: B"),
        (pd.DataFrame({"A0": [np.inf]}, ["Ann"]), "rows hold infinity: A0 at .*Ann"),
        (pd.DataFrame({"A0": ["high"]}), "rows hold values that are not numbers: A0"),
        ({"A0": [0.1, 0.2], "A1": [0.1]}, "rows"),
        (np.zeros((2, 3)), "rows have no labels, so they need all 4 columns"),
        (GAPPY.iloc[:0], "rows are empty"),
        (None, "rows must be a DataFrame"),
    ],
)
def test_bad_rows_are_named(default, rows, message):
    with pytest.raises(InputError, match=message):
        default.predict(rows)


@pytest.mark.parametrize("count", [0, 2.0, "5", True])
def test_a_bad_count_is_named(default, count):
    with pytest.raises(InputError, match="count must be a whole number"):
        default.imputations(count)
