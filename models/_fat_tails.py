"""The Bayes factor of Student-t over normal errors."""

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import xarray as xr
from scipy import stats
from scipy.special import betaln, logsumexp

from monobayes._core.arviz import diagnose
from monobayes._core.checks import RandomSeed, choice
from monobayes._core.compile_notice import compile_notice
from monobayes._core.exceptions import InputError
from monobayes._core.progress import progress
from monobayes._core.sampling import Sampling, checked_sampling

from ._bridge import Bridge, bridge
from ._chains import declared_prior, sample
from ._errors import StudentT
from ._kernels.layout import Regression
from ._priors import Prior
from ._problem import new_problem
from ._sparsity import Sparsity

if TYPE_CHECKING:
    from ._declared_prior import DeclaredPrior

_LEAST_OVERLAP = 0.2
_MOST_RUNGS = 40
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
    with compile_notice(shown=progressbar), progress("Sampling", 2, shown=progressbar) as advance:
        reg, declared = problem.reg, declared_prior(problem)
        free = _Rung.sampled(reg, declared, sampling, None)
        advance()
        log_bayes_factor, mcse = _paper(free) if method == "paper" else _ladder(reg, declared, sampling, free)
        advance()
    return FatTailTest(log_bayes_factor, mcse, float(np.median(free.nu)))


@dataclass
class _Rung:
    """Draws (chain, draw) from the posterior at one ν, which may be infinite, or with ν free."""

    nu: Any
    squares: np.ndarray  # (chain, draw, n): each error squared, over σ²
    influence: Any = field(default=0.0, init=False)

    @classmethod
    def sampled(
        cls, reg: Regression, declared: "DeclaredPrior | None", sampling: Sampling, nu: float | None
    ) -> "_Rung":
        spec = np.array([reg.spec])[0]
        spec["learn_nu"], spec["student"] = nu is None, nu != math.inf
        trace, _ = sample(reg._replace(spec=spec), declared, sampling, nu=nu)
        squares = (reg.series[-1] - trace.beta @ reg.series[:-1]) ** 2 / trace.scalars["sigma2"][..., None]
        return cls(nu or trace.scalars["nu"], squares)

    def log_likelihood(self, nu: Any) -> np.ndarray:
        """Leave out the powers of σ, which all models share."""
        rows = self.squares.shape[-1]
        if np.all(nu == math.inf):
            return -0.5 * (rows * math.log(2 * math.pi) + self.squares.sum(axis=-1))
        tails = np.log1p(self.squares / np.expand_dims(nu, -1)).sum(axis=-1)
        return -rows * (betaln(nu / 2, 0.5) + 0.5 * np.log(nu)) - (nu + 1) / 2 * tails


def _paper(free: _Rung) -> tuple[float, float]:
    log_ratios = free.log_likelihood(math.inf) - free.log_likelihood(free.nu)
    log_mean = float(logsumexp(log_ratios)) - math.log(log_ratios.size)
    return -log_mean, _mcse(np.exp(log_ratios - log_mean))


def _ladder(
    reg: Regression, declared: "DeclaredPrior | None", sampling: Sampling, free: _Rung
) -> tuple[float, float]:
    """Climb from normal errors to the posterior median of ν, and from there to a free ν."""
    rng = np.random.default_rng(sampling.seed)

    def rung(nu: float) -> _Rung:
        return _Rung.sampled(reg, declared, replace(sampling, seed=int(rng.integers(2**63))), nu)

    lower, ahead = rung(math.inf), [rung(float(np.median(free.nu)))]
    total, errors = 0.0, list[float]()
    while ahead:
        upper = ahead[-1]
        link = bridge(*(at.log_likelihood(upper.nu) - at.log_likelihood(lower.nu) for at in (lower, upper)))
        if link.overlap < _LEAST_OVERLAP and len(errors) + len(ahead) < _MOST_RUNGS:
            # A gross outlier makes the posterior change fastest next to the normal end.
            ahead.append(rung(4 * upper.nu if lower.nu == math.inf else math.sqrt(lower.nu * upper.nu)))
            continue
        total += link.log_ratio
        errors.append(_mcse(lower.influence + link.influence_below))
        upper.influence, lower = link.influence_above, ahead.pop()
    link = _release(lower, free, reg, rng)
    errors += [_mcse(lower.influence + link.influence_below), _mcse(link.influence_above)]
    return total + link.log_ratio, math.hypot(*errors)


def _release(fixed: _Rung, free: _Rung, reg: Regression, rng: np.random.Generator) -> Bridge:
    """Bridge from a fixed ν to a free one. The fixed model gets an idle ν, with a law like its posterior."""
    nu_min, rate = reg.spec["nu_min"], reg.spec["nu_rate"]
    log_excess = np.log(free.nu - nu_min)
    idle = stats.norm(log_excess.mean(), log_excess.std())

    def log_ratio(at: _Rung, log_excess: np.ndarray) -> np.ndarray:
        excess = np.exp(log_excess)
        log_prior_ratio = np.log(rate * excess) - rate * excess - idle.logpdf(log_excess)
        return at.log_likelihood(nu_min + excess) - at.log_likelihood(fixed.nu) + log_prior_ratio

    return bridge(log_ratio(fixed, idle.rvs(log_excess.shape, rng)), log_ratio(free, log_excess))


def _mcse(draws: np.ndarray) -> float:
    return float(diagnose(xr.DataArray(draws, dims=("chain", "draw")), "mcse"))
