"""Which annealing runs make up the next round of the search: their starts, lengths and temperatures.

A small problem gets fresh runs and reheats of its best designs. A large one either falls into small groups of streams,
and the runs then look for better groups, or it is tangled, and is then reheated whole.
"""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from fhen.model.records import LEFTOVER, SHORTFALL
from fhen.search.annealing import Run
from fhen.search.archive import Archive, Prices
from fhen.search.design import Design, join
from fhen.search.grouping import Grouping
from fhen.search.problem import Problem
from heatloom_core.options import RunOptions

RUNS_PER_ROUND = 8
_FEWEST_TO_GROUP = 12  # streams
_FIRST_MOVES = 2000  # per stream and run
_WHOLE_RUN_MOVES = 25_000  # per stream: shorter runs seldom improve a large network, and longer ones leave few rounds
_SET_MOVES = 300  # per stream squared, for a small set of streams
_REFINING_MOVES = 200  # per stream squared, for a known group
_LARGEST_REFINED = 16  # streams
_RETRY_PENALTY = 0.03  # what each earlier refinement adds to a group's reduced cost, as a share of a stream's price
_ROUNDS_PER_MILP = 3
_HOTTEST, _COLDEST = 0.06, 3e-4  # shares of the cost per stream


def cost_per_stream(problem: Problem, design: Design) -> float:
    """Of its real units. It sets the temperatures."""
    real = ~np.isin(design.roles(problem), (SHORTFALL, LEFTOVER))
    costs = design.unit_costs + problem.matches["reward"][design.matches]
    return float(np.abs(costs[real]).sum() or problem.penalty / 10) / len(design.paths)


class Rounds:
    """`blank` is the design without any recovery, from which fresh runs start."""

    def __init__(self, archive: Archive, blank: Design, options: RunOptions, effort: float) -> None:
        self._archive = archive
        self._problem = archive.problem
        self._blank = blank
        self._streams = len(blank.paths)
        self._effort = effort
        self._width = max(RUNS_PER_ROUND, options.workers)
        self._random = np.random.default_rng(options.seed)
        self._alone = {min(streams): part for streams, part in blank.groups().items()}
        self._grouping = Grouping(self._problem, self._random) if self._streams >= _FEWEST_TO_GROUP else None
        self._refinements = Counter[frozenset[int]]()
        self._planned = 0
        self._cover_cost = math.inf
        self._barren_rounds = 0
        """In a row, that have given no better groups."""
        self.moves = _FIRST_MOVES * self._streams
        """A round has `RUNS_PER_ROUND` shares of so many moves. A share is one run, or several short ones."""

    def is_time_to_branch(self) -> bool:
        """The MILP of a large problem takes as long as a short round, so it is not solved in each."""
        return self._grouping is None or self._are_runs_long() or self._planned % _ROUNDS_PER_MILP == 0

    def plan(self) -> list[Run]:
        self._planned += 1
        prices = self._archive.prices
        if self._grouping is None or prices is None or self._archive.best is self._blank:
            return self._plain_runs()
        if self._is_tangled() or (self._barren_rounds % 2 and self._are_runs_long()):
            return self._whole_runs(prices)
        runs = [
            *self._collecting_runs(prices),
            *self._partial_runs(prices),
            *self._set_runs(self._grouping, prices),
            *self._refining_runs(prices),
        ]
        return sorted(runs, key=lambda run: -run.moves)

    def lengthen(self, longest: float, noise: float) -> None:
        """Short rounds keep the streams' prices up to date for as long as they lead to better groups."""
        if self._grouping is None:
            self.moves = int(min(2 * self.moves, longest))
            return
        prices = self._archive.prices
        if prices is None:
            return
        is_barren = prices.cost >= self._cover_cost - noise
        self._cover_cost = prices.cost
        self._barren_rounds = self._barren_rounds + 1 if is_barren else 0
        longest = min(longest, _WHOLE_RUN_MOVES * self._streams * math.sqrt(max(1.0, self._effort)))
        if self._planned > 2 and self._is_tangled():
            self.moves = int(min(2 * self.moves, longest))
        elif is_barren:
            self.moves = int(min(1.5 * self.moves, longest))

    def run(self, start: Design, moves: int, heat: float, prices: Prices | None = None) -> Run:
        """It starts at `heat` times the usual temperature. With `prices` it collects groups."""
        scale = cost_per_stream(self._problem, self._archive.best)
        seed = int(self._random.integers(2**62))
        hottest = heat * _HOTTEST * scale
        # Each period adds duties that the temperature stirs, so more periods need a colder end. With many streams,
        # finding the groups matters more than settling them.
        coldest = _COLDEST * scale / self._problem.periods * (6 if self._grouping else 1)
        charge = self._random.uniform(0.8, 3.5)
        run = Run(self._problem, start, seed, moves, hottest, coldest, charge)
        return replace(run, prices=prices.streams) if prices else run

    def _are_runs_long(self) -> bool:
        return self.moves >= _WHOLE_RUN_MOVES * self._streams

    def _is_tangled(self) -> bool:
        """Whether most streams of the best design are in one group."""
        return max(map(len, self._archive.best.groups())) > self._streams / 2

    def _melting_heat(self) -> float:
        """The heat at which a network forgets its structure.

        To change that, it must put a stream on utilities for a while. Where recovery saves most of the cost, that is
        dear against the network's own.
        """
        ratio = cost_per_stream(self._problem, self._blank) / cost_per_stream(self._problem, self._archive.best)
        return float(np.clip(ratio, 1.0, 8.0))

    def _good_design(self) -> Design:
        """One of the elite. The best are drawn most."""
        elite = self._archive.elite
        return elite[int(len(elite) * self._random.random() ** 2)]

    def _plain_runs(self) -> list[Run]:
        runs = []
        for row in range(self._width):
            if row % 4 == 0 or self._archive.best is self._blank:
                runs.append(self.run(self._blank, self.moves, 1.4 if self._grouping else 1.0))
            else:
                runs.append(self.run(self._good_design(), self.moves, 10 ** self._random.uniform(-1.1, -0.2)))
        return runs

    def _whole_runs(self, prices: Prices) -> list[Run]:
        """Good designs are reheated until they half melt. Every other round has a fresh run too."""
        melting = self._melting_heat()
        runs = []
        for row in range(self._width // 2):
            if row == 0 and self._planned % 2:
                start = self._blank
                heat = melting
            else:
                start = self._good_design()
                heat = melting * 10 ** self._random.uniform(-0.55, -0.25)
            run = self.run(start, 2 * self.moves, heat, prices)
            frozen = 0.07 * melting * run.hottest / heat
            runs.append(replace(run, coldest=frozen / self._problem.periods, unit_charge=self._random.uniform(2, 3)))
        return runs

    def _collecting_runs(self, prices: Prices) -> list[Run]:
        """A fresh run, and runs that keep the best design nearly melted. They pass through thousands of groups."""
        melting = self._melting_heat()
        runs = [self.run(self._blank, self.moves, melting, prices)]
        for _ in range(2 + self._width - RUNS_PER_ROUND):
            run = self.run(self._archive.best, self.moves, melting, prices)
            runs.append(replace(run, coldest=0.4 * run.hottest))
        return runs

    def _partial_runs(self, prices: Prices) -> list[Run]:
        """One share, for runs on a few of the best design's groups."""
        groups = list(self._archive.best.groups().values())
        runs = []
        left = self.moves if len(groups) > 2 else 0
        while left > 0:
            wanted = self._random.integers(6, 18)
            chosen: list[Design] = []
            for index in self._random.permutation(len(groups))[:-1][:20]:
                if len(chosen) < 2 or sum(len(part.paths) for part in chosen) < wanted:
                    chosen.append(groups[index])
            part = join(chosen)
            moves = min(self.moves, math.ceil(5000 * math.sqrt(self._effort) * len(part.paths) ** 2))
            runs.append(self.run(part, moves, self._melting_heat() * 10 ** self._random.uniform(-0.6, 0), prices))
            left -= moves
        return runs

    def _set_runs(self, grouping: Grouping, prices: Prices) -> list[Run]:
        """Three shares, for fresh runs on promising sets of streams."""
        size = _SET_MOVES * math.sqrt(self._problem.periods)
        count = min(400, math.ceil(3 * self.moves / (20 * size)))
        runs = []
        for streams, attempt in grouping.propose(prices, count).items():
            start = join([self._alone[stream] for stream in sorted(streams)])
            runs.append(self.run(start, int(min(attempt, 4) * size * len(streams) ** 2), 1.7))
        return runs

    def _refining_runs(self, prices: Prices) -> list[Run]:
        """One share, for the most promising known groups. A group that was collected hot has not yet settled."""
        tries = np.array([self._refinements[streams] for streams in prices.groups])
        ranks = prices.reduced + _RETRY_PENALTY * np.abs(prices.streams).mean() * tries
        runs = []
        left = self.moves
        for row in np.argsort(ranks, kind="stable")[:400]:
            streams = prices.groups[row]
            if left <= 0 or len(streams) > _LARGEST_REFINED or tries[row] > 2 * (len(streams) - 2):
                continue
            self._refinements[streams] += 1
            moves = int(_REFINING_MOVES * math.sqrt(self._problem.periods) * len(streams) ** 2)
            runs.append(self.run(self._archive.groups[streams], moves, 0.35 * min(tries[row] + 1, 4)))
            left -= moves
        return runs
