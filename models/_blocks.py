"""A block of coefficients in a model's graph: β = unit · τ · z where a column is included, and else zero.

The node that computes β carries a description of the block in its tag, which survives copying and pickling.
The description holds names and no variables, so the variables are read from the graph at hand.
"""

from typing import Any, NamedTuple

import pymc as pm
import pytensor.tensor as pt
from pytensor.graph import ancestors

from monobayes._core.exceptions import InputError, listing

from ._digests import digests
from ._distributions import Subset
from ._priors import Prior
from ._sparsity import SizePrior

# A prior's variables are declared beside these: a block's own, and a regression's.
BLOCK_NAMES = "z", "included"
REGRESSION_NAMES = *BLOCK_NAMES, "X", "y", "intercept", "beta", "sigma2", "noise", "level", "slope", "nu"


class _Description(NamedTuple):
    name: str
    prefix: str  # of the names of the block's variables
    columns: int
    prior: Prior  # without its hyperpriors
    size_prior: SizePrior | None
    indicators: str
    hyperpriors: list[str]  # the prior's constants that are deterministics of the model
    scales: list[str]  # the full names of the prior's variables
    digests: list[bytes]  # of τ and of those variables


class Block:
    """One block, as it stands in one model."""

    def __init__(self, model: pm.Model, beta: Any) -> None:
        self.model, self.beta, self._description = model, beta, beta.owner.tag.block
        self.name, self.prefix, self.columns, self.prior, self.size_prior = self._description[:5]
        self.included: Any = beta.owner.inputs[0] if self.size_prior else None
        product = beta.owner.inputs[1] if self.size_prior else beta
        self.unit, self.tau, self.z = product.owner.inputs
        self.scales = [variable for variable in model.free_RVs if variable.name in self._description.scales]

    @property
    def latents(self) -> list[Any]:
        return [self.z, self.included] if self.size_prior else [self.z]

    @property
    def hyperpriors(self) -> dict[str, Any]:
        return {name: self.model[self.prefix + name] for name in self._description.hyperpriors}

    def has_its_latents(self) -> bool:
        """Say whether z and the indicators are still the free variables that were declared."""
        return all(
            variable in self.model.free_RVs
            and variable.name == self.prefix + name
            and self.model.rvs_to_transforms[variable] is None
            for variable, name in zip(self.latents, ["z", self._description.indicators], strict=False)
        )

    def has_its_prior(self) -> bool:
        """Say whether τ still has the law that was declared, which `pymc.do`, for one, can change."""
        return digests(self.model, [self.tau, *self.scales]) == self._description.digests


def declare_block(
    name: str,
    prior: Prior,
    size_prior: SizePrior | None,
    unit: Any,
    dims: str,
    reserved: tuple[str, ...],
    indicators: str = "included",
) -> Any:
    """Add a block's variables to the current model, and return β. `unit` has one value a column."""
    model = pm.modelcontext(None)
    columns, earlier = dimension_length(dims), set(model.free_RVs)
    # Steps read the kernels' constants from the point, and so must be able to find them by name.
    hyperpriors = prior._hyperpriors() if prior._in_family else {}
    for constant, value in hyperpriors.items():
        pm.Deterministic(constant, value)
    tau = pt.sqrt(checked_variances(prior, dims, reserved))
    scales = [variable for variable in model.free_RVs if variable not in earlier]

    beta = pt.mul(unit, tau, pm.Normal("z", dims=dims))
    if size_prior:
        beta = pt.where(Subset(indicators, size_prior, columns, dims=dims), beta, 0.0)
    beta.owner.tag.block = _Description(
        name=name,
        prefix=model.name_for("z").removesuffix("z"),
        columns=columns,
        prior=prior._without_hyperpriors(),
        size_prior=size_prior,
        indicators=indicators,
        hyperpriors=list(hyperpriors),
        scales=[variable.name for variable in scales],
        digests=digests(model.root, [tau, *scales]),
    )
    return beta


def checked_variances(prior: Prior, dims: str, reserved: tuple[str, ...]) -> Any:
    """Declare the prior in the current model, and return τ² with shape (p,) or (1,)."""
    model = pm.modelcontext(None)
    earlier = set(model.named_vars)
    tau2, columns = prior.variances(dims), dimension_length(dims)
    if taken := [name for name in reserved if model.name_for(name) in model.named_vars.keys() - earlier]:
        raise InputError(
            f"{type(prior).__name__}.variances must rename {listing(taken)}, which the model uses."
        )
    rule = f"{type(prior).__name__}.variances must return one variance, or one for each of {columns} columns"
    try:
        tau2 = pt.atleast_1d(pt.as_tensor(tau2)).astype("float64")
    except (TypeError, ValueError, NotImplementedError) as error:
        raise InputError(f"{rule}, not {tau2!r}.") from error
    if tau2.ndim > 1 or tau2.type.shape[0] not in (None, 1, columns):
        raise InputError(f"{rule}, not a tensor of shape {tau2.type.shape}.")
    return tau2


def blocks_of(model: pm.Model) -> list[Block]:
    """Find the blocks in a model, in the order of their names."""
    graph = ancestors([*model.basic_RVs, *model.potentials, *model.deterministics])
    tagged = [variable for variable in graph if variable.owner and hasattr(variable.owner.tag, "block")]
    return sorted((Block(model, beta) for beta in tagged), key=lambda block: block.name)


def dimension_length(dims: str) -> int:
    model = pm.modelcontext(None)
    labels = model.coords.get(dims)
    return int(model.dim_lengths[dims].eval(mode="FAST_COMPILE")) if labels is None else len(labels)
