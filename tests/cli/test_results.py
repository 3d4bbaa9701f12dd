"""No result is lost to another command, to a locked file or to a killed run."""

import errno
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from monobayes.cli._results import Results

NAMES = "a.html", "b.html"


def pages(text):
    return dict.fromkeys(NAMES, text)


def contents(folder="out"):
    return {path.name: path.is_file() and path.read_text() for path in Path(folder).iterdir()}


@pytest.mark.parametrize("overwrite", [False, True])
def test_of_two_commands_with_one_folder_the_second_fails_and_keeps_its_results(overwrite):
    commands = {text: Results(Path("out"), NAMES, overwrite) for text in ("one", "two")}
    with ThreadPoolExecutor(2) as pool:
        runs = {text: pool.submit(results.write, pages(text)) for text, results in commands.items()}
    winner, loser = sorted(runs, key=lambda text: runs[text].exception() is not None)
    assert "the new ones are in" in str(runs[loser].exception())
    assert contents() == pages(winner) | {"new-results-1": False}
    assert contents("out/new-results-1") == pages(loser)


def test_a_locked_file_costs_neither_the_old_results_nor_the_new(monkeypatch):
    def replace(source, target):
        if source == Path("out/b.html"):  # as Windows treats a file that is open in Excel
            raise PermissionError(errno.EACCES, "Permission denied", str(source))
        return source.rename(target)

    Results(Path("out"), NAMES, False).write(pages("old"))
    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(OSError, match=r"b\.html cannot be replaced.*new-results-1"):
        Results(Path("out"), NAMES, True).write(pages("new"))
    assert contents() == pages("old") | {"new-results-1": False}
    assert contents("out/new-results-1") == pages("new")


def test_the_scratch_folders_of_killed_runs_are_removed():
    for folder in ".unfinished-x1y2", ".unfinished-results/new":
        Path("out", folder).mkdir(parents=True)
        Path("out", folder, "a.html").touch()
    Results(Path("out"), NAMES, False).write(pages("new"))
    assert contents() == pages("new")
