"""The best plan on a scenario tree, under any probabilities and any aversion to risk."""

from dataclasses import dataclass, field, replace
from threading import Event, Lock

import numpy as np

from heatloom_core.options import Deadline
from heatloom_core.solving import LEAN, Array, Columns, Effort, Solution, matrix_of_rows, maximise
from millplan.scenarios.model import TreeModel
from millplan.scenarios.records import Purchase
from millplan.scenarios.risk import cvar, shortfalls, with_shortfalls
from millplan.scenarios.staged import maximise_by_stage

_MOST_DECISIONS_AT_ONCE = 20

_LEAN = LEAN | {"mip_allow_cut_separation_at_nodes": False, "mip_heuristic_effort": 0.0}


@dataclass(frozen=True, eq=False)
class Plan:
    """A decision for every node. Money is in the case's currency."""

    columns: Array = field(repr=False)
    values: Array
    """By path."""
    now: list[Purchase]
    now_columns: Array = field(repr=False)
    proved: bool
    bound: float | None
    rounding: float = 0.0
    """A smaller sum is the solver's noise."""

    @property
    def start(self) -> tuple[tuple[str, str], ...]:
        """Equal for plans that build the same things now."""
        return tuple((purchase.name, f"{purchase.size or 0:.4g}") for purchase in self.now)


@dataclass(frozen=True, eq=False)
class Aim:
    """What is maximised: (1 - aversion) E[value] + aversion CVaR."""

    probabilities: Array
    aversion: float = 0.0
    tail: float = 1.0

    def score(self, plan: Plan) -> float:
        risk = self.aversion * cvar(plan.values, self.probabilities, self.tail)
        return float((1 - self.aversion) * self.probabilities @ plan.values + risk)


@dataclass(frozen=True)
class Limits:
    """What all solves of a run share."""

    solver: str
    gap: float
    seed: int
    deadline: Deadline
    stop: Event = field(default_factory=Event)

    def effort(self) -> Effort:
        settings = _LEAN | {"random_seed": self.seed % 2**31}
        return Effort(self.solver, self.gap, self.deadline.remaining(), settings, self.stop)


class OutOfTimeError(Exception):
    """A solve ended at the deadline with no plan, and no proof that there is none."""


class Search:
    """Solves one model again and again, from any thread."""

    def __init__(self, model: TreeModel) -> None:
        self.model = model
        self.tree = model.tree
        self._columns = Columns(model.model)
        self._reading = Lock()
        # A last column that is always one carries the constants, so that a gap is a share of the whole value.
        self._programme = self._columns.arrays().extended([], [1], [1])
        width = len(self._programme.lower)
        by_node = [terms | {width - 1: constant} for terms, constant in map(self._columns.terms, model.values)]
        self._routes = matrix_of_rows(
            [{node.number: 1.0 for node in route} for route in self.tree.routes], len(by_node)
        )
        self._node_values = matrix_of_rows(by_node, width)
        self._now = self._columns.of([model.purchase_blocks[0]])
        self._stages = np.zeros(width)
        for node in self.tree.nodes:
            self._stages[self._columns.of([model.model.node[node.number]])] = node.stage

    def best(
        self, aim: Aim, limits: Limits, start: Plan | None = None, like: Plan | None = None, prove: bool = True
    ) -> Plan | None:
        """The best plan, or None if there is none. With `like`, it builds now what that plan, of any tree, does.

        Without `prove`, a good plan will do on a large tree.
        """
        if limits.deadline.passed and start is None:
            raise OutOfTimeError
        programme = self._programme
        guess = start.columns if start else None
        if like:
            programme = programme.fixing(self._now, like.now_columns)
        gains = self._gains((1 - aim.aversion) * aim.probabilities)
        if aim.aversion:
            programme = with_shortfalls(programme, self._node_values, self.tree)
            gains = np.concatenate([gains, [aim.aversion], -aim.aversion / aim.tail * aim.probabilities])
            if guess is not None:
                guess = np.concatenate([guess, shortfalls(self._path_values(guess), aim.probabilities, aim.tail)])
        if len(self.model.purchase_blocks) > _MOST_DECISIONS_AT_ONCE:
            stages = np.concatenate([self._stages, np.zeros(len(gains) - len(self._stages))])
            found = maximise_by_stage(programme, stages, gains, limits.effort, guess, prove=prove)
        else:
            found = maximise(programme, gains, limits.effort(), guess)
        if found.status == "infeasible":
            return None
        if not found.solved:
            raise OutOfTimeError
        found = replace(found, values=found.values[: len(self._programme.lower)])
        return self._plan(self._completed(found, aim, limits), limits)

    def load(self, plan: Plan) -> None:
        """Put a plan into the model's variables."""
        with self._reading:
            self._columns.load(plan.columns[:-1])

    def _gains(self, weights: Array) -> Array:
        return np.asarray(self._node_values.T @ (self._routes.T @ weights))

    def _path_values(self, columns: Array) -> Array:
        return np.asarray(self._routes @ (self._node_values @ columns))

    def _completed(self, found: Solution, aim: Aim, limits: Limits) -> Solution:
        """Nodes of no probability hold arbitrary decisions. Give them the best ones that the others leave."""
        impossible = aim.probabilities < 1e-9
        if not impossible.any():
            return found
        likely = [node.number for node in self.tree.nodes if not impossible[node.paths].all()]
        kept = self._columns.of(self.model.model.node[number] for number in likely)
        rest = self._programme.fixing(kept, found.values[kept])
        completed = maximise(rest, self._gains(impossible / impossible.sum()), limits.effort(), found.values)
        return replace(found, values=completed.values) if completed.solved else found

    def _plan(self, found: Solution, limits: Limits) -> Plan:
        with self._reading:
            if limits.stop.is_set():  # the model may hold the plan that is being reported
                raise OutOfTimeError
            self._columns.load(found.values[:-1])
            now = self.model.purchases(self.tree.nodes[0])
        unit = self.model.money_unit
        values = self._path_values(found.values) * unit
        bound = None if found.bound is None else found.bound * unit
        return Plan(
            found.values, values, now, found.values[self._now], found.status == "optimal", bound, self.model.rounding
        )
