"""The multi-period stage-wise superstructure of Yee and Grossmann (1990) and Aaltola (2002), solved by SCIP.

Each stream passes the common stages, split and mixed again isothermally, and then its utilities one after another.
Areas are sized by the worst period and bypasses are derived afterwards, so neither needs variables of its own.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo

from fhen.model.records import LEFTOVER, REAL, SHORTFALL
from fhen.search.design import Design, path_of, unevaluated
from fhen.search.problem import UNLIMITED, Problem
from heatloom_core.solving import solve_model

Slot = tuple[int, int]
"""A match and its stage. A utility's match has the stage -1."""


@dataclass(frozen=True)
class Superstructure:
    """`places[stream]` lists, from supply to target, the slots that may work in parallel at each place."""

    problem: Problem
    stages: int
    slots: list[Slot]
    places: dict[int, list[list[Slot]]]

    def describe(self) -> str:
        splits = "isothermal splits" if self.problem.rules["most_splits"] else "no splits"
        return f"stage-wise networks with {self.stages} stages, {splits} and utilities at the streams' ends"


def superstructure(problem: Problem, stages: int) -> Superstructure:
    slots: list[Slot] = []
    for index, match in enumerate(problem.matches):
        if match["role"] != SHORTFALL:
            slots += [(index, k) for k in (range(stages) if match["side"].max() < problem.streams else [-1])]
    places = {}
    for stream in problem.present_streams():
        own = [slot for slot in slots if stream in problem.matches["side"][slot[0]]]
        sign = -1 if problem.is_hot[stream] else 1
        outer = {slot: problem.matches[slot[0]] for slot in own if slot[1] < 0}
        mildest_first = sorted(
            (match["role"], sign * problem.sides["t_in"][match["side"].max(), 0], slot) for slot, match in outer.items()
        )
        common = [[slot for slot in own if slot[1] == k] for k in range(stages)[::-sign]]
        places[stream] = common + [[slot] for *_, slot in mildest_first]
    return Superstructure(problem, stages, slots, places)


def solve_stagewise(problem: Problem, start: Design, seconds: float) -> tuple[Design | None, float | None, str]:
    """The best design found, a lower bound on the cost, and the networks for which that bound holds.

    The search's design gives SCIP its first choice of units, and its cost as a cutoff.
    """
    stage_of = _stages_of(problem, start)
    shape = superstructure(problem, min(6, max(2, max(stage_of.values(), default=0) + 1)))
    model = build(shape)
    cost = start.cost + problem.rewards
    cutoff = cost + 1e-4 * abs(cost)
    scale = abs(cost) / 1e4 or 1.0
    model.cost.expr = model.cost.expr / scale
    model.rules.add(model.cost.expr <= cutoff / scale)
    chosen = {(int(match), stage_of.get(unit, -1)): unit for unit, match in enumerate(start.matches)}
    for slot in shape.slots:
        model.built[slot].value = int(slot in chosen)
        for p in range(problem.periods):
            model.working[slot, p].value = int(slot in chosen and start.duties[chosen[slot], p] > 0)
    for slot, enlarged in model.enlarged.items():
        enlarged.value = int(slot in chosen and start.unit_costs[chosen[slot]] > 0)
    outcome = solve_model(model, "scip", time_limit=seconds, gap=1e-4, warm_start=True)
    bound = None if outcome.bound is None else outcome.bound * scale
    if outcome.status == "infeasible":
        bound = cutoff
    return _read(model, shape) if outcome.solved else None, bound, shape.describe()


def build(shape: Superstructure) -> Any:
    model = pyo.ConcreteModel()
    model.rules = pyo.ConstraintList()
    add_duties(model, shape)
    temperatures = add_stream_balances(model, shape)
    add_areas(model, shape, temperatures)
    add_counts(model, shape)
    add_single_matches(model, shape)
    minimise_annual_cost(model, shape)
    return model


def add_duties(model: Any, shape: Superstructure) -> None:
    """duty <= most x working, and working <= built. A unit that rests in a period needs no approach there."""
    problem, periods = shape.problem, range(shape.problem.periods)
    model.built = pyo.Var(shape.slots, domain=pyo.Binary)
    model.working = pyo.Var(shape.slots, periods, domain=pyo.Binary)
    model.duty = pyo.Var(shape.slots, periods, domain=pyo.NonNegativeReals)
    for slot in shape.slots:
        match = problem.matches[slot[0]]
        sides = problem.sides[match["side"]]
        most = sides[match["side"].argmin()]["spare"] if match["role"] == LEFTOVER else sides["load"].min(axis=0)
        for p in periods:
            model.duty[slot, p].setub(float(most[p]))
            model.rules.add(model.duty[slot, p] <= float(most[p]) * model.working[slot, p])
            model.rules.add(model.working[slot, p] <= model.built[slot])
        model.rules.add(model.built[slot] <= sum(model.working[slot, p] for p in periods))


def add_stream_balances(model: Any, shape: Superstructure) -> dict[tuple[Slot, int, int], tuple[Any, Any]]:
    """A stream's temperature follows the heat exchanged so far. Returns (inlet, outlet) by slot, period and end."""
    problem = shape.problem
    temperatures: dict[tuple[Slot, int, int], tuple[Any, Any]] = {}
    model.temperature = pyo.VarList()
    for stream, places in shape.places.items():
        for p, side in enumerate(problem.sides[stream]):
            inlet = float(side["t_in"])
            span = sorted((inlet, float(inlet + side["slope"] * side["load"])))
            for place in places:
                if not place:
                    continue
                outlet = model.temperature.add()
                outlet.bounds = span
                model.rules.add(outlet == inlet + float(side["slope"]) * sum(model.duty[slot, p] for slot in place))
                temperatures |= {(slot, p, int(not problem.is_hot[stream])): (inlet, outlet) for slot in place}
                inlet = outlet
            model.rules.add(sum(model.duty[slot, p] for place in places for slot in place) == float(side["load"]))
    return temperatures


def add_areas(model: Any, shape: Superstructure, temperatures: dict[tuple[Slot, int, int], tuple[Any, Any]]) -> None:
    """duty <= U x area x mean difference in every period.

    The mean is Paterson's, 2/3 geometric + 1/3 arithmetic. It is never below the log mean, so the bound stays valid.
    """
    problem = shape.problem
    model.area = pyo.Var(shape.slots, bounds=(0, 0))
    model.gap = pyo.VarList()
    for slot in shape.slots:
        match = problem.matches[slot[0]]
        for p in range(problem.periods if match["role"] == REAL else 0):
            hot, cold = problem.sides[match["side"], p]
            (hot_in, hot_out), (cold_in, cold_out) = (
                temperatures.get((slot, p, end), (float(side["t_in"]), float(side["t_out"])))
                for end, side in enumerate((hot, cold))
            )
            least, widest = float(match["approach"]), float(max(match["approach"], hot["t_in"] - cold["t_in"]))
            release = widest + max(0.0, float(cold["t_out"] - hot["t_out"]))
            gaps = model.gap.add(), model.gap.add()
            for gap, difference in zip(gaps, (hot_in - cold_out, hot_out - cold_in), strict=True):
                gap.bounds = least, widest
                model.rules.add(gap <= difference + release * (1 - model.working[slot, p]))
            mean = 2 / 3 * pyo.sqrt(gaps[0] * gaps[1]) + (gaps[0] + gaps[1]) / 6
            area, u = model.area[slot], float(match["u"])
            area.setub(max(area.ub, model.duty[slot, p].ub / (u * least)))
            model.rules.add(model.duty[slot, p] <= u * area * mean)


def add_counts(model: Any, shape: Superstructure) -> None:
    """At most so many units and splits. A place with n units holds n - 1 splits."""
    problem = shape.problem
    if problem.rules["most_units"] < UNLIMITED:
        real = [slot for slot in shape.slots if problem.matches["role"][slot[0]] == REAL]
        model.rules.add(sum(model.built[slot] for slot in real) <= problem.rules["most_units"])
    shared = [place for places in shape.places.values() for place in places if len(place) > 1]
    if problem.rules["most_splits"] < UNLIMITED and shared:
        model.splits = pyo.Var(range(len(shared)), domain=pyo.NonNegativeReals)
        for place, splits in zip(shared, model.splits.values(), strict=True):
            model.rules.add(splits >= sum(model.built[slot] for slot in place) - 1)
        model.rules.add(sum(model.splits.values()) <= problem.rules["most_splits"])


def add_single_matches(model: Any, shape: Superstructure) -> None:
    """An existing unit stands in one stage at most, and is paid for only beyond its area. A required one is built."""
    matches = shape.problem.matches
    standing = [slot for slot in shape.slots if matches["free_area"][slot[0]]]
    model.enlarged = pyo.Var(standing, domain=pyo.Binary)
    model.added_area = pyo.Var(standing, bounds=lambda _, *slot: (0, model.area[slot].ub))
    for slot in standing:
        model.rules.add(model.added_area[slot] >= model.area[slot] - float(matches["free_area"][slot[0]]))
        model.rules.add(model.added_area[slot] <= model.area[slot].ub * model.enlarged[slot])
    for index in np.flatnonzero(matches["single"]):
        slots = [slot for slot in shape.slots if slot[0] == index]
        model.rules.add(pyo.inequality(int(matches["reward"][index] > 0), sum(model.built[s] for s in slots), 1))
        if least := float(matches["least_duty"][index]):
            model.rules.add(sum(model.duty[s, p] for s in slots for p in range(shape.problem.periods)) >= least)


def minimise_annual_cost(model: Any, shape: Superstructure) -> None:
    problem, cost = shape.problem, 0.0
    for slot in shape.slots:
        match = problem.matches[slot[0]]
        prices = problem.sides["price"][match["side"].max()].tolist()
        cost += sum(price * model.duty[slot, p] for p, price in enumerate(prices))
        bought, area = (model.enlarged, model.added_area) if match["free_area"] else (model.built, model.area)
        cost += float(match["fixed"]) * bought[slot] + float(match["piping"]) * model.built[slot]
        cost += float(match["coefficient"]) * area[slot] ** float(match["exponent"]) if match["role"] == REAL else 0
    model.cost = pyo.Objective(expr=cost)


def _stages_of(problem: Problem, design: Design) -> dict[int, int]:
    """The earliest stage that each exchanger of a design can take. A design beyond stages gets a mere hint."""
    inner = {u for u, match in enumerate(design.matches) if problem.matches["side"][match].max() < problem.streams}
    stage = dict.fromkeys(inner, 0)
    for _ in range(6):
        for stream in design.paths:
            floor = 0
            for place in design.stages(problem, stream)[:: 1 if problem.is_hot[stream] else -1]:
                if units := [unit for branch in place for unit in branch if unit in inner]:
                    floor = max(floor, *(stage[unit] for unit in units))
                    stage |= dict.fromkeys(units, floor)
                    floor += 1
    return stage


def _read(model: Any, shape: Superstructure) -> Design:
    periods = range(shape.problem.periods)
    duties = {
        slot: [max(0.0, model.duty[slot, p].value) * round(model.working[slot, p].value) for p in periods]
        for slot in shape.slots
    }
    used = {slot: unit for unit, slot in enumerate(slot for slot in shape.slots if math.fsum(duties[slot]) > 1e-4)}
    paths = {
        stream: path_of([[used[slot]] for slot in place if slot in used] for place in places)
        for stream, places in shape.places.items()
    }
    return unevaluated([match for match, _ in used], np.array([duties[slot] for slot in used]), paths)
