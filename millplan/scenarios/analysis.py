"""What the uncertainty is worth: regret, EVPI, VSS, probability breakpoints and the risk frontier."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from string import ascii_uppercase

import numpy as np

from millplan.scenarios.envelope import AimFamily, Stretch
from millplan.scenarios.records import Analysis, Breakpoint, ComparedPlan, FrontierPoint, PathOptimum
from millplan.scenarios.risk import cvar
from millplan.scenarios.search import Aim, Plan
from millplan.scenarios.tree import ScenarioTree

Prover = Callable[[Iterable[tuple[AimFamily, list[Plan]]]], Iterable[tuple[list[Plan], bool]]]
HIGHEST_AVERSION = 0.99


@dataclass(frozen=True)
class Findings:
    """The solves that the analyses start from."""

    best: Plan
    neutral: Plan
    """The best plan without aversion to risk."""
    mean_optimum: Plan | None
    path_optima: Sequence[Plan]
    followers: Mapping[object, Plan | None]
    """By `Plan.start`, the best plan on the tree that starts so."""

    @property
    def single_futures(self) -> list[Plan]:
        return [*self.path_optima, self.mean_optimum] if self.mean_optimum else list(self.path_optima)


def analyse(tree: ScenarioTree, aim: Aim, found: Findings, prover: Prover | None) -> Analysis:
    """With a `prover`, breakpoints and frontier hold against all plans; without, among those found."""
    neutral = replace(aim, aversion=0.0)
    plans = [found.best, found.neutral, *(plan for plan in found.followers.values() if plan)]
    proved = all(plan.proved for plan in [*plans, *found.single_futures])
    by_path = [_probability_family(neutral, path, optimum, plans) for path, optimum in enumerate(found.path_optima)]
    by_aversion = AimFamily(lambda aversion: replace(aim, aversion=aversion), [0.0, aim.aversion], HIGHEST_AVERSION)
    exact = proved and prover is not None
    if prover:
        for further_plans, is_complete in list(prover([(family, plans) for family in (*by_path, by_aversion)])):
            plans = [*plans, *further_plans]
            exact = exact and is_complete
    envelopes = [family.envelope(plans) for family in by_path]
    frontier = by_aversion.envelope(plans)
    on_envelopes = [stretch.plan for stretches in (*envelopes, frontier) for stretch in stretches]
    return _Comparison(tree, aim, found, plans, on_envelopes).analysis(envelopes, frontier, proved=proved, exact=exact)


class _Comparison:
    """The plans side by side. Plans that build the same now share a letter."""

    def __init__(
        self, tree: ScenarioTree, aim: Aim, found: Findings, plans: Sequence[Plan], on_envelopes: Sequence[Plan]
    ) -> None:
        self._tree = tree
        self._neutral = replace(aim, aversion=0.0)
        self._found = found
        self._plans = plans
        self._shown = _shown(found, on_envelopes, plans, self._neutral)
        self._letters = {start: _letter(position) for position, start in enumerate(self._shown)}
        # Any plan on the tree can be followed on one path, so within a loose gap it may beat that path's own search.
        searched = [plan.values[0] for plan in found.path_optima]
        self._path_optima = np.maximum(searched, np.max([plan.values for plan in plans], axis=0))

    def analysis(
        self, envelopes: list[list[Stretch]], frontier: list[Stretch], *, proved: bool, exact: bool
    ) -> Analysis:
        found = self._found
        stochastic_value = max(map(self._neutral.score, self._plans))
        wait_and_see = float(self._neutral.probabilities @ self._path_optima)
        mean_value = self._mean_value()
        return Analysis(
            proved=proved,
            exact=exact,
            recommended=self._letters[found.best.start],
            wait_and_see=wait_and_see,
            stochastic_value=stochastic_value,
            mean_value_plan=mean_value,
            evpi=self._beyond_noise(wait_and_see - stochastic_value),
            vss=None if mean_value is None else self._beyond_noise(stochastic_value - mean_value),
            path_optima=[
                PathOptimum(path=name, value=value, bound=plan.bound, plan=self._letters.get(plan.start))
                for name, value, plan in zip(self._tree.names, self._path_optima, found.path_optima, strict=True)
            ],
            plans=[self._compared(plan) for plan in self._shown.values()],
            breakpoints=self._breakpoints(envelopes),
            frontier=[self._frontier_point(stretch) for stretch in frontier],
        )

    def _mean_value(self) -> float | None:
        """The expected value of starting as the mean forecast says."""
        optimum = self._found.mean_optimum
        plan = self._found.followers.get(optimum.start) if optimum else None
        return self._neutral.score(plan) if plan else None

    def _compared(self, plan: Plan) -> ComparedPlan:
        found = self._found
        futures = [*zip(self._tree.names, found.path_optima, strict=True), ("the mean forecast", found.mean_optimum)]
        return ComparedPlan(
            label=self._letters[plan.start],
            best_for=[name for name, optimum in futures if optimum and optimum.start == plan.start],
            now=plan.now,
            values=plan.values.tolist(),
            regrets=[self._beyond_noise(regret) for regret in self._path_optima - plan.values],
            expected_value=self._neutral.score(plan),
            cvar=self._cvar(plan),
        )

    def _breakpoints(self, envelopes: list[list[Stretch]]) -> list[Breakpoint]:
        breakpoints = []
        for name, stretches in zip(self._tree.names, envelopes, strict=True):
            for lower, upper in pairwise(stretches):
                below = self._letters[lower.plan.start]
                above = self._letters[upper.plan.start]
                if below != above:
                    breakpoints.append(Breakpoint(path=name, probability=lower.high, below=below, above=above))
        return breakpoints

    def _frontier_point(self, stretch: Stretch) -> FrontierPoint:
        return FrontierPoint(
            plan=self._letters[stretch.plan.start],
            lowest_aversion=stretch.low,
            highest_aversion=stretch.high,
            expected_value=self._neutral.score(stretch.plan),
            cvar=self._cvar(stretch.plan),
        )

    def _cvar(self, plan: Plan) -> float:
        return cvar(plan.values, self._neutral.probabilities, self._neutral.tail)

    def _beyond_noise(self, difference: float) -> float:
        return float(difference) if difference > self._found.best.rounding else 0.0


def _probability_family(neutral: Aim, path: int, optimum: Plan, plans: Sequence[Plan]) -> AimFamily:
    """One path's probability moves, and the others keep their proportions."""
    certain = np.arange(len(neutral.probabilities)) == path
    others = np.where(certain, 0.0, neutral.probabilities)
    if not others.any():
        others = np.where(certain, 0.0, 1.0)
    others = others / others.sum()
    settled = [float(neutral.probabilities[path])]
    if optimum.proved and max(plan.values[path] for plan in plans) >= optimum.values[0] - optimum.rounding:
        settled.append(1.0)
    return AimFamily(lambda weight: Aim(weight * certain + (1 - weight) * others), settled)


def _shown(found: Findings, on_envelopes: Sequence[Plan], plans: Sequence[Plan], neutral: Aim) -> dict[object, Plan]:
    """One plan for each start that matters, in the order of the paths."""
    wanted = [*found.path_optima, found.best, found.neutral, *found.single_futures, *on_envelopes]
    shown: dict[object, Plan] = {}
    for start in dict.fromkeys(plan.start for plan in wanted):
        if alike := [plan for plan in plans if plan.start == start]:
            shown[start] = found.best if start == found.best.start else max(alike, key=neutral.score)
    return shown


def _letter(position: int) -> str:
    return ascii_uppercase[position % 26] + str(position // 26 or "")
