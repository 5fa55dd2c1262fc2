"""What the search remembers: its best designs, and the best way found to serve each group of streams."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, linprog, milp
from scipy.sparse import csc_array

from fhen.annealing import evaluate
from fhen.design import Design, join
from fhen.kernel import INFEASIBLE
from fhen.problem import Problem

_ELITE = 8
_MOST_GROUPS = 3000


class Archive:
    """Good networks fall apart into groups of streams that share no unit. Groups from different runs can be mixed."""

    def __init__(self, problem: Problem, first: Design) -> None:
        self.problem = problem
        self.elite: list[Design] = []
        self.by_unit_count: dict[int, Design] = {}
        self._streams = len(first.paths)
        self._groups: dict[frozenset[int], Design] = {}
        self._fresh_groups = False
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

    def recombine(self) -> None:
        """Add the cheapest set of known groups that covers each stream once."""
        if not self._fresh_groups:
            return
        self._fresh_groups = False
        groups = list(self._groups.items())
        entries = np.array([(stream, column) for column, (streams, _) in enumerate(groups) for stream in streams])
        cover = csc_array((np.ones(len(entries)), tuple(entries.T)))[np.unique(entries[:, 0])]
        costs = np.array([part.cost for _, part in groups]) * 1e3 / self.problem.penalty
        useful = _promising(costs, cover, self.best.cost * 1e3 / self.problem.penalty)
        found = milp(
            costs[useful],
            constraints=LinearConstraint(cover[:, useful], 1, 1),
            integrality=1,
            bounds=Bounds(0, 1),
            options={"mip_rel_gap": 1e-7, "node_limit": 200},
        )
        if found.x is not None:
            self.add(evaluate(self.problem, join([groups[column][1] for column in useful[found.x > 0.5]])))


def _promising(costs: np.ndarray, cover: csc_array, best: float) -> np.ndarray:
    """The groups whose reduced cost leaves them a chance to be part of a cheaper cover."""
    relaxed = linprog(costs, A_eq=cover, b_eq=np.ones(cover.shape[0]), bounds=(0, None))
    if not relaxed.success:
        return np.arange(min(len(costs), _MOST_GROUPS))
    reduced = relaxed.lower.marginals
    order = np.argsort(reduced, kind="stable")[:_MOST_GROUPS]
    return np.asarray(order[reduced[order] <= max(0.0, best - relaxed.fun) + 1e-6])
