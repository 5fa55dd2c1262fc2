"""An operation's hours and pipeline as the records of a result."""

import math
from typing import Any

import numpy as np

from townheat.model.link import pipes
from townheat.model.operation import Operation
from townheat.records import Hours, PipelineUse


def hours_of(operation: Operation) -> Hours:
    """With arrays in place of its lists, which `listed` makes."""
    year = operation.year
    unchecked: Any = Hours.model_construct
    return unchecked(
        step=year.step,
        times=None,
        demand=year.demand,
        supply_temperature=year.supply_temperature,
        return_temperature=year.return_temperature,
        outdoor_temperature=year.outdoor_temperature,
        electricity_price=operation.system.market.spot,
        plants=operation.plants,
        charges=operation.charges,
        levels=operation.levels,
        site=operation.site_parts,
        steam_heaters=operation.steam_heaters,
        link=_link(operation),
        on=dict(operation.dispatcher.pattern),
        store_temperature=operation.store_temperature,
    )


def listed(hours: Hours, **more: Any) -> Hours:
    """As a result holds them."""

    def as_list(key: str, values: Any) -> Any:
        if isinstance(values, dict):
            return {name: as_list(name if key == "link" else "", each) for name, each in values.items()}
        if isinstance(values, np.ndarray):
            return (values.round(8 if key == "flow" else 6) + 0.0).tolist()
        return values

    return Hours.model_construct(**({key: as_list(key, values) for key, values in hours} | more))


def _link(operation: Operation) -> dict[str, Any]:
    parts = operation.parts
    if parts is None:
        return {}
    temperatures = operation.temperatures
    assert temperatures.outlet is not None
    return {
        "delivered": np.maximum(operation.arriving, 0),
        "loss": operation.leaving - operation.arriving,
        "kept_warm": np.maximum(-operation.arriving, 0),
        "pumping": operation.sum(parts.line.flows, "bought"),
        "heat_pump_power": operation.sum(parts.lifts, "bought"),
        "flow": operation.water,
        "warmed": temperatures.warmed,
        "lifted": temperatures.lifted,
        "outlet": temperatures.outlet,
        "cooling": operation.pipe_cooling,
    }


def pipeline_use(operation: Operation, length: float | None) -> PipelineUse | None:
    pipe = operation.pipe
    if operation.parts is None or pipe is None or length is None:
        return None
    line = operation.parts.line
    flow = operation.water * 1e3 / pipes.water_at(line.temperature).heat_capacity
    highest = float(flow.max()) / pipe.lines
    cooled = 0.0
    if flow.any():
        inlet = float(np.average(np.asarray(operation.temperatures.outlet), weights=flow))
        mean_flow = float(flow[flow > 0].mean()) / pipe.lines
        state = pipes.pipe_state(
            mean_flow, inlet, length, pipe.bore, pipe.heat_loss, line.ground_temperature, line.roughness
        )
        cooled = inlet - state.outlet_temperature
    pressure_drop = 2 * pipes.gradient(highest, pipe.bore, line.temperature, line.roughness) * length / 100
    return PipelineUse(
        dn=pipe.dn,
        length=length,
        heat_loss=operation.year.total(operation.leaving - operation.arriving),
        pumping=operation.year.total(operation.sum(line.flows, "bought")),
        highest_flow=flow.max(),
        highest_velocity=highest / pipes.velocity_flow(1.0, pipe.bore, line.temperature),
        highest_pressure_drop=pressure_drop,
        temperature_drop=cooled,
        lines=pipe.lines,
        boosters=max(pipe.boosters, math.ceil(pressure_drop / line.pump_head - 1e-3) - 1),
    )
