"""The posterior as a prior estimator for skfolio."""

from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.utils.validation import validate_data

from monobayes import monotone
from monobayes._core import checks
from monobayes._core.exceptions import InputError
from monobayes.monotone._data.frames import as_pandas
from monobayes.monotone._data.table import float_table
from monobayes.monotone._data.validation import unusable_columns
from monobayes.monotone._model.options import Options
from monobayes.monotone._model.settings import period_weights
from monobayes.monotone._posterior.scenarios.table import historical_scenarios, one_period_scenarios

from ._labels import IncludeDelisted, excluded_assets

try:
    from skfolio.prior import BasePrior, ReturnDistribution

    from ._skfolio_views import fitted_views, reweights_rows
except ModuleNotFoundError as error:
    raise ModuleNotFoundError('MonotonePrior needs skfolio: pip install "monobayes[skfolio]".') from error

_POOLED_SCENARIOS, _POOLED_PER_ASSET = 10_000, 5


class MonotonePrior(BasePrior):
    """Give skfolio the posterior of returns with NaNs, as in ``MeanRisk(prior_estimator=...)``.

    Assets that have delisted, or are empty, too short, constant or copied in the periods fitted, are marked
    as not investable and get no weight. Everything that skfolio receives is per period.

    Parameters
    ----------
    prior, sparsity, errors, delta, factors, shrink_factors, characteristics, pool, means, risk_free
        As for `monotone.fit`.
    half_life, horizon, draws, tune, chains, cores, random_seed
        As for `monotone.fit`.
    scenarios : int, optional
        The number of predictive scenarios to give to measures such as CVaR. By default they get the history,
        with each missing return filled by one posterior draw. Drawdown measures need that default, since
        scenarios have no order in time. Views that pool always get scenarios: by default, at least 10,000.
    views : skfolio prior, optional
        A prior that adjusts another, such as ``BlackLitterman`` or ``EntropyPooling``. Those refuse NaN, so
        they go inside this one, which fits them to the investable assets' complete distribution.
    estimation_risk, include_delisted
        As for `min_variance`.

    Attributes
    ----------
    return_distribution_ : skfolio.prior.ReturnDistribution
        The mean (assets,), covariance (assets, assets), returns (scenarios, assets) and their probabilities.
    fit_ : monotone.Fit
        The posterior, for the assets that could be fitted.
    views_ : skfolio prior or None
        The fitted copy of `views`.

    Examples
    --------
    >>> from skfolio.optimization import RiskBudgeting
    >>> from monobayes import monotone, portfolio
    >>> returns = monotone.simulate_market(5, 120, random_seed=0).returns
    >>> RiskBudgeting(prior_estimator=portfolio.MonotonePrior(random_seed=0)).fit(returns).weights_.shape
    (5,)
    """

    def __init__(
        self,
        *,
        prior: Any = Options.prior,
        sparsity: Any = Options.sparsity,
        errors: Any = Options.errors,
        delta: float = Options.delta,
        factors: Any = Options.factors,
        shrink_factors: bool = Options.shrink_factors,
        characteristics: Any = Options.characteristics,
        pool: bool | None = Options.pool,
        means: str = Options.means,
        risk_free: Any = Options.risk_free,
        half_life: float | None = Options.half_life,
        horizon: int | None = Options.horizon,
        draws: int | None = Options.draws,
        tune: int | None = Options.tune,
        chains: int | None = Options.chains,
        cores: int | None = Options.cores,
        random_seed: Any = Options.random_seed,
        scenarios: int | None = None,
        views: BasePrior | None = None,
        estimation_risk: bool = True,
        include_delisted: IncludeDelisted = False,
    ) -> None:
        # scikit-learn asks that each argument be kept, unchanged, under its own name.
        self.__dict__.update({name: value for name, value in locals().items() if name != "self"})

    def fit(self, X: Any, y: None = None, **fit_params: Any) -> Self:
        """Fit the posterior, and set `return_distribution_`.

        Parameters
        ----------
        X : DataFrame or array (periods, assets)
            Simple returns, with NaN for missing.
        y, **fit_params
            Ignored.

        Returns
        -------
        MonotonePrior
            This estimator.
        """
        X = as_pandas(X)
        returns = float_table(X, "returns")
        validate_data(self, X, skip_check_array=True)
        if self.scenarios is not None:
            checks.count("scenarios", self.scenarios, least=2)
        if self.views is not None and not hasattr(self.views, "prior_estimator"):
            raise InputError(f"views must be a skfolio prior such as BlackLitterman, not {self.views!r}.")
        unusable = unusable_columns(returns)
        if len(unusable) == returns.shape[1]:
            raise InputError("No asset has enough varying returns in these periods to be fitted.")
        fit = monotone.fit(returns.drop(columns=list(unusable)), progressbar=False, **self._fit_options())

        assets = returns.columns
        excluded = excluded_assets(fit.delisted, self.include_delisted, assets)
        investable = assets[assets.isin(fit.mean.index) & ~excluded]
        scenarios, chances = self._scenarios(fit)
        covariance = fit.predictive_covariance if self.estimation_risk else fit.covariance
        distribution = ReturnDistribution(
            mu=fit.mean.loc[investable].to_numpy(copy=True),
            covariance=covariance.loc[investable, investable].to_numpy(copy=True),
            returns=scenarios.loc[:, investable].to_numpy(copy=True),
            sample_weight=chances,
        )
        self.fit_, self.views_ = fit, None
        if self.views is not None:
            self.views_, distribution = fitted_views(self.views, distribution, investable)
            scenarios = pd.DataFrame(distribution.returns, columns=investable)
        self.return_distribution_ = _widened(
            distribution, assets.isin(investable), scenarios.reindex(columns=assets).to_numpy(copy=True)
        )
        return self

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _fit_options(self) -> dict[str, Any]:
        """Return the parameters that are options of `monotone.fit`."""
        parameters = self.get_params(deep=False)
        options = {name: value for name, value in parameters.items() if hasattr(Options, name)}
        return options | ({"chains": Options.chains} if self.chains is None else {})

    def _scenarios(self, fit: "monotone.Fit") -> tuple[pd.DataFrame, np.ndarray | None]:
        """Return the scenarios (scenarios, assets), and their probabilities unless those are equal."""
        count = self.scenarios
        if count is None and reweights_rows(self.views):  # a history has too few rows to carry the posterior
            count = max(_POOLED_SCENARIOS, _POOLED_PER_ASSET * len(fit.mean))
        if count is not None:
            seed = int(fit.settings["random_seed"])  # a very large one is kept as text
            return one_period_scenarios(fit._contents, count, seed), None
        returns = historical_scenarios(fit._contents)
        if self.half_life is None:
            return returns, None
        weights = period_weights(len(returns), self.half_life)
        return returns, weights / weights.sum()


def _widened(
    distribution: ReturnDistribution, investable: np.ndarray, returns: np.ndarray
) -> ReturnDistribution:
    """Put back the assets that cannot be held, with NaN for their moments. `returns` has every asset."""
    count = len(investable)
    mu, covariance = np.full(count, np.nan), np.full((count, count), np.nan)
    mu[investable] = distribution.mu
    # InverseVolatility reads only the variances. It fails on NaN, and gives no weight to infinity.
    np.fill_diagonal(covariance, np.inf)
    covariance[np.ix_(investable, investable)] = distribution.covariance
    return ReturnDistribution(mu, covariance, returns, sample_weight=distribution.sample_weight)
