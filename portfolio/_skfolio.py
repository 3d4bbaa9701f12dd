"""The posterior as a prior estimator for skfolio."""

from typing import Any, Self

from sklearn.utils.validation import validate_data

from monobayes import monotone
from monobayes._core.exceptions import InputError
from monobayes.monotone._data.table import float_table
from monobayes.monotone._data.validation import unusable_columns

try:
    from skfolio.prior import BasePrior, ReturnDistribution
except ModuleNotFoundError as error:
    raise ModuleNotFoundError('MonotonePrior needs skfolio: pip install "monobayes[skfolio]".') from error


class MonotonePrior(BasePrior):
    """Give skfolio the posterior moments of returns with NaNs, as in ``MeanRisk(prior_estimator=...)``.

    Missing scenario returns are filled by one posterior draw. Assets that have delisted, or are empty,
    too short, constant or copied in the periods fitted, are marked as not investable.

    Parameters
    ----------
    prior, sparsity, errors, delta, factors, shrink_factors, pool, half_life, cores, random_seed
        As for `monotone.fit`.
    draws, tune, chains : int
        By default, those of `monotone.fit`.
    estimation_risk, include_delisted : bool
        As for `min_variance`.

    Attributes
    ----------
    return_distribution_ : skfolio.prior.ReturnDistribution
    fit_ : monotone.Fit
        The posterior, for the assets that could be fitted.
    """

    def __init__(
        self,
        *,
        prior: Any = "ridge",
        sparsity: Any = "auto",
        errors: Any = "auto",
        delta: float = 0.0,
        factors: Any = "auto",
        shrink_factors: bool = False,
        pool: bool | None = None,
        half_life: float | None = None,
        draws: int | None = None,
        tune: int | None = None,
        chains: int | None = None,
        cores: int | None = None,
        random_seed: Any = None,
        estimation_risk: bool = True,
        include_delisted: bool = False,
    ) -> None:
        self.prior = prior
        self.sparsity = sparsity
        self.errors = errors
        self.delta = delta
        self.factors = factors
        self.shrink_factors = shrink_factors
        self.pool = pool
        self.half_life = half_life
        self.draws = draws
        self.tune = tune
        self.chains = chains
        self.cores = cores
        self.random_seed = random_seed
        self.estimation_risk = estimation_risk
        self.include_delisted = include_delisted

    def fit(self, X: Any, y: None = None, **fit_params: Any) -> Self:
        """Fit returns (periods, assets), with NaN for missing. The other arguments are ignored."""
        returns = float_table(X, "returns")
        validate_data(self, X, skip_check_array=True)
        unusable = unusable_columns(returns)
        if len(unusable) == returns.shape[1]:
            raise InputError("No asset has enough varying returns in these periods to be fitted.")
        fit = monotone.fit(returns.drop(columns=list(unusable)), progressbar=False, **self._fit_options())

        investable = fit.mean if self.include_delisted else fit.mean.drop(fit.delisted)
        covariance = fit.predictive_covariance if self.estimation_risk else fit.covariance
        assets = returns.columns
        self.fit_ = fit
        self.return_distribution_ = ReturnDistribution(
            mu=investable.reindex(assets).to_numpy(copy=True),
            covariance=covariance.reindex(index=assets, columns=assets).to_numpy(copy=True),
            returns=fit.imputed.draw.reindex(columns=assets).to_numpy(copy=True),
        )
        return self

    def _fit_options(self) -> dict[str, Any]:
        options = self.get_params(deep=False)
        unset = [name for name in ["draws", "tune", "chains"] if options[name] is None]
        left_out = {"estimation_risk", "include_delisted", *unset}
        return {name: value for name, value in options.items() if name not in left_out}
