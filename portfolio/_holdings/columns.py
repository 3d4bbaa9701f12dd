"""Which columns of a file of holdings say what, going by their names."""

import re
from typing import NamedTuple

from monobayes.monotone._reading.spelling.cells import is_number
from monobayes.monotone._reading.spelling.names import RAW_PRICES, key

# Each role's patterns are in order of preference, and are searched for in a name without spaces or accents.
_PATTERNS = {
    "asset": (
        "ticker|symbo|simbolo|^(ric|permno|epic)$",
        "isin|cusip|sedol|^wkn$",
        "^(asset|security|stock|fund|code|id|holding)s?$|instrument$",
    ),
    "description": (
        "description|^(security|fund|holding|investment)?name$|^produ[ck]t|bezeichnung|libelle|^naam$",
    ),
    "money": (
        "(value|waarde|wert|valeur|valor)(in|en|base)|^basevalue",
        "(market|mkt|current|position|total)val|marktw|kurswert|valorisation|controvalore",
        "^(value|amount|balance|money|dollars|waarde|wert|valeur|valor|betrag|bedrag|montant|mv)",
    ),
    "weights": (
        "weight|gewicht|weging|^poids|^peso|allocation",
        "of(account|acct|portfolio|net|asset|fund|total|nav)|^(percent|percentage|pct|anteil|share)$",
    ),
    "shares": ("^(quantit|qty|shares|units|aantal|anzahl|stuck|cantidad|noofshares|numberof)", "^position$"),
    "price": (f"^(current|market|share|unit)?({'|'.join(RAW_PRICES)}|koers|cours|precio|prezzo)$",),
    "group": ("se[ck]t(o|eu)r", "industry|branche|^group$"),
    "kind": ("(asset|security|instrument)(class|type|category)",),
    "currency": ("^(currency|ccy|wahrung|valuta|devise)$",),
}
_NOT_TODAYS = re.compile("cost|gain|loss|change|chng|purchase|previous|target|benchmark|date")


class Columns(NamedTuple):
    """The position of each column that a header has."""

    asset: int | None = None
    description: int | None = None
    money: int | None = None
    weights: int | None = None
    shares: int | None = None
    price: int | None = None
    group: int | None = None
    kind: int | None = None
    currency: int | None = None


def named_columns(header: list[str]) -> Columns:
    """Give each role the best column that no earlier role has."""
    names = {at: key(name) for at, name in enumerate(header) if not _NOT_TODAYS.search(key(name))}
    found: dict[str, int] = {}
    for role, patterns in _PATTERNS.items():
        free = [at for at in names if at not in found.values()]
        if role == "money":  # "% of market value" is a weight
            free = [at for at in free if not says_percent(header[at])]
        matches = (at for pattern in patterns for at in free if re.search(pattern, names[at]))
        if (best := next(matches, None)) is not None:
            found[role] = best
    return Columns(**found)


def says_percent(name: str) -> bool:
    return bool(re.search("%|percent|pct|pro[cz]ent", name, re.IGNORECASE))


def is_header(cells: list[str]) -> bool:
    """Whether a line names a column of amounts, beside at least one other."""
    columns = named_columns(cells)
    has_amounts = any(at is not None for at in (columns.money, columns.weights, columns.shares))
    return has_amounts and len(cells) > 1 and not any(map(is_number, cells))
