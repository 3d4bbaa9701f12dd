"""Run the notebooks that are named, or all of them, and keep their new outputs."""

import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

for path in sys.argv[1:] or sorted(Path(__file__).parent.glob("*.ipynb")):
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, record_timing=False, store_widget_state=False, coalesce_streams=True).execute()
    notebook.metadata.language_info = {"name": "python"}  # the rest describes this machine
    nbformat.write(notebook, path)
    print(f"Ran {Path(path).name}")
