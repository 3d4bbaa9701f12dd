"""A table whose place in the file is known, and whose columns have no meaning yet."""

import io
from abc import ABC, abstractmethod
from collections.abc import Collection
from dataclasses import dataclass

import pandas as pd

from monobayes._core.exceptions import InputError

from ._lines import Lines
from ._numbers import COMMON_MISSING


@dataclass(frozen=True, kw_only=True)
class Table(ABC):
    """Columns are known by position. Every row of `header` and `sample` has a cell for each."""

    header: list[list[str]]  # top row first; empty if the file has no names
    sample: list[list[str]]  # rows from all over the table, in order
    length: int
    separator: str = ","

    @property
    def width(self) -> int:
        return len(self.sample[0])

    def sampled(self, column: int) -> list[str]:
        """The filled cells of a column in the sample."""
        return [row[column] for row in self.sample if row[column]]

    @abstractmethod
    def load(
        self, *, text: Collection[int], numbers: Collection[int] = (), decimal: str = "."
    ) -> pd.DataFrame:
        """Some columns. One of `numbers` is left as text unless all its cells are plain numbers."""

    @abstractmethod
    def locate(self, row: int) -> str:
        """Where a user finds a row."""


@dataclass(frozen=True, kw_only=True)
class TextTable(Table):
    lines: Lines
    positions: list[int]

    def load(
        self, *, text: Collection[int], numbers: Collection[int] = (), decimal: str = "."
    ) -> pd.DataFrame:
        wanted = {*text, *numbers}
        # A first line of full width stops pandas from taking the width from a short row.
        first = self.separator.join(map(str, range(self.width)))
        body = io.BytesIO()
        body.writelines(
            f"{line}\n".encode() for line in (first, *(self.lines.texts[at] for at in self.positions))
        )
        body.seek(0)
        try:
            frame = pd.read_csv(
                body,
                sep=self.separator,
                usecols=sorted(wanted),
                index_col=False,
                converters=dict.fromkeys(text, " {}".format),  # padded, or the ticker NA would be missing
                decimal=decimal,
                na_values=COMMON_MISSING,
                keep_default_na=False,
                skipinitialspace=True,
                skip_blank_lines=False,
                low_memory=False,
            )
        except pd.errors.ParserError as error:
            raise InputError(
                f"The table is malformed, perhaps by an unclosed quotation mark: {error}"
            ) from None
        if len(frame) != self.length:
            raise InputError("The table has a quotation mark that is not closed on its line.")
        frame.columns = sorted(wanted)
        return frame

    def locate(self, row: int) -> str:
        return f"line {self.positions[row] + 1}"


@dataclass(frozen=True, kw_only=True)
class FrameTable(Table):
    frame: pd.DataFrame

    def load(
        self, *, text: Collection[int], numbers: Collection[int] = (), decimal: str = "."
    ) -> pd.DataFrame:
        frame = self.frame[sorted({*text, *numbers})].copy()
        for column in text:
            frame[column] = as_text(frame[column])
        return frame

    def locate(self, row: int) -> str:
        return f"row {row + 1}"


def as_text(column: pd.Series) -> pd.Series:
    return column.astype(str).where(column.notna(), "")
