"""A network's structure: comparing it, taking units out, and adding heaters and coolers for another case."""

import json

from fhen import Network, NetworkCase
from fhen.inputs.streams import Stream, unit_kind
from fhen.network import Exchanger, UnitState
from heatloom_core.schema import in_period

Stage = list[list[str]]


def structure_of(network: Network) -> str:
    """The same text for networks whose exchangers join the same streams in the same order, whatever their names."""
    matches = {unit.name: [unit.hot, unit.cold] for unit in network.units if unit.kind == "exchanger"}
    exchangers = without(network, [unit.name for unit in network.units if unit.name not in matches])
    paths = {}
    for stream, path in exchangers.paths.items():
        if path:
            paths[stream] = [sorted([matches[name] for name in branch] for branch in stage) for stage in path]
    return json.dumps(paths, sort_keys=True)


def without(network: Network, names: list[str]) -> Network:
    """The network with these units taken out of it."""
    paths = {}
    for stream, path in network.paths.items():
        stages = [_stage_without(stage, names) for stage in path]
        paths[stream] = [stage for stage in stages if stage]
    units = [unit for unit in network.units if unit.name not in names]
    return network.model_copy(update={"units": units, "paths": paths})


def _stage_without(stage: Stage, names: list[str]) -> Stage:
    branches = [[unit for unit in branch if unit not in names] for branch in stage]
    return [branch for branch in branches if branch]


def completed(case: NetworkCase, network: Network) -> Network:
    """The network as a start for other flows or utilities: each stream gets a heater or cooler, of any size."""
    forbidden = {(pair.hot, pair.cold) for pair in case.forbidden}
    network = without(network, [unit.name for unit in network.units if (unit.hot, unit.cold) in forbidden])
    units = [unit if unit.kind == "exchanger" else unit.model_copy(update={"area": 0.0}) for unit in network.units]
    paths = dict(network.paths)
    finished = {side for unit in units if unit.kind != "exchanger" for side in (unit.hot, unit.cold)}
    for name, stream in case.sides().items():
        if isinstance(stream, Stream) and name not in finished and (unit := _utility_unit(case, stream, forbidden)):
            units.append(unit)
            paths[name] = [*paths.get(name, []), [[unit.name]]]
    return network.model_copy(update={"units": units, "paths": paths})


def _utility_unit(case: NetworkCase, stream: Stream, forbidden: set[tuple[str, str]]) -> Exchanger | None:
    """An idle heater or cooler for the stream, on the allowed utility with the largest temperature difference."""
    utilities = [utility for utility in case.supplies() if utility.is_hot != stream.is_hot]
    pairs = [(stream, utility) if stream.is_hot else (utility, stream) for utility in utilities]
    allowed = [(hot, cold) for hot, cold in pairs if (hot.name, cold.name) not in forbidden]
    if not allowed:
        return None
    hot, cold = max(allowed, key=lambda pair: in_period(pair[0].t_in, 0) - in_period(pair[1].t_in, 0))
    states = []
    for period in range(len(case.periods)):
        hot_in = in_period(hot.t_in, period)
        cold_in = in_period(cold.t_in, period)
        states.append(UnitState(duty=0, hot_in=hot_in, hot_out=hot_in, cold_in=cold_in, cold_out=cold_in))
    name = f"end of {stream.name}"
    return Exchanger(name=name, hot=hot.name, cold=cold.name, area=0, periods=states, kind=unit_kind(hot, cold))
