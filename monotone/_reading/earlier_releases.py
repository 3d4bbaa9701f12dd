"""Files as releases 0.1.0 and 0.2.0 read them. A checkpoint of theirs knows its data only by a digest."""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from monobayes._core.exceptions import InputError

from .layouts.files import read_path
from .notes import Notes
from .options import ReadOptions
from .pipeline import SOURCE, read
from .returns.gaps import Gaps
from .returns.kind import check_prices, guess_kind
from .returns.periods import TARGETS, compound, period_end_prices, price_returns
from .returns.profile import Profile
from .returns.units import decimal_returns


@dataclass(frozen=True)
class Origin:
    """The file behind a table whose values are still those that were read."""

    table: Any
    path: Path
    options: ReadOptions
    column: str | None  # None unless the command read the file beside a panel
    is_whole: bool  # or else it is a run of the rows, with some of the columns

    @classmethod
    def of(cls, table: Any) -> "Origin | None":
        if not (recorded := getattr(table, "attrs", {}).get(SOURCE)):
            return None
        source = json.loads(recorded)
        origin = cls(table, Path(source["path"]), ReadOptions(**source["options"]), source["column"], True)
        if origin.column is not None:
            return origin
        with suppress(InputError, KeyError, TypeError):
            today = origin._like_table(read(origin.path, origin.options).returns)
            if origin._cut(today).equals(table):
                return replace(origin, is_whole=today.equals(table))
        return None

    def earlier_readings(self) -> Iterator[Any]:
        """Yield what those releases may have made of the file."""
        for options in _earlier_choices(self.path, self.options):
            for reader in _as_0_2_0, _as_0_1_0:
                with suppress(InputError, KeyError):
                    whole = self._like_table(reader(self.path, options))
                    yield whole if self.is_whole else self._cut(whole)

    def _like_table(self, whole: pd.DataFrame) -> Any:
        if isinstance(self.table, pd.DataFrame):
            return whole
        return whole.iloc[:, 0] if whole.shape[1] == 1 else whole[self.column or self.table.name]

    def _cut(self, whole: Any) -> Any:
        rows = whole.loc[self.table.index.min() : self.table.index.max()]
        return rows[self.table.columns] if isinstance(self.table, pd.DataFrame) else rows


def _earlier_choices(path: Path, options: ReadOptions) -> Iterator[ReadOptions]:
    """The options that undo what the reader has learnt since: distributions, fields and number formats."""
    yield options
    with suppress(InputError):
        panel = read_path(path, options, Notes())
        if panel.field:
            yield replace(options, value_column=panel.field)
            yield replace(options, id_column="none")
        if panel.units:
            yield replace(options, units="percent")


def _as_0_2_0(path: Path, options: ReadOptions) -> pd.DataFrame:
    return read(path, options).returns


def _as_0_1_0(path: Path, options: ReadOptions) -> pd.DataFrame:
    """It knew no holidays, and lost the moves across them and across gaps."""
    notes, frequency = Notes(), options.frequency
    panel = read_path(path, options, notes)
    values, profile = panel.values, Profile.of(panel.values.to_numpy())
    kind = options.kind or guess_kind(panel, profile, options.units, notes)
    if kind == "prices":
        check_prices(panel)
        if frequency:
            periods = values.index.to_period(TARGETS[frequency][0])
            values = values.copy()
            values.loc[periods.duplicated(keep="last")] = np.nan  # only a period's last row counted
            values = period_end_prices(values, frequency, notes)
        values = price_returns(values, Gaps.of(values.iloc[:0]), notes)
    elif kind != "numbers":
        values = decimal_returns(panel, profile, options.units, False, notes)[0]
        if frequency:
            values = compound(values, np.zeros(len(values), dtype=bool), frequency, notes)
    return values
