"""Files as people save them, read into decimal returns.

`pipeline` runs three stages, each a folder:

1. `tables` turns bytes into a table. A new file format goes in `tables/sources.py`.
2. `layouts` turns tables into values by date and asset. A new layout goes in `layouts/reshaping.py`.
3. `returns` puts those values on one calendar and turns them into returns.

All three use `spelling`, which knows how people write numbers, dates and column names. They record each
guess in `notes`, from which `report` tells the user what was read. `side` reads the markets, factors
and rates that go with a panel.
"""

from monobayes.monotone._data.frequency import periods_per_year

from .options import ReadOptions
from .pipeline import read, read_returns, record_source
from .report import Reading, Report
from .side.series import SideFile, read_side_file
from .tables.decoding import decoded

__all__ = [
    "ReadOptions",
    "Reading",
    "Report",
    "SideFile",
    "decoded",
    "periods_per_year",
    "read",
    "read_returns",
    "read_side_file",
    "record_source",
]
