"""The record of a backtest, and the statistics that sum it up."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from monobayes._core.exceptions import InputError, listing, warn
from monobayes.monotone._data.dates import row_name

from .decision import Decision, Key
from .history import History
from .ledger import Ledger
from .schedule import Rebalance

SIZEABLE_WEIGHT = 0.005
RUN = ["strategy", "path"]


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    """What each strategy held and earned on each path. `backtest` returns it.

    Attributes
    ----------
    returns : DataFrame
        Total returns per period, after any costs. It has a row for each period and a column for each
        (strategy, path).
    market, risk_free : Series
        The returns that those are compared with.
    rebalances : DataFrame
        A row for each (strategy, path, date): `assets` on offer, `holdings` above 0.5%, `turnover`,
        `predicted_volatility` per period, and the weight that met a delisting or a gap while held.
        With costs, `cost` is the fraction of wealth paid from that rebalance until the next.
    warnings : DataFrame
        The `category` and `message` of each warning that a strategy gave, by (strategy, path, date).
    settings : dict
        The options in force, with the defaults and the seed filled in.
    """

    returns: pd.DataFrame
    market: pd.Series
    risk_free: pd.Series
    rebalances: pd.DataFrame
    warnings: pd.DataFrame
    settings: dict[str, Any]
    _weights: dict[tuple[str, int], dict[Any, pd.Series]] = field(kw_only=True)

    @property
    def statistics(self) -> pd.DataFrame:
        """A row for each (strategy, path). Returns, volatilities, costs and Sharpe ratios are annualised."""
        year = self.settings["periods_per_year"]
        volatility = self.returns.std() * math.sqrt(year)
        runs = self.rebalances.groupby(RUN, sort=False)
        predicted_variance = self.rebalances["predicted_volatility"].pow(2).groupby(RUN, sort=False).mean()
        with np.errstate(invalid="ignore", divide="ignore"):  # an all-cash strategy correlates with nothing
            correlation = self.returns.corrwith(self.market)
        table = {
            "mean": self.returns.mean() * year,
            "volatility": volatility,
            "sharpe_ratio": self.returns.sub(self.risk_free, axis=0).mean() * year / volatility,
            "tracking_error": self.returns.sub(self.market, axis=0).std() * math.sqrt(year),
            "market_correlation": correlation,
            "holdings": runs["holdings"].mean(),
            "turnover": runs["turnover"].mean(),
            "volatility_ratio": volatility / np.sqrt(predicted_variance * year),
        }
        if "cost" in self.rebalances:
            table["costs"] = runs["cost"].sum() * year / len(self.returns)
        return pd.DataFrame(table, index=self.returns.columns)

    @property
    def summary(self) -> pd.DataFrame:
        """The statistics averaged over paths, with a row for each strategy."""
        return self.statistics.groupby("strategy", sort=False).mean()

    @property
    def wealth(self) -> pd.DataFrame:
        """What one unit has grown to by the end of each period, laid out as `returns`."""
        return (1 + self.returns).clip(lower=0).cumprod().ffill()

    def weights(self, strategy: str, *, path: int = 0) -> pd.DataFrame:
        """Return the weights that a strategy chose.

        Parameters
        ----------
        strategy : str
            One of ``settings["strategies"]``.
        path : int
            Which run, counting from zero.

        Returns
        -------
        DataFrame of shape (rebalances, assets)
            Each row is dated by the first period held. An asset that was not on offer then is NaN.
        """
        if (strategy, path) not in self._weights:
            raise InputError(
                f"There is no strategy {strategy!r} on path {path!r}. The strategies are "
                f"{listing(self.settings['strategies'])}, and the paths 0 to {self.settings['paths'] - 1}."
            )
        rows = self._weights[strategy, path]
        return pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), name="date"))

    def __repr__(self) -> str:
        first, last = map(row_name, self.returns.index[[0, -1]])
        plan = ", ".join(f"{name}: {self.settings[name]}" for name in ["window", "hold", "paths", "market"])
        table = self.summary.to_string(float_format="{:.3f}".format, na_rep="-")
        return f"Backtest from {first} to {last}\n{plan}\n{table}"


def compile_backtest(
    history: History,
    ledger: Ledger,
    rebalances: list[Rebalance],
    decisions: dict[Key, Decision],
    settings: dict[str, Any],
) -> Backtest:
    """Follow every strategy's decisions along every path."""
    dates, assets = history.returns.index, history.returns.columns
    runs = pd.MultiIndex.from_product([settings["strategies"], range(settings["paths"])], names=RUN)
    returns, records, logged, gaps = [], [], [], []
    weights: dict[tuple[str, int], dict[Any, pd.Series]] = {}
    for strategy, path in runs:
        steps = [step for step in rebalances if step.path == path]
        made = [decisions[Key(strategy, path, step.held_rows.start)] for step in steps]
        holdings = ledger.follow(zip(steps, (np.array(decision.weights) for decision in made), strict=True))
        returns.append(np.concatenate([holding.returns for holding in holdings]))
        gaps += [holding.gaps for holding in holdings]
        chosen = weights[strategy, path] = {}
        for step, decision, holding in zip(steps, made, holdings, strict=True):
            date = dates[step.held_rows.start]
            chosen[date] = pd.Series(decision.weights, index=assets[step.assets])
            logged += [(strategy, path, date, *warning) for warning in decision.warnings]
            records.append(
                {
                    "strategy": strategy,
                    "path": path,
                    "date": date,
                    "assets": len(step.assets),
                    "holdings": np.count_nonzero(np.abs(decision.weights) > SIZEABLE_WEIGHT),
                    "turnover": holding.turnover,
                    "predicted_volatility": np.float64(decision.predicted_volatility),
                    "delisted_weight": holding.delisted_weight,
                    "gap_weight": holding.gap_weight,
                    **({} if settings["costs"] is None else {"cost": holding.cost}),
                }
            )
    _warn_of_gaps(np.vstack(gaps), dates, assets)
    tested = slice(rebalances[0].held_rows.start, None)
    return Backtest(
        returns=pd.DataFrame(np.column_stack(returns), index=dates[tested], columns=runs),
        market=history.market.iloc[tested].rename("market"),
        risk_free=history.risk_free.iloc[tested].rename("risk_free"),
        rebalances=pd.DataFrame(records).set_index([*RUN, "date"]),
        warnings=pd.DataFrame(logged, columns=[*RUN, "date", "category", "message"]).set_index(
            [*RUN, "date"]
        ),
        settings=settings,
        _weights=weights,
    )


def _warn_of_gaps(cells: np.ndarray, dates: pd.Index, assets: pd.Index) -> None:
    """Name each asset that was held while it had no return, with the first such date."""
    if len(cells):
        first_rows = pd.Series(cells[:, 0]).groupby(cells[:, 1]).min().sort_values()
        names = listing(f"{assets[column]} ({row_name(dates[row])})" for column, row in first_rows.items())
        warn(
            f"These assets have a gap in their returns while held: {names}. A gap earns nothing here, so "
            "wealth misses any move across it. Returns that monotone.read_returns makes from prices keep "
            "that move."
        )
