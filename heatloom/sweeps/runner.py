"""The order in which a sweep answers its points, and which answers each one starts from.

A kind with warm starts has the ends of each range answered first, then its middle, then the middles of the halves, and
so on. A point starts from its two nearest neighbours of earlier rounds. That order follows from the grid alone, so the
answers do not depend on the number of workers.
"""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any

from heatloom.sweeps.keys import Axis
from heatloom.sweeps.points import WARM_STARTED, Outcome, Task, answer_point, failed
from heatloom.sweeps.records import Point, Value
from heatloom.warm_start import Neighbours
from heatloom_core.options import RunOptions
from heatloom_core.parallel import Pool
from heatloom_core.schema import Case

Place = tuple[Value, ...]
"""A point's values, in the order of the axes."""


class Runner:
    """Answers points on a pool. `grid` and `base` hold what is answered so far, also after an interruption."""

    def __init__(self, case: Case, axes: Sequence[Axis], options: RunOptions, pool: Pool) -> None:
        self._axes = axes
        self._pool = pool
        self._progress = options.progress
        self._answer = partial(answer_point, case, options.for_worker())
        self._identity = f"{options.time_limit} {case.model_dump_json()}"
        self._is_warm = case.kind in WARM_STARTED
        self._solutions: dict[Place, str] = {}
        self._lines: dict[tuple[int, Place], list[Any]] = defaultdict(list)
        """By an axis and the values of the other axes, the answered values along it, in rising order."""
        self._further_points = 0
        self.grid: dict[Place, Point | None] = dict.fromkeys(product(*(axis.values for axis in axes)))
        self.base: Point | None = None

    def answer_grid(self, *, with_base: bool) -> None:
        """The base is the case at its own values. It starts afresh, so it has the answer of a single run."""
        total = len(self.grid) + with_base
        done = 0
        for number, places in enumerate(self._rounds()):
            tasks = [self._task(place, along) for place, along in places.items()]
            if with_base and number == 0:
                tasks.append(Task({}))
            for task, outcome in zip(tasks, self._map(tasks), strict=True):
                if task.values:
                    self.grid[self._place(task.values)] = self._kept(task, outcome)
                else:
                    self.base = outcome.point
                done += 1
                self._progress(f"Sweeping: {done} of {total} points")

    def answer_between(self, points: Sequence[Mapping[str, Value]]) -> list[Point]:
        """Points that lie between answered ones on the first axis."""
        tasks = [self._task(self._place(values), 0 if self._is_warm else None) for values in points]
        found = []
        for task, outcome in zip(tasks, self._map(tasks), strict=True):
            found.append(self._kept(task, outcome))
            self._further_points += 1
            self._progress(f"Locating where the answer changes: {self._further_points} further points")
        return found

    def answer_trials(self, trials: Sequence[dict[str, Any]]) -> list[Point]:
        """The ends of a tornado's bars."""
        found = []
        for outcome in self._map([Task(values) for values in trials]):
            found.append(outcome.point)
            self._progress(f"Tornado: {len(found)} of {len(trials)} points")
        return found

    def _rounds(self) -> list[dict[Place, int | None]]:
        """Each round's points, with the axis along which their neighbours lie, or None if they start afresh."""
        if not self._is_warm:
            return [dict.fromkeys(self.grid)]
        depths = [_halving_depths(axis) for axis in self._axes]
        rounds: dict[int, dict[Place, int | None]] = defaultdict(dict)
        for place in self.grid:
            own = [by_value[value] for by_value, value in zip(depths, place, strict=True)]
            rounds[sum(own)][place] = own.index(max(own)) if any(own) else None
        return [rounds[depth] for depth in sorted(rounds)]

    def _task(self, place: Place, along: int | None) -> Task:
        values = {axis.key: value for axis, value in zip(self._axes, place, strict=True)}
        if along is None:
            return Task(values)
        answered = self._lines[along, _others(place, along)]
        position = bisect_left(answered, place[along])
        below, above = answered[position - 1 : position + 1]
        solutions = [self._solutions[(*place[:along], value, *place[along + 1 :])] for value in (below, above)]
        return Task(values, Neighbours(tuple(solutions), (above - below) / self._axes[along].span))

    def _kept(self, task: Task, outcome: Outcome) -> Point:
        if self._is_warm:
            place = self._place(task.values)
            self._solutions[place] = outcome.solution
            for along, axis in enumerate(self._axes):
                if axis.numeric:
                    insort(self._lines[along, _others(place, along)], place[along])
        return outcome.point

    def _place(self, values: Mapping[str, Value]) -> Place:
        return tuple(values[axis.key] for axis in self._axes)

    def _map(self, tasks: Sequence[Task]) -> Iterator[Outcome]:
        return self._pool.map(self._answer, tasks, resume=self._identity, if_lost=failed)


def _others(place: Place, along: int) -> Place:
    return (*place[:along], *place[along + 1 :])


def _halving_depths(axis: Axis) -> dict[Value, int]:
    """By value, how often the range is halved to reach it: 0 at the ends, and for all values that are not numbers."""
    depths = dict.fromkeys(axis.values, 0)
    spans = [(0, len(axis.values) - 1, 1)] if axis.numeric else []
    while spans:
        first, last, depth = spans.pop()
        if last - first > 1:
            middle = (first + last) // 2
            depths[axis.values[middle]] = depth
            spans += [(first, middle, depth + 1), (middle, last, depth + 1)]
    return depths
