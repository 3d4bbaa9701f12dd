"""What the reader guessed, skipped or merged on its way through a file."""

from dataclasses import dataclass, field

from .options import option as spell


@dataclass(frozen=True)
class Note:
    """One decision, with the option that overrides it if it was a guess."""

    text: str
    option: str | None = None
    doubtful: bool = False

    def __str__(self) -> str:
        return f"{self.text} Override with {spell(self.option)}." if self.option else self.text


@dataclass
class Notes:
    """The notes on one file, in the order they were made."""

    made: list[Note] = field(default_factory=list)

    def add(self, text: str, option: str | None = None, *, doubtful: bool = False) -> None:
        self.made.append(Note(text, option, bool(doubtful)))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def quoted(text: str) -> str:
    """Quote a piece of the file, cut short enough for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
