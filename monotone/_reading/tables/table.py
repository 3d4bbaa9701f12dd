"""A table whose place in the file is known, and whose columns have no meaning yet."""

import io
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from monobayes._core.exceptions import InputError
from monobayes.monotone._reading.spelling.numbers import COMMON_MISSING

from .lines import Lines, spread


@dataclass(frozen=True, kw_only=True)
class Table(ABC):
    """Columns are known by position. Every row of `header` and `sample` has a cell for each."""

    header: list[list[str]]  # top row first; empty if the file has no names
    sample: list[list[str]]  # the first rows, and then rows from all over the table, in order
    length: int
    separator: str = ","
    title: str = ""  # the text above the header
    name: str = ""  # the file's name without its suffix, for an asset that has no other

    @property
    def width(self) -> int:
        return len(self.sample[0])

    @property
    def names(self) -> list[str]:
        """The lowest row of the header."""
        return self.header[-1] if self.header else [""] * self.width

    def sampled(self, column: int) -> list[str]:
        """The filled cells of a column in the sample."""
        return [row[column] for row in self.sample if row[column]]

    def cells(self) -> NDArray[np.object_]:
        """Every cell as text, by row and column."""
        frame = self.load(text=range(self.width))
        return np.column_stack([frame[at].map(str.strip).to_numpy(dtype=object) for at in frame])

    @abstractmethod
    def load(
        self, *, text: Collection[int], numbers: Collection[int] = (), decimal: str = "."
    ) -> pd.DataFrame:
        """Some columns, with `text` as categories. Any of `numbers` that are not plain stay text."""

    @abstractmethod
    def head(self, rows: int) -> Self:
        """The table cut off after some rows."""

    @abstractmethod
    def locate(self, row: int) -> str:
        """Where a user finds a row."""


@dataclass(frozen=True, kw_only=True)
class TextTable(Table):
    lines: Lines
    positions: NDArray[np.intp]

    def load(
        self, *, text: Collection[int], numbers: Collection[int] = (), decimal: str = "."
    ) -> pd.DataFrame:
        wanted = sorted({*text, *numbers})
        # A first line of full width stops pandas from taking the width from a short row.
        first = self.separator.join(map(str, range(self.width))) + "\n"
        try:
            frame = pd.read_csv(
                io.BytesIO(b"".join([first.encode(), *self.lines.pieces(self.positions)])),
                sep=self.separator,
                header=0,
                names=range(self.width),
                usecols=wanted,
                index_col=False,
                dtype=dict.fromkeys(text, object),
                decimal=decimal,
                na_values=dict.fromkeys(numbers, COMMON_MISSING),  # NA is also a ticker
                keep_default_na=False,
                skipinitialspace=True,
                skip_blank_lines=False,
                low_memory=False,
            )
        except (pd.errors.ParserError, OverflowError) as error:
            raise InputError(
                f"The table is malformed, perhaps by an unclosed quotation mark: {error}"
            ) from None
        if len(frame) != self.length:
            raise InputError("The table has a quotation mark that is not closed on its line.")
        for at in text:
            frame[at] = as_text(frame[at])
        return frame

    def head(self, rows: int) -> Self:
        return replace(self, length=min(rows, self.length), positions=self.positions[:rows])

    def locate(self, row: int) -> str:
        return f"line {self.positions[row] + 1}"


@dataclass(frozen=True, kw_only=True)
class FrameTable(Table):
    frame: pd.DataFrame
    origin: Callable[[int], str]

    @classmethod
    def of(
        cls, cells: Any, header: list[list[str]], origin: Callable[[int], str], like: Table | None = None
    ) -> "FrameTable":
        """A table of the cells in a DataFrame or an array, from the same file as `like`."""
        frame = pd.DataFrame(cells)
        if frame.empty:
            raise InputError("The table has no values.")
        frame = frame.set_axis(range(frame.shape[1]), axis=1).reset_index(drop=True)
        rows = frame.iloc[sampled_rows(*frame.shape)].astype(object)
        return cls(
            header=header,
            sample=[[str(cell).strip() for cell in row] for row in rows.where(rows.notna(), "").to_numpy()],
            length=len(frame),
            separator=like.separator if like else ",",
            title=like.title if like else "",
            name=like.name if like else "",
            frame=frame,
            origin=origin,
        )

    def load(
        self, *, text: Collection[int], numbers: Collection[int] = (), decimal: str = "."
    ) -> pd.DataFrame:
        columns = {at: as_text(self.frame[at]) for at in text}
        return pd.concat([pd.DataFrame(columns), self.frame[sorted(set(numbers) - set(text))]], axis=1)

    def head(self, rows: int) -> Self:
        return replace(self, length=min(rows, self.length), frame=self.frame.iloc[:rows])

    def locate(self, row: int) -> str:
        return self.origin(row)


def sampled_rows(length: int, width: int) -> Sequence[int]:
    return sorted({*range(min(20, length)), *spread(range(length), min(200, max(20, 100_000 // width)))})


def as_text(column: pd.Series) -> pd.Series:
    """A column as categories of text, with an empty text where it has no value."""
    try:
        codes, distinct = pd.factorize(column)
    except TypeError:  # Parquet cells may be lists
        codes, distinct = pd.factorize(column.astype(str))
    merged, texts = pd.factorize(np.array([*map(str, distinct), ""], dtype=object))
    return pd.Series(pd.Categorical.from_codes(merged[codes], pd.Index(texts, dtype=object)), column.index)
