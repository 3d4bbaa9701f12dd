"""Weights that know their total value, and that match a broker's names to a fit's."""

import difflib
import re
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from monobayes._core.exceptions import InputError, listing, warn


@dataclass(frozen=True, eq=False, repr=False)
class Holdings(Mapping[Any, float]):
    """What `read_holdings` returns. It maps assets to weights, so any function of weights takes it.

    Attributes
    ----------
    weights : Series (assets,)
        Each asset's share of the total value. Cash is not among them.
    value : float or None
        The total value with the cash, if it is known.
    currency : str
        Its sign or code, if the file shows one.
    cash : float
        The share that the weights leave over.
    groups : Series (assets,) or None
        Each asset's sector, if the file has them.
    notes : tuple of str
        What was read, skipped and guessed.
    """

    weights: pd.Series
    value: float | None = None
    currency: str = ""
    groups: pd.Series | None = None
    notes: tuple[str, ...] = ()
    # Lines that only look like cash, such as USD or a price of 1.00. They are assets if a fit has them.
    _presumed_cash: Mapping[str, float] = field(default_factory=dict)

    @property
    def cash(self) -> float:
        """The share of the total value that is in no asset."""
        return round(1.0 - float(self.weights.sum()), 12) + 0.0

    def among(self, assets: Any) -> "Holdings":
        """Name the holdings as some table does.

        Parameters
        ----------
        assets : sequence of labels
            The table's assets, such as ``fit.mean.index``.

        Returns
        -------
        Holdings
            A name that differs from one asset's only in case and punctuation, as BRKB does from BRK-B,
            becomes that asset's, with a warning. Any other unknown name is an error.
        """
        known = {str(asset) for asset in assets}
        restored = {name: weight for name, weight in self._presumed_cash.items() if name in known}
        weights = pd.Series({**self.weights.to_dict(), **restored}, dtype=float, name="weight")
        labels = matched(list(weights.index), list(assets))
        if unknown := [name for name in weights.index if name not in labels]:
            raise InputError(_unknown(unknown, sorted(known)))
        if respelled := [f"{name} as {label}" for name, label in labels.items() if str(name) != str(label)]:
            warn(f"Some holdings are spelled differently in the returns. Taking {listing(respelled)}.")
        weights = weights.rename(labels).groupby(level=0, sort=False).sum()
        groups = None if self.groups is None else self.groups.rename(labels).groupby(level=0).first()
        return replace(self, weights=weights, groups=groups, _presumed_cash={})

    def __getitem__(self, asset: Hashable) -> float:
        return float(self.weights.loc[asset])

    def __iter__(self) -> Iterator[Any]:
        return iter(self.weights.index)

    def __len__(self) -> int:
        return len(self.weights)

    def __repr__(self) -> str:
        largest = self.weights.sort_values(key=abs, ascending=False)
        worth = "" if self.value is None else f" worth {self.value:,.2f}"
        parts = listing(f"{asset} {weight:.1%}" for asset, weight in largest.items()) or "no assets"
        return f"Holdings{worth}: {parts}, and {self.cash:.1%} in cash."


def matched(names: list[Any], assets: list[Any]) -> dict[Any, Any]:
    """Map each name to the asset that it spells, or else to the only one with its letters and digits."""
    exact = {str(asset): asset for asset in assets}
    alike: dict[str, list[Any]] = {}
    for asset in assets:
        alike.setdefault(_bare(asset), []).append(asset)
    loose = {name: alike[_bare(name)][0] for name in names if len(alike.get(_bare(name), [])) == 1}
    return loose | {name: exact[str(name)] for name in names if str(name) in exact}


def _bare(name: Any) -> str:
    return re.sub(r"[\W_]", "", str(name)).upper()


def _unknown(names: list[Any], assets: list[str]) -> str:
    guesses = [
        f"{close[0]} for {name}"
        for name in names[:10]
        if (close := difflib.get_close_matches(str(name), assets, n=1, cutoff=0.7))
    ]
    advice = f"Perhaps {listing(guesses)}." if guesses else f"The assets are {listing(assets)}."
    return (
        f"The holdings name unknown assets: {listing(map(repr, names))}. {advice} "
        "Add their returns, or name any that are cash with cash (--cash)."
    )
