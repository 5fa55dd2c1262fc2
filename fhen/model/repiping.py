"""How the paths of a network differ from today's: the units that are moved, and the new splits."""

from collections.abc import Mapping
from itertools import product

import numpy as np

Stages = list[list[list[str]]]


def ranks(path: Stages) -> dict[str, tuple[int, int]]:
    """Two numbers for each unit. One unit is upstream of another if both of its numbers are lower."""
    first, second = ([u for stage in path for branch in stage[::way] for u in branch] for way in (1, -1))
    return {unit: (place, second.index(unit)) for place, unit in enumerate(first)}


def moved_units(today: Stages, path: Stages) -> list[str]:
    """The fewest units without which the rest keep today's order.

    "Was upstream and is now downstream" is a partial order, and those that stay are its largest antichain (Dilworth).
    """
    was, now = ranks(today), ranks(path)
    kept = [unit for unit in was if unit in now]
    swapped = np.zeros((len(kept), len(kept)), bool)
    for (i, u), (j, v) in product(enumerate(kept), repeat=2):
        swapped[i, j] = all(was[u][k] < was[v][k] and now[v][k] < now[u][k] for k in range(2))

    if not swapped.any():
        return []
    from scipy.sparse import csgraph, csr_array

    def fewest(rows: list[int]) -> int:
        part = swapped[np.ix_(rows, rows)]
        return int((csgraph.maximum_bipartite_matching(csr_array(part)) >= 0).sum()) if part.any() else 0

    staying = list(range(len(kept)))
    for row in np.argsort(-(swapped | swapped.T).sum(axis=0), kind="stable").tolist():
        if fewest(others := [other for other in staying if other != row]) < fewest(staying):
            staying = others
    return [unit for row, unit in enumerate(kept) if row not in staying]


def new_splits(today: Stages, path: Stages) -> int:
    return max(0, sum(len(stage) - 1 for stage in path) - sum(len(stage) - 1 for stage in today))


def repiping(today: Mapping[str, Stages], paths: Mapping[str, Stages]) -> tuple[list[tuple[str, str]], list[str]]:
    """Each move as its unit and stream, and the stream of each new split."""
    moves = [(unit, name) for name, path in paths.items() for unit in moved_units(today.get(name, []), path)]
    return moves, [name for name, path in paths.items() for _ in range(new_splits(today.get(name, []), path))]
