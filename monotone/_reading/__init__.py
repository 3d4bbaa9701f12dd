"""Files as people save them, read into decimal returns.

A file passes through the modules in this order: _sources (with _decoding and _workbooks), _table,
_layout (with _header), _panel (with _dates and _numbers), _kind, _units, _periods and _report.
"""

from ._decoding import decoded
from ._options import ReadOptions
from ._read import read, read_returns
from ._report import Reading, Report

__all__ = ["ReadOptions", "Reading", "Report", "decoded", "read", "read_returns"]
