"""The Bayes factor of Student-t over normal errors."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from scipy.special import logsumexp

from monobayes._core.checks import RandomSeed, choice
from monobayes._core.compile_notice import compile_notice
from monobayes._core.exceptions import InputError
from monobayes._core.progress import progress
from monobayes._core.sampling import Sampling, checked_sampling

from ._chains import declared_prior, sample
from ._errors import StudentT
from ._kernels.layout import Regression
from ._ladder import Rung, ladder, mcse
from ._priors import Prior
from ._problem import new_problem
from ._sparsity import Sparsity

if TYPE_CHECKING:
    from ._declared_prior import DeclaredPrior

# Jeffreys's scale, by the Bayes factor in favour of either model.
_STRENGTHS = (100, "Decisive"), (10, "Strong"), (math.sqrt(10), "Substantial")


@dataclass(frozen=True)
class FatTailTest:
    """The result of `fat_tail_test`. Printing it gives the verdict and the Bayes factor.

    Attributes
    ----------
    log_bayes_factor : float
        The natural log of the Bayes factor of Student-t over normal errors. A positive one favours fat tails.
    mcse : float
        The Monte Carlo standard error of `log_bayes_factor`.
    nu : float
        The posterior median of the degrees of freedom under Student-t errors.
    """

    log_bayes_factor: float
    mcse: float
    nu: float

    @property
    def verdict(self) -> str:
        """The evidence in words, on Jeffreys's scale."""
        winner = "fat tails" if self.log_bayes_factor > 0 else "normal errors"
        for factor, strength in _STRENGTHS:
            if abs(self.log_bayes_factor) >= math.log(factor):
                return f"{strength} evidence for {winner}"
        return "Too little evidence to choose between fat tails and normal errors"

    def __str__(self) -> str:
        return f"{self.verdict}: log Bayes factor {self.log_bayes_factor:.2f} ± {self.mcse:.2f}"


def fat_tail_test(
    X: Any,
    y: Any,
    *,
    prior: Prior | str = "lasso",
    sparsity: Sparsity | None = None,
    errors: StudentT | str = "student-t",
    sigma2_prior: tuple[float, float] | None = None,
    intercept_prior: tuple[float, float] | None = None,
    method: Literal["bridge", "paper"] = "bridge",
    draws: int = 2000,
    tune: int = 200,
    chains: int = 4,
    cores: int | None = None,
    random_seed: RandomSeed = None,
    progressbar: bool = False,
) -> FatTailTest:
    """Weigh Student-t against normal errors in the regression of y on X, with the same priors in both.

    Parameters
    ----------
    X, y : DataFrame, Series or array, shapes (n, p) and (n,)
        The covariates and the response.
    prior, sparsity, sigma2_prior, intercept_prior
        The priors that the two models share, as for `fit`.
    errors : "student-t" or StudentT
        The alternative to normal errors. It sets the prior on the degrees of freedom ν.
    method : {"bridge", "paper"}, default "bridge"
        "bridge" joins the two posteriors by bridge sampling, through as many fixed values of ν as it takes
        for neighbours to overlap. "paper" averages the likelihood ratio over the Student-t posterior. That
        can be wrong by much more than its own error says, and is offered only for comparison.
    draws, tune, chains, cores, random_seed, progressbar
        As for `fit`. Each posterior on the way gets this many draws, and `draws` must be at least 100.

    Returns
    -------
    FatTailTest
        The log Bayes factor, which does not depend on the units of y, and its Monte Carlo error.

    Examples
    --------
    >>> import numpy as np
    >>> from monobayes import models
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(60, 3))
    >>> y = 1 + 2 * X[:, 0] + rng.normal(size=60)
    >>> y[0] += 15
    >>> models.fat_tail_test(X, y, draws=200, random_seed=0).verdict
    'Decisive evidence for fat tails'
    """
    choice("method", method, ("bridge", "paper"))
    problem = new_problem(
        X,
        y,
        prior=prior,
        sparsity=sparsity,
        errors=errors,
        sigma2_prior=sigma2_prior,
        intercept_prior=intercept_prior,
    )
    if not isinstance(problem.errors, StudentT):
        raise InputError(
            'errors is the alternative to normal errors, so it must be a StudentT or "student-t".'
        )
    sampling = checked_sampling(draws, tune, chains, cores, random_seed, progressbar=False)
    if draws < 100:
        raise InputError(f"A Bayes factor needs draws of at least 100, not {draws}.")
    rng, spec = np.random.default_rng(sampling.seed), problem.reg.spec

    def rung(nu: float) -> Rung:
        return _rung(problem.reg, declared, replace(sampling, seed=int(rng.integers(2**63))), nu)

    with compile_notice(shown=progressbar), progress("Sampling", 2, shown=progressbar) as advance:
        declared = declared_prior(problem)
        free = _rung(problem.reg, declared, sampling, None)
        advance()
        estimate = (
            _paper(free) if method == "paper" else ladder(free, rung, spec["nu_min"], spec["nu_rate"], rng)
        )
        advance()
    return FatTailTest(*estimate, float(np.median(free.nu)))


def _rung(reg: Regression, declared: "DeclaredPrior | None", sampling: Sampling, nu: float | None) -> Rung:
    """Sample at one ν, or with ν free if it is None."""
    spec = np.array([reg.spec])[0]
    spec["learn_nu"], spec["student"] = nu is None, nu != math.inf
    trace, _ = sample(reg._replace(spec=spec), declared, sampling, nu=nu)
    squares = (reg.series[-1] - trace.beta @ reg.series[:-1]) ** 2 / trace.scalars["sigma2"][..., None]
    return Rung(nu or trace.scalars["nu"], squares, 1)


def _paper(free: Rung) -> tuple[float, float]:
    log_ratios = free.log_likelihood(math.inf) - free.log_likelihood(free.nu)
    log_mean = float(logsumexp(log_ratios)) - math.log(log_ratios.size)
    return -log_mean, mcse(np.exp(log_ratios - log_mean))
