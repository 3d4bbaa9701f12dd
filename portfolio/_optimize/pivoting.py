"""Solving a program exactly by guessing which bounds and rows hold, and correcting the guess.

This is block principal pivoting, or the primal-dual active-set method. Given a guess, the optimality
conditions are one linear system. Every bound and row that its solution contradicts then changes sides at
once. From the answer to a similar problem, such as another posterior draw, that takes a few steps.
It can also cycle, mostly when returns outweigh risk. It then gives up, and `working_set` takes over.

It stands in for cvxpy because it is over ten times as fast on the minimum-variance weight draws of
`benchmarks/optimizers.py`.
"""

import numpy as np
from scipy.linalg import lapack

from .program import ON_BOUND, Program

TOLERANCE = 1e-10
SINGULAR = 1e-10  # the share of an asset's variance that the other free assets may leave unexplained
RIDGE = 1e-11
FIRST_FREE = 250
PATIENCE = 4  # steps without fewer contradictions than before


def pivot(program: Program, start: np.ndarray | None) -> np.ndarray | None:
    """Return weights that meet the optimality conditions, or None if they were not found."""
    if program.custom is not None or program.curvature == 0:
        return None
    x, free = program.variables(program.base if start is None else start)
    binding = program.equal.copy()
    if start is None:
        free[_first_guess(program)] = True
    else:
        binding |= program.rows @ x > program.ceilings - ON_BOUND

    fewest, stalls = len(x) + len(binding) + 1, 0
    while stalls <= PATIENCE:
        if (prices := _solve_for_guess(program, x, free, binding)) is None:
            return None
        reduced_costs = program.gradient(x) + np.where(program.equal, prices, prices.clip(0)) @ program.rows
        excess = program.rows @ x - program.ceilings
        entering = ~free & (program.gains(x, reduced_costs) > TOLERANCE)
        leaving = (x < program.lower - TOLERANCE) | (x > program.upper + TOLERANCE)
        switching = ~program.equal & np.where(binding, prices < -TOLERANCE, excess > TOLERANCE)
        wrong = int(np.count_nonzero(entering | leaving) + np.count_nonzero(switching))
        if wrong == 0:
            return program.weights(x) if (np.abs(excess[binding]) < TOLERANCE).all() else None
        fewest, stalls = (wrong, 0) if wrong < fewest else (fewest, stalls + 1)
        entering &= np.bincount(program.asset, x)[program.asset] == x  # never buy and sell one asset at once
        x = x.clip(program.lower, program.upper)
        free ^= entering | leaving
        binding ^= switching
    return None


def _first_guess(program: Program) -> np.ndarray:
    """One variable for each of the assets that look best when held alone."""
    assets, variables = np.unique(program.asset, return_index=True)
    alone = program.curvature * program.covariance.variances[assets] / 2 + program.linear[variables]
    return variables[np.argsort(alone, kind="stable")[:FIRST_FREE]]


def _solve_for_guess(
    program: Program, x: np.ndarray, free: np.ndarray, binding: np.ndarray
) -> np.ndarray | None:
    """Set the free x to their optimum on the binding rows, and return the rows' Lagrange multipliers."""
    chosen = np.flatnonzero(free)
    x[chosen] = 0.0
    rows = program.rows[binding][:, chosen]
    solved = np.column_stack([-program.gradient(x)[chosen], rows.T])
    if chosen.size:
        hessian = program.hessian(chosen)
        factor, solved, failed = lapack.dposv(hessian.T, solved, lower=True)
        if failed or (factor.diagonal() ** 2 < SINGULAR * hessian.diagonal()).any():
            return None
    unconstrained, responses = solved[:, 0], solved[:, 1:]
    excess = rows @ unconstrained + (program.rows @ x - program.ceilings)[binding]

    # Rows that the free variables cannot meet get a huge price, which frees others in the next step.
    schur = rows @ responses
    inverse = np.linalg.inv(schur + np.diag(RIDGE * (schur.diagonal() + 0.01)))
    multipliers = inverse @ excess
    multipliers += inverse @ (excess - schur @ multipliers)  # takes out the ridge's bias
    x[chosen] = unconstrained - responses @ multipliers
    prices = np.zeros(len(binding))
    prices[binding] = multipliers
    return prices
