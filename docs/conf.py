"""The manual's site, which `make docs` builds.

Its source folder is the whole repository, so that a relative link means the same there as on GitHub.
"""

import sys
import tomllib
from pathlib import Path

DOCS = Path(__file__).resolve().parent
sys.path.append(str(DOCS / "_site"))

project = "monobayes"
release = version = tomllib.loads((DOCS.parent / "pyproject.toml").read_text("utf-8"))["project"]["version"]
root_doc = "docs/index"
include_patterns = ["docs/*.md", "docs/_generated/**", "notebooks/*.ipynb", "README.md", "CHANGELOG.md"]
templates_path = [str(DOCS / "_site" / "templates")]
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.mathjax",
    "sphinx-mathjax-offline",
    "sphinx_copybutton",
    "numpydoc",
    "api_reference",
    "repository_links",
]

# The Markdown that GitHub also renders. A price such as $5 is not a formula.
myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]
myst_dmath_allow_digits = myst_dmath_allow_space = False
myst_heading_anchors = 4
highlight_language = "none"
nb_execution_mode = "off"

default_role = "code"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
numpydoc_show_class_members = False
smartquotes = False  # docstrings quote the values of options
toc_object_entries_show_parents = "hide"
copybutton_prompt_text, copybutton_prompt_is_regexp = r">>> |\.\.\. ", True

html_theme = "pydata_sphinx_theme"
html_title = f"monobayes {release}"
html_static_path, html_css_files = ["_site/static"], ["manual.css"]
html_extra_path = ["_site/root"]
html_show_copyright = html_show_sourcelink = html_copy_source = False
html_sidebars = {"**": ["contents"]}
html_theme_options = {"navbar_center": [], "secondary_sidebar_items": ["page-toc"], "footer_start": []}
