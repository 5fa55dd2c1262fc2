"""The anytime search: rounds of annealing runs on all cores, whose results are polished, kept and recombined.

Effort is counted in moves, not seconds. So a seed gives the same answer on any machine with up to eight workers, unless
the time limit interferes.
"""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from fhen.model.kernel import INFEASIBLE
from fhen.model.records import SHORTFALL
from fhen.search.annealing import Outcome, Run, evaluate, explore
from fhen.search.archive import Archive
from fhen.search.design import Design, join, plain_design
from fhen.search.polish import polish
from fhen.search.problem import Problem
from fhen.search.rounds import RUNS_PER_ROUND, Rounds, cost_per_stream
from heatloom_core.options import BestSoFar, RunOptions
from heatloom_core.parallel import Pool

_MOST_MOVES = 6e6  # per run, at an effort of 1
_PATIENCE = 4e5  # moves without a gain, per stream squared, at an effort of 1
_THOROUGHNESS = 3  # so many times more patience with several periods, at an effort of 1
_CONFIRMATIONS = 8  # the search ends sooner once so many fresh runs, and most of them, have reached the best cost
_LONG_RUN = 300_000  # moves, which take longer than a polish
_POLISH_MARGIN = 0.004
_POLISH_SECONDS = 2e-3  # per unit and period, on the safe side
_SLOWEST = 1e-6  # seconds per move and period, until it is measured


@dataclass(frozen=True)
class Found:
    """`repeatable` is False if the time limit shaped the search."""

    best: Design
    alternatives: list[Design]
    repeatable: bool
    seconds: float = 0.0
    interrupted: bool = False
    steps: dict[int, Design] = field(default_factory=dict)
    """Of a retrofit, the best for each most number of changes."""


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
                state.archive.add(start := evaluate(problem, start))
                if start.cost < INFEASIBLE:
                    state.polish(start)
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
    rules = problem.rules
    return bool(
        design.cost < INFEASIBLE
        and SHORTFALL not in design.roles(problem)
        and design.unit_count(problem) <= rules["most_units"]
        and design.split_count() <= rules["most_splits"]
        and problem.matches["reward"][design.matches][earned].sum() > problem.rewards - problem.penalty / 2
        and (
            not rules["payback"]
            or design.capital <= rules["payback"] * max(0, rules["today"] - design.running) * (1 + 1e-6)
        )
    )


def report_best(problem: Problem, options: RunOptions, best: Design, what: str = "networks") -> None:
    if is_complete(problem, best):
        cost = best.cost + problem.rewards
        options.progress(BestSoFar(f"Searching {what}: the best costs {cost:,.0f} a year", cost=cost))


class _Search:
    def __init__(self, problem: Problem, options: RunOptions, blank: Design, effort: float) -> None:
        self.problem = problem
        self.options = options
        self.effort = effort
        self.blank = blank
        """The design without any recovery, from which fresh runs start."""
        self.streams = len(blank.paths)
        self.limit = options.time_limit or 1e9
        self.stop_at = time.time() + self.limit
        self.archive = Archive(problem, blank)
        self.repeatable = True
        self.cancelled: list[bool] = []
        self.rounds = Rounds(self.archive, blank, options, effort)
        self._polished: dict[object, Design] = {}
        """Groups of streams, by their structure."""

    def seconds_left(self) -> float:
        return self.stop_at - time.time()

    def improve(self, pool: Pool, reserve: float, warm: bool) -> None:
        """While the workers anneal one round, this thread polishes and recombines what the last one gave."""
        archive = self.archive
        patience, longest_run = self._budget(warm)
        seconds_per_move = RUNS_PER_ROUND * _SLOWEST * math.sqrt(self.problem.periods) / min(self.options.workers, 8)
        spent = last_gain = 0.0
        waiting: list[Design] = []
        fresh: list[Design] = []
        while spent - last_gain < max(patience, last_gain / 2):
            if not self._fit_round_in(self.seconds_left() - reserve * self.limit, seconds_per_move, is_first=not spent):
                break
            began = time.time()
            best_before = archive.best.cost
            runs = self.rounds.plan()
            outcomes = self._start(pool, runs)
            self._digest(waiting, branch=self.rounds.is_time_to_branch())
            waiting = []
            for run, (design, groups) in zip(runs, outcomes, strict=True):
                spent += run.moves
                archive.add(design)
                for group in groups:
                    archive.add_group(group)
                if len(design.paths) == self.streams:
                    waiting.append(design)
                    report_best(self.problem, self.options, archive.best)
                if run.start is self.blank:
                    fresh.append(design)
            if archive.best.cost < best_before - self._noise():
                last_gain = spent
            if self._is_confirmed(fresh):
                break
            seconds_per_move = (time.time() - began) / self.rounds.moves
            self.rounds.lengthen(longest_run, self._noise())
        self._digest(waiting)
        self.repeatable &= self.seconds_left() > 0

    def _start(self, pool: Pool, runs: list[Run]) -> Iterator[Outcome]:
        return pool.map(explore, [replace(run, stop_at=self.stop_at, cancelled=self.cancelled) for run in runs])

    def _budget(self, warm: bool) -> tuple[float, float]:
        """The moves without a gain after which the search ends, and the most moves of one run."""
        patience = _PATIENCE * self.effort * self.streams**2 / (4 if warm else 1)
        longest = min(patience / 24, _MOST_MOVES * math.sqrt(self.effort / self.problem.periods))
        if self.problem.periods > 1:
            # Several periods give many structures of nearly equal cost. Only a thorough search tells them apart.
            patience *= 1 + _THOROUGHNESS * min(self.effort, 1.0) ** 2
        return patience, max(self.rounds.moves, longest)

    def _fit_round_in(self, seconds: float, seconds_per_move: float, is_first: bool) -> bool:
        """Shorten the runs to what the time allows. Returns whether a round is worth starting."""
        if seconds < 0.02 * self.limit and not is_first:
            self.repeatable = False
            return False
        affordable = (0.3 if is_first else 0.6) * seconds
        if self.rounds.moves * seconds_per_move > affordable:
            self.rounds.moves = max(100, int(affordable / seconds_per_move))
            self.repeatable = False
        return True

    def _is_confirmed(self, fresh: list[Design]) -> bool:
        best = self.archive.best.cost
        near = (design for design in fresh if design.cost < best + self._margin())
        reached = sum(self._settled(design).cost <= best + self._noise() for design in near)
        return reached >= max(_CONFIRMATIONS * math.sqrt(self.effort), 0.7 * len(fresh))

    def _digest(self, designs: list[Design], branch: bool = True) -> None:
        """Polish the most promising designs whose structure is new, and recombine all that is known."""
        worst = self.archive.best.cost + self._margin()
        left = self._polishes_per_round()
        for design in sorted(designs, key=lambda design: design.cost):
            if left and design.cost < worst:
                left -= self.polish(design)
        if better := self.archive.recombine(self.seconds_left(), branch):
            self.polish(better)
        report_best(self.problem, self.options, self.archive.best)

    def _polishes_per_round(self) -> int:
        """With several periods the polish often changes the designs' order, so those of long runs all get one."""
        if self.problem.periods > 1 and self.rounds.moves >= _LONG_RUN:
            return RUNS_PER_ROUND
        return 2 if self.effort < 1 else 3

    def polish(self, design: Design) -> bool:
        """Group by group. Returns whether any was new."""
        new = False
        for part in design.groups().values():
            known = self._polished.get(key := part.structure(self.problem))
            if known is not None and part.cost >= known.cost - 1e-7 * abs(known.cost):
                continue
            if self.seconds_left() < _POLISH_SECONDS * part.duties.size * (1 + part.duties.size / 200):
                self.repeatable = False
            else:
                has_choice = len(part.matches) > 1 or self.problem.rules["curved"]
                part = polish(self.problem, evaluate(self.problem, part), self.seconds_left()) if has_choice else part
                part = replace(part, cost=float(part.unit_costs.sum()))
                self._polished[key], new = part, True
                self._polished.setdefault(part.structure(self.problem), part)
        self.archive.add(evaluate(self.problem, self._settled(design)))
        return new

    def _settled(self, design: Design) -> Design:
        """The design with each of its groups as it has been polished, if it has."""
        parts = ((part, self._polished.get(part.structure(self.problem), part)) for part in design.groups().values())
        return join([min(pair, key=lambda part: part.cost) for pair in parts])

    def try_fewer_units(self, pool: Pool, count: int) -> None:
        """Anneal again under ever tighter caps. A surprise among them may even become the best."""
        best, runs = self.archive.best, []
        units, moves = best.unit_count(self.problem), min(self.rounds.moves // 2, 20_000 * self.streams)
        for cap in range(max(1, units - count), units if self.seconds_left() > 0 else 0):
            for start, heat in ((best, 0.4), (self.blank, 1.0)):
                runs.append(replace(self.rounds.run(start, moves, heat), problem=self.problem.under(most_units=cap)))
        for design, _ in self._start(pool, runs):
            self.archive.add(evaluate(self.problem, design))
        for design in [self.archive.best, *self.alternatives(count)]:
            self.polish(design)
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

    def _margin(self) -> float:
        """The most that a polish is expected to gain."""
        periods = 1 if self.problem.periods == 1 else 2.5
        return _POLISH_MARGIN * cost_per_stream(self.problem, self.archive.best) * min(self.streams, 12) * periods

    def _noise(self) -> float:
        return 2e-5 * cost_per_stream(self.problem, self.archive.best) * self.streams
