"""Solving any program with Clarabel, cvxpy's own solver, for only the variables that have to move.

Most weights of an optimum sit on a bound, and a solve costs the cube of its size. So solve for a few
variables, let in those whose reduced cost says that they would help, and repeat. It ends when the
optimality conditions of the whole program hold, so the answer is the whole program's.

It stands in for cvxpy because it is over three times as fast on the weight draws under a custom constraint
in `benchmarks/optimizers.py`, where `pivoting` plays no part.
"""

from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from .program import Program

BATCH = 32
PRICE_TOLERANCE = 1e-9
VERDICTS = "Solved", "PrimalInfeasible", "DualInfeasible"

# Weights converge more slowly than the objective, so the default 1e-8 leaves dust in unwanted assets.
TIGHT = {"tol_gap_abs": 1e-12, "tol_gap_rel": 1e-12, "tol_feas": 1e-11}
ALWAYS = {
    "reduced_tol_gap_abs": 1e-7,
    "reduced_tol_gap_rel": 1e-7,
    "reduced_tol_feas": 1e-7,
    "max_threads": 1,
    "verbose": False,
}


class Infeasible(Exception):
    """No weights meet the constraints."""


class Unbounded(Exception):
    """The objective improves without end."""


class Stalled(RuntimeError):
    """The solver stopped without an answer."""


def solve_in_parts(program: Program, start: np.ndarray | None) -> np.ndarray:
    """Return the optimal weights, beginning with the variables that are free at `start`."""
    x, working = program.variables(program.base if start is None else start)
    gradient = program.gradient(x)
    gains = program.gains(x, gradient - np.median(gradient)) if x.size else x
    working[np.argsort(-gains, kind="stable")[:BATCH]] = True
    while True:
        status, solution, prices = _solve_part(program, x, np.flatnonzero(working))
        if status == "DualInfeasible":
            raise Unbounded
        if status == "Solved":
            gains = program.gains(x, program.gradient(solution) + prices)
        elif status == "PrimalInfeasible":
            # The prices prove it, unless a variable left out has one that breaks the proof.
            gains = program.gains(x, prices / (np.abs(prices).max(initial=0.0) or 1.0))
        elif not working.all():
            working[:] = True
            continue
        else:
            raise Stalled(f"Clarabel stopped with {status}. The limits may leave almost no room.")

        helpful = np.flatnonzero(~working & (gains > PRICE_TOLERANCE))
        if helpful.size == 0:
            if status == "Solved":
                return program.weights(solution)
            raise Infeasible
        best_first = helpful[np.argsort(-gains[helpful], kind="stable")]
        working[best_first[: max(BATCH, np.count_nonzero(working))]] = True


def _solve_part(program: Program, x: np.ndarray, chosen: np.ndarray) -> tuple[str, np.ndarray, np.ndarray]:
    """Solve for the chosen x with the rest fixed. Return the status, all x, and their shadow prices."""
    x = x.copy()
    x[chosen] = 0.0
    equalities_first = np.argsort(~program.equal, kind="stable")
    rows = program.rows[equalities_first]
    room = program.ceilings[equalities_first] - rows @ x
    bounds = np.concatenate([program.upper[chosen], -program.lower[chosen]])
    finite, identity = np.isfinite(bounds), np.eye(len(chosen))
    matrix = sparse.csc_array(np.vstack([rows[:, chosen], np.vstack([identity, -identity])[finite]]))
    offset = np.concatenate([room, bounds[finite]])
    own, equalities = len(offset), np.count_nonzero(program.equal)
    cones = [clarabel.ZeroConeT(equalities), clarabel.NonnegativeConeT(own - equalities)]
    if (custom := program.custom) is not None:
        theirs = [custom.on_weights[:, program.asset[chosen]], custom.on_helpers]
        matrix = sparse.block_array([[matrix, None], theirs], format="csc")
        offset = np.concatenate([offset, custom.offset - custom.on_weights @ program.weights(x)])
        cones += custom.cones

    size = matrix.shape[1]
    hessian = sparse.csc_array(np.triu(program.hessian(chosen)))
    hessian.resize(size, size)
    linear = np.append(program.gradient(x)[chosen], np.zeros(size - len(chosen)))
    status, result = _clarabel(hessian, linear, matrix, offset, cones)
    x[chosen], duals = result.x[: len(chosen)], np.array(result.z)
    prices = duals[: len(rows)] @ rows
    if custom is not None:
        prices += (duals[own:] @ custom.on_weights)[program.asset]
    return status, x, prices


def _clarabel(*problem: Any) -> tuple[str, Any]:
    for options in TIGHT, {}:  # a curved cone may stall short of the tight tolerances
        settings = clarabel.DefaultSettings()
        for name, value in (options | ALWAYS).items():
            setattr(settings, name, value)
        result = clarabel.DefaultSolver(*problem, settings).solve()
        if (status := str(result.status).removeprefix("Almost")) in VERDICTS:
            break
    return status, result
