"""Column names that say what a column holds. Each tuple is in order of preference."""

import re
from collections.abc import Iterable, Mapping

from ._options import Kind


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


DATES = _words(
    "date dates dlycaldt mthcaldt caldt datadate tradedate datetime timestamp datum fecha data yyyymm "
    "yyyymmdd day week month quarter year period time"
)
IDENTIFIERS = _words("permno gvkey assetid securityid identifier ticker symbol isin cusip sedol permco")
# These may also be what an asset is called.
LOOSE_IDENTIFIERS = _words("id tic ric asset security stock instrument fund code name variable")
RETURNS = _words("ret dlyret mthret totalreturn return returns retx dlyretx mthretx")
PRICES = _words(
    "adjclose adjustedclose closeadj adjusted adjprice totreturnindexgrossdvds close closelast closeprice "
    "closingprice pxlast lastprice last price prices prc dlyprc mthprc nav schlusskurs schluss kurs"
)
OTHER_FIELDS = _words(
    "open high low volume vol dividends stocksplits capitalgains change openint pxopen pxhigh pxlow "
    "pxvolume adjopen adjhigh adjlow adjvolume vwap eröffnung erster hoch tief volumen stücke"
)
_FIELDS = {*RETURNS, *PRICES, *OTHER_FIELDS}
REMARKS = _words("note notes remark remarks comment comments source status currency weekday bemerkung")
ROW_LABELS = ("", "unnamed0")


def key(name: str) -> str:
    """A name without its case, spaces and punctuation, so that `Adj. Close` matches `adj_close`."""
    return re.sub(r"[\W_]", "", name).lower()


def is_date_name(name: str) -> bool:
    return key(name) in DATES


def is_field(name: str) -> bool:
    return key(name) in _FIELDS


def preferred(names: Mapping[int, str], wanted: Iterable[str]) -> int | None:
    """The column with the most wanted name."""
    columns = {key(name): column for column, name in reversed(list(names.items()))}
    return next((columns[name] for name in wanted if name in columns), None)


def value_names(kind: Kind | None) -> tuple[str, ...]:
    return (*PRICES, "value", *RETURNS) if kind == "prices" else (*RETURNS, *PRICES, "value")


def kind_named(field: str) -> Kind | None:
    if key(field) in RETURNS:
        return "returns"
    return "prices" if key(field) in PRICES else None
