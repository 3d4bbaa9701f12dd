"""A file, or a folder with one file an asset, as one panel."""

import re
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import pandas as pd

from monobayes._core.exceptions import InputError, listing

from ._limits import check_shape
from ._notes import Note, Notes, counted
from ._options import ReadOptions, option
from ._panel import Panel, read_panel, refuse_repeats
from ._sources import open_table

_SUFFIX = re.compile(r"(\.(csv|tsv|txt|xls[xm]?|parquet|pq|gz|bz2|xz|zip))+$", re.IGNORECASE)


def read_file(path: Path, options: ReadOptions, notes: Notes) -> Panel:
    return read_panel(open_table(path, options, notes), _stem(path), options, notes)


def _stem(path: Path) -> str:
    """The ticker in a file's name: BRK.B for `BRK.B.csv.gz`."""
    return _SUFFIX.sub("", path.name)


def read_folder(folder: Path, options: ReadOptions, notes: Notes) -> Panel:
    files = _data_files(folder, options, notes)
    check_shape(0, len(files))
    refuse_repeats([_stem(file) for file in files])
    panels: dict[str, Panel] = {}
    noted: dict[Note, list[str]] = defaultdict(list)
    for file in files:
        own = Notes()
        try:
            panels[_stem(file)] = _one_asset(read_file(file, replace(options, exclude=()), own))
        except InputError as error:
            raise InputError(f"{file.name}: {error}") from None
        for note in own.made:
            noted[note].append(file.name)
    _merge_notes(noted, len(files), notes)
    kinds = {panel.named_kind for panel in panels.values()}
    if kinds >= {"prices", "returns"}:
        raise InputError(f"Some files hold prices and others returns. Set {option('value_column')}.")
    index = pd.DatetimeIndex(
        pd.concat([panel.values.index.to_series() for panel in panels.values()]).unique()
    )
    check_shape(len(index), len(panels))
    index = index.sort_values()
    values = {name: panel.values.iloc[:, 0].reindex(index) for name, panel in panels.items()}
    percent = {name: index.isin(panel.values.index[panel.percent[:, 0]]) for name, panel in panels.items()}
    return Panel(
        pd.DataFrame(values), pd.DataFrame(percent).to_numpy(), kinds.pop() if len(kinds) == 1 else None
    )


def _data_files(folder: Path, options: ReadOptions, notes: Notes) -> list[Path]:
    try:
        entries = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    except OSError as error:
        raise InputError(f"The folder cannot be opened: {error.strerror}.") from None
    files = [path for path in entries if _SUFFIX.search(path.name) and _stem(path).lower() != "readme"]
    if others := sorted(set(entries) - set(files)):
        notes.add(f"Not read, as they are not data files: {listing(path.name for path in others)}.")
    if unknown := set(options.exclude) - {_stem(file) for file in files}:
        raise InputError(f"{option('exclude')} names no file: {listing(sorted(unknown))}.")
    files = [file for file in files if _stem(file) not in options.exclude]
    if not files:
        raise InputError("The folder has no CSV, Excel or Parquet files.")
    return files


def _one_asset(panel: Panel) -> Panel:
    if not isinstance(panel.values.index, pd.DatetimeIndex):
        raise InputError(f"Files in a folder need dates to line them up. Set {option('date_column')}.")
    if panel.values.shape[1] > 1:
        raise InputError(
            f"A file in a folder must hold one asset, and this has {listing(panel.values.columns)}. "
            f"Set {option('value_column')}, or read the file alone."
        )
    return panel


def _merge_notes(noted: dict[Note, list[str]], files: int, notes: Notes) -> None:
    """Say each thing once, and cut short what differs from file to file."""
    by_topic: dict[tuple[str | None, bool], list[Note]] = defaultdict(list)
    for note in noted:
        by_topic[note.option, note.doubtful].append(note)
    for (name, doubtful), alike in by_topic.items():
        mixed_fields = name == "value_column" and len(alike) > 1
        for note in alike[:5]:
            where = "" if len(noted[note]) == files else f"{listing(noted[note], 3)}: "
            notes.add(where + note.text, name, doubtful=doubtful or mixed_fields)
        if len(alike) > 5:
            notes.add(f"Other files gave {counted(len(alike) - 5, 'more note')} of this kind.", name)
