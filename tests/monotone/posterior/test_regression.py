"""Each asset's regression, as draws and as a PyMC model."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pymc as pm
import pytest
import xarray as xr
from monte_carlo import assert_mean, assert_same_mean
from own_priors import OwnRidge, SpikeAndSlab
from panels import PLAIN, correlated, fit, staircase
from scipy import stats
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
        {"factors": MARKET, "half_life": 40, "pool": False, "sparsity": models.Binomial(0.3)},
        {"prior": "lasso", "errors": "student-t", "sparsity": None, **PLAIN},
        {"prior": "flat"},
    ],
    ids=["known factor", "lasso", "flat"],
)
def test_sampling_an_assets_model_gives_its_draws(options, tmp_path):
    result = reloaded(fit(RETURNS, draws=1000, **options), tmp_path)
    with uncompiled(), result.model("A3"):
        sampled = pm.sample(1000, tune=50, step=models.gibbs_steps(), **SAMPLE).posterior
    kept = result.regression("A3").posterior
    assert list(kept["covariate"].values) == list(sampled["covariate"].values)
    for name in {"intercept", "beta", "sigma2", "nu", "lambda2"} & set(kept.data_vars):
        assert_same_mean(kept[name], sampled[name])
    if "lambda2" in kept:  # the fit did not keep the local scales, but draws them again
        assert_same_mean(np.log(kept["tau2"]), np.log(sampled["tau2"]))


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
    first = result.regression("A1")
    assert all(draws.size for draws in first.posterior.data_vars.values())  # ArviZ cannot draw an empty one
    np.testing.assert_array_equal(
        models.predict(first, np.empty((1, 0)))["mu"][..., 0], first.posterior["intercept"]
    )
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


@pytest.mark.parametrize(
    "options",
    [
        {"factors": MARKET},
        {"prior": "horseshoe", "errors": "student-t", "sparsity": None, **PLAIN},
        {"prior": "normal-gamma", "factors": 1, "sparsity": models.Binomial(0.5)},
        {"prior": SpikeAndSlab(), "sparsity": None, "factors": MARKET, "tune": 10},
    ],
    ids=["pooled", "horseshoe", "normal-gamma", "own"],
)
@pytest.mark.filterwarnings("error:The effect of Potentials")
def test_pymc_takes_an_assets_draws_with_its_model(options):
    with uncompiled():
        result = fit(RETURNS[["A1", "A2", "A3"]], draws=10, chains=1, **options)
        for asset in "A1", "A3":
            idata = result.regression(asset)
            with result.model(asset):
                theirs = pm.compute_log_likelihood(idata, extend_inferencedata=False, progressbar=False)["y"]
                again = pm.sample_posterior_predictive(idata, random_seed=0, progressbar=False)
            mu, posterior = models.predict(idata, idata.constant_data["X"].values)["mu"], idata.posterior
            law = stats.t(posterior["nu"].values[..., None]) if "nu" in posterior else stats.norm
            sigma = posterior["sigma2"].values[..., None] ** 0.5
            errors = (idata.observed_data["y"].values - mu.values) / sigma
            np.testing.assert_allclose(theirs, law.logpdf(errors) - np.log(sigma), atol=1e-8)
            levels = law.cdf((again.posterior_predictive["y"].values - mu.values) / sigma)
            assert stats.kstest(levels.ravel(), "uniform").pvalue > 1e-4


def test_a_panels_model_advises_no_option_that_a_panel_lacks():
    with (
        uncompiled(),
        fit(RETURNS, draws=5, **PLAIN).model("A3"),
        pytest.raises(models.InputError) as refusal,
    ):
        pm.sample_prior_predictive(2)
    assert str(refusal.value).endswith("has one on the intercept and on sigma2.")


def test_a_pooled_weighted_columns_density_is_what_its_steps_sample():
    """Integrating by parts, draws of a density p have E[∂ log p] = 0 and E[(x − c) ∂ log p] = −1."""
    model = fit(RETURNS, factors=MARKET, half_life=15, sparsity=None, draws=20).model("A3")
    with model, uncompiled():
        options = {"step": models.gibbs_steps(), "return_inferencedata": False}
        trace, gradient = pm.sample(600, tune=50, **options, **SAMPLE), model.compile_dlogp()
    points = [{value.name: point[value.name] for value in model.value_vars} for point in trace.points()]
    draws = np.array([np.hstack(list(point.values())) for point in points])
    scores = np.array([gradient(point) for point in points])
    assert_mean(scores[None], 0)
    assert_mean(((draws - draws.mean(axis=0)) * scores)[None], -1)


def test_a_pooled_model_from_release_0_2_0_is_left_to_pymc():
    saved = monotone.load(Path(__file__).with_name("format_2.nc"))
    with uncompiled(), saved.model(saved.mean.index[-1]) as model:
        with pytest.warns(UserWarning, match="PyMC's samplers take over"):
            steps = models.gibbs_steps()
        sampled = pm.sample(2, tune=0, step=steps, nuts={"max_treedepth": 2}, **SAMPLE).posterior
    assert "heavy_tails" in model.named_vars
    assert np.isfinite(sampled["beta"]).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("missing", "options"),
    [(0.25, {"factors": 1}), (0.0, {"sparsity": None, **PLAIN})],
    ids=["pooled with gaps", "independent columns"],
)
def test_a_panel_samples_a_prior_of_ones_own(missing, options):
    returns = staircase(correlated(30, 3, 0.7, missing), 4)
    built_in = fit(returns, prior=models.Ridge(5, 0.5), draws=4000, **options).idata.posterior
    with uncompiled():
        own = fit(returns, prior=OwnRidge(0.25), draws=500, chains=1, **options).idata.posterior
    for name in own.data_vars:
        assert_same_mean(np.arcsinh(own[name]), np.arcsinh(built_in[name]))


def test_a_saved_fit_opens_without_the_class_of_its_prior(tmp_path):
    path = tmp_path / "fit.nc"
    with uncompiled():
        result = fit(RETURNS[["A1", "A2"]], prior=OwnRidge(7), draws=5, tune=5, chains=1, **PLAIN)
        kept = result.regression("A2").posterior["beta"]
        rebuilt = reloaded(result, tmp_path).model("A2")
        assert pm.draw(rebuilt["precision"], random_seed=0) == pm.draw(
            result.model("A2")["precision"], random_seed=0
        )

    for edit in {"title": "NotDefinedHere"}, {"source": "edited"}:
        tree = xr.load_datatree(path)
        (group,) = (
            node for node in tree.subtree if "OwnRidge" in node.attrs.get("prior", "") and "forced" in node
        )
        kind, fields = json.loads(group.attrs["prior"])
        group.attrs["prior"] = json.dumps([kind, fields | edit])
        tree.to_netcdf(tmp_path / "edited.nc")
        saved = monotone.load(tmp_path / "edited.nc")
        pd.testing.assert_frame_equal(saved.covariance, result.covariance)
        assert saved.regression("A2").posterior["beta"].equals(kept)
        with pytest.raises(models.InputError, match="cannot be rebuilt here"):
            saved.model("A2")


def test_the_whole_panels_model_declares_a_prior_for_each_asset():
    model = monotone.model(RETURNS[["A1", "A2", "A3"]], prior=OwnRidge(), **PLAIN)
    assert {"links_1::precision", "links_2::precision"} <= {variable.name for variable in model.free_RVs}
