"""IAPWS-IF97 from CoolProp, as properties at a pressure (bar) and a temperature (K)."""

import math
import os
import sys
import threading
from functools import lru_cache
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from typing import Any

CRITICAL_PRESSURE = 220.64
_CORE = "CoolProp.CoolProp"
_FREEZING = 273.15
_HOTTEST = 2273.15
_LEAST_PRESSURE = 0.0061122  # where CoolProp stops; below it steam is an ideal gas
_GAS_CONSTANT = 0.461526
_OFF_THE_LINE = 1e-9  # K; tells CoolProp which side of the saturation line is meant

Caloric = tuple[float, float, float]
"""Enthalpy, entropy and isobaric heat capacity."""


class PropertyError(ValueError):
    """A state outside the range of IF97."""


def _coolprop() -> Any:
    """CoolProp's compiled core, alone if that works. Its package takes 3 s to load fluids that IF97 does not need."""
    if _CORE not in sys.modules:
        try:
            _load_core_alone()
        except Exception:
            sys.modules.pop(_CORE, None)
    return sys.modules.get(_CORE) or import_module(_CORE)


def _load_core_alone() -> None:
    package = find_spec("CoolProp")
    folders = list(package.submodule_search_locations or []) if package else []
    core = PathFinder.find_spec(_CORE, folders)
    if not core or not core.loader:
        raise ImportError(_CORE)
    # The Windows wheel keeps a DLL that the core needs beside the package, whose __init__ would register it.
    libraries = os.path.join(os.path.dirname(folders[0]), "coolprop.libs")
    if hasattr(os, "add_dll_directory") and os.path.isdir(libraries):
        os.add_dll_directory(libraries)
    sys.modules[_CORE] = module_from_spec(core)
    core.loader.exec_module(sys.modules[_CORE])


_LIBRARY = _coolprop()


class _PerThread(threading.local):
    def __init__(self) -> None:
        self.water = _LIBRARY.AbstractState("IF97", "Water")


_own = _PerThread()


@lru_cache(maxsize=4096)
def boiling_point(pressure: float) -> float:
    _own.water.update(_LIBRARY.PQ_INPUTS, max(_LEAST_PRESSURE, pressure) * 1e5, 0)
    return float(_own.water.T())


def vapour_pressure(kelvin: float) -> float:
    _own.water.update(_LIBRARY.QT_INPUTS, 0, min(kelvin, 647.096))
    return float(_own.water.p()) / 1e5


def caloric(pressure: float, kelvin: float, liquid: bool) -> Caloric:
    """`liquid` says which side of the saturation line is meant. An iteration may step a little outside the tables."""
    if 0 < pressure < _LEAST_PRESSURE:
        h, s, capacity = caloric(_LEAST_PRESSURE, kelvin, liquid)
        return h, s if liquid else s + _GAS_CONSTANT * math.log(_LEAST_PRESSURE / pressure), capacity
    inside = _inside(pressure, kelvin, liquid)
    water = _own.water
    try:
        water.update(_LIBRARY.PT_INPUTS, pressure * 1e5, inside)
        capacity = water.cpmass() / 1e3
        heat = capacity * (kelvin - inside)
        return water.hmass() / 1e3 + heat, water.smass() / 1e3 + heat / kelvin, capacity
    except (ValueError, IndexError):
        raise PropertyError(f"{kelvin - _FREEZING:.5g} °C at {pressure:.5g} bar is outside the steam tables") from None


def volume(pressure: float, kelvin: float, liquid: bool) -> float:
    """In m³/kg."""
    caloric(pressure, kelvin, liquid)
    return (1.0 if liquid else max(1.0, _LEAST_PRESSURE / pressure)) / float(_own.water.rhomass())


def _inside(pressure: float, kelvin: float, liquid: bool) -> float:
    if pressure < CRITICAL_PRESSURE:
        boiling = boiling_point(pressure)
        kelvin = min(kelvin, boiling - _OFF_THE_LINE) if liquid else max(kelvin, boiling + _OFF_THE_LINE)
    return max(_FREEZING, min(kelvin, _HOTTEST if pressure <= 500 else 1073.15))
