"""Between the search's designs and reported networks."""

from collections import Counter

import numpy as np

from fhen.annealing import Workspace
from fhen.case import NetworkCase, unit_kind
from fhen.design import Design, path_of, unevaluated
from fhen.network import Network, UnitState, size_unit, utility_cost
from fhen.problem import Problem
from fhen.records import NEW_STAGE

_PREFIXES = {"exchanger": "E", "heater": "HT", "cooler": "CL"}
_ENDS = ("hot_in", "hot_out", "cold_in", "cold_out")


def to_network(case: NetworkCase, problem: Problem, design: Design) -> Network:
    """Units are numbered along the streams, exchangers first."""
    temperatures = Workspace(problem, design).flows["t"]
    stages = {stream: design.stages(problem, stream) for stream in range(problem.streams)}
    sides, counts, units = case.sides(), Counter[str](), {}
    order = dict.fromkeys(unit for path in stages.values() for stage in path for branch in stage for unit in branch)
    for unit in order:
        hot, cold = (problem.names[side] for side in problem.matches["side"][design.matches[unit]])
        kind = unit_kind(sides[hot], sides[cold])
        counts[kind] += 1
        states = [
            UnitState(duty=duty, **dict(zip(_ENDS, ends, strict=True)))
            for duty, ends in zip(design.duties[unit].tolist(), temperatures[unit].tolist(), strict=True)
        ]
        units[unit] = size_unit(case, f"{_PREFIXES[kind]}{counts[kind]}", hot, cold, states)
    listed = sorted(units.values(), key=lambda unit: list(_PREFIXES).index(unit.kind))
    return Network(
        tac=sum(unit.capital_cost for unit in listed) + utility_cost(case, listed),
        units=listed,
        paths={
            problem.names[stream]: [[[units[unit].name for unit in branch] for branch in stage] for stage in path]
            for stream, path in stages.items()
        },
    )


def to_design(problem: Problem, network: Network) -> Design | None:
    """A network for slightly different flows as a feasible start, or None if it does not suit the problem.

    In each period all duties shrink by one factor until no stream changes more than before, so no approach narrows.
    What is then missing is a shortfall, which the polish and the search remove.
    """
    side_of = {name: side for side, name in enumerate(problem.names)}
    ends = [(side_of.get(unit.hot, -1), side_of.get(unit.cold, -1)) for unit in network.units]
    matches = [int(problem.first_match[pair]) for pair in ends]
    if min([*matches, *map(min, ends)], default=-1) < 0 or len(network.units[0].periods) != problem.periods:
        return None
    duties = np.array([[state.duty for state in unit.periods] for unit in network.units])
    number = {unit.name: row for row, unit in enumerate(network.units)}
    paths = {
        stream: path_of(
            [[number[name] for name in branch] for branch in stage] for stage in network.paths.get(name, [])
        )
        for stream, name in enumerate(problem.names[: problem.streams])
        if problem.sides["load"][stream].any() or network.paths.get(name)
    }
    loads = problem.sides["load"][list(paths)]
    served = np.array([duties[[unit for unit, _ in path]].sum(axis=0) for path in paths.values()])
    factor = np.divide(loads, served, out=np.ones_like(loads), where=served > 0).min(axis=0, initial=1.0)
    missing = loads - served * factor
    missing[missing < 1e-9 * loads] = 0
    for stream in paths:
        paths[stream] += ((len(matches), NEW_STAGE),)
        matches.append(problem.shortfall_match(stream))
    design = unevaluated(matches, np.vstack([duties * factor, missing]), paths)
    for stream in paths:
        for stage in network.paths.get(problem.names[stream], []):
            _copy_split(
                design, network, [[number[name] for name in branch] for branch in stage], problem.is_hot[stream]
            )
    present = [stream for stream, load in zip(paths, loads, strict=True) if load.any()]
    return design.keep(np.flatnonzero(design.duties.any(axis=1)).tolist(), present)


def _copy_split(design: Design, network: Network, branches: list[list[int]], hot: bool) -> None:
    """A branch's flow is its duty over its change of temperature, so its weight is the inverse of that change."""
    changes = np.zeros((len(branches), design.duties.shape[1]))
    for row, branch in enumerate(branches):
        for unit in branch:
            changes[row] += [
                s.hot_in - s.hot_out if hot else s.cold_out - s.cold_in for s in network.units[unit].periods
            ]
    for branch, change in zip(branches, changes, strict=True):
        design.weights[branch, :, int(not hot)] = np.divide(
            changes.max(axis=0), change, out=np.ones_like(change), where=change > 0
        )
