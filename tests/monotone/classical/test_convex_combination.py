import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from monobayes import monotone
from monobayes.models import InputError

pytestmark = pytest.mark.filterwarnings("error")


def complete_market(assets, periods, seed):
    return monotone.simulate_market(assets, periods, late_listings=0, delistings=0, gaps=0, random_seed=seed)


def test_a_complete_panel_mixes_the_factor_and_sample_covariances():
    market = complete_market(6, 30, 0)
    fit = monotone.convex_combination(market.returns, market.market, weight=0.3)
    structured = monotone.factor_model(market.returns, market.market).covariance
    assert_frame_equal(fit.covariance, 0.3 * structured + 0.7 * market.returns.cov(ddof=0), atol=1e-14)
    assert fit.weight == 0.3


@pytest.mark.parametrize("periods", [40, 400])
def test_cross_validation_finds_the_weight_nearest_the_truth(periods):
    misses = []
    for seed in range(12):
        market = complete_market(60, periods, seed)
        sample, structured, chosen = (
            monotone.convex_combination(market.returns, market.market, weight=weight, random_seed=seed)
            for weight in (0, 1, None)
        )
        scale = np.sqrt(np.outer(np.diag(market.covariance), np.diag(market.covariance)))
        span, target = (
            ((fit.covariance - sample.covariance) / scale).to_numpy() for fit in (structured, market)
        )
        misses.append(chosen.weight - (span * target).sum() / (span**2).sum())
    # Training on nine tenths of the rows favours the factor model by up to 0.03.
    assert abs(np.mean(misses)) < 0.03 + 3 * np.std(misses) / np.sqrt(12)
    assert np.std(misses) < 0.15


def test_a_true_factor_model_gets_nearly_all_the_weight():
    rng = np.random.default_rng(0)
    factors = pd.DataFrame(rng.normal(size=(30, 4)))
    returns = monotone.monotone_pattern(
        factors @ rng.normal(size=(4, 200)) + rng.normal(size=(30, 200)), random_seed=0
    )
    assert monotone.convex_combination(returns, factors, random_seed=0).weight > 0.97


@given(
    assets=st.integers(1, 50), periods=st.integers(12, 30), gaps=st.floats(0, 0.9), seed=st.integers(0, 999)
)
def test_a_ragged_panel_gives_a_covariance_that_ignores_order_and_units(assets, periods, gaps, seed):
    market = monotone.simulate_market(assets, periods, gaps=gaps, random_seed=seed)
    fit = monotone.convex_combination(market.returns, market.market, random_seed=0)
    other = monotone.convex_combination(100 * market.returns.iloc[::-1, ::-1], market.market, random_seed=0)
    assert np.linalg.eigvalsh(fit.covariance)[0] > 0
    assert_frame_equal(other.covariance.iloc[::-1, ::-1] / 1e4, fit.covariance)


def test_a_weight_outside_the_unit_interval_is_refused():
    market = complete_market(3, 20, 0)
    with pytest.raises(InputError, match="weight"):
        monotone.convex_combination(market.returns, market.market, weight=1.2)
