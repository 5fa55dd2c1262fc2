"""The pipework of a retrofit: the units that are moved or repiped, the new splits and the new bypasses."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Literal, NamedTuple

import numpy as np

from fhen.case import NetworkCase
from fhen.inputs.matches import Stages
from fhen.inputs.streams import unit_kind
from fhen.model.terms import bypass_cost
from fhen.network import Exchanger


class Pipework(NamedTuple):
    action: Literal["move", "split", "repipe", "bypass"]
    unit: str | None
    stream: str | None
    """Where a move or a split is made, or the stream that a unit is repiped to."""
    investment: float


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


def pipework(case: NetworkCase, units: Sequence[Exchanger], paths: Mapping[str, Stages]) -> Iterator[Pipework]:
    """All that a network takes beside its units' own costs. There is none unless the case is a retrofit."""
    if case.retrofit is None:
        return
    today = case.today().stages()
    for stream, path in paths.items():
        for name in moved_units(today.get(stream, []), path):
            yield Pipework("move", name, stream, case.retrofit.move_cost)
        for _ in range(new_splits(today.get(stream, []), path)):
            yield Pipework("split", None, stream, case.retrofit.split_cost)
    for unit in units:
        old = case.existing_unit(unit.name)
        if old is None:
            continue
        route = case.route_cost(case.sides()[unit.hot], case.sides()[unit.cold])
        for stream in sorted({unit.hot, unit.cold} - {old.hot, old.cold}):
            yield Pipework("repipe", unit.name, stream, (case.retrofit.repipe_cost or 0.0) + route)
    for name in _bypassed(case, units):
        if cost := bypass_cost(case, name):
            yield Pipework("bypass", name, None, cost)


def _bypassed(case: NetworkCase, units: Sequence[Exchanger]) -> list[str]:
    """The exchangers that must be held back in some period, and those of today that are no longer used."""
    sides = case.sides()
    kept = {unit.name for unit in units}
    exchangers = [old for old in case.today().units if unit_kind(sides[old.hot], sides[old.cold]) == "exchanger"]
    return [unit.name for unit in units if unit.needs_bypass] + [old.name for old in exchangers if old.name not in kept]
