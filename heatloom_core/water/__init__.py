"""Water and steam by IAPWS-IF97, in bar, °C, kJ/kg and kJ/(kg K).

IF97's backward equations miss by up to 18 J/kg, a fifth of a small pump's work, so a state given by its enthalpy or
entropy is found by Newton's method on the basic equations.
"""

import math
from bisect import bisect
from functools import cache, lru_cache
from typing import NamedTuple

from heatloom_core.water import if97
from heatloom_core.water.if97 import CRITICAL_PRESSURE, PropertyError

CRITICAL_TEMPERATURE = 373.946
LOWEST_PRESSURE = 0.00611
HIGHEST_PRESSURE = 1000.0
KELVIN = 273.15
_ENTHALPY = 0
_ENTROPY = 1
"""Places in an `if97.Caloric`. The argument `which` is one of them."""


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
    return if97.boiling_point(pressure) - KELVIN


def saturation_pressure(temperature: float) -> float:
    if not 0 <= temperature <= CRITICAL_TEMPERATURE:
        raise PropertyError(f"water boils only between 0 and 373.9 °C, not at {temperature:.5g} °C")
    return min(CRITICAL_PRESSURE, if97.vapour_pressure(temperature + KELVIN))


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
    return _invert(pressure, value, _ENTHALPY)


@lru_cache(maxsize=4096)
def from_entropy(pressure: float, value: float) -> State:
    return _invert(pressure, value, _ENTROPY)


def temperature(pressure: float, enthalpy: float) -> float:
    return from_enthalpy(pressure, enthalpy).temperature


def volume(pressure: float, enthalpy: float) -> float:
    """In m³/kg."""
    celsius, _, _, quality = from_enthalpy(pressure, enthalpy)
    kelvin = celsius + KELVIN
    if quality is None:
        return if97.volume(pressure, kelvin, pressure >= CRITICAL_PRESSURE or enthalpy < _dome(pressure)[1][0])
    liquid = if97.volume(pressure, kelvin, True)
    return liquid + quality * (if97.volume(pressure, kelvin, False) - liquid)


def isentropic_enthalpy(inlet_pressure: float, inlet_enthalpy: float, outlet_pressure: float) -> float:
    return from_entropy(outlet_pressure, from_enthalpy(inlet_pressure, inlet_enthalpy).entropy).enthalpy


@lru_cache(maxsize=4096)
def _dome(pressure: float) -> tuple[float, if97.Caloric, if97.Caloric]:
    boiling = saturation_temperature(pressure)
    kelvin = boiling + KELVIN
    return boiling, if97.caloric(pressure, kelvin, True), if97.caloric(pressure, kelvin, False)


def _hottest(pressure: float) -> float:
    if not 0 < pressure <= HIGHEST_PRESSURE:
        raise PropertyError(f"{pressure:.5g} bar is outside the steam tables, which end at 1,000 bar")
    return 2000.0 if pressure <= 500 else 800.0


def _at(pressure: float, temperature: float) -> if97.Caloric:
    if not 0 <= temperature <= _hottest(pressure):
        raise PropertyError(f"{temperature:.5g} °C at {pressure:.5g} bar is outside the steam tables")
    liquid = pressure >= CRITICAL_PRESSURE or temperature + KELVIN <= if97.boiling_point(pressure)
    return if97.caloric(pressure, temperature + KELVIN, liquid)


@cache
def _cold_water(which: int) -> tuple[list[float], list[tuple[float, float, float, float]]]:
    """Saturated water's enthalpy or entropy every 2 K, with the temperature, pressure and slopes there."""
    values = []
    rows = []
    for celsius in range(0, 300, 2):
        kelvin = celsius + KELVIN
        pressure = saturation_pressure(celsius)
        here = if97.caloric(pressure, kelvin, True)
        squeezed = if97.caloric(pressure + 50, kelvin, True)
        values.append(here[which])
        rows.append((kelvin, pressure, (squeezed[which] - here[which]) / 50, (kelvin if which else 1) / squeezed[2]))
    return values, rows


def _liquid_start(pressure: float, value: float, which: int) -> float:
    """A temperature that is mostly within 0.005 K, so that one step ends the iteration."""
    values, rows = _cold_water(which)
    row = max(0, bisect(values, value) - 1)
    kelvin, boiling, per_bar, kelvin_per_unit = rows[row]
    return kelvin + (value - values[row] - per_bar * (pressure - boiling)) * kelvin_per_unit


def _invert(pressure: float, value: float, which: int) -> State:
    """The state whose enthalpy or entropy is `value`."""
    low = KELVIN - 0.1
    high = _hottest(pressure) + KELVIN + 0.1
    cold = value < (3.0 if which else 1200.0)
    kelvin = _liquid_start(pressure, value, which) if cold else 650.0
    if not LOWEST_PRESSURE <= pressure < CRITICAL_PRESSURE:
        return _iterate(pressure, value, which, kelvin, low, high, pressure >= CRITICAL_PRESSURE)
    boiling = if97.boiling_point(pressure)
    if cold and kelvin < boiling - 1:
        return _iterate(pressure, value, which, kelvin, low, boiling, True)
    celsius, water, steam = _dome(pressure)
    quality = (value - water[which]) / max(steam[which] - water[which], 1e-12)
    if quality < -1e-9:
        kelvin = boiling + (value - water[which]) * (boiling if which else 1) / min(water[2], 6.0)
        return _iterate(pressure, value, which, kelvin, low, boiling, True)
    if quality > 1 + 1e-9:
        rise = (value - steam[which]) / min(3.5, 0.4 * steam[2] + 1.15)
        kelvin = boiling * math.exp(min(rise, 2)) if which else boiling + rise
        return _iterate(pressure, value, which, kelvin, boiling, high, False)
    h = water[0] + quality * (steam[0] - water[0])
    s = water[1] + quality * (steam[1] - water[1])
    return State(celsius, h, s, min(1.0, max(0.0, quality)))


def _iterate(pressure: float, value: float, which: int, kelvin: float, low: float, high: float, liquid: bool) -> State:
    """Newton's method within a bracket. The last step, of 0.02 kJ/kg at most, leaves an error below 1e-6 K."""
    coldest = low
    hottest = high
    last = math.inf
    if kelvin < low:
        kelvin = low
    elif kelvin > high:
        kelvin = high
    for _ in range(100):
        h, s, capacity = if97.caloric(pressure, kelvin, liquid)
        heat = (value - s) * kelvin if which else value - h
        step = heat / capacity
        # The regions miss each other by up to 0.13 kJ/kg, so a value can lie in a gap that the bracket closes on.
        if -0.02 < heat < 0.02 or (high - low < 1e-9 and (abs(heat) < 0.2 or coldest < low < high < hottest)):
            mean = kelvin + step / 2
            h, s = (h + (value - s) * mean, value) if which else (value, s + heat / mean)
            return State(kelvin + step - KELVIN, h, s, None)
        if heat > 0:
            low = kelvin
        else:
            high = kelvin
        if low < kelvin + step < high and abs(step) < 0.7 * last:
            kelvin = kelvin + step
            last = abs(step)
        else:
            kelvin = (low + high) / 2
            last = high - low
    unit = "kJ/(kg K)" if which else "kJ/kg"
    raise PropertyError(f"{value:.5g} {unit} at {pressure:.5g} bar is outside the steam tables")
