"""The options that override the reader's guesses."""

import string
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from monobayes._core.exceptions import InputError

Kind = Literal["prices", "returns", "log_returns", "numbers"]
Units = Literal["decimal", "percent"]
Frequency = Literal["weekly", "monthly"]
DecimalMark = Literal[".", ","]

_CHOICES = {"kind": Kind, "units": Units, "frequency": Frequency, "decimal": DecimalMark}
_SEPARATORS = "\t " + string.punctuation.replace('"', "")
_LOG_SPELLINGS = ("log", "log-returns", "log returns")
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}


def option(name: str, value: object = None) -> str:
    """Spell an option for a message that Python and the command both show."""
    flag = "--" + name.replace("_", "-")
    return f"{name} ({flag})" if value is None else f"{name}={value!r} ({flag} {value})"


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The options of `read_returns`, which describes them. None leaves the choice to the reader."""

    kind: Kind | None = None
    units: Units | None = None
    frequency: Frequency | None = None
    date_column: str | None = None
    id_column: str | None = None
    value_column: str | None = None
    exclude: Sequence[str] = ()
    missing: Sequence[str | float] | None = None
    date_format: str | None = None
    decimal: DecimalMark | None = None
    separator: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    header_row: int | None = None

    def __post_init__(self) -> None:
        for name in ("exclude", "missing"):
            if (given := getattr(self, name)) is not None:
                items = [given] if isinstance(given, str | int | float) else given
                object.__setattr__(self, name, tuple(str(item).strip() for item in items))
        if self.kind in _LOG_SPELLINGS:
            object.__setattr__(self, "kind", "log_returns")
        if self.separator in _SEPARATOR_NAMES:
            object.__setattr__(self, "separator", _SEPARATOR_NAMES[self.separator])
        self._check_each()
        self._check_together()

    def _check_each(self) -> None:
        for name, literal in _CHOICES.items():
            if (given := getattr(self, name)) not in (None, *get_args(literal)):
                choices = " or ".join(map(repr, get_args(literal)))
                raise InputError(f"{option(name)} must be {choices}, not {given!r}.")
        if self.separator not in (None, *_SEPARATORS):
            raise InputError(
                f"{option('separator')} must be a punctuation mark, 'tab' or 'space', not {self.separator!r}."
            )
        if self.header_row is not None and (not isinstance(self.header_row, int) or self.header_row < 0):
            raise InputError(f"{option('header_row')} must be a line number or 0, not {self.header_row!r}.")
        if self.encoding is not None:
            try:
                "".encode(self.encoding)
            except LookupError:
                raise InputError(f"{option('encoding')} names no known encoding: {self.encoding}.") from None

    def _check_together(self) -> None:
        if self.units and self.kind in ("prices", "numbers"):
            raise InputError(f"{option('units')} describes returns, not {option('kind', self.kind)}.")
        if self.frequency and self.kind == "numbers":
            raise InputError(f"{option('frequency')} compounds returns, not {option('kind', 'numbers')}.")
