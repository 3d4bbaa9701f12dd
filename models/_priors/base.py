"""The public base class of priors, and what the kernels need to know about those that they sample."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, NamedTuple

from monobayes._core.checks import choice, number
from monobayes._core.exceptions import InputError, listing


class ScaleFamily(NamedTuple):
    """The law of τⱼ² = G·xⱼ, in the one family that the kernels sample. Gammas are shape and rate.

    1/G ~ Gamma(global_shape, global_rate). If global_mixing > 0, that rate is Gamma(global_mixing, 1).
    xⱼ ~ Gamma(γ, γ) with γ = local_shape, or xⱼ = 1 if that is zero. If local_mixing > 0, the rate of each
    xⱼ is Gamma(local_mixing, 1). If learn_shape, γ ~ Exp(1).

    If global_shape is zero, the kernels draw no scale, and take the variances as given.
    """

    global_shape: float = 0.0
    global_rate: float = 0.0
    global_mixing: float = 0.0
    local_shape: float = 0.0
    local_mixing: float = 0.0
    learn_shape: bool = False


class Scales(NamedTuple):
    """log G (...), γ (...) and log x (..., p): one point, or many draws."""

    log_global: Any
    gamma: Any
    log_local: Any


@dataclass(frozen=True)
class Prior(ABC):
    """The base class of priors βⱼ | σ², τⱼ² ~ N(0, σ²τⱼ²) on the coefficients of columns with unit norm.

    To write a prior, subclass it as a frozen dataclass and define `variances`. The subclass works wherever
    a prior does. Its variables are sampled from their PyMC density, which is slower than the compiled
    conditionals of the built-in priors.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> import numpy as np
    >>> import pymc as pm
    >>> from monobayes import models
    >>> @dataclass(frozen=True)
    ... class StudentPrior(models.Prior):
    ...     nu: float = 3.0
    ...
    ...     def variances(self, dims):
    ...         return pm.InverseGamma("tau2", self.nu / 2, self.nu / 2, dims=dims)
    >>> rng = np.random.default_rng(0)
    >>> models.regression(rng.normal(size=(60, 3)), rng.normal(size=60), prior=StudentPrior()).free_RVs
    [noise, level, tau2, z]
    """

    name: ClassVar[str]
    named: ClassVar[dict[str, type["Prior"]]] = {}
    _in_family: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        # A subclass of a built-in prior that declares other variances must not pass for its parent.
        author = next(parent for parent in cls.__mro__ if "variances" in vars(parent))
        cls._in_family = author is not Prior and "_from_logs" in vars(author)
        if not cls._in_family:
            cls.name = vars(cls).get("name", cls.__name__)
            cls._family, cls._to_logs = Prior._family, Prior._to_logs  # type: ignore[method-assign]
        elif author is cls:
            Prior.named.setdefault(cls.name, cls)

    @abstractmethod
    def variances(self, dims: str) -> Any:
        """Declare the prior's variables in the current PyMC model, and return the variances τ².

        Parameters
        ----------
        dims : str
            The model's dimension for the columns. Give it to each variable that has one value a column.

        Returns
        -------
        tensor, shape (p,) or ()
            τⱼ² for each column, or one value for all of them.
        """

    def _family(self) -> ScaleFamily:
        """Describe the prior to the kernels."""
        return ScaleFamily()

    def _to_logs(self, scales: Scales) -> dict[str, Any]:
        """Return the log of each variable that `variances` declares. Outside the family, only τ² is known."""
        return {"tau2": scales.log_global[..., None] + scales.log_local}

    def _from_logs(self, logs: dict[str, Any]) -> Scales:
        """Undo `_to_logs` at one point. Defining this beside `variances` puts a prior in the family."""
        raise NotImplementedError

    def _hyperpriors(self) -> dict[str, Any]:
        """Return the constants that are PyMC variables."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if is_tensor(value)}

    def _without_hyperpriors(self) -> "Prior":
        """Return a prior of this kind that refers to no model. The kernels can be set up with it."""
        return replace(self, **dict.fromkeys(self._hyperpriors(), 1.0)) if self._in_family else GIVEN


@dataclass(frozen=True)
class PositiveConstants:
    """Checks a built-in prior, each of whose constants is a positive number or a scalar PyMC variable."""

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if not (is_tensor(value) and value.ndim == 0):
                number(f"{type(self).__name__}'s {field.name}", value, above=0)


class _Given(Prior):
    """Stands for any prior outside the family, whose variances the kernels take as given."""

    def variances(self, dims: str) -> Any:
        raise NotImplementedError


GIVEN = _Given()


def is_tensor(value: Any) -> bool:
    """Recognise a PyTensor variable without importing PyTensor, which is slow."""
    return hasattr(value, "owner") and hasattr(value, "ndim")


def as_prior(prior: Prior | str, *, in_model: bool = False) -> Prior:
    """Check a caller's prior. Only `in_model` may its constants be PyMC variables."""
    if isinstance(prior, type) and issubclass(prior, Prior):
        raise InputError(f"prior must be an instance, such as {prior.__name__}(), and not a class.")
    if not isinstance(prior, Prior):
        return Prior.named[choice("prior", prior, Prior.named)]()
    if not in_model and (random := prior._hyperpriors()):
        raise InputError(
            f"The prior's {listing(random)} is a variable of a PyMC model, so it works only in that model. "
            "Use models.coefficients there, or declare the variable in the variances of a Prior of your own."
        )
    return prior
