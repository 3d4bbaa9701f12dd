"""The priors of all the regressions' links at once, as PyMC variables with a row for each asset."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.distribution import Discrete
from pymc.pytensorf import normalize_rng_param
from pytensor.tensor.random.utils import normalize_size_param

from monobayes.models._blocks import checked_variances
from monobayes.models._distributions import SubsetRV
from monobayes.models._priors import Prior
from monobayes.models._sparsity import SizePrior

_TABLE = "regression", "column"


def declare_link_variances(prior: Prior, candidates: np.ndarray) -> Any:
    """Return τ² (assets, columns), as `ScaleFamily` defines it. Each asset has a global scale of its own."""
    if not prior._in_family:
        return _declare_for_each_asset(prior, candidates)
    family = prior._family()
    rate: Any = family.global_rate
    if family.global_mixing:
        rate = pm.Gamma("link_global_rate", family.global_mixing, 1.0, dims="regression")
    tau2 = pm.InverseGamma("link_global", family.global_shape, rate, dims="regression")[:, None]
    if not family.local_shape:
        return pt.broadcast_to(tau2, candidates.shape)
    shape = (
        pm.Exponential("link_shape", 1.0, dims="regression")[:, None]
        if family.learn_shape
        else family.local_shape
    )
    rate = (
        pm.Gamma("link_local_rate", family.local_mixing, 1.0, dims=_TABLE) if family.local_mixing else shape
    )
    return tau2 * pm.Gamma("link_local", shape, rate, dims=_TABLE)


def _declare_for_each_asset(prior: Prior, candidates: np.ndarray) -> Any:
    """A prior of the user's own knows one regression, so each asset declares it in a model of its own."""
    model, tau2 = pm.modelcontext(None), pt.ones(candidates.shape)
    for asset in np.flatnonzero(candidates.any(axis=1)):
        name, columns = f"links_{asset}", np.flatnonzero(candidates[asset])
        model.add_coord(f"{name}_column", np.array(model.coords["column"])[columns])
        with pm.Model(name):
            own = checked_variances(prior, f"{name}_column", reserved=())
        tau2 = tau2[asset, columns].set(own * pt.ones(len(columns)))
    return tau2


def declare_inclusion(priors: list[SizePrior | None], candidates: np.ndarray, chance: Any) -> Any:
    """Return a 0 or a 1 for each slope. Each link multiplies its size prior by the odds of `chance`."""
    columns = candidates.shape[1]
    of_sizes, of_models = np.full((2, len(priors), columns + 1), -np.inf)
    of_sizes[:, 0] = of_models[:, 0] = 0.0
    for asset, prior in enumerate(priors):
        if prior:
            count = int(candidates[asset].sum())
            of_sizes[asset, : prior.largest + 1] = prior.size_log_probabilities()
            of_models[asset, : count + 1] = prior.model_log_probabilities(count)
    tilt = np.arange(columns + 1) * (pt.log(chance) - pt.log1p(-chance))
    constant = pt.log(pt.sum(np.exp(of_sizes) * pt.exp(tilt * np.isfinite(of_sizes)), axis=1, keepdims=True))
    size_cdf = pt.exp(of_sizes + tilt - constant).cumsum(axis=1)
    return Subsets("included", of_models + tilt - constant, size_cdf, candidates, dims=_TABLE)


class SubsetsRV(SubsetRV):
    name = "subsets"
    extended_signature = "[rng],[size],(a,k),(a,k),(a,c)->[rng],(a,c)"

    @classmethod
    def rv_op(  # type: ignore[override]
        cls, log_probabilities: Any, size_cdf: Any, candidates: Any, *, size: Any = None, rng: Any = None
    ) -> Any:
        rng, size = normalize_rng_param(rng), normalize_size_param(size)
        parameters = log_probabilities, size_cdf, candidates = [
            pt.as_tensor(value) for value in (log_probabilities, size_cdf, candidates)
        ]
        next_rng, uniforms = pt.random.uniform.make_node(rng, size_cdf.shape, 0.0, 1.0).outputs
        # In each row the first uniform picks how many columns are in, and the ranks of the others pick which.
        members = (uniforms[:, :1] > size_cdf[:, :-1]).sum(axis=1, keepdims=True)
        ranks = pt.argsort(pt.argsort(pt.where(candidates, uniforms[:, 1:], 2.0), axis=1), axis=1)
        draws = pt.specify_shape(((ranks < members) & candidates).astype("int64"), candidates.type.shape)
        return cls(inputs=[rng, size, *parameters], outputs=[next_rng, draws])(rng, size, *parameters)


class Subsets(Discrete):
    """In each row, a subset of the candidates. Subsets of one size are equally likely."""

    rv_type, rv_op = SubsetsRV, SubsetsRV.rv_op

    @classmethod
    def dist(cls, log_probabilities: Any, size_cdf: Any, candidates: Any, **options: Any) -> Any:  # type: ignore[override]
        return super().dist([log_probabilities, size_cdf, candidates], **options)

    def support_point(rv: Any, size: Any, log_probabilities: Any, size_cdf: Any, candidates: Any) -> Any:
        return pt.zeros(candidates.shape, "int64")

    def logp(value: Any, log_probabilities: Any, size_cdf: Any, candidates: Any) -> Any:
        ones = pt.eq(value, 1) & candidates
        total = log_probabilities[pt.arange(ones.shape[0]), ones.sum(axis=1)].sum()
        return pt.where((ones | pt.eq(value, 0)).all(), total, -np.inf)
