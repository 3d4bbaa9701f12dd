"""The options for replays of the past and projections of the future."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from monobayes._core.exceptions import InputError, warn

from ._printer import Printer
from ._reading import Reader

if TYPE_CHECKING:
    import pandas as pd

    from ._report.scale import Scale
    from ._saved import Saved

_DATE = r"\d{4}(?:-\d\d){0,2}"
_EPISODE = re.compile(rf"(?:(.+)=)?\s*({_DATE})(?::({_DATE}))?")
_SPAN = re.compile(r"(\d+)|(\d+\.?\d*) ?(y|years?|m|months?)")


@dataclass(frozen=True)
class Past:
    replay: Annotated[
        list[str] | None,
        Option(
            metavar="[NAME=]FROM[:TO]",
            help="Replay an episode, such as 2008 or 2020-02-20:2020-03-23. Repeatable.",
        ),
    ] = None
    history: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Prices or returns to replay, in place of the fit's own. Repeatable."),
    ] = None

    def episodes(self, saved: "Saved", printer: Printer) -> "dict[str, pd.DataFrame]":
        """Return the returns of each episode by its name. A history with no dates chosen is one episode."""
        import pandas as pd

        from ._report.scale import span

        if not self.replay and not self.history:
            return {}
        contents, frequency = saved.fit._contents, saved.scale.frequency
        reader = Reader(frequency=frequency if frequency in ("weekly", "monthly") else None)
        tables = [reader.read(path, printer).returns for path in self.history or []]
        tables = tables or [contents.returns, contents.known_factors]
        history = tables[0] if len(tables) == 1 else pd.concat(tables, axis=1, sort=True)
        history = history.loc[:, ~history.columns.duplicated()]
        return (
            dict(_episode(text, history) for text in self.replay)
            if self.replay
            else {span(history.index): history}
        )


def _episode(text: str, history: "pd.DataFrame") -> "tuple[str, pd.DataFrame]":
    import pandas as pd

    from monobayes.monotone._data.dates import as_dates

    from ._report.scale import span

    advice = f"Write --replay 2008, 2020-03 or Crash=2020-02-20:2020-03-23, not {text!r}."
    if not (match := _EPISODE.fullmatch(text)):
        raise InputError(advice)
    name, first, last = match.groups()
    try:
        start, end = pd.Period(first).start_time, pd.Period(last or first).end_time
    except ValueError:
        raise InputError(advice) from None
    if (dates := as_dates(history.index)) is None:
        raise InputError(
            "--replay needs returns with dates. Give the episode's returns with --history alone."
        )
    episode = history[(dates >= start) & (dates <= end)]
    if episode.empty:
        raise InputError(
            f"--replay {text} is outside the history, {span(history.index)}. Give one with --history."
        )
    slack = pd.Timedelta(days=7) + 2 * (dates[-1] - dates[0]) / len(dates)
    if dates[0] > start + slack or dates[-1] < end - slack:
        warn(f"The history covers only {span(episode.index)} of --replay {text}.")
    return name or text.replace(":", " to "), episode


@dataclass(frozen=True)
class Future:
    project: Annotated[
        str | None,
        Option(metavar="SPAN", help="Project wealth this far: periods, 18m, 10y, or none. A report has 1y."),
    ] = None
    rebalance: Annotated[
        str | None, Option(metavar="SPAN", help="Restore the weights this often in the projection.")
    ] = None

    def keywords(self, scale: "Scale", *, by_default: bool) -> dict[str, Any]:
        """Return those of `portfolio.project`, or none if there is to be no projection."""
        project = self.project or ("1y" if by_default and scale.periods_per_year else "none")
        if project == "none":
            if self.rebalance:
                raise InputError("--rebalance needs --project.")
            return {}
        rebalance = self.rebalance and _periods("--rebalance", self.rebalance, scale)
        return {"periods": _periods("--project", project, scale), "rebalance": rebalance}


def _periods(flag: str, text: str, scale: "Scale") -> int:
    if not (match := _SPAN.fullmatch(text.lower())) or not float(match[1] or match[2]):
        raise InputError(f"Write {flag} as a number of periods, or as 18m or 10y, not {text!r}.")
    if match[1]:
        return int(match[1])
    if scale.periods_per_year is None:
        raise InputError(f"{flag} {text} needs returns with regular dates. Give a number of periods.")
    return max(round(float(match[2]) * scale.periods_per_year / (1 if match[3][0] == "y" else 12)), 1)
