"""What a `Fit` offers, and saving it."""

import datetime
from pathlib import Path

import arviz as az
import h5netcdf
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from panels import correlated, fit, staircase

from monobayes import models, monotone
from monobayes.monotone._posterior.collection import collector

RETURNS = staircase(correlated(40, 5, missing=0.05), 3).iloc[:, [3, 0, 4, 1, 2]]


@pytest.fixture(scope="module")
def result():
    return fit(RETURNS, errors="student-t", factors=1, draws=100, chains=2)


def assert_same_fit(one, other):
    assert one.idata.posterior.equals(other.idata.posterior)
    assert one.idata.sample_stats.equals(other.idata.sample_stats)
    assert one.settings == other.settings
    assert repr(one) == repr(other)
    assert one.covariance_draws().equals(other.covariance_draws())
    for tables in zip(
        *((f.returns, f.predictive_covariance, f.map.covariance, *f.imputed) for f in (one, other)),
        strict=True,
    ):
        pd.testing.assert_frame_equal(*tables, check_exact=True)


def test_summaries_are_those_of_the_draws(result):
    posterior = result.idata.posterior
    sigma, mu = result.covariance_draws().values.reshape(-1, 5, 5), posterior["mu"].values.reshape(-1, 5)
    assert list(posterior["asset"].values) == list(result.mean.index) == list(RETURNS)
    np.testing.assert_allclose(result.mean, mu.mean(axis=0))
    np.testing.assert_allclose(result.covariance, sigma.mean(axis=0))
    np.testing.assert_allclose(result.predictive_covariance, sigma.mean(axis=0) + np.cov(mu.T, ddof=0))
    np.testing.assert_allclose(
        posterior["volatility"].values.reshape(-1, 5) ** 2, np.einsum("dii->di", sigma)
    )
    np.testing.assert_allclose(result.covariance_draws(["A2", "A3"]), posterior["Sigma"][..., [4, 0], [4, 0]])


def test_moments_of_a_panel_wider_than_a_tile():
    result = fit(correlated(30, 150), draws=10, chains=1, sparsity=models.Binomial(0.2))
    draws = [moments.covariance for moments in result.iter_draws()]
    np.testing.assert_allclose(result.covariance, np.mean(draws, axis=0), atol=1e-15)


def test_portfolio_draws(result):
    weights, draws = pd.Series({"A2": 0.7, "A0": -0.2}), result.portfolio_draws({"A0": -0.2, "A2": 0.7})
    np.testing.assert_allclose(
        draws["volatility"] ** 2,
        result.covariance_draws(weights.index).values @ weights.values @ weights.values,
    )
    np.testing.assert_allclose(
        draws["mean"], result.idata.posterior["mu"].sel(asset=["A2", "A0"]).values @ weights.values
    )
    with pytest.raises(models.InputError, match="not in the fit: GE"):
        result.portfolio_draws({"GE": 1})


def test_stored_draws_are_thinned_to_a_budget(result, monkeypatch):
    monkeypatch.setattr(collector, "STORED_BYTES", 20_000)
    thinned = fit(RETURNS, errors="student-t", factors=1, draws=100, chains=2)
    draws = thinned.covariance_draws()
    assert 1 < draws.sizes["draw"] <= 50
    assert "Sigma" not in thinned.idata.posterior
    assert thinned.covariance.equals(result.covariance)
    np.testing.assert_array_equal(draws, result.covariance_draws().sel(draw=draws["draw"]))
    assert list(thinned.iter_draws())[1].mean.equals(list(result.iter_draws())[int(draws["draw"][1])].mean)


def test_annualize_scales_both(result):
    mean, covariance = result.annualize(12)
    pd.testing.assert_series_equal(mean, 12 * result.mean)
    pd.testing.assert_frame_equal(covariance, 12 * result.predictive_covariance)


def test_arviz_reads_it(result):
    summary = az.summary(result.idata)
    assert {"mu[A0]", "volatility[A0]", "sigma2[A4]", "tau2[A4]", "model_size[A4]", "nu[A4]"} <= set(
        summary.index
    )
    np.testing.assert_allclose(az.rhat(result.idata)["volatility"], result.diagnostics["r_hat"])
    np.testing.assert_allclose(az.ess(result.idata)["volatility"], result.diagnostics["ess_bulk"])
    assert az.plot_trace(result.idata, var_names=["mu"]) is not None


def test_it_prints_and_records_how_it_was_made(result):
    assert all(text in repr(result) for text in ["5 assets × 40 periods", "1 latent", "StudentT", "R-hat"])
    assert result.settings["random_seed"] == 0
    assert result.settings["numpy_version"] == np.__version__


def test_a_reload_is_whole_and_can_replace_its_own_file(result, tmp_path):
    result.save(tmp_path / "fit.nc")
    monotone.load(tmp_path / "fit.nc").save(tmp_path / "fit.nc")
    assert_same_fit(monotone.load(tmp_path / "fit.nc"), result)
    assert az.from_netcdf(tmp_path / "fit.nc").posterior["mu"].shape == (2, 100, 5)


@pytest.mark.parametrize(
    "labels",
    [
        pd.RangeIndex(6),
        pd.Index(["01306820", "NA", "=A1", "é/ü", "", "1"], name="id"),
        pd.Index([1, "one", 2.5, ("a", 1), None, datetime.date(2020, 1, 1)]),
        pd.period_range("2020-01", periods=6, freq="M"),
        pd.date_range("2020-03-06", periods=6, tz="America/New_York"),
        pd.date_range("2020-03-06", periods=6, tz=datetime.timezone(datetime.timedelta(hours=-5))),
        pd.MultiIndex.from_product([["x", "y"], [1, 2, 3]], names=["sector", None]),
    ],
    ids=lambda labels: str(labels.dtype),
)
def test_labels_survive_a_save(labels, tmp_path):
    returns = correlated(6, 6).set_axis(labels, axis=1)
    returns = returns if isinstance(labels, pd.MultiIndex) else returns.set_axis(labels)
    original = fit(returns, draws=5, chains=1)
    original.save(tmp_path / "fit.nc")
    assert_same_fit(monotone.load(tmp_path / "fit.nc"), original)


def test_known_factors_and_one_asset_survive_a_save(tmp_path):
    returns = correlated(30, 2)
    for original in fit(returns[["A0"]], factors=returns[["A1"]], draws=5), fit(returns["A0"], draws=5):
        original.save(tmp_path / "fit.nc")
        loaded = monotone.load(tmp_path / "fit.nc")
        assert_same_fit(loaded, original)
        assert repr(loaded.loadings) == repr(original.loadings)


def test_format_version_1_still_opens():
    """This file must never be written again: it stands for the fits that users have saved."""
    saved = monotone.load(Path(__file__).with_name("format_1.nc"))
    sigma = saved.covariance_draws()
    np.testing.assert_allclose(sigma, saved.idata.posterior["Sigma"])
    np.testing.assert_allclose(saved.covariance, sigma.mean(("chain", "draw")))
    pd.testing.assert_frame_equal(saved.imputed.mean.where(saved.returns.notna()), saved.returns)
    assert list(saved.loadings.columns) == ["market"]
    assert "3 assets" in repr(saved)


def test_format_version_2_still_opens():
    """Like the file of version 1, this one must never be written again. It has every optional part."""
    saved = monotone.load(Path(__file__).with_name("format_2.nc"))
    np.testing.assert_allclose(saved.covariance_draws(), saved.idata.posterior["Sigma"])
    pd.testing.assert_frame_equal(saved.imputed.mean.where(saved.returns.notna()), saved.returns)
    assert (saved.horizon, saved.risk_free, list(saved.loadings.columns)) == (3, 0.002, ["market"])
    assert saved.volatility_history.shape == (30, 3)
    assert saved.scenarios(10, random_seed=0).notna().all(axis=None)
    model = saved.model("A2")
    assert np.isfinite(model.compile_logp()(model.initial_point()))


def test_a_fit_of_version_2_keeps_its_models_when_it_is_saved_again(tmp_path):
    saved = monotone.load(Path(__file__).with_name("format_2.nc"))
    saved.save(tmp_path / "fit.nc")
    again = monotone.load(tmp_path / "fit.nc")
    assert_same_fit(again, saved)
    assert again.regression("A2").constant_data.equals(saved.regression("A2").constant_data)
    assert "heavy_tails" in again.model("A2").named_vars


def test_format_version_3_still_opens():
    """Like the older files, this one must never be written again."""
    saved = monotone.load(Path(__file__).with_name("format_3.nc"))
    np.testing.assert_allclose(saved.covariance_draws(), saved.idata.posterior["Sigma"])
    assert saved.characteristics.count().to_dict() == {"sector": 2, "size": 2}
    assert saved.scenarios(10, given={"market": -0.1}, random_seed=0).notna().all(axis=None)
    assert saved.imputations(1, random_seed=0)[0].notna().all(axis=None)
    assert "noise" in saved.model("A2").named_vars


def test_a_failed_save_leaves_the_old_file(result, tmp_path, monkeypatch):
    def fail(path, content):
        path.write_text("half")
        raise KeyboardInterrupt

    (tmp_path / "fit.nc").write_text("old")
    monkeypatch.setattr(Path, "write_bytes", fail)
    with pytest.raises(KeyboardInterrupt):
        result.save(tmp_path / "fit.nc")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("fit.nc", "old")]


def test_bad_files_are_explained(result, tmp_path):
    path = tmp_path / "fit.nc"

    def refused(message):
        with pytest.raises(models.InputError, match=message):
            monotone.load(path)

    refused("no file")
    result.save(path)
    whole = path.read_bytes()
    place = whole.index(result.covariance.to_numpy()[0, 1].tobytes())
    for damaged in whole[: len(whole) // 2], b"", b"date,A\n", whole[:place] + b"\0" * 8 + whole[place + 8 :]:
        path.write_bytes(damaged)
        refused("cut short, damaged or foreign")
    path.write_bytes(whole)
    with h5netcdf.File(path, "a") as file:
        file.attrs["monobayes_format_version"] = 99
    refused("version 99.*Upgrade")
    xr.Dataset({"x": 1}).to_netcdf(path, engine="h5netcdf")
    refused("not a fit saved by monobayes")
