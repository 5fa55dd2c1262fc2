"""The structure of a flowsheet's equations, analysed once: is it well posed, and in which order is it solved?"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, maximum_bipartite_matching

from heatloom_core.errors import InputError
from heatloom_core.report import listing
from sim.equations import Equation, System


@dataclass(frozen=True)
class Block:
    """Equations that must be solved together. `columns[i]` are the slots of equation i's variables."""

    equations: list[Equation]
    columns: list[list[int]]
    unknowns: list[int]


def groups(names: Iterable[str], pairs: Sequence[tuple[str, str]]) -> dict[str, int]:
    """Number the names so that those joined by pairs, directly or not, share a number."""
    index = {name: i for i, name in enumerate(dict.fromkeys(names))}
    links = [(index[first], index[second]) for first, second in pairs]
    labels = connected_components(_matrix(links, len(index), len(index)), directed=False)[1]
    return {name: int(labels[i]) for name, i in index.items()}


def order_blocks(system: System, slots: dict[str, int]) -> list[Block]:
    """Match each equation to an unknown, then cut the matching into blocks in the order they can be solved."""
    given: dict[int, str] = {}
    for name in system.given:
        if (twin := given.setdefault(slots[name], name)) != name:
            raise InputError(f"{name} and {twin} are the same quantity, given twice.", "Remove one.", ("streams",))
    columns = [[slots[name] for name in equation.variables] for equation in system.equations]
    unknowns = [sorted(set(row) - given.keys()) for row in columns]
    links = [(row, slot) for row, row_slots in enumerate(unknowns) for slot in row_slots]
    solves = maximum_bipartite_matching(_matrix(links, len(columns), len(slots)), perm_type="column").tolist()
    solved_by = {slot: row for row, slot in enumerate(solves) if slot >= 0}

    if spare := [row for row, slot in enumerate(solves) if slot < 0]:
        rows = _reach(spare, {row: [solved_by[slot] for slot in unknowns[row]] for row in range(len(columns))})
        owners = sorted({system.equations[row].owner for row in rows})
        culprits = sorted({given[slot] for row in rows for slot in columns[row] if slot in given})
        raise InputError(
            f"the flowsheet has {len(spare)} specification(s) too many around {listing(owners)}.",
            f"Remove {len(spare)} of: {', '.join(culprits)}.",
            ("components",),
        )
    if loose := sorted(set(slots.values()) - given.keys() - solved_by.keys()):
        leads_to: dict[int, list[int]] = {}
        for row, slot in links:
            leads_to.setdefault(slot, []).append(solves[row])
        free = _reach(loose, leads_to)
        names = {slot: name for name, slot in reversed(slots.items()) if slot in free}
        raise InputError(
            f"the flowsheet lacks {len(loose)} specification(s).",
            f"Give {len(loose)} more of: {', '.join(sorted(names.values()))}.",
            ("components",),
        )

    needs = [(row, solved_by[slot]) for row, slot in links]
    count, labels = connected_components(_matrix(needs, len(columns), len(columns)), connection="strong")
    sorter: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(range(count), ()))
    for row, other in needs:
        if labels[row] != labels[other]:
            sorter.add(labels[row], labels[other])
    members = (np.flatnonzero(labels == label).tolist() for label in sorter.static_order())
    return [
        Block([system.equations[r] for r in rows], [columns[r] for r in rows], [solves[r] for r in rows])
        for rows in members
    ]


def _reach(start: list[int], neighbours: dict[int, list[int]]) -> set[int]:
    seen, queue = set(start), list(start)
    while queue:
        fresh = set(neighbours.get(queue.pop(), ())) - seen
        seen |= fresh
        queue += fresh
    return seen


def _matrix(links: Sequence[tuple[int, int]], rows: int, columns: int) -> csr_array:
    pairs = np.array(links, dtype=np.int32).reshape(-1, 2)
    return csr_array((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), shape=(rows, columns))
