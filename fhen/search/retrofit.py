"""The search for a retrofit: the best plan with no change, then with one, and so on.

Each number of changes is annealed under that cap, from the best few plans with fewer and with as many. What it finds
does not depend on the caps that follow, so allowing more changes cannot cost more.

Annealing seldom finds a change that needs all the duties to change with it, such as a split into two long branches. So
many short runs start from such a change, made with the stream's units turned nearly off.
"""

import time
from dataclasses import replace

import numpy as np

from fhen.model.kernel import BYPASS_FREE_SURPLUS, INFEASIBLE
from fhen.model.records import REAL
from fhen.search.annealing import Run, anneal, evaluate
from fhen.search.design import Design, plain_design
from fhen.search.grassroots import Found, is_complete, report_best
from fhen.search.kicks import kicked
from fhen.search.polish import polish
from fhen.search.problem import UNLIMITED, Problem
from heatloom_core.options import RunOptions
from heatloom_core.parallel import Pool

LISTED_CHANGES = 8
"""Up to this cap every number of changes is a step, also if it gains nothing."""
_RUNS_PER_ROUND = 16
_KICKS_PER_ROUND = 128  # drawn; those that were tried before are dropped
_MOVES = 3000  # per unit and run
_FEWEST_KICK_MOVES = 1500
_PATIENCE = 1.2  # rounds without a gain, per unit, at an effort of 1
_BARREN = 3  # the search ends after so many caps without a gain
_BEAM = 8
_POLISHES = 2  # per round


def search_retrofit(
    problem: Problem, options: RunOptions, starts: list[Design], most: int | None, effort: float
) -> Found:
    """`starts` begins with today's network."""
    state = _Search(problem, options, effort)
    top = UNLIMITED if most is None else most
    interrupted = False
    with Pool(options, threads=True) as pool:
        try:
            for start in starts:
                start = evaluate(problem, start)
                state.add(start)
                state.polish(start, top)
            state.raise_the_cap(pool, top)
        except KeyboardInterrupt:
            state.cancelled.append(True)
            interrupted = True
    best = state.best(top) or evaluate(problem, starts[0])
    last = top if top <= LISTED_CHANGES else best.changes
    plans = {cap: state.best(cap) for cap in range(last + 1)}
    steps = {cap: plan for cap, plan in plans.items() if plan and is_complete(problem, plan)}
    if problem.matches["bypass"].any():
        steps = _flat_out(problem, steps)
    return Found(best, [], state.repeatable and not interrupted, state.limit - state.seconds_left(), interrupted, steps)


def _flat_out(problem: Problem, steps: dict[int, Design]) -> dict[int, Design]:
    """The plans with each exchanger that has no bypass using all of its area. One that cannot pays for a bypass."""
    strict = problem.under(free_surplus=BYPASS_FREE_SURPLUS)
    distinct = {id(plan): plan for plan in steps.values()}
    settled = {key: polish(strict, evaluate(strict, plan)) for key, plan in distinct.items()}
    return {cap: settled[id(plan)] for cap, plan in steps.items()}


class _Search:
    def __init__(self, problem: Problem, options: RunOptions, effort: float) -> None:
        self.problem = problem
        self.options = options
        self.effort = effort
        self.limit = options.time_limit or 1e9
        self.stop_at = time.time() + self.limit
        self.random = np.random.default_rng(options.seed)
        self.repeatable = True
        self.cancelled: list[bool] = []
        self.beams: dict[int, list[Design]] = {}
        """By their number of changes, the cheapest plans that differ in structure."""
        self.polished: set[object] = set()
        self.kicked: set[object] = set()

    def seconds_left(self) -> float:
        return self.stop_at - time.time()

    def best(self, cap: int) -> Design | None:
        """More changes must gain more than rounding."""
        best = None
        for changes in sorted(self.beams):
            if changes <= cap and (best is None or self.gains(self.beams[changes][0], best)):
                best = self.beams[changes][0]
        return best

    def gains(self, design: Design | None, other: Design | None) -> bool:
        return design is not None and (other is None or design.cost < other.cost - 1e-5 * self._scale(other))

    def add(self, design: Design) -> None:
        distinct: dict[object, Design] = {}
        for plan in sorted([*self.beams.get(design.changes, []), design], key=lambda plan: plan.cost):
            distinct.setdefault(plan.structure(self.problem), plan)
        self.beams[design.changes] = list(distinct.values())[:_BEAM]

    def polish(self, design: Design, cap: int) -> bool:
        """Unless the same structure with the same units enlarged was polished before."""
        key = design.structure(self.problem), frozenset(design.matches[design.enlarged(self.problem)].tolist())
        key += ((design.duties > 0).sum(axis=0).tobytes(),)  # type: ignore[assignment]
        if key in self.polished or self.seconds_left() <= 0 or design.changes > cap:
            return False
        self.polished.add(key)
        self.add(polish(self.problem, design, self.seconds_left()))
        return True

    def raise_the_cap(self, pool: Pool, top: int) -> None:
        """Search under each cap in turn. Beyond the listed ones, a quarter of the time is kept for the `top` alone."""
        kept = 0.25 * self.limit if top > LISTED_CHANGES else 0.0
        barren = 0
        for cap in range(min(top, 3 * self.problem.streams) + 1):
            before = self.best(cap - 1)
            spare = self.seconds_left() - kept
            if cap and spare <= 0:
                self.repeatable = False
                break
            self.improve(pool, cap, spare / min(top - cap + 1, 5))
            stalled = before and is_complete(self.problem, before) and not self.gains(self.best(cap), before)
            barren = barren + 1 if stalled else 0
            if barren == _BARREN:
                break
        if kept:
            self.improve(pool, top, self.seconds_left(), afresh=True)

    def improve(self, pool: Pool, cap: int, seconds: float, *, afresh: bool = False) -> None:
        end = time.time() + seconds
        units = max(len(beam[0].matches) for beam in self.beams.values())
        patience = max(2.0, _PATIENCE * self.effort * units * (0.3 if cap == 0 else 1))
        kicks = int(_KICKS_PER_ROUND * min(1.0, self.effort) ** 0.5)
        waiting: list[Design] = []
        idle = 0
        while idle < patience:
            before = self.best(cap)
            runs = [self._run(cap, row, afresh, end) for row in range(_RUNS_PER_ROUND)]
            kicked = [self._kick(cap, runs) for _ in range(kicks)]
            found = pool.map(anneal, runs + [run for run in kicked if run])
            self._polish_best(waiting, cap)
            waiting = []
            for design in found:
                waiting.append(design)
                self.add(design)
            if best := self.best(cap):
                report_best(self.problem, self.options, best, "retrofits")
            idle = 0 if self.gains(best, before) else idle + 1
            if time.time() > end:
                self.repeatable = False
                break
        self._polish_best(waiting, cap)

    def _polish_best(self, designs: list[Design], cap: int) -> None:
        done, best = 0, self.best(cap)
        for design in sorted(designs, key=lambda design: design.cost):
            if (
                best
                and done < _POLISHES
                and design.cost < best.cost + 0.01 * self.problem.periods**0.5 * self._scale(best)
            ):
                done += self.polish(design, cap)

    def _run(self, cap: int, row: int, afresh: bool, stop_at: float) -> Run:
        known = [changes for changes in sorted(self.beams) if changes <= cap]
        back = (1, 0, 1, 2, 1, 0, 1, 3)[row % 8] - (known[-1] < cap)
        beam = self.beams[known[max(0, len(known) - 1 - max(0, back))]]
        start, heat = beam[int(len(beam) * self.random.random() ** 2)], 10 ** self.random.uniform(-2.3, -0.7)
        moves = int(_MOVES * len(start.matches) * (1 + 0.25 * min(cap, 8)) * min(1.0, self.effort) ** 0.5)
        if afresh and row % 8 == 7 and cap == UNLIMITED:
            start, heat, moves = plain_design(self.problem), 0.06, 3 * moves
        scale, seed = self._scale(self.best(cap) or start), int(self.random.integers(2**62))
        temperatures = heat * scale, min(0.05 * heat, 3e-4 / self.problem.periods) * scale
        run = Run(self.problem.under(most_changes=cap), start, seed, moves, *temperatures, self.random.uniform(0, 2.5))
        softness, strictness = self.random.choice([0.05, 0.3, 1.0]), 10 ** self.random.uniform(-1.5, 0.5)
        return replace(
            run, softness=softness, strictness=strictness, discount=row % 2, stop_at=stop_at, cancelled=self.cancelled
        )

    def _kick(self, cap: int, usual: list[Run]) -> Run | None:
        """A short run from a good plan, in which a stream has been split, or a unit moved or repiped."""
        random = self.random
        known = [changes for changes in sorted(self.beams) if changes < cap]
        if not known:
            return None
        changes = known[-1]
        if random.random() >= 0.7:
            changes = random.choice(known[-3:] + ([cap] if cap in self.beams else []))
        beam = self.beams[changes]
        plan = beam[int(len(beam) * random.random() ** 3)]
        start = kicked(self.problem, plan, random)
        if start is None or (key := (cap, start.structure(self.problem))) in self.kicked:
            return None
        self.kicked.add(key)
        start = evaluate(self.problem, start)
        if start.cost >= INFEASIBLE or start.changes > cap:
            return None
        like = usual[random.integers(len(usual))]
        scale = self._scale(plan)
        seed = int(random.integers(2**62))
        moves = max(like.moves // 8, _FEWEST_KICK_MOVES)
        return replace(like, start=start, seed=seed, moves=moves, hottest=0.02 * scale, coldest=5e-4 * scale, held=0.4)

    def _scale(self, design: Design) -> float:
        """The real cost per stream, which sets the temperatures."""
        costs = (design.unit_costs + self.problem.matches["reward"][design.matches])[design.roles(self.problem) == REAL]
        return float(
            max(np.abs(costs).sum(), 0.2 * abs(self.problem.rules["today"] + self.problem.rewards))
            or self.problem.penalty / 10
        ) / len(design.paths)
