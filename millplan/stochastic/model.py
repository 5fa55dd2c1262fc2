"""The multistage MILP of Svensson, Strömberg and Patriksson (2008). Equation numbers are theirs."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pyomo.environ as pyo

from heatloom_core.cost_curves import add_cost_curve, require_size
from millplan.scenarios.model import TreeModel, round_unit
from millplan.scenarios.records import Purchase
from millplan.scenarios.rules import add_rules
from millplan.scenarios.tree import Node, ScenarioTree
from millplan.stochastic import stages
from millplan.stochastic.case import StochasticCase, Technology
from millplan.stochastic.operation import Operation, Plant
from millplan.stochastic.reach import Reach, useful_curve

SMALLEST_SIZE = 1e-6
_TOKEN_SHARE = 0.01
"""A purchase that adds less than this share to a turbine's capacity is not made for that capacity."""


@dataclass
class Decision:
    """What a node buys, and the plant that its children then have. All are model terms by name."""

    in_place: dict[str, Any]
    capacity: dict[str, Any]
    bought: dict[str, Any] = field(default_factory=dict)
    size: dict[str, Any] = field(default_factory=dict)
    cost: dict[str, Any] = field(default_factory=dict)


class _Family(NamedTuple):
    """A node's operation, and those that it is tied to. The root has none, so the first stage has no `parent`."""

    own: Operation
    first_sibling: Operation
    parent: Operation | None


class MillModel(TreeModel):
    """The mill on a tree. Nodes are added from the root down."""

    def __init__(self, case: StochasticCase, reach: Reach, tree: ScenarioTree) -> None:
        self.case = case
        self.reach = reach
        self.curves = {technology.name: useful_curve(technology, reach) for technology in case.technologies}
        costs = [*(measure.cost for measure in case.measures), *(line.costs[-1] for line in self.curves.values())]
        super().__init__(tree, round_unit((max(costs) or _yearly_price(case)) / 1e4))
        self.conditions = {stage: stages.conditions(case, stage) for stage in range(1, case.stages + 1)}
        self.decisions: dict[int, Decision] = {}
        self.operations: dict[int, Operation] = {}
        for node in tree.nodes:
            self.model.node[node.number].links = pyo.ConstraintList()
            if node.parent:
                self._add_operation(node, node.parent)
            if node.children:
                self._add_decision(node)

    def before(self, node: Node) -> Decision:
        """The plant in a node, which its parent decided. Eq. 7: the root has nothing."""
        if node.parent:
            return self.decisions[node.parent.number]
        technologies = {technology.name: 0 for technology in self.case.technologies}
        return Decision({measure.name: 0 for measure in self.case.measures} | technologies, technologies)

    def purchases(self, node: Node) -> list[Purchase]:
        if not node.children:
            return []
        decision = self.decisions[node.number]
        found = []
        for name, bought in decision.bought.items():
            if pyo.value(bought) < 0.5:
                continue
            cost = max(0.0, pyo.value(decision.cost[name])) * self.money_unit
            if name in decision.size:
                size = max(0.0, pyo.value(decision.size[name]))
                if size > SMALLEST_SIZE or cost > self.rounding:
                    found.append(self._technology_purchase(node, name, size, cost))
            elif cost or pyo.value(self.before(node).in_place[name]) < 0.5 or name in self._renewable():
                found.append(Purchase(name=name, cost=cost))
        return found

    def _technology_purchase(self, node: Node, name: str, size: float, cost: float) -> Purchase:
        """Eq. 17 and 18 let an extraction change with any purchase, so the model pays for a rebuild by a token one."""
        technology = next(each for each in self.case.technologies if each.name == name)
        if technology.fixed_extraction and size < _TOKEN_SHARE * self.installed(node)[name]:
            return Purchase(name=name, unit="MW", cost=cost, rebuild=True)
        return Purchase(name=name, size=size, unit="MW", cost=cost)

    def retirements(self, node: Node) -> list[str]:
        """The measures that a node takes out, also where it buys them anew."""
        if not node.children:
            return []
        before = self.before(node).in_place
        after = self.decisions[node.number].in_place
        bought = {purchase.name for purchase in self.purchases(node)}
        there = [measure.name for measure in self.case.measures if pyo.value(before[measure.name]) > 0.5]
        return [name for name in there if name in bought or pyo.value(after[name]) < 0.5]

    def installed(self, node: Node) -> dict[str, float]:
        """The capacities in a node's stage. The model's own capacities leave out what could never be used."""
        if node.parent is None:
            return dict.fromkeys(self.curves, 0.0)
        added = self.before(node).size
        return {n: size + max(0.0, pyo.value(added.get(n, 0))) for n, size in self.installed(node.parent).items()}

    def _add_decision(self, node: Node) -> None:
        stage = node.stage + 1
        before = self.before(node)
        decision = self.decisions[node.number] = Decision(dict(before.in_place), dict(before.capacity))
        if stage not in self.case.purchase_stages:
            if any(rule.stage == stage for rule in self.case.rules):
                add_rules(self.model.node[node.number].links, self.case.rules, stage, decision.in_place, {})
            return
        block = self.purchase_block(node)
        block.links = pyo.ConstraintList()
        self._add_measures(block, stage, before, decision)
        self._add_technologies(block, stage, before, decision)
        add_rules(block.links, self.case.all_rules, stage, decision.in_place, decision.bought)
        self.values[node.number] -= stages.capital_weight(self.case, stage) * sum(decision.cost.values())

    def _add_measures(self, block: Any, stage: int, before: Decision, decision: Decision) -> None:
        """Eq. 8: in place = in place before + bought - retired, where only what was in place can be retired."""
        costs = stages.measure_costs(self.case, stage)
        renewable = self._renewable()
        removable = self._removable()
        block.measure_in_place = pyo.Var(list(costs), domain=pyo.Binary)
        block.measure_bought = pyo.Var(list(costs), domain=pyo.Binary)
        for measure in self.case.measures:
            name = measure.name
            now = block.measure_in_place[name]
            was = before.in_place[name]
            bought = block.measure_bought[name]
            bought.setub(int(measure.on_offer(stage)))
            if name in removable or name in renewable:
                block.links.add(now <= was + bought)
                block.links.add(now >= bought)
                if name not in renewable:
                    block.links.add(was + bought <= 1)
                elif name not in removable:
                    block.links.add(now >= was)
            else:
                block.links.add(now == was + bought)
            decision.in_place[name] = now
            decision.bought[name] = bought
            decision.cost[name] = costs[name] / self.money_unit * bought

    def _add_technologies(self, block: Any, stage: int, before: Decision, decision: Decision) -> None:
        """Eq. 9-11: a technology stays once bought. Eq. 19: its first purchase covers what it replaces."""
        names = list(self.curves)
        block.technology_in_place = pyo.Var(names, bounds=(0, 1))
        block.capacity = pyo.Var(names, bounds=(0, None))
        for number, technology in enumerate(self.case.technologies):
            name = technology.name
            now = block.technology_in_place[name]
            was = before.in_place[name]
            capacity = block.capacity[name]
            curve = (block, f"curve_{number}", self.curves[name])
            bought, size, cost = add_cost_curve(*curve, self.money_unit)
            bought.setub(int(technology.on_offer(stage)))
            block.links.add(now >= was)
            block.links.add(now >= bought)
            block.links.add(now <= was + bought)
            block.links.add(capacity <= before.capacity[name] + size)
            block.links.add(capacity <= (technology.replaces + self.reach.output[name]) * now)
            if technology.replaces:
                require_size(*curve, technology.replaces, now - was)
            # Whole solutions meet these through their operation. Saying so here cuts off fractional ones.
            for obligation in self.conditions[stage].obligations:
                if obligation.technology == name and obligation.output:
                    unmet = 1 - was - sum(decision.in_place[measure] for measure in obligation.unless)
                    require_size(*curve, technology.replaces + obligation.output, unmet)
            decision.in_place[name] = now
            decision.capacity[name] = capacity
            decision.bought[name] = bought
            decision.size[name] = size
            decision.cost[name] = stages.cost_factor(self.case, name, stage) * cost

    def _add_operation(self, node: Node, parent: Node) -> None:
        given = self.conditions[node.stage]
        plant = self.before(node)
        if self._repeats(node, parent):
            operation = self.operations[node.number] = self.operations[parent.number]
        else:
            block = self.model.node[node.number]
            operation = Operation(block, self.case, given, Plant(plant.in_place, plant.capacity))
            self.operations[node.number] = operation
            operation.add_obligations()
            self._add_commitments(block.links, node, parent)
        revenue = sum(
            stages.margin(self.case, technology, node, given) / self.money_unit * operation.mean_output(technology.name)
            for technology in self.case.technologies
        )
        self.values[node.number] += stages.revenue_weight(self.case, node.stage) * revenue

    def _repeats(self, node: Node, parent: Node) -> bool:
        """Whether a node has nothing to do but run as its parent did: no branching and no new plant, price or data."""
        return (
            node.stage not in self.case.purchase_stages
            and parent.parent is not None
            and node.paths == parent.parent.paths
            and node.blocks == parent.blocks
            and self.conditions[node.stage] == self.conditions[parent.stage]
        )

    def _add_commitments(self, links: Any, node: Node, parent: Node) -> None:
        """What ties a node's operation to its parent's and its siblings'."""
        family = _Family(
            own=self.operations[node.number],
            first_sibling=self.operations[parent.children[0].number],
            parent=self.operations.get(parent.number),
        )
        bought = self.before(node).bought
        if self.case.heat_contract and any(each.operation == "district_heat" for each in self.case.technologies):
            _add_heat_contract(links, family)
        for technology in self.case.technologies:
            if technology.designed_with:
                self._hold_designed_output(links, family, technology, bought)
            if technology.fixed_extraction:
                self._hold_extractions(links, family, technology.name, bought.get(technology.name, 0))

    def _hold_designed_output(
        self, links: Any, family: _Family, technology: Technology, bought: dict[str, Any]
    ) -> None:
        """It is the same in siblings, and changes only when a measure that it is designed with is bought."""
        name = technology.name
        output = family.own.mean_output(name)
        if family.own is not family.first_sibling:
            links.add(output == family.first_sibling.mean_output(name))
        elif family.parent:
            redesigned = sum(bought.get(measure, 0) for measure in technology.designed_with)
            _hold(links, output - family.parent.mean_output(name), self.reach.output[name] * redesigned)

    def _hold_extractions(self, links: Any, family: _Family, name: str, bought: Any) -> None:
        """Eq. 17 and 18."""
        for position, flow in enumerate(family.own.extractions(name)):
            before = family.parent.extractions(name)[position] if family.parent else 0
            _hold(links, flow - before, self.reach.extraction[name][position] * bought)

    def _renewable(self) -> set[str]:
        """Measures that there can be a reason to buy again while they stand."""
        rebought = {name for rule in self.case.rules if rule.rule == "buy" for name in rule.items}
        return rebought | {name for technology in self.case.technologies for name in technology.designed_with}

    def _removable(self) -> set[str]:
        """Measures that there can be a reason to retire: they use steam, or stand in another's way."""
        names = {m for given in self.conditions.values() for m, s in given.savings.items() if min([0, *s.values()]) < 0}
        for rule in self.case.rules:
            if rule.rule in ("one_of", "requires", "excludes"):
                names |= {*rule.items, *(rule.others if rule.rule == "excludes" else ())}
        return names


def _yearly_price(case: StochasticCase) -> float:
    """Of one MW, at the dearest price."""
    return case.hours * max((abs(price) for block in case.blocks.values() for price in block.values()), default=0.0)


def _add_heat_contract(links: Any, family: _Family) -> None:
    """The yearly delivery is the same in siblings, and never falls."""
    if family.own is not family.first_sibling:
        links.add(family.own.heat() == family.first_sibling.heat())
    elif family.parent:
        links.add(family.own.heat() >= family.parent.heat())


def _hold(links: Any, change: Any, most: Any) -> None:
    links.add(change <= most)
    links.add(change >= -most)
