"""A table whose place in the file is known, and whose columns have no meaning yet."""

import io
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from monobayes._core.exceptions import InputError
from monobayes.monotone._reading.spelling.numbers import COMMON_MISSING
from monobayes.monotone._reading.threads import in_threads

from .labels import Numbered, bytes_type, joined, numbered
from .lines import Lines, spread

_BATCH = 150_000  # rows


@dataclass(frozen=True, kw_only=True)
class Table(ABC):
    """Columns are known by position. Every row of `header` and `sample` has a cell for each."""

    header: list[list[str]]  # top row first; empty if the file has no names
    sample: list[list[str]]  # the first rows, and then rows from all over the table, in order
    length: int
    separator: str = ","
    title: str = ""  # the text above the header
    name: str = ""  # the file's name without its suffix, for an asset that has no other
    percentages: Sequence[float] = ()  # the numbers that a workbook shows as percentages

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
        self,
        *,
        text: Collection[int],
        numbers: Collection[int] = (),
        decimal: str = ".",
        markers: Collection[str] = (),
    ) -> pd.DataFrame:
        """Some columns, with `text` as categories. Any of `numbers` that are not plain stay text.

        `markers` are further texts that may be taken as missing numbers.
        """

    @abstractmethod
    def take(self, rows: slice | NDArray[np.intp]) -> Self:
        """Some of the rows."""

    @abstractmethod
    def locate(self, row: int) -> str:
        """Where a user finds a row."""


@dataclass(frozen=True, kw_only=True)
class TextTable(Table):
    lines: Lines
    positions: NDArray[np.intp]

    def load(
        self,
        *,
        text: Collection[int],
        numbers: Collection[int] = (),
        decimal: str = ".",
        markers: Collection[str] = (),
    ) -> pd.DataFrame:
        missing = [*COMMON_MISSING, *markers]
        is_long = self.length > _BATCH and self.width <= 100
        if is_long and (frame := self._in_batches(text, numbers, decimal, missing)) is not None:
            return frame
        frame = self._parse(dict.fromkeys(text, object), numbers, decimal, missing)
        for at in text:
            frame[at] = as_text(frame[at])
        return frame

    def _in_batches(
        self, text: Collection[int], numbers: Collection[int], decimal: str, missing: list[str]
    ) -> pd.DataFrame | None:
        """Load rows that fit in the cache, with labels as bytes, which is twice as fast.

        None if a label is much longer than those in the sample, or a number is not plain.
        """
        types = {at: bytes_type(self.sampled(at)) for at in text}
        columns: dict[int, Any] = {at: np.empty(self.length) for at in numbers}

        def load_from(start: int) -> dict[int, Numbered] | None:
            rows = slice(start, start + _BATCH)
            frame = self.take(rows)._parse(types, numbers, decimal, missing)
            if any(frame[at].dtype.kind not in "fiu" for at in numbers):
                return None
            for at in numbers:
                columns[at][rows] = frame[at]
            labels = {at: own for at in text if (own := numbered(np.ascontiguousarray(frame[at], types[at])))}
            return labels if len(labels) == len(text) else None

        batches = in_threads(load_from, range(0, self.length, _BATCH))
        if None in batches:
            return None
        labels = {at: joined([batch[at] for batch in batches if batch]) for at in text}
        return pd.DataFrame(columns | labels, copy=False)

    def _parse(
        self, types: Mapping[int, Any], numbers: Collection[int], decimal: str, missing: list[str]
    ) -> pd.DataFrame:
        # A first line of full width stops pandas from taking the width from a short row.
        first = self.separator.join(map(str, range(self.width))) + "\n"
        body = b"".join([first.encode(), *self.lines.pieces(self.positions)])
        try:
            frame = pd.read_csv(
                io.BytesIO(body),
                sep=self.separator,
                header=0,
                names=range(self.width),
                usecols=sorted({*types, *numbers}),
                index_col=False,
                dtype=types,
                decimal=decimal,
                na_values=dict.fromkeys(numbers, missing),  # among the labels, NA is a ticker
                keep_default_na=False,
                skipinitialspace=b" " in body and (f"{self.separator} ".encode() in body or b"\n " in body),
                skip_blank_lines=False,
                low_memory=False,
            )
        except (pd.errors.ParserError, OverflowError) as error:
            raise InputError(
                f"The table is malformed, perhaps by an unclosed quotation mark: {error}"
            ) from None
        if len(frame) != self.length:
            raise InputError("The table has a quotation mark that is not closed on its line.")
        return frame

    def take(self, rows: slice | NDArray[np.intp]) -> Self:
        return replace(self, length=len(self.positions[rows]), positions=self.positions[rows])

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
            percentages=like.percentages if like else (),
            frame=frame,
            origin=origin,
        )

    def load(
        self,
        *,
        text: Collection[int],
        numbers: Collection[int] = (),
        decimal: str = ".",
        markers: Collection[str] = (),
    ) -> pd.DataFrame:
        columns = {at: as_text(self.frame[at]) for at in text}
        return pd.concat([pd.DataFrame(columns), self.frame[sorted(set(numbers) - set(text))]], axis=1)

    def take(self, rows: slice | NDArray[np.intp]) -> Self:
        return replace(self, length=len(frame := self.frame.iloc[rows]), frame=frame)

    def locate(self, row: int) -> str:
        return self.origin(row)


def sampled_rows(length: int, width: int) -> Sequence[int]:
    return sorted({*range(min(20, length)), *spread(range(length), min(200, max(20, 100_000 // width)))})


def as_text(column: pd.Series) -> pd.Series:
    """A column as categories of text in order of appearance, with an empty text where it has no value."""
    try:
        codes, distinct = pd.factorize(column)
    except TypeError:  # Parquet cells may be lists
        codes, distinct = pd.factorize(column.astype(str))
    merged, texts = pd.factorize(
        np.array([*map(str, distinct), *[""] * int((codes < 0).any())], dtype=object)
    )
    return pd.Series(pd.Categorical.from_codes(merged[codes], pd.Index(texts, dtype=object)), column.index)
