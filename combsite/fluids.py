"""The cooling or heating curve of a named fluid, as a few straight segments."""

from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np

from combsite.cascade import Array
from heatloom_core import water
from heatloom_core.errors import InputError
from heatloom_core.water import KELVIN

ATMOSPHERE = 1.01325
SATURATED_WITHIN = 0.5
"""K. An end this near the boiling point is taken as saturated, so that the whole phase change is included."""
_TOLERANCE = 0.25  # K between the segments and the curve
_SAMPLES = 160
_WATER_MOLAR_MASS = 18.015
_GASES = {"7727-37-9": 28.013, "7782-44-7": 31.999, "124-38-9": 44.010, "7440-37-1": 39.948}
HUMID = {"humid air": (0.7809, 0.2095, 0.0004, 0.0092), "flue gas": (0.801, 0.05, 0.14, 0.009)}
"""Shares by volume of N2, O2, CO2 and Ar in the dry gas. Those of flue gas are assumed; they matter little."""

Enthalpy = Callable[[float, bool], float]
"""kJ/kg at a temperature in °C, as vapour or as liquid."""


@lru_cache(1024)
def fluid_curve(
    name: str, pressure: float | None, dew_point: float | None, low: float, high: float
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """kJ/kg above the state at `low`, and °C, at the ends of the segments from `low` up to `high`."""
    try:
        if name.casefold() in HUMID:
            points = _humid(HUMID[name.casefold()], pressure or ATMOSPHERE, dew_point or 0.0, low, high)
        else:
            points = _pure(name, pressure, low, high)
        heat, temperature = _straightened(*np.array(points).T)
    except InputError:
        raise
    except (ValueError, TypeError, water.PropertyError) as error:
        problem = f'the properties of "{name}" are not known from {low:g} to {high:g} °C ({str(error)[:120]}).'
        raise InputError(problem, 'Check the temperatures and "pressure", or give "cp".', ("fluid",)) from None
    return tuple((heat - heat[0]).tolist()), tuple(temperature.tolist())


def _pure(name: str, pressure: float | None, low: float, high: float) -> list[tuple[float, float]]:
    boiling, enthalpy = _from_coolprop(name, pressure, low) or _from_thermo(name, pressure, low)
    if not low - SATURATED_WITHIN <= boiling <= high + SATURATED_WITHIN:
        if low == high:
            problem = f'at {pressure:g} bar "{name}" does not condense or boil at {low:g} °C.'
            raise InputError(problem, 'Leave out "pressure", or correct it.', ("pressure",))
        return [(enthalpy(t, t > boiling), t) for t in np.linspace(low, high, _SAMPLES)]
    level = boiling
    if boiling < low + SATURATED_WITHIN:
        level = low
    elif boiling > high - SATURATED_WITHIN:
        level = high
    return [
        (enthalpy(boiling if t == level else t, vapour), t)
        for vapour, end in ((False, (low, level)), (True, (level, high)))
        for t in np.unique(np.linspace(*end, _SAMPLES // 2))
    ]


def _from_coolprop(name: str, pressure: float | None, saturated_at: float) -> tuple[float, Enthalpy] | None:
    """The boiling point, which is infinite if there is none, and the enthalpy. None for an unknown fluid."""
    if name.casefold() in ("water", "steam"):
        bar = pressure or water.saturation_pressure(saturated_at)
        if bar >= water.CRITICAL_PRESSURE:
            return np.inf, lambda t, _: water.enthalpy(bar, t)
        dome = water.saturation(bar)

        def water_enthalpy(t: float, vapour: bool) -> float:
            if t != dome.temperature:
                return water.enthalpy(bar, t)
            return dome.vapour_enthalpy if vapour else dome.liquid_enthalpy

        return dome.temperature, water_enthalpy

    from CoolProp.CoolProp import PropsSI, get_fluid_param_string

    if name.upper().startswith("INCOMP::"):
        return np.inf, lambda t, _: PropsSI("H", "T", t + KELVIN, "P", 1e5 * (pressure or ATMOSPHERE), name) / 1e3
    if "::" in name or "REFPROP" in name.upper():
        return None  # CoolProp would look for outside libraries, or write tables to disk
    try:
        fluid = get_fluid_param_string(name, "name")
    except (ValueError, RuntimeError):
        return None
    pascals = 1e5 * pressure if pressure else PropsSI("P", "T", saturated_at + KELVIN, "Q", 0, fluid)
    boiling = dew = np.inf
    if PropsSI("ptriple", fluid) < pascals < PropsSI("pcrit", fluid):
        boiling = PropsSI("T", "P", pascals, "Q", 0, fluid) - KELVIN
        dew = PropsSI("T", "P", pascals, "Q", 1, fluid) - KELVIN

    def enthalpy(t: float, vapour: bool) -> float:
        # A refrigerant blend changes phase evenly between its bubble and dew points.
        quality = min(1.0, max(0.0, (t - boiling) / (dew - boiling))) if dew - boiling > 0.02 else float(vapour)
        state = ("Q", quality) if boiling - 0.01 < t < dew + 0.01 else ("T", t + KELVIN)
        return float(PropsSI("H", *state, "P", pascals, fluid)) / 1e3

    return boiling, enthalpy


def _from_thermo(name: str, pressure: float | None, saturated_at: float) -> tuple[float, Enthalpy]:
    """An ideal gas over an incompressible liquid."""
    from thermo import Chemical

    try:
        chemical = Chemical(name)
    except ValueError:
        remedy = 'Name a pure substance such as "water" or "ethanol", "humid air" or "flue gas", or give "cp".'
        raise InputError(f'there is no fluid "{name}".', remedy, ("fluid",)) from None
    kelvin = chemical.VaporPressure.solve_property(1e5 * pressure) if pressure else saturated_at + KELVIN

    def enthalpy(t: float, vapour: bool) -> float:
        capacity = chemical.HeatCapacityGas if vapour else chemical.HeatCapacityLiquid
        latent = chemical.EnthalpyVaporization(kelvin) if vapour else 0.0
        return float((latent + capacity.T_dependent_property_integral(kelvin, t + KELVIN)) / chemical.MW)

    return kelvin - KELVIN, enthalpy


def _humid(
    dry: tuple[float, ...], pressure: float, dew_point: float, low: float, high: float
) -> list[tuple[float, float]]:
    """An ideal mixture, per kg of wet gas. Below the dew point it is saturated, and the condensate cools with it."""
    if (vapour := water.saturation_pressure(dew_point)) >= pressure or dew_point > high + SATURATED_WITHIN:
        problem = "the gas cannot hold so much water."
        raise InputError(
            problem, "The dew point must be below its temperature and water's boiling point.", ("dew_point",)
        )
    vapour = min(vapour, water.saturation_pressure(min(high, dew_point)))
    dry_mass = float(np.dot(dry, list(_GASES.values())))
    moisture = _WATER_MOLAR_MASS * vapour / (pressure - vapour)

    def enthalpy(t: float) -> float:
        gas = sum(share * _ideal_gas(cas)(t + KELVIN) for share, cas in zip(dry, _GASES, strict=True))
        if t > min(high, dew_point) + 0.01:
            return gas + moisture * water.enthalpy(max(vapour, water.LOWEST_PRESSURE), t)
        dome = water.saturation(partial := max(water.saturation_pressure(t), water.LOWEST_PRESSURE))
        held = _WATER_MOLAR_MASS * partial / (pressure - partial)
        return gas + held * dome.vapour_enthalpy + (moisture - held) * dome.liquid_enthalpy

    knee = min(max(dew_point, low), high)
    temperatures = np.union1d(np.linspace(low, knee, _SAMPLES // 2), np.linspace(knee, high, _SAMPLES // 2))
    return [(enthalpy(t) / (dry_mass + moisture), t) for t in temperatures]


@cache
def _ideal_gas(cas: str) -> Callable[[float], float]:
    """kJ/kmol against kelvins, from the TRC tables."""
    from chemicals import heat_capacity

    if cas not in heat_capacity.TRC_gas_data.index:
        return lambda kelvin: 20.786 * kelvin  # a monatomic gas
    terms = heat_capacity.TRC_gas_data.loc[cas, [f"a{k}" for k in range(8)]].tolist()
    return lambda kelvin: float(heat_capacity.TRCCp_integral(kelvin, *terms))


def _straightened(heat: Array, temperature: Array) -> tuple[Array, Array]:
    """The ends, both ends of a phase change, and then the point that strays furthest until all are close."""
    rising = np.r_[True, heat[1:] > np.maximum.accumulate(heat)[:-1]]
    heat = heat[rising]
    temperature = temperature[rising]
    if len(heat) < 2:
        raise ValueError("its enthalpy does not rise")
    kept = np.zeros(len(heat), bool)
    level = np.flatnonzero(np.diff(temperature) == 0)
    kept[[0, -1, *level, *(level + 1)]] = True
    while (stray := np.abs(np.interp(heat, heat[kept], temperature[kept]) - temperature) * ~kept).max() > _TOLERANCE:
        kept[stray.argmax()] = True
    return heat[kept], temperature[kept]
