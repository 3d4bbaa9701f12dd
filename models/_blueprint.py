"""Tying a PyMC model to the regression that it was built from.

The conjugate steps never evaluate the model's density, so they would ignore any change to it. A model
therefore carries its `Problem` and a digest of each term of its density. They sit in the tag of the variable
X, which survives copying and pickling.
"""

from typing import NamedTuple

import pymc as pm

from ._digests import digests
from ._problem import Problem


class _Blueprint(NamedTuple):
    problem: Problem
    digests: dict[str, bytes]


def attach(model: pm.Model, problem: Problem) -> None:
    """Record that the model, as it is now, is this regression."""
    model["X"].tag.blueprint = _Blueprint(problem, _digests(model))


def problem_of(model: pm.Model) -> Problem | None:
    """Return the regression that a model was built from, unless its density has changed since."""
    blueprint = getattr(model["X"].tag, "blueprint", None) if "X" in model.named_vars else None
    return blueprint.problem if blueprint and blueprint.digests == _digests(model) else None


def _digests(model: pm.Model) -> dict[str, bytes]:
    terms = [*model.data_vars, *model.basic_RVs, *model.potentials]
    return dict(zip((term.name for term in terms), digests(model, terms), strict=True))
