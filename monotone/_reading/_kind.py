"""Prices or returns."""

import numpy as np
import pandas as pd

from monobayes._core.exceptions import InputError, listing

from ._names import key
from ._notes import Notes
from ._options import Kind, option
from ._panel import Panel, first_cell
from ._profile import Profile

_RATES = ("rf", "riskfree", "riskfreerate", "tbill", "tbills")
_CHOICES = f"Set {option('kind')} to 'prices' or 'returns', or to 'numbers' to take them as they stand."


def guess_kind(panel: Panel, profile: Profile, notes: Notes) -> Kind:
    try:
        kind, reason, doubtful = _weigh(panel, profile)
    except InputError:
        if isinstance(panel.values.index, pd.DatetimeIndex) or panel.percent.any():
            raise
        kind, reason, doubtful = (
            "numbers",
            "they are undated, and unlike prices or returns",
            True,
        )
    notes.add(f"The values are taken as {kind}: {reason}.", "kind", doubtful=doubtful)
    return kind


def _weigh(panel: Panel, profile: Profile) -> tuple[Kind, str, bool]:
    """The kind, the reason for it, and whether it is in doubt."""
    values = panel.values
    if panel.named_kind:
        return panel.named_kind, "their column is named so", False
    if not profile.count.any():
        return "returns", "they are all zero", True
    marked = panel.percent.any(axis=0)
    signed = (profile.negative > 0) & ~profile.steady
    if marked.all():
        return "returns", "they are marked as percentages", False
    if marked.any() or profile.share(signed) >= 0.1 or (profile.negative[profile.count > 0] > 0.25).all():
        _refuse_mixture(values, profile, signed | marked)
        if profile.count.max() >= 12 and _wander(values.iloc[:, :20]):
            return "returns", "some are negative, though they move gradually, as cumulative returns do", True
        return "returns", "they are both positive and negative", False
    if all(key(name) in _RATES for name in values.columns):
        return "returns", "they are named as a risk-free rate", False
    size = profile.typical_size(profile.count > 0)
    if size < 0.1 and profile.size.max() < 0.5:
        return "returns", "they are small, though few or none are negative", True
    if profile.share(profile.steady) < 0.7:
        raise InputError(
            f"The values are too erratic for prices, and too seldom negative for returns. {_CHOICES}"
        )
    _refuse_gross_returns(values, profile)
    return _prices(values, profile, size)


def _wander(values: pd.DataFrame) -> bool:
    """Changes in independent values have twice their variance, and those of a random walk far less."""
    return (values.diff().var() < 0.5 * values.var()).mean() > 0.6


def _prices(values: pd.DataFrame, profile: Profile, size: float) -> tuple[Kind, str, bool]:
    reason = "they are positive and move gradually"
    if (erratic := ~profile.steady & (profile.count >= 5)).any():
        return "prices", f"{reason}, except in {listing(values.columns[erratic])}", True
    if not isinstance(values.index, pd.DatetimeIndex):
        return "prices", f"{reason}, though no dates confirm their order", True
    if size < 1 or profile.count.max() < 6:
        return "prices", f"{reason}, though they are small or few enough to be returns", True
    return "prices", reason, False


def _refuse_mixture(values: pd.DataFrame, profile: Profile, returns: np.ndarray) -> None:
    sized = returns & (profile.count > 0)
    usual = profile.typical_size(sized) if sized.any() else 0.0
    levels = ~returns & (profile.negative < 0.1) & (profile.count >= 3) & (profile.size > 1)
    levels &= profile.size > np.where(profile.steady, 10, 50) * usual
    if levels.any():
        raise InputError(
            f"The values of {listing(values.columns[returns], 3)} look like returns, but those of "
            f"{listing(values.columns[levels])} do not. {_CHOICES} "
            f"Or leave columns out with {option('exclude')}."
        )


def _refuse_gross_returns(values: pd.DataFrame, profile: Profile) -> None:
    """One plus a return keeps crossing 1, where a price that starts near 1 drifts away."""
    if (np.abs(profile.size[profile.count > 0] - 1) < 0.25).all():
        sides = np.sign(values.to_numpy() - 1)
        turns = sides[1:] * sides[:-1]
        if (turns < 0).sum() > 0.3 * (np.abs(turns) > 0).sum():
            raise InputError(
                "The values hover around 1, like one plus a return. Subtract 1 from them, "
                f"or set {option('kind', 'prices')} if they are prices."
            )


def check_prices(prices: pd.DataFrame, notes: Notes) -> None:
    numbers = prices.to_numpy()
    if (numbers <= 0).any():
        raise InputError(
            f"The price of {first_cell(prices, numbers <= 0)}, and prices must be positive. Correct it, "
            f"list it in {option('missing')} if it marks a missing price, or set {option('kind')}."
        )
    leaps = np.zeros_like(numbers, dtype=bool)
    for column, leap in zip(numbers.T, leaps.T, strict=True):  # whole-table temporaries are slower
        leap[1:] = (column[1:] > 9 * column[:-1]) | (9 * column[1:] < column[:-1])
    if leaps.any():
        notes.add(
            f"The price of {first_cell(prices, leaps)}, over nine times or under a ninth of the one before. "
            "Look for a split, a change of unit or a typing error.",
            doubtful=True,
        )
