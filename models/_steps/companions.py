"""The variables that move with a block.

Holding them fixed would slow the chain wherever they are correlated with β, as an intercept is with the
coefficients of columns that are not centred.
"""

import contextlib
from collections.abc import Callable
from typing import Any

from monobayes.models._blocks import Block
from monobayes.models._points import Point

from .graphs import Dependence, Unserved, free_parents, value_name


def choose_companions(
    block: Block, start: Point, room: int, allows: Callable[[list[Any]], bool]
) -> list[Any]:
    """Return variables on the real line that share a term with β, or with one another, smallest first.

    They have at most `room` elements between them, and `allows` accepts the list at each addition.
    """
    model, chosen = block.model, list[Any]()
    sizes = {
        variable: start[value_name(model, variable)].size
        for variable in model.free_RVs
        if variable.dtype == "float64" and model.rvs_to_transforms[variable] is None
    }
    terms = Dependence(model, [block.beta]).terms()
    while True:
        inputs = [tensor for term in terms for tensor in term.owner.inputs]
        near = {*terms, *free_parents(model, inputs)}
        fitting = [variable for variable in sizes if variable in near and sizes[variable] <= room]
        if not fitting:
            return chosen
        variable = min(fitting, key=sizes.__getitem__)
        size = sizes.pop(variable)
        with contextlib.suppress(Unserved):  # another variable's bounds depend on it
            if allows([*chosen, variable]):
                terms = Dependence(model, [block.beta, *chosen, variable]).terms()
                chosen.append(variable)
                room -= size
