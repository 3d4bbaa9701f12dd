"""A panel keeps each regression's coefficients and global scales, but not its z or its local scales.

PyMC's tools need those too. So the local scales are drawn given what was kept, and z follows from them.
"""

from collections import defaultdict

import numpy as np
import xarray as xr

from monobayes.models._chains import declared_prior
from monobayes.models._kernels.layout import SCALARS, Floats, Trace
from monobayes.models._points import Variables, labelled_free_variables
from monobayes.models._problem import Problem

from .local_scales import draw_log_locals


def free_variables_behind(problem: Problem, posterior: xr.Dataset) -> Variables:
    """Return free variables at which the problem's model has the posterior's intercept, beta and sigma2."""
    spec, rng = problem.reg.spec, np.random.default_rng(0)
    trace, candidates = _kept(problem, posterior), slice(spec["forced"], None)
    own: Variables = {}
    if spec["target"] > spec["forced"]:
        included = trace.included[..., candidates]
        unit = np.sqrt(trace.scalars["sigma2"])[..., None] if spec["conjugate"] else spec["candidate_unit"]
        tau_z = trace.beta[..., candidates] / (unit * problem.reg.scale[spec["forced"] : spec["target"]])
        if declared := declared_prior(problem):
            points, log_tau2 = declared.follow(tau_z, included, rng)
            own, trace.log_local[..., candidates] = declared.variables(points), log_tau2
        else:
            logs = {
                name: np.log(draws.values) for name, draws in posterior.items() if _is_global_scale(draws)
            }
            trace.log_local[..., candidates] = _log_locals(problem, trace, logs, tau_z, rng)
        tau = np.exp((trace.scalars["log_global"][..., None] + trace.log_local[..., candidates]) / 2)
        trace.z[..., candidates] = rng.standard_normal(tau.shape)
        np.divide(tau_z, tau, out=trace.z[..., candidates], where=included & (tau_z != 0))
    return labelled_free_variables(problem, trace) | own


def _kept(problem: Problem, posterior: xr.Dataset) -> Trace:
    """Return the draws in the kernels' units, with zeros for all that was not kept."""
    units, beta = problem.units, posterior["beta"].values
    level = (posterior["intercept"].values + beta @ units.x_center - units.y_center) / units.y_unit
    coefficients = np.concatenate([level[..., None], beta * units.x_unit / units.y_unit], axis=-1)
    scalars, included = np.zeros(level.shape, SCALARS), np.ones(coefficients.shape, dtype=bool)
    scalars["sigma2"] = posterior["sigma2"].values / units.y_unit**2
    scalars["nu"] = posterior.get("nu", 0.0)
    included[..., 1:] = posterior.get("included", True)
    return Trace(scalars, included, np.zeros(included.shape), np.zeros(included.shape), coefficients)


def _is_global_scale(draws: xr.DataArray) -> bool:
    return draws.ndim == 2 and draws.name != "intercept"


def _log_locals(
    problem: Problem, trace: Trace, logs: dict, tau_z: Floats, rng: np.random.Generator
) -> Floats:
    """Set the trace's global scales from the logs of the prior's variables, and draw the local ones."""
    spec, scalars = problem.reg.spec, trace.scalars
    scalars["log_global"], scalars["gamma"], _ = problem.prior._from_logs(defaultdict(float, logs))
    table = -1, tau_z.shape[-1]
    squares = (tau_z**2 / np.exp(scalars["log_global"])[..., None]).reshape(table)
    log_locals = np.zeros(squares.shape)
    if spec["local_shape"]:
        included = np.ascontiguousarray(trace.included[..., spec["forced"] :]).reshape(table)
        draw_log_locals(spec, scalars["gamma"].flatten(), squares, included, log_locals, rng)
    return log_locals.reshape(tau_z.shape)
