"""No shrinkage."""

import math
from dataclasses import dataclass
from typing import Any

from .base import Prior, Scales


@dataclass(frozen=True)
class Flat(Prior):
    """A uniform prior on each coefficient. It needs n > p + 1, and allows no model averaging."""

    name = "flat"

    def __init_subclass__(cls) -> None:
        raise TypeError("Flat has no variances to change. Subclass models.Prior instead.")

    def variances(self, dims: str) -> Any:
        return math.inf

    def _to_logs(self, scales: Scales) -> dict[str, Any]:
        return {}

    def _from_logs(self, logs: dict[str, Any]) -> Scales:
        return Scales(0.0, 0.0, 0.0)
