"""The anytime search: rounds of annealing runs on all cores, whose results are polished, kept and recombined.

Effort is counted in moves, not seconds. So a seed gives the same answer on any machine with up to eight workers, unless
the time limit interferes.
"""

import math
import threading
import time
from dataclasses import dataclass, replace

import numpy as np

from fhen.annealing import Run, anneal, evaluate
from fhen.archive import Archive
from fhen.design import Design, join, plain_design
from fhen.polish import polish
from fhen.problem import Problem
from fhen.records import LEFTOVER, SHORTFALL
from heatloom_core.options import RunOptions
from heatloom_core.parallel import Pool

_RUNS_PER_ROUND = 8
_FIRST_MOVES = 2000  # per stream and run
_MOST_MOVES = 6e6  # per run, at an effort of 1
_PATIENCE = 4e5  # moves without a gain, per stream squared, at an effort of 1
_CONFIRMATIONS = 8  # the search ends sooner once so many fresh runs, and most of them, have reached the best cost
_HOTTEST, _COLDEST = 0.06, 3e-4  # shares of the cost per stream
_POLISH_MARGIN = 0.004
_one_polish_at_a_time = threading.Lock()  # CasADi and Ipopt's linear solver are not thread-safe


@dataclass(frozen=True)
class Found:
    """`repeatable` is False if the time limit shaped the search."""

    best: Design
    alternatives: list[Design]
    repeatable: bool
    seconds: float = 0.0
    interrupted: bool = False


@dataclass(frozen=True)
class _Task:
    run: Run
    polish_below: float
    """The result is polished if it costs less than this."""
    known_cost: float
    fresh: bool = False


def search(
    problem: Problem, options: RunOptions, start: Design | None = None, effort: float = 1.0, alternatives: int = 0
) -> Found:
    """Search until it stalls, the time is up or Ctrl-C is pressed. `effort` scales its patience."""
    blank = evaluate(problem, plain_design(problem))
    if not blank.paths:
        return Found(blank, [], repeatable=True)
    state = _Search(problem, options, blank, effort)
    interrupted = False
    with Pool(options, threads=True) as pool:
        try:
            if start is not None:
                state.archive.add(polish(problem, evaluate(problem, start), state.seconds_left() / 4))
            state.improve(pool, reserve=0.05 * bool(alternatives), warm=start is not None)
            state.try_fewer_units(pool, alternatives)
        except KeyboardInterrupt:
            state.cancelled.append(True)
            interrupted = True
    return Found(
        state.archive.best,
        state.alternatives(alternatives),
        state.repeatable and not interrupted,
        state.limit - state.seconds_left(),
        interrupted,
    )


def is_complete(problem: Problem, design: Design) -> bool:
    """Whether a design has no shortfall, keeps to the caps and has every required match."""
    earned = design.duties.max(axis=1, initial=0) >= problem.matches["least_duty"][design.matches] * (1 - 1e-6)
    return (
        SHORTFALL not in design.roles(problem)
        and design.cost < design.unit_costs.sum() + problem.penalty / 2
        and problem.matches["reward"][design.matches][earned].sum() > problem.rewards - problem.penalty / 2
    )


def _work(task: _Task) -> Design:
    design = anneal(task.run)
    worthwhile = design.cost < task.polish_below and not math.isclose(design.cost, task.known_cost, rel_tol=1e-7)
    if worthwhile and not task.run.cancelled:
        with _one_polish_at_a_time:
            if (seconds := task.run.stop_at - time.time()) > 0:
                return polish(task.run.problem, design, seconds)
    return design


class _Search:
    def __init__(self, problem: Problem, options: RunOptions, blank: Design, effort: float) -> None:
        self.problem, self.options, self.blank, self.streams = problem, options, blank, len(blank.paths)
        self.limit = options.time_limit or 1e9
        self.effort = effort
        self.stop_at, self.random = time.time() + self.limit, np.random.default_rng(options.seed)
        self.archive, self.repeatable, self.moves = Archive(problem, blank), True, _FIRST_MOVES * self.streams
        self.cancelled: list[bool] = []

    def seconds_left(self) -> float:
        return self.stop_at - time.time()

    def improve(self, pool: Pool, reserve: float, warm: bool) -> None:
        archive, spent, last_gain, confirmed = self.archive, 0.0, 0.0, 0
        patience = _PATIENCE * self.effort * self.streams**2 / (4 if warm else 1)
        most = max(
            self.moves, min(patience / 24, _MOST_MOVES * math.sqrt(self.effort) / math.sqrt(self.problem.periods))
        )
        seconds_per_move, fresh_runs, enough = 0.0, 0, _CONFIRMATIONS * math.sqrt(self.effort)
        while spent - last_gain < max(patience, last_gain / 2) and confirmed < max(enough, 0.7 * fresh_runs):
            available = self.seconds_left() - reserve * self.limit
            if available < 0.02 * self.limit:
                self.repeatable = False
                break
            if self.moves * seconds_per_move > 0.6 * available:
                self.moves, self.repeatable = max(100, int(0.6 * available / seconds_per_move)), False
            began, before, tasks = time.time(), archive.best.cost, self._round()
            for task, design in zip(tasks, pool.map(_work, tasks), strict=True):
                spent += task.run.moves
                if design.cost < archive.best.cost - self._noise():
                    confirmed = 0
                archive.add(design)
                fresh_runs += task.fresh
                confirmed += task.fresh and design.cost <= archive.best.cost + self._noise()
                self._report()
            archive.recombine()
            self._report()
            if archive.best.cost < before - self._noise():
                last_gain = spent
            seconds_per_move = (time.time() - began) / self.moves
            self.moves = int(min(2 * self.moves, most))
        self.repeatable &= self.seconds_left() > 0

    def try_fewer_units(self, pool: Pool, count: int) -> None:
        """Anneal again under ever tighter caps. A surprise among them may even become the best."""
        best, tasks = self.archive.best, []
        units, moves = best.unit_count(self.problem), min(self.moves // 2, 20_000 * self.streams)
        for cap in range(max(1, units - count), units):
            capped = replace(self.problem, most_units=cap)
            for start, heat in ((best, 0.4), (self.blank, 1.0)):
                task = self._task(start, moves, heat, best)
                tasks.append(
                    replace(
                        task,
                        run=replace(task.run, problem=capped),
                        polish_below=best.cost + self._scale(best) * self.streams,
                    )
                )
        for design in pool.map(_work, tasks):
            self.archive.add(evaluate(self.problem, design))
        self.repeatable &= self.seconds_left() > 0

    def alternatives(self, count: int) -> list[Design]:
        """Designs with fewer units, each cheaper than any with fewer still; then the nearest ones with more."""
        units = self.archive.best.unit_count(self.problem)
        usable = {n: d for n, d in sorted(self.archive.by_unit_count.items()) if is_complete(self.problem, d)}
        simpler = [
            d for n, d in usable.items() if n < units and all(d.cost < o.cost for m, o in usable.items() if m < n)
        ]
        chosen = [*reversed(simpler), *(design for n, design in usable.items() if units < n <= units + 2)][:count]
        return sorted(chosen, key=lambda design: design.unit_count(self.problem))

    def _round(self) -> list[_Task]:
        """Fresh runs, reheated good designs, and runs on a few of the best design's groups of streams."""
        best, elite, tasks = self.archive.best, self.archive.elite, []
        groups = list(best.groups().values())
        for row in range(max(_RUNS_PER_ROUND, self.options.workers)):
            if row % 4 == 0 or best is self.blank:
                tasks.append(replace(self._task(self.blank, self.moves, 1.0, best), fresh=True))
            elif row % 4 == 1 or len(groups) < 3 or self.streams < 12:
                start = elite[int(len(elite) * self.random.random() ** 2)]
                tasks.append(self._task(start, self.moves, 10 ** self.random.uniform(-1.1, -0.2), best))
            else:
                tasks += self._partial_tasks(groups)
        return sorted(tasks, key=lambda task: -task.run.moves)

    def _partial_tasks(self, groups: list[Design]) -> list[_Task]:
        """Small problems are solved well in few moves, so one run's moves serve for several."""
        tasks, left = [], self.moves
        while left > 0:
            wanted, chosen = self.random.integers(6, 18), list[Design]()
            for index in self.random.permutation(len(groups))[:-1]:
                if len(chosen) < 2 or sum(len(part.paths) for part in chosen) < wanted:
                    chosen.append(groups[index])
            part = join(chosen)
            moves = min(self.moves, int(5000 * math.sqrt(self.effort) * len(part.paths) ** 2))
            tasks.append(self._task(part, moves, 10 ** self.random.uniform(-0.6, 0), part))
            left -= moves
        return tasks

    def _task(self, start: Design, moves: int, heat: float, rival: Design) -> _Task:
        scale, seed = self._scale(rival), int(self.random.integers(2**62))
        # Each period adds duties that the temperature stirs, so more periods need a colder end.
        temperatures = heat * _HOTTEST * scale, _COLDEST * scale / self.problem.periods
        charge = self.random.uniform(0.8, 3.5)
        run = Run(self.problem, start, seed, moves, *temperatures, charge, self.stop_at, self.cancelled)
        margin = _POLISH_MARGIN * scale * min(len(rival.paths), 12) * (1 if self.problem.periods == 1 else 2.5)
        return _Task(run, rival.cost + margin if rival is not self.blank else -math.inf, rival.cost)

    def _scale(self, design: Design) -> float:
        """The real cost per stream, which sets the temperatures."""
        real = ~np.isin(design.roles(self.problem), (SHORTFALL, LEFTOVER))
        costs = design.unit_costs + self.problem.matches["reward"][design.matches]
        return float(np.abs(costs[real]).sum() or self.problem.penalty / 10) / len(design.paths)

    def _noise(self) -> float:
        return 2e-5 * self._scale(self.archive.best) * self.streams

    def _report(self) -> None:
        if is_complete(self.problem, best := self.archive.best):
            self.options.progress(f"Searching networks: the best costs {best.cost + self.problem.rewards:,.0f} a year")
