"""Each asset's regression, as draws and as a PyMC model."""

from pathlib import Path

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from monte_carlo import assert_same_mean
from panels import PLAIN, correlated, fit, staircase
from uncompiled import uncompiled

from monobayes import models, monotone

RETURNS = staircase(correlated(50, 6, 0.7), 5)[::-1]
MARKET = RETURNS.pop("A0").rename("market")
SAMPLE = {"chains": 1, "random_seed": 0, "quiet": True, "compute_convergence_checks": False}


def reloaded(result, folder):
    result.save(folder / "fit.nc")
    return monotone.load(folder / "fit.nc")


@pytest.mark.parametrize(
    "options",
    [
        {"factors": MARKET, "half_life": 40},
        {"prior": "lasso", "errors": "student-t", "sparsity": None, **PLAIN},
        {"prior": "flat"},
    ],
    ids=["pooled", "lasso", "flat"],
)
def test_sampling_an_assets_model_gives_its_draws(options, tmp_path):
    result = reloaded(fit(RETURNS, draws=1000, **options), tmp_path)
    with uncompiled(), result.model("A3"):
        sampled = pm.sample(1000, tune=50, step=models.gibbs_steps(), **SAMPLE).posterior
    kept = result.regression("A3").posterior
    assert list(kept["covariate"].values) == list(sampled["covariate"].values)
    for name in {"intercept", "beta", "sigma2", "nu", "lambda2"} & set(kept.data_vars):
        assert_same_mean(kept[name], sampled[name])


def test_the_draws_are_those_behind_the_moments():
    result = fit(RETURNS, means="flat", draws=50, **PLAIN)
    idata, sigma = result.regression("A3"), result.covariance_draws(["A1", "A2", "A3"]).values
    posterior, mu = idata.posterior, result.idata.posterior["mu"]
    np.testing.assert_allclose(
        posterior["beta"], np.linalg.solve(sigma[..., :2, :2], sigma[..., :2, 2:])[..., 0], atol=1e-10
    )
    at_the_mean = posterior["intercept"] + (posterior["beta"] * mu.values[..., :2]).sum("covariate")
    np.testing.assert_allclose(at_the_mean, mu.sel(asset="A3"))
    np.testing.assert_allclose(idata.constant_data["X"], RETURNS.sort_index()[["A1", "A2"]].iloc[15:])
    assert models.inclusion_probabilities(idata).equals(
        (posterior["beta"] != 0).mean(("chain", "draw")).to_series()
    )
    assert models.predict(idata, RETURNS[["A2", "A1"]].dropna())["y"].shape == (4, 50, 40)


@pytest.mark.parametrize("errors", ["normal", "pooled-t", "multivariate-t"])
def test_a_coupled_column_is_given_its_factors_and_filled_gaps(errors, tmp_path):
    returns = correlated(40, 8, missing=0.1)
    result = reloaded(fit(returns, factors=2, errors=errors, draws=20), tmp_path)
    for asset in "A0", "A7":
        with uncompiled(), result.model(asset) as model:
            sampled = pm.sample(5, tune=0, step=models.gibbs_steps(), **SAMPLE).posterior
        assert list(sampled["covariate"].values[:2]) == ["factor 1", "factor 2"]
        y = result.regression(asset).observed_data["y"].to_series()
        pd.testing.assert_series_equal(
            y[returns[asset].dropna().index], returns[asset].dropna(), check_names=False
        )
        assert np.isfinite(model["X"].get_value()).all()


def test_the_first_asset_has_no_covariates_and_a_stranger_is_refused():
    result = fit(RETURNS, draws=5, **PLAIN)
    assert result.regression("A1").posterior["beta"].shape == (4, 5, 0)
    assert [variable.name for variable in result.model("A1").free_RVs] == ["noise", "level"]
    with pytest.raises(models.InputError, match="not in the fit: GE"):
        result.regression("GE")


def test_format_1_gives_the_draws_and_says_why_it_has_no_models(tmp_path):
    saved = reloaded(monotone.load(Path(__file__).with_name("format_1.nc")), tmp_path)
    asset = saved.mean.index[0]
    assert saved.regression(asset).posterior["covariate"].values[0] == "market"
    with pytest.raises(models.InputError, match=r"0\.1\.0.*fit the returns again"):
        saved.model(asset)


def test_changing_what_a_fit_hands_out_does_not_change_the_fit():
    result = fit(RETURNS, draws=10)
    before = result.summary(), result.regression("A3").posterior, result.diagnostics
    result.idata.posterior["mu"] *= 12
    result.idata.posterior["sigma2"].values[:] = 0
    result.regression("A3").posterior["intercept"].values[:] = 0
    result.diagnostics.iloc[:] = 0
    after = result.summary(), result.regression("A3").posterior, result.diagnostics
    assert all(one.equals(other) for one, other in zip(before, after, strict=True))
