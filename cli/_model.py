"""The options that choose a panel's model."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import Annotated, Any

from typer import Option

from monobayes import models
from monobayes._core.exceptions import InputError

from ._amounts import rate
from ._flags import CashRates, Characteristics, fit_option, given
from ._printer import Printer
from ._reading import Reader, read_characteristics


@dataclass(frozen=True)
class Model:
    horizon: Annotated[
        int | None,
        Option(metavar="PERIODS", help="Forecast this many periods ahead, with moving volatility."),
    ] = None
    risk_free: CashRates = None
    means: Annotated[str | None, fit_option("means", "NAME", "auto, shrunk or flat.")] = None
    prior: Annotated[
        str | None, fit_option("prior", "NAME", "ridge, lasso, normal-gamma, horseshoe or flat.")
    ] = None
    sparsity: Annotated[
        str | None, fit_option("sparsity", "NAME", "auto, none, uniform, binomial:PI or beta-binomial:G,H.")
    ] = None
    errors: Annotated[
        str | None, fit_option("errors", "NAME", "auto, normal, student-t, pooled-t or multivariate-t.")
    ] = None
    factors: Annotated[
        str | None,
        fit_option("factors", "WHICH", "auto, none, a number of latent factors, or FILE[:COLUMN,...]."),
    ] = None
    shrink_factors: Annotated[
        bool | None, Option("--shrink-factors", help="Shrink known factors like any other column.")
    ] = None
    characteristics: Characteristics = None
    delta: Annotated[
        float | None, fit_option("delta", "X", "Shrink column j when X times its length is below j.")
    ] = None
    pool: Annotated[bool | None, Option("--pool/--no-pool", help="Fit the priors across assets.")] = None
    half_life: Annotated[
        float | None, Option(metavar="PERIODS", help="Halve a period's weight each this far back.")
    ] = None
    drop_unusable: Annotated[
        bool | None, Option("--drop-unusable", help="Drop empty, constant, short and copied columns.")
    ] = None
    engine: Annotated[str | None, fit_option("engine", "NAME", "compiled or pymc.")] = None

    def keywords(self, returns: Any, reader: Reader, printer: Printer) -> dict[str, Any]:
        """Return the keywords of `monotone.fit`."""
        from monobayes.models._priors import Prior
        from monobayes.monotone._data.frequency import periods_per_year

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
        per_year = periods_per_year(returns.index)
        if self.factors is not None:
            keywords["factors"] = _factors(self.factors, returns.index, per_year, reader, printer)
        if self.risk_free is not None:
            keywords["risk_free"] = cash_rates(self.risk_free, returns.index, per_year, reader, printer)
        if self.characteristics is not None:
            keywords["characteristics"] = read_characteristics(self.characteristics, returns.columns, printer)
        return keywords


def cash_rates(
    text: str, index: Any, periods_per_year: float | None, reader: Reader, printer: Printer
) -> Any:
    """Read --risk-free as one rate per period, or as a series of them."""
    if (found := rate(text)) is not None:
        return found.mean(periods_per_year)
    return reader.read_beside("--risk-free", text, index, periods_per_year, printer).iloc[:, 0]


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


def _factors(text: str, index: Any, periods_per_year: float | None, reader: Reader, printer: Printer) -> Any:
    words = {"auto": "auto", "none": None}
    if text.lower() in words:
        return words[text.lower()]
    if text.removeprefix("-").isdecimal():
        return int(text)
    return reader.read_beside("--factors", text, index, periods_per_year, printer)
