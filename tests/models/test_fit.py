"""`models.fit` and what works on its result, with hard and with bad input."""

import arviz as az
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from monte_carlo import assert_mean
from scipy import stats

from monobayes import models

PRIORS = ["lasso", "normal-gamma", "ridge", "horseshoe"]
RNG = np.random.default_rng(0)
X = pd.DataFrame(RNG.normal(size=(30, 3)), columns=["a", "b", "c"])
Y = 1 + 2 * X["a"] + RNG.normal(size=30)


def fit(X=X, y=Y, **options):
    return models.fit(X, y, **{"random_seed": 0, "progressbar": False, "draws": 300, "tune": 100} | options)


def hard_data(case):
    rng = np.random.default_rng(1)
    rows, columns = {"wide": (8, 400), "tiny": (3, 4)}.get(case, (20, 6))
    design = rng.normal(size=(rows, columns))
    if case == "collinear":
        design = rng.normal(size=(rows, 1)) + 0.01 * design
    if case == "copied":
        design[:, 1] = design[:, 0]
    return design, design[:, 0] + rng.normal(size=rows) * (case != "noiseless")


@pytest.mark.parametrize("errors", ["normal", "student-t"])
@pytest.mark.parametrize("sparsity", [None, models.UniformModels()], ids=repr)
@pytest.mark.parametrize("prior", PRIORS)
def test_hard_designs_give_finite_draws(prior, sparsity, errors):
    for case in "wide", "tiny", "collinear", "copied", "noiseless":
        posterior = fit(*hard_data(case), prior=prior, sparsity=sparsity, errors=errors, chains=1).posterior
        assert all(np.isfinite(values).all() for values in posterior.data_vars.values()), case
        assert (posterior["sigma2"] > 0).all(), case


@given(
    st.sampled_from([*PRIORS, "flat"]),
    st.sampled_from(["normal", "student-t"]),
    st.sampled_from([1e-8, 1.0, 1e8]),
    st.floats(1e-4, 1e4),
)
def test_units_do_not_matter(prior, errors, y_unit, x_unit):
    options = {"prior": prior, "errors": errors, "draws": 3, "tune": 3, "chains": 1}
    plain, scaled = fit(**options).posterior, fit(X * x_unit + 1, Y * y_unit, **options).posterior
    np.testing.assert_allclose(scaled["beta"] * x_unit / y_unit, plain["beta"], rtol=1e-5, atol=1e-7)
    np.testing.assert_allclose(scaled["sigma2"] / y_unit**2, plain["sigma2"], rtol=1e-5)


def test_one_seed_gives_one_answer():
    one, two = (fit(cores=cores).posterior for cores in (1, 2))
    np.testing.assert_array_equal(one["beta"], two["beta"])
    assert not np.allclose(one["beta"][0], one["beta"][1])
    unseeded = fit(random_seed=None).posterior
    np.testing.assert_array_equal(
        fit(random_seed=unseeded.attrs["random_seed"]).posterior["beta"], unseeded["beta"]
    )


def test_rows_are_matched_by_label():
    np.testing.assert_array_equal(fit(y=Y[::-1]).posterior["beta"], fit().posterior["beta"])


def test_prediction_is_the_student_t_of_least_squares():
    new = pd.DataFrame({"c": [0.0, 3.0], "a": [1.0, -2.0], "b": [0.5, 1.0]})
    predicted = models.predict(fit(prior="flat", draws=5000), new, random_seed=0)
    design, rows = np.column_stack([np.ones(30), X]), np.column_stack([np.ones(2), new[X.columns]])
    estimate, (squares,), *_ = np.linalg.lstsq(design, Y)
    leverage = np.diag(rows @ np.linalg.inv(design.T @ design) @ rows.T)
    assert_mean(predicted["mu"], rows @ estimate)
    assert_mean((predicted["y"] - rows @ estimate) ** 2, squares / (26 - 2) * (1 + leverage))
    with pytest.raises(models.InputError, match="only: d, c"):
        models.predict(fit(), new.rename(columns={"c": "d"}))


def test_pointwise_log_likelihood_ranks_priors():
    fits = {
        "free": fit(errors="student-t", log_likelihood=True),
        "pinned": fit(prior=models.Ridge(1e4, 1e-2), log_likelihood=True),
    }
    draw = fits["free"].posterior.isel(chain=1, draw=7)
    mean = float(draw["intercept"]) + X @ draw["beta"].values
    expected = stats.t.logpdf(Y, float(draw["nu"]), mean, float(draw["sigma2"]) ** 0.5)
    np.testing.assert_allclose(fits["free"].log_likelihood["y"][1, 7], expected)
    assert list(az.compare(fits).index) == ["free", "pinned"]


def test_inclusion_is_labelled_and_plotted():
    idata = fit(prior="ridge", sparsity=models.Binomial(0.2))
    inclusion = models.inclusion_probabilities(idata)
    assert inclusion["a"] > 0.99 > 0.5 > inclusion["b"]
    widths = [bar.get_width() for bar in models.plot_inclusion(idata).patches]
    assert widths == sorted(inclusion, reverse=True)
    with pytest.raises(models.InputError, match="sparsity"):
        models.inclusion_probabilities(fit())


def test_no_covariates():
    assert_mean(fit(np.empty((30, 0)), draws=2000).posterior["intercept"], Y.mean())


def test_short_chains_are_warned_of():
    with pytest.warns(models.ConvergenceWarning, match=r"beta\[a\].*Raise draws"):
        fit(draws=8, chains=2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"X": X.assign(b=1.0)}, "constant: b"),
        ({"X": X.assign(b="x")}, "not numeric: b"),
        ({"X": X.assign(b=X["b"].where(X.index != 4))}, "row 4, column b"),
        ({"y": Y[:-1]}, "30 rows and y has 29"),
        ({"y": Y.set_axis(range(1, 31))}, "different rows"),
        ({"y": Y * 0}, "y is constant"),
        ({"prior": "flat", "X": X[:4], "y": Y[:4]}, r"n > p \+ 1"),
        ({"prior": "flat", "X": X.assign(c=X["a"] - X["b"])}, "earlier ones: c"),
        ({"prior": "flat", "y": X["a"]}, "fits y exactly"),
        ({"prior": "flat", "sparsity": models.Binomial(0.5)}, "no sparsity"),
        ({"prior": "laso"}, "prior must be one of"),
        ({"sparsity": 0.5}, "sparsity must be"),
        ({"errors": "pooled-t"}, "errors must be one of"),
        ({"errors": models.MultivariateT()}, "panel"),
        ({"sigma2_prior": (1, -1)}, "sigma2_prior"),
        ({"intercept_prior": 3}, "intercept_prior must be a pair"),
        ({"intercept_prior": (0, 0)}, "intercept_prior's scale"),
        ({"draws": 0}, "draws must be"),
        ({"draws": 10**12}, "GB of memory"),
        ({"random_seed": -1}, "random_seed"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(models.InputError, match=message):
        fit(**options)


@pytest.mark.parametrize(
    "make", [lambda: models.Lasso(rate=0), lambda: models.Binomial(1), lambda: models.StudentT(rate=-1)]
)
def test_bad_constants_are_named(make):
    with pytest.raises(models.InputError, match=r"'s (rate|pi) must be"):
        make()
