"""The priors that PyMC lacks, as distributions, so that its tools need not look for them in potentials."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.continuous import PositiveContinuous
from pymc.distributions.distribution import Continuous, Discrete, SymbolicRandomVariable
from pymc.distributions.shape_utils import rv_size_is_none
from pymc.pytensorf import normalize_rng_param
from pymc.step_methods import STEP_METHODS
from pymc.step_methods.compound import Competence
from pytensor.tensor.random.utils import normalize_size_param

from monobayes._core.exceptions import InputError

from ._sparsity import SizePrior


class _NoUpdate(dict[Any, Any]):
    """No way to advance a random generator. PyMC would refuse that in any case, but not say why."""

    def __init__(self, refusal: str) -> None:
        self.refusal = refusal

    def get(self, *_: Any) -> Any:  # type: ignore[override]
        raise InputError(self.refusal)


class _ImproperRV(SymbolicRandomVariable):
    """A variable that refuses to be drawn, and gives `refusal` as the reason.

    `pm.Flat` refuses to be evaluated at all, but `pm.model_to_graphviz` evaluates each variable to learn its
    shape. So this one evaluates to ones, and refuses when PyMC prepares to advance its random generator.
    """

    refusal: str

    @classmethod
    def rv_op(cls, *parameters: Any, refusal: str = "", size: Any = None, rng: Any = None) -> Any:
        size = normalize_size_param(size)
        inputs = [normalize_rng_param(rng), size, *(pt.as_tensor(value, dtype=float) for value in parameters)]
        ones = pt.ones_like(inputs[2]) if rv_size_is_none(size) else pt.ones(size)
        op = cls(inputs=inputs, outputs=[inputs[0], ones])
        op.refusal = refusal
        return op(*inputs)

    def update(self, node: Any) -> _NoUpdate:
        return _NoUpdate(self.refusal)


class ImproperNormalRV(_ImproperRV):
    name = "improper_normal"
    extended_signature = "[rng],[size],(),()->[rng],()"
    _print_name = ("Flat", "\\operatorname{Flat}")


class ImproperNormal(Continuous):
    """N(mean, 1/precision), which is flat wherever the precision is zero."""

    rv_type, rv_op = ImproperNormalRV, ImproperNormalRV.rv_op

    @classmethod
    def dist(cls, mean: Any, precision: Any, **options: Any) -> Any:  # type: ignore[override]
        return super().dist([mean, precision], **options)

    def support_point(rv: Any, size: Any, mean: Any, precision: Any) -> Any:
        return pt.zeros_like(precision) if rv_size_is_none(size) else pt.zeros(size)

    def logp(value: Any, mean: Any, precision: Any) -> Any:
        constant = pt.log(pt.where(precision > 0, precision / (2 * np.pi), 1.0))
        return (constant - precision * (value - mean) ** 2) / 2


class ImproperInverseGammaRV(_ImproperRV):
    name = "improper_inverse_gamma"
    extended_signature = "[rng],[size],(),()->[rng],()"
    _print_name = ("ImproperInvGamma", "\\operatorname{ImproperInvGamma}")


class ImproperInverseGamma(PositiveContinuous):
    """The inverse gamma density without its constant, so that either parameter may be zero."""

    rv_type, rv_op = ImproperInverseGammaRV, ImproperInverseGammaRV.rv_op

    @classmethod
    def dist(cls, alpha: Any, beta: Any, **options: Any) -> Any:  # type: ignore[override]
        return super().dist([alpha, beta], **options)

    def support_point(rv: Any, size: Any, alpha: Any, beta: Any) -> Any:
        return pt.ones(() if rv_size_is_none(size) else size)

    def logp(value: Any, alpha: Any, beta: Any) -> Any:
        # PyTensor's rewrites never finish with a vector of zeros over the value, so divide ones instead.
        penalty = pt.where(beta > 0, pt.where(beta > 0, beta, 1.0) / value, 0.0)
        return pt.where(value > 0, -(alpha + 1) * pt.log(value) - penalty, -np.inf)


class LogStudentTRV(SymbolicRandomVariable):
    name = "log_student_t"
    extended_signature = "[rng],[size],(),(),()->[rng],()"
    _print_name = ("LogStudentT", "\\operatorname{LogStudentT}")

    @classmethod
    def rv_op(cls, nu: Any, mu: Any, sigma: Any, *, size: Any = None, rng: Any = None) -> Any:
        inputs = [normalize_rng_param(rng), normalize_size_param(size), *map(pt.as_tensor, (nu, mu, sigma))]
        next_rng, logs = pt.random.t.make_node(*inputs).outputs
        return cls(inputs=inputs, outputs=[next_rng, pt.exp(logs)])(*inputs)


class LogStudentT(PositiveContinuous):
    """A variable whose logarithm is Student-t."""

    rv_type, rv_op = LogStudentTRV, LogStudentTRV.rv_op

    @classmethod
    def dist(cls, nu: Any, mu: Any, sigma: Any, **options: Any) -> Any:  # type: ignore[override]
        return super().dist([nu, mu, sigma], **options)

    def support_point(rv: Any, size: Any, nu: Any, mu: Any, sigma: Any) -> Any:
        return pt.exp(mu) if rv_size_is_none(size) else pt.full(size, pt.exp(mu))

    def logp(value: Any, nu: Any, mu: Any, sigma: Any) -> Any:
        log_density = pm.logp(pm.StudentT.dist(nu, mu=mu, sigma=sigma), pt.log(value)) - pt.log(value)
        return pt.where(value > 0, log_density, -np.inf)


class SubsetRV(SymbolicRandomVariable):
    name = "subset"
    extended_signature = "[rng],[size],(k),(s)->[rng],(p)"
    _print_name = ("Subset", "\\operatorname{Subset}")

    @classmethod
    def rv_op(cls, log_probabilities: Any, size_cdf: Any, *, size: Any = None, rng: Any = None) -> Any:
        rng, size = normalize_rng_param(rng), normalize_size_param(size)
        log_probabilities, size_cdf = pt.as_tensor(log_probabilities), pt.as_tensor(size_cdf)
        shape = *(() if rv_size_is_none(size) else size), log_probabilities.type.shape[-1]
        next_rng, uniforms = pt.random.uniform.make_node(rng, shape, 0.0, 1.0).outputs
        # The first uniform picks how many columns are in, and the order of the others picks which.
        members = (uniforms[..., :1] > size_cdf).sum(axis=-1, keepdims=True)
        draws = (pt.argsort(uniforms[..., 1:], axis=-1) < members).astype("int64")
        inputs = [rng, size, log_probabilities, size_cdf]
        return cls(inputs=inputs, outputs=[next_rng, draws])(*inputs)


class Subset(Discrete):
    """A 0 or a 1 for each candidate. The number of ones follows a `SizePrior`, and any order is as likely."""

    rv_type, rv_op = SubsetRV, SubsetRV.rv_op

    @classmethod
    def dist(cls, prior: SizePrior, candidates: int, **options: Any) -> Any:  # type: ignore[override]
        size_cdf = np.exp(prior.size_log_probabilities()).cumsum()[:-1]
        return super().dist([prior.model_log_probabilities(candidates), size_cdf], **options)

    def support_point(rv: Any, size: Any, log_probabilities: Any, size_cdf: Any) -> Any:
        shape = *(() if rv_size_is_none(size) else size), log_probabilities.shape[-1] - 1
        return pt.zeros(shape, "int64")

    def logp(value: Any, log_probabilities: Any, size_cdf: Any) -> Any:
        ones = pt.eq(value, 1)
        return pt.where((ones | pt.eq(value, 0)).all(axis=-1), log_probabilities[ones.sum(axis=-1)], -np.inf)


class SubsetMetropolis(pm.BinaryGibbsMetropolis):
    """The step that `pm.sample` gives a `Subset` beside NUTS. It would otherwise take it for a count."""

    @staticmethod
    def competence(var: Any, has_grad: bool = False) -> Competence:
        is_subset = isinstance(getattr(var.owner, "op", None), SubsetRV)
        return Competence.IDEAL if is_subset else Competence.INCOMPATIBLE


STEP_METHODS.append(SubsetMetropolis)
