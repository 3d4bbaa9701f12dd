"""Fitting a panel: returns → ordered panel → draws of φ → draws of θ."""

from typing import Any, Literal

import pandas as pd
from threadpoolctl import threadpool_limits

from monobayes._core.checks import RandomSeed, choice
from monobayes._core.convergence import warn_unless_converged
from monobayes._core.exceptions import listing
from monobayes._core.executors import as_executor
from monobayes._core.provenance import provenance
from monobayes._core.sampling import Sampling, checked_sampling, refuse_beyond_memory
from monobayes.models._errors import Errors
from monobayes.models._priors import Prior
from monobayes.models._sparsity import Sparsity

from ._data.validation import checked_returns
from ._model.settings import Settings, checked_settings
from ._posterior.fit import Fit
from ._sampler.assembly import assembled
from ._sampler.plan import Plan, new_plan
from ._sampler.scheduler import run_chains
from ._sampler.tally import STORED_BYTES
from ._sampler.tasks import ENGINES


def fit(
    returns: Any,
    *,
    prior: Prior | str = "ridge",
    sparsity: Sparsity | Literal["auto"] | None = "auto",
    errors: Errors | str = "auto",
    delta: float = 0.0,
    factors: pd.DataFrame | int | Literal["auto"] | None = "auto",
    shrink_factors: bool = False,
    pool: bool | None = None,
    half_life: float | None = None,
    drop_unusable: bool = False,
    draws: int = 300,
    tune: int = 100,
    chains: int = 4,
    cores: int | None = None,
    random_seed: RandomSeed = None,
    progressbar: bool = True,
    engine: Literal["compiled", "pymc"] = "compiled",
    executor: Any = None,
) -> Fit:
    """Sample the posterior of a ragged panel's mean and covariance, by one regression a column.

    Parameters
    ----------
    returns
        A DataFrame or an array (periods, assets), oldest row first unless it has dates. NaN is missing.
    prior
        The prior on each asset's coefficients on earlier assets. "flat" is the joint prior
        |Σ|^(−(m+1)/2), with no latent factors, pooling or sparsity.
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
    half_life
        Halve the weight of a period for each this many periods back in time.
    drop_unusable
        Drop empty, constant, too short and copied columns with a warning, where the default is an error.
    draws, tune, chains, cores, random_seed, progressbar
        As in `pm.sample`. One seed gives one answer, whatever `cores` and `executor` are.
    engine
        "pymc" runs each column's PyMC model with its Gibbs steps. It has the same posterior, and is slower.
    executor
        A `concurrent.futures.Executor` or a Dask client to run the chains, and columns that are independent.
    """
    choice("engine", engine, ENGINES)
    sampling = checked_sampling(draws, tune, chains, cores, random_seed, progressbar)
    executor = None if executor is None else as_executor(executor)
    table = checked_returns(returns, drop_unusable=drop_unusable)
    settings = checked_settings(
        table,
        prior=prior,
        sparsity=sparsity,
        errors=errors,
        delta=delta,
        factors=factors,
        shrink_factors=shrink_factors,
        pool=pool,
        half_life=half_life,
    )
    refuse_beyond_memory(_bytes_needed(table, settings, sampling), "Use fewer chains, draws or assets.")
    # The number of BLAS threads changes the order of sums, and so the draws.
    with threadpool_limits(1):
        plan = new_plan(table, settings)
        tallies = run_chains(plan, sampling, engine, executor)
        result = assembled(table, plan, tallies, _record(plan, sampling, engine))
    warn_unless_converged(result.diagnostics)
    return result


def _bytes_needed(returns: pd.DataFrame, settings: Settings, sampling: Sampling) -> float:
    periods, assets = returns.shape
    slots = assets if settings.sparsity is None else min(assets, periods)
    numbers_a_chain = assets * (assets + 12 * sampling.draws + 8 * periods + 4 * slots)
    return 8 * (sampling.chains * numbers_a_chain + assets * (3 * assets + 10 * periods)) + 2 * STORED_BYTES


def _record(plan: Plan, sampling: Sampling, engine: str) -> dict[str, Any]:
    settings, factors = plan.settings, f"{plan.factors} latent" if plan.factors else "None"
    if not settings.known_factors.empty:
        factors = (
            listing(settings.known_factors.columns, plan.factors) + " (shrunk)" * settings.shrink_factors
        )
    return provenance(
        sampling,
        prior=settings.prior,
        sparsity=plan.prior.sparsity,
        errors=settings.errors,
        delta=settings.delta,
        factors=factors,
        pool=settings.pool,
        half_life=settings.half_life,
        engine=engine,
    )
