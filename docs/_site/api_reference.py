"""A Sphinx extension that gives every public name a page."""

import inspect
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

from monobayes import models, monotone, portfolio

PACKAGES = models, monotone, portfolio
KINDS = {"Functions": inspect.isfunction, "Classes": inspect.isclass}


def write_package_pages(app: Sphinx, config: Any) -> None:
    folder = Path(app.confdir, "_generated")
    folder.mkdir(exist_ok=True)
    for package in PACKAGES:
        name = package.__name__
        page = f"{name}\n{'=' * len(name)}\n\n.. automodule:: {name}\n"
        for heading, is_kind in KINDS.items():
            members = [member for member in package.__all__ if is_kind(getattr(package, member))]
            page += f"\n.. rubric:: {heading}\n\n.. autosummary::\n   :toctree:\n   :nosignatures:\n\n"
            page += "".join(f"   {member}\n" for member in members)
            # `fit` and `Fit` would be one file on macOS and Windows.
            classes = (f"{name}.{member}" for member in members if member[0].isupper())
            config.autosummary_filename_map |= {full: f"{full}-class" for full in classes}
        (folder / f"{name}.rst").write_text(page, encoding="utf-8")


def list_package_pages(app: Sphinx, page: str, source: list[str]) -> None:
    if page == "docs/api":
        entries = "".join(f"_generated/{package.__name__}\n" for package in PACKAGES)
        source[0] += f"\n```{{toctree}}\n:maxdepth: 1\n\n{entries}```\n"


def skip_generated_members(app: Sphinx, what: str, name: str, member: Any, skip: bool, _: Any) -> bool | None:
    """Leave out the members that NamedTuple and scikit-learn write for a class."""
    is_field = (inspect.getdoc(member) or "").startswith("Alias for field")
    return True if is_field or (name.startswith("set_") and name.endswith("_request")) else None


def hide_result_signatures(
    app: Sphinx, what: str, name: str, member: Any, *_: Any
) -> tuple[str, None] | None:
    """Users do not build a result, so its page lists attributes and no parameters."""
    return ("", None) if what == "class" and "Parameters\n" not in (member.__doc__ or "") else None


def setup(app: Sphinx) -> None:
    app.connect("config-inited", write_package_pages)
    app.connect("source-read", list_package_pages)
    app.connect("autodoc-process-signature", hide_result_signatures, priority=400)
    app.connect("autodoc-skip-member", skip_generated_members)
