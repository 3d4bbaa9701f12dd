"""Sweeps of a regression whose prior is outside the kernels' family.

The kernels draw the model, σ² and the coefficients given τ. The prior's own variables are then drawn from
their PyMC density, once with β held and once with z held.
"""

import numpy as np
import pymc as pm
from pymc.logprob.abstract import MeasurableOp
from pytensor.graph import ancestors

from monobayes._core.exceptions import InputError, listing

from ._blocks import REGRESSION_NAMES, checked_variances
from ._kernels import chain
from ._kernels.layout import Bools, Floats, Regression, Trace, Work
from ._kernels.sweep import ALL_PARTS
from ._points import Point, Variables
from ._priors import Prior
from ._steps.graphs import Density, PointFunction
from ._steps.scale_sampler import ScaleSampler

_UPDATES_A_DRAW, _WARM_UP, _MOST_UPDATES = 2, 30, 1000


class DeclaredPrior:
    """The prior alone, as a compiled model. One thread at a time may use it."""

    def __init__(self, prior: Prior, dims: str, labels: np.ndarray) -> None:
        with pm.Model(coords={dims: labels}, model=None) as self.model:
            tau = checked_variances(prior, dims, REGRESSION_NAMES) ** 0.5
        model, name = self.model, type(prior).__name__
        graph = ancestors([tau, *model.basic_RVs, *model.potentials])
        random = [tensor for tensor in graph if tensor.owner and isinstance(tensor.owner.op, MeasurableOp)]
        if foreign := [tensor.name for tensor in random if tensor.name and tensor not in model.basic_RVs]:
            raise InputError(f"{name}.variances uses {listing(foreign)}, which it does not declare.")
        self.start = model.initial_point(random_seed=0)
        terms = model.basic_RVs + model.potentials
        self.sampler = ScaleSampler(model, model.free_RVs, terms, tau, self.start, len(labels))
        if not all(np.isfinite(values).all() for values in self.sampler.evaluate(self.start)):
            raise InputError(
                f"{name}.variances must return finite variances that are not negative, and its variables "
                "must have a finite density at their initial values."
            )

    def sweep(self, reg: Regression, work: Work, row: Trace, point: Point, rng: np.random.Generator) -> Point:
        """Advance a trace of one row, and the prior's point. The row and `reg` get log_local = log τ²."""
        candidates, sampler = slice(reg.spec["forced"], reg.spec["target"]), self.sampler
        scale = reg.scale.copy()
        scale[candidates] *= sampler.evaluate(point)[0]
        row.scalars["log_global"], row.log_local[:] = 0.0, 0.0
        chain.run(reg._replace(scale=scale), work, row, 0, 1, ALL_PARTS, rng)

        members, beta, rows = row.included[0, candidates], row.beta[0, candidates], reg.spec["rows"]
        with np.errstate(all="ignore"):  # a proposal may overflow, and is then rejected
            point, z = sampler.given_beta(point, row.z[0, candidates], members, rng)
            unit = np.sqrt(reg.now["sigma2"]) if reg.spec["conjugate"] else reg.spec["candidate_unit"]
            beta_per_tau = unit * reg.scale[candidates] * z * members
            design = reg.series[candidates, :rows][members]
            precision = reg.spec["power"] * reg.precision[:rows] / reg.now["sigma2"]

            def log_likelihood(tau: Floats) -> float:
                residual = reg.residual[:rows] - (beta_per_tau * tau - beta)[members] @ design
                return -(precision @ residual**2) / 2

            point = sampler.given_z(point, log_likelihood, rng)
            tau = sampler.evaluate(point)[0]
            row.z[0, candidates], row.beta[0, candidates] = z, beta_per_tau * tau
            row.log_local[0, candidates] = 2 * np.log(tau)
        chain.run(reg, work, row, 0, 0, 0, rng)  # no sweep: it only loads the row
        return point

    def follow(
        self, tau_z: Floats, included: Bools, rng: np.random.Generator
    ) -> tuple[list[list[Point]], Floats]:
        """Return points and log τ² to go with given draws (chain, draw, column) of τ·z.

        One chain of the prior's variables follows the draws, so it is only near their law given each one.
        """
        points: list[list[Point]] = [[] for _ in tau_z]
        point, log_tau2 = self.start, np.zeros(tau_z.shape)
        with np.errstate(all="ignore"):
            for place in np.ndindex(tau_z.shape[:2]):
                for done in range(1, _MOST_UPDATES):
                    point = self.sampler.given_tau_z(point, tau_z[place], included[place], rng)
                    # A coefficient is zero exactly where its τ is.
                    agrees = (self.sampler.evaluate(point)[0] == 0) == (tau_z[place] == 0)
                    is_possible = agrees[included[place]].all()
                    if is_possible and done >= (_UPDATES_A_DRAW if place[1] else _WARM_UP):
                        break
                points[place[0]].append(point)
                log_tau2[place] = 2 * np.log(self.sampler.evaluate(point)[0])
        return points, log_tau2

    def variables(self, points: list[list[Point]]) -> Variables:
        """Return the dimensions and the values of all that the prior declares, at each chain's points."""
        model = self.model
        declared = model.free_RVs + model.deterministics
        evaluate = PointFunction(model, Density(model).values(declared))
        draws = [[[np.array(value) for value in evaluate(point)] for point in own] for own in points]
        variables = {}
        for place, variable in enumerate(declared):
            given = model.named_vars_to_dims.get(variable.name) or [None] * variable.ndim
            dims = [dim or f"{variable.name}_dim_{axis}" for axis, dim in enumerate(given)]
            values = np.array([[draw[place] for draw in own] for own in draws])
            variables[variable.name] = ("chain", "draw", *dims), values
        return variables
