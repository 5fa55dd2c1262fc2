"""One annealing run: load a design into the kernel's records, cool it, and read it back."""

import math
import time
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from fhen.model import kernel
from fhen.model.conditions import Array
from fhen.model.records import FIXED, FLOW, MOST_UNITS, MOVE, PATH, REAL, UNIT
from fhen.search.collection import Collection
from fhen.search.design import Design
from fhen.search.problem import Problem

_HARDENING_SLICES = 40
_LONGEST_SLICE = 100_000
_COOLED = 0.95  # the share of a run before its quench
_QUENCH = 0.02  # of the temperature


@dataclass(frozen=True)
class Run:
    """Temperatures are costs. At `stop_at`, in seconds since the epoch, a run stops where it is."""

    problem: Problem
    start: Design
    seed: int
    moves: int
    hottest: float
    coldest: float
    unit_charge: float = 2.0
    """The least that a unit counts for, in units of the temperature."""
    softness: float = 0.0
    strictness: float = 1.0
    discount: float = 0.0
    """A retrofit starts with these two rules, and with its pipework so much cheaper. All harden as it cools."""
    held: float = 0.0
    """For this share of a retrofit's run, its units keep their places."""
    prices: Array | None = None
    """Of the streams. With them, the run collects the groups that it passes through."""
    stop_at: float = math.inf
    cancelled: list[bool] = field(default_factory=list)
    """Shared with the search, which puts something in it to stop its threads."""

    def is_stopped(self) -> bool:
        return bool(self.cancelled) or time.time() > self.stop_at


class Outcome(NamedTuple):
    design: Design
    groups: list[Design]
    """The most promising that the run passed through, if it had prices."""


class Workspace:
    """A design in the kernel's records."""

    def __init__(self, problem: Problem, design: Design, seed: int = 0) -> None:
        self.problem = problem
        self.streams = sorted(design.paths)
        count = len(design.matches)
        self.move = np.zeros(1, MOVE)
        self.units = np.zeros(min(count + 4 * len(self.streams) + 32, MOST_UNITS), UNIT)
        self.flows = np.zeros((len(self.units), problem.periods), FLOW)
        self.paths = np.zeros(problem.streams, PATH)
        for key, values in problem.path_terms.items():
            self.paths[key] = values
        for key, value in {"random": seed, "top": count, "stream_count": problem.streams, **problem.rules}.items():
            self.move[key] = value
        matches = problem.matches[design.matches]
        self.units["match"] = -1
        units, flows = self.units[:count], self.flows[:count]
        units["match"], units["side"], units["real"] = design.matches, matches["side"], matches["role"] == REAL
        flows["duty"], flows["weight"] = design.duties, design.weights
        for end in range(2):
            side = problem.sides[matches["side"][:, end]]
            flows["t"][..., 2 * end], flows["t"][..., 2 * end + 1] = side["t_in"], side["t_out"]
        length, unit, link = self.paths["length"], self.paths["unit"], self.paths["link"]
        for stream, path in design.paths.items():
            length[stream] = len(path)
            for at, step in enumerate(path):
                unit[stream, at], link[stream, at] = step
        self._start = design
        self.cost = self.settle()

    def settle(self) -> float:
        tables = self.problem.sides, self.problem.points.curves, self.problem.matches
        return float(kernel.settle(self.move, *tables, self.units, self.flows, self.paths))

    def places(self) -> Array:
        """Where each unit of the loaded design starts and stops on its sides' curves: [unit, period, end, 2]."""
        flows = self.flows[: len(self._start.matches)]
        sides = self.problem.sides[self.units["side"][: len(flows)]].transpose(0, 2, 1)
        places = flows["new_t"].reshape(*flows.shape, 2, 2) - sides["t_in"][..., None]
        places = np.abs(places / np.where(sides["slope"] != 0, sides["slope"], 1)[..., None])
        known = (sides["outlet"] != FIXED) & (flows["duty"] > 0)[..., None]
        places[..., 1] = np.where(known, flows["new_known"][..., 3:], places[..., 1])
        return np.asarray(places)

    def design(self) -> Design:
        used = np.flatnonzero(self.units["match"] >= 0)
        number = np.cumsum(self.units["match"] >= 0) - 1
        lengths = self.paths["length"].tolist()
        units = number[self.paths["unit"][:, : max(lengths)]].tolist()
        links = self.paths["link"][:, : max(lengths)].tolist()
        paths = {s: tuple(zip(units[s][: lengths[s]], links[s], strict=False)) for s in self.streams}
        flows = self.flows[used]
        duties, weights = flows["duty"].copy(), flows["weight"].copy()
        totals = self.cost, int(self.move["changes"][0]), float(self.move["capital"][0]), float(self.move["running"][0])
        return Design(self.units["match"][used], duties, weights, paths, self.units["cost"][used], *totals)


def evaluate(problem: Problem, design: Design) -> Design:
    """The design with its costs. One that breaks an approach costs `kernel.INFEASIBLE`."""
    return Workspace(problem, design).design()


def anneal(run: Run) -> Design:
    return explore(run).design


def explore(run: Run) -> Outcome:
    """Cool geometrically, then quench. The kernel returns between slices, so a run can be stopped."""
    if run.is_stopped():
        return Outcome(evaluate(run.problem, run.start), [])
    problem = run.problem
    space = Workspace(problem, run.start, run.seed)
    collection = Collection(space.paths, problem.periods, run.prices, run.seed)
    tables: tuple[Any, ...] = problem.sides, problem.points.curves, problem.matches
    tables += problem.first_match, problem.outlets, _partners(problem, space.streams)
    tables += space.units, space.flows, space.paths, collection.groups, collection.steps
    ratio = run.coldest / run.hottest
    cooling = ratio ** (1 / (_COOLED * run.moves))
    for start, stop in pairwise(_slices(run)):
        cooled = ratio ** (start / _COOLED)
        temperature = run.hottest * cooled
        charge = run.unit_charge * temperature
        if start >= _COOLED:
            temperature *= _QUENCH
        if problem.existing:
            _harden(space, run, start, cooled)
        count = max(1, round((stop - start) * run.moves))
        kernel.anneal(space.move, *tables, count, temperature, cooling, charge)
        if run.is_stopped():
            break
    if problem.existing:
        # The rules of a run that was stopped are not yet the real ones.
        return Outcome(evaluate(problem, space.design()), collection.best())
    space.cost = space.settle()
    return Outcome(space.design(), collection.best())


def _slices(run: Run) -> list[float]:
    """The shares of a run at which the kernel returns.

    They are few, since each return waits for the interpreter's lock. A retrofit needs more, to harden its rules.
    """
    slices = run.moves / _LONGEST_SLICE
    if run.problem.existing:
        slices = max(slices, _HARDENING_SLICES / (2 if run.moves < 50_000 else 1))
    cooling = math.ceil(_COOLED * slices)
    quenching = max(1, round((1 - _COOLED) * slices))
    starts = [_COOLED * (k / cooling) for k in range(cooling)]
    return starts + [_COOLED + (1 - _COOLED) * k / quenching for k in range(quenching + 1)]


def _partners(problem: Problem, streams: list[int]) -> Any:
    """A row for the hot streams and one for the cold: their number, and then the streams."""
    partners = np.full((2, len(streams) + 2), -1)
    for end in range(2):
        own = [stream for stream in streams if problem.is_hot[stream] != end]
        partners[end, : len(own) + 1] = len(own), *own
    return partners


def _harden(space: Workspace, run: Run, progress: float, cooling: float) -> None:
    """Bring a retrofit's rules closer to the real ones. They are there after two thirds of the run."""
    rules = run.problem.rules
    ease = max(0.0, 1 - 1.5 * progress)
    space.move["softness"] = run.softness * ease**2
    space.move["held"] = progress < run.held
    for key in ("move_cost", "split_cost", "bypass_share"):
        space.move[key] = rules[key] * (1 - run.discount * min(1.0, 1.5 * ease))
    space.move["strictness"] = min(rules["strictness"], run.strictness / cooling)
    space.settle()
