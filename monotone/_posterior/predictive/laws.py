"""The model at one stored draw: y = mean + B (y − mean) + sigma * errors, over the factors and the assets."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from monobayes.models import MultivariateT
from monobayes.monotone._kernels.layout import Regressions
from monobayes.monotone._kernels.moments import common_parts
from monobayes.monotone._posterior.contents import Contents
from monobayes.monotone._posterior.draws import covariance, selected


class Tails(NamedTuple):
    """Each error is a normal one over the root of a latent precision, which is Gamma(ν/2, ν/2)."""

    nu: np.ndarray  # (columns,) infinite for a normal error
    shared: bool  # whether a period's errors have one precision between them, as in a multivariate t

    def precisions(self, counts: np.ndarray, squares: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Draw them (periods, columns), given how many errors each has scaled, and their sum of squares."""
        is_heavy = np.isfinite(self.nu)
        nu = np.where(is_heavy, self.nu, 1.0)[: 1 if self.shared else None]
        variates = 2 * rng.standard_gamma((nu + counts) / 2) / (nu + squares)
        return np.where(is_heavy, variates, 1.0)


@dataclass(frozen=True, eq=False)
class Law:
    """The columns are in the order of the regressions."""

    regressions: Regressions  # one draw, whose `variance` is the squared scale σ²
    mean: np.ndarray  # (columns,)
    tails: Tails

    def whitening(self) -> np.ndarray:
        """Return (I − B) / σ, which turns a period's offsets from the mean into its errors."""
        draw, matrix = self.regressions, np.eye(len(self.mean))
        owners = np.repeat(np.arange(len(matrix)), draw.size[0])
        matrix[owners, draw.parent] = -draw.slope
        return matrix / np.sqrt(draw.variance[0])[:, None]

    def scatter(self, columns: np.ndarray) -> np.ndarray:
        """Return the scatter matrix of some columns, which is their covariance if the errors are normal."""
        return covariance(self.regressions, 0, columns)


def laws(contents: Contents, draws: np.ndarray) -> Iterator[Law]:
    """Yield the law of `modelled_table` at some stored draws, without the allowances on their variances."""
    columns, sigma2 = contents.columns, stored(contents, "sigma2")
    means = stored(contents, "mu") - (0.0 if contents.risk_free is None else contents.risk_free.iloc[-1])
    for draw in draws:
        regressions, tails = selected(contents.regressions, np.array([draw])), tails_at(contents, draw)
        scales = regressions.variance * (1 - 2 / tails.nu)
        scales[0, columns] = sigma2[draw]
        if contents.rescaling:  # only a forecast has allowances on its factors
            scales[0, : columns.min()] = contents.rescaling.factor_sigma2[draw]
        implied = np.zeros((*scales.shape, 1))
        common_parts(regressions, 0, implied)
        mean = implied.ravel()
        if not contents.forecast:  # the earlier releases shrank the means after storing the intercepts
            mean[columns] = means[draw]
        yield Law(regressions._replace(variance=scales), mean, tails)


def tails_at(contents: Contents, draw: int) -> Tails:
    """Return a stored draw's tails. A known factor's own are not kept: given it, they do not matter."""
    nu = np.full(contents.regressions.size.shape[1], np.inf)
    shared = contents.choices.errors.startswith(MultivariateT.__name__)
    if "nu" in contents.posterior:
        by_chain = contents.posterior.variables["nu"].values[:, :: contents.stride]
        nu[slice(None) if shared else contents.columns] = by_chain[divmod(draw, by_chain.shape[1])]
    return Tails(nu, shared)


def stored(contents: Contents, name: str) -> np.ndarray:
    """Return a variable of the posterior at the stored draws, with the chains in turn."""
    values = contents.posterior[name].values[:, :: contents.stride]
    return values.reshape(-1, *values.shape[2:])


def spread(contents: Contents, count: int) -> np.ndarray:
    """Return evenly spaced stored draws. Some repeat if there are too few."""
    return np.arange(count) * len(contents.regressions.size) // count
