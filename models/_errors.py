"""The distribution of the errors."""

from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

from monobayes._core.checks import choice, number
from monobayes._core.exceptions import InputError


class _ErrorModel:
    """What the samplers ask of an error model."""

    name: ClassVar[str]
    _own_precisions: ClassVar[bool] = False  # each error has a latent precision of its own
    _shares_precision: ClassVar[bool] = False  # the errors of a period have one between them
    _couples_columns: ClassVar[bool] = False  # a panel's columns share ν, so they must be sampled together


@dataclass(frozen=True)
class Normal(_ErrorModel):
    """Normal errors with variance σ²."""

    name = "normal"


@dataclass(frozen=True)
class StudentT(_ErrorModel):
    """Student-t errors with squared scale σ² and an unknown ν. In a panel each asset has its own.

    Parameters
    ----------
    rate : float, default 0.1
        The rate of the exponential prior on ν − nu_min, where ν is the degrees of freedom.
    nu_min : float, optional
        The lower limit of ν. The default is 0 in one regression. In a panel it is 2.5, so that the covariance
        has a posterior mean.
    """

    name = "student-t"
    _own_precisions = True
    rate: float = 0.1
    nu_min: float | None = None

    def __post_init__(self) -> None:
        number(f"{type(self).__name__}'s rate", self.rate, above=0)
        if self.nu_min not in (None, 0):
            number(f"{type(self).__name__}'s nu_min", self.nu_min, above=0)


@dataclass(frozen=True)
class PooledT(StudentT):
    """For panels: independent Student-t errors that share their degrees of freedom, as in the paper.

    Parameters
    ----------
    rate : float, default 0.1
        The rate of the exponential prior on ν − nu_min, where ν is the degrees of freedom.
    nu_min : float, optional
        The lower limit of ν. The default is 2.5, so that the covariance has a posterior mean.
    """

    name = "pooled-t"
    _couples_columns = True


@dataclass(frozen=True)
class MultivariateT(StudentT):
    """For panels: each period is multivariate t, so that all assets have their wild periods together.

    Parameters
    ----------
    rate : float, default 0.1
        The rate of the exponential prior on ν − nu_min, where ν is the degrees of freedom.
    nu_min : float, optional
        The lower limit of ν. The default is 2.5, so that the covariance has a posterior mean.
    """

    name = "multivariate-t"
    _own_precisions = False
    _shares_precision = True
    _couples_columns = True


Errors: TypeAlias = Normal | StudentT


def as_errors(errors: Any, *, panel: bool) -> Errors:
    kinds = (Normal, StudentT, PooledT, MultivariateT) if panel else (Normal, StudentT)
    if type(errors) in kinds:
        return errors
    if isinstance(errors, StudentT):
        raise InputError(f"errors={errors!r} ties the columns of a panel together. Use StudentT here.")
    named = {kind.name: kind for kind in kinds}
    return named[choice("errors", errors, named)]()
