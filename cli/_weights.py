"""Reading a number for each asset, such as the weights.csv that the commands write."""

import csv
from pathlib import Path

from monobayes._core.exceptions import InputError
from monobayes._core.spreadsheet_text import unescaped


def read_weights(path: Path) -> dict[str, float]:
    """Read lines of an asset and its weight, as a fraction or with a percent sign. A header is optional."""
    from monobayes.monotone._reading._decoding import decode
    from monobayes.monotone._reading._notes import Notes

    lines = decode(path.read_bytes(), None, Notes()).splitlines()
    first = next((line for line in lines if line.strip()), "")
    separator = next((mark for mark in "\t;" if mark in first), ",")
    rows = [
        (number, [cell.strip() for cell in row])
        for number, row in enumerate(csv.reader(lines, delimiter=separator), start=1)
        if "".join(row).strip()
    ]
    if rows and rows[0][1][-1][:1].isalpha():
        del rows[0]
    if not rows:
        raise InputError(f"{path} holds no weights.")
    weights: dict[str, float] = {}
    for number, row in rows:
        if len(row) != 2 or (weight := _weight(row[1])) is None:
            raise InputError(f"{path}, line {number}: expected an asset and a weight, such as AAPL,0.05.")
        if (asset := unescaped(row[0])) in weights:
            raise InputError(f"{path}, line {number}: {asset} is there twice.")
        weights[asset] = weight
    return weights


def _weight(cell: str) -> float | None:
    try:
        return float(cell.removesuffix("%").replace(",", ".")) / (100 if cell.endswith("%") else 1)
    except ValueError:
        return None
