"""What monobayes raises and warns of."""

from collections.abc import Iterable


class InputError(ValueError):
    """Data or an option that cannot be used. The message names it."""


class DataWarning(UserWarning):
    """Data that can be used, but is probably not what the caller meant."""


class ConvergenceWarning(UserWarning):
    """Chains that disagree, or hold too few effective draws."""


def listing(names: Iterable[object], limit: int = 10) -> str:
    """Join names for a message, cutting a long list short."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - limit} more" if len(texts) > limit else ""
    return ", ".join(texts[:limit]) + rest
