"""A quadratic stand-in for any log likelihood of a block. It only shapes proposals, so it may be wrong.

Other variables u, such as intercepts, would hold β back if they were fixed. So each move of β takes u along,
by −B times the change in β, where B is the regression of the one on the other under the curvature. That is a
shear, whose Jacobian is one. The likelihood of β along it is the model's own density.
"""

from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.gradient import NullTypeGradError

from monobayes.models._blocks import Block
from monobayes.models._kernels.layout import Floats
from monobayes.models._points import Point

from .companions import choose_companions
from .graphs import Density, Dependence, PointFunction, Unserved, value_name

# The curvature is a dense matrix, and takes two gradients for each of its rows.
_MOST_COLUMNS, _MOST_COMPANIONS = 4000, 1000


class Likelihood:
    """The terms of the model's density that involve β or its companions u, as a function of (β, u)."""

    def __init__(self, block: Block, start: Point, shrunk: set[Any]) -> None:
        """`shrunk` holds all that any block's prior depends on, which must not move with β."""
        if block.columns > _MOST_COLUMNS:
            raise Unserved(
                f"they number over {_MOST_COLUMNS:,}, and the likelihood is not normal or Student-t"
            )
        model, self.columns = block.model, block.columns
        companions = choose_companions(block, start, _MOST_COMPANIONS, shrunk.isdisjoint)
        self.companions = [value_name(model, variable) for variable in companions]
        density = Density(model, [block.beta])
        log_density = density.log_density(Dependence(model, [block.beta, *companions]).terms())
        variables = [*density.inputs, *(model.rvs_to_values[variable] for variable in companions)]
        try:
            gradients: Any = pytensor.grad(log_density, variables, disconnected_inputs="ignore")
        except (NotImplementedError, NullTypeGradError) as error:
            raise Unserved("the likelihood is not normal or Student-t, and has no gradient") from error
        gradient = pt.concatenate([part.ravel() for part in gradients])
        self._log_density = PointFunction(model, [log_density], density.inputs)
        self._gradient = PointFunction(model, [gradient], density.inputs)

    def position(self, point: Point, beta: Floats) -> Floats:
        return np.concatenate([beta, *(point[name].ravel() for name in self.companions)])

    def with_companions(self, point: Point, position: Floats) -> Point:
        point, first = dict(point), self.columns
        for name in self.companions:
            last = first + point[name].size
            point[name], first = position[first:last].reshape(point[name].shape), last
        return point

    def log_density(self, point: Point, position: Floats) -> float:
        return float(self._log_density(self.with_companions(point, position), position[: self.columns])[0])

    def gradient(self, point: Point, position: Floats) -> Floats:
        gradient = self._gradient(self.with_companions(point, position), position[: self.columns])[0]
        return np.where(np.isfinite(gradient), gradient, 0.0)


class Surrogate:
    """The expansion about an anchor: log likelihood ≈ score·β − β·precision·β / 2, along the shear."""

    def __init__(self, likelihood: Likelihood, point: Point, anchor: Floats, steps: Floats) -> None:
        """Differences of the gradient over these `steps` give the curvature, even of a density with kinks."""
        self.likelihood, columns = likelihood, likelihood.columns
        self.anchor = anchor[:columns]
        curvature = np.empty((len(anchor), len(anchor)))
        for place, step in enumerate(steps):
            shift = step * np.eye(1, len(anchor), place)[0]
            below, above = (likelihood.gradient(point, anchor + sign * shift) for sign in (-1, 1))
            curvature[place] = (below - above) / (2 * step)
        curvature, sds = _positive_definite(curvature, steps)
        self.steps = sds / 2
        cross = curvature[columns:, :columns]
        self.shear = np.linalg.solve(curvature[columns:, columns:], cross)
        self.precision = curvature[:columns, :columns] - cross.T @ self.shear

    def moved(self, position: Floats, beta: Floats) -> Floats:
        """Return the position on the same shear that has this β."""
        columns = len(beta)
        return np.concatenate([beta, position[columns:] - self.shear @ (beta - position[:columns])])

    def score(self, point: Point, position: Floats) -> Floats:
        """Match the slope at the anchor. It is the same from every position on one shear, as it must be."""
        gradient = self.likelihood.gradient(point, self.moved(position, self.anchor))
        columns = len(self.anchor)
        return gradient[:columns] - gradient[columns:] @ self.shear + self.precision @ self.anchor


def _positive_definite(curvature: Floats, steps: Floats) -> tuple[Floats, Floats]:
    """Return a symmetric matrix with positive eigenvalues, and the conditional sd of each variable."""
    diagonal = np.abs(curvature.diagonal())
    sds = np.where(diagonal > 0, diagonal**-0.5, 2 * steps)
    units = np.outer(sds, sds)
    values, vectors = np.linalg.eigh(np.nan_to_num((curvature + curvature.T) / 2 * units, posinf=0, neginf=0))
    return (vectors * np.maximum(np.abs(values), 1e-9)) @ vectors.T / units, sds
