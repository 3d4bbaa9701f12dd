"""`Fit.posterior_predictive`."""

import arviz as az
import numpy as np
import pytest
from matplotlib import pyplot
from panels import PLAIN, correlated, fit, staircase
from scipy import stats

from monobayes import monotone
from monobayes.models import InputError

WILD = np.random.default_rng(0).gamma(2, 1 / 2, 400) ** -0.5
FAT = staircase(0.2 * correlated(400, 3, missing=0.05).mul(WILD, axis=0), 50)
SHORT = {"draws": 100, "tune": 50, "chains": 2}


@pytest.fixture(scope="module")
def normal():
    return fit(FAT, **SHORT)


def tables(checked):
    return (checked[group]["returns"].values for group in ("observed_data", "posterior_predictive"))


def kurtosis_p_value(result):
    observed, replicated = tables(result.posterior_predictive(random_seed=0))
    kurtoses = (
        np.nanmean(stats.zscore(cells, axis=-1, nan_policy="omit") ** 4, axis=-1)
        for cells in (observed[..., 0], replicated[..., 0])
    )
    return np.less(*kurtoses).mean()


def test_a_normal_fit_to_fat_tails_fails_and_a_t_passes(normal):
    assert kurtosis_p_value(normal) == 0
    assert 0.03 < kurtosis_p_value(fit(FAT, errors="multivariate-t", **SHORT)) < 0.97


def test_the_replicates_have_the_tables_missing_cells_and_arviz_plots_them(normal):
    checked = normal.posterior_predictive(draws=3, random_seed=0)
    observed, replicated = tables(checked)
    np.testing.assert_array_equal(observed, FAT)
    assert replicated.shape == (2, 3, *FAT.shape)
    assert (np.isnan(replicated) == FAT.isna().to_numpy()).all()
    (getattr(az, "plot_ppc_dist", None) or az.plot_ppc)(checked)
    curves = [line.get_ydata() for line in pyplot.gcf().axes[0].lines]
    assert sum(len(curve) > 0 and np.isfinite(curve).all() for curve in curves) > 6
    pyplot.close("all")


@pytest.mark.parametrize("errors", ["normal", "multivariate-t", "student-t"])
def test_each_replicate_follows_its_own_draw(errors):
    result = fit(staircase(correlated(30, 3), 5), errors=errors, risk_free=0.01, **PLAIN, **SHORT)
    replicated = result.posterior_predictive(draws=50, random_seed=0)["posterior_predictive"]["returns"]
    draws = result.idata["posterior"].sel(draw=replicated["draw"])
    scores = ((replicated - draws["mu"]) / draws["volatility"]).sel(asset="A0")
    nu = draws["nu"] if "nu" in draws else np.inf + 0 * draws["mu"]
    nu = (nu.sel(asset="A0") if "asset" in nu.dims else nu).values[..., None]
    levels = stats.t.cdf(scores.values / np.sqrt(1 - 2 / nu), nu)
    assert stats.kstest(levels.ravel(), "uniform").pvalue > 0.01


def test_known_factors_keep_their_values():
    returns = correlated(100, 3, correlation=0.9)
    market = returns.pop("A0")
    _, replicated = tables(fit(returns, factors=market, **SHORT).posterior_predictive(random_seed=0))
    assert np.corrcoef(replicated[..., 0].mean(axis=(0, 1)), market)[0, 1] > 0.99


def test_a_forecast_is_checked_on_its_rescaled_returns(tmp_path):
    returns = correlated(300, 3).mul(np.repeat([3.0, 1.0], 150), axis=0)
    result = fit(returns, horizon=5, **SHORT)
    observed, replicated = tables(result.posterior_predictive(random_seed=0))
    assert observed[:150].std() / observed[150:].std() < 1.5
    np.testing.assert_allclose(replicated.std(axis=(0, 1, 2)), observed.std(axis=0), rtol=0.15)
    result.save(tmp_path / "fit.nc")
    _, again = tables(monotone.load(tmp_path / "fit.nc").posterior_predictive(random_seed=0))
    np.testing.assert_allclose(again, replicated)


@pytest.mark.parametrize("options", [{"draws": 0}, {"draws": 101}, {"draws": 2.5}, {"random_seed": "a"}])
def test_bad_input_is_named(normal, options):
    with pytest.raises(InputError, match=next(iter(options))):
        normal.posterior_predictive(**options)
