"""Tying a PyMC model to the regression that it was built from.

The kernels never evaluate the model's density, so they would ignore any change to it. A model therefore
carries its `Problem` and a digest of each term of its density. They sit in the tag of the variable X, which
survives copying and pickling.
"""

import hashlib
from typing import Any, NamedTuple

import numpy as np
import pymc as pm
from pytensor.compile import SharedVariable, ViewOp
from pytensor.graph import Constant

from monobayes._core.exceptions import InputError, listing

from ._problem import Problem


class _Blueprint(NamedTuple):
    problem: Problem
    digests: dict[str, bytes]


def attach(model: pm.Model, problem: Problem) -> None:
    """Record that the model, as it is now, is this regression."""
    model["X"].tag.blueprint = _Blueprint(problem, _digests(model))


def problem_of(model: pm.Model) -> Problem:
    """Return the regression that a model was built from, unless its density has changed since."""
    if "X" not in model.named_vars or not hasattr(model["X"].tag, "blueprint"):
        raise InputError("The Gibbs steps need a model made by models.regression.")
    problem, built = model["X"].tag.blueprint
    now = _digests(model)
    changed = [name for name, digest in built.items() if now.get(name) != digest]
    if data := [variable.name for variable in model.data_vars if variable.name in changed]:
        raise InputError(
            f"The model's {listing(data)} has been changed. Build a new model to sample from other data."
        )
    if added := [term.name for term in model.basic_RVs + model.potentials if term.name not in built]:
        raise InputError(f"The Gibbs steps cannot allow for {listing(added)}. Sample this model with NUTS.")
    if changed:
        raise InputError(
            f"The Gibbs steps cannot allow for the change to {listing(changed)}. Sample this model with NUTS."
        )
    return problem


def parts(model: pm.Model) -> list[Any]:
    """Return objects of which one is added or replaced by any edit in place. They are cheap to compare."""
    shared = (data for data in model.data_vars if isinstance(data, SharedVariable))
    return [*model.named_vars.values(), *(data.container.storage[0] for data in shared)]


def _digests(model: pm.Model) -> dict[str, bytes]:
    """Digest each term's graph down to the other terms, with its observed values and its transform."""
    terms = [*model.data_vars, *model.basic_RVs, *model.potentials]
    known = {term: term.name.encode() for term in terms}

    def digest(variable: Any) -> bytes:
        if variable not in known:
            known[variable] = definition(variable)
        return known[variable]

    def definition(variable: Any) -> bytes:
        if (node := variable.owner) is None:
            return _values(variable)
        if isinstance(node.op, ViewOp):  # it only gives a name, and copying a model drops it
            return digest(node.inputs[0])
        return hashlib.sha256(b"".join([str(node.op).encode(), *map(digest, node.inputs)])).digest()

    return {
        term.name: definition(term)
        + (digest(model.rvs_to_values[term]) if term in model.observed_RVs else b"")
        + type(model.rvs_to_transforms.get(term)).__name__.encode()
        for term in terms
    }


def _values(leaf: Any) -> bytes:
    held = leaf.get_value(borrow=True) if isinstance(leaf, SharedVariable) else None
    values = np.asarray(leaf.data if isinstance(leaf, Constant) else held)
    if values.dtype == object:  # a random generator, or no value at all
        return b""
    return hashlib.sha256(str(values.shape).encode() + values.tobytes()).digest()
