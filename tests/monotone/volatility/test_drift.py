"""The allowance for drift."""

import numpy as np
import pytest
from panels import correlated, fit

from monobayes.monotone._volatility.drift import variance_drift

QUICK = {"draws": 1000, "tune": 50, "chains": 1}


@pytest.mark.parametrize("truth", [0.0, 0.4])
def test_drift_is_the_excess_variance_of_a_short_historys_log_variance(truth):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(2000, 201))
    values[-20:] *= np.exp(np.sqrt(truth) * rng.normal(size=201) / 2)
    values[:-20, -1] = np.nan
    drift = variance_drift(values, np.ones(2000))
    assert not drift[:-1].any()
    assert drift[-1] == pytest.approx(truth, abs=3 * (truth + 0.1) * np.sqrt(2 / 200))


def test_it_grows_in_small_steps_as_long_histories_are_added():
    values = np.random.default_rng(0).normal(size=(2000, 13))
    values[-200:] *= 1.5
    values[:-200, 0] = np.nan
    drifts = [variance_drift(values[:, :count], np.ones(2000))[0] for count in range(1, 14)]
    assert drifts[0] == 0 < drifts[1]
    assert np.diff(drifts).max() < 0.4 * drifts[-1]


def test_drift_widens_a_young_assets_interval_and_keeps_its_variance():
    returns, rng = correlated(120, 30, 0.1), np.random.default_rng(0)
    returns.iloc[:-40, -1] = np.nan
    drifting = returns.copy()
    drifting.iloc[-40:, :-1] *= np.exp(0.5 * rng.normal(size=29))
    steady, unsteady = (fit(table, **QUICK).summary().iloc[-1] for table in (returns, drifting))
    widths = [np.log(row["volatility_high"] / row["volatility_low"]) for row in (steady, unsteady)]
    assert widths[1] > 2 * widths[0]
    assert unsteady["volatility"] == pytest.approx(steady["volatility"], rel=0.1)
