"""Energy investments in a mill under uncertain prices, as a multistage stochastic MILP."""

from millplan.stochastic.case import StochasticCase
from millplan.stochastic.plan import plan_investments
from millplan.stochastic.result import StochasticResult

__all__ = ["StochasticCase", "StochasticResult", "plan_investments"]
