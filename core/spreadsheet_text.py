"""Keeping a spreadsheet from running a name such as =A1 as a formula, by the usual leading apostrophe."""

import re
from typing import Any

# A name that looks escaped already gets another apostrophe, so that every name comes back as it was.
_FORMULA = re.compile(r"'*\s*[=+\-@]")


def escaped(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def unescaped(name: str) -> str:
    return name.removeprefix("'") if _FORMULA.match(name) else name
