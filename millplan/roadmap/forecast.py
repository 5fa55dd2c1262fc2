"""The case's figures in one year of one node, with their trends and the node's block applied."""

import math
from collections.abc import Iterable

from heatloom_core.schema import in_period
from millplan.roadmap.case import Conversion, Market, Producer, Quantity, RoadmapCase, Supplier, Technology
from millplan.scenarios.tree import Node


class Forecast:
    """A limit that the case leaves out is infinite."""

    def __init__(self, case: RoadmapCase, node: Node, year: int) -> None:
        self._case = case
        self._node = node
        self.year = year

    def cost(self, supplier: Supplier) -> float:
        return self._grown(supplier.cost, supplier.cost_trend, supplier.name, "cost")

    def available(self, supplier: Supplier) -> float:
        return self._grown(supplier.available, supplier.available_trend, supplier.name, "available")

    def price(self, market: Market) -> float:
        return self._grown(market.price, market.price_trend, market.name, "price")

    def demand(self, market: Market) -> float:
        return self._grown(market.demand, market.demand_trend, market.name, "demand")

    def unit_cost(self, producer: Producer) -> float:
        return self._grown(producer.unit_cost, producer.unit_cost_trend, producer.name, "unit_cost")

    def output(self, conversion: Conversion) -> float:
        return self._grown(conversion.output, conversion.output_trend, conversion.producer, "output")

    def _grown(self, value: float | list[float] | None, trend: float, item: str, quantity: Quantity) -> float:
        if value is None:
            return math.inf
        grown = in_period(value, self.year - 1) * (1 + trend) ** (self.year - 1)
        return grown * _factor(self._case, self._node, item, quantity)


def years_of(case: RoadmapCase, node: Node) -> Iterable[int]:
    return range((node.stage - 1) * case.cycle_years + 1, node.stage * case.cycle_years + 1)


def investment(case: RoadmapCase, node: Node, technology: Technology, size: float) -> float:
    """What an option costs when `node` buys it for the next cycle."""
    learned = (1 + technology.investment_trend) ** node.stage
    return technology.cost.cost(size) * learned * _factor(case, node, technology.name, "investment")


def _factor(case: RoadmapCase, node: Node, item: str, quantity: Quantity) -> float:
    if not (case.blocks and node.blocks):
        return 1.0
    return node.mean(
        lambda block: math.prod(s.factor for s in case.blocks[block] if s.item == item and s.quantity == quantity)
    )
