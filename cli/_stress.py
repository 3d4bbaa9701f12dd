"""Stress tests: what holdings return when some assets' returns are given."""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from monobayes._core.exceptions import InputError, listing

from ._amounts import fraction
from ._weights import labels

if TYPE_CHECKING:
    import pandas as pd

    from monobayes.monotone import Fit
    from monobayes.portfolio import Risk

# A name may hold commas and equals signs, so a move ends only at a number.
_MOVE = re.compile(r"\s*(.+?)\s*=\s*([-+]?(?:\d+\.?\d*|\.\d+)%?)\s*(?:,|$)")
_SCENARIOS = 10_000


@dataclass(frozen=True)
class Stress:
    """Returns over the horizon. `lower` and `upper` bound the portfolio's, and the others are means."""

    given: dict[Any, float]
    expected_return: float
    lower: float
    upper: float
    asset_returns: "pd.Series"


def read_stress(text: str, assets: Any, *, in_fractions: bool) -> dict[Any, float]:
    """Read ASSET=RETURN, or several with commas between. `assets` include any known factors."""
    if not text or _MOVE.sub("", text):
        raise InputError(f"Write --stress VTI=-20% or --stress VTI=-20%,BND=2%, not {text!r}.")
    known, given = labels(assets), {}
    for name, amount in _MOVE.findall(text):
        move = fraction(amount)
        assert move is not None
        if name not in known:
            raise InputError(f"--stress names {name!r}, which is not in the fit. It has {listing(assets)}.")
        if known[name] in given:
            raise InputError(f"--stress {text} names {name} twice.")
        if in_fractions and abs(move) > 1 and not amount.endswith("%"):
            raise InputError(f"--stress {name}={amount} is a return of {move:.0%}. Write {name}={amount}%.")
        if in_fractions and move < -1:
            raise InputError(f"--stress {name}={amount} is a loss of more than everything.")
        given[known[name]] = move
    return given


def stress(fit: "Fit", risk: "Risk", given: dict[Any, float], risk_free: float, seed: int) -> Stress:
    import numpy as np

    from monobayes.monotone._posterior.scenarios.table import scenario_table

    needed = np.flatnonzero((risk.weights != 0) | risk.weights.index.isin(list(given)))
    scenarios = scenario_table(
        fit._contents, _SCENARIOS, given, seed, needed if len(needed) else np.array([0])
    )
    outcomes = scenarios @ risk.weights[scenarios.columns] + risk.cash * ((1 + risk_free) ** risk.horizon - 1)
    lower, upper = outcomes.quantile([(1 - risk.prob) / 2, (1 + risk.prob) / 2])
    return Stress(given, outcomes.mean(), lower, upper, scenarios.mean())
