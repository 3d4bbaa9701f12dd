"""A Sphinx extension that lets the pages be plain Markdown, which GitHub shows as well as the site does.

The links of index.md become the site's contents. Each benchmark gets a page, and a link to a script or a
folder, which GitHub would open, goes to the page that stands for it.
"""

import ast
import re
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

ROOT = Path(__file__).resolve().parents[2]
BENCHMARKS = sorted(ROOT.glob("benchmarks/*.py"))
LINK = re.compile(r"(?<!!)\[([^\[\]]+)\]\(([^)#:\s]+)\)")
STAND_INS = {
    ROOT / "docs": "/docs/index.md",
    ROOT / "notebooks": "/docs/index.md",
    ROOT / "benchmarks": "/docs/_generated/benchmarks.md",
    **{script: f"/docs/_generated/benchmarks/{script.stem}.md" for script in BENCHMARKS},
}


def write_benchmark_pages(app: Sphinx, config: Any) -> None:
    folder = ROOT / "docs" / "_generated" / "benchmarks"
    folder.mkdir(parents=True, exist_ok=True)
    listing = "# Benchmark scripts\n\nThese scripts make the figures that the manual quotes.\n\n"
    for script in BENCHMARKS:
        page = f"---\norphan: true\n---\n# `benchmarks/{script.name}`\n\n"
        page += f"```{{literalinclude}} /benchmarks/{script.name}\n:language: python\n```\n"
        (folder / f"{script.stem}.md").write_text(page, encoding="utf-8")
        summary = (ast.get_docstring(ast.parse(script.read_bytes())) or "").partition("\n")[0]
        listing += f"- [`{script.name}`]({STAND_INS[script]}): {summary}\n"
    folder.with_suffix(".md").write_text(listing, encoding="utf-8")


def redirect_links(app: Sphinx, page: str, source: list[str]) -> None:
    def redirected(link: re.Match[str]) -> str:
        target = ((ROOT / page).parent / link[2]).resolve()
        if target in STAND_INS:
            return f"[{link[1]}]({STAND_INS[target]})"
        return link[1] if target.is_dir() else link[0]

    source[0] = LINK.sub(redirected, source[0])


def add_contents(app: Sphinx, page: str, source: list[str]) -> None:
    if page == app.config.root_doc:
        for section in source[0].split("\n## ")[1:]:
            caption = section.partition("\n")[0]
            entries = "".join(f"{title} <{target}>\n" for title, target in LINK.findall(section))
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}```\n"


def setup(app: Sphinx) -> None:
    app.connect("config-inited", write_benchmark_pages)
    app.connect("source-read", redirect_links)
    app.connect("source-read", add_contents)
