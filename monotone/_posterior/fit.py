"""The posterior of a panel."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from monobayes._core import checks
from monobayes._core.arviz import InferenceData, inference_data
from monobayes._core.convergence import convergence
from monobayes._core.exceptions import InputError, listing
from monobayes._core.memory import refuse_beyond_memory
from monobayes.monotone._data.delisting import delisted
from monobayes.monotone._moments import Moments

from . import storage
from .contents import Contents, Imputed
from .description import description
from .draws import covariance, times_covariance
from .exposures import exposures
from .predictive.imputations import imputations
from .predictive.prediction import Prediction, prediction
from .predictive.replicates import predictive_groups
from .regression import regression_groups, regression_model
from .scenarios.table import scenario_table
from .summary import asset_summary, young_assets
from .zeros import zero_probabilities

if TYPE_CHECKING:
    import pymc as pm


class _ListedMoments(Moments):
    """Moments that still tell the optimisers which assets cannot be bought, and what cash earns."""

    delisted: pd.Index
    risk_free: float | None


class Fit:
    """What `fit` and `load` return. Every figure is per period, and assets are in the caller's order.

    Methods that build Σ draws use the stored regressions, which are thinned when they would be too large.
    The ``draw`` coordinate of a result says which draws of `idata` it matches.

    Attributes
    ----------
    mean : Series (assets,)
        The posterior mean of the expected returns.
    covariance, predictive_covariance : DataFrame (assets, assets)
        The posterior mean of the covariance, without and with estimation risk.
    idata : ArviZ data
        The draws.
    """

    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        self._assets = contents.returns.columns

    @property
    def returns(self) -> pd.DataFrame:
        """The returns that were fitted."""
        return self._contents.returns.copy()

    @property
    def mean(self) -> pd.Series:
        """The posterior mean of the expected returns, E[μ]."""
        return pd.Series(self._mean_draws.mean(axis=(0, 1)), self._assets, name="mean")

    @property
    def covariance(self) -> pd.DataFrame:
        """The posterior mean of the covariance, E[Σ]."""
        return self._square(self._contents.covariance.copy())

    @property
    def predictive_covariance(self) -> pd.DataFrame:
        """E[Σ] + Var[μ]: the covariance of the next period's returns, with estimation risk."""
        means = self._mean_draws.reshape(-1, len(self._assets))
        offsets = means - means.mean(axis=0)
        return self._square(self._contents.covariance + offsets.T @ offsets / len(offsets))

    @cached_property
    def idata(self) -> InferenceData:
        """The draws as ArviZ data. They are a copy, so changing them does not change the fit."""
        groups = {"posterior": self._contents.posterior, "sample_stats": self._contents.sample_stats}
        if self._contents.log_likelihood is not None:
            groups["log_likelihood"] = self._contents.log_likelihood
        return inference_data({name: group.copy(deep=True) for name, group in groups.items()})

    @property
    def imputed(self) -> Imputed:
        """Complete tables: the `mean` and `sd` of each missing return, and one joint `draw` of them."""
        return Imputed(*(table.copy() for table in self._contents.imputed))

    @property
    def loadings(self) -> pd.DataFrame | None:
        """The slopes (assets, factors) of each asset on the known factors alone, or None without them."""
        loadings, given = self._contents.loadings, self._contents.known_factors
        if loadings.empty:
            return None
        return loadings.copy() if given is None else loadings.reindex(columns=given.columns)

    @property
    def characteristics(self) -> pd.DataFrame | None:
        """What the fit was told of each asset, with NaN where nothing, or None if it was told nothing."""
        table = self._contents.characteristics
        return None if table is None or table.empty else table.copy()

    @property
    def exposures(self) -> pd.DataFrame | None:
        """Each asset's ``alpha`` per period and its slope on each known factor, or None without them.

        As in `summary`, each has a ``_low`` and a ``_high`` column, which bound its 90% interval.
        """
        return exposures(self._contents)

    @property
    def delisted(self) -> pd.Index:
        """The assets whose returns end before the panel does. A few missed days do not count."""
        return delisted(self._contents.returns)

    @property
    def young(self) -> pd.Index:
        """The listed assets with at most half as many returns as the longest history, youngest first."""
        return young_assets(self._contents.returns)

    @property
    def risk_free(self) -> float | None:
        """The latest risk-free rate per period, which `mean` includes, or None if the fit was given none."""
        rates = self._contents.risk_free
        return None if rates is None else float(rates.iloc[-1])

    @property
    def horizon(self) -> int | None:
        """The number of periods that the fit forecasts, or None if it describes its window."""
        return self._contents.choices.horizon

    @property
    def volatility_history(self) -> pd.DataFrame:
        """Each period's volatility (periods, assets), as forecast one period earlier.

        It is NaN before an asset's first return and after its last, and constant in a fit with no horizon.
        """
        returns = self._contents.returns
        listed = returns.ffill().notna() & returns.bfill().notna()
        return pd.DataFrame(self._contents.volatility.history, returns.index, self._assets).where(listed)

    @property
    def settings(self) -> dict[str, Any]:
        """The options, with what "auto" chose, and the seed and the library versions."""
        return dict(self._contents.posterior.attrs)

    @property
    def diagnostics(self) -> pd.DataFrame:
        """The bulk effective sample size and the R-hat of each asset's volatility."""
        return self._diagnostics.copy()

    @cached_property
    def _diagnostics(self) -> pd.DataFrame:
        posterior = self._contents.posterior
        # `volatility` may have independent noise on top, which would hide a chain that is stuck.
        return convergence(posterior.get("expected_volatility", posterior["volatility"])).set_axis(
            self._assets
        )

    @property
    def map(self) -> Moments:
        """The stored draw of μ and Σ with the highest posterior density, `lp`."""
        lp = self._contents.sample_stats["lp"].values[:, :: self._contents.stride]
        return self._moments(int(lp.argmax()))

    def summary(self, *, prob: float = 0.9) -> pd.DataFrame:
        """Put what each asset's own periods say beside what the fit says.

        Parameters
        ----------
        prob
            The probability inside each equal-tailed interval.

        Returns
        -------
        DataFrame
            One row per asset. ``periods`` counts its returns, and ``own_mean`` and ``own_volatility``
            describe them. ``mean`` and ``volatility`` are the fit's, and each has a ``_low`` and a ``_high``
            column for its interval. All are per period.
        """
        return asset_summary(self._contents, checks.number("prob", prob, above=0, below=1))

    def annualize(self, periods_per_year: float) -> Moments:
        """Scale the mean and the predictive covariance to a year, without compounding.

        Parameters
        ----------
        periods_per_year
            Such as 12 for monthly returns, or 252 for daily ones.

        Returns
        -------
        Moments
            The yearly mean (assets,) and covariance (assets, assets). The optimisers accept it.
        """
        annual = _ListedMoments(*Moments(self.mean, self.predictive_covariance).annualize(periods_per_year))
        annual.delisted = self.delisted
        annual.risk_free = None if self.risk_free is None else self.risk_free * periods_per_year
        return annual

    def covariance_draws(self, assets: Iterable[Hashable] | None = None) -> xr.DataArray:
        """Build the draws of the covariance.

        Parameters
        ----------
        assets
            The names of some assets. The default is all of them.

        Returns
        -------
        DataArray (chain, draw, asset, asset_bis)
            Covariances per period.
        """
        chosen = np.arange(len(self._assets)) if assets is None else self._positions(assets)
        regressions, columns = self._contents.regressions, self._contents.columns[chosen]
        count = len(regressions.size)
        refuse_beyond_memory(8 * count * len(chosen) ** 2, "Name fewer assets, or use iter_draws.")
        sigma = np.empty((count, len(chosen), len(chosen)))
        for draw in range(count):
            sigma[draw] = covariance(regressions, draw, columns)
        labels = self._contents.posterior["asset"].values[chosen]
        return self._by_draw(sigma, asset=labels, asset_bis=labels).rename("Sigma")

    def iter_draws(self, count: int | None = None) -> Iterator[Moments]:
        """Give the draws one at a time, so that only one covariance is in memory.

        Parameters
        ----------
        count
            The most draws to give, evenly spaced. The default is all that are stored.

        Returns
        -------
        iterator of Moments
            Each has a mean (assets,) and a covariance (assets, assets) per period.
        """
        stored = len(self._contents.regressions.size)
        count = stored if count is None else min(checks.count("count", count), stored)
        return (self._moments(draw * stored // count) for draw in range(count))

    def portfolio_draws(self, weights: pd.Series | Mapping[Hashable, float]) -> xr.Dataset:
        """Draw a portfolio's expected return and volatility.

        Parameters
        ----------
        weights
            Fractions of wealth, by asset. An asset that is not named has a weight of zero.

        Returns
        -------
        Dataset
            It holds ``mean`` and ``volatility`` per period, each (chain, draw).
        """
        held = pd.Series(weights, dtype=float)
        chosen = self._positions(held.index)
        if not np.isfinite(held).all():
            raise InputError(f"The weights of {listing(held.index[~np.isfinite(held)])} are not finite.")
        regressions = self._contents.regressions
        vector = np.bincount(self._contents.columns[chosen], held.to_numpy())[:, None]
        products = (times_covariance(regressions, draw, vector) for draw in range(len(regressions.size)))
        variance = np.maximum([np.vdot(vector, product) for product in products], 0.0)
        mean = self._stored_means[..., chosen] @ held.to_numpy()
        return xr.Dataset(
            {"mean": self._by_draw(mean.ravel()), "volatility": self._by_draw(np.sqrt(variance))}
        )

    def regression(self, asset: Hashable) -> InferenceData:
        """Return the draws of one asset's regression on the factors and on the assets before it.

        The regression is of the returns that the sampler saw: less any risk-free rate, and rescaled for a
        forecast.

        Parameters
        ----------
        asset
            The asset's name.

        Returns
        -------
        ArviZ data
            Named as by `models.fit`. The posterior holds ``intercept``, ``beta`` and ``sigma2`` in the unit
            of the returns, and where they apply ``included``, ``nu`` and the prior's global scales. Each
            ``covariate`` is named after its asset or factor.
        """
        return inference_data(regression_groups(self._contents, self._positions([asset])[0]))

    def model(self, asset: Hashable) -> "pm.Model":
        """Build one asset's regression as a PyMC model, with the priors that the fit gave it.

        Hyperparameters, latent factors, gaps and shared tails are held at one draw from their posterior.
        Without any of those, sampling the model gives the same posterior as `regression`.

        Parameters
        ----------
        asset
            The asset's name.

        Returns
        -------
        pymc.Model
            Named as by `models.regression`. `models.gibbs_steps` takes it.
        """
        return regression_model(self._contents, self._positions([asset])[0])

    def scenarios(
        self,
        count: int,
        *,
        given: pd.Series | Mapping[Hashable, float] | None = None,
        random_seed: checks.RandomSeed = None,
    ) -> pd.DataFrame:
        """Draw returns over the horizon from the posterior predictive distribution.

        Each scenario takes a draw of the means and covariances, shocks with the fat tails and skew of the
        fitted returns, and a path of volatility. A fit with no horizon gives one period.

        Parameters
        ----------
        count : int
            The number of scenarios.
        given : Series or dict by asset or known factor, optional
            Returns over the horizon that these have in every scenario. This is a stress test.
        random_seed : int, Generator or None
            The same seed and arguments give the same scenarios.

        Returns
        -------
        DataFrame (scenarios, assets)
            Equally likely simple returns, compounded and never below -1. Data in percent, and data that
            are not returns, keep their units, have no lower limit, and are summed over the horizon.

        Examples
        --------
        >>> from monobayes import monotone
        >>> returns = monotone.simulate_market(5, 120, random_seed=0).returns
        >>> fit = monotone.fit(returns, random_seed=0, progressbar=False)
        >>> fit.scenarios(1000, given={returns.columns[0]: -0.2}, random_seed=0).shape
        (1000, 5)
        """
        return scenario_table(self._contents, count, given, random_seed)

    def posterior_predictive(
        self, *, draws: int | None = None, random_seed: checks.RandomSeed = None
    ) -> InferenceData:
        """Replicate the table from the fitted model, to see whether the model could have produced it.

        Unlike `scenarios`, the replicates have the model's own tails. Known factors keep their observed
        values. A forecast's model is of rescaled excess returns, so its replicates and its observed data are.

        Parameters
        ----------
        draws
            The number of tables from each chain. The default is 100, or fewer for a large table.
        random_seed : int, Generator or None
            The same seed gives the same tables.

        Returns
        -------
        ArviZ data
            ``returns`` (chain, draw, period, asset) in ``posterior_predictive``, and the table itself in
            ``observed_data``. Each is NaN where the table is missing.
        """
        return inference_data(predictive_groups(self._contents, draws, random_seed))

    def imputations(self, count: int, *, random_seed: checks.RandomSeed = None) -> list[pd.DataFrame]:
        """Complete the table several times, for analyses that are then pooled by Rubin's rules.

        Each table takes its own draw of the parameters, and then draws the missing cells given all that was
        observed in their periods.

        Parameters
        ----------
        count
            The number of tables.
        random_seed : int, Generator or None
            The same seed and count give the same tables.

        Returns
        -------
        list of DataFrame (periods, assets)
            The observed cells are as they were.
        """
        return imputations(self._contents, count, random_seed)

    def predict(self, rows: Any) -> Prediction:
        """Complete new rows: predict each missing cell from the cells that its row has.

        The result averages over 100 draws of the parameters, which the new rows do not change. Under
        independent Student-t errors, each draw gives its best linear prediction.

        Parameters
        ----------
        rows : DataFrame, array (rows, assets), or one row as a Series or a dict
            NaN is missing, and so is an asset that is left out. Known factors may be among the columns.

        Returns
        -------
        named tuple of DataFrame (rows, assets)
            ``mean`` is the completed rows, and ``sd`` is each cell's predictive standard deviation. An
            observed cell keeps its value, and its ``sd`` is zero.
        """
        return prediction(self._contents, rows)

    def zero_probabilities(
        self, matrix: Literal["covariance", "precision"] = "covariance", *, given_factors: bool = False
    ) -> pd.DataFrame:
        """Return the posterior probability that each entry of Σ, or of Σ⁻¹, is exactly zero.

        Only model averaging makes zeros, and a factor that is in every regression leaves none.

        Parameters
        ----------
        matrix
            "covariance" for Σ, or "precision" for Σ⁻¹.
        given_factors
            Ask about what is left once the factors are known.

        Returns
        -------
        DataFrame (assets, assets)
            Probabilities from 0 to 1.
        """
        precision = checks.choice("matrix", matrix, ("covariance", "precision")) == "precision"
        factors = int(self._contents.columns.min())
        shares = zero_probabilities(
            self._contents.regressions, factors, precision=precision, given_factors=given_factors
        )
        order = self._contents.columns - factors
        return self._square(shares[np.ix_(order, order)])

    def save(self, path: str | PathLike[str]) -> None:
        """Write the whole fit as a netCDF file, which `load` opens.

        Parameters
        ----------
        path
            The file to write. An old one is replaced only once the new one is complete.
        """
        storage.write(self._contents, path)

    def __repr__(self) -> str:
        return description(self._contents, self.diagnostics, self.delisted, self.young)

    @property
    def _mean_draws(self) -> np.ndarray:
        # In the order that a file gives them, so that sums round alike before and after saving.
        return np.ascontiguousarray(self._contents.posterior["mu"].values)

    @property
    def _stored_means(self) -> np.ndarray:
        return self._mean_draws[:, :: self._contents.stride]

    def _moments(self, draw: int) -> Moments:
        mean = self._stored_means[divmod(draw, self._stored_means.shape[1])]
        sigma = covariance(self._contents.regressions, draw, self._contents.columns)
        return Moments(pd.Series(mean.copy(), self._assets, name="mean"), self._square(sigma))

    def _square(self, matrix: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(matrix, self._assets, self._assets, copy=False)

    def _by_draw(self, values: np.ndarray, **coords: np.ndarray) -> xr.DataArray:
        posterior = self._contents.posterior
        chains, draws = posterior["chain"].values, posterior["draw"].values[:: self._contents.stride]
        shaped = values.reshape(len(chains), len(draws), *values.shape[1:])
        return xr.DataArray(shaped, {"chain": chains, "draw": draws, **coords})

    def _positions(self, assets: Iterable[Hashable]) -> np.ndarray:
        names = [assets] if isinstance(assets, str) else list(assets)
        place = {name: position for position, name in enumerate(self._assets)}
        if unknown := [name for name in names if name not in place]:
            raise InputError(f"These assets are not in the fit: {listing(unknown)}.")
        if not names:
            raise InputError("Name at least one asset.")
        return np.array([place[name] for name in names])


def load(path: str | PathLike[str]) -> Fit:
    """Open a fit that `Fit.save` wrote, in this release or any earlier one.

    Parameters
    ----------
    path
        The saved file.

    Returns
    -------
    Fit
        The fit as it was saved.

    Examples
    --------
    >>> import tempfile
    >>> from monobayes import monotone
    >>> returns = monotone.simulate_market(assets=4, random_seed=0).returns
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     monotone.fit(returns, random_seed=0, progressbar=False).save(f"{folder}/fit.nc")
    ...     monotone.load(f"{folder}/fit.nc").mean.shape
    (4,)
    """
    return Fit(storage.read(path))
