"""Chains that decide their own length."""

import numpy as np
import pytest
from panels import correlated, fit, staircase
from scipy.signal import lfilter

from monobayes.monotone import _fit
from monobayes.monotone._posterior.collection import collector
from monobayes.monotone._sampler.duration import Duration

DURATION = Duration(tune=50, draws=200, most=1000, aim=400, excused=0.0)


def variances(draws, autocorrelations):
    shocks = np.random.default_rng(0).normal(size=(len(autocorrelations), 4, draws))
    logs = [lfilter([1], [1, -rho], own) for rho, own in zip(autocorrelations, shocks, strict=True)]
    return np.exp(np.stack(logs, axis=-1))


def test_independent_draws_are_enough_and_correlated_ones_are_not():
    assert DURATION.more(variances(200, [0, 0])) == 0
    assert DURATION.more(variances(200, [0, 0.8])) == 200
    assert DURATION.more(variances(950, [0, 0.9])) == 50
    assert DURATION.more(variances(1000, [0, 0.9])) == 0


def test_chains_do_not_wait_for_an_asset_that_is_stuck():
    stuck = variances(200, [0, 0])
    stuck[0, :, 1] *= 1e6
    assert DURATION.more(stuck) == 0


def test_a_fit_stops_once_it_has_enough_draws_and_never_passes_its_limit(monkeypatch):
    returns = correlated(60, 5, missing=0.2)
    result = fit(returns, chains=1)
    assert 400 <= result.diagnostics["ess_bulk"].min() < 2500
    monkeypatch.setattr(_fit, "usual_duration", lambda *shape: DURATION._replace(aim=10**6))
    assert fit(returns, chains=1).settings["draws"] == DURATION.most


@pytest.mark.parametrize("budget", [5e4, 2e5])
def test_a_run_that_grows_thins_its_stored_draws_evenly(monkeypatch, budget):
    returns = staircase(correlated(40, 5, missing=0.05), 3)
    monkeypatch.setattr(Duration, "more", lambda self, drawn: 350 * (drawn.shape[1] < 1000))
    whole = fit(returns, chains=2)
    monkeypatch.setattr(collector, "STORED_BYTES", budget)
    kept = fit(returns, chains=2).covariance_draws()
    (stride,) = set(np.diff(kept["draw"]))
    assert whole.settings["draws"] == 1000 and stride > 1
    np.testing.assert_array_equal(kept, whole.covariance_draws()[:, ::stride])
