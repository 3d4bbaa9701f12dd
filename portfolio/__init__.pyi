# ruff: noqa: TID251  lazy_loader reads only relative imports
from ._backtest import backtest as backtest
from ._backtest_plots import plot_backtest as plot_backtest
from ._backtest_plots import plot_wealth as plot_wealth
from ._backtest_result import Backtest as Backtest
from ._frontier import Frontier as Frontier
from ._frontier import efficient_frontier as efficient_frontier
from ._intervals import credible_intervals as credible_intervals
from ._limits import Group as Group
from ._optimizers import max_sharpe as max_sharpe
from ._optimizers import mean_variance as mean_variance
from ._optimizers import min_variance as min_variance
from ._plots import plot_frontier as plot_frontier
from ._plots import plot_weights as plot_weights
from ._portfolio import Portfolio as Portfolio
from ._skfolio import MonotonePrior as MonotonePrior
from ._strategies import STRATEGIES as STRATEGIES
