"""The notebooks run, and their committed outputs are fit to read."""

import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


@pytest.mark.slow
@each_notebook
def test_runs_at_a_reduced_size(path, tmp_path, monkeypatch):
    pytest.importorskip("skfolio")
    monkeypatch.setenv("MONOBAYES_QUICK", "1")
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()


@each_notebook
def test_is_committed_after_one_clean_run(path):
    cells = [cell for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    outputs = [output for cell in cells for output in cell.outputs]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    # Warnings and progress bars go to standard error, and warnings name files on the machine.
    assert not [
        output for output in outputs if output.output_type == "error" or output.get("name") == "stderr"
    ]
    texts = [output.get("text") or output.get("data", {}).get("text/plain", "") for output in outputs]
    assert not re.findall(r"(?:/[\w.-]+){3,}", "\n".join(texts)), "an output names a path"
