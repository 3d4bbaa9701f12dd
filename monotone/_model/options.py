"""The options of a fit and their defaults, which every way of calling it shares.

The command reads them to print its help, so this module imports nothing heavy.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, Literal, Self

if TYPE_CHECKING:
    import pandas as pd

    from monobayes._core.checks import RandomSeed
    from monobayes.models._errors import Errors
    from monobayes.models._priors import Prior
    from monobayes.models._sparsity import Sparsity


@dataclass(frozen=True, eq=False, kw_only=True)
class Options:
    """The keywords of `monotone.fit`, as the caller gave them. Its docstring explains each one."""

    prior: Prior | str = "ridge"
    sparsity: Sparsity | Literal["auto"] | None = "auto"
    errors: Errors | str = "auto"
    delta: float = 0.0
    factors: pd.DataFrame | int | Literal["auto"] | None = "auto"
    shrink_factors: bool = False
    characteristics: Any = None
    pool: bool | None = None
    means: Literal["auto", "shrunk", "flat"] = "auto"
    risk_free: float | pd.Series | None = None
    half_life: float | None = None
    horizon: int | None = None
    drop_unusable: bool = False

    draws: int | None = None
    tune: int | None = None
    chains: int = 4
    cores: int | None = None
    random_seed: RandomSeed = None
    progressbar: bool = True
    engine: Literal["compiled", "pymc"] = "compiled"
    executor: Any = None

    @classmethod
    def among(cls, values: Mapping[str, Any]) -> Self:
        """Pick the options out of a function's arguments or an estimator's parameters."""
        return cls(**{field.name: values[field.name] for field in fields(cls) if field.name in values})
