"""What is public stays public, so nothing becomes public unless the manual lists it."""

import re
from pathlib import Path

import pytest

from monobayes import models, monotone, portfolio

PAGE = (Path(__file__).parents[1] / "docs" / "interface.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("package", [models, monotone, portfolio], ids=lambda package: package.__name__)
def test_the_public_names_are_those_in_the_manual(package):
    section = PAGE.split(f"## `{package.__name__.removeprefix('monobayes.')}`")[1].split("\n## ")[0]
    first_cells = " ".join(re.findall(r"^\|([^|]*)\|", section, re.MULTILINE))
    assert sorted(re.findall(r"`(\w+)`", first_cells)) == sorted(package.__all__)
    assert all(getattr(package, name).__doc__ for name in package.__all__)
