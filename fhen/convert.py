"""Between the search's designs, rated settings and reported networks."""

from collections import Counter

import numpy as np

from fhen.annealing import Workspace
from fhen.case import NetworkCase
from fhen.conditions import Array, conditions
from fhen.design import Design, path_of, unevaluated
from fhen.matches import GivenNetwork, GivenUnit
from fhen.network import Network, Paths, UnitState, size_unit, utility_cost
from fhen.problem import Problem
from fhen.rating import Rater, Settings
from fhen.records import NEW_STAGE
from fhen.streams import unit_kind

_PREFIXES = {"exchanger": "E", "heater": "HT", "cooler": "CL"}
_ENDS = ("hot_in", "hot_out", "cold_in", "cold_out")


def to_network(case: NetworkCase, problem: Problem, design: Design) -> Network:
    """Units are numbered along the streams, exchangers first. Existing ones keep their names."""
    stages = {stream: design.stages(problem, stream) for stream in range(problem.streams)}
    sides, units = case.sides(), {}
    taken = {unit.name for unit in case.existing}
    counts = Counter[str]()
    for unit in dict.fromkeys(u for path in stages.values() for stage in path for branch in stage for u in branch):
        hot, cold = (problem.names[side] for side in problem.matches["side"][design.matches[unit]])
        kind, name = unit_kind(sides[hot], sides[cold]), problem.existing.get(int(design.matches[unit]))
        while name is None or (name in taken and int(design.matches[unit]) not in problem.existing):
            counts[kind] += 1
            name = f"{_PREFIXES[kind]}{counts[kind]}"
        units[unit] = list(_PREFIXES).index(kind), GivenUnit(name=name, hot=hot, cold=cold)
    order = sorted(units, key=lambda unit: units[unit][0])
    paths = {
        problem.names[stream]: [[[units[unit][1].name for unit in branch] for branch in stage] for stage in path]
        for stream, path in stages.items()
    }
    temperatures = Workspace(problem, design).flows["t"][order]
    return _assemble(case, [units[unit][1] for unit in order], paths, design.duties[order], temperatures)


def rated_network(case: NetworkCase, given: GivenNetwork, settings: Settings) -> Network:
    """A given network as it runs in the case's periods."""
    paths = {stream.name: given.paths.get(stream.name, []) for stream in case.streams}
    return _assemble(case, given.units, paths, settings.duties.T, settings.temperatures.transpose(1, 0, 2))


def _assemble(case: NetworkCase, given: list[GivenUnit], paths: Paths, duties: Array, temperatures: Array) -> Network:
    units = [
        size_unit(
            case, unit, [UnitState(duty=q, **dict(zip(_ENDS, t, strict=True))) for q, t in zip(qs, ts, strict=True)]
        )
        for unit, qs, ts in zip(given, duties.tolist(), temperatures.tolist(), strict=True)
    ]
    return Network(tac=sum(unit.capital_cost for unit in units) + utility_cost(case, units), units=units, paths=paths)


def to_design(case: NetworkCase, problem: Problem, network: Network) -> Design | None:
    """A network for other flows or fewer periods as a feasible start, or None if it does not suit the problem.

    It is rated in each period, and what it cannot do is a shortfall, which the polish and the search remove.
    """
    side_of, named = (
        {name: side for side, name in enumerate(problem.names)},
        {n: m for m, n in problem.existing.items()},
    )
    ends = [(side_of.get(unit.hot, -1), side_of.get(unit.cold, -1)) for unit in network.units]
    if not ends or min(map(min, ends)) < 0 or min(problem.first_match[pair] for pair in ends) < 0:
        return None
    matches: list[int] = []
    for unit, pair in zip(network.units, ends, strict=True):
        fitting = [
            m
            for m in problem.chain(*pair)
            if m not in problem.existing and not (problem.matches["single"][m] and m in matches)
        ]
        matches.append(named.get(unit.name, fitting[0]))
    # A little more area than it had keeps rounding from showing up as a shortfall.
    roomy = [GivenUnit(name=u.name, hot=u.hot, cold=u.cold, area=u.area * 1.001 or None) for u in network.units]
    rater = Rater(case, GivenNetwork(units=roomy, paths=network.paths), network)
    settings = rater.rate(conditions(case))
    duties, weights = settings.duties.T * (1 - 1e-7), np.ones((len(matches), problem.periods, 2))
    for split in rater.equations.splits:
        total = sum(duties[rater.equations.branches[share][1]].sum(axis=0) for share in split)
        for share in split:
            end, units = rater.equations.branches[share]
            weights[units, :, end] = settings.shares[:, share] * (total + 1e-12) / (duties[units].sum(axis=0) + 1e-12)
    number, paths, rest = {unit.name: row for row, unit in enumerate(network.units)}, {}, []
    for stream in np.flatnonzero(problem.sides["load"][: problem.streams].any(axis=1)).tolist():
        stages = network.paths.get(problem.names[stream], [])
        paths[stream] = path_of([[number[name] for name in branch] for branch in stage] for stage in stages)
        missing = (problem.sides["load"][stream] - duties[[unit for unit, _ in paths[stream]]].sum(axis=0)).clip(0)
        leftover = np.minimum(missing, problem.sides["spare"][stream])
        for match, heat in zip(problem.virtual_matches(stream), (leftover, missing - leftover), strict=True):
            paths[stream] += ((len(matches), NEW_STAGE),)
            matches.append(match)
            rest.append(heat)
    design = unevaluated(matches, np.vstack([duties, *rest]), paths)
    design.weights[: len(weights)] = weights
    return design.keep(np.flatnonzero(design.duties.any(axis=1)).tolist(), paths)
