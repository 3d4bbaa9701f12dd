"""The folder of a command's results, which gets all of them whole or none."""

import csv
import itertools
import os
import re
import shutil
from collections.abc import Callable, Collection, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from monobayes._core.exceptions import InputError, listing
from monobayes._core.locks import locked
from monobayes._core.spreadsheet_text import escaped

from ._assistant import Start, when_needed
from ._interrupts import writing
from ._printer import to_json

_REPORT = "report.html"
_SCRATCH = ".unfinished-results"


@dataclass(frozen=True)
class Results:
    """Checked when it is made, before the work starts. `names` are all that the command may write."""

    folder: Path
    names: Collection[str]
    overwrite: bool
    _found: dict[str, tuple[int, int]] = field(init=False, default_factory=dict)  # as the work began

    def __post_init__(self) -> None:
        nearest = next(path for path in (self.folder, *self.folder.parents) if os.path.lexists(path))
        if not nearest.is_dir():
            raise InputError(f"--out must be a folder, and {nearest} is not one.")
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise InputError(f"The folder {nearest} cannot be written to. Choose another --out.")
        self._refuse_to_overwrite()
        self._found.update(self._present())

    def write(self, contents: Mapping[str, Any], start: Start = when_needed) -> list[str]:
        """Save each content under its file name, and return the paths.

        A content is a table, a picture, a fit, a dict or a page, or a function that returns one.
        `start` is handed the tables, since a large one takes as long to save as all the rest.
        """
        self.folder.mkdir(parents=True, exist_ok=True)
        scratch = self.folder / _SCRATCH
        with locked(self.folder / ".results.lock"), writing:
            # Only the holder of the lock writes here, so any scratch folder is that of a killed run.
            for abandoned in self.folder.glob(".unfinished-*/"):
                shutil.rmtree(abandoned, ignore_errors=True)
            try:
                (scratch / "new").mkdir(parents=True)
                _save(contents, scratch / "new", start)
                self._put_in_place(scratch)
            finally:
                shutil.rmtree(scratch, ignore_errors=True)
        return [str(self.folder / name) for name in contents]

    def _put_in_place(self, scratch: Path) -> None:
        """Replace all of the old files or none. If it has to be none, keep the new ones beside them."""
        new, present = scratch / "new", self._present()
        if changed := [name for name in present if present[name] != self._found.get(name)]:
            raise self._kept_aside(new, f"Something else wrote {listing(changed)} while this command ran")
        # A file left from another run would pass for one of this run's, so it goes too.
        moves = [(self.folder / name, scratch / name) for name in present]
        moves += [(file, self.folder / file.name) for file in sorted(new.iterdir())]
        try:
            _move_all(moves)
        except OSError as error:
            problem = f"{Path(error.filename).name} cannot be replaced ({error.strerror})"
            raise self._kept_aside(new, problem) from error

    def _kept_aside(self, new: Path, problem: str) -> OSError:
        places = (self.folder / f"new-results-{number}" for number in itertools.count(1))
        place = new.rename(next(place for place in places if not place.exists()))
        return OSError(
            f"{problem}. The files in {self.folder} are unchanged, and the new ones are in {place}."
        )

    def _present(self) -> dict[str, tuple[int, int]]:
        found = {
            name: (self.folder / name).lstat() for name in self.names if os.path.lexists(self.folder / name)
        }
        return {name: (facts.st_ino, facts.st_mtime_ns) for name, facts in found.items()}

    def _refuse_to_overwrite(self) -> None:
        taken = [name for name in self.names if os.path.lexists(self.folder / name)]
        if folders := [name for name in taken if (self.folder / name).is_dir()]:
            raise InputError(f"{self.folder} holds a folder named {listing(folders)}. Choose another --out.")
        if taken and not self.overwrite:
            raise InputError(
                f"{self.folder} already holds {listing(taken)}. Pass --overwrite, or choose another --out."
            )


def report_name(folder: Path | None, command: str) -> str:
    """Commands may share a folder, and then the first one's report keeps the plain name."""
    with suppress(OSError), Path(folder or "", _REPORT).open("rb") as file:
        maker = re.search(rb'name="generator" content="monobayes (\w+)"', file.read(500))
        if maker and maker[1].decode() != command:
            return f"{command}-{_REPORT}"
    return _REPORT


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """Move files in turn, and move them back if one fails."""
    with ExitStack() as undo:
        for source, target in moves:
            source.replace(target)
            undo.callback(target.replace, source)
        undo.pop_all()


def _save(contents: Mapping[str, Any], folder: Path, start: Start) -> None:
    tables = {
        name: start(_save_table, table, folder / name)
        for name, table in contents.items()
        if name.endswith(".csv")
    }
    for name, content in contents.items():
        if name not in tables:
            _SAVERS[Path(name).suffix](content() if callable(content) else content, folder / name)
    for wait in tables.values():
        wait()


def _save_table(table: Any, path: Path) -> None:
    table = table.rename(index=escaped, columns=escaped)
    if table.index.equals(table.columns):
        _save_matrix(table, path)
        return
    for column in table.select_dtypes(exclude=["number", "datetime"]):
        table[column] = table[column].map(escaped)
    table.to_csv(path)


def _save_matrix(matrix: Any, path: Path) -> None:
    """Write what pandas would, in half the time."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator=os.linesep)
        writer.writerow([matrix.index.name, *matrix.columns])
        writer.writerows(
            [name, *row.tolist()] for name, row in zip(matrix.index, matrix.to_numpy(), strict=True)
        )


_SAVERS: dict[str, Callable[[Any, Path], object]] = {
    ".png": lambda png, path: path.write_bytes(png.data),
    ".nc": lambda fit, path: fit.save(path),
    ".json": lambda facts, path: path.write_text(to_json(facts) + "\n"),
    ".html": lambda page, path: path.write_text(page, encoding="utf-8"),
}
