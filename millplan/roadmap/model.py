"""The roadmap MILP of Machani, Nourelfath and D'Amours (2013), on a scenario tree. Equation numbers are theirs."""

from typing import Any

import pyomo.environ as pyo

from heatloom_core.schema import in_period
from millplan.roadmap.accounts import capital_weight
from millplan.roadmap.case import RoadmapCase
from millplan.roadmap.forecast import Forecast, investment, years_of
from millplan.roadmap.operation import Year, material_scales
from millplan.scenarios.model import TreeModel, round_unit
from millplan.scenarios.records import Purchase
from millplan.scenarios.rules import add_rules
from millplan.scenarios.tree import Node, ScenarioTree


class SiteModel(TreeModel):
    """A node runs the years of one cycle, and buys for the next."""

    def __init__(self, case: RoadmapCase, tree: ScenarioTree) -> None:
        self.case = case
        self._scales = material_scales(case)
        dearest = max(technology.cost.cost(max(technology.sizes)) for technology in case.technologies)
        sales = max(100 * self._scales[market.material] * abs(in_period(market.price, 0)) for market in case.markets)
        super().__init__(tree, round_unit((dearest or sales) / 1e3))
        self.options = {(t.name, o): (t, size) for t in case.technologies for o, size in enumerate(t.sizes)}
        self.years: dict[int, list[Year]] = {}
        for node in tree.nodes:
            if node.parent:
                self._add_years(node, node.parent)
            if node.children:
                self._add_purchases(node)

    def purchases(self, node: Node) -> list[Purchase]:
        units = {material.name: f"{material.unit}/year" for material in self.case.materials}
        return [
            Purchase(name=t.name, size=size, unit=units[t.product], cost=investment(self.case, node, t, size))
            for option, (t, size) in self.options.items()
            if node.children and pyo.value(self._bought(node, option)) > 0.5
        ]

    def _bought(self, node: Node, option: tuple[str, int]) -> Any:
        before = self.purchase_blocks[node.parent.number].present[option] if node.parent else 0
        return self.purchase_blocks[node.number].present[option] - before

    def _add_purchases(self, node: Node) -> None:
        """Eq. 29: an option stays once bought. Eq. 30: a cycle's spending keeps its budget."""
        case = self.case
        cycle = node.stage + 1
        block = self.purchase_block(node)
        block.present = pyo.Var(list(self.options), domain=pyo.Binary)
        block.links = pyo.ConstraintList()
        spending = 0
        for option, (technology, size) in self.options.items():
            block.links.add((0, self._bought(node, option), int(technology.on_offer(cycle))))
            spending += investment(case, node, technology, size) / self.money_unit * self._bought(node, option)
        if case.budget is not None:
            block.links.add(spending <= in_period(case.budget, cycle - 1) / self.money_unit)
        self._add_rules(node, block)
        self.values[node.number] -= capital_weight(case, cycle, case.valuation) * spending

    def _add_rules(self, node: Node, block: Any) -> None:
        """A technology is in place, or bought, when any of its options is."""
        names = list(dict.fromkeys(name for rule in self.case.rules for name in (*rule.items, *rule.others)))
        block.in_place = pyo.Var(names, bounds=(0, 1))
        block.bought = pyo.Var(names, bounds=(0, 1))
        for name in names:
            options = [option for option in self.options if option[0] == name]
            present = [block.present[option] for option in options]
            bought = [self._bought(node, option) for option in options]
            for either, states in ((block.in_place[name], present), (block.bought[name], bought)):
                block.links.add(either <= sum(states))
                for state in states:
                    block.links.add(either >= state)
        add_rules(block.links, self.case.rules, node.stage + 1, block.in_place, block.bought)

    def _add_years(self, node: Node, parent: Node) -> None:
        """Eq. 15: each year's operating profit counts after tax, discounted from the year's end."""
        case = self.case
        block = self.model.node[node.number]
        present = self.purchase_blocks[parent.number].present
        built = {t.name: sum(s * present[t.name, o] for o, s in enumerate(t.sizes)) for t in case.technologies}
        block.year = pyo.Block(list(years_of(case, node)))
        earlier = self.years[parent.number][-1] if parent.parent else None
        self.years[node.number] = []
        for number in years_of(case, node):
            year = Year(block.year[number], case, Forecast(case, node, number), self._scales, built)
            profit = year.profit() - (self._restart_costs(year, earlier) if earlier else 0)
            weight = (1 - case.tax_rate) / (1 + case.interest) ** number
            self.values[node.number] += weight / self.money_unit * profit
            self.years[node.number].append(year)
            earlier = year

    def _restart_costs(self, year: Year, earlier: Year) -> Any:
        costs = {line.name: line.restart_cost for line in self.case.lines if line.restart_cost}
        block = year.block
        block.restarted = pyo.Var(list(costs), bounds=(0, 1))
        for name in costs:
            block.limits.add(block.restarted[name] >= block.running[name] - earlier.block.running[name])
        return sum(cost * block.restarted[name] for name, cost in costs.items())
