"""Drawing the variables of any prior from their PyMC density."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.transforms import IntervalTransform, LogOddsTransform, LogTransform
from pytensor.compile import ViewOp
from pytensor.graph import ancestors

from monobayes.models._kernels.layout import Bools, Floats
from monobayes.models._points import Point

from .graphs import Density, Dependence, PointFunction, value_name
from .slices import WIDTH, draw_elementwise

_MOST_ELEMENTS = 20  # of a vector whose elements must move one at a time, in one update
_IMPOSSIBLE = 1e9  # a finite penalty, so that the columns can leave an impossible point one by one


class ScaleSampler:
    """Moves the `variables` behind τ. The `terms` are those of the density that involve them, β apart.

    Each element of a local variable affects one column alone, so all of them can move at once.
    """

    def __init__(
        self, model: pm.Model, variables: list[Any], terms: list[Any], tau: Any, start: Point, columns: int
    ) -> None:
        vectors = [
            variable for variable in variables if start[value_name(model, variable)].shape == (columns,)
        ]
        self.local_variables = vectors if _are_local(model, vectors, terms, tau) else []
        self.locals = [value_name(model, variable) for variable in self.local_variables]
        self.names = [value_name(model, variable) for variable in variables]
        density = Density(model)
        by_column = sum(density.log_densities(self.local_variables), pt.zeros(columns))
        shared = density.log_density([term for term in terms if term not in self.local_variables])
        self.evaluate = PointFunction(model, [density.values([tau])[0] * pt.ones(columns), by_column, shared])

    def given_beta(
        self, point: Point, z: Floats, members: Bools, rng: np.random.Generator
    ) -> tuple[Point, Floats]:
        """Move each variable with β held. Return the point, and the z that keeps β as it was."""
        start = self.evaluate(point)[0].copy()

        point = self._centred(point, lambda tau: held_log_density(z, z_multiple(start, tau, members)), rng)
        return point, z * z_multiple(start, self.evaluate(point)[0], members)

    def given_tau_z(self, point: Point, tau_z: Floats, members: Bools, rng: np.random.Generator) -> Point:
        """Move each variable given the products τ·z, from a point that may not allow them."""

        def log_densities(tau: Floats) -> Floats:
            spike = np.where((tau == 0) == (tau_z == 0), 0.0, -_IMPOSSIBLE)
            slab = -np.log(tau) - (tau_z / tau) ** 2 / 2
            return np.where(members, np.where((tau == 0) | (tau_z == 0), spike, slab), 0.0)

        return self._centred(point, log_densities, rng)

    def _centred(self, point: Point, of_beta: Callable[[Floats], Floats], rng: np.random.Generator) -> Point:
        """`of_beta` gives the log density of each coefficient as a function of τ."""

        def log_densities(point: Point) -> tuple[Floats, float]:
            tau, by_column, shared = self.evaluate(point)
            return by_column + of_beta(tau), shared

        def log_density(point: Point) -> float:
            by_column, shared = log_densities(point)
            return by_column.sum() + shared

        for name in self.names:
            if name in self.locals:
                point = _draw_local(lambda point: log_densities(point)[0], point, name, rng)
            else:
                point = draw_in_turn(log_density, point, name, rng)
        return point

    def given_z(
        self, point: Point, log_likelihood: Callable[[Floats], float], rng: np.random.Generator
    ) -> Point:
        """Move the variables that β would pin, with z held instead. `log_likelihood` is a function of τ."""

        def log_density(point: Point) -> float:
            tau, by_column, shared = self.evaluate(point)
            return by_column.sum() + shared + log_likelihood(tau)

        for name in self.names:
            if name not in self.locals or point[name].dtype.kind != "f":
                point = draw_in_turn(log_density, point, name, rng)
        return point


def z_multiple(old: Floats, new: Floats, members: Bools) -> Floats:
    """Return what z must be multiplied by, for β to stay as it is when its spread changes."""
    return np.where(members & (new != old), old / new, 1.0)


def held_log_density(z: Floats, multiple: Floats) -> Floats:
    """Return the log prior of each multiplied z, with the Jacobian."""
    return np.log(np.abs(multiple)) - (multiple * z) ** 2 / 2


def draw_in_turn(
    log_density: Callable[[Point], float],
    point: Point,
    name: str,
    rng: np.random.Generator,
    width: float = WIDTH,
) -> Point:
    """Move the elements of one variable one at a time, or a random few of them if there are many."""
    values = point[name].copy()
    point = point | {name: values}
    for place in rng.permutation(values.size)[:_MOST_ELEMENTS]:

        def along(value: Any, place: int = place) -> float:
            values.flat[place] = value
            try:
                return log_density(point)
            except IndexError:  # an integer that indexes a table has left its range
                return -np.inf

        values.flat[place] = draw_elementwise(along, values.flat[place], rng, width)
    return point


def _draw_local(
    log_densities: Callable[[Point], Floats], point: Point, name: str, rng: np.random.Generator
) -> Point:
    return point | {
        name: draw_elementwise(lambda values: log_densities(point | {name: values}), point[name], rng)
    }


def _are_local(model: pm.Model, vectors: list[Any], terms: list[Any], tau: Any) -> bool:
    """Say whether element j of these vectors reaches nothing but τⱼ and element j of one another."""
    elementwise_transforms = LogTransform | LogOddsTransform | IntervalTransform | None
    if any(
        getattr(vector.owner.op, "ndim_supp", None) != 0
        or any(getattr(vector.owner.op, "ndims_params", None) or [])
        or not isinstance(model.rvs_to_transforms[vector], elementwise_transforms)
        for vector in vectors
    ):
        return False
    dependence = Dependence(model, vectors, held=[tau])
    if any(term in terms and term not in vectors for term in dependence.terms()):
        return False
    dependence = Dependence(model, vectors)
    outputs = [tau, *(tensor for vector in vectors for tensor in vector.owner.inputs)]
    return all(
        tensor in vectors or isinstance(tensor.owner.op, pt.elemwise.Elemwise | ViewOp)
        for tensor in ancestors(outputs, blockers=model.basic_RVs)
        if dependence.degree(tensor)
    )
