"""What all of the steps share."""

from typing import Any

import numpy as np
import pymc as pm
from pymc.step_methods.compound import BlockedStep
from pymc.util import get_random_generator

from monobayes._core.exceptions import InputError, listing
from monobayes.models._kernels.layout import GLOBAL_MOVES, JUMP_MOVES, Ints
from monobayes.models._points import Point

Statistics = dict[str, Any]
_DTYPES = {"model_size": np.int64, "jump_acceptance": np.float64, "scale_acceptance": np.float64}


class Step(BlockedStep):
    """A step that may also move variables that it does not claim, as when it integrates them out.

    It refuses to run if its model has gained a term, which it would ignore.
    """

    def __new__(cls, *_: Any, **__: Any) -> Any:
        return object.__new__(cls)  # PyMC's would look for a current model, and split the variables

    def __getnewargs_ex__(self) -> Any:
        return (), {}

    def __init__(self, model: pm.Model, claimed: list[Any], statistics: list[str]) -> None:
        self.model, self.claimed = model, [model.rvs_to_values[variable] for variable in claimed]
        self.rng = get_random_generator(None)
        self.stats_dtypes = [{name: _DTYPES[name] for name in statistics}]
        self.stats_dtypes_shapes = {name: (_DTYPES[name], []) for name in statistics}
        self._terms = {term.name for term in model.basic_RVs + model.potentials}

    @property
    def vars(self) -> list[Any]:  # type: ignore[override]
        """`pm.sample` reads this first, so a model changed since is refused before any worker starts."""
        self.refuse_changes()
        return self.claimed

    def step(self, point: Point) -> tuple[Point, list[Statistics]]:
        self.refuse_changes()
        with np.errstate(all="ignore"):  # a proposal may overflow, and is then rejected
            moved, statistics = self.move(point)
        return moved, [{name: statistics[name] for name in self.stats_dtypes_shapes}]

    def move(self, point: Point) -> tuple[Point, Statistics]:
        raise NotImplementedError

    def refuse_changes(self) -> None:
        terms = self.model.basic_RVs + self.model.potentials
        if added := [term.name for term in terms if term.name not in self._terms]:
            raise InputError(f"The model has gained {listing(added)} since. Call gibbs_steps again.")


def acceptance_rates(moves: Ints) -> Statistics:
    """Read the kernels' counts, and reset them. A global scale with no proposal had only Gibbs draws."""
    (jumps, accepted_jumps), (rescales, accepted_rescales) = moves[[JUMP_MOVES, GLOBAL_MOVES]].tolist()
    moves[:] = 0
    return {
        "jump_acceptance": accepted_jumps / max(jumps, 1),
        "scale_acceptance": accepted_rescales / rescales if rescales else 1.0,
    }
