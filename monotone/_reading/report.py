"""What was read, for people and for scripts."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from monobayes.monotone._data.frequency import periods_per_year, spacing

from .notes import Note, counted
from .options import Kind, Units


@dataclass(frozen=True, eq=False)
class Report:
    """What a file holds, and each guess made in reading it."""

    returns: pd.DataFrame
    path: Path
    kind: Kind | Literal["rates"]  # what the file holds
    units: Units | None  # the file's units, if it holds returns
    file_frequency: str | None
    notes: tuple[Note, ...]

    def as_dict(self) -> dict[str, Any]:
        """The report in plain types, ready for JSON."""
        index = self.returns.index
        dated = isinstance(index, pd.DatetimeIndex)
        first, last = (str(index[at]).removesuffix(" 00:00:00") if dated else None for at in (0, -1))
        return {
            "path": str(self.path),
            "kind": self.kind,
            "units": self.units,
            "file_frequency": self.file_frequency,
            "frequency": found.name if (found := spacing(index)) else None,
            "periods_per_year": periods_per_year(index),
            "first_date": first,
            "last_date": last,
            "periods": len(index),
            "assets": self.returns.shape[1],
            **_raggedness(self.returns),
            "notes": [asdict(note) for note in self.notes],
        }

    def lines(self) -> list[str]:
        """Three lines of summary, then a line a note. Doubtful notes start with `Check:`."""
        facts = self.as_dict()
        held = {"prices": "prices, turned into returns", "numbers": "numbers, taken as they stand"}
        content = held.get(self.kind, f"{self.units} {self.kind.replace('_', ' ')}")
        if self.file_frequency:
            content = f"{self.file_frequency} {content}"
        span = (
            f"from {facts['first_date']} to {facts['last_date']}" if facts["first_date"] else "without dates"
        )
        period = f"{facts['frequency']} period" if facts["frequency"] else "period"
        empty = f" With no values: {facts['empty']:,}." if facts["empty"] else ""
        return [
            f"Read {self.path.name or self.path}: {content}.",
            f"{counted(facts['assets'], 'asset')} over {counted(facts['periods'], period)} {span}.",
            f"Starting late: {facts['start_late']:,}. Ending early: {facts['end_early']:,}. "
            f"With gaps: {facts['with_gaps']:,}.{empty}",
            *(f"Check: {note}" if note.doubtful else str(note) for note in self.notes),
        ]


@dataclass(frozen=True, eq=False)
class Reading:
    returns: pd.DataFrame
    report: Report


def _raggedness(returns: pd.DataFrame) -> dict[str, int]:
    observed = ~np.isnan(returns.to_numpy())
    counts = observed.sum(axis=0)
    before, after = observed.argmax(axis=0), observed[::-1].argmax(axis=0)
    return {
        "start_late": int((before > 0).sum()),
        "end_early": int((after > 0).sum()),
        "with_gaps": int(((counts > 0) & (before + counts + after < len(observed))).sum()),
        "empty": int((counts == 0).sum()),
    }
