"""The parts of a report. Each holds plain text, which the page escapes. `str` gives its terminal form."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import pandas as pd

from monobayes.cli._pictures import Png

_MOST_PRINTED = 30


class Figure(NamedTuple):
    label: str
    value: str
    note: str
    detail: str = ""  # the end of the note, which is kept on one line


@dataclass(frozen=True)
class Figures:
    """The few numbers that a reader should see first."""

    kind: ClassVar = "figures"
    items: Sequence[Figure]

    def __str__(self) -> str:
        return _aligned(
            [(label, value, f"{note} {detail}") for label, value, note, detail in self.items], "<><"
        )


@dataclass(frozen=True)
class Facts:
    kind: ClassVar = "facts"
    items: Mapping[str, str]

    def __str__(self) -> str:
        return _aligned(list(self.items.items()), "<<")


@dataclass(frozen=True)
class Notes:
    kind: ClassVar = "notes"
    items: Sequence[str]

    def __str__(self) -> str:
        return "\n".join(self.items)


@dataclass(frozen=True)
class Picture:
    kind: ClassVar = "picture"
    png: Callable[[], Png]
    caption: str


@dataclass(frozen=True)
class Table:
    """Text by row and column. A column named "Mean: own" stands under a heading "Mean".

    `bars` are drawn after the last column, and `tags` are written beside the names of their rows.
    """

    kind: ClassVar = "table"
    heading: str
    cells: pd.DataFrame
    bars: pd.Series | None = None
    tags: Mapping[Any, str] = field(default_factory=dict)

    def __str__(self) -> str:
        shown, hidden = self.cells.iloc[:_MOST_PRINTED], len(self.cells) - _MOST_PRINTED
        header = [self.heading, *(name.replace(": ", ", ") for name in shown.columns)]
        rows = [[str(name), *cells] for name, *cells in shown.itertuples()]
        return _aligned([header, *rows], "<" + ">" * shown.shape[1]) + f"\nand {hidden:,} more" * (hidden > 0)


Block = str | Figures | Facts | Notes | Picture | Table


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block | None]  # None stands for a block that does not apply

    def __str__(self) -> str:
        """The title and the numbers. The explanations and the pictures are for the page."""
        parts = (str(block) for block in self.blocks if isinstance(block, Figures | Facts | Notes | Table))
        return f"{self.title}\n" + "\n\n".join(parts)


def _aligned(rows: Sequence[Sequence[str]], sides: str) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            f"{cell:{side}{width}}" for cell, side, width in zip(row, sides, widths, strict=True)
        ).rstrip()
        for row in rows
    )
