"""The folder of a command's results, which gets all of them whole or none."""

import os
import re
import shutil
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

from monobayes._core.exceptions import InputError, listing
from monobayes._core.spreadsheet_text import escaped

from ._interrupts import writing
from ._printer import to_json

_REPORT = "report.html"


@dataclass(frozen=True)
class Results:
    """Checked when it is made, before the work starts. `names` are all that the command may write."""

    folder: Path
    names: Collection[str]
    overwrite: bool

    def __post_init__(self) -> None:
        nearest = next(path for path in (self.folder, *self.folder.parents) if os.path.lexists(path))
        if not nearest.is_dir():
            raise InputError(f"--out must be a folder, and {nearest} is not one.")
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise InputError(f"The folder {nearest} cannot be written to. Choose another --out.")
        self._refuse_to_overwrite()

    def write(self, contents: Mapping[str, Any]) -> list[str]:
        """Save each content under its file name, and return the paths.

        A content is a table, a picture, a fit, a dict or a page, or a function that returns one.
        """
        self._refuse_to_overwrite()
        self.folder.mkdir(parents=True, exist_ok=True)
        with writing:
            scratch = Path(mkdtemp(prefix=".unfinished-", dir=self.folder))
            try:
                for name, content in contents.items():
                    _SAVERS[Path(name).suffix](content() if callable(content) else content, scratch / name)
                # A file left from another run would pass for one of this run's.
                for name in self.names:
                    (self.folder / name).unlink(missing_ok=True)
                for name in contents:
                    (scratch / name).replace(self.folder / name)
            finally:
                shutil.rmtree(scratch)
        return [str(self.folder / name) for name in contents]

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


def csv_bytes(table: Any) -> bytes:
    table = table.rename(index=escaped, columns=escaped)
    for column in table.select_dtypes(exclude=["number", "datetime"]):
        table[column] = table[column].map(escaped)
    return table.to_csv().encode()


_SAVERS: dict[str, Callable[[Any, Path], object]] = {
    ".csv": lambda table, path: path.write_bytes(table if isinstance(table, bytes) else csv_bytes(table)),
    ".png": lambda png, path: path.write_bytes(png.data),
    ".nc": lambda fit, path: fit.save(path),
    ".json": lambda facts, path: path.write_text(to_json(facts) + "\n"),
    ".html": lambda page, path: path.write_text(page, encoding="utf-8"),
}
