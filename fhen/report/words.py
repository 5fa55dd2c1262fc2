"""Quantities and pieces of work as they read in a sentence."""

import numpy as np

from fhen.case import NetworkCase
from fhen.network import Exchanger, HeatPump, Network
from fhen.result import Miss, Work
from heatloom_core.report import Chart, Drawing, Table, counted, listing, number, rounded

Blocks = list[str | Table | Chart | Drawing]
_QUANTITIES = {"t_in": "inlet", "t_out": "target", "cp": "heat capacity flow", "duty": "load", "flow": "flow"}
_UNITS = {"cp": "kW/K", "duty": "kW", "flow": "kg/s"}


def power(kilowatts: float) -> str:
    return f"{rounded(kilowatts / 1e3)} MW" if abs(kilowatts) >= 999.5 else f"{rounded(round(kilowatts, 4))} kW"


def years(count: float) -> str:
    return f"{rounded(12 * count, 2)} months" if count < 0.95 else f"{rounded(count, 2)} years"


def some(names: list[str], most: int = 5) -> str:
    return listing(names if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1} more"])


def varied(key: str, degree: str) -> tuple[str, str]:
    """`H1 inlet` and its unit, for `H1.t_in`."""
    name, _, quantity = key.rpartition(".")
    return f"{name} {_QUANTITIES[quantity]}", _UNITS.get(quantity, degree)


def mean(case: NetworkCase, values: list[float]) -> float:
    """Over the time that the plant runs."""
    return float(np.average(values, weights=case.shares()))


def mean_heat(case: NetworkCase, network: Network, kind: str) -> float:
    return mean(case, [network.heat(kind, period) for period in range(len(case.periods))])


def capitalised(words: str) -> str:
    return words[:1].upper() + words[1:]


def miss_in_words(case: NetworkCase, miss: Miss) -> str:
    words = f"falls {power(miss.shortfall)} short"
    if abs(miss.reached - miss.target) >= 0.05:
        words = f"leaves at {miss.reached:.1f} {case.degree} instead of {miss.target:.1f} {case.degree}, and {words}"
    when = f'In "{miss.period}", ' if len(case.periods) > 1 else ""
    return f"{when}{miss.stream} {words}{miss.cause}."


def mean_cop(case: NetworkCase, pump: HeatPump) -> float:
    """The year's heat over its electricity."""
    electricity = mean(case, [state.electricity for state in pump.periods])
    return mean(case, [state.duty for state in pump.periods]) / electricity if electricity else 0.0


def work_in_words(network: Network, item: Work) -> str:
    """Without a capital or a full stop."""
    if item.action == "split":
        stages = [stage for stage in network.paths[item.stream or ""] if len(stage) > 1]
        ways = (" beside ".join(" then ".join(branch) for branch in stage) for stage in stages)
        return f"split {item.stream}, to run {', and '.join(ways)}"
    if item.action == "bypass":
        return f"fit a bypass to {item.unit}"
    if item.action == "idle":
        return f"take {item.unit} out of use"
    if item.action == "heat pump":
        pump = next(pump for pump in network.heat_pumps if pump.name == item.unit)
        places = [_place(network, pump.name, stream) for stream in (pump.hot, pump.cold)]
        return f'install "{pump.name}" for {power(pump.size)} of heat, {listing(places)}'
    return _work_on_unit(network, next(unit for unit in network.units if unit.name == item.unit), item)


def _work_on_unit(network: Network, unit: Exchanger, item: Work) -> str:
    if item.action == "clean":
        return f"clean {unit.name}, and keep it clean"
    if item.action in ("move", "repipe"):
        return f"{item.action} {unit.name} to run {_place(network, unit.name, item.stream or '')}"
    if item.shells:
        return (
            f"add {counted(item.shells, 'shell')} of {rounded(item.area / item.shells)} m² in series with {unit.name}"
        )
    if item.action == "enlarge":
        return f"add {rounded(item.area)} m² to the {number(unit.existing_area, 3)} m² of {unit.name}"
    places = [_place(network, unit.name, side) for side in (unit.hot, unit.cold) if side in network.paths]
    utility = "".join(f" on {side}" for side in (unit.hot, unit.cold) if side not in network.paths)
    return f"build {unit.kind} {unit.name} of {rounded(item.area)} m²{utility}, {listing(places)}"


def _place(network: Network, name: str, stream: str) -> str:
    path = network.paths[stream]
    at, branch = next((at, branch) for at, stage in enumerate(path) for branch in stage if name in branch)
    if branch[0] != name:
        return f"after {branch[branch.index(name) - 1]} on {stream}"
    if beside := [other[0] for other in path[at] if other is not branch]:
        return f"in parallel with {listing(beside)} on {stream}"
    return f"after {listing([before[-1] for before in path[at - 1]])} on {stream}" if at else f"first on {stream}"
