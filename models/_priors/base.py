"""What the samplers need to know about a prior."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import Any, ClassVar, NamedTuple

from monobayes._core.checks import choice, number


class ScaleFamily(NamedTuple):
    """The law of τⱼ² = G·xⱼ, in the one family that the kernels sample. Gammas are shape and rate.

    1/G ~ Gamma(global_shape, global_rate). If global_mixing > 0, that rate is Gamma(global_mixing, 1).
    xⱼ ~ Gamma(γ, γ) with γ = local_shape, or xⱼ = 1 if that is zero. If local_mixing > 0, the rate of each
    xⱼ is Gamma(local_mixing, 1). If learn_shape, γ ~ Exp(1).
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
    """A prior βⱼ | σ², τⱼ² ~ N(0, σ²τⱼ²) on the coefficients of columns with unit norm."""

    name: ClassVar[str]
    named: ClassVar[dict[str, type["Prior"]]] = {}

    def __init_subclass__(cls) -> None:
        Prior.named.setdefault(cls.name, cls)

    def __post_init__(self) -> None:
        for field in fields(self):
            number(f"{type(self).__name__}'s {field.name}", getattr(self, field.name), above=0)

    @abstractmethod
    def _family(self) -> ScaleFamily:
        """Describe the prior to the kernels."""

    @abstractmethod
    def _declare(self, dims: str) -> Any:
        """Add the prior's positive variables to the current PyMC model, and return τ²."""

    @abstractmethod
    def _to_logs(self, scales: Scales) -> dict[str, Any]:
        """Return the log of each variable that `_declare` adds."""

    @abstractmethod
    def _from_logs(self, logs: dict[str, Any]) -> Scales:
        """Undo `_to_logs` at one point."""


def as_prior(prior: Prior | str) -> Prior:
    return prior if isinstance(prior, Prior) else Prior.named[choice("prior", prior, Prior.named)]()
