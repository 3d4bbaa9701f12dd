"""The caller's own cvxpy constraints, checked and then compiled by cvxpy once for all solves."""

import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.reductions.solvers.conic_solvers.clarabel_conif import dims_to_solver_cones
from scipy import sparse

from monobayes._core.exceptions import InputError

USAGE = "constraints must be a function from the weights to cvxpy constraints, like lambda w: [w[0] <= w[1]]"

Power = type(cp.square(0.0))  # its name differs between versions of cvxpy

_compiling = threading.Lock()  # cvxpy numbers its variables from an unguarded global counter


@dataclass(frozen=True, eq=False)
class CustomConstraints:
    """The weights w for which offset − on_weights·w − on_helpers·v lies in `cones` for some v."""

    on_weights: sparse.csc_array
    on_helpers: sparse.csc_array
    offset: np.ndarray
    dims: Any

    @property
    def cones(self) -> list[Any]:
        return dims_to_solver_cones(self.dims)


def compile_constraints(build: Callable[..., Any], assets: int) -> CustomConstraints | None:
    """Call the caller's function on a variable for the weights. None means that it asks for nothing."""
    if not callable(build):
        raise InputError(f"{USAGE}.")
    with _compiling:
        weights = cp.Variable(assets, name="weights")
        built = build(weights)
        constraints = [
            _rescaled(_checked(one)) for one in (built if isinstance(built, Iterable) else [built])
        ]
        if not constraints:
            return None
        # Costs of 1, 2, 3, ... reveal where cvxpy puts each weight among its variables.
        tagged = cp.Minimize(np.arange(1, assets + 1) @ weights)
        data, _, _ = cp.Problem(tagged, constraints).get_problem_data(cp.CLARABEL)
    order = np.argsort(np.where(data["c"] > 0, data["c"], np.inf), kind="stable")
    matrix = sparse.csc_array(data["A"])
    return CustomConstraints(matrix[:, order[:assets]], matrix[:, order[assets:]], data["b"], data["dims"])


def _checked(constraint: Any) -> cp.Constraint:
    if not isinstance(constraint, cp.Constraint):
        raise InputError(f"{USAGE}. It returned {type(constraint).__name__}.")
    for leaf in [*constraint.parameters(), *constraint.constants()]:
        label = f"The parameter {leaf.name()}" if isinstance(leaf, cp.Parameter) else "A constant"
        if leaf.value is None:
            raise InputError(f"{label} in constraints has no value. Set its .value first.")
        if np.isnan(leaf.value.data if sparse.issparse(leaf.value) else leaf.value).any():
            raise InputError(f"{label} in constraints holds NaN.")
    if not constraint.is_dcp() or cp.Problem(cp.Minimize(0), [constraint]).is_mixed_integer():
        raise InputError(
            f"constraints must be convex by cvxpy's rules, without integers: {constraint} is not."
        )
    return constraint


def _rescaled(constraint: cp.Constraint) -> cp.Constraint:
    """State a small limit relative to its own size: a daily variance can be below the solver's tolerance."""
    if isinstance(constraint, cp.constraints.Inequality):
        sizes = [np.abs(side.value).max() for side in constraint.args if side.is_constant()]
        if sizes and 0 < sizes[0] < 1 and not constraint.expr.is_affine():
            return _with_squares_in_units(constraint.expr, sizes[0]) / sizes[0] <= 0
    return constraint


def _with_squares_in_units(expression: Any, unit: float) -> cp.Expression:
    """Write each x² as unit · (x / √unit)². cvxpy's cone adds one to a square, which drowns a tiny one."""
    parts = [_with_squares_in_units(part, unit) for part in expression.args]
    is_square = isinstance(expression, Power) and expression.p.value == 2
    if is_square or isinstance(expression, cp.quad_over_lin):
        return unit * expression.copy([parts[0] / np.sqrt(unit), *parts[1:]])
    return expression.copy(parts) if parts else expression
