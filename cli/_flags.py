"""The options that several commands share.

An option that defaults to None is passed on only when it is given, so the library's default applies.
"""

import functools
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from monobayes._core.exceptions import InputError, warn
from monobayes.monotone._model.options import Options

from ._amounts import Rate, parse_rate

_CONNECT_SECONDS = 10

DataFile = Annotated[Path, Argument(help="Prices or returns: CSV, Excel, Parquet, or a folder of files.")]
Overwrite = Annotated[bool, Option("--overwrite", "--force", help="Replace earlier results in the folder.")]
AllowShort = Annotated[bool, Option("--allow-short", help="Allow negative weights.")]
Benchmark = Annotated[
    str | None, Option(metavar="ASSET|FILE", help="An asset or a file of weights, for the tracking error.")
]
CashRate = Annotated[
    Rate | None,
    Option(metavar="RATE", parser=parse_rate, help="The return on cash, such as 0.003 or 4%/year."),
]
CashRates = Annotated[
    str | None,
    Option(
        metavar="RATE|FILE[:COLUMN]",
        help="The return on cash, such as 4%/year, or a file of rates, which /year or /period may follow.",
    ),
]
Characteristics = Annotated[
    str | None,
    Option(metavar="FILE[:COLUMN,...]", help="Labels or numbers by asset, such as the sector or the size."),
]


def fit_option(name: str, metavar: str, text: str) -> Any:
    """Declare an option of `monotone.fit`, with the library's default in its help."""
    return Option(metavar=metavar, help=f"{text}  [default: {getattr(Options, name)}]")


@dataclass(frozen=True)
class Sampling:
    draws: Annotated[
        int | None, Option(metavar="N", help="Draws to keep from each chain. By default, enough to converge.")
    ] = None
    tune: Annotated[int | None, Option(metavar="N", help="Warm-up draws of each chain.")] = None
    chains: Annotated[int | None, fit_option("chains", "N", "Independent chains.")] = None
    cores: Annotated[int | None, Option(metavar="N", help="Cores to use. They do not change the answer.")] = (
        None
    )
    seed: Annotated[
        int | None, Option("--seed", "--random-seed", metavar="N", help="Make the run repeatable.")
    ] = None
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
    ] = None

    @contextmanager
    def keywords(self) -> Iterator[dict[str, Any]]:
        """Yield the keywords of `monotone.fit` and `portfolio.backtest`, while connected to any cluster."""
        keywords = given(
            draws=self.draws, tune=self.tune, chains=self.chains, cores=self.cores, random_seed=self.seed
        )
        if self.scheduler is None:
            yield keywords
        else:
            with _dask_client(self.scheduler) as client:
                yield keywords | {"executor": client}


def given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def flattened(command: Callable[..., None]) -> Callable[..., None]:
    """Turn each dataclass parameter into the options that are its fields: Typer has no option groups."""
    parameters = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: parameter.annotation
        for name, parameter in parameters.items()
        if is_dataclass(parameter.annotation)
    }
    flat = [
        option.replace(kind=option.KEYWORD_ONLY)
        for name, parameter in parameters.items()
        for option in (inspect.signature(groups[name]).parameters.values() if name in groups else [parameter])
    ]

    @functools.wraps(command)
    def regrouped(**options: Any) -> None:
        for name, group in groups.items():
            options[name] = group(**{field.name: options.pop(field.name) for field in fields(group)})
        command(**options)

    regrouped.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    regrouped.__annotations__ = {option.name: option.annotation for option in flat}
    return regrouped


def _dask_client(address: str) -> Any:
    try:
        from distributed import Client
        from distributed.comm import get_address_host
    except ModuleNotFoundError:
        raise InputError('--scheduler needs Dask: install monobayes with its "dask" extra.') from None
    try:
        get_address_host(address)  # a Client given a malformed address hangs as it is destroyed
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {address}: {error}.") from error
    if not client.nthreads():
        warn(f"The cluster at {address} has no workers. Waiting for one.", UserWarning)
    return client
