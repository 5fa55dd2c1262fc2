"""What the search remembers: its best designs, and the best way found to serve each group of streams."""

from collections.abc import Collection, Sequence
from itertools import chain, compress
from typing import NamedTuple

import numpy as np

from fhen.model.kernel import INFEASIBLE
from fhen.search.annealing import evaluate
from fhen.search.design import Design, join
from fhen.search.problem import Problem
from heatloom_core.options import Deadline
from heatloom_core.solving import LEAN, Array, Index, Programme, Solution, Solver

_ELITE = 8
_KEPT_GROUPS = 50  # per stream
_NO_PRESOLVE = {"presolve": "off"}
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
        self.groups: dict[frozenset[int], Design] = {}
        """The cheapest known way to serve each set of streams."""
        self._is_recombined = True
        self.prices: Prices | None = None
        self.add(first)

    @property
    def best(self) -> Design:
        return self.elite[0]

    def add(self, design: Design) -> None:
        """Keep what is good in a design, which may cover only some of the streams."""
        if design.cost >= INFEASIBLE:
            return
        for part in design.groups().values():
            self.add_group(part)
        if len(design.paths) < self._streams:
            return
        count = design.unit_count(self.problem)
        if count not in self.by_unit_count or design.cost < self.by_unit_count[count].cost:
            self.by_unit_count[count] = design
        # Designs with the same matches are variants of one another, and would crowd the others out.
        distinct: dict[bytes, Design] = {}
        for candidate in sorted([*self.elite, design], key=self._rank):
            distinct.setdefault(np.sort(candidate.matches).tobytes(), candidate)
        self.elite = list(distinct.values())[:_ELITE]

    def _rank(self, design: Design) -> tuple[float, int, int]:
        """Of two designs that cost the same but for rounding, the simpler is better."""
        return float(f"{design.cost:.8g}"), design.unit_count(self.problem), design.split_count()

    def add_group(self, group: Design) -> None:
        streams = frozenset(group.paths)
        known = self.groups.get(streams)
        if known is None or group.cost < known.cost - 1e-9 * abs(known.cost):
            self.groups[streams] = group
            self._is_recombined = False

    def recombine(self, seconds: float, branch: bool = True) -> Design | None:
        """Price the streams, and add the cheapest set of known groups that covers each once.

        Returns it if it is the best yet. Without `branch`, it is found only if the LP's answer is whole.
        """
        if self._is_recombined or seconds <= 0:
            return None
        self._is_recombined = branch
        covers = list(self.groups)
        parts = list(self.groups.values())
        costs = np.array([part.cost for part in parts])
        deadline = Deadline(seconds)
        before = self.best.cost
        relaxed = Solver(_cover(costs, covers, np.arange(len(costs))), settings=_NO_PRESOLVE).solve(deadline)
        if relaxed.status != "optimal":
            return None
        self._keep_promising(Prices(covers, relaxed.objective, relaxed.duals, relaxed.reduced_costs))
        if relaxed.objective >= before - 1e-7 * abs(before):
            return None
        chosen = np.flatnonzero(relaxed.values > 1e-6)
        if relaxed.values[chosen].min() < 0.999:
            chosen = self._whole_cover(covers, costs, relaxed, deadline) if branch else chosen[:0]
        if len(chosen):
            self.add(evaluate(self.problem, join([parts[row] for row in chosen])))
        return self.best if self.best.cost < before else None

    def _keep_promising(self, prices: Prices) -> None:
        """The groups with the highest reduced costs would only slow the LP. Single streams and the best's stay."""
        kept = np.argsort(prices.reduced, kind="stable").argsort() < _KEPT_GROUPS * self._streams
        if not kept.all():
            own = self.best.groups()
            kept |= [len(streams) == 1 or streams in own for streams in prices.groups]
        self.groups = {streams: self.groups[streams] for streams in compress(prices.groups, kept)}
        self.prices = prices._replace(groups=list(self.groups), reduced=prices.reduced[kept])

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
    members = [covers[group] for group in chosen]
    rows = np.searchsorted(streams, np.fromiter(chain.from_iterable(members), int))
    columns = np.repeat(np.arange(len(members)), [len(group) for group in members])
    programme.put(programme.equations(np.ones(len(streams)))[rows], columns)
    return programme
