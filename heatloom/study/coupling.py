"""What each model tells the other, so that every cost is counted once.

The plant's model pays for its sinks' steam, as fuel and lost power, for the steam heaters it builds, and for its own
cooling. The other streams have their heaters and coolers today. So of the network only the recovery exchangers and the
utilities that they save enter the profit. Its steam prices are what the plant loses for each kW that is not recovered.
"""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from fhen import Network, NetworkCase
from heatloom.iteration import Flows, exchanger_cost
from heatloom.study.case import Sink, StudyCase
from heatloom.study.streams import Streams, in_study_periods
from heatloom_core.schema import in_period
from regopt import Plan, RegoptCase, formula

Prices = dict[str, list[float]]
"""Money per kW and year, by sink and period."""
FULL = 1 - 1e-4
"""A sink that gets this share of its heat from the network needs no steam."""
_REPLAY_STEPS = 90
_TOKEN_COST = 1e-4
"""Of an exchanger's price. It keeps the search from drawing spare heaters and coolers."""


def sink_flows(study: StudyCase, plan: Plan) -> Flows:
    """Rounded to a millionth of the largest, so that a solver's noise makes no new network case."""
    if study.recovery is None:
        return {}
    built = {name: float(name in plan.built) for name in study.options}
    by_period = [
        study.constants(period) | built | operation.factors | operation.responses
        for period, operation in zip(study.operating_periods(), plan.operation, strict=True)
    ]
    flows = {}
    for sink in study.recovery.sinks:
        exact = [formula.evaluate(sink.cp, values) for values in by_period]
        decimals = min(4, 6 - int(np.ceil(np.log10(max(1.0, *exact)))))
        flows[sink.stream] = [max(0.0, round(flow, decimals)) for flow in exact]
    return flows


def reaches_target(study: StudyCase, streams: Streams, plan: Plan) -> dict[str, list[bool]]:
    """By sink and period, whether recovered heat alone brings the sink to its target temperature."""
    flows = sink_flows(study, plan)
    reached: dict[str, list[bool]] = {}
    for sink in study.joint.sinks:
        own_flows = flows[sink.stream]
        reached[sink.stream] = []
        for operation, profile, flow in zip(plan.operation, streams.profiles[sink.stream], own_flows, strict=True):
            needed = FULL * profile.least * flow - 1e-5 * profile.least * max(own_flows)
            reached[sink.stream].append(1e3 * operation.factors[sink.recovered] >= needed)
    return reached


def heaters(study: StudyCase, streams: Streams, plan: Plan) -> dict[str, list[str]]:
    """The hot utilities that may finish each sink: those whose heaters the plan builds.

    If it builds none and yet leaves the sink short of its target, all of the sink's utilities are allowed.
    """
    reached = reaches_target(study, streams, plan)
    allowed = {}
    for sink in study.joint.sinks:
        listed = study.joint.heaters_of(sink)
        built = [utility for utility, option in listed.items() if option is None or option in plan.built]
        allowed[sink.stream] = built if built or all(reached[sink.stream]) else list(listed)
    return allowed


def steam_names(study: StudyCase, streams: Streams) -> dict[tuple[str, str], str]:
    """By utility and sink. A utility that several streams draw on is entered once for each, as their prices differ."""
    names = {}
    taken = set(streams.sides) if streams.other_cold else set()
    for sink in study.joint.sinks:
        for utility in study.joint.heaters_of(sink):
            names[utility, sink.stream] = f"{utility} for {sink.stream}" if utility in taken else utility
            taken.add(utility)
    return names


def network_case(study: StudyCase, streams: Streams, plan: Plan, prices: Prices) -> NetworkCase:
    """The network's case at the plan's flows. A sink is finished by the utilities that the plant has for it."""
    data = in_study_periods(study)
    flows = sink_flows(study, plan)
    for stream in data["streams"]:
        if stream["name"] in flows:
            stream["cp"] = flows[stream["name"]]
    _price_steam(data, study, streams, plan, prices)
    token = {"fixed": _TOKEN_COST * streams.case.exchanger_cost.price(100.0)}
    data |= {"heater_cost": token, "cooler_cost": token, "alternatives": 0}
    if replay := _whole_load(study, flows):
        data["replay"] = replay
    return NetworkCase.model_validate(data)


def _price_steam(data: dict[str, Any], study: StudyCase, streams: Streams, plan: Plan, prices: Prices) -> None:
    """Give each sink its own copy of its hot utilities, at its own prices, and forbid that copy to all others."""
    names = steam_names(study, streams)
    allowed = heaters(study, streams, plan)
    utilities = {utility["name"]: utility for utility in data["utilities"]}
    served = {name: sink for (_, sink), name in names.items()}
    for (utility, sink), name in names.items():
        cost = [float(f"{price:.6g}") for price in prices[sink]]
        utilities[name] = utilities[utility] | {"name": name, "cost": cost}
        if utility not in allowed[sink] or {"hot": utility, "cold": sink} in data["forbidden"]:
            del served[name]
    data["utilities"] = list(utilities.values())
    for name, utility in utilities.items():
        if utility["kind"] == "hot":
            _forbid(data, name, [sink for sink in prices if sink != served.get(name)])
        if name in names.values():
            _forbid(data, name, streams.other_cold)
    _rename_matches(data, names)


def _forbid(data: dict[str, Any], hot: str, cold_streams: list[str]) -> None:
    for cold in cold_streams:
        match = {"hot": hot, "cold": cold}
        if match not in data["forbidden"]:
            data["forbidden"].append(match)


def _rename_matches(data: dict[str, Any], names: dict[tuple[str, str], str]) -> None:
    """The user's rules on a utility and a sink move to the sink's copy of it, unless that match is forbidden."""
    for key in ("existing", "required", "match_costs"):
        rows = [row | {"hot": names.get((row["hot"], row["cold"]), row["hot"])} for row in data[key]]
        data[key] = [row for row in rows if {"hot": row["hot"], "cold": row["cold"]} not in data["forbidden"]]


def _whole_load(study: StudyCase, flows: Flows) -> dict[str, Any] | None:
    """The duration curve in fine steps, with its ends. Between two periods the flows follow the heat demand."""
    hours = np.linspace(0, study.total_hours(), _REPLAY_STEPS + 1)
    if curve := study.duration_curve:
        demand = np.interp(hours, [point.hours for point in curve], [point.heat_demand for point in curve])
    elif study.series:
        demand = np.quantile(study.series.aligned()["series", "heat_demand"], 1 - hours / hours[-1])
    else:
        return None
    known = np.array([period.heat_demand for period in study.operating_periods()])
    order = np.argsort(known)
    series = [
        {"stream": stream, "cp": np.interp(demand, known[order], np.take(cp, order)).round(4).tolist()}
        for stream, cp in flows.items()
    ]
    step_edges = np.r_[0, (hours[1:] + hours[:-1]) / 2, hours[-1]]
    return {"series": series, "hours": np.diff(step_edges).tolist()}


def recovered_heat(study: StudyCase, network: Network) -> Flows:
    periods = range(len(study.operating_periods()))
    return {name: [network.heat("exchanger", p, name) / 1e3 for p in periods] for name in study.joint.sink_names}


class PlantData:
    """The plant's case while the study writes its own terms into it."""

    def __init__(self, study: StudyCase) -> None:
        self.data: dict[str, Any] = study.model_dump(
            include=RegoptCase.model_fields.keys() - {"kind", "plant", "series"}
        )
        periods = [period.model_dump() for period in study.operating_periods()]
        for period, price in zip(periods, study.cooling_prices() or (), strict=False):
            period["cooling_price"] = price
        self.data |= {"plant": study.plant, "periods": periods, "duration_curve": []}
        self.limits: dict[str, str] = self.data["limits"]

    def by_period(self, name: str, values: Collection[float]) -> str:
        """A new parameter, and its name for formulas."""
        name = f"_{name}"
        self.data["parameters"][name] = 0.0
        for period, value in zip(self.data["periods"], values, strict=True):
            period["values"][name] = float(value)
        return name

    def case(self) -> RegoptCase:
        return RegoptCase.model_validate(self.data)


def flow_of(sink: Sink) -> str:
    return f"({sink.cp.strip().lstrip('=')})"


def with_network(study: StudyCase, streams: Streams) -> PlantData:
    """The plant with the limit that holds for any network: a sink without a hot utility needs all its heat from it."""
    plant = PlantData(study)
    recovery = study.joint
    for sink in recovery.sinks:
        if not recovery.heaters_of(sink):
            need = plant.by_period(f"{sink.recovered}_need", _heat_per_flow(streams, sink))
            limit = f"IF({recovery.option}, {need} * {flow_of(sink)}, 0) <= {sink.recovered}"
            plant.limits[f"target of {sink.stream}"] = limit
    return plant


def _heat_per_flow(streams: Streams, sink: Sink) -> list[float]:
    """By period, the MW that bring 1 kW/K of the sink to its target."""
    return [profile.least / 1e3 for profile in streams.profiles[sink.stream]]


def plant_case(study: StudyCase, flows: Flows | None = None, network: Network | None = None) -> RegoptCase:
    """The plant's case, offered a network designed for `flows`, or none."""
    if flows is None or network is None:
        plant = PlantData(study)
        if study.recovery:
            plant.limits["no network"] = f"{study.recovery.option} <= 0"
        return plant.case()

    streams = Streams(study)
    recovered = recovered_heat(study, network)
    plant = with_network(study, streams)
    for sink in study.joint.sinks:
        _limit_recovery(plant, streams, sink, flows[sink.stream], recovered[sink.stream])
    _credit_utilities(plant, study, streams, network)
    cost = plant.data["options"][study.joint.option]["cost"]
    cost["fixed"] += exchanger_cost(network) / (1.0 if cost["yearly"] else study.annuity.factor)
    return plant.case()


def _limit_recovery(plant: PlantData, streams: Streams, sink: Sink, flows: list[float], heats: list[float]) -> None:
    """A flow below the design's gets the design's temperature rise, and one above it gets the design's heat.

    Both are on the safe side: the network can deliver at least that.
    """
    rises = []
    for heat, flow, target in zip(heats, flows, _heat_per_flow(streams, sink), strict=True):
        rise = heat / flow if flow else 0.0
        if rise >= FULL * target:
            # Short of its target by a rounding error, a sink without a heater could take no flow at all.
            rise = max(rise, target * (1 + 1e-7))
        rises.append(rise)
    design_rise = plant.by_period(f"{sink.recovered}_rise", rises)
    design_heat = plant.by_period(f"{sink.recovered}_most", heats)
    plant.limits[f"recovery into {sink.stream}"] = f"{sink.recovered} <= {design_rise} * {flow_of(sink)}"
    plant.limits[f"heat for {sink.stream}"] = f"{sink.recovered} <= {design_heat}"


def _credit_utilities(plant: PlantData, study: StudyCase, streams: Streams, network: Network) -> None:
    """Income from the utilities that the network saves. The cooling saved is paid per MWh of recovered heat."""
    option = study.joint.option
    hours = study.total_hours()
    cooling_prices = []
    for period in streams.periods:
        heat = network.heat("exchanger", period) / 1e3
        saved = _utility_saving(streams, network, streams.hot, period) / hours
        cooling_prices.append(saved / heat if heat > 1e-6 else 0.0)
    cooling_price = plant.by_period("cooling_saved", cooling_prices)
    recovered = [sink.recovered for sink in study.joint.sinks]
    if others := streams.other_cold:
        heats = [sum(network.heat("exchanger", p, name) for name in others) / 1e3 for p in streams.periods]
        recovered.append(f"{plant.by_period('other_heat', heats)} * {option}")
        savings = [_utility_saving(streams, network, others, p) / hours for p in streams.periods]
        plant.data["other_income"]["heating saved"] = f"{plant.by_period('heating_saved', savings)} * {option}"
    plant.data["other_income"]["cooling saved"] = f"{cooling_price} * ({' + '.join(recovered)})"


def _utility_saving(streams: Streams, network: Network, names: list[str], period: int) -> float:
    """The yearly utility cost of these streams today, less that with the network, if the period lasted all year."""
    prices = {utility.name: in_period(utility.cost, period) for utility in streams.case.supplies()}
    with_it = 0.0
    for unit in network.units:
        for stream, utility in ((unit.hot, unit.cold), (unit.cold, unit.hot)):
            if stream in names and utility in prices:
                with_it += prices[utility] * unit.periods[period].duty
    return streams.cost_today(names, period) - with_it


def holding(case: RegoptCase, options: Mapping[str, bool]) -> RegoptCase:
    """The case with these options built or left out."""
    held = {f"{name} is held": f"{name} = {int(built)}" for name, built in options.items()}
    return case.model_copy(update={"limits": case.limits | held})


def network_is_weighed(study: StudyCase, without_network: Plan) -> bool:
    if study.recovery is None:
        return False
    gate = study.recovery.considered_with
    return not gate or any(name in without_network.built for name in gate)
