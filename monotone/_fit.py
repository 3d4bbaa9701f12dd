"""Fitting a panel: returns → ordered panel → draws of φ → draws of θ."""

from typing import Any, Literal

import pandas as pd

from monobayes._core.blas import single_threaded_blas
from monobayes._core.checks import RandomSeed, choice
from monobayes._core.convergence import warn_unless_converged
from monobayes._core.exceptions import warn
from monobayes._core.executors import as_executor
from monobayes._core.memory import refuse_beyond_memory
from monobayes._core.sampling import Sampling, checked_sampling
from monobayes.models._errors import Errors
from monobayes.models._priors import Prior
from monobayes.models._sparsity import Sparsity

from ._data.delisting import doubtful_delistings
from ._data.rates import excess_returns
from ._data.validation import checked_returns
from ._model.options import Options
from ._model.settings import Settings, checked_settings
from ._posterior.fit import Fit
from ._sampler.assembly import assembled
from ._sampler.duration import Duration, usual_duration
from ._sampler.engines import ENGINES
from ._sampler.plan import new_plan
from ._sampler.scheduler import Chains
from ._sampler.tally import STORED_BYTES


def fit(
    returns: Any,
    *,
    prior: Prior | str = Options.prior,
    sparsity: Sparsity | Literal["auto"] | None = Options.sparsity,
    errors: Errors | str = Options.errors,
    delta: float = Options.delta,
    factors: pd.DataFrame | int | Literal["auto"] | None = Options.factors,
    shrink_factors: bool = Options.shrink_factors,
    pool: bool | None = Options.pool,
    means: Literal["auto", "shrunk", "flat"] = Options.means,
    risk_free: float | pd.Series | None = Options.risk_free,
    half_life: float | None = Options.half_life,
    horizon: int | None = Options.horizon,
    drop_unusable: bool = Options.drop_unusable,
    draws: int | None = Options.draws,
    tune: int | None = Options.tune,
    chains: int = Options.chains,
    cores: int | None = Options.cores,
    random_seed: RandomSeed = Options.random_seed,
    progressbar: bool = Options.progressbar,
    engine: Literal["compiled", "pymc"] = Options.engine,
    executor: Any = Options.executor,
) -> Fit:
    """Sample the posterior of a ragged panel's mean and covariance, by one regression a column.

    Parameters
    ----------
    returns
        A DataFrame or an array (periods, assets), oldest row first unless it has dates. NaN is missing.
    prior
        The prior on each asset's coefficients on earlier assets. "flat" is the joint prior
        ``|Σ|^(−(m+1)/2)``, with no latent factors, pooling or sparsity.
    sparsity
        A prior over which earlier assets enter each regression, None for all of them, or "auto" to fit
        the share of linked pairs to the data.
    errors
        "normal"; "student-t", with a ν for each column; "pooled-t", with one ν; or "multivariate-t".
        "auto" is multivariate t for a pooled fit of more assets than periods, and otherwise normal.
    delta
        Column j, with nⱼ observations, is shrunk when delta·nⱼ < j. Otherwise its prior is flat.
    factors
        A number of latent factors, "auto" to choose it, None, or a table of known factors' returns.
    shrink_factors
        Treat known factors like earlier assets, as in the paper's combined model. Otherwise they are in
        every regression.
    pool
        Fit the priors on loadings and residual variances across assets. The default is True, unless the
        prior is flat.
    means
        "shrunk" pulls the means towards a common risk premium, except those that are clearly measured.
        "flat" leaves them unshrunk. "auto" shrinks them whenever the fit pools.
    risk_free
        The risk-free rate per period, as a number or a Series. The model is then of excess returns, and
        the means have the latest rate added back.
    half_life
        Halve the weight of a period for each this many periods back in time.
    horizon
        Forecast the risk of this many periods after the last one. The covariance is then their average,
        per period. None describes the whole window, whose periods are taken to be alike.
    drop_unusable
        Drop empty, constant, too short and copied columns with a warning, where the default is an error.
    draws, tune
        The numbers of draws that each chain keeps and first discards. By default the chains run until the
        assets' volatilities have an effective sample size of at least 400.
    chains, cores, random_seed, progressbar
        As in `pm.sample`. One seed gives one answer, whatever `cores` and `executor` are.
    engine
        "pymc" runs each column's PyMC model with its Gibbs steps. It has the same posterior, and is slower.
    executor
        A `concurrent.futures.Executor` or a Dask client to run the chains, and columns that are independent.

    Returns
    -------
    Fit
        The posterior. Its means and covariances are per period, in the unit of the returns.

    Examples
    --------
    >>> from monobayes import monotone
    >>> returns = monotone.simulate_market(assets=8, random_seed=0).returns
    >>> fit = monotone.fit(returns, random_seed=0, progressbar=False)
    >>> fit.covariance.shape
    (8, 8)
    """
    return _fit(returns, Options.among(locals()))


def _fit(returns: Any, options: Options) -> Fit:
    engine = ENGINES[choice("engine", options.engine, ENGINES)]
    executor = None if options.executor is None else as_executor(options.executor)
    table = checked_returns(returns, drop_unusable=options.drop_unusable)
    if doubt := doubtful_delistings(table):
        warn(doubt)
    settings = checked_settings(table, options)
    sampling, duration = _checked_duration(options, *table.shape)
    excess = table if settings.risk_free is None else excess_returns(table, settings.risk_free)
    refuse_beyond_memory(_bytes_needed(table, settings, sampling), "Use fewer chains, draws or assets.")
    # The number of BLAS threads changes the order of sums, and so the draws.
    with single_threaded_blas():
        plan = new_plan(excess, settings)
        chains = Chains(plan, sampling, engine, executor)
        chains.run(duration)
        result = Fit(assembled(table, settings.known_factors, plan, chains, sampling, engine.name))
    otherwise = "Or leave these assets out." if options.draws is None else "Or leave draws unset."
    warn_unless_converged(result.diagnostics, result.settings["draws"], otherwise)
    return result


def _checked_duration(options: Options, periods: int, assets: int) -> tuple[Sampling, Duration]:
    usual = usual_duration(periods, assets)
    draws = usual.draws if options.draws is None else options.draws
    tune = usual.tune if options.tune is None else options.tune
    sampling = checked_sampling(
        draws, tune, options.chains, options.cores, options.random_seed, options.progressbar
    )
    most = usual.most if options.draws is None else sampling.draws
    return sampling, usual._replace(tune=sampling.tune, draws=sampling.draws, most=most)


def _bytes_needed(returns: pd.DataFrame, settings: Settings, sampling: Sampling) -> float:
    periods, assets = returns.shape
    slots = assets if settings.sparsity is None else min(assets, periods)
    numbers_a_chain = assets * (assets + 24 * sampling.draws + 8 * periods + 4 * slots)
    return 8 * (sampling.chains * numbers_a_chain + assets * (4 * assets + 10 * periods)) + 2 * STORED_BYTES
