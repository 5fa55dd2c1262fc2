"""Water and steam by IAPWS-IF97, in bar, °C, kJ/kg and kJ/(kg K).

IF97's backward equations miss by up to 18 J/kg, a fifth of a small pump's work, so a state given by its enthalpy or
entropy is found by Newton's method on the basic equations.
"""

import math
from functools import lru_cache
from typing import NamedTuple

from chemicals.vapor_pressure import Psat_IAPWS, Tsat_IAPWS

from sim import if97

CRITICAL_PRESSURE = 220.64
CRITICAL_TEMPERATURE = 373.946
LOWEST_PRESSURE, HIGHEST_PRESSURE = 0.00611, 1000.0
KELVIN = 273.15
_OFF_THE_LINE = 1e-9  # K; tells region 3 which side of the saturation line is meant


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


def saturation_temperature(pressure: float) -> float:
    if not LOWEST_PRESSURE <= pressure <= CRITICAL_PRESSURE:
        raise PropertyError(f"water boils only between 0.00611 and 220.64 bar, not at {pressure:.5g} bar")
    return float(Tsat_IAPWS(pressure * 1e5)) - KELVIN


def saturation_pressure(temperature: float) -> float:
    if not 0 <= temperature <= CRITICAL_TEMPERATURE:
        raise PropertyError(f"water boils only between 0 and 373.9 °C, not at {temperature:.5g} °C")
    return min(CRITICAL_PRESSURE, float(Psat_IAPWS(temperature + KELVIN)) / 1e5)


@lru_cache(maxsize=4096)
def saturation(pressure: float) -> Saturation:
    temperature, liquid, vapour = _dome(pressure)
    return Saturation(temperature, liquid[0], vapour[0], liquid[1], vapour[1])


def enthalpy(pressure: float, temperature: float) -> float:
    return _at(pressure, temperature)[0]


def heat_capacity(pressure: float, temperature: float) -> float:
    return _at(pressure, temperature)[2]


def liquid_enthalpy(pressure: float, temperature: float) -> float:
    """As `enthalpy`, but continued without a jump above the boiling point, so that an iteration may pass there."""
    if pressure < CRITICAL_PRESSURE and temperature >= saturation_temperature(pressure):
        boiling, liquid, _ = _dome(pressure)
        return liquid[0] + liquid[2] * (temperature - boiling)
    return enthalpy(pressure, temperature)


def wet_enthalpy(pressure: float, quality: float) -> float:
    _, liquid, vapour = _dome(pressure)
    return liquid[0] + quality * (vapour[0] - liquid[0])


@lru_cache(maxsize=4096)
def from_enthalpy(pressure: float, value: float) -> State:
    return _invert(pressure, value, 0)


@lru_cache(maxsize=4096)
def from_entropy(pressure: float, value: float) -> State:
    return _invert(pressure, value, 1)


def temperature(pressure: float, enthalpy: float) -> float:
    return from_enthalpy(pressure, enthalpy).temperature


def volume(pressure: float, enthalpy: float) -> float:
    """In m³/kg."""
    celsius, _, _, quality = from_enthalpy(pressure, enthalpy)
    kelvin = celsius + KELVIN
    if quality is None:
        return if97.volume(pressure, kelvin, pressure >= CRITICAL_PRESSURE or enthalpy < _dome(pressure)[1][0])
    liquid = if97.volume(pressure, kelvin - _OFF_THE_LINE, True)
    return liquid + quality * (if97.volume(pressure, kelvin + _OFF_THE_LINE, False) - liquid)


def isentropic_enthalpy(inlet_pressure: float, inlet_enthalpy: float, outlet_pressure: float) -> float:
    return from_entropy(outlet_pressure, from_enthalpy(inlet_pressure, inlet_enthalpy).entropy).enthalpy


@lru_cache(maxsize=4096)
def _dome(pressure: float) -> tuple[float, if97.Caloric, if97.Caloric]:
    boiling = saturation_temperature(pressure)
    kelvin = boiling + KELVIN
    nudge = _OFF_THE_LINE if kelvin > if97.REGION_3_FROM else 0.0
    return boiling, if97.caloric(pressure, kelvin - nudge, True), if97.caloric(pressure, kelvin + nudge, False)


def _hottest(pressure: float) -> float:
    if not 0 < pressure <= HIGHEST_PRESSURE:
        raise PropertyError(f"{pressure:.5g} bar is outside the steam tables, which end at 1,000 bar")
    return 2000.0 if pressure <= 500 else 800.0


def _at(pressure: float, temperature: float) -> if97.Caloric:
    if not 0 <= temperature <= _hottest(pressure):
        raise PropertyError(f"{temperature:.5g} °C at {pressure:.5g} bar is outside the steam tables")
    liquid = temperature <= 350 and pressure * 1e5 >= Psat_IAPWS(temperature + KELVIN)
    return if97.caloric(pressure, temperature + KELVIN, liquid)


def _invert(pressure: float, value: float, which: int) -> State:
    """The state whose enthalpy (`which` is 0) or entropy (1) is `value`."""
    low, high, liquid = KELVIN - 0.1, _hottest(pressure) + KELVIN + 0.1, pressure >= CRITICAL_PRESSURE
    kelvin = 600.0
    if LOWEST_PRESSURE <= pressure < CRITICAL_PRESSURE:
        boiling, water, steam = _dome(pressure)
        quality = (value - water[which]) / max(steam[which] - water[which], 1e-12)
        if -1e-9 <= quality <= 1 + 1e-9:
            h, s = water[0] + quality * (steam[0] - water[0]), water[1] + quality * (steam[1] - water[1])
            return State(boiling, h, s, min(1.0, max(0.0, quality)))
        kelvin, liquid = boiling + KELVIN, quality < 0
        if liquid:
            high = kelvin - _OFF_THE_LINE
            kelvin = KELVIN * math.exp(min(value, 5) / 4.2) if which else KELVIN + (value - 0.08 * pressure) / 4.19
        else:
            low, capacity = kelvin + _OFF_THE_LINE, min(3.5, 0.5 * steam[2] + 0.9)
            rise = (value - steam[which]) / capacity
            kelvin = kelvin * math.exp(min(rise, 2)) if which else kelvin + rise
    kelvin, coldest, hottest, last = min(high, max(low, kelvin)), low, high, math.inf
    for _ in range(100):
        h, s, capacity = if97.caloric(pressure, kelvin, liquid)
        heat = (value - s) * kelvin if which else value - h
        step = heat / capacity
        # The regions miss each other by up to 0.13 kJ/kg, so a value can lie in a gap that the bracket closes on.
        if abs(heat) < 2e-4 or (high - low < 1e-9 and (abs(heat) < 0.2 or coldest < low < high < hottest)):
            return State(kelvin + step - KELVIN, h + heat, s + heat / kelvin, None)
        low, high = (kelvin, high) if heat > 0 else (low, kelvin)
        if low < kelvin + step < high and abs(step) < 0.7 * last:
            kelvin, last = kelvin + step, abs(step)
        else:
            kelvin, last = (low + high) / 2, high - low
    unit = "kJ/(kg K)" if which else "kJ/kg"
    raise PropertyError(f"{value:.5g} {unit} at {pressure:.5g} bar is outside the steam tables")
