"""Priors on which columns are in the model."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaln, logsumexp

from monobayes._core.checks import number
from monobayes._core.exceptions import InputError


class SizePrior(NamedTuple):
    """The number of columns in the model, as draws from a Pólya urn. Models of one size are equally likely.

    With no reinforcement the size is binomial, and with one it is beta-binomial. It is cut off at `largest`.
    """

    largest: int
    trials: int
    weight_in: float
    weight_out: float
    reinforce: float

    def size_log_probabilities(self) -> np.ndarray:
        """Return log P(k) for k = 0, ..., largest."""
        size = np.arange(self.largest + 1)
        log_weights = _log_choose(self.trials, size)
        for weight, times in (self.weight_in, size), (self.weight_out, self.trials - size):
            log_weights += gammaln(weight + times) if self.reinforce else times * np.log(weight)
        return log_weights - logsumexp(log_weights)

    def model_log_probabilities(self, candidates: int) -> np.ndarray:
        """Return the log probability of one model of each size k = 0, ..., candidates."""
        allowed = self.size_log_probabilities() - _log_choose(candidates, np.arange(self.largest + 1))
        return np.pad(allowed, (0, candidates - self.largest), constant_values=-np.inf)


@dataclass(frozen=True)
class Sparsity(ABC):
    """A prior over models with at most p* = min(p, n − 1) of the p columns."""

    @abstractmethod
    def _size_prior(self, candidates: int, largest: int) -> SizePrior: ...


@dataclass(frozen=True)
class Binomial(Sparsity):
    """A sparsity prior under which the number of columns in the model is Binomial(min(p, n − 1), pi).

    Models of the same size are equally likely.

    Parameters
    ----------
    pi : float
        Strictly between 0 and 1. With more rows than columns, it is each column's chance of being in.
    """

    pi: float

    def __post_init__(self) -> None:
        number("Binomial's pi", self.pi, above=0, below=1)

    def _size_prior(self, candidates: int, largest: int) -> SizePrior:
        return SizePrior(largest, largest, self.pi, 1 - self.pi, reinforce=0)


@dataclass(frozen=True)
class BetaBinomial(Sparsity):
    """A sparsity prior that learns the model's size: `Binomial`, with a beta prior on its `pi`.

    Parameters
    ----------
    g, h : float, default 1
        The constants of pi ~ Beta(g, h), whose mean is g/(g + h). By default all sizes are equally likely.
    """

    g: float = 1.0
    h: float = 1.0

    def __post_init__(self) -> None:
        number("BetaBinomial's g", self.g, above=0)
        number("BetaBinomial's h", self.h, above=0)

    def _size_prior(self, candidates: int, largest: int) -> SizePrior:
        return SizePrior(largest, largest, self.g, self.h, reinforce=1)


@dataclass(frozen=True)
class UniformModels(Sparsity):
    """A sparsity prior under which every model of at most min(p, n − 1) columns is equally likely.

    It expects about half of the columns to be in the model, as far as the number of rows allows.
    """

    def _size_prior(self, candidates: int, largest: int) -> SizePrior:
        return SizePrior(largest, candidates, 1, 1, reinforce=0)


def checked_sparsity(sparsity: Any, *, flat: bool) -> Sparsity | None:
    if not isinstance(sparsity, Sparsity | None):
        raise InputError(
            f"sparsity must be Binomial(pi), BetaBinomial(g, h), UniformModels() or None, not {sparsity!r}."
        )
    if flat and sparsity is not None:
        raise InputError(
            "The flat prior allows no sparsity: model odds are undefined under an improper prior. "
            "Choose a shrinkage prior, or no sparsity."
        )
    return sparsity


def _log_choose(total: int, size: np.ndarray) -> np.ndarray:
    return gammaln(total + 1) - gammaln(size + 1) - gammaln(total - size + 1)
