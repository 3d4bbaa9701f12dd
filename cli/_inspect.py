"""`monobayes inspect`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from monobayes import monotone
from monobayes._core.exceptions import listing, warn

from ._flags import DataFile, Overwrite
from ._pictures import picture
from ._printer import Printer
from ._reading import Reader
from ._results import Results

if TYPE_CHECKING:
    import pandas as pd

    from ._report.blocks import Table

FILES = "clean_returns.csv", "missingness.png"


def inspect(
    file: DataFile,
    *,
    out: Annotated[
        Path | None, Option(metavar="FOLDER", help="Also write the returns as read, and their pattern.")
    ] = None,
    overwrite: Overwrite = False,
    printer: Printer,
    reader: Reader,
) -> None:
    """Show what is read from a file, without fitting.

    The options from --kind on override what is guessed about FILE.
    """
    import pandas as pd

    from monobayes.monotone._data.delisting import delisted, doubtful_delistings
    from monobayes.monotone._data.validation import unusable_columns

    results = out and Results(out, FILES, overwrite)
    reading = reader.read(file, printer)
    returns = reading.returns
    observed = returns.notna().set_axis(returns.index.astype(str))
    assets = pd.DataFrame(
        {
            "periods": returns.count(),
            "first": observed.idxmax().where(observed.any()),
            "last": observed[::-1].idxmax().where(observed.any()),
            "mean": returns.mean(),
            "volatility": returns.std(),
            "lowest": returns.min(),
            "highest": returns.max(),
        }
    )
    printer.say(_for_people(assets, returns))
    if len(gone := delisted(returns.dropna(axis=1, how="all"))):
        printer.say(f"Delisted: {listing(gone)}.")
    if doubt := doubtful_delistings(returns):
        warn(doubt)
    if unusable := unusable_columns(returns):
        faults = listing(f"{asset} {fault}" for asset, fault in unusable.items())
        printer.say(f"A fit needs --drop-unusable, because {faults}.")

    files = []
    if results:
        table = returns.rename_axis(index=returns.index.name or "row")
        pattern = picture(monotone.plot_missingness, returns)
        files = results.write({"clean_returns.csv": table, "missingness.png": pattern})
    facts = {"read": reading.report.as_dict(), "assets": assets.to_dict("index"), "unusable": unusable}
    printer.conclude(facts, files)


def _for_people(assets: "pd.DataFrame", returns: "pd.DataFrame") -> "Table":
    import pandas as pd

    from ._report.blocks import Table
    from ._report.scale import NOTHING, Scale

    scale = Scale.of(returns)
    cells = {
        "Periods": assets["periods"].map("{:,}".format),
        "First": assets["first"].fillna(NOTHING),
        "Last": assets["last"].fillna(NOTHING),
        f"Mean {scale.unit}": assets["mean"].map(scale.mean),
        f"Volatility {scale.unit}": assets["volatility"].map(scale.volatility),
        f"Worst {scale.period}": assets["lowest"].map(scale.amount),
        f"Best {scale.period}": assets["highest"].map(scale.amount),
    }
    return Table("Asset", pd.DataFrame(cells))
