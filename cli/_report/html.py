"""Sections as one HTML file, which needs no script and nothing from outside it."""

import base64
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from importlib.metadata import version
from itertools import groupby

import jinja2
import pandas as pd

from .blocks import Section


def html(
    command: str,
    title: str,
    subtitle: str,
    sections: Iterable[Section | None],
    warnings: Sequence[str],
    closing: Section | None = None,
) -> Callable[[], str]:
    """Return a function that renders the page. It waits for the pictures, so call it last.

    A `closing` section comes after the warnings.
    """
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("monobayes.cli", "_report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(base64=_base64, headings=_headings, extents=_extents)
    template = environment.get_template("page.html")
    return partial(
        template.render,
        command=command,
        title=title,
        subtitle=subtitle,
        sections=[section for section in sections if section],
        warnings=list(dict.fromkeys(warnings)),
        closing=closing,
        version=version("monobayes"),
    )


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _headings(columns: Iterable[str]) -> list[tuple[str, list[str]]]:
    """Gather neighbouring columns under what comes before the colon in their names."""
    parts = (name.rpartition(": ") for name in columns)
    return [
        (heading, [name.capitalize() if heading else name for *_, name in group])
        for heading, group in groupby(parts, lambda part: part[0])
    ]


def _extents(values: pd.Series) -> list[tuple[float, float, bool]]:
    """Return where each bar starts and its length, in percent of the room, and whether it is negative."""
    values = values.fillna(0.0)
    lowest = min(values.min(), 0.0)
    unit = 100 / ((max(values.max(), 0.0) - lowest) or 1.0)
    return [((min(value, 0.0) - lowest) * unit, abs(value) * unit, value < 0) for value in values]
