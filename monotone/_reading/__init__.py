"""Files as people save them, read into decimal returns.

A file passes through the modules in this order: _sources (with _decoding and _workbooks), _table,
_layout (with _header), _panel (with _dates and _numbers), _kind, _units, _periods and _report.
"""

from ._calendar import periods_per_year
from ._options import ReadOptions
from ._read import read, read_returns
from ._report import Reading

__all__ = ["ReadOptions", "Reading", "periods_per_year", "read", "read_returns"]
