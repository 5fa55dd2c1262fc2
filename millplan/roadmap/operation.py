"""How the site runs in one year. Equation numbers are those of Machani, Nourelfath and D'Amours (2013)."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pyomo.environ as pyo

from millplan.roadmap.case import RoadmapCase
from millplan.roadmap.forecast import Forecast
from millplan.scenarios.model import round_unit


def material_scales(case: RoadmapCase) -> dict[str, float]:
    """How many units of each material a variable counts in. Kilowatt-hours and tonnes then come out alike."""
    most = {line.name: line.capacity for line in case.lines} | {t.name: sum(t.sizes) for t in case.technologies}
    sizes: dict[str, float] = defaultdict(float)
    for producer in case.producers:
        amounts = [(producer.product, 1.0), *producer.co_products.items(), (case.power or "", producer.power_use)]
        for name, ratio in amounts:
            sizes[name] = max(sizes[name], ratio * most[producer.name])
    for conversion in case.conversions:
        sizes[conversion.input] = max(sizes[conversion.input], most[conversion.producer] / conversion.output)
    return {material.name: round_unit(sizes[material.name] / 100) for material in case.materials}


@dataclass
class _BalanceTerms:
    """The terms of one material's balance."""

    bought: list[Any] = field(default_factory=list)
    made: list[Any] = field(default_factory=list)
    used: list[Any] = field(default_factory=list)
    sold: list[Any] = field(default_factory=list)


class Year:
    """One year's variables and constraints, in a Pyomo block. Its terms are in the case's own units."""

    def __init__(
        self, block: Any, case: RoadmapCase, forecast: Forecast, scales: Mapping[str, float], built: Mapping[str, Any]
    ) -> None:
        self.block = block
        self.case = case
        self.forecast = forecast
        self._scales = scales
        block.amount = pyo.VarList()
        block.limits = pyo.ConstraintList()
        block.running = pyo.Var([line.name for line in case.lines], domain=pyo.Binary)
        # Eq. 18 and 31-33: supply and demand are bounds.
        self.bought = {s.name: self._amount(s.material, forecast.available(s)) for s in case.suppliers}
        self.sold = {m.name: self._amount(m.material, forecast.demand(m)) for m in case.markets}
        self.fed = {(c.producer, c.input): self._amount(c.input) for c in case.conversions}
        self.made = {p.name: self._amount(p.product) for p in case.producers}
        self.capacity = {line.name: line.capacity * block.running[line.name] for line in case.lines} | dict(built)
        for line in case.lines:
            block.running[line.name].setlb(int(not line.can_idle))
        self._add_production()
        self._add_balances()

    def profit(self) -> Any:
        """Eq. 1-8, before discounting and without restarts."""
        case = self.case
        forecast = self.forecast
        running = self.block.running
        return (
            sum(forecast.price(market) * self.sold[market.name] for market in case.markets)
            - sum(forecast.cost(supplier) * self.bought[supplier.name] for supplier in case.suppliers)
            - sum(forecast.unit_cost(producer) * self.made[producer.name] for producer in case.producers)
            - sum(line.idle_cost + (line.fixed_cost - line.idle_cost) * running[line.name] for line in case.lines)
        )

    def _amount(self, material: str, most: float = math.inf) -> Any:
        variable = self.block.amount.add()
        scale = self._scales[material]
        variable.bounds = (0, most / scale)
        return scale * variable

    def _add_production(self) -> None:
        """Eq. 20: product = the sum of yield x input. Eq. 26 and 28: product <= capacity."""
        for producer in self.case.producers:
            made = self.made[producer.name]
            scale = self._scales[producer.product]
            self.block.limits.add((made - self.capacity[producer.name]) / scale <= 0)
            if conversions := [c for c in self.case.conversions if c.producer == producer.name]:
                converted = sum(self.forecast.output(c) * self.fed[c.producer, c.input] for c in conversions)
                self.block.limits.add((made - converted) / scale == 0)

    def _add_balances(self) -> None:
        """Eq. 21-25: bought + made = used + sold + discarded. Only what is made can be sold or discarded."""
        balances = self._balance_terms()
        for material in self.case.materials:
            if (terms := balances.get(material.name)) is None:
                continue
            scale = self._scales[material.name]
            surplus = (sum(terms.bought) + sum(terms.made) - sum(terms.used) - sum(terms.sold)) / scale
            self.block.limits.add(surplus >= 0 if material.can_discard else surplus == 0)
            if terms.bought:
                self.block.limits.add((sum(terms.bought) - sum(terms.used)) / scale <= 0)

    def _balance_terms(self) -> dict[str, _BalanceTerms]:
        case = self.case
        balances: dict[str, _BalanceTerms] = defaultdict(_BalanceTerms)
        for supplier in case.suppliers:
            balances[supplier.material].bought.append(self.bought[supplier.name])
        for market in case.markets:
            balances[market.material].sold.append(self.sold[market.name])
        for (_, name), amount in self.fed.items():
            balances[name].used.append(amount)
        for producer in case.producers:
            for name, ratio in ((producer.product, 1.0), *producer.co_products.items()):
                balances[name].made.append(ratio * self.made[producer.name])
            if case.power and producer.power_use:
                balances[case.power].used.append(producer.power_use * self.capacity[producer.name])
        return balances
