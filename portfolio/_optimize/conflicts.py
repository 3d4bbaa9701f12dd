"""Saying which limits contradict each other, once the solver has found that some do."""

import math

import cvxpy as cp

from .limits import Limits, Rule


def explain_conflict(limits: Limits) -> str:
    """Name a smallest set of limits that cannot hold together, and what one of them could reach."""
    bounds, *conflict = limits.rules(cp.Variable(len(limits.lower)))
    for rule in list(conflict):
        others = [other for other in conflict if other is not rule]
        if _optimum(cp.Minimize(0), [bounds, *others]) > 0:
            conflict = others
    if not conflict:
        return "No weights within min_weight and max_weight sum to 1."

    culprit = next((rule for rule in reversed(conflict) if rule.quantity is not None), conflict[-1])
    rest = [bounds, *(rule for rule in conflict if rule is not culprit)]
    names = " and ".join(rule.name for rule in rest)
    message = f"No portfolio meets {culprit.name} together with {names}."
    if culprit.quantity is None:
        return message
    least = _optimum(cp.Minimize(culprit.quantity), rest)
    most = _optimum(cp.Maximize(culprit.quantity), rest) if culprit.quantity.is_concave() else math.inf
    return f"{message} {culprit.reach.format(least=least, most=most)}"


def _optimum(objective: cp.Minimize | cp.Maximize, rules: list[Rule]) -> float:
    """Solve under some of the rules. An infeasible minimum is +inf."""
    problem = cp.Problem(objective, [constraint for rule in rules for constraint in rule.constraints])
    return round(float(problem.solve(solver=cp.CLARABEL)), 7) + 0.0  # adding zero turns -0 into 0
