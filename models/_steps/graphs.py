"""Reading a model's graph: what depends on what, and how, and compiling parts of its density."""

from collections.abc import Iterable, Sequence
from typing import Any

import pymc as pm
import pytensor.scalar as ps
import pytensor.tensor as pt
from pymc.logprob.basic import transformed_conditional_logp
from pymc.logprob.utils import replace_rvs_by_values
from pymc.pytensorf import compile as compile_graph
from pytensor.graph import ancestors, graph_replace

from monobayes.models._points import Point

CONSTANT, AFFINE, NONLINEAR = 0, 1, 2

# Operations by name, since the versions of PyTensor differ in which they have. One that is missing from
# these lists counts as nonlinear, which costs time and not exactness.
_SHAPES = {"Shape", "Shape_i"}
_PRODUCTS = {"Mul", "Dot", "Dot22", "BatchedDot", "StructuredDot"}
_LINEAR_IN = {  # the inputs in which the operation is linear, when the others are constant
    **dict.fromkeys(["Add", "Sub", "Neg", "Identity", "MakeVector", "Join", "ViewOp"], slice(None)),
    **dict.fromkeys(["TrueDiv", "DimShuffle", "Reshape", "SpecifyShape", "Alloc", "Sum"], slice(1)),
    **dict.fromkeys(["Subtensor", "AdvancedSubtensor", "AdvancedSubtensor1"], slice(1)),
    **dict.fromkeys(["IncSubtensor", "AdvancedIncSubtensor", "AdvancedIncSubtensor1"], slice(2)),
    "Switch": slice(1, None),
    "Second": slice(None),
}


class Unserved(Exception):
    """The steps cannot sample this part of a model. The message says why."""


class Dependence:
    """How tensors depend on some `sources`, while the other random variables and those `held` stay fixed."""

    def __init__(self, model: pm.Model, sources: Iterable[Any], held: Iterable[Any] = ()) -> None:
        self.model, self.sources = model, list(sources)
        self._degrees = dict.fromkeys([*model.basic_RVs, *held], CONSTANT)
        self._degrees |= dict.fromkeys(self.sources, AFFINE)

    def degree(self, tensor: Any) -> int:
        """Return CONSTANT, AFFINE or NONLINEAR."""
        if tensor not in self._degrees:
            self._degrees[tensor] = self._degree_of_node(tensor.owner) if tensor.owner else CONSTANT
        return self._degrees[tensor]

    def terms(self) -> list[Any]:
        """Return the terms of the model's density that change with the sources, their own included."""
        variables = []
        for variable in self.model.basic_RVs:
            has_moving_parameters = any(map(self.degree, variable.owner.inputs))
            if has_moving_parameters and self._moves_the_transform(variable):
                raise Unserved(f"the bounds of {variable.name} depend on them")
            if has_moving_parameters or variable in self.sources:
                variables.append(variable)
        return variables + [potential for potential in self.model.potentials if self.degree(potential)]

    def _moves_the_transform(self, variable: Any) -> bool:
        value, transform = self.model.rvs_to_values[variable], self.model.rvs_to_transforms.get(variable)
        return (
            transform is not None
            and self.degree(transform.backward(value, *variable.owner.inputs)) != CONSTANT
        )

    def _degree_of_node(self, node: Any) -> int:
        degrees = [self.degree(tensor) for tensor in node.inputs]
        if max(degrees, default=CONSTANT) != AFFINE:
            return max(degrees, default=CONSTANT)
        name = _operation(node.op)
        if name in _SHAPES:
            return CONSTANT
        if name in _PRODUCTS:
            return min(sum(degrees), NONLINEAR)
        return AFFINE if sum(degrees[_LINEAR_IN.get(name, slice(0))]) == sum(degrees) else NONLINEAR


def _operation(op: Any) -> str:
    if isinstance(op, pt.elemwise.Elemwise):
        op = op.scalar_op
    if isinstance(op, ps.Cast) and op.o_type.dtype == "float64":
        return "Identity"
    op = getattr(op, "core_op", op)
    return type(op).__name__ if type(op).__module__.startswith("pytensor.") else ""


class Density:
    """A model's terms as functions of its value variables, with some tensors replaced by new inputs."""

    def __init__(self, model: pm.Model, replaced: Sequence[Any] = ()) -> None:
        self.model, self.inputs = model, [tensor.type() for tensor in replaced]
        self._replacements = dict(zip(replaced, self.inputs, strict=True))

    def values(self, tensors: Sequence[Any]) -> list[Any]:
        tensors, maps = self._substituted(tensors)
        return replace_rvs_by_values(tensors, **maps)

    def log_densities(self, terms: Sequence[Any]) -> list[Any]:
        """Return each term's log density, element by element, as `Model.logp` builds it."""
        twins, maps = self._substituted(terms)
        variables = [twin for twin in twins if twin in maps["rvs_to_values"]]
        logs = transformed_conditional_logp(variables, **maps) if variables else []
        known = dict(zip(variables, logs, strict=True))
        return [known[twin] if twin in known else replace_rvs_by_values([twin], **maps)[0] for twin in twins]

    def log_density(self, terms: Sequence[Any]) -> Any:
        return sum((log.sum() for log in self.log_densities(terms)), pt.zeros((), "float64"))

    def _substituted(self, tensors: Sequence[Any]) -> tuple[list[Any], dict[str, Any]]:
        model, count = self.model, len(tensors)
        copies = graph_replace([*tensors, *model.basic_RVs], self._replacements, strict=False)
        pairs = list(zip(copies[count:], model.basic_RVs, strict=True))
        return copies[:count], {
            "rvs_to_values": {twin: model.rvs_to_values[variable] for twin, variable in pairs},
            "rvs_to_transforms": {twin: model.rvs_to_transforms[variable] for twin, variable in pairs},
        }


class PointFunction:
    """A compiled function of a PyMC point, and of any further inputs. It returns a list of arrays."""

    def __init__(self, model: pm.Model, outputs: Sequence[Any], inputs: Sequence[Any] = ()) -> None:
        needed = set(ancestors(outputs))
        values = [value for value in model.value_vars if value in needed]
        self._names = [value.name for value in values]
        self._function = compile_graph([*values, *inputs], list(outputs), on_unused_input="ignore")
        self._function.trust_input = True

    def __call__(self, point: Point, *inputs: Any) -> list[Any]:
        return self._function(*[point[name] for name in self._names], *inputs)


def value_name(model: pm.Model, variable: Any) -> str:
    """Return a free variable's key in a point."""
    return model.rvs_to_values[variable].name


def free_parents(model: pm.Model, tensors: list[Any]) -> list[Any]:
    """Return the free variables of which some tensors are functions."""
    reached = set(ancestors(tensors, blockers=model.basic_RVs))
    return [variable for variable in model.free_RVs if variable in reached]
