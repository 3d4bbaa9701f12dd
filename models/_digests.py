"""Digests of a model's graphs, which are the same in a copy of the model, and differ after any edit."""

import hashlib
from typing import Any

import numpy as np
import pymc as pm
from pytensor.compile import SharedVariable, ViewOp
from pytensor.graph import Constant


def digests(model: pm.Model, variables: list[Any]) -> list[bytes]:
    """Digest each variable's graph down to the model's terms, with its observed values and its transform."""
    known = {term: term.name.encode() for term in [*model.data_vars, *model.basic_RVs, *model.potentials]}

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

    return [
        definition(variable)
        + (digest(model.rvs_to_values[variable]) if variable in model.observed_RVs else b"")
        + type(model.rvs_to_transforms.get(variable)).__name__.encode()
        for variable in variables
    ]


def _values(leaf: Any) -> bytes:
    held = leaf.get_value(borrow=True) if isinstance(leaf, SharedVariable) else None
    values = np.asarray(leaf.data if isinstance(leaf, Constant) else held)
    if values.dtype == object:  # a random generator, or no value at all
        return b""
    return hashlib.sha256(str(values.shape).encode() + values.tobytes()).digest()
