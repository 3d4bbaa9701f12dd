import inspect

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from panels import correlated, staircase
from sklearn.base import clone
from sklearn.utils import get_tags

from monobayes import monotone, portfolio
from monobayes.models import InputError

skfolio = pytest.importorskip("skfolio")
from skfolio.model_selection import WalkForward, cross_val_predict  # noqa: E402
from skfolio.optimization import (  # noqa: E402
    HierarchicalRiskParity,
    InverseVolatility,
    MeanRisk,
    RiskBudgeting,
)
from skfolio.prior import BlackLitterman, EmpiricalPrior, EntropyPooling, OpinionPooling  # noqa: E402

pytestmark = pytest.mark.filterwarnings(
    "error",
    "ignore::monobayes.models.ConvergenceWarning",
    "ignore:.* encountered in reduce",  # cvxpy finds a sum's shape by summing uninitialised memory
)

RETURNS = monotone.simulate_market(8, 60, late_listings=0, delistings=0, gaps=0, random_seed=0).returns
NEW, GONE = RETURNS.columns[[2, 5]]
RETURNS.iloc[::10, 1] = np.nan
RETURNS.loc[RETURNS.index[:38], NEW] = np.nan
RETURNS.loc[RETURNS.index[42:], GONE] = np.nan
LISTED = RETURNS.columns != GONE


def prior(**options):
    return portfolio.MonotonePrior(tune=50, chains=1, cores=1, **{"draws": 50, "random_seed": 0} | options)


def least_cvar(returns=RETURNS, **options):
    return MeanRisk(risk_measure=skfolio.RiskMeasure.CVAR, prior_estimator=prior(**options)).fit(returns)


@pytest.mark.parametrize("options", [{}, {"estimation_risk": False, "include_delisted": True}])
def test_mean_risk_finds_our_minimum_variance_portfolio(options):
    model = MeanRisk(prior_estimator=prior(**options)).fit(RETURNS)
    ours = portfolio.min_variance(model.prior_estimator_.fit_, **options)
    assert_allclose(model.weights_, ours.weights, atol=2e-4)


def test_scenarios_keep_the_observed_returns_and_fill_the_rest():
    model = least_cvar()
    scenarios, seen = model.prior_estimator_.return_distribution_.returns, RETURNS.notna().to_numpy()
    assert_allclose(scenarios[seen], RETURNS.to_numpy()[seen])
    assert np.isfinite(scenarios).all() and scenarios[~seen].all()
    assert model.weights_.sum() == pytest.approx(1)


def test_walk_forward_holds_only_what_is_listed():
    model = MeanRisk(prior_estimator=prior(), min_weights=0.01)
    walk = cross_val_predict(model, RETURNS, cv=WalkForward(train_size=36, test_size=12))
    assert [list(RETURNS.columns[step.weights == 0]) for step in walk] == [[NEW], [GONE]]
    assert np.isfinite(walk.returns).all()


def test_a_clone_gives_the_same_answer_on_an_array():
    first = prior(prior="lasso").fit(RETURNS.reset_index(drop=True))  # dates would inform the means
    second = clone(first).fit(RETURNS.to_numpy())
    assert_array_equal(first.return_distribution_.covariance, second.return_distribution_.covariance)


def test_a_polars_date_column_is_not_an_asset():
    polars = pytest.importorskip("polars")
    fitted = prior().fit(polars.from_pandas(RETURNS.reset_index()))
    assert list(fitted.feature_names_in_) == list(RETURNS)


def test_the_model_defaults_are_those_of_fit():
    defaults = inspect.signature(monotone.fit).parameters
    for name, value in portfolio.MonotonePrior()._fit_options().items():
        assert value == defaults[name].default, name


def test_a_window_with_nothing_to_fit_is_refused():
    with pytest.raises(InputError, match="No asset"):
        prior().fit(RETURNS.iloc[:2])


def test_predictive_scenarios_steady_the_least_cvar_portfolio():
    young = staircase(correlated(60, 3, correlation=0.2).iloc[:, ::-1], 22)

    def spread(**options):
        models = (least_cvar(young, draws=300, random_seed=seed, **options) for seed in range(12))
        return np.std([model.weights_ for model in models], axis=0).max()

    assert spread(scenarios=5000) < spread() / 2


@pytest.mark.parametrize("recency", [{"half_life": 10}, {"horizon": 5}])
def test_cvar_follows_recent_risk(recency):
    scales = np.repeat([[0.1, 0.01], [0.01, 0.04]], 100, axis=0)
    returns = scales * np.random.default_rng(0).normal(size=scales.shape)
    assert least_cvar(returns).weights_[0] < 0.4
    for scenarios in None, 2000:
        assert least_cvar(returns, scenarios=scenarios, **recency).weights_[0] > 0.6


@pytest.mark.parametrize("scenarios", [None, 10_000])
def test_a_forecast_hands_over_returns_for_one_period(scenarios):
    distribution = prior(horizon=12, scenarios=scenarios).fit(RETURNS).return_distribution_
    assert_allclose(
        distribution.returns.var(axis=0)[LISTED], np.diag(distribution.covariance)[LISTED], rtol=0.1
    )


def test_inverse_volatility_leaves_out_what_cannot_be_held():
    model = InverseVolatility(prior_estimator=prior()).fit(RETURNS.assign(empty=np.nan))
    inverse = LISTED / np.sqrt(np.diag(model.prior_estimator_.fit_.predictive_covariance))
    assert_allclose(model.weights_, [*inverse / inverse.sum(), 0])


def test_risk_parity_equalises_our_contributions():
    model = RiskBudgeting(prior_estimator=prior()).fit(RETURNS)
    risk = portfolio.risk(model.prior_estimator_.fit_, dict(zip(RETURNS, model.weights_, strict=True)))
    assert_allclose(risk.contributions / risk.volatility, LISTED / LISTED.sum(), atol=1e-3)


def test_hierarchical_risk_parity_is_that_of_the_complete_scenarios():
    model = HierarchicalRiskParity(prior_estimator=prior(scenarios=20_000)).fit(RETURNS)
    plain = HierarchicalRiskParity().fit(model.prior_estimator_.return_distribution_.returns[:, LISTED])
    assert_allclose(model.weights_[LISTED], plain.weights_, atol=0.01)
    assert model.weights_[~LISTED] == 0


def test_black_litterman_starts_from_the_posterior():
    model = MeanRisk(prior_estimator=prior(views=BlackLitterman([f"{NEW} = 0.05"]))).fit(RETURNS)
    fit, mu = model.prior_estimator_.fit_, model.prior_estimator_.return_distribution_.mu
    # By default a view is as certain as the prior, so its asset moves halfway and the rest follow.
    slopes = fit.predictive_covariance[NEW] / fit.predictive_covariance.loc[NEW, NEW]
    assert_allclose(mu[LISTED], (fit.mean + slopes * (0.05 - fit.mean[NEW]) / 2)[LISTED])
    assert model.weights_[~LISTED] == 0


def test_entropy_pooling_meets_its_view_in_a_walk_forward():
    asset = RETURNS.columns[1]
    pooled = prior(scenarios=1000, views=EntropyPooling(mean_views=[f"{asset} == 0.03"]))
    distribution = clone(pooled).fit(RETURNS).return_distribution_
    assert distribution.sample_weight @ distribution.returns[:, 1] == pytest.approx(0.03, abs=1e-4)
    model = MeanRisk(risk_measure=skfolio.RiskMeasure.CVAR, prior_estimator=pooled, min_weights=0.01)
    walk = cross_val_predict(model, RETURNS, cv=WalkForward(train_size=36, test_size=12))
    assert [list(RETURNS.columns[step.weights == 0]) for step in walk] == [[NEW], [GONE]]


def test_views_keep_a_starting_point_of_their_own():
    views = BlackLitterman([f"{NEW} = 0.05"], prior_estimator=EmpiricalPrior())
    fitted = prior(views=views).fit(RETURNS)
    alone = clone(views).fit(fitted.fit_.imputed.draw.loc[:, LISTED])
    assert_allclose(fitted.return_distribution_.mu[LISTED], alone.return_distribution_.mu)


@pytest.mark.parametrize("options", [{"scenarios": 0.5}, {"views": ["A = 0.1"]}])
def test_bad_options_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        prior(**options).fit(RETURNS)


def pooled(*views):
    return OpinionPooling(
        [(f"expert {at}", EntropyPooling(mean_views=[view])) for at, view in enumerate(views)]
    )


@pytest.mark.parametrize(
    "views", [EntropyPooling(mean_views=["A0 >= -0.5"]), pooled("A0 >= -0.5", "A1 >= -0.5")]
)
def test_views_that_say_nothing_leave_the_posterior_of_a_wide_panel(views):
    fitted = prior(views=views, half_life=10, errors="normal").fit(correlated(12, 16))
    found = fitted.return_distribution_
    assert_allclose(found.covariance, fitted.fit_.predictive_covariance, rtol=1e-3, atol=1e-7)
    assert_allclose(found.mu, fitted.fit_.mean, atol=1e-6)


def test_black_litterman_keeps_the_half_life_and_counts_cash_once():
    plain = prior(half_life=10, risk_free=0.003).fit(RETURNS)
    agreeing = BlackLitterman([f"{NEW} = {plain.fit_.mean[NEW] - 0.003:.12f}"], risk_free_rate=0.003)
    found = prior(half_life=10, risk_free=0.003, views=agreeing).fit(RETURNS).return_distribution_
    assert_allclose(found.mu, plain.return_distribution_.mu, atol=1e-10)
    assert_allclose(found.sample_weight, plain.return_distribution_.sample_weight)


def test_a_very_large_seed_draws_scenarios():
    fitted = prior(scenarios=50, random_seed=2**70).fit(RETURNS)
    assert_allclose(fitted.return_distribution_.returns, fitted.fit_.scenarios(50, random_seed=2**70))


def test_it_says_that_it_takes_missing_values():
    assert get_tags(prior()).input_tags.allow_nan


def test_characteristics_reach_the_fit():
    sectors = dict(zip(RETURNS, "aaaabbbb", strict=True))
    options = {"draws": 50, "tune": 50, "chains": 1, "cores": 1, "random_seed": 0, "progressbar": False}
    found = clone(prior(characteristics=sectors)).fit(RETURNS).fit_.covariance
    assert found.equals(monotone.fit(RETURNS, characteristics=sectors, **options).covariance)
    assert not found.equals(monotone.fit(RETURNS, **options).covariance)
