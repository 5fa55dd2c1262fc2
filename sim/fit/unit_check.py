"""Columns without a unit whose readings suit another unit far better than the plant's own."""

import math
from collections.abc import Iterator

import numpy as np

from heatloom_core.errors import InputError
from heatloom_core.report import quantity
from heatloom_core.water import KELVIN
from sim.block import Vector
from sim.equations import quantity_of
from sim.fit.screening import Readings
from sim.typical import AMOUNTS

_OTHER_UNITS = {
    "MW": {"kW": 1e3, "W": 1e6, "GJ/h": 3.6},
    "kg/s": {"t/h": 3.6, "kg/h": 3600.0, "klb/h": 7.937, "lb/h": 7937.0},
    "bar": {"kPa": 100.0, "MPa": 0.1, "psi": 14.5, "mbar": 1e3, "Pa": 1e5},
    "": {"%": 100.0},
}
"""What one of the plant's units is in each."""
_FAR = 2.5
"""A reading must be this many times too high or too low before its unit is doubted."""
_FAR_LOAD = 6.0
"""The same for an input that is a flow, a duty or a power, whose value in the case may be a rough one."""
_FAR_KELVINS = 30.0


def check_inputs(readings: Readings, given: dict[str, float]) -> None:
    """Against the values in the case."""
    errors = []
    for name, typical in zip(readings.inputs, readings.typical_inputs, strict=True):
        least = _FAR_LOAD if quantity_of(name) in AMOUNTS else _FAR
        if unit := _likely_unit(readings, name, typical, given[name], least):
            errors.append(_error(readings, name, typical, given[name], unit))
    _raise(errors)


def check_meters(readings: Readings, given: dict[str, float], rows: np.ndarray, predicted: Vector) -> None:
    """Against the plant with its starting values. If it gives far more than is measured, a load may be the cause."""
    errors = []
    loads_are_suspect = bool(np.isnan(predicted).all())
    for name, measured, model in zip(readings.meters, readings.meter_values[rows].T, predicted.T, strict=True):
        both = np.isfinite(measured) & np.isfinite(model) & (measured != 0) & (model != 0)
        if not both.any():
            continue
        typical = float(np.median(measured[both]))
        expected = float(np.median(model[both]))
        if quantity_of(name) in AMOUNTS and abs(expected) > _FAR * abs(typical):
            loads_are_suspect = True
        if unit := _likely_unit(readings, name, typical, expected, _FAR):
            errors.append(_error(readings, name, typical, expected, unit))
    _raise([*(_high_loads(readings, given) if loads_are_suspect else ()), *errors])


def _high_loads(readings: Readings, given: dict[str, float]) -> Iterator[InputError]:
    """A flow in t/h at half load is only 1.8 times the case's value."""
    for name, typical in zip(readings.inputs, readings.typical_inputs, strict=True):
        if quantity_of(name) in AMOUNTS and name not in readings.log.with_unit and typical > 1.5 * given[name] > 0:
            unit, _ = _nearest_unit(readings.units[name], typical / given[name])
            yield _error(readings, name, typical, given[name], unit)


def _likely_unit(readings: Readings, name: str, typical: float, expected: float, least: float) -> str:
    """The unit in which the `typical` reading would be near the `expected` value, or "" if there is no doubt."""
    unit = readings.units[name]
    if name in readings.log.with_unit or not typical:
        return ""
    if unit == "°C":
        miss = abs(typical - expected)
        in_celsius = {"K": typical - KELVIN, "°F": (typical - 32) / 1.8}
        best = min(in_celsius, key=lambda other: abs(in_celsius[other] - expected))
        return best if miss > max(_FAR_KELVINS, 3 * abs(in_celsius[best] - expected)) else ""
    if unit == "bar" and typical < 0:
        return "barg"
    if unit not in _OTHER_UNITS or typical * expected <= 0 or 1 / least < typical / expected < least:
        return ""
    best, miss = _nearest_unit(unit, typical / expected)
    return best if 2 * miss < abs(math.log(typical / expected)) else ""


def _nearest_unit(unit: str, ratio: float) -> tuple[str, float]:
    """With the logarithm of the factor that it leaves unexplained."""
    misses = {other: abs(math.log(ratio / factor)) for other, factor in _OTHER_UNITS[unit].items()}
    return min(misses.items(), key=lambda item: item[1])


def _error(readings: Readings, name: str, typical: float, expected: float, likely: str) -> InputError:
    unit = readings.units[name]
    return InputError(
        f"{name} reads about {quantity(typical, '')} in the log, where the plant has {quantity(expected, unit)}. "
        f"Is that column in {likely}?",
        f'Put its unit in the heading, as in "{name} [{likely}]", or after the heading under "columns". '
        f"If it is in {unit or 'shares of 1'}, say so in the same way.",
        ("measurements",),
        code="doubtful_unit",
        figures={"quantity": name, "unit": likely},
    )


def _raise(errors: list[InputError]) -> None:
    if errors:
        raise errors[0].along_with(errors[1:])
