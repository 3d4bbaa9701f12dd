"""A folder of finished decisions, from which a backtest resumes: JSON, one file a decision."""

import json
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from monobayes._core.atomic import atomic_path
from monobayes._core.exceptions import InputError, listing, warn
from monobayes._core.locks import locked
from monobayes._core.provenance import installed_version

from . import earlier_releases
from .code_parts import CodeParts
from .decision import Decision, Key
from .fingerprint import fingerprint

FORMAT = 3
MANIFEST = "backtest.json"
UNRECORDED_VERSION = "0.1.0 or earlier"
_REDO = "Delete it to compute that window again."

Record = TypeVar("Record", bound=NamedTuple)


class Checkpoint:
    """Format 2 adds the versions that have worked in the folder, and a digest of the moves across halts.

    Format 3 digests more of a strategy.
    """

    def __init__(self, folder: str | PathLike[str]) -> None:
        self.folder = Path(folder)
        if self.folder.is_file():
            raise InputError(f"checkpoint must be a folder, and {self.folder} is a file.")
        manifest = self.folder / MANIFEST
        self.saved = _read(manifest, "Use another folder.") if manifest.exists() else None
        if self.saved is None and any(self.folder.glob("window-*.json")):
            raise InputError(
                f"{self.folder} holds windows but no {MANIFEST} to say whose. Use another folder."
            )
        if self.saved is not None and self.saved.get("format") not in range(1, FORMAT + 1):
            raise InputError(f"{manifest} is not a checkpoint that this version of monobayes can resume.")

    @property
    def saved_seed(self) -> int | None:
        return None if self.saved is None else self.saved.get("random_seed")

    @property
    def is_format_1(self) -> bool:
        return self.saved is not None and self.saved["format"] == 1

    @property
    def is_earlier(self) -> bool:
        return self.saved is not None and self.saved["format"] < FORMAT

    def as_first_read(self, **inputs: Any) -> tuple["Checkpoint", dict[str, Any]]:
        """Return the checkpoint to work in, and the inputs on which an earlier release began it."""
        if self.saved is None or not self.is_earlier:
            return self, inputs
        folder, inputs = earlier_releases.as_first_read(self.folder / MANIFEST, self.saved, **inputs)
        return Checkpoint(folder), inputs

    def claim(self, settings: dict[str, Any], **inputs: Any) -> None:
        """Mark the folder as this backtest's, or refuse if it is another's. `inputs` are kept as digests.

        A setting or an input that a checkpoint lacks matches None, so new options must default to None.
        """
        identity = json.loads(json.dumps(settings | self._digests(inputs)))
        version, manifest = installed_version("monobayes"), self.folder / MANIFEST
        self.folder.mkdir(parents=True, exist_ok=True)
        with locked(self.folder / ".claim"):  # another run may have begun since this one looked
            if not manifest.exists():
                _write(manifest, {"format": FORMAT, "versions": [version]} | identity)
            self.saved = _read(manifest, "Use another folder.")
        if changed := [name for name, value in identity.items() if self.saved.get(name) != value]:
            raise InputError(
                f"The checkpoint in {self.folder} belongs to a backtest with other {listing(changed)}. "
                f"Restore those ({MANIFEST} lists the settings), or use another folder."
            )
        versions = self.saved.get("versions", [UNRECORDED_VERSION])
        if others := [other for other in versions if other != version]:
            warn(
                f"The checkpoint in {self.folder} was written by another version of monobayes, "
                f"{listing(others)}, and this is {version}. Its finished windows are kept, but their "
                "estimates may differ from this version's. Use another folder to compute them all again."
            )
        if version not in versions:
            _write(manifest, self.saved | {"versions": [*versions, version]})

    def _digests(self, inputs: dict[str, Any]) -> dict[str, str | None]:
        if self.is_format_1:
            del inputs["earned"]
        strategies = inputs.pop("strategies", None)
        digests = {
            name: None
            if value is None and self.saved and self.saved.get(name) is None
            else fingerprint(value)
            for name, value in inputs.items()
        }
        if strategies is not None:
            digest = earlier_releases.strategies_digest if self.is_earlier else _strategies_digest
            digests["strategies"] = digest(strategies)
            if self.is_earlier and any(map(callable, strategies.values())):
                warn(
                    f"The checkpoint in {self.folder} comes from an earlier version, so an edit to a "
                    "strategy's cached or compiled helpers, methods or objects cannot be checked."
                )
        return digests

    def load(self, key: Key, assets: int) -> Decision | None:
        decision = self.load_record(key, Decision)
        if decision is not None and len(decision.weights) != assets:
            raise self._foreign(key)
        return decision

    def load_record(self, key: Key, kind: type[Record]) -> Record | None:
        """Return a window's saved result, a named tuple of plain values, or None if it is not finished."""
        if not self._path(key).exists():
            return None
        saved = _read(self._path(key), _REDO)
        if saved.pop("key", None) != list(key) or set(saved) != set(kind._fields):
            raise self._foreign(key)
        return kind(**saved)  # type: ignore[call-overload]

    def save(self, key: Key, record: NamedTuple) -> None:
        _write(self._path(key), {"key": key, **record._asdict()})

    def _foreign(self, key: Key) -> InputError:
        return InputError(f"{self._path(key)} is not a window of this backtest. {_REDO}")

    def _path(self, key: Key) -> Path:
        # A strategy's name need not be fit for a file's.
        return self.folder / f"window-{key.path}-{key.row}-{fingerprint(key.strategy)[:12]}.json"


def _strategies_digest(strategies: dict[str, Any]) -> str:
    parts = CodeParts(strategies.values())
    digest = fingerprint(strategies, parts)
    if parts.unchecked:
        warn(
            f"The checkpoint cannot check all that the strategies use: {listing(sorted(parts.unchecked))}. "
            "It will resume whatever becomes of these, so use another folder if you change them."
        )
    return digest


def _read(path: Path, remedy: str) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_bytes()))
    except (TypeError, ValueError):
        raise InputError(f"{path} is damaged. {remedy}") from None


def _write(path: Path, content: dict[str, Any]) -> None:
    with atomic_path(path) as scratch:
        scratch.write_text(json.dumps(content), encoding="utf-8")
