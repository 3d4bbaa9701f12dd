"""The exceptions are public here, and the lazy loader takes names only from its own package."""

from monobayes._core.exceptions import ConvergenceWarning, DataWarning, InputError

__all__ = ["ConvergenceWarning", "DataWarning", "InputError"]
