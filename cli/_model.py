"""The options that choose a panel's model."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import Annotated, Any

from typer import Option

from monobayes import models
from monobayes._core.exceptions import InputError

from ._flags import given
from ._printer import Printer
from ._reading import Reader


@dataclass(frozen=True)
class Model:
    prior: Annotated[
        str | None, Option(metavar="NAME", help="ridge, lasso, normal-gamma, horseshoe or flat.")
    ] = None
    sparsity: Annotated[
        str | None, Option(metavar="NAME", help="auto, none, uniform, binomial:PI or beta-binomial:G,H.")
    ] = None
    errors: Annotated[
        str | None, Option(metavar="NAME", help="auto, normal, student-t, pooled-t or multivariate-t.")
    ] = None
    factors: Annotated[
        str | None,
        Option(metavar="WHICH", help="auto, none, a number of latent factors, or FILE[:COLUMN,...]."),
    ] = None
    shrink_factors: Annotated[
        bool | None, Option("--shrink-factors", help="Shrink known factors like any other column.")
    ] = None
    delta: Annotated[
        float | None, Option(metavar="X", help="Shrink column j when X times its length is below j.")
    ] = None
    pool: Annotated[bool | None, Option("--pool/--no-pool", help="Fit the priors across assets.")] = None
    half_life: Annotated[
        float | None, Option(metavar="PERIODS", help="Halve a period's weight each this far back.")
    ] = None
    drop_unusable: Annotated[
        bool | None, Option("--drop-unusable", help="Drop empty, constant, short and copied columns.")
    ] = None
    engine: Annotated[str | None, Option(metavar="NAME", help="compiled or pymc.")] = None

    def keywords(self, reader: Reader, printer: Printer) -> dict[str, Any]:
        """Return the keywords of `monotone.fit`."""
        from monobayes.models._priors import Prior

        errors = models.Normal, models.StudentT, models.PooledT, models.MultivariateT
        choices: dict[str, Mapping[str, Callable[..., Any]]] = {
            "prior": Prior.named,
            "errors": {"auto": lambda: "auto"} | {kind.name: kind for kind in errors},
            "sparsity": {
                "auto": lambda: "auto",
                "none": lambda: None,
                "uniform": models.UniformModels,
                "binomial": models.Binomial,
                "beta-binomial": models.BetaBinomial,
            },
        }
        keywords = given(**asdict(self))
        for option in choices.keys() & keywords.keys():
            keywords[option] = _built(option, keywords[option], choices[option])
        if self.factors is not None:
            keywords["factors"] = _factors(self.factors, reader, printer)
        return keywords


def _built(option: str, text: str, choices: Mapping[str, Callable[..., Any]]) -> Any:
    """Read NAME or NAME:CONSTANT,CONSTANT."""
    name, _, constants = text.lower().partition(":")
    if name not in choices:
        raise InputError(f"--{option} must be one of {', '.join(choices)}, not {text!r}.")
    names = list(inspect.signature(choices[name]).parameters)
    try:
        return choices[name](*(map(float, constants.split(",")) if constants else ()))
    except InputError:
        raise
    except (TypeError, ValueError):
        form = f"{name}:{','.join(names).upper()}" if names else name
        raise InputError(f"Write --{option} {form}, not {text!r}.") from None


def _factors(text: str, reader: Reader, printer: Printer) -> Any:
    words = {"auto": "auto", "none": None}
    if text.lower() in words:
        return words[text.lower()]
    return (
        int(text) if text.removeprefix("-").isdecimal() else reader.read_columns("--factors", text, printer)
    )
