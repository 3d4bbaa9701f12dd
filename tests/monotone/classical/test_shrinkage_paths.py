import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.cross_decomposition import PLSRegression
from sklearn.decomposition import PCA
from sklearn.linear_model import LassoCV, LassoLars, LinearRegression, Ridge
from sklearn.model_selection import PredefinedSplit

from monobayes.monotone._classical.cross_validation import cross_validated_fit, one_standard_error_choice
from monobayes.monotone._classical.shrinkage_paths import SHRINKAGES


def problem(rows, columns, seed=0):
    rng = np.random.default_rng(seed)
    table = rng.normal(size=(rows, columns + 1)) + rng.normal(size=(rows, 2)) @ rng.normal(
        size=(2, columns + 1)
    )
    table -= table.mean(axis=0)
    table /= np.linalg.norm(table, axis=0)
    return table[:, :-1], table[:, -1]


def principal_components(x, y, count):
    pca = PCA(count, svd_solver="full").fit(x)
    return LinearRegression().fit(pca.transform(x), y).coef_ @ pca.components_


SCIKIT_LEARN = {
    "ridge": lambda x, y, penalty: Ridge(penalty, solver="svd").fit(x, y).coef_,
    "lasso": lambda x, y, penalty: LassoLars(penalty / len(y)).fit(x, y).coef_,
    "pcr": principal_components,
    "pls": lambda x, y, count: PLSRegression(count, scale=False).fit(x, y).coef_.ravel(),
}


@pytest.mark.parametrize("shape", [(40, 12), (20, 45)])
@pytest.mark.parametrize("method", SCIKIT_LEARN)
def test_paths_match_scikit_learn(method, shape):
    x, y = problem(*shape)
    settings = SHRINKAGES[method].settings(x, y, 17)
    path = SHRINKAGES[method].path(x, y, settings)
    np.testing.assert_allclose(path[:, 0], 0, atol=1e-12)
    for setting, slopes in list(zip(settings, path.T, strict=True))[1::4]:
        np.testing.assert_allclose(slopes, SCIKIT_LEARN[method](x, y, setting), atol=1e-6)


@given(
    rows=st.integers(4, 40), columns=st.integers(1, 60), copies=st.integers(0, 3), seed=st.integers(0, 999)
)
@pytest.mark.parametrize("method", ["lasso", "lars"])
def test_least_angle_paths_meet_their_defining_conditions(method, rows, columns, copies, seed):
    x, y = problem(rows, columns, seed)
    x = np.column_stack([x, -x[:, :copies], np.zeros(rows)])
    penalties = SHRINKAGES[method].settings(x, y, rows - 2)
    path = SHRINKAGES[method].path(x, y, penalties)
    correlations, active = x.T @ (y[:, None] - x @ path) / penalties, np.abs(path) > 1e-12
    assert np.abs(correlations).max() < 1 + 1e-6
    if method == "lasso":
        np.testing.assert_allclose(correlations[active], np.sign(path[active]), atol=1e-6)
    else:
        np.testing.assert_allclose(np.abs(correlations[active]), 1, atol=1e-6)
        assert (active[:, :-1] <= active[:, 1:]).all()


def test_the_one_standard_error_rule_takes_the_simplest_close_setting():
    errors = np.array([[9, 3.1, 2.9, 1, 2.5], [9, 3.1, 2.9, 3, 2.5]])
    assert one_standard_error_choice(errors) == 2


def test_cross_validation_matches_scikit_learn():
    x, y = (np.sqrt(60) * part for part in problem(60, 15, seed=3))
    fold = np.arange(60) % 10
    penalties = SHRINKAGES["lasso"].settings(x / np.sqrt(60), y / np.sqrt(60), 52)
    search = LassoCV(alphas=penalties, cv=PredefinedSplit(fold), tol=1e-10, max_iter=10**5).fit(x, y)
    expected = LassoLars(penalties[one_standard_error_choice(search.mse_path_.T)]).fit(x, y).coef_
    fitted = cross_validated_fit(
        np.column_stack([np.ones(60), 2 * x + 1]), 3 * y, 1, SHRINKAGES["lasso"], fold
    )
    assert expected.any()
    np.testing.assert_allclose(fitted, np.append(-1.5 * expected.sum(), 1.5 * expected), atol=1e-7)
