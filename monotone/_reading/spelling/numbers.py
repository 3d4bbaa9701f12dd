"""Numbers as people spell them."""

import re
from collections.abc import Iterable

from monobayes._core.exceptions import InputError
from monobayes.monotone._reading.notes import Notes, quoted
from monobayes.monotone._reading.options import option

_MISSING = re.compile(r"|#?n/?a|#n/a.*|n\.a\.|nan|null|none|<na>|#nv|nd|\.|--?|[–—]", re.IGNORECASE)
# Spellings for pandas to match exactly, which keeps their columns on its fast path.
COMMON_MISSING = ["", "NA", "N/A", "NaN", "nan", "null", "NULL", "#N/A", "#N/A N/A"]

_PLAIN_SIGNS = str.maketrans("−–－＋．，％’\u00a0\u202f\u2009", "---+.,%'   ")
_CURRENCY = re.compile(r"(?:US|R|C|A|HK)?[$€£¥₹₩₽]|\b(?:USD|EUR|GBP|CHF|JPY)\b")
_DRESSED = re.compile(r"(?P<before>[-+(]?) *(?P<digits>[\d.,].*?) *(?P<after>%? ?[-)]? ?%?)")
_SIGNS = {("", ""): 1, ("+", ""): 1, ("-", ""): -1, ("", "-"): -1, ("(", ")"): -1}
_DIGITS = {
    decimal: re.compile(
        rf"(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} ']\d{{2,3}})*[{group} ']\d{{3}})(?:[{decimal}]\d*)?"
        rf"|[{decimal}]\d+)(?:[eE][-+]?\d+)?"
    )
    for decimal, group in (".,", ",.")
}
_PLAIN = {decimal: re.compile(rf"-?[0-9]+(?:[{decimal}][0-9]+)?") for decimal in ".,"}
_UNGROUPED = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def has_percent_sign(cell: str) -> bool:
    return "%" in cell or "％" in cell


def parse_number(cell: str, decimal: str) -> float | None:
    """The number in a cell such as `(1,234.5)`, `−1,5 %` or `$3`, ignoring a percent sign. None for text."""
    if _PLAIN[decimal].fullmatch(cell):
        return float(cell.replace(",", "."))
    match = _DRESSED.fullmatch(_CURRENCY.sub("", cell.translate(_PLAIN_SIGNS)).strip())
    if match is None or not _DIGITS[decimal].fullmatch(match["digits"]):
        return None
    sign = _SIGNS.get((match["before"], match["after"].strip("% ")))
    return None if sign is None else sign * float(match["digits"].translate(_UNGROUPED[decimal]))


def evident_decimal(cells: Iterable[str]) -> str | None:
    """The decimal mark that most cells prove, as 0,5 and 1,234.5 do and 1,234 does not."""
    lead = 0
    for cell in cells:
        if "." in cell or "," in cell:
            lead += (parse_number(cell, ".") is not None) - (parse_number(cell, ",") is not None)
            if abs(lead) == 50:
                break
    return None if lead == 0 else "." if lead > 0 else ","


def likely_decimal(cells: list[str], separator: str, notes: Notes) -> str:
    """The decimal mark when every number that has a mark is like 1.234 or 1,234."""
    marked = next((cell for cell in cells if set(cell) & set(".,") and parse_number(cell, ".")), None)
    if marked is None or ("." in marked and separator == ","):
        return "."
    # Among unmarked numbers the choice changes the returns; among its like it only scales every price.
    if any(cell.lstrip("-").isdecimal() and int(cell) for cell in cells):
        raise InputError(
            f"The mark in {quoted(marked)} may set off decimals or thousands. "
            f"Set {option('decimal')} to the decimal mark, '.' or ','."
        )
    decimal = "," if "," in marked and separator != "," else "."
    if "," in marked or separator == ";":
        notes.add(f"{quoted(marked)} is read as {parse_number(marked, decimal):g}.", "decimal", doubtful=True)
    return decimal
