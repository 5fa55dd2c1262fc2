"""Between the search's designs, rated settings and reported networks."""

from collections import Counter
from typing import Any

import numpy as np

from fhen.case import NetworkCase
from fhen.inputs.matches import GivenNetwork, GivenUnit
from fhen.inputs.streams import unit_kind
from fhen.model.records import FIXED, NEW_STAGE
from fhen.model.sizing import assemble
from fhen.network import Network
from fhen.rating.rater import Rater, Settings
from fhen.search.annealing import Workspace
from fhen.search.design import Design, path_of, unevaluated
from fhen.search.polish import usual_glide
from fhen.search.problem import Problem

_PREFIXES = {"exchanger": "E", "heater": "HT", "cooler": "CL"}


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
    states = design.duties[order], design.shares(problem)[order], Workspace(problem, design).places()[order, :, :, 1]
    return assemble(case, problem.points, [units[unit][1] for unit in order], paths, *states)


def rated_network(rater: Rater, settings: Settings) -> Network:
    """A given network as it runs in the case's periods."""
    stages, shares = rater.network.stages(), np.ones((rater.units, len(rater.periods), 2))
    for share, (end, units) in enumerate(rater.equations.branches):
        shares[units, :, end] = settings.shares[:, share]
    paths = {stream.name: stages.get(stream.name, []) for stream in rater.case.whole_streams()}
    return assemble(rater.case, rater.periods, rater.network.units, paths, settings.duties.T, shares)


def adapted(case: NetworkCase, problem: Problem, network: Network) -> Design | None:
    """A network for other flows or fewer periods as a feasible start, or None if it does not suit the problem.

    It is rated in each period, and what it cannot do is a shortfall, which the polish and the search remove.
    """
    side_of = {name: side for side, name in enumerate(problem.names)}
    ends = [(side_of.get(unit.hot, -1), side_of.get(unit.cold, -1)) for unit in network.units]
    if not ends or min(map(min, ends)) < 0 or min(problem.first_match[pair] for pair in ends) < 0:
        return None
    # A little more area than it had keeps rounding from showing up as a shortfall.
    roomy = [
        GivenUnit(
            name=u.name,
            hot=u.hot,
            cold=u.cold,
            shells=u.shells,
            area=u.area * (1.001 if u.area > u.existing_area else 1) or None,
        )
        for u in network.units
    ]
    rater = Rater(case, GivenNetwork.model_construct(units=roomy, paths=dict[str, Any](network.paths)), network)
    return to_design(problem, rated_network(rater, rater.rate(rater.periods, fine=not case.is_plain)))


def to_design(problem: Problem, network: Network) -> Design:
    """A network in the problem's own periods. The heat of a unit that the problem does not allow is a shortfall."""
    side_of, named = (
        {name: side for side, name in enumerate(problem.names)},
        {n: m for m, n in problem.existing.items()},
    )
    matches: list[int] = []
    for unit in network.units:
        chain = problem.chain(side_of[unit.hot], side_of[unit.cold])
        new = (m for m in chain if m not in problem.existing and not (problem.matches["single"][m] and m in matches))
        matches.append(named.get(unit.name, next(new, -1)))
    duties = np.array([[state.duty for state in unit.periods] for unit in network.units]) * (1 - 1e-8)
    duties[np.array(matches) < 0] = 0
    weights, number = np.ones((*duties.shape, 2)), {unit.name: row for row, unit in enumerate(network.units)}
    paths, rest = {}, []
    for stream in np.flatnonzero(problem.sides["load"][: problem.streams].any(axis=1)).tolist():
        stages = [
            [[number[n] for n in branch] for branch in stage] for stage in network.paths.get(problem.names[stream], [])
        ]
        end, paths[stream] = int(not problem.is_hot[stream]), path_of(stages)
        for stage in stages:
            total = duties[[unit for branch in stage for unit in branch]].sum(axis=0) + 1e-12
            for branch in stage if len(stage) > 1 else []:
                for period, heat in enumerate(duties[branch].sum(axis=0)):
                    states = (network.units[unit].periods[period] for unit in branch)
                    if share := max((s.cold_share if end else s.hot_share) or 0.0 for s in states):
                        weights[branch, period, end] = share * total[period] / (heat + 1e-12)
        load = problem.sides["load"][stream]
        missing = (load - duties[[unit for unit, _ in paths[stream]]].sum(axis=0)).clip(0)
        leftover = np.minimum(missing, problem.sides["spare"][stream])
        short = np.where(missing - leftover > 3e-8 * load, missing - leftover, 0)
        for match, heat in zip(problem.virtual_matches(stream), (leftover, short), strict=True):
            paths[stream] += ((len(matches), NEW_STAGE),)
            matches.append(match)
            rest.append(heat)
    design = unevaluated(matches, np.vstack([duties, *rest]), paths)
    design.weights[: len(weights)] = weights
    kept = np.flatnonzero(design.duties.any(axis=1)).tolist()
    design = design.keep(kept, paths)
    if problem.sides["outlet"].any():
        places = Workspace(problem, design).places()
        for row, period in np.argwhere(design.duties[: np.searchsorted(kept, len(network.units))] > 0).tolist():
            sides, state = problem.matches["side"][design.matches[row]], network.units[kept[row]].periods[period]
            for end, glide in enumerate((state.hot_in - state.hot_out, state.cold_out - state.cold_in)):
                if problem.sides["outlet"][sides[end], period] != FIXED:
                    usual = usual_glide(problem, sides, end, period, places[row, period, 1 - end, 0])
                    design.weights[row, period, end] = glide / usual
    return design
