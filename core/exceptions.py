"""What monobayes raises and warns of."""

import inspect
import sys
import warnings
from collections.abc import Iterable

_NOT_THE_CALLER = {"monobayes", *sys.stdlib_module_names}  # the standard library wraps some of our calls


class InputError(ValueError):
    """Data or an option that cannot be used.

    It is a `ValueError`, and its message names the asset, the date or the option.
    """


class DataWarning(UserWarning):
    """Data that can be used, but is probably not what the caller meant."""


class ConvergenceWarning(UserWarning):
    """Chains that disagree, or hold too few effective draws."""


def warn(message: str, category: type[Warning] = DataWarning) -> None:
    """Issue a warning that points at the line that called monobayes, however deep inside it we are."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] in _NOT_THE_CALLER:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def listing(names: Iterable[object], limit: int = 10) -> str:
    """Join names for a message, cutting a long list short."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - limit} more" if len(texts) > limit else ""
    return ", ".join(texts[:limit]) + rest
