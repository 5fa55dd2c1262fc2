"""A year's dispatch in yearly sums, which can be levelised and mixed."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import Any

from townheat.names import Party


@dataclass(frozen=True)
class Totals:
    """Money, MWh and tonnes a year."""

    costs: dict[tuple[Party, str], float] = field(default_factory=dict)
    """Variable costs by party and item."""
    exposures: dict[tuple[Party, str], float] = field(default_factory=dict)
    """By party and field of a `PriceShift`: how much its costs rise for each unit of that field."""
    heat: dict[str, float] = field(default_factory=dict)
    """By the plant or part that gives it."""
    link_cost: float = 0.0
    """The part of `costs` that runs the site's equipment and the pipeline."""
    steam_cost: float = 0.0
    """The part of `link_cost` that is the net cost of steam."""
    demand: float = 0.0
    delivered: float = 0.0
    billed: float = 0.0
    """What is delivered, each MWh weighted by its hour's price over the mean price."""
    electricity: float = 0.0
    """Bought, less sold."""
    fuel_co2: float = 0.0
    power_co2: float = 0.0
    made: float = 0.0
    waste: float = 0.0
    renewable: float = 0.0

    @property
    def cost(self) -> float:
        return sum(self.costs.values())

    @property
    def co2(self) -> float:
        return self.fuel_co2 + self.power_co2

    def cost_of(self, party: Party) -> float:
        return sum(cost for (payer, _), cost in self.costs.items() if payer == party)

    def share(self, heat: float) -> float:
        return heat / self.made if self.made else 0.0


def weighted_sum(parts: Iterable[tuple[float, Totals]]) -> Totals:
    parts = list(parts)
    sums: dict[str, Any] = {}
    for each in fields(Totals):
        values = [(weight, getattr(totals, each.name)) for weight, totals in parts]
        if each.default_factory is not dict:
            sums[each.name] = float(sum(weight * value for weight, value in values))
            continue
        merged: dict[Any, float] = defaultdict(float)
        for weight, amounts in values:
            for key, amount in amounts.items():
                merged[key] += float(weight * amount)
        sums[each.name] = dict(merged)
    return Totals(**sums)
