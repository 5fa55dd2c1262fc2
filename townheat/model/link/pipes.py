"""A buried pipe: its pressure drop and its loss of heat."""

import math
from functools import cache, lru_cache
from typing import NamedTuple


class Water(NamedTuple):
    """In kg/m³, Pa s and kJ/(kg K)."""

    density: float
    viscosity: float
    heat_capacity: float


class PipeState(NamedTuple):
    """In bar, °C and kW."""

    pressure_drop: float
    outlet_temperature: float
    heat_loss: float


@cache
def water_at(temperature: float) -> Water:
    """Liquid water at a pipeline's pressure, which hardly matters: 16 bar."""
    from chemicals.viscosity import mu_IAPWS

    from heatloom_core import water

    density = 1 / water.volume(16, water.enthalpy(16, temperature))
    return Water(density, mu_IAPWS(temperature + 273.15, density), water.heat_capacity(16, temperature))


def gradient(flow: float, bore: float, temperature: float, roughness: float) -> float:
    """Pa per metre by Darcy and Colebrook, for kg/s in a bore and with a roughness in mm."""
    from fluids.friction import one_phase_dP

    water = water_at(temperature)
    if flow <= 0:
        return 0.0
    return float(one_phase_dP(flow, water.density, water.viscosity, bore / 1e3, roughness / 1e3))


@lru_cache(maxsize=4096)
def flow_at(allowed: float, bore: float, temperature: float, roughness: float) -> float:
    """The kg/s at which the gradient is `allowed`. The gradient rises about as the square of the flow."""
    flow = velocity_flow(1.0, bore, temperature)
    for _ in range(12):
        flow *= math.sqrt(allowed / gradient(flow, bore, temperature, roughness))
    return flow


def velocity_flow(velocity: float, bore: float, temperature: float) -> float:
    return velocity * water_at(temperature).density * math.pi / 4 * (bore / 1e3) ** 2


def pipe_state(
    flow: float, inlet: float, length: float, bore: float, conductance: float, ground: float, roughness: float
) -> PipeState:
    """One pipe of `length` km that loses `conductance` W/m K: T_out = T_ground + (T_in - T_ground) exp(-U L / m cp)."""
    capacity = flow * water_at(inlet).heat_capacity
    outlet = ground + (inlet - ground) * math.exp(-conductance * length / capacity)
    drop = gradient(flow, bore, (inlet + outlet) / 2, roughness) * length / 100
    return PipeState(drop, outlet, capacity * (inlet - outlet))
