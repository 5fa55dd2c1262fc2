"""The order of the solves: easy futures first, whose plans then start the search on the whole tree."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from threading import Lock
from typing import Any

import numpy as np

from heatloom_core.errors import SolverError
from heatloom_core.notice import Notice, notice
from heatloom_core.options import Deadline, RunOptions
from heatloom_core.parallel import Pool
from heatloom_core.report import number
from millplan.scenarios.analysis import Findings, analyse
from millplan.scenarios.case import MOST_PATHS_ANALYSED, TreeCase
from millplan.scenarios.model import TreeModel
from millplan.scenarios.records import Analysis, NodePlan, PathOutcome
from millplan.scenarios.risk import cvar
from millplan.scenarios.search import Aim, Limits, OutOfTimeError, Plan, Search
from millplan.scenarios.tree import Node, ScenarioTree

Builder = Callable[[ScenarioTree], TreeModel]
CERTAIN = Aim(np.ones(1))
# The share of the time limit that the single futures may take, without and with the analyses.
_SHARE_FOR_A_START = 0.8
_SHARE_FOR_ANALYSES = 0.5


@dataclass
class Answer:
    """The recommended plan, which is loaded in the model."""

    model: TreeModel
    plan: Plan
    aim: Aim
    analysis: Analysis | None = None
    notices: list[Notice] = field(default_factory=list)
    interrupted: bool = False

    def fields(self, seed: int) -> dict[str, Any]:
        """The fields of a `TreeResult`, but for its case and notices."""
        tree = self.model.tree
        outcomes = zip(tree.names, tree.probabilities, self.plan.values, tree.routes, strict=True)
        return {
            "status": "interrupted" if self.interrupted else "optimal",
            "objective": self.aim.score(self.plan),
            "bound": self._bound(),
            "seed": seed,
            "expected_value": float(self.aim.probabilities @ self.plan.values),
            "cvar": cvar(self.plan.values, self.aim.probabilities, self.aim.tail),
            "nodes": [self._node_plan(node) for node in tree.nodes],
            "paths": [
                PathOutcome(name=name, probability=probability, value=value, nodes=[node.number for node in route])
                for name, probability, value, route in outcomes
            ],
            "analysis": self.analysis,
        }

    def _bound(self) -> float | None:
        """One that is above the objective by no more than rounding is the objective."""
        objective = self.aim.score(self.plan)
        if self.plan.bound is not None and self.plan.bound < objective + self.model.rounding:
            return objective
        return self.plan.bound

    def _node_plan(self, node: Node) -> NodePlan:
        tree = self.model.tree
        return NodePlan(
            node=node.number,
            parent=node.parent.number if node.parent else None,
            stage=node.stage,
            block=next(iter(node.blocks), ""),
            probability=tree.probability(node),
            paths=[tree.names[path] for path in node.paths],
            purchases=self.model.purchases(node),
            retirements=self.model.retirements(node),
        )

    def check_values(self, recomputed: Sequence[float], turnover: float) -> None:
        """Refuse a plan whose yearly cash flows do not give the value that the model claims on each path."""
        for name, claimed, value in zip(self.model.tree.names, self.plan.values, recomputed, strict=True):
            if abs(claimed - value) > 100 * self.model.rounding + 1e-5 * turnover:
                problem = f"the cash flows are worth {number(value)}, but the model says {number(claimed)}"
                raise SolverError(f'On the path "{name}" {problem}. Try another --solver.')


def limits_for(case: TreeCase, tree: ScenarioTree, options: RunOptions) -> Limits:
    gap = case.gap_for(len(tree.names))
    return Limits(options.pick_solver(["highs", "scip"]), gap, options.seed, Deadline(options.time_limit))


def plan_on_tree(
    case: TreeCase, tree: ScenarioTree, build: Builder, options: RunOptions, limits: Limits
) -> Answer | None:
    """The best plan with the analyses that the case asks for, or None if no plan is feasible."""
    # The solves share one model in memory, so they stay on this machine.
    with Pool(replace(options, scheduler=None), threads=True) as pool:
        planner = _Planner(case, tree, build, options, limits, pool)
        try:
            return planner.answer()
        except OutOfTimeError:
            raise SolverError(
                "The time ran out before any plan was found. Raise --time-limit.", code="out_of_time"
            ) from None
        except BaseException as error:
            limits.stop.set()
            if not (isinstance(error, KeyboardInterrupt) and planner.leader):
                raise
            planner.search.load(planner.leader)
            return Answer(planner.search.model, planner.leader, planner.aim, interrupted=True)


@dataclass
class _EasyPlans:
    """What is solved before the whole tree."""

    optima: list[Plan | None] = field(default_factory=list)
    """Of the mean future, and then of each path."""
    followers: dict[object, Plan | None] = field(default_factory=dict)
    """By the start of such an optimum, the best plan on the tree that starts so."""
    complete: bool = True

    def on_the_tree(self) -> list[Plan]:
        return [plan for plan in self.followers.values() if plan]


class _Planner:
    def __init__(
        self, case: TreeCase, tree: ScenarioTree, build: Builder, options: RunOptions, limits: Limits, pool: Pool
    ) -> None:
        self.case = case
        self.tree = tree
        self.build = build
        self.limits = limits
        self.pool = pool
        self.progress = options.progress
        self.building = Lock()
        self.progress(f"building the model on {len(tree.nodes)} nodes")
        self.search = Search(build(tree))
        self.neutral = Aim(np.array(tree.probabilities), 0.0, case.risk.tail)
        self.uncertain = len(tree.names) > 1
        self.depth = case.depth(len(tree.names)) if self.uncertain else "none"
        self.aim = replace(self.neutral, aversion=case.risk.aversion if self.uncertain else 0.0)
        self.leader: Plan | None = None
        """The best plan on the whole tree so far."""

    def answer(self) -> Answer | None:
        easy = self._easy_plans() if self.uncertain else _EasyPlans()
        self.progress("searching the whole tree")
        best = self.leader = self.search.best(self.aim, self.limits, self.leader)
        if best is None:
            return None
        answer = Answer(self.search.model, best, self.aim)
        if self.depth != "none" and easy.complete:
            answer.analysis = self._analysis(best, easy)
        answer.notices = self._notices(answer.analysis)
        self.search.load(best)
        return answer

    def _analysis(self, best: Plan, easy: _EasyPlans) -> Analysis:
        neutral = best
        if self.aim.aversion:
            self.progress("searching without aversion to risk")
            start = max([best, *easy.on_the_tree()], key=self.neutral.score)
            neutral = self.search.best(self.neutral, self.limits, start) or start
        self.progress("finding the breakpoints and the risk frontier")
        mean_optimum, *path_optima = easy.optima
        findings = Findings(best, neutral, mean_optimum, [plan for plan in path_optima if plan], easy.followers)
        prover = partial(self.pool.map, lambda task: task[0].prove(self.search, task[1], self.limits))
        return analyse(self.tree, self.aim, findings, prover if self.depth == "exact" else None)

    def _easy_plans(self) -> _EasyPlans:
        is_analysed = self.depth != "none"
        remaining = self.limits.deadline.remaining()
        share = _SHARE_FOR_ANALYSES if is_analysed else _SHARE_FOR_A_START
        limits = replace(self.limits, deadline=Deadline(remaining and remaining * share))
        paths = range(len(self.tree.names) if is_analysed else 0)
        easy = _EasyPlans()
        try:
            self.progress("solving the mean future")
            mean = self._foreseen(limits, None, self.tree.mean_path())
            path_optima = self.pool.map(partial(self._foreseen, limits, mean), map(self.tree.only, paths))
            for plan in chain([mean], path_optima):
                easy.optima.append(plan)
                if plan and plan.start not in easy.followers:
                    easy.followers[plan.start] = self.search.best(self.neutral, limits, like=plan, prove=is_analysed)
                    if best := max(easy.on_the_tree(), key=self.aim.score, default=None):
                        self.leader = replace(best, bound=None)  # its bound holds only for plans that start alike
                self.progress(f"solved {len(easy.optima)} of {len(paths) + 1} single futures")
        except OutOfTimeError:
            easy.complete = False
        return easy

    def _foreseen(self, limits: Limits, hint: Plan | None, future: ScenarioTree) -> Plan | None:
        """The optimum of one certain future. Starting as `hint` does is quickly tried, and shortens the search."""
        with self.building:
            if limits.deadline.passed or limits.stop.is_set():
                raise OutOfTimeError
            search = Search(self.build(future))
        return search.best(CERTAIN, limits, search.best(CERTAIN, limits, like=hint) if hint else None)

    def _notices(self, analysis: Analysis | None) -> list[Notice]:
        at = ("analysis",)
        if self.uncertain and self.depth == "none" and self.case.analysis is None:
            wording = (
                'With more than {most} paths the analyses are left out. Set "analysis" to "standard" to have them.'
            )
            return [notice("too_many_paths_to_analyse", wording, at, most=MOST_PATHS_ANALYSED)]
        if self.depth == "none":
            return []
        if analysis is None:
            wording = "The time ran out before the analyses were done, so they are left out. Raise --time-limit."
            return [notice("analyses_left_out", wording, at)]
        if not analysis.proved or (self.depth == "exact" and not analysis.exact):
            wording = "The time ran out, so the analyses rest on the best plans found, not on proved ones."
            return [notice("analyses_not_proved", wording, at)]
        return []
