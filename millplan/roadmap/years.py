"""Reading each year's operation from a solved model. Money and balances are worked out again from the flows."""

from collections import defaultdict

import pyomo.environ as pyo

from heatloom_core.errors import SolverError
from millplan.roadmap.case import RoadmapCase
from millplan.roadmap.model import SiteModel
from millplan.roadmap.operation import Year, material_scales
from millplan.roadmap.result import YearPlan

Amounts = dict[str, float]
# As shares of a material's scale.
_NOISE = 1e-7
_BALANCE_TOLERANCE = 1e-3


def read_years(model: SiteModel) -> dict[int, list[YearPlan]]:
    """By node."""
    scales = material_scales(model.case)
    years: dict[int, list[YearPlan]] = {}
    for node in model.tree.nodes[1:]:
        idle_before = years[node.parent.number][-1].idle if node.parent and node.parent.parent else []
        years[node.number] = []
        for year in model.years[node.number]:
            plan = _SolvedYear(year, scales).plan(node.number, idle_before)
            years[node.number].append(plan)
            idle_before = plan.idle
    return years


class _SolvedYear:
    def __init__(self, year: Year, scales: Amounts) -> None:
        self._year = year
        self._case = case = year.case
        self._scales = scales
        self._bought = {each.name: self._amount(year.bought[each.name], each.material) for each in case.suppliers}
        self._sold = {each.name: self._amount(year.sold[each.name], each.material) for each in case.markets}
        self._made = {each.name: self._amount(year.made[each.name], each.product) for each in case.producers}
        self._used = self._read_use()

    def plan(self, node: int, idle_before: list[str]) -> YearPlan:
        case = self._case
        forecast = self._year.forecast
        idle = [line.name for line in case.lines if pyo.value(self._year.block.running[line.name]) < 0.5]
        revenue = {market.name: forecast.price(market) * self._sold[market.name] for market in case.markets}
        supply_cost = {each.name: forecast.cost(each) * self._bought[each.name] for each in case.suppliers}
        production_cost = {each.name: forecast.unit_cost(each) * self._made[each.name] for each in case.producers}
        return YearPlan(
            node=node,
            year=forecast.year,
            idle=idle,
            bought=_nonzero(self._bought),
            made=_nonzero(self._made),
            used={name: _nonzero(amounts) for name, amounts in self._used.items() if any(amounts.values())},
            sold=_nonzero(self._sold),
            discarded=self._discarded(),
            revenue=_nonzero(revenue),
            supply_cost=_nonzero(supply_cost),
            production_cost=_nonzero(production_cost),
            fixed_cost=sum(line.fixed_cost for line in case.lines if line.name not in idle),
            idle_cost=_idle_cost(case, idle, idle_before),
        )

    def _amount(self, term: object, material: str) -> float:
        value = float(pyo.value(term))
        return value if value > _NOISE * self._scales[material] else 0.0

    def _read_use(self) -> dict[str, Amounts]:
        """By producer and material, with the producer's own power."""
        power = self._case.power
        used: dict[str, Amounts] = {producer.name: defaultdict(float) for producer in self._case.producers}
        for (name, material), term in self._year.fed.items():
            used[name][material] += self._amount(term, material)
        for producer in self._case.producers:
            if power and producer.power_use:
                used[producer.name][power] += self._amount(
                    producer.power_use * self._year.capacity[producer.name], power
                )
        return used

    def _discarded(self) -> Amounts:
        """What is left of each material. Refuses a plan that uses more than it has."""
        discarded = {}
        for material, left in self._surplus().items():
            tolerance = _BALANCE_TOLERANCE * self._scales[material]
            if left < -tolerance:
                problem = f'In year {self._year.forecast.year} the plan uses more "{material}" than it has.'
                raise SolverError(f"{problem} Try another --solver.")
            if left > tolerance:
                discarded[material] = left
        return discarded

    def _surplus(self) -> Amounts:
        surplus: Amounts = defaultdict(float)
        for producer in self._case.producers:
            for material, ratio in ((producer.product, 1.0), *producer.co_products.items()):
                surplus[material] += ratio * self._made[producer.name]
            for material, taken in self._used[producer.name].items():
                surplus[material] -= taken
        for supplier in self._case.suppliers:
            surplus[supplier.material] += self._bought[supplier.name]
        for market in self._case.markets:
            surplus[market.material] -= self._sold[market.name]
        return surplus


def _idle_cost(case: RoadmapCase, idle: list[str], idle_before: list[str]) -> float:
    """With the restarts of the lines that stood idle the year before."""
    cost = 0.0
    for line in case.lines:
        if line.name in idle:
            cost += line.idle_cost
        elif line.name in idle_before:
            cost += line.restart_cost
    return cost


def _nonzero(amounts: Amounts) -> Amounts:
    return {name: amount for name, amount in amounts.items() if amount}
