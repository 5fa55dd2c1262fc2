"""The structure of a flowsheet's equations, analysed once: which equation sets which unknown, and in which order?"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from graphlib import TopologicalSorter

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, maximum_bipartite_matching

from sim.equations import System


def groups(names: Iterable[str], pairs: Sequence[tuple[str, str]]) -> dict[str, int]:
    """Number the names so that those joined by pairs, directly or not, share a number."""
    index = {name: i for i, name in enumerate(dict.fromkeys(names))}
    links = [(index[first], index[second]) for first, second in pairs]
    labels = connected_components(_matrix(links, len(index), len(index)), directed=False)[1].tolist()
    return {name: labels[i] for name, i in index.items()}


class Matching:
    """As many pairs of an equation (a row) and an unknown (a slot) as there can be (Dulmage and Mendelsohn)."""

    def __init__(self, system: System, slots: dict[str, int]) -> None:
        self.slots = slots
        self.equations = list(system.equations)
        self.known = {slots[name] for name in system.given}
        self.columns = [[slots[name] for name in equation.variables] for equation in self.equations]
        self.rows_of: dict[int, list[int]] = defaultdict(list)
        for row, columns in enumerate(self.columns):
            for slot in dict.fromkeys(columns):
                self.rows_of[slot].append(row)
        reported = {slots[rule.variables[0]] for rule in system.reports}
        self.variables = set(slots.values()) - reported
        links = [(row, slot) for row in range(len(self.columns)) for slot in self.unknowns(row)]
        matched = maximum_bipartite_matching(_matrix(links, len(self.columns), len(self.slots)), perm_type="column")
        self.solves = {row: slot for row, slot in enumerate(matched.tolist()) if slot >= 0}
        self.solved_by = {slot: row for row, slot in self.solves.items()}

    def unknowns(self, row: int) -> list[int]:
        return [slot for slot in dict.fromkeys(self.columns[row]) if slot not in self.known]

    def spare_rows(self) -> list[int]:
        return [row for row in range(len(self.columns)) if row not in self.solves]

    def loose_slots(self) -> list[int]:
        return sorted(self.variables - self.known - self.solved_by.keys())

    def overdetermined(self, spare: Iterable[int]) -> set[int]:
        """The equations of which any one could be the spare one."""
        return _reach(spare, lambda row: [self.solved_by[slot] for slot in self.unknowns(row)])

    def undetermined(self, loose: Iterable[int]) -> set[int]:
        """The unknowns of which any one could be the loose one."""
        return _reach(loose, lambda slot: [self.solves[row] for row in self.rows_of[slot]])

    def release(self, slot: int) -> bool:
        """Make a given value an unknown, if that gives a spare equation something to set."""
        came_from: dict[int, int] = {}
        queue = [slot]
        for reached in queue:
            for row in self.rows_of[reached]:
                if row in came_from:
                    continue
                came_from[row] = reached
                if row in self.solves:
                    queue.append(self.solves[row])
                    continue
                self.known.discard(slot)
                while row >= 0:
                    taken = came_from[row]
                    displaced = self.solved_by.get(taken, -1)
                    self.solves[row] = taken
                    self.solved_by[taken] = row
                    row = displaced
                return True
        return False

    def blocks(self) -> list[list[int]]:
        """The rows that must be solved together, in the order in which they can be."""
        size = len(self.columns)
        needs = [(row, self.solved_by[slot]) for row in range(size) for slot in self.unknowns(row)]
        labels = connected_components(_matrix(needs, size, size), connection="strong")[1].tolist()
        members: dict[int, list[int]] = defaultdict(list)
        for row, label in enumerate(labels):
            members[label].append(row)
        sorter: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(members, ()))
        for row, other in needs:
            if labels[row] != labels[other]:
                sorter.add(labels[row], labels[other])
        return [members[label] for label in sorter.static_order()]


def _reach(start: Iterable[int], neighbours: Callable[[int], list[int]]) -> set[int]:
    queue = list(start)
    seen = set(queue)
    while queue:
        fresh = set(neighbours(queue.pop())) - seen
        seen |= fresh
        queue += fresh
    return seen


def _matrix(links: Sequence[tuple[int, int]], rows: int, columns: int) -> csr_array:
    pairs = np.array(links, dtype=np.int32).reshape(-1, 2)
    return csr_array((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), shape=(rows, columns))
