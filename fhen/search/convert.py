"""Between the search's designs, rated settings and reported networks."""

from collections.abc import Iterator
from itertools import count
from typing import Any

import numpy as np

from fhen.case import NetworkCase
from fhen.inputs.matches import GivenNetwork, GivenUnit, path_without
from fhen.inputs.streams import unit_kind
from fhen.model.conditions import Array
from fhen.model.records import FIXED, NEW_STAGE
from fhen.model.sizing import assemble
from fhen.network import Exchanger, Network
from fhen.rating.rater import Rater
from fhen.search.annealing import Workspace
from fhen.search.design import Design, path_of, unevaluated
from fhen.search.polish.model import usual_glide
from fhen.search.problem import Problem

_PREFIXES = {"exchanger": "E", "heater": "HT", "cooler": "CL"}


def to_network(case: NetworkCase, problem: Problem, design: Design) -> Network:
    """Units are numbered along the streams, exchangers first. Existing ones keep their names."""
    stages = {stream: design.stages(problem, stream) for stream in range(problem.streams)}
    space = Workspace(problem, design)
    sides = case.sides()
    taken = {unit.name for unit in case.existing} | {pump.name for pump in case.heat_pumps}
    fresh_names = {kind: _unused_names(prefix, taken) for kind, prefix in _PREFIXES.items()}
    units = {}
    kinds = {}
    for unit in dict.fromkeys(u for path in stages.values() for stage in path for branch in stage for u in branch):
        match = int(design.matches[unit])
        hot, cold = (problem.names[side] for side in problem.matches["side"][match])
        kinds[unit] = unit_kind(sides[hot], sides[cold])
        name = problem.existing.get(match) or next(fresh_names[kinds[unit]])
        units[unit] = GivenUnit(name=name, hot=hot, cold=cold, **_choices(problem.matches[match], space.units[unit]))
    order = sorted(units, key=lambda unit: list(_PREFIXES).index(kinds[unit]))
    paths = {
        problem.names[stream]: [[[units[unit].name for unit in branch] for branch in stage] for stage in path]
        for stream, path in stages.items()
    }
    states = design.duties[order], design.shares(problem)[order], space.places()[order, :, :, 1]
    return assemble(case, problem.points, [units[unit] for unit in order], paths, *states)


def _unused_names(prefix: str, taken: set[str]) -> Iterator[str]:
    return (name for number in count(1) if (name := f"{prefix}{number}") not in taken)


def _choices(match: Any, record: Any) -> dict[str, Any]:
    """What the kernel chose to do to an existing unit, beyond adding the area that it needs."""
    choices: dict[str, Any] = {"cleaned": bool(record["cleaned"])}
    if record["added_shells"]:
        choices["shells"] = int(match["shells"] + record["added_shells"])
        choices["area"] = float(record["size"])
    return choices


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
            cleaned=u.cleaned,
            area=u.area * (1.001 if u.area > u.existing_area else 1) or None,
        )
        for u in network.units
    ]
    pumps = {pump.name for pump in network.heat_pumps}
    paths: dict[str, Any] = {stream: path_without(path, pumps) for stream, path in network.paths.items()}
    rater = Rater(case, GivenNetwork.model_construct(units=roomy, paths=paths), network)
    return to_design(problem, rater.network_at(rater.rate(rater.periods, fine=not case.is_plain)))


def to_design(problem: Problem, network: Network) -> Design:
    """A network in the problem's own periods. The heat of a unit that the problem does not allow is a shortfall."""
    matches = _matches_of(problem, network)
    duties = np.array([[state.duty for state in unit.periods] for unit in network.units]) * (1 - 1e-8)
    duties[np.array(matches) < 0] = 0
    weights = np.ones((*duties.shape, 2))
    number = {unit.name: row for row, unit in enumerate(network.units)}
    paths = {}
    unserved = []
    for stream in problem.present_streams():
        named = network.paths.get(problem.names[stream], [])
        stages = [[[number[name] for name in branch] for branch in stage] for stage in named]
        for stage in stages:
            _weigh_branches(network, bool(problem.is_hot[stream]), stage, duties, weights)
        paths[stream] = path_of(stages)
        exchanged = duties[[unit for unit, _ in paths[stream]]].sum(axis=0)
        for match, heat in zip(problem.virtual_matches(stream), _unserved(problem, stream, exchanged), strict=True):
            paths[stream] += ((len(matches), NEW_STAGE),)
            matches.append(match)
            unserved.append(heat)
    design = unevaluated(matches, np.vstack([duties, *unserved]), paths)
    design.weights[: len(weights)] = weights
    kept = np.flatnonzero(design.duties.any(axis=1)).tolist()
    design = design.keep(kept, paths)
    if problem.sides["outlet"].any():
        _weigh_glides(problem, design, [network.units[row] for row in kept if row < len(network.units)])
    return design


def _matches_of(problem: Problem, network: Network) -> list[int]:
    """-1 for a unit that the problem does not allow."""
    side_of = {name: side for side, name in enumerate(problem.names)}
    matches: list[int] = []
    for unit in network.units:
        chain = list(problem.chain(side_of[unit.hot], side_of[unit.cold]))
        own = [match for match in chain if problem.existing.get(match) == unit.name]
        new = [match for match in chain if match not in problem.existing]
        vacant = [match for match in new if not problem.matches["single"][match] or match not in matches]
        matches.append([*own, *vacant, -1][0])
    return matches


def _weigh_branches(network: Network, is_hot: bool, stage: list[list[int]], duties: Array, weights: Array) -> None:
    """Set the `weights` that give each branch of a split the share that the network states."""
    if len(stage) == 1:
        return
    total = duties[[unit for branch in stage for unit in branch]].sum(axis=0) + 1e-12
    for branch in stage:
        for period, heat in enumerate(duties[branch].sum(axis=0)):
            if share := max(network.units[unit].periods[period].share(is_hot) for unit in branch):
                weights[branch, period, int(not is_hot)] = share * total[period] / (heat + 1e-12)


def _unserved(problem: Problem, stream: int, exchanged: Array) -> tuple[Array, Array]:
    """A stream's leftover and its shortfall, by period."""
    load = problem.sides["load"][stream]
    missing = (load - exchanged).clip(0)
    leftover = np.minimum(missing, problem.sides["spare"][stream])
    shortfall = missing - leftover
    return leftover, np.where(shortfall > 3e-8 * load, shortfall, 0)


def _weigh_glides(problem: Problem, design: Design, units: list[Exchanger]) -> None:
    """Set the weights that give each utility with a free outlet the glide that its unit states."""
    places = Workspace(problem, design).places()
    for row, period in np.argwhere(design.duties[: len(units)] > 0).tolist():
        sides = problem.matches["side"][design.matches[row]]
        state = units[row].periods[period]
        for end, glide in enumerate((state.hot_in - state.hot_out, state.cold_out - state.cold_in)):
            if problem.sides["outlet"][sides[end], period] != FIXED:
                usual = usual_glide(problem, sides, end, period, places[row, period, 1 - end, 0])
                design.weights[row, period, end] = glide / usual
