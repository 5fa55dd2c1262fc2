"""What the search needs of a model on a scenario tree."""

import math
from typing import Any

import pyomo.environ as pyo

from millplan.scenarios.records import Purchase
from millplan.scenarios.tree import Node, ScenarioTree


def round_unit(size: float) -> float:
    """The power of ten nearest to `size`, to scale a model by."""
    return float(10 ** round(math.log10(size))) if size > 0 else 1.0


class TreeModel:
    """A Pyomo model with a block for each node. `values` holds each node's present value, in `money_unit`s."""

    def __init__(self, tree: ScenarioTree, money_unit: float) -> None:
        self.tree = tree
        self.money_unit = money_unit
        self.rounding = 1e-5 * money_unit
        """A smaller sum of money is the solver's noise."""
        self.model = pyo.ConcreteModel()
        self.model.node = pyo.Block(range(len(tree.nodes)))
        self.values: list[Any] = [0.0] * len(tree.nodes)
        self.purchase_blocks: dict[int, Any] = {}

    def purchase_block(self, node: Node) -> Any:
        """The place for a node's investment variables. The root's has the same layout on every tree."""
        block = self.model.node[node.number].purchases = self.purchase_blocks[node.number] = pyo.Block(concrete=True)
        return block

    def purchases(self, node: Node) -> list[Purchase]:
        """What a node buys in the loaded solution."""
        raise NotImplementedError

    def retirements(self, node: Node) -> list[str]:
        return []
