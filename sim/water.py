"""Water and steam by IAPWS-IF97, in bar, °C, kJ/kg and kJ/(kg K).

IF97's backward equations miss by up to 18 J/kg, a fifth of a small pump's work, so they serve only as the start of
Newton's method on the forward equation.
"""

from functools import cache, lru_cache
from typing import Any, NamedTuple

CRITICAL_PRESSURE = 220.64
_KELVIN = 273.15


class PropertyError(ValueError):
    """A state outside the range of IF97."""


class Saturation(NamedTuple):
    temperature: float
    liquid_enthalpy: float
    vapour_enthalpy: float
    liquid_entropy: float
    vapour_entropy: float


class State(NamedTuple):
    """`quality` is None outside the two-phase region."""

    temperature: float
    enthalpy: float
    entropy: float
    quality: float | None


@cache
def _backend() -> tuple[Any, Any]:
    import CoolProp

    return CoolProp, CoolProp.AbstractState("IF97", "Water")


def _at(inputs: str, first: float, second: float) -> tuple[float, float, float, float]:
    """Temperature, enthalpy, entropy and pressure for one of CoolProp's input pairs, given in SI units."""
    library, water = _backend()
    try:
        water.update(getattr(library, inputs), first, second)
        return water.T() - _KELVIN, water.hmass() / 1e3, water.smass() / 1e3, water.p() / 1e5
    except (ValueError, IndexError, RuntimeError) as error:
        raise PropertyError(f"the state is outside the steam tables ({error})") from None


@lru_cache(maxsize=4096)
def saturation(pressure: float) -> Saturation:
    liquid, vapour = (_at("PQ_INPUTS", pressure * 1e5, quality) for quality in (0, 1))
    return Saturation(liquid[0], liquid[1], vapour[1], liquid[2], vapour[2])


def saturation_pressure(temperature: float) -> float:
    return _at("QT_INPUTS", 0, temperature + _KELVIN)[3]


def enthalpy(pressure: float, temperature: float) -> float:
    return _at("PT_INPUTS", pressure * 1e5, temperature + _KELVIN)[1]


def wet_enthalpy(pressure: float, quality: float) -> float:
    dome = saturation(pressure)
    return dome.liquid_enthalpy + quality * (dome.vapour_enthalpy - dome.liquid_enthalpy)


@lru_cache(maxsize=4096)
def from_enthalpy(pressure: float, value: float) -> State:
    return _invert(pressure, value, by_entropy=False)


@lru_cache(maxsize=4096)
def from_entropy(pressure: float, value: float) -> State:
    return _invert(pressure, value, by_entropy=True)


def isentropic_enthalpy(inlet_pressure: float, inlet_enthalpy: float, outlet_pressure: float) -> float:
    return from_entropy(outlet_pressure, from_enthalpy(inlet_pressure, inlet_enthalpy).entropy).enthalpy


def _invert(pressure: float, value: float, by_entropy: bool) -> State:
    coldest, hottest = 0.0, 2000.0
    if pressure < CRITICAL_PRESSURE:
        dome = saturation(pressure)
        liquid, vapour = dome[3:] if by_entropy else dome[1:3]
        quality = (value - liquid) / (vapour - liquid)
        if -1e-9 <= quality <= 1 + 1e-9:
            entropy = dome.liquid_entropy + quality * (dome.vapour_entropy - dome.liquid_entropy)
            return State(dome.temperature, wet_enthalpy(pressure, quality), entropy, min(1.0, max(0.0, quality)))
        coldest, hottest = (dome.temperature + 1e-7, hottest) if quality > 1 else (coldest, dome.temperature - 1e-7)
    pascal = pressure * 1e5
    start = _at("PSmass_INPUTS", pascal, value * 1e3) if by_entropy else _at("HmassP_INPUTS", value * 1e3, pascal)
    temperature = start[0]
    for _ in range(8):
        temperature = min(hottest, max(coldest, temperature))
        _, h, s, _ = _at("PT_INPUTS", pascal, temperature + _KELVIN)
        kelvin, heat_capacity = temperature + _KELVIN, _backend()[1].cpmass() / 1e3
        missing_heat = (value - s) * kelvin if by_entropy else value - h
        temperature += missing_heat / heat_capacity
        if abs(missing_heat) < 1e-5:
            break
    return State(temperature, h + missing_heat, s + missing_heat / kelvin, None)
