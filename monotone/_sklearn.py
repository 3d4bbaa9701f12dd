"""The posterior as a scikit-learn covariance estimator."""

from typing import Any, Self

import numpy as np
from scipy.linalg import solve_triangular
from sklearn.covariance import EmpiricalCovariance
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from monobayes._core.exceptions import InputError

from . import _fit
from ._data.frames import as_pandas
from ._data.table import float_table
from ._model.options import Options


class MonotoneCovariance(EmpiricalCovariance):
    """Estimate the mean and covariance of data with NaNs, wherever scikit-learn takes a covariance estimator.

    Parameters
    ----------
    prior, sparsity, errors, delta, factors, shrink_factors, characteristics, pool, means
        As for `monotone.fit`.
    risk_free, half_life, horizon
        As for `monotone.fit`.
    drop_unusable : bool
        Set this in cross-validation, where an asset may list after a training fold ends. A dropped
        column is NaN in the attributes, and is left out of `score` and `mahalanobis`.
    log_likelihood, draws, tune, chains, cores, random_seed
        As for `monotone.fit`.
    estimation_risk : bool
        Estimate the predictive covariance E[Σ] + Var[μ], and not E[Σ].

    Attributes
    ----------
    location_ : ndarray (assets,)
    covariance_, precision_ : ndarray (assets, assets)
    fit_ : monotone.Fit
        The posterior.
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
        drop_unusable: bool = Options.drop_unusable,
        log_likelihood: bool = False,
        draws: int | None = Options.draws,
        tune: int | None = Options.tune,
        chains: int = Options.chains,
        cores: int | None = Options.cores,
        random_seed: Any = Options.random_seed,
        estimation_risk: bool = True,
    ) -> None:
        # scikit-learn asks that each argument be kept, unchanged, under its own name.
        self.__dict__.update({name: value for name, value in locals().items() if name != "self"})

    def fit(self, X: Any, y: None = None) -> Self:
        """Sample the posterior, and keep its mean and covariance.

        Parameters
        ----------
        X : DataFrame or array (periods, assets)
            Returns, with NaN where missing.
        y
            Ignored.

        Returns
        -------
        MonotoneCovariance
            This estimator.
        """
        X = as_pandas(X)
        returns = float_table(X, "returns")
        validate_data(self, X, skip_check_array=True)
        options = self.get_params(deep=False)
        predictive = options.pop("estimation_risk")
        self.fit_ = _fit.fit(returns, progressbar=False, **options)

        covariance = self.fit_.predictive_covariance if predictive else self.fit_.covariance
        fitted = returns.columns.get_indexer(covariance.columns)
        assets = returns.shape[1]
        self.location_ = np.full(assets, np.nan)
        self.covariance_, self.precision_ = np.full((2, assets, assets), np.nan)
        self.location_[fitted] = self.fit_.mean
        self.covariance_[np.ix_(fitted, fitted)] = covariance
        self.precision_[np.ix_(fitted, fitted)] = np.linalg.inv(covariance)
        return self

    def get_precision(self) -> np.ndarray:
        """Give the inverse of the covariance.

        Returns
        -------
        ndarray (assets, assets)
            The same as ``precision_``.
        """
        check_is_fitted(self)
        return self.precision_

    def score(self, X_test: Any, y: None = None) -> float:
        """Score other returns by their normal log density.

        Parameters
        ----------
        X_test : DataFrame or array (periods, assets)
            Returns, with NaN where missing.
        y
            Ignored.

        Returns
        -------
        float
            The mean, over the rows that have values, of the log density of those values.
        """
        distances, log_volumes = self._density_terms(X_test)
        if np.isnan(distances).all():
            raise InputError("The test data hold no value of any asset that was fitted.")
        return float(-np.nanmean(distances + log_volumes) / 2)

    def mahalanobis(self, X: Any) -> np.ndarray:
        """Measure how far each period is from the mean.

        Parameters
        ----------
        X : DataFrame or array (periods, assets)
            Returns, with NaN where missing.

        Returns
        -------
        ndarray (periods,)
            Each row's squared distance over the values that it has, or NaN if it has none.
        """
        return self._density_terms(X)[0]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.non_deterministic = self.get_params()["random_seed"] is None
        return tags

    def _density_terms(self, X: Any) -> tuple[np.ndarray, np.ndarray]:
        """Return each row's squared distance and log |2πΣ|, factorising once for each pattern of NaNs."""
        check_is_fitted(self)
        offsets = (
            validate_data(self, as_pandas(X), reset=False, ensure_all_finite="allow-nan") - self.location_
        )
        distances, log_volumes = np.full((2, len(offsets)), np.nan)
        patterns, pattern_of_row = np.unique(~np.isnan(offsets), axis=0, return_inverse=True)
        for pattern, seen in enumerate(patterns):
            if seen.any():
                rows = pattern_of_row.ravel() == pattern
                root = np.linalg.cholesky(self.covariance_[np.ix_(seen, seen)])
                scores = solve_triangular(root, offsets[np.ix_(rows, seen)].T, lower=True)
                distances[rows] = (scores**2).sum(axis=0)
                log_volumes[rows] = np.log(2 * np.pi * root.diagonal() ** 2).sum()
        return distances, log_volumes
