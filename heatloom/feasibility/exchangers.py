"""What the sizing model and the network synthesis tell each other.

The network is designed for a few periods of the plan's own flows. Its only utility stands for whatever else would heat
the water, and merely steers the design. What goes back is the exchangers' CAPEX, their areas and their order.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fhen import Network, NetworkCase
from fhen.network import Exchanger
from heatloom.iteration import exchanger_cost
from heatloom_core.finance import annuity_factor
from townheat.model.design import Design
from townheat.model.link.exchangers import exchanger_law, least_approach
from townheat.model.link.streams import Streams, overall_coefficient, water_film
from townheat.model.offer import Exchangers, Path, RatedUnit
from townheat.model.operation import Operation
from townheat.model.planner import Planner
from townheat.model.year import Floats
from townheat.names import EXCHANGERS

WATER = "district water"
LATER = "later heating"
_THIRDS = ("low flow", "middle flow", "high flow")
_MOST_PATTERNS = 6
_RUNNING = 0.2
"""A stream counts as running while it has more than this share of its usual heat."""
_PEAK = 0.995
_PEAK_WEIGHT = 0.05
_PEAK_MARGIN = 1.002
"""On the water of the hour of most heat, so that no rounding leaves that hour short."""
_EFFORT = 0.1
"""With one cold stream there are few structures to search."""
_GLIDE = 0.1
"""Kelvins given to condensing vapour, so that part of it may be left unused."""
_INDISPENSABLE = 30
"""How many times its value the heat is priced at, where nothing else could finish the water."""
Steps = NDArray[np.intp]


@dataclass(frozen=True)
class Periods:
    """The means of each design period, in MW/K and °C. `hours` are those of a year in which the exchangers run."""

    names: list[str]
    shares: Floats
    hours: float
    flow: Floats
    return_temperature: Floats
    supply_temperature: Floats
    streams: Streams

    def flows(self) -> list[float]:
        """In kW/K, rounded so that a solver's noise makes no new network case."""
        return [float(f"{1e3 * flow:.5g}") for flow in self.flow]


def busiest_operation(design: Design) -> Operation | None:
    """Of the representative year in which the exchangers give most. None if the plan has none."""
    heats = [operation.site_parts.get(EXCHANGERS, np.zeros(1)).max() for operation in design.operations]
    operation = design.operations[int(np.argmax(heats))]
    return operation if max(heats) > 1e-6 * operation.year.highest_demand else None


def periods_of(design: Design) -> Periods | None:
    """The running hours in a few groups, and the hour of most heat."""
    operation = busiest_operation(design)
    if operation is None or operation.parts is None:
        return None
    year = operation.year
    streams = operation.parts.streams
    direct = operation.site_parts[EXCHANGERS]
    running = np.flatnonzero(direct > 1e-6 * year.highest_demand)
    by_flow = running[np.argsort(operation.heated_water[running], kind="stable")]
    groups = _groups(by_flow, streams.each_above(year.return_temperature))
    sizes = np.array([len(steps) for steps in groups.values()])
    groups["most heat"] = np.array([direct.argmax()]) if _is_only_source(operation) else _peak_hours(operation, by_flow)

    def means(values: Floats) -> Floats:
        return np.stack([values[..., steps].mean(axis=-1) for steps in groups.values()], axis=-1).round(6)

    flow = means(operation.heated_water)
    flow[-1] *= _PEAK_MARGIN if _is_only_source(operation) else 1.0
    return Periods(
        names=list(groups),
        shares=np.append((1 - _PEAK_WEIGHT) * sizes / sizes.sum(), _PEAK_WEIGHT),
        hours=len(running) * year.weight,
        flow=flow,
        return_temperature=means(year.return_temperature),
        supply_temperature=means(year.supply_temperature),
        streams=replace(streams, t_in=means(streams.t_in), t_out=means(streams.t_out), duty=means(streams.duty)),
    )


def _peak_hours(operation: Operation, by_flow: Steps) -> Steps:
    """Of the hours in which the streams could give most, those with the least water, since they need the most area.

    What the streams could give does not depend on the last network. What they do give would move with each new one.
    """
    assert operation.parts
    year = operation.year
    most = operation.parts.streams.pinch_target(
        operation.heated_water, year.return_temperature, year.supply_temperature
    )[by_flow]
    peak = by_flow[most >= _PEAK * np.quantile(most, 1 - _PEAK_WEIGHT)]
    return peak[: 1 + len(peak) // 10]


def _groups(by_flow: Steps, heat: Floats) -> dict[str, Steps]:
    """Thirds by the water's flow. Where streams take turns, a group for each common set that runs together."""
    heat = heat[:, by_flow]
    runs = heat > _RUNNING * np.quantile(heat, 0.98, axis=1, keepdims=True)
    patterns, counts = np.unique(runs.T, axis=0, return_counts=True)
    commonest = np.argsort(-counts, kind="stable")[:_MOST_PATTERNS]
    patterns = patterns[commonest[counts[commonest] >= min(0.03 * len(by_flow), counts.max())]]
    if len(patterns) == 1:
        return dict(zip(_THIRDS, np.split(np.repeat(by_flow, 3), 3), strict=True))
    nearest = (runs.T[:, None] != patterns[None]).sum(axis=2).argmin(axis=1)
    return {f"set {number + 1} of streams": by_flow[nearest == number] for number in range(len(patterns))}


def _is_only_source(operation: Operation) -> bool:
    """Whether the exchangers alone bring the water to the supply temperature."""
    assert operation.parts
    others = operation.sum([*operation.parts.lifts, *operation.parts.steam])
    return not (operation.parts.preheats or (others > 1e-9).any())


def value_of_recovery(design: Design) -> float:
    """What a MWh from the exchangers saves, against the best plan that has a pipeline but no exchangers."""
    operation = busiest_operation(design)
    assert design.rival and operation
    own = [
        stage.levelised(size)
        for stage, size in design.plans.built(design.sized.sizes)
        if stage.asset.name == EXCHANGERS
    ]
    saving = design.rival.sized.cost - design.sized.cost + sum(own)
    dearest = operation.dispatcher.penalty / 10
    value = float(np.clip(saving / design.totals.heat[EXCHANGERS], 1e-3 * dearest, 10 * dearest))
    return value * (_INDISPENSABLE if _is_only_source(operation) else 1)


def network_case(planner: Planner, design: Design, periods: Periods, value: float) -> NetworkCase:
    """`value` is that of a MWh recovered."""
    site = planner.case.site
    streams = periods.streams
    law = exchanger_law(site, planner.defaults)
    film = water_film(site, planner.defaults)
    heats = streams.each_above(periods.return_temperature)
    warm = {name for name, heat in zip(streams.names, heats, strict=True) if heat.any()}
    rows = [_hot_row(planner, streams, line) for line, name in enumerate(streams.names) if name in warm]
    t_in = periods.return_temperature.tolist()
    water = {
        "name": WATER,
        "t_in": t_in,
        "t_out": periods.supply_temperature.tolist(),
        "cp": periods.flows(),
        "h": film,
    }
    # Engineering and a short contract make area dearer than the law says, which comes to the same as cheaper heat.
    stage = design.plans.stages[design.plans.stages_of(EXCHANGERS)[0]]
    overheads = (1 + stage.asset.overheads) * stage.annuity / annuity_factor(planner.horizon.interest, law.life)
    price = float(f"{value * periods.hours / 1e3 / overheads:.3g}")
    hot = float(periods.supply_temperature.max()) + 100
    return NetworkCase.model_validate(
        {
            "name": f"{planner.case.name}-network",
            "currency": planner.case.currency,
            "periods": [
                {"name": name, "weight": share} for name, share in zip(periods.names, periods.shares, strict=True)
            ],
            "streams": [*rows, water],
            "utilities": [{"name": LATER, "kind": "hot", "t_in": hot, "t_out": hot, "cost": price, "h": film}],
            "min_approach": least_approach(site, planner.defaults),
            "exchanger_cost": {"fixed": law.fixed, "area_coeff": law.area_coeff, "area_exp": law.area_exp},
            "heater_cost": {"fixed": 0, "area_coeff": 0},
            "annuity": {"years": law.life, "interest": planner.horizon.interest},
            "max_units": 2 * len(warm) + 1,  # the utility's units are free, so the search would pile them up
            "alternatives": 0,
            "search_effort": _EFFORT,
        }
    )


def _coefficient(planner: Planner, streams: Streams, name: str) -> float:
    """U of a stream's exchangers, which its first segment sets."""
    return overall_coefficient(streams.rows[streams.names.index(name)], planner.case.site, planner.defaults)


def _hot_row(planner: Planner, streams: Streams, line: int) -> dict[str, Any]:
    """A stream's last segment says that it may leave as warm as it came."""
    name = streams.names[line]
    first = streams.names.index(name)
    t_in = streams.t_in[line]
    t_out = streams.t_out[line]
    film = 1 / (1 / _coefficient(planner, streams, name) - 1 / water_film(planner.case.site, planner.defaults))
    row: dict[str, Any] = {"name": name, "kind": "hot", "h": film, "dt_cont": streams.rows[first].dt_cont}
    if name not in streams.names[line + 1 :]:
        t_out = np.minimum(t_out, t_in - _GLIDE)
        row["t_limit"] = streams.t_in[first].tolist()
    return row | {"t_in": t_in.tolist(), "t_out": t_out.tolist(), "duty": (1e3 * streams.duty[line]).tolist()}


def recovered_heat(case: NetworkCase, network: Network) -> Floats:
    """MW by period."""
    return np.array([network.heat("exchanger", period) for period in range(len(case.periods))]) / 1e3


def exchangers_of(planner: Planner, case: NetworkCase, network: Network, periods: Periods) -> Exchangers:
    """The network without its heaters, as the hourly model rates it."""
    assert case.annuity
    units = {unit.name: unit for unit in network.units if unit.kind == "exchanger"}
    used = sorted({unit.hot for unit in units.values()})
    paths = {stream: _only(network.paths[stream], units) for stream in (*used, WATER)}
    count = len(periods.names)
    rated = [
        RatedUnit(
            name=unit.name,
            stream=unit.hot,
            conductance=unit.area * _coefficient(planner, periods.streams, unit.hot) / 1e3,
            hot_shares=[_share(unit, unit.hot, paths[unit.hot], units, period) for period in range(count)],
            cold_shares=[_share(unit, WATER, paths[WATER], units, period) for period in range(count)],
        )
        for unit in units.values()
    ]
    return Exchangers(
        streams=used,
        investment=exchanger_cost(network) / annuity_factor(case.annuity.interest, case.annuity.years),
        duty=float(recovered_heat(case, network).max()),
        units=rated,
        water_path=paths.pop(WATER),
        stream_paths=paths,
        design_flow=float(periods.flow.max()),
    )


def _only(path: Path, units: dict[str, Exchanger]) -> Path:
    """The path with these units alone, and without the branches and stages that are then empty."""
    stages = []
    for stage in path:
        branches = [[name for name in branch if name in units] for branch in stage]
        if any(branches):
            stages.append([branch for branch in branches if branch])
    return stages


def _share(unit: Exchanger, stream: str, path: Path, units: dict[str, Exchanger], period: int) -> float:
    """Of the stream's flow in the unit's branch. What went through a heater's branch is shared among the others."""
    stage = next(stage for stage in path if any(unit.name in branch for branch in stage))

    def stated(each: Exchanger) -> float:
        state = each.periods[period]
        return (state.cold_share if stream == WATER else state.hot_share) or 0.0

    total = sum(stated(units[branch[0]]) for branch in stage)
    return round(stated(unit) / total, 4) if total else 1 / len(stage)
