import numpy as np
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from monobayes._core.arviz import diagnose
from monobayes._core.diagnostics import ess_and_r_hat


@given(
    chains=st.integers(2, 4),
    length=st.integers(20, 200),
    memory=st.floats(-0.5, 0.99),
    digits=st.sampled_from([0, 12]),
)
def test_they_equal_arvizs(chains, length, memory, digits):
    draws = lfilter([1], [1, -memory], np.random.default_rng(0).normal(size=(chains, length, 3)), axis=1)
    labelled = xr.DataArray(draws.round(digits), dims=("chain", "draw", "variable"))
    expected = np.column_stack([diagnose(labelled, statistic) for statistic in ("ess", "rhat")])
    np.testing.assert_allclose(ess_and_r_hat(labelled.values), expected)
