"""Translating between a PyMC point and a row of the kernels' trace."""

import math

import numpy as np

from ._kernels.layout import Regression, Trace, new_trace
from ._priors import Scales
from ._problem import Problem

Point = dict[str, np.ndarray]
Variables = dict[str, tuple[tuple[str, ...], np.ndarray]]  # the dimensions and the draws of each
_LOG = "_log__"  # PyMC holds each positive variable as its log, under this suffix


def write_point(point: Point, problem: Problem, trace: Trace) -> None:
    """Put a point in the trace's only row."""
    spec, now = problem.reg.spec, trace.scalars[0]
    forced = spec["forced"]
    logs = {name.removesuffix(_LOG): value for name, value in point.items() if name.endswith(_LOG)}
    now["sigma2"] = sigma2 = math.exp(logs["noise"])
    if spec["learn_nu"]:
        now["nu"] = spec["nu_min"] + math.exp(logs[_nu_name(problem)])
    else:
        now["nu"] = problem.reg.now["nu"]
    trace.included[0] = True
    sd = problem.reg.forced_sd[:forced]
    trace.z[0, 0], trace.z[0, 1:forced] = point["level"], point.get("slope", 0.0)
    trace.z[0, :forced] /= math.sqrt(sigma2) * np.where(np.isinf(sd), 1.0, sd)
    if "z" in point:
        now["log_global"], now["gamma"], trace.log_local[0, forced:] = problem.prior._from_logs(logs)
        trace.z[0, forced:] = point["z"]
    if problem.indicators in point:
        trace.included[0, forced:] = point[problem.indicators]
        if (size := point[problem.indicators].sum()) > (largest := spec["slots"] - forced):
            raise ValueError(f"The point includes {size} columns, but a model holds at most {largest}.")


def read_point(problem: Problem, trace: Trace) -> Point:
    """Return the free variables in the trace's only row."""
    values, logs = free_variables(problem, trace)
    values |= {name + _LOG: value for name, value in logs.items()}
    return {name: np.array(value[0]) for name, value in values.items()}


def free_variables(problem: Problem, trace: Trace) -> tuple[Point, Point]:
    """Return the draws of the PyMC model's free variables: the others, and the logs of the positive ones."""
    spec, scalars = problem.reg.spec, trace.scalars
    forced = spec["forced"]
    values, logs = {"level": trace.beta[..., 0]}, {"noise": np.log(scalars["sigma2"])}
    if spec["learn_nu"]:
        logs[_nu_name(problem)] = np.log(np.maximum(scalars["nu"] - spec["nu_min"], 1e-300))
    if forced > 1:
        values["slope"] = trace.beta[..., 1:forced]
    if spec["target"] > forced:
        values["z"] = trace.z[..., forced:]
        scales = Scales(scalars["log_global"], scalars["gamma"], trace.log_local[..., forced:])
        logs |= problem.prior._to_logs(scales)
    if problem.size_prior:
        values[problem.indicators] = trace.included[..., forced:].astype(np.int64)
    return values, logs


def labelled_free_variables(problem: Problem, trace: Trace) -> Variables:
    """Name and label a trace (chain, draw) as `pm.sample` would."""
    values, logs = free_variables(problem, trace)
    variables = {}
    for name, draws in ({name: np.exp(log) for name, log in logs.items()} | values).items():
        dims = "chain", "draw", problem.forced_dim if name == "slope" else problem.candidate_dim
        variables[name] = dims[: draws.ndim], np.ascontiguousarray(draws)
    return variables


def current_row(reg: Regression) -> Trace:
    """Return the regression's own state as a trace of one row, with zeros for the excluded columns."""
    trace, slots = new_trace(1, reg.spec["target"]), slice(reg.now["size"])
    trace.scalars[0] = reg.now
    for kept, own in (trace.log_local, reg.log_local), (trace.z, reg.z), (trace.beta, reg.beta):
        kept[0, reg.occupant[slots]] = own[slots]
    trace.included[0, reg.occupant[slots]] = True
    return trace


def current_point(problem: Problem) -> Point:
    """Return the free variables in the regression's own state. The steps ignore those of excluded columns."""
    return read_point(problem, current_row(problem.reg))


def _nu_name(problem: Problem) -> str:
    return "nu_excess" if problem.reg.spec["nu_min"] else "nu"
