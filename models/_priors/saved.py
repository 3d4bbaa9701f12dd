"""A prior as text, for a saved fit. A prior of the user's own need not be defined where the text is read."""

import ast
import contextlib
import hashlib
import inspect
import json
from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from monobayes._core.exceptions import InputError

from .base import Prior

_OWN = "own"


@dataclass(frozen=True)
class SavedPrior(Prior):
    """Stands for a user's prior, and finds its class only when its variances are needed."""

    title: str  # the name of the class
    source: str  # a digest of its `variances`, so that an edited class is not taken for it
    constants: str

    def variances(self, dims: str) -> Any:
        for kind in _descendants(Prior):
            if kind.__name__ == self.title and _source_digest(kind) == self.source:
                with contextlib.suppress(ValueError, SyntaxError):  # not plain numbers and text
                    constants, prior = ast.literal_eval(self.constants), object.__new__(kind)
                    vars(prior).update(constants)
                    break
        else:
            raise InputError(
                f"This fit used the prior {self.title}, which cannot be rebuilt here. Define or import that "
                "class as it was. If its constants are not plain numbers or text, fit the returns again."
            )
        return prior.variances(dims)


def to_json(prior: Prior) -> str:
    if prior._in_family:
        kind = next(kind for kind in Prior.named.values() if isinstance(prior, kind))
        name = kind.name
    else:
        kind, name = SavedPrior, _OWN
        if not isinstance(prior, SavedPrior):
            plain = {key: x.item() if isinstance(x, np.generic) else x for key, x in vars(prior).items()}
            prior = SavedPrior(type(prior).__name__, _source_digest(type(prior)), repr(plain))
    return json.dumps(
        [name, {field.name: getattr(prior, field.name) for field in fields(kind)}], default=float
    )


def from_json(text: str) -> Prior:
    name, constants = json.loads(text)
    return (SavedPrior if name == _OWN else Prior.named[name])(**constants)


def _descendants(kind: Any) -> Iterator[type[Prior]]:
    """The latest come first, since a notebook's cell may have defined a class more than once."""
    for child in reversed(kind.__subclasses__()):
        yield child
        yield from _descendants(child)


def _source_digest(kind: type[Prior]) -> str:
    try:
        source = inspect.getsource(kind.variances).split()
    except (OSError, TypeError):  # it was typed at a prompt
        source = [kind.variances.__code__.co_code.hex(), *kind.variances.__code__.co_names]
    return hashlib.sha256(" ".join(source).encode()).hexdigest()[:16]
