"""The Bayes factor of a multivariate t over a normal panel."""

import math
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from monobayes._core.blas import single_threaded_blas
from monobayes._core.checks import RandomSeed, count, generator
from monobayes._core.compile_notice import compile_notice
from monobayes._core.convergence import warn_unless_converged
from monobayes._core.exceptions import InputError
from monobayes._core.progress import progress
from monobayes.models import FatTailTest, MultivariateT, Normal
from monobayes.models._errors import Errors
from monobayes.models._ladder import Rung, ladder
from monobayes.models._priors import Prior
from monobayes.models._sparsity import Sparsity

from ._fit import sampled
from ._model.options import Options
from ._posterior.contents import Contents
from ._posterior.fit import Fit
from ._posterior.predictive.density import distances
from ._posterior.predictive.laws import laws, stored
from ._posterior.predictive.patterns import Gaps
from ._posterior.predictive.tables import modelled_table
from ._preparation import checked

_FIXING_RATE = 1e9  # an exponential prior with this rate holds ν at its lower limit


def fat_tail_test(
    returns: Any,
    *,
    prior: Prior | str = Options.prior,
    sparsity: Sparsity | Literal["auto"] | None = Options.sparsity,
    errors: MultivariateT | Literal["multivariate-t"] = "multivariate-t",
    delta: float = Options.delta,
    factors: pd.DataFrame | int | Literal["auto"] | None = Options.factors,
    shrink_factors: bool = Options.shrink_factors,
    characteristics: Any = Options.characteristics,
    pool: bool | None = Options.pool,
    means: Literal["auto", "shrunk", "flat"] = Options.means,
    risk_free: float | pd.Series | None = Options.risk_free,
    drop_unusable: bool = Options.drop_unusable,
    draws: int = 250,
    tune: int = 100,
    chains: int = Options.chains,
    cores: int | None = Options.cores,
    random_seed: RandomSeed = None,
    progressbar: bool = False,
) -> FatTailTest:
    """Weigh a multivariate t against a normal model of a ragged panel, with the same priors in both.

    Bridge sampling joins the two posteriors, through as many fixed values of ν as it takes for neighbours to
    overlap. Each is a fit, so overwhelming evidence takes the longest to measure.

    Parameters
    ----------
    returns
        A DataFrame or an array (periods, assets), oldest row first unless it has dates. NaN is missing.
    prior, sparsity, delta, factors, shrink_factors, characteristics, pool, means, risk_free, drop_unusable
        What the two models share, as for `fit`. Known factors are columns of both, so their tails count too.
    errors : "multivariate-t" or MultivariateT
        The alternative to normal errors. It sets the prior on the degrees of freedom ν.
    draws, tune, chains, cores, random_seed, progressbar
        As for `fit`. Each posterior on the way gets this many draws, and `draws` must be at least 100.

    Returns
    -------
    models.FatTailTest
        The log Bayes factor, its Monte Carlo error, and the posterior median of ν.

    Examples
    --------
    >>> import numpy as np
    >>> from monobayes import monotone
    >>> returns = 0.01 * np.random.default_rng(0).standard_t(3, size=(100, 2))
    >>> returns[:40, 1] = np.nan
    >>> monotone.fat_tail_test(returns, draws=100, random_seed=0).verdict
    'Decisive evidence for fat tails'
    """
    options = replace(Options.among(locals()), progressbar=False)
    if not (isinstance(errors, MultivariateT) or (isinstance(errors, str) and errors == MultivariateT.name)):
        raise InputError(
            f'errors is the alternative to normal errors, so it must be "multivariate-t" or a MultivariateT, '
            f"not {errors!r}. Independent Student-t errors give a panel no density in closed form."
        )
    count("draws", draws, least=100)
    table, settings = checked(returns, options)
    rng, alternative = generator(random_seed), settings.errors
    assert isinstance(alternative, MultivariateT)
    assert alternative.nu_min is not None

    def posterior(errors: Errors) -> Contents:
        return sampled(table, replace(settings, errors=errors), replace(options, random_seed=rng))

    def rung(nu: float) -> Rung:
        return _rung(posterior(Normal() if nu == math.inf else MultivariateT(_FIXING_RATE, nu)), nu)

    with (
        compile_notice(shown=progressbar),
        progress("Sampling", 2, shown=progressbar) as advance,
        single_threaded_blas(),
    ):
        contents = posterior(alternative)
        free = _rung(contents, stored(contents, "nu").reshape(chains, -1))
        advance()
        log_bayes_factor, mcse = ladder(free, rung, alternative.nu_min, alternative.rate, rng)
        advance()
    warn_unless_converged(Fit(contents).diagnostics, draws)
    return FatTailTest(log_bayes_factor, mcse, float(np.median(free.nu)))


def _rung(contents: Contents, nu: Any) -> Rung:
    """The likelihood depends on ν only through each period's distance and its number of observed cells."""
    table = modelled_table(contents)
    observed = ~np.isnan(table)
    table, columns = table[observed.any(axis=1)], np.flatnonzero(observed.any(axis=0))
    gaps, draws = Gaps(table[:, columns]), np.arange(len(contents.regressions.size))
    squares = np.array([distances(law, gaps, columns)[0] for law in laws(contents, draws)])
    by_chain = squares.reshape(contents.posterior.sizes["chain"], -1, len(table))
    return Rung(nu, by_chain, (~gaps.missing).sum(axis=1))
