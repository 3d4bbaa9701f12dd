"""Fitting a panel: returns → ordered panel → draws of φ → draws of θ."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from monobayes._core.blas import single_threaded_blas
from monobayes._core.checks import RandomSeed, choice
from monobayes._core.convergence import warn_unless_converged
from monobayes._core.exceptions import InputError
from monobayes._core.executors import as_executor
from monobayes._core.memory import refuse_beyond_memory
from monobayes._core.sampling import Sampling, checked_sampling
from monobayes.models._errors import Errors
from monobayes.models._priors import Prior
from monobayes.models._sparsity import Sparsity

from ._model.options import Options
from ._model.settings import Settings
from ._posterior.collection.allowances import Allowances
from ._posterior.collection.assembly import assembled
from ._posterior.collection.collector import STORED_BYTES, Collector
from ._posterior.column_models import ColumnModels
from ._posterior.contents import Contents
from ._posterior.fit import Fit
from ._posterior.predictive.density import check_density, log_likelihood_group
from ._posterior.predictive.tables import rescaling
from ._preparation import Prepared, checked, prepared
from ._sampler.duration import Duration, usual_duration
from ._sampler.engines import ENGINES
from ._sampler.plan import new_plan
from ._sampler.scheduler import Chains
from ._volatility.drift import variance_drift


def fit(
    returns: Any,
    *,
    prior: Prior | str = Options.prior,
    sparsity: Sparsity | Literal["auto"] | None = Options.sparsity,
    errors: Errors | str = Options.errors,
    delta: float = Options.delta,
    factors: pd.DataFrame | int | Literal["auto"] | None = Options.factors,
    shrink_factors: bool = Options.shrink_factors,
    characteristics: Any = Options.characteristics,
    pool: bool | None = Options.pool,
    means: Literal["auto", "shrunk", "flat"] = Options.means,
    risk_free: float | pd.Series | None = Options.risk_free,
    half_life: float | None = Options.half_life,
    horizon: int | None = Options.horizon,
    drop_unusable: bool = Options.drop_unusable,
    log_likelihood: bool = False,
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
        A prior over which earlier assets enter each regression, None for all of them, or "auto" for up
        to eight, whose chance is sampled.
    errors
        "normal"; "student-t", with a ν for each column; "pooled-t", with one ν; or "multivariate-t".
        "auto" is normal.
    delta
        Column j, with nⱼ observations, is shrunk when delta·nⱼ < j. Otherwise its prior is flat.
    factors
        The most latent factors, of which those that are not needed fade; "auto" for a generous number; None;
        or a table of known factors' returns.
    shrink_factors
        Treat known factors like earlier assets, as in the paper's combined model. Otherwise they are in
        every regression.
    characteristics
        Labels or numbers by asset, such as sector or size, as a Series, a dict or a DataFrame. Similar assets
        get similar priors on their loadings and volatility. An asset may be absent, or NaN.
    pool
        Give the assets' loadings and residual variances common priors, whose parameters are sampled. The
        default is True, unless the prior is flat.
    means
        "shrunk" pulls the means towards a common risk premium, except those that are clearly measured.
        "flat" leaves them unshrunk. "auto" shrinks them if the fit pools and the table can be returns.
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
    log_likelihood
        Add the log density of each period's observed returns to `Fit.idata`, for `arviz.loo` and
        `arviz.compare`. It is refused where it cannot be exact: with a horizon, and for independent Student-t
        errors beside factors or gaps.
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
    options = Options.among(locals())
    if not isinstance(log_likelihood, bool | np.bool_):
        raise InputError(f"log_likelihood must be True or False, not {log_likelihood!r}.")
    result = Fit(sampled(*checked(returns, options), options, log_likelihood=log_likelihood))
    otherwise = "Or leave these assets out." if draws is None else "Or leave draws unset."
    warn_unless_converged(result.diagnostics, result.settings["draws"], otherwise)
    return result


def sampled(
    table: pd.DataFrame, settings: Settings, options: Options, *, log_likelihood: bool = False
) -> Contents:
    """Sample the model that the settings describe. The options say how."""
    engine = ENGINES[choice("engine", options.engine, ENGINES)]
    executor = None if options.executor is None else as_executor(options.executor)
    if not settings.prior._in_family:  # the compiled loop cannot draw its variables
        engine = ENGINES["pymc"]
    sampling, duration = _checked_duration(options, *table.shape)
    needed = _bytes_needed(table, settings, sampling.chains, duration.most)
    refuse_beyond_memory(needed, "Use fewer chains, draws or assets.")
    # The number of BLAS threads changes the order of sums, and so the draws.
    with single_threaded_blas():
        filtered, model = problem = prepared(table, settings)
        if log_likelihood:
            check_density(model, settings)
        plan, allowances = new_plan(model), _allowances(problem)
        of_collectors, of_chains = zip(*(stream.spawn(2) for stream in sampling.streams()), strict=True)
        collectors = [
            Collector(model, plan.panel, plan.specs, allowances, sampling, rng) for rng in of_collectors
        ]
        chains = Chains(plan, sampling, engine, executor, collectors, of_chains)
        chains.run(duration)
        last = ColumnModels.at(model, plan.priors, plan.panel, chains.pieces[0][0].state)
        contents = assembled(table, settings, filtered, model, collectors, last, sampling, engine.name)
        if settings.horizon:
            sigma2 = np.stack([collector.scalars["sigma2"] for collector in collectors])
            contents = replace(contents, rescaling=rescaling(contents, filtered, model, sigma2))
        if log_likelihood:
            contents = replace(contents, log_likelihood=log_likelihood_group(contents))
    return contents


def _allowances(problem: Prepared) -> Allowances:
    model, forecast = problem.model, problem.filtered.volatility.uncertainty
    drift = np.zeros(len(model.rows))
    if model.variances.pooled and not forecast:
        drift[len(model.factors) :] = variance_drift(model.data.values, model.weights)
    return Allowances(drift, forecast, len(model.factors))


def _checked_duration(options: Options, periods: int, assets: int) -> tuple[Sampling, Duration]:
    usual = usual_duration(periods, assets)
    draws = usual.draws if options.draws is None else options.draws
    tune = usual.tune if options.tune is None else options.tune
    sampling = checked_sampling(
        draws, tune, options.chains, options.cores, options.random_seed, options.progressbar
    )
    most = usual.most if options.draws is None else sampling.draws
    return sampling, usual._replace(tune=sampling.tune, draws=sampling.draws, most=most)


def _bytes_needed(returns: pd.DataFrame, settings: Settings, chains: int, draws: int) -> float:
    periods, assets = returns.shape
    slots = assets if settings.sparsity is None else min(assets, periods)
    numbers_a_chain = assets * (assets + 24 * draws + 8 * periods + 4 * slots)
    return 8 * (chains * numbers_a_chain + assets * (4 * assets + 10 * periods)) + 2 * STORED_BYTES
