"""The anytime search: rounds of annealing runs on all cores, whose results are polished, kept and recombined.

Effort is counted in moves, not seconds. So a seed gives the same answer on any machine with up to eight workers, unless
the time limit interferes.
"""

import math
import time
from dataclasses import dataclass, field, replace

import numpy as np

from fhen.model.kernel import INFEASIBLE
from fhen.model.records import LEFTOVER, NEW_BRANCH, SHORTFALL
from fhen.search.annealing import Run, anneal, evaluate
from fhen.search.archive import Archive
from fhen.search.design import Design, join, plain_design
from fhen.search.grouping import Grouping
from fhen.search.polish import polish
from fhen.search.problem import Problem
from heatloom_core.options import BestSoFar, RunOptions
from heatloom_core.parallel import Pool

_RUNS_PER_ROUND = 8
_FIRST_MOVES = 2000  # per stream and run
_MOST_MOVES = 6e6  # per run, at an effort of 1
_PATIENCE = 4e5  # moves without a gain, per stream squared, at an effort of 1
_THOROUGHNESS = 3  # so many times more patience with several periods, at an effort of 1
_CONFIRMATIONS = 8  # the search ends sooner once so many fresh runs, and most of them, have reached the best cost
_HOTTEST, _COLDEST = 0.06, 3e-4  # shares of the cost per stream
_POLISH_MARGIN = 0.004
_SET_MOVES = 300  # per stream squared, for a small set of streams
_FEWEST_TO_GROUP = 12  # streams
_WHOLE_RUN_MOVES = 20_000  # per stream: a shorter run seldom improves a large network as a whole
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
    rules, splits = problem.rules, sum(link == NEW_BRANCH for path in design.paths.values() for _, link in path)
    return bool(
        design.cost < INFEASIBLE
        and SHORTFALL not in design.roles(problem)
        and design.unit_count(problem) <= rules["most_units"]
        and splits <= rules["most_splits"]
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
        self.random = np.random.default_rng(options.seed)
        self.archive = Archive(problem, blank)
        self.repeatable = True
        self.moves = _FIRST_MOVES * self.streams
        """Of each run in the next round."""
        self.cancelled: list[bool] = []
        self._barren_rounds = 0
        """In a row, in which the small sets of streams have given no better groups."""
        self._alone = {min(streams): part for streams, part in blank.groups().items()}
        self._grouping = Grouping(problem, self.random) if self.streams >= _FEWEST_TO_GROUP else None
        self._polished: dict[object, Design] = {}
        """Groups of streams, by their structure."""

    def seconds_left(self) -> float:
        return self.stop_at - time.time()

    def improve(self, pool: Pool, reserve: float, warm: bool) -> None:
        """While the workers anneal one round, this thread polishes and recombines what the last one gave."""
        archive = self.archive
        patience, longest_run = self._budget(warm)
        seconds_per_move = _RUNS_PER_ROUND * _SLOWEST * math.sqrt(self.problem.periods) / min(self.options.workers, 8)
        spent = last_gain = 0.0
        waiting: list[Design] = []
        fresh: list[Design] = []
        while spent - last_gain < max(patience, last_gain / 2):
            if not self._fit_round_in(self.seconds_left() - reserve * self.limit, seconds_per_move, is_first=not spent):
                break
            began = time.time()
            best_before = archive.best.cost
            cover_before = archive.prices.cost if archive.prices else math.inf
            runs = self._round()
            designs = pool.map(anneal, runs)
            self._digest(waiting)
            waiting = []
            for run, design in zip(runs, designs, strict=True):
                spent += run.moves
                archive.add(design)
                if len(design.paths) == self.streams:
                    waiting.append(design)
                if run.start is self.blank:
                    fresh.append(design)
                report_best(self.problem, self.options, archive.best)
            if archive.best.cost < best_before - self._noise():
                last_gain = spent
            if self._is_confirmed(fresh):
                break
            seconds_per_move = (time.time() - began) / self.moves
            self._lengthen_runs(cover_before, longest_run)
        self._digest(waiting)
        self.repeatable &= self.seconds_left() > 0

    def _budget(self, warm: bool) -> tuple[float, float]:
        """The moves without a gain after which the search ends, and the most moves of one run."""
        patience = _PATIENCE * self.effort * self.streams**2 / (4 if warm else 1)
        longest = min(patience / 24, _MOST_MOVES * math.sqrt(self.effort / self.problem.periods))
        if self.problem.periods > 1:
            # Several periods give many structures of nearly equal cost. Only a thorough search tells them apart.
            patience *= 1 + _THOROUGHNESS * min(self.effort, 1.0) ** 2
        return patience, max(self.moves, longest)

    def _fit_round_in(self, seconds: float, seconds_per_move: float, is_first: bool) -> bool:
        """Shorten the runs to what the time allows. Returns whether a round is worth starting."""
        if seconds < 0.02 * self.limit and not is_first:
            self.repeatable = False
            return False
        affordable = (0.3 if is_first else 0.6) * seconds
        if self.moves * seconds_per_move > affordable:
            self.moves = max(100, int(affordable / seconds_per_move))
            self.repeatable = False
        return True

    def _is_confirmed(self, fresh: list[Design]) -> bool:
        best = self.archive.best.cost
        near = (design for design in fresh if design.cost < best + self._margin())
        reached = sum(self._settled(design).cost <= best + self._noise() for design in near)
        return reached >= max(_CONFIRMATIONS * math.sqrt(self.effort), 0.7 * len(fresh))

    def _lengthen_runs(self, cover_before: float, longest: float) -> None:
        """Short rounds keep the streams' prices up to date for as long as they lead to better groups."""
        prices = self.archive.prices
        if self._set_runs() <= 4:
            self.moves = int(min(2 * self.moves, longest))
        elif not prices or prices.cost >= cover_before - self._noise():
            self.moves = int(min(1.2 * self.moves, longest))
            self._barren_rounds += 1
        else:
            self._barren_rounds = 0

    def _digest(self, designs: list[Design]) -> None:
        """Polish the most promising designs whose structure is new, and recombine all that is known."""
        worst, left = self.archive.best.cost + self._margin(), 2 if self.effort < 1 else 3
        for design in sorted(designs, key=lambda design: design.cost):
            if left and design.cost < worst:
                left -= self.polish(design)
        if designs and (better := self.archive.recombine(self.seconds_left())):
            self.polish(better)
        report_best(self.problem, self.options, self.archive.best)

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
        units, moves = best.unit_count(self.problem), min(self.moves // 2, 20_000 * self.streams)
        for cap in range(max(1, units - count), units if self.seconds_left() > 0 else 0):
            for start, heat in ((best, 0.4), (self.blank, 1.0)):
                runs.append(replace(self._run(start, moves, heat, best), problem=self.problem.under(most_units=cap)))
        for design in pool.map(anneal, runs):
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

    def _set_runs(self) -> int:
        """How many of a round's eight shares go to small sets of streams: the more, the smaller the best's groups."""
        if self._grouping is None or self.archive.prices is None:
            return 0
        largest = max(map(len, self.archive.best.groups()))
        if largest <= 0.5 * self.streams or self.streams > 30:
            return 6
        return 4 if largest <= 0.8 * self.streams else 2

    def _round(self) -> list[Run]:
        """Fresh runs, reheated good designs, runs on a few of the best's groups, and runs on promising sets of
        streams."""
        best = self.archive.best
        elite = self.archive.elite
        shares = self._set_runs()
        if self._barren_rounds % 2 and self.moves >= _WHOLE_RUN_MOVES * self.streams:
            return self._whole_runs()
        runs = []
        groups = list(best.groups().values())
        for row in range(max(_RUNS_PER_ROUND, self.options.workers) - shares):
            if row % 4 == 0 or best is self.blank:
                runs.append(self._run(self.blank, self.moves, 1.4 if self._grouping else 1.0, best))
            elif (row % 4 == 1 and shares < 6) or len(groups) < 3 or self.streams < _FEWEST_TO_GROUP:
                start = elite[int(len(elite) * self.random.random() ** 2)]
                runs.append(self._run(start, self.moves, 10 ** self.random.uniform(-1.1, -0.2), best))
            else:
                runs += self._partial_runs(groups)
        if shares and self._grouping and (prices := self.archive.prices):
            size = _SET_MOVES * math.sqrt(self.problem.periods)
            count = min(400, math.ceil(shares * self.moves / (40 * size)))
            for streams, attempt in self._grouping.propose(prices, count).items():
                start = join([self._alone[stream] for stream in sorted(streams)])
                runs.append(self._run(start, int(min(attempt, 4) * size * len(streams) ** 2), 1.7, best))
        return sorted(runs, key=lambda run: -run.moves)

    def _whole_runs(self) -> list[Run]:
        """Once the small sets give nothing more, the best network is reheated whole, which may join its groups."""
        best = self.archive.best
        ratio = self._barrier_ratio()
        heats = ratio * 10 ** self.random.uniform(-1.25, -0.7, _RUNS_PER_ROUND // 2)
        return [self._run(best, 2 * self.moves, heat, best) for heat in heats]

    def _partial_runs(self, groups: list[Design]) -> list[Run]:
        """Small problems are solved well in few moves, so one run's moves serve for several."""
        runs, left = [], self.moves
        while left > 0:
            wanted, chosen = self.random.integers(6, 18), list[Design]()
            for index in self.random.permutation(len(groups))[:-1][:20]:
                if len(chosen) < 2 or sum(len(part.paths) for part in chosen) < wanted:
                    chosen.append(groups[index])
            part = join(chosen)
            moves = min(self.moves, int(5000 * math.sqrt(self.effort) * len(part.paths) ** 2))
            runs.append(self._run(part, moves, 10 ** self.random.uniform(-0.6, 0), part))
            left -= moves
        return runs

    def _run(self, start: Design, moves: int, heat: float, rival: Design) -> Run:
        scale = self._scale(rival)
        seed = int(self.random.integers(2**62))
        hottest = heat * _HOTTEST * scale
        # Each period adds duties that the temperature stirs, so more periods need a colder end. With many streams,
        # finding the groups matters more than settling them.
        coldest = _COLDEST * scale / self.problem.periods * (6 if self._grouping else 1)
        charge = self.random.uniform(0.8, 3.5)
        return Run(
            self.problem, start, seed, moves, hottest, coldest, charge, stop_at=self.stop_at, cancelled=self.cancelled
        )

    def _barrier_ratio(self) -> float:
        """To change its structure, a network must put a stream on utilities for a while. Where recovery saves most of
        the cost, that is dear against the network's own, so a reheated one starts hotter by this factor."""
        if not is_complete(self.problem, self.blank):
            return 1.0
        return float(np.clip(self._scale(self.blank) / self._scale(self.archive.best), 1.0, 8.0))

    def _scale(self, design: Design) -> float:
        """The real cost per stream, which sets the temperatures."""
        real = ~np.isin(design.roles(self.problem), (SHORTFALL, LEFTOVER))
        costs = design.unit_costs + self.problem.matches["reward"][design.matches]
        return float(np.abs(costs[real]).sum() or self.problem.penalty / 10) / len(design.paths)

    def _margin(self) -> float:
        """The most that a polish is expected to gain."""
        periods = 1 if self.problem.periods == 1 else 2.5
        return _POLISH_MARGIN * self._scale(self.archive.best) * min(self.streams, 12) * periods

    def _noise(self) -> float:
        return 2e-5 * self._scale(self.archive.best) * self.streams
