"""The currencies that a file states for its assets. The reader converts none, so it says when they differ."""

import re
from collections.abc import Iterable

import pandas as pd

from monobayes._core.exceptions import listing
from monobayes.monotone._reading.notes import Notes
from monobayes.monotone._reading.tables.table import Table

from .header import Columns
from .panel import Currencies
from .roles import Roles

_CODE = re.compile(r"[A-Z]{2}[A-Za-z]")
_MINOR_UNITS = {"GBp", "GBX", "ZAc", "ZAC", "ILA"}  # pence, cents and agorot


def stated_currencies(
    table: Table, roles: Roles, columns: Columns, assets: pd.Categorical | None
) -> Currencies:
    """The currencies in a column of codes, or in a header row of them, whatever it is called."""
    if assets is None and len(columns) > 1:
        rows = ({name: row[at] for at, name in columns.items() if row[at] != name} for row in table.header)
        row = next((row for row in rows if _are_currencies(filter(None, row.values()))), {})
        return {name: (code,) for name, code in row.items() if code}
    others = (at for at in range(table.width) if at != roles.identifier)
    column = next((at for at in others if _are_currencies(table.sampled(at))), None)
    if column is None:
        return {}
    owners = next(iter(columns.values())) if assets is None else assets
    pairs = pd.DataFrame({"asset": owners, "code": table.load(text=[column])[column]}).drop_duplicates()
    pairs = pairs.assign(code=pairs["code"].astype(str).str.strip()).drop_duplicates()
    by_asset = pairs[pairs["code"].str.fullmatch(_CODE.pattern)].groupby("asset", observed=True)["code"]
    return {str(asset): tuple(codes) for asset, codes in by_asset}


def _are_currencies(cells: Iterable[str]) -> bool:
    codes = set(cells)
    if not codes or not all(map(_CODE.fullmatch, codes)):
        return False
    from babel.numbers import list_currencies

    return codes <= list_currencies() | _MINOR_UNITS


def note_currencies(currencies: Currencies, assets: pd.Index, notes: Notes) -> None:
    by_currency: dict[str, list[str]] = {}
    for asset in assets:
        if codes := currencies.get(asset):
            by_currency.setdefault(" and ".join(codes), []).append(asset)
    if len({code for asset in assets for code in currencies.get(asset, ())}) > 1:
        stated = "; ".join(f"{listing(names, 5)} in {codes}" for codes, names in by_currency.items())
        notes.add(
            f"The values are in several currencies: {stated}. Returns then leave out the exchange rates, "
            "and a change of currency passes for a return. Convert them to one currency.",
            doubtful=True,
        )
