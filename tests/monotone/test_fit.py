"""`monotone.fit` with awkward panels and bad options, and where it runs."""

import multiprocessing
import re
import threading
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from monte_carlo import assert_same_mean
from panels import PLAIN, correlated, fit, staircase

from monobayes import models, monotone
from monobayes.monotone._data.validation import unusable_columns
from monobayes.monotone._kernels import chain
from monobayes.monotone._sampler import scheduler

SHORT = {"draws": 20, "tune": 20, "chains": 2}
INDEPENDENT = staircase(correlated(100, 70), 1), {"prior": "lasso", **PLAIN, **SHORT}
COUPLED = correlated(40, 12, missing=0.1), SHORT


def assert_usable(result, returns):
    for matrix in result.covariance, result.predictive_covariance:
        assert matrix.index.equals(returns.columns)
        assert matrix.columns.equals(returns.columns)
        assert np.isfinite(np.linalg.cholesky(matrix)).all()
    for table in result.imputed:
        assert np.isfinite(table).all(axis=None)
    pd.testing.assert_frame_equal(result.imputed.draw.where(returns.notna()), returns)


@settings(max_examples=100)
@given(
    periods=st.integers(3, 25),
    assets=st.integers(1, 25),
    missing=st.sampled_from([0, 0.2, 0.6]),
    correlation=st.sampled_from([0, 0.5, 0.9999]),
    unit=st.sampled_from([1e-8, 1, 1e8]),
    prior=st.sampled_from(["lasso", "normal-gamma", "ridge", "horseshoe"]),
    sparsity=st.sampled_from(["auto", None, models.UniformModels()]),
    errors=st.sampled_from(["normal", "student-t", "pooled-t", "multivariate-t"]),
    factors=st.sampled_from(["auto", None]),
    pool=st.booleans(),
)
def test_any_valid_panel_gives_a_positive_definite_covariance(
    periods, assets, missing, correlation, unit, **model
):
    returns = correlated(periods, assets, correlation, missing) * unit
    returns = returns.drop(columns=list(unusable_columns(returns)))
    assume(returns.size)
    assert_usable(fit(returns, **model, **SHORT), returns)


def test_fifty_assets_a_period():
    returns = correlated(4, 200)
    assert_usable(fit(returns, **SHORT), returns)
    assert_usable(fit(returns, prior="lasso", sparsity=None, **PLAIN, **SHORT), returns)


def test_more_gaps_in_a_period_than_one_block():
    returns = correlated(150, 90, 0.8)
    complete = fit(returns, draws=100).covariance
    returns.iloc[::3, ::2] = returns.iloc[1::3, 1::2] = np.nan
    np.testing.assert_allclose(fit(returns, draws=100).covariance, complete, rtol=0.25)


def test_assets_that_never_overlap_an_empty_row_and_a_delisting():
    returns = correlated(40, 3)
    returns.iloc[20:, 0] = returns.iloc[:20, 1] = returns.iloc[[5, -1]] = np.nan
    with pytest.warns(models.DataWarning, match="never overlap: A0 and A1"):
        result = fit(returns)
    assert_usable(result, returns)
    assert list(result.delisted) == ["A0"]
    with pytest.raises(models.InputError, match=r"improper.*share at least two periods.*A[01] and A[01]"):
        fit(returns, prior="flat")


def test_order_and_units_do_not_matter():
    returns = staircase(correlated(40, 8, missing=0.05), 3)
    plain = fit(returns, draws=1500).idata.posterior
    shuffled = fit(100 * returns.sample(frac=1, random_state=0).iloc[:, ::-1], draws=1500, random_seed=1)
    other = shuffled.idata.posterior.sel(asset=plain["asset"], asset_bis=plain["asset_bis"])
    assert_same_mean(other["Sigma"] / 100**2, plain["Sigma"])
    assert_same_mean(other["mu"] / 100, plain["mu"])


@pytest.mark.parametrize(("returns", "options"), [INDEPENDENT, COUPLED], ids=["independent", "coupled"])
def test_one_seed_gives_one_answer_wherever_it_runs(returns, options):
    alone = fit(returns, **options, cores=1)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        others = fit(returns, **options, cores=2), fit(returns, **options, executor=pool)
    for other in others:
        assert other.idata.posterior.equals(alone.idata.posterior)
        assert other.covariance.equals(alone.covariance)
        assert other.imputed.draw.equals(alone.imputed.draw)
    assert not fit(returns, **options, random_seed=1).covariance.equals(alone.covariance)


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker_gives_the_same_answer(monkeypatch):
    distributed = pytest.importorskip("distributed")
    (returns, options), joined, killed = INDEPENDENT, scheduler.joined, []
    local = fit(returns, **options)
    cluster = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**cluster) as workers, distributed.Client(workers) as client:

        def kill_a_worker_once(batches):
            if not killed:
                killed.append(workers.workers[0].process.process)
                client.sync(killed[0].kill)
            return joined(batches)

        monkeypatch.setattr(scheduler, "joined", kill_a_worker_once)
        remote = fit(returns, **options, executor=client)
        assert not killed[0].is_alive()
    assert remote.idata.posterior.equals(local.idata.posterior)


def test_an_interrupt_stops_the_threads(monkeypatch):
    def interrupt(batches):
        raise KeyboardInterrupt

    monkeypatch.setattr(scheduler, "joined", interrupt)
    before = set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt):
        fit(COUPLED[0], draws=100_000)
    for thread in set(threading.enumerate()) - before:
        thread.join(60)
        assert not thread.is_alive()


def test_progress_goes_to_standard_error_unless_silenced(capfd):
    fit(COUPLED[0], **SHORT)
    assert capfd.readouterr() == ("", "")
    fit(COUPLED[0], **SHORT, progressbar=True)
    assert "80/80" in capfd.readouterr().err


def test_warnings_name_the_assets():
    returns = correlated(30, 4)
    with pytest.warns(models.ConvergenceWarning, match=r"A\d \(ESS \d+, R-hat .*Raise draws"):
        fit(returns, **SHORT)
    returns.iloc[:-3, 2] = np.nan
    with pytest.warns(models.DataWarning, match="no posterior mean.*A2"):
        fit(returns, **PLAIN, **SHORT)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"prior": "flat", "returns": correlated(5, 6)}, "improper.*6 columns: A"),
        ({"prior": "flat", "pool": True}, "joint flat"),
        ({"prior": "flat", "sparsity": models.Binomial(0.1)}, "no sparsity"),
        ({"factors": "many"}, "factors must be"),
        ({"factors": 4}, "factors must be a whole number from 0 to 3"),
        ({"shrink_factors": True}, "known factors"),
        ({"errors": models.StudentT(nu_min=2)}, "nu_min"),
        ({"delta": 2}, "delta"),
        ({"half_life": 0}, "half_life"),
        ({"pool": "yes"}, "pool"),
        ({"engine": "stan"}, "engine"),
        ({"executor": 3}, "executor"),
        ({"draws": 10**11}, "needs about .* GB"),
        ({"returns": correlated(30, 4).assign(A1=np.nan, A3=0.01)}, "A1 is empty; A3 is constant"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(models.InputError, match=message):
        fit(**{"returns": correlated(30, 4)} | options)


def test_one_chain_on_several_cores_gives_the_answer_of_one(monkeypatch):
    returns = monotone.simulate_market(200, 200, delistings=0.3, random_seed=0).returns
    options, calls, run = {"draws": 6, "tune": 3, "chains": 1, "errors": "multivariate-t"}, set(), chain.run
    alone = fit(returns, **options, cores=1)
    monkeypatch.setattr(chain, "run", lambda *arguments: (calls.add(arguments[5][2:]), run(*arguments)))
    for cores in 2, 5:
        shared = fit(returns, **options, cores=cores)
        assert shared.idata.posterior.equals(alone.idata.posterior)
        assert shared.imputed.draw.equals(alone.imputed.draw)
    assert {phase for phase, first_part, _ in calls if first_part} == {
        chain.COLUMNS | chain.LIKELIHOODS,
        chain.PERIODS,
    }


def test_the_warnings_advice_works():
    returns = correlated(60, 5, missing=0.2)
    with pytest.warns(models.ConvergenceWarning) as caught:
        fit(returns, **SHORT)
    draws, tune = map(int, re.search(r"about (\d+) and tune to (\d+)", str(caught[-1].message)).groups())
    diagnostics = fit(returns, draws=draws, tune=tune, chains=2).diagnostics
    assert diagnostics["ess_bulk"].min() >= 100
    assert diagnostics["r_hat"].max() <= 1.05


def test_by_default_the_chains_run_until_they_suffice():
    returns = correlated(60, 5, missing=0.2)
    result = fit(returns, chains=1)
    assert result.settings["draws"] == result.idata.posterior.sizes["draw"] > 300
    assert result.diagnostics["ess_bulk"].min() >= 400
    np.testing.assert_allclose(result.covariance, result.covariance_draws().mean(("chain", "draw")))
    assert fit(returns, chains=1, draws=300).settings["draws"] == 300


def test_an_asset_that_is_mostly_imputed_mixes():
    returns = correlated(400, 8)
    returns.iloc[40:, 0] = returns.iloc[:-60, 1] = np.nan
    assert fit(returns, draws=300).diagnostics["ess_bulk"].min() > 400
