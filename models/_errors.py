"""The distribution of the errors."""

from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

from monobayes._core.checks import choice, number
from monobayes._core.exceptions import InputError


@dataclass(frozen=True)
class Normal:
    """Normal errors with variance σ²."""

    name: ClassVar[str] = "normal"


@dataclass(frozen=True)
class StudentT:
    """Student-t errors with squared scale σ², and ν − nu_min ~ Exp(rate) degrees of freedom.

    By default `nu_min` is 0 in one regression. In a panel it is 2.5, so that the covariance has a mean.
    """

    name: ClassVar[str] = "student-t"
    rate: float = 0.1
    nu_min: float | None = None

    def __post_init__(self) -> None:
        number(f"{type(self).__name__}'s rate", self.rate, above=0)
        if self.nu_min not in (None, 0):
            number(f"{type(self).__name__}'s nu_min", self.nu_min, above=0)


@dataclass(frozen=True)
class PooledT(StudentT):
    """For panels: independent Student-t errors that share one ν, as in the paper."""

    name = "pooled-t"


@dataclass(frozen=True)
class MultivariateT(StudentT):
    """For panels: each period is multivariate t, so that all assets have their wild periods together."""

    name = "multivariate-t"


Errors: TypeAlias = Normal | StudentT


def as_errors(errors: Any, *, panel: bool) -> Errors:
    kinds = (Normal, StudentT, PooledT, MultivariateT) if panel else (Normal, StudentT)
    if type(errors) in kinds:
        return errors
    if isinstance(errors, StudentT):
        raise InputError(f"errors={errors!r} ties the columns of a panel together. Use StudentT here.")
    named = {kind.name: kind for kind in kinds}
    return named[choice("errors", errors, named)]()
