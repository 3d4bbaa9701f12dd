"""The normal and Student-t terms of a model, as the rows of a weighted linear regression.

A term's residual is its value less its location. If every term that involves a block has a residual that is
affine in β, the block's conditional is that of a linear regression. Other variables in which those residuals
are affine, such as intercepts, can join the regression: their own priors become further rows.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.continuous import FlatRV
from pytensor.tensor.random.basic import NormalRV, StudentTRV

from monobayes.models._blocks import Block
from monobayes.models._distributions import ImproperNormalRV
from monobayes.models._kernels.layout import Floats
from monobayes.models._points import Point

from .companions import choose_companions
from .graphs import NONLINEAR, Density, Dependence, PointFunction, free_parents, value_name

# The sweep's cost grows with the cube of this number of coefficients.
_MOST_COMPANIONS = 150
# A step so long that the offset is lost in rounding, which makes a difference of two residuals exact.
_FAR = 2.0**100


def is_linear(model: pm.Model, sources: list[Any]) -> bool:
    """Say whether each term that involves the sources is normal or Student-t, with an affine residual."""
    dependence = Dependence(model, sources)
    for term in dependence.terms():
        parameters = None if term in model.potentials else _parameters(term)
        if parameters is None:
            return False
        location, *others = parameters
        size = term.owner.op.size_param(term.owner)
        if dependence.degree(location) == NONLINEAR or any(map(dependence.degree, [size, *others])):
            return False
    return True


def companions(block: Block, start: Point) -> list[Any]:
    """Return the variables that can join the block's regression."""
    own = set(free_parents(block.model, [block.beta]))

    def allows(variables: list[Any]) -> bool:
        return own.isdisjoint(variables) and is_linear(block.model, [block.beta, *variables])

    return choose_companions(block, start, _MOST_COMPANIONS, allows)


def are_complete(block: Block, companions: list[Any]) -> bool:
    """Say whether the terms' locations involve no variable but the block's and its companions.

    If they do, such as the sd of non-centred intercepts, NUTS should move it together with the companions.
    """
    model = block.model
    others = Dependence(model, set(model.free_RVs) - set(companions), held=[block.beta])
    terms = Dependence(model, [block.beta, *companions]).terms()
    return not any(others.degree(_location(term)) for term in terms)


def _parameters(variable: Any) -> tuple[Any, Any, Any] | None:
    """Return the location, the precision and the degrees of freedom, or None for any other law."""
    op, infinity = variable.owner.op, pt.constant(np.inf)
    if type(op) is NormalRV:
        location, sigma = op.dist_params(variable.owner)
        return location, pt.cast(sigma, "float64") ** -2, infinity
    if type(op) is StudentTRV:
        nu, location, sigma = op.dist_params(variable.owner)
        return location, pt.cast(sigma, "float64") ** -2, nu
    if type(op) is ImproperNormalRV:
        location, precision = op.dist_params(variable.owner)
        return location, precision, infinity
    if type(op) is FlatRV:
        return pt.constant(0.0), pt.constant(0.0), infinity
    return None


def _location(variable: Any) -> Any:
    return _parameters(variable)[0]  # type: ignore[index]


class LinearTerms:
    """Reads the regression at a point. Its coefficients are the changes to the companions, and then β."""

    def __init__(self, block: Block, companions: list[Any]) -> None:
        model, self.columns = block.model, block.columns
        self.companions = [value_name(model, variable) for variable in companions]
        density, outputs = Density(model, [block.beta]), []
        for term in Dependence(model, [block.beta, *companions]).terms():
            value, location, precision, nu = density.values([term, *_parameters(term)])  # type: ignore[misc]
            parts = pt.broadcast_arrays(value - location, precision, nu)
            outputs.append(pt.stack([part.astype("float64").ravel() for part in parts]))
        self._evaluate = PointFunction(model, outputs, density.inputs)
        self.forget()

    def forget(self) -> None:
        self._shapes: list[Any] = []
        self._terms: list[Term] = []

    def read(self, point: Point, beta: Floats, rng: np.random.Generator) -> list["Term"]:
        """Bring each term up to date. Student-t rows get new latent precisions, given the current β."""
        origin = self._evaluate(point, np.zeros(self.columns))
        sizes = [*(point[name].size for name in self.companions), self.columns]
        if (shapes := [sizes, *(values.shape for values in origin)]) != self._shapes:
            self._shapes, self._terms = shapes, [Term(sizes, values.shape[1]) for values in origin]
            self._probes = [np.random.default_rng(0).uniform(1, 2, size) for size in sizes]
        for term, (response, precision, _) in zip(self._terms, origin, strict=True):
            term.response, term.precision = response.copy(), precision.copy()
        has_tails = any(np.isfinite(nu).any() for _, _, nu in origin)

        for place, probe in enumerate(self._probes):
            self._update_design(point, place, probe)
        if has_tails:
            for term, (residual, precision, nu) in zip(self._terms, self._evaluate(point, beta), strict=True):
                rows = np.isfinite(nu)
                rate = (nu + precision * residual**2)[rows] / 2
                term.precision[rows] *= rng.standard_gamma((nu[rows] + 1) / 2) / rate
        return self._terms

    def _update_design(self, point: Point, place: int, probe: Floats) -> None:
        """Read a variable's columns again, unless one random combination shows that they only scaled.

        The design may depend on anything, such as the sd of non-centred intercepts, or `pymc.set_data`.
        """
        images = self._images(point, place, probe)
        multiples = [
            _ratio(image, term.images[place]) for term, image in zip(self._terms, images, strict=True)
        ]
        if None in multiples:
            multiples = [1.0] * len(images)
            for term, image in zip(self._terms, images, strict=True):
                term.images[place], term.gram = image, None
            for column in range(len(probe)):
                direction = np.eye(1, len(probe), column)[0]
                for term, image in zip(self._terms, self._images(point, place, direction), strict=True):
                    term.design[term.places[place]][column] = image
        for term, multiple in zip(self._terms, multiples, strict=True):
            term.multiples[term.places[place]] = multiple

    def _images(self, point: Point, place: int, direction: Floats) -> list[Floats]:
        """Return the design times a direction in one variable, for each term."""
        if place == len(self.companions):
            far = self._evaluate(point, _FAR * direction)
        else:
            name = self.companions[place]
            moved = np.asarray(point[name] + _FAR * direction.reshape(point[name].shape))
            far = self._evaluate(point | {name: moved}, np.zeros(self.columns))
        return [(term.response - values[0]) / _FAR for term, values in zip(self._terms, far, strict=True)]


class Term:
    """One term's rows. The design is `multiples` times the stored one, which has a series in each row."""

    response: Floats
    precision: Floats

    def __init__(self, sizes: list[int], rows: int) -> None:
        ends = np.cumsum(sizes)
        self.places = [slice(end - size, end) for end, size in zip(ends, sizes, strict=True)]
        self.design, self.multiples = np.zeros((ends[-1], rows)), np.ones(ends[-1])
        self.images = [np.full(rows, np.nan) for _ in sizes]
        self.gram: Floats | None = None
        self._gram_precision = np.full(rows, np.nan)

    def add_cross_products(self, total: Floats) -> None:
        """Add the weighted cross-products of the design and the response to an upper triangle."""
        ratio = None if self.gram is None else _ratio(self.precision, self._gram_precision)
        if self.gram is None or ratio is None:
            nonzero = np.flatnonzero(self.design.any(axis=1))  # a prior's rows involve few of the series
            self._used = slice(nonzero[0], nonzero[-1] + 1) if len(nonzero) else slice(0)
            whitened = self.design[self._used] * np.sqrt(self.precision)
            self.gram, self._gram_precision, ratio = whitened @ whitened.T, self.precision, 1.0
        used, weighted = self._used, self.precision * self.response
        multiples = self.multiples[used]
        total[used, used] += self.gram * np.outer(ratio * multiples, multiples)
        total[used, -1] += multiples * (self.design[used] @ weighted)
        total[-1, -1] += self.response @ weighted


def _ratio(new: Floats, old: Floats) -> float | None:
    """Return c if new = c · old up to rounding, and otherwise None."""
    squares = old @ old
    ratio = float(new @ old / squares) if squares else 1.0
    error = new - ratio * old
    return ratio if error @ error <= 1e-26 * (new @ new) else None
