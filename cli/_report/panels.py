"""The sections on the data, and on the model that was fitted to it."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

import pandas as pd

from monobayes._core.convergence import LEAST_ESS, WORST_R_HAT
from monobayes.cli._pictures import Png

from .blocks import Block, Facts, Notes, Picture, Section
from .scale import Scale, counted, span

if TYPE_CHECKING:
    from monobayes.monotone import Fit


def subtitle(returns: pd.DataFrame, scale: Scale) -> str:
    values = f"{scale.frequency or ''} {'returns' if scale.in_fractions else 'values'}".strip()
    return f"From the {values} of {counted(returns.shape[1], 'asset')}, {span(returns.index)}"


def data(
    read: Mapping[str, Any] | None,
    returns: pd.DataFrame,
    scale: Scale,
    histories: Callable[[], Png],
    of: str = "asset",
) -> Section:
    """`read` is the reader's account of the file. A fit that was made in Python has none."""
    facts = {
        "Assets": f"{returns.shape[1]:,}",
        "History": f"{scale.periods(len(returns))}, {span(returns.index)}",
    }
    notes = []
    if read:
        content = f"{read['file_frequency'] or ''} {read['kind'].replace('_', ' ')}".strip()
        units = " in percent" * (read["units"] == "percent")
        facts = {
            "File": f"{PurePath(read['path']).name or read['path']}, which holds {content}{units}",
            **facts,
            "Starting late": counted(read["start_late"], "asset"),
            "Ending early": counted(read["end_early"], "asset"),
            "With gaps": counted(read["with_gaps"], "asset"),
        }
        notes = ["Check: " * note["doubtful"] + note["text"] for note in read["notes"]]
    caption = f"The periods in which each {of} has a return. A gap is a missing return while it was listed."
    guesses = listed("These decisions were made in reading the file:", notes)
    return Section("Data", [Facts(facts), *guesses, Picture(histories, caption)])


def listed(introduction: str, notes: Sequence[str]) -> list[Block]:
    return [introduction, Notes(list(dict.fromkeys(notes)))] if notes else []


def model(fit: "Fit", scale: Scale) -> Section:
    explanation = (
        "The estimates are averages over random draws from a Bayesian model. The effective sample size (ESS) "
        "is the number of independent draws that they are worth. R-hat is 1 when separate chains of draws "
        f"agree. Each ESS should be at least {LEAST_ESS}, and each R-hat at most {WORST_R_HAT}."
    )
    return Section("Model and diagnostics", [explanation, fit_facts(fit, scale)])


def fit_facts(fit: "Fit", scale: Scale) -> Facts:
    """What `print(fit)` says, with the volatilities as people read them."""
    facts = dict(re.findall(r"^(\S.*?) {2,}(.*)$", repr(fit), re.MULTILINE))
    volatility = pd.Series(fit.covariance.to_numpy().diagonal()) ** 0.5
    lowest, median, highest = map(scale.volatility, volatility.quantile([0, 0.5, 1]))
    return Facts(facts | {"Volatility": f"median {median} {scale.unit}, from {lowest} to {highest}"})
