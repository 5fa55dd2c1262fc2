"""What the search remembers: its best designs, and the best way found to serve each group of streams."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from fhen.model.kernel import INFEASIBLE
from fhen.search.annealing import evaluate
from fhen.search.design import Design, join
from fhen.search.problem import Problem
from heatloom_core.options import Deadline
from heatloom_core.solving import LEAN, Array, Index, Programme, Solution, Solver

_ELITE = 8
_MOST_GROUPS = 12  # per stream, in the MILP


class Prices(NamedTuple):
    """The LP that covers the streams with the known groups: its cost, each stream's dual, and the reduced costs."""

    groups: list[frozenset[int]]
    cost: float
    streams: Array
    reduced: Array


class Archive:
    """Good networks fall apart into groups of streams that share no unit. Groups from different runs can be mixed."""

    def __init__(self, problem: Problem, first: Design) -> None:
        self.problem = problem
        self.elite: list[Design] = []
        self.by_unit_count: dict[int, Design] = {}
        self._streams = len(first.paths)
        self._groups: dict[frozenset[int], Design] = {}
        self._fresh_groups = False
        self.prices: Prices | None = None
        self.add(first)

    @property
    def best(self) -> Design:
        return self.elite[0]

    def add(self, design: Design) -> None:
        """Keep what is good in a design, which may cover only some of the streams."""
        if design.cost >= INFEASIBLE:
            return
        for streams, part in design.groups().items():
            known = self._groups.get(streams)
            if known is None or part.cost < known.cost - 1e-9 * abs(known.cost):
                self._groups[streams], self._fresh_groups = part, True
        if len(design.paths) < self._streams:
            return
        count = design.unit_count(self.problem)
        if count not in self.by_unit_count or design.cost < self.by_unit_count[count].cost:
            self.by_unit_count[count] = design
        # Designs with the same matches are variants of one another, and would crowd the others out.
        distinct: dict[bytes, Design] = {}
        for candidate in sorted([*self.elite, design], key=lambda d: d.cost):
            distinct.setdefault(np.sort(candidate.matches).tobytes(), candidate)
        self.elite = list(distinct.values())[:_ELITE]

    def recombine(self, seconds: float) -> Design | None:
        """Add the cheapest set of known groups that covers each stream once, and return it if it is the best yet."""
        if not self._fresh_groups or seconds <= 0:
            return None
        self._fresh_groups = False
        covers = list(self._groups)
        parts = list(self._groups.values())
        costs = np.array([part.cost for part in parts])
        deadline = Deadline(seconds)
        before = self.best.cost
        relaxed = Solver(_cover(costs, covers, np.arange(len(costs)))).solve(deadline)
        if relaxed.status != "optimal":
            return None
        self.prices = Prices(covers, relaxed.objective, relaxed.duals, relaxed.reduced_costs)
        if relaxed.objective >= before - 1e-7 * abs(before):
            return None
        chosen = np.flatnonzero(relaxed.values > 1e-6)
        if relaxed.values[chosen].min() < 0.999:
            chosen = self._whole_cover(covers, costs, relaxed, deadline)
        if len(chosen):
            self.add(evaluate(self.problem, join([parts[row] for row in chosen])))
        return self.best if self.best.cost < before else None

    def _whole_cover(self, covers: list[frozenset[int]], costs: Array, relaxed: Solution, deadline: Deadline) -> Index:
        """By a MILP. Only a group with a small reduced cost can be part of a cover that is cheaper than the best."""
        order = np.argsort(relaxed.reduced_costs, kind="stable")[: _MOST_GROUPS * self._streams]
        own = self.best.groups()
        useful = order[relaxed.reduced_costs[order] <= self.best.cost - relaxed.objective]
        useful = np.union1d(useful, [row for row, cover in enumerate(covers) if cover in own])
        solver = Solver(_cover(costs, covers, useful), integers=True, settings={**LEAN, "mip_max_nodes": 200})
        found = solver.solve(deadline, gap=1e-7)
        return np.asarray(useful[found.values > 0.5] if found.solved else useful[:0])


def _cover(costs: Array, covers: Sequence[Collection[int]], chosen: Index) -> Programme:
    """Each stream that any group covers is in exactly one of the `chosen` groups."""
    programme, streams = Programme(), sorted({stream for cover in covers for stream in cover})
    programme.columns(costs[chosen], integer=True)
    entries = np.array([(stream, column) for column, group in enumerate(chosen) for stream in covers[group]])
    programme.put(programme.equations(np.ones(len(streams)))[np.searchsorted(streams, entries[:, 0])], entries[:, 1])
    return programme
