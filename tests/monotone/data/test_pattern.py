import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from monobayes import monotone
from monobayes.monotone._data.pattern import column_order, regression_rows

seeds = st.integers(0, 10**6)


def cells_to_impute(values, order):
    observed = ~np.isnan(values[:, order])
    return (regression_rows(observed) & ~observed).sum()


def test_a_row_stays_until_its_last_observed_column():
    observed = np.array([[1, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, 0]], dtype=bool)
    np.testing.assert_array_equal(regression_rows(observed), [[1, 1, 1, 0], [1, 1, 0, 0], [0, 0, 0, 0]])


@given(seed=seeds)
def test_a_monotone_panel_needs_no_imputing(seed):
    rng = np.random.default_rng(seed)
    values = rng.permutation(monotone.monotone_pattern(rng.normal(size=(30, 9)), random_seed=rng).to_numpy())
    order = column_order(values)
    assert sorted(order) == list(range(9))
    assert cells_to_impute(values, order) == 0


def test_delisted_assets_go_together_when_that_beats_ordering_by_length():
    values = np.random.default_rng(0).normal(size=(20, 4))
    values[:12, 0] = values[7:, 1] = values[:14, 2] = values[5:, 3] = np.nan
    assert cells_to_impute(values, [0, 1, 2, 3]) == 18
    assert cells_to_impute(values, column_order(values)) == 14


@given(seed=seeds, assets=st.integers(2, 12), gaps=st.sampled_from([0, 0.05]))
def test_the_order_ignores_position_and_scale(seed, assets, gaps):
    rng = np.random.default_rng(seed)
    values = monotone.simulate_market(assets, 30, gaps=gaps, random_seed=rng).returns.to_numpy()
    order, shuffle = column_order(values), rng.permutation(assets)
    np.testing.assert_array_equal(shuffle[column_order(values[:, shuffle])], order)
    np.testing.assert_array_equal(column_order(rng.permutation(values)), order)
    np.testing.assert_array_equal(column_order(100 * values), order)
