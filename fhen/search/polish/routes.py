"""How the streams run through a design's cells, and which of their balances are needed.

A *cell* is a unit in a period where it works.
"""

from itertools import chain

import numpy as np

from fhen.search.design import Stages


class Routes:
    """What precedes each cell on its streams. The lists have the hot ends of all cells, and then the cold ends."""

    def __init__(self, cells: int) -> None:
        self._cells = cells
        self.upstream: list[list[int]] = [[] for _ in range(2 * cells)]
        """The cells of earlier stages."""
        self.on_branch: list[list[int]] = [[] for _ in range(2 * cells)]
        """The earlier cells of the same branch."""
        self.share_of = np.zeros(2 * cells, int)
        """The number of the cell's entry in `branches`, from 1. It is 0 where the cell has the whole flow."""
        self.branches: list[tuple[list[int], list[int], int, int]] = []
        """For each share: the units of its branch and of its stage, its period and its end."""
        self.splits: list[range] = []
        """The shares that add up to 1."""

    def follow(self, stages: Stages, cell: list[int], period: int, end: int, has_slope: bool) -> None:
        """`cell` gives each unit's cell in the period, or -1. A stream that only changes phase needs no shares."""
        passed: list[int] = []
        for stage in stages:
            working = ([unit for unit in branch if cell[unit] >= 0] for branch in stage)
            branches = [branch for branch in working if branch]
            members = list(chain.from_iterable(branches))
            is_split = len(branches) > 1 and has_slope
            if is_split:
                self.splits.append(range(len(self.branches), len(self.branches) + len(branches)))
            for branch in branches:
                if is_split:
                    self.branches.append((branch, members, period, end))
                for at, unit in enumerate(branch):
                    row = end * self._cells + cell[unit]
                    self.upstream[row] = passed
                    self.on_branch[row] = [cell[earlier] for earlier in branch[:at]]
                    self.share_of[row] = len(self.branches) * is_split
            passed = passed + [cell[unit] for unit in members]


def independent_balances(balances: list[tuple[list[int], float]]) -> list[tuple[list[int], float]]:
    """In a group of streams without a utility, one balance follows from the others, and would trouble Ipopt."""
    rows_of: dict[int, list[int]] = {}
    for row, (keys, _) in enumerate(balances):
        for key in keys:
            rows_of.setdefault(key, []).append(row)
    kept, seen = [], set()
    for root in range(len(balances)):
        group = [] if root in seen else [root]
        seen.add(root)
        for row in group:
            fresh = {other for key in balances[row][0] for other in rows_of[key]} - seen
            seen |= fresh
            group += sorted(fresh)
        has_utility = any(len(rows_of[key]) == 1 for row in group for key in balances[row][0])
        kept += [balances[row] for row in (group if has_utility else group[1:])]
    return kept
