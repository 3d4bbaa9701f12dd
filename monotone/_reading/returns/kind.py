"""Prices or returns."""

import numpy as np
import pandas as pd

from monobayes._core.exceptions import InputError, listing
from monobayes.monotone._reading.layouts.panel import Panel, first_cell
from monobayes.monotone._reading.notes import Notes
from monobayes.monotone._reading.options import Kind, Units, option
from monobayes.monotone._reading.spelling.names import LOG_RETURNS, YIELDS, is_risk_free

from .profile import Profile

_ONE_ASSET = f". If the columns describe one asset, set {option('value_column')}"
_CHOICES = f"Set {option('kind')} to 'prices' or 'returns', or to 'numbers' to take them as they stand."


def guess_kind(panel: Panel, profile: Profile, units: Units | None, notes: Notes) -> Kind:
    if units and not _names_log_returns(panel):
        return "returns"
    kind: Kind
    try:
        kind, reason, doubtful = ("returns", "", False) if units else _weigh(panel, profile)
    except InputError:
        if isinstance(panel.values.index, pd.DatetimeIndex) or panel.percent.any():
            raise
        kind, reason, doubtful = (
            "numbers",
            "they are undated, and unlike prices or returns",
            True,
        )
    if kind == "returns" and _names_log_returns(panel):
        kind, reason, doubtful = "log_returns", "the file calls them so", True
    notes.add(f"The values are taken as {kind.replace('_', ' ')}: {reason}.", "kind", doubtful=doubtful)
    if kind != "numbers":
        _note_yields(panel, profile, kind, notes)
    return kind


def _names_log_returns(panel: Panel) -> bool:
    named = (panel.field, panel.title)
    return any(map(LOG_RETURNS.search, named)) or all(map(LOG_RETURNS.search, panel.values.columns))


def _note_yields(panel: Panel, profile: Profile, kind: Kind, notes: Notes) -> None:
    """Yields move gradually, as prices do, and only their names and their size set them apart."""
    names = panel.values.columns
    is_rate = np.array([is_risk_free(name) for name in names])
    is_named = np.array([bool(YIELDS.search(name)) for name in names]) | bool(
        YIELDS.search(f"{panel.title} {panel.field}")
    )
    is_low = (profile.size < 20) & profile.steady & (profile.count > 0)
    if kind == "prices":
        is_unnamed = panel.kind is None and (profile.size < 10).all() and profile.size.max() > 1
        alike = is_low & (is_named | is_unnamed)
    else:
        alike = is_low & ~is_rate & (is_named | (is_low.all() and panel.percent.any()))
    if alike.any():
        notes.add(
            f"The values of {listing(names[alike])} may be yields or rates, which are neither prices "
            f"nor returns. If so, use a total-return index instead. If not, set {option('kind', kind)}.",
            doubtful=True,
        )


def _weigh(panel: Panel, profile: Profile) -> tuple[Kind, str, bool]:
    """The kind, the reason for it, and whether it is in doubt."""
    values = panel.values
    if panel.kind:
        return panel.kind, "their column, or those beside it, say so", False
    if not profile.count.any():
        return "returns", "they are all zero", True
    marked = panel.percent.any(axis=0)
    signed = profile.signed
    if marked.all():
        return "returns", "they are marked as percentages", False
    if marked.any() or profile.share(signed) >= 0.1 or (profile.negative[profile.count > 0] > 0.25).all():
        _refuse_mixture(values, profile, signed | marked)
        if profile.count.max() >= 12 and _wander(values.iloc[:, :20]):
            return "returns", "some are negative, though they move gradually, as cumulative returns do", True
        return "returns", "they are both positive and negative", False
    if all(map(is_risk_free, values.columns)):
        return "returns", "they are named as a risk-free rate", False
    size = profile.typical_size(profile.count > 0)
    if size < 0.1 and profile.size.max() < 0.5:
        return "returns", "they are small, though few or none are negative, as with yields", True
    if profile.share(profile.steady) < 0.7:
        raise InputError(
            f"The values are too erratic for prices, and too seldom negative for returns. {_CHOICES} "
            f"If the columns describe one asset, set {option('value_column')}."
        )
    _refuse_gross_returns(values, profile)
    return _prices(values, profile, size)


def _wander(values: pd.DataFrame) -> bool:
    """Changes in independent values have twice their variance, and those of a random walk far less."""
    return (values.diff().var() < 0.5 * values.var()).mean() > 0.6


def _prices(values: pd.DataFrame, profile: Profile, size: float) -> tuple[Kind, str, bool]:
    reason = "they are positive and move gradually"
    if (erratic := ~profile.steady & (profile.count >= 5)).any():
        return "prices", f"{reason}, except in {listing(values.columns[erratic])}{_ONE_ASSET}", True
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
            f"If the columns describe one asset, set {option('value_column')}. "
            f"Otherwise leave columns out with {option('exclude')}."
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


def check_prices(panel: Panel) -> None:
    prices = panel.values
    if panel.percent.any():
        raise InputError(
            f"The price of {first_cell(prices, panel.percent)}%. Set {option('kind', 'returns')}."
        )
    if (impossible := prices.to_numpy() < 1e-100).any():
        raise InputError(
            f"The price of {first_cell(prices, impossible)}, and prices must be positive. Correct it, "
            f"list it in {option('missing')} if it marks a missing price, or set {option('kind')}."
        )
