"""Files with a line for each asset, such as the weights.csv that the commands write."""

import csv
from pathlib import Path
from typing import Any

from monobayes._core.exceptions import InputError, listing, warn
from monobayes._core.spreadsheet_text import unescaped

from ._amounts import fraction


def read_weights(path: Path) -> dict[str, float]:
    """Read lines of an asset and its weight, as a fraction or with a percent sign. A header is optional."""
    rows = _rows(path)
    first = rows[0][1] if rows else None
    if first and (first[-1][:1].isalpha() or first in (["", "0"], ["asset", "0"])):  # as pandas writes
        del rows[0]
    if not rows:
        raise InputError(f"{path} holds no weights.")
    weights: dict[str, float] = {}
    for number, row in rows:
        if len(row) != 2 or (weight := fraction(row[1].replace(",", "."))) is None:
            raise InputError(f"{path}, line {number}: expected an asset and a weight, such as AAPL,0.05.")
        if (asset := unescaped(row[0])) in weights:
            raise InputError(f"{path}, line {number}: {asset} is there twice.")
        weights[asset] = weight
    return weights


def read_groups(path: Path, assets: Any, *, may_name_others: bool = False) -> dict[str, list[Any]]:
    """Read lines of an asset and its group. An asset may have several lines, and a header is optional."""
    known, rows = labels(assets), _rows(path)
    groups: dict[str, list[Any]] = {}
    strangers = []
    for number, row in rows:
        if len(row) != 2 or not row[1]:
            raise InputError(f"{path}, line {number}: expected an asset and a group, such as AAPL,Tech.")
        name, group = unescaped(row[0]), row[1]
        is_header = number == rows[0][0] and sum(cells[-1] == group for _, cells in rows) == 1
        if name in known:
            groups.setdefault(group, []).append(known[name])
        elif not is_header:
            strangers.append(name)
    if not groups:
        raise InputError(f"{path} names none of the assets, which are {listing(assets)}.")
    if strangers and not may_name_others:
        warn(f"{path.name} names assets that are not in the data, and so in no group: {listing(strangers)}.")
    return {group: list(dict.fromkeys(members)) for group, members in groups.items()}


def labels(assets: Any) -> dict[str, Any]:
    """Map names to assets. A fit made in Python may have labels that are not text."""
    return {str(asset): asset for asset in assets}


def by_asset(path: Path, assets: Any) -> dict[Any, float]:
    known, weights = labels(assets), read_weights(path)
    if unknown := [repr(name) for name in weights if name not in known]:
        raise InputError(
            f"{path} names unknown assets: {listing(unknown)}. The assets are {listing(assets)}."
        )
    return {known[name]: weight for name, weight in weights.items()}


def number_or_file(text: str | None, assets: Any) -> float | dict[Any, float] | None:
    if not text:
        return None
    number = fraction(text)
    return by_asset(Path(text), assets) if number is None else number


def benchmark_weights(text: str | None, assets: Any) -> dict[Any, float] | None:
    """Read the name of one asset, or a file of weights."""
    if text is None:
        return None
    if text in (known := labels(assets)):
        return {known[text]: 1.0}
    if not Path(text).is_file():
        raise InputError(
            f"--benchmark {text} is neither a file nor an asset. The assets are {listing(assets)}."
        )
    return by_asset(Path(text), assets)


def _rows(path: Path) -> list[tuple[int, list[str]]]:
    """Return the number and the cells of each line that is not blank."""
    from monobayes.monotone._reading import decoded

    lines = decoded(path.read_bytes()).splitlines()
    first = next((line for line in lines if line.strip()), "")
    separator = next((mark for mark in "\t;" if mark in first), ",")
    return [
        (number, [cell.strip() for cell in row])
        for number, row in enumerate(csv.reader(lines, delimiter=separator), start=1)
        if "".join(row).strip()
    ]
