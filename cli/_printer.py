"""What a command prints: text as it goes, or one JSON object at its end."""

import json
import math
import sys
from dataclasses import dataclass
from typing import Annotated, Any

from typer import Option


@dataclass(frozen=True)
class Printer:
    as_json: Annotated[bool, Option("--json", help="Print one JSON object, and any text to stderr.")] = False
    quiet: Annotated[bool, Option("--quiet", "-q", help="Print no progress and no text but problems.")] = (
        False
    )

    def say(self, *blocks: object) -> None:
        """Print blocks of text for people. None stands for a block that does not apply."""
        for block in blocks:
            if block is not None and not self.quiet:
                print(block, end="\n\n", file=sys.stderr if self.as_json else sys.stdout, flush=True)

    def conclude(self, facts: dict[str, Any], files: list[str]) -> None:
        if self.as_json:
            print(to_json(facts | {"files": files}), flush=True)
        elif files and not self.quiet:
            print("Wrote", *files, sep="\n  ", flush=True)


def to_json(facts: dict[str, Any]) -> str:
    return json.dumps(_plain(facts), indent=2)


def _plain(value: Any) -> Any:
    """JSON has no NaN, no infinity and no NumPy."""
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return _plain(value.tolist()) if hasattr(value, "tolist") else value
