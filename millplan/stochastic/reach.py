"""How far outputs and flows can go. These limits shorten the cost curves and stand in for guessed big-M values."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from heatloom_core.cost_curves import Linearised
from heatloom_core.errors import SolverError
from heatloom_core.solving import Arrays, Columns, Effort, UnboundedError, maximise
from millplan.scenarios.rules import add_rules
from millplan.stochastic.case import StochasticCase, Technology
from millplan.stochastic.operation import Operation, Plant
from millplan.stochastic.stages import Conditions, conditions


@dataclass(frozen=True)
class Reach:
    """By technology, over all stages."""

    output: dict[str, float]
    """The highest output in any step."""
    extraction: dict[str, list[float]]
    """The widest change of each extraction."""


def find_reach(case: StochasticCase) -> Reach:
    """Maximise each quantity over one stage's operation, with investments free to be fractions."""
    output = {technology.name: 0.0 for technology in case.technologies}
    extremes: dict[str, list[list[float]]] = defaultdict(list)  # in each stage, every extraction's rise and fall
    for given in _distinct_conditions(case):
        operation = _relaxed_operation(case, given)
        columns = Columns(operation.block)
        highest = partial(_highest, columns, columns.arrays())
        for technology in case.technologies:
            name = technology.name
            output[name] = max(output[name], *(highest(operation.output(name, step)) for step in operation.steps(name)))
            if technology.fixed_extraction:
                extremes[name].append(
                    [highest(sign * flow) for flow in operation.extractions(name) for sign in (1, -1)]
                )
    widths = {name: np.max(ends, axis=0).reshape(-1, 2).sum(axis=1).tolist() for name, ends in extremes.items()}
    return Reach(output, widths)


def _distinct_conditions(case: StochasticCase) -> list[Conditions]:
    stages = [conditions(case, stage) for stage in range(1, case.stages + 1)]
    return [given for position, given in enumerate(stages) if given not in stages[:position]]


def _relaxed_operation(case: StochasticCase, given: Conditions) -> Operation:
    model = pyo.ConcreteModel()
    model.in_place = pyo.Var([item.name for item in (*case.measures, *case.technologies)], bounds=(0, 1))
    model.rules = pyo.ConstraintList()
    add_rules(model.rules, [rule for rule in case.all_rules if rule.rule not in ("due", "buy")], 1, model.in_place, {})
    capacity = {technology.name: technology.max_size * len(case.purchase_stages) for technology in case.technologies}
    return Operation(model, case, given, Plant(model.in_place, capacity))


def useful_curve(technology: Technology, reach: Reach) -> Linearised:
    """The cost curve up to the largest size that could be used. More would cost more and earn nothing."""
    line = technology.cost.linearise(technology.max_size, technology.min_size)
    useful = max(technology.min_size, technology.replaces + reach.output[technology.name])
    beyond = [cost for size, cost in zip(line.sizes, line.costs, strict=True) if size > useful]
    if not beyond or min(beyond) < line.cost(useful):
        return line
    sizes = (*(size for size in line.sizes if size < useful), useful)
    return Linearised(sizes, tuple(map(line.cost, sizes)), line.largest_miss)


def _highest(columns: Columns, arrays: Arrays, expression: Any) -> float:
    with suppress(UnboundedError):
        if (bound := maximise(arrays, columns.vector(expression), Effort(time_limit=30)).bound) is not None:
            return max(0.0, bound)
    raise SolverError("The steam system sets no limit to an output. Check the steam uses.")
