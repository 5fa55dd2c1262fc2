"""Finding the design: on grouped periods with a proved bound, or in one MILP over all of them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from heatloom_core.options import BestSoFar, Deadline, RunOptions
from heatloom_core.report import money
from heatloom_core.solving import LEAN, Effort, Solution
from millplan.steam.dispatch import Plan, dispatch, misses, worst_periods
from millplan.steam.grouping import extreme_periods, grouped
from millplan.steam.model import Model, Values, build
from millplan.steam.plant import Plant
from millplan.steam.year import Key, Year

_ROUNDS = 6
_ROUNDS_WITHOUT_PLAN = 30
_FINE_GROUPS = 600
_MOST_REPAIRS = 20
_FEW_SEASONAL_CHOICES = 8
_SEASONAL_NODES = 4000
SMALL_MILP = LEAN | {"mip_heuristic_effort": 0.0}


@dataclass
class Found:
    """The best plan, and a cost that no plan can beat. An infinite bound proves that there is none."""

    plan: Plan | None = None
    bound: float = -np.inf
    designs_tried: int = 0
    groups: int = 0
    added_periods: set[int] = field(default_factory=set)


def solve_whole(plant: Plant, year: Year, deadline: Deadline, gap: float, threads: int = 1) -> Found:
    """The plain MILP, with HiGHS's own settings."""
    model = build(plant, year)
    solution = model.solve(Effort(gap=gap, time_limit=deadline.remaining(1e-3), threads=threads))
    if not solution.solved:
        return Found(None, _bound(solution))
    plan = Plan(*model.read(solution.values), solution.objective)
    if len(year) <= _FINE_GROUPS:  # binaries that are only nearly whole leave the sizes slightly off
        model = build(plant, year, {key: plan.design[key] for key in model.binaries})
        if (exact := model.solve(Effort())).solved:
            plan = Plan(*model.read(exact.values), exact.objective)
    return Found(plan, _bound(solution), 1, len(year))


class Search:
    """Try the yes-or-no choices in the order of their lower bounds, until none that is left can win.

    1. A MILP on a few groups of periods (the coarse year) proposes what to build and retire.
    2. With those choices fixed, an LP on many groups (the fine year) gives the sizes.
    3. That design is dispatched in every period. A period that it cannot serve is added to both years.
    4. The choices are excluded from the coarse MILP, which then proposes the next.

    Both years are relaxations of the real one. So the bound is the least of the fine optima and of the coarse bound
    over all untried choices.

    Choices by season are too many to try in turn. There the first plan is improved by local search, and its gap stays.
    """

    def __init__(self, plant: Plant, year: Year, options: RunOptions, deadline: Deadline) -> None:
        self.plant = plant
        self.year = year
        self.options = options
        self.deadline = deadline
        self.found = Found()
        self.extremes = extreme_periods(year)

    @property
    def kept(self) -> set[int]:
        return self.extremes | self.found.added_periods

    @property
    def cutoff(self) -> float:
        """Only a cost below this is worth looking for."""
        plan = self.found.plan
        return plan.cost - 0.5 * self.plant.case.gap * abs(plan.cost) if plan else np.inf

    def run(self) -> Found:
        case = self.plant.case
        found = self.found
        tried: list[Values] = []
        count = case.clusters
        bound_of_tried = np.inf
        bound_of_untried = -np.inf
        while len(tried) < (_ROUNDS if found.plan else _ROUNDS_WITHOUT_PLAN):
            coarse = grouped(self.year, count, self.kept, self.options.seed)
            model = build(self.plant, coarse)
            found.groups = len(coarse)
            for choices in tried:
                model.exclude(choices)
            seasonal = [key for key in model.binaries if key[0] in ("running", "claimed")]
            too_many_to_try = len(seasonal) * self.year.seasons > _FEW_SEASONAL_CHOICES
            solution = self._propose(model, too_many_to_try)
            bound_of_untried = max(bound_of_untried, _bound(solution))
            if not solution.solved:
                break
            design = model.read(solution.values)[0]
            tried.append({key: design[key] for key in model.binaries})
            bound_of_tried = min(bound_of_tried, self._size(tried[-1], design))
            if too_many_to_try and found.plan and bound_of_untried < self.cutoff:
                self.options.progress("Moving shutdowns and claims between seasons")
                if (better := self._improved(tried[-1], seasonal)) is not tried[-1]:
                    self._size(better, design)
            found.designs_tried = len(tried)
            self._tell_progress()
            if bound_of_untried >= self.cutoff or self.deadline.passed or (too_many_to_try and found.plan):
                break
            if found.plan and len(tried) > 1:
                count = round(count * 1.5)
        found.bound = min(bound_of_tried, bound_of_untried)
        return found

    def _tell_progress(self) -> None:
        found = self.found
        cost = found.plan.cost if found.plan else None
        best = "none yet" if cost is None else money(cost, self.plant.case.currency)
        message = f"Design {found.designs_tried}, on {found.groups} groups of periods: best {best}"
        self.options.progress(BestSoFar(message, cost=cost))

    def _propose(self, model: Model, too_many_to_try: bool) -> Solution:
        settings = dict(SMALL_MILP)
        if too_many_to_try:
            settings["mip_max_nodes"] = _SEASONAL_NODES
        gap = self.plant.case.gap / 4
        return model.solve(Effort("highs", gap, self._time_for_proposal(), settings, cutoff=self.cutoff))

    def _size(self, choices: Values, proposal: Values) -> float:
        """Offer the best plan with these choices, and return a lower bound for them."""
        bound = -np.inf
        count = _FINE_GROUPS
        for _ in range(_MOST_REPAIRS):
            fine = grouped(self.year, count, self.kept, self.options.seed)
            model = build(self.plant, fine, choices)
            # The first plan is finished even after the time limit: without it there is nothing to report.
            solution = model.solve(Effort(time_limit=self.deadline.remaining(1e-3) if self.found.plan else None))
            bound = max(bound, _bound(solution))
            if solution.status == "infeasible":
                self._add_failing(proposal)
            if not solution.solved or (bound >= self.cutoff and fine is not self.year):
                break
            if count > _FINE_GROUPS and self.found.plan and self._within_gap(self.found.plan, bound):
                break
            design, operation = model.read(solution.values)
            plan = Plan(design, operation, bound) if fine is self.year else dispatch(self.plant, self.year, design)
            if plan is None:
                if not self._add_failing(design):
                    break
                continue
            if self.found.plan is None or plan.cost < self.found.plan.cost:
                self.found.plan = plan
            if _leaves_nothing_to_size(model, design):
                return plan.cost
            if self._within_gap(plan, bound) or count > _FINE_GROUPS or self.deadline.passed:
                break
            count *= 3
        return bound

    def _time_for_proposal(self) -> float | None:
        """Some is kept back, so that the proposal can still be sized."""
        left = self.deadline.remaining(1e-3)
        return left and 0.8 * left

    def _within_gap(self, plan: Plan, bound: float) -> bool:
        return plan.cost - bound <= self.plant.case.gap * abs(plan.cost)

    def _improved(self, choices: Values, seasonal: list[Key]) -> Values:
        """Move to a better neighbour on the fine year, for as long as there is one."""
        fine = grouped(self.year, _FINE_GROUPS, self.kept, self.options.seed)
        seen = set()

        def cost(candidate: Values) -> float:
            pattern = tuple(np.concatenate([candidate[key] for key in seasonal]))
            if pattern in seen or self.deadline.passed:
                return np.inf
            seen.add(pattern)
            return build(self.plant, fine, candidate).solve(Effort(time_limit=self.deadline.remaining(1e-3))).objective

        least = cost(choices)
        while True:
            trials = ((cost(neighbour), neighbour) for neighbour in _neighbours(choices, seasonal))
            better = next((trial for trial in trials if trial[0] < least - 1e-7 * abs(least)), None)
            if better is None:
                return choices
            least, choices = better

    def _add_failing(self, design: Values) -> bool:
        failing = worst_periods(misses(self.plant, self.year, design), self.kept)
        self.found.added_periods |= failing
        return bool(failing)


def _bound(solution: Solution) -> float:
    return -np.inf if solution.bound is None else solution.bound


def _neighbours(choices: Values, seasonal: list[Key]) -> Iterator[Values]:
    """One season takes over all choices, or one, of a season beside it; or one choice is reversed."""
    seasons = np.arange(len(choices[seasonal[0]]))
    for keys in (seasonal, *([key] for key in seasonal)):
        for season, shift in product(seasons, (1, -1)):
            yield choices | {k: np.where(seasons == season, np.roll(choices[k], shift), choices[k]) for k in keys}
    for key, season in product(seasonal, seasons):
        yield choices | {key: np.where(seasons == season, 1 - choices[key], choices[key])}


def _leaves_nothing_to_size(model: Model, design: Values) -> bool:
    """Whether the dispatch was already the exact optimum for its choices."""
    bought = [name for name in model.plant.cost_lines if design["open", name][0]]
    given = model.case.design
    new = [turbine for turbine in model.case.turbines if turbine.investment in bought]
    if given is None:
        return not bought
    shared = len({turbine.investment for turbine in new}) < len(new)
    return not shared and all(turbine.name in given.max_flows for turbine in new)
