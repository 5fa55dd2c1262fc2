"""A mill's investment plan on a scenario tree."""

from typing import Literal

from heatloom_core.result import Record
from millplan.scenarios.result import TreeResult
from millplan.stochastic.case import StochasticCase


class NodeOperation(Record):
    """How the mill runs in a node's stage. All are yearly means."""

    node: int
    measures: list[str]
    """The measures in place."""
    capacity: dict[str, float]
    """MW by technology."""
    output: dict[str, float]
    """MW exported."""
    revenue: dict[str, float]
    """Money a year, net of operating costs."""
    steam: dict[str, dict[str, float]]
    """The t/h that each measure, technology and valve gives to each header; negative where it takes."""


class CashFlows(Record):
    """A path's money by year, from year 0 (today) to the horizon."""

    path: str
    investment: list[float]
    revenue: list[float]
    residual_value: float
    """At the horizon."""

    @property
    def net(self) -> list[float]:
        flows = [earned - spent for earned, spent in zip(self.revenue, self.investment, strict=True)]
        return [*flows[:-1], flows[-1] + self.residual_value]


class StochasticResult(TreeResult):
    """The values are net present values."""

    kind: Literal["stochastic"] = "stochastic"
    case: StochasticCase
    operations: list[NodeOperation]
    """For every node but the root."""
    cash_flows: list[CashFlows]
    """For every path."""

    def decisions(self) -> list[str]:
        decisions = set()
        for node in self.nodes:
            when = f"after {node.stage * self.case.stage_years} years" if node.stage else "now"
            decisions |= {f"{purchase if purchase.rebuild else purchase.name} {when}" for purchase in node.purchases}
        return sorted(decisions)
