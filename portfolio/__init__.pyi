from ._frontier import Frontier as Frontier
from ._frontier import efficient_frontier as efficient_frontier
from ._intervals import credible_intervals as credible_intervals
from ._limits import Group as Group
from ._optimizers import max_sharpe as max_sharpe
from ._optimizers import mean_variance as mean_variance
from ._optimizers import min_variance as min_variance
from ._portfolio import Portfolio as Portfolio
