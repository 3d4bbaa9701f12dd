"""The limits in the solver's own form, compiled by cvxpy once and reused for every objective.

Compiling costs several times as much as solving, and a posterior asks for thousands of solves.
"""

import copy
import threading
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from .limits import Limits

# Weights converge more slowly than the objective, so the default 1e-8 leaves dust in unwanted assets.
_TIGHT = {"tol_gap_abs": 1e-12, "tol_gap_rel": 1e-12, "tol_feas": 1e-11}
_ALWAYS = {
    "reduced_tol_gap_abs": 1e-7,
    "reduced_tol_gap_rel": 1e-7,
    "reduced_tol_feas": 1e-7,
    "max_threads": 1,
}
_VERDICTS = "Solved", "PrimalInfeasible", "DualInfeasible"

_compiling = threading.Lock()  # cvxpy numbers its variables from an unguarded global counter


class Solution(NamedTuple):
    """Clarabel's status, the variables x, and Aᵀz for the dual variables z."""

    status: str
    x: np.ndarray
    shadow_prices: np.ndarray


@dataclass(frozen=True, eq=False)
class Cone:
    """The set of x with b − Ax in a cone. The weights come first in x, then cvxpy's own variables.

    The rows are equalities, then inequalities, then any curved cones, as `dims` counts them.
    """

    limits: Limits
    A: sparse.csc_array
    b: np.ndarray
    dims: Any
    solver: Any

    @classmethod
    def compile(cls, limits: Limits) -> "Cone":
        with _compiling:
            weights = cp.Variable(len(limits.lower))
            constraints = [constraint for rule in limits.rules(weights) for constraint in rule.constraints]
            # Costs of 1, 2, 3, ... reveal where cvxpy puts each weight among its variables.
            tagged = cp.Minimize(np.arange(1, weights.size + 1) @ weights)
            data, chain, _ = cp.Problem(tagged, constraints).get_problem_data(cp.CLARABEL)
        order = np.argsort(np.where(data["c"] > 0, data["c"], np.inf), kind="stable")
        return cls(limits, sparse.csc_array(data["A"])[:, order], data["b"], data["dims"], chain.solver)

    def with_floor(self, coefficients: np.ndarray, floor: float) -> "Cone":
        """Add coefficients·x ≥ floor, over the leading variables."""
        row = np.zeros((1, self.A.shape[1]))
        row[0, : len(coefficients)] = -coefficients
        at = self.dims.zero
        A = sparse.vstack([self.A[:at], sparse.csc_array(row), self.A[at:]], format="csc")
        return replace(self, A=A, b=np.insert(self.b, at, -floor), dims=self._dims(added=1))

    def rescalable(self) -> "Cone":
        """The set of (κx, κ) for κ ≥ 0, which turns a ratio into a quadratic (Charnes and Cooper)."""
        A = sparse.hstack([self.A, sparse.csc_array(-self.b[:, None])], format="csc")
        only_kappa = np.append(np.zeros(self.A.shape[1]), 1.0)
        return replace(self, A=A, b=np.zeros_like(self.b)).with_floor(only_kappa, 0.0)

    def solve(self, held: np.ndarray, quadratic: np.ndarray, linear: np.ndarray) -> Solution:
        """Minimise ½wᵀPw + qᵀw over the weights at the positions `held`, with the others at zero."""
        columns = np.concatenate([held, np.arange(len(self.limits.lower), self.A.shape[1])])
        A = self.A[:, columns]

        # Inequalities on the assets left out now say only that 0 ≤ b.
        inequalities = slice(self.dims.zero, self.dims.zero + self.dims.nonneg)
        kept = np.ones(len(self.b), dtype=bool)
        kept[inequalities] = self.b[inequalities] < 0
        kept[A.indices] = True

        P = sparse.csc_array(np.triu(quadratic))
        P.resize(len(columns), len(columns))
        data = {
            "P": P,
            "c": np.concatenate([linear, np.zeros(len(columns) - len(held))]),
            "A": A[kept],
            "b": self.b[kept],
            "dims": self._dims(added=-int((~kept).sum())),
        }
        for options in _TIGHT, {}:  # a curved cone may stall short of the tight tolerances
            result = self.solver.solve_via_data(
                data, warm_start=False, verbose=False, solver_opts=options | _ALWAYS
            )
            if (status := str(result.status).removeprefix("Almost")) in _VERDICTS:
                break
        x, duals = np.zeros(self.A.shape[1]), np.zeros(len(self.b))
        x[columns], duals[kept] = result.x, result.z
        return Solution(status, x, self.A.T @ duals)

    def _dims(self, added: int) -> Any:
        dims = copy.copy(self.dims)
        dims.nonneg += added
        return dims
