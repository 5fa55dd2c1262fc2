"""The turbines' straight lines: as given, fitted to measurements, or derived from the steam tables."""

from itertools import pairwise

import numpy as np

from heatloom_core import water
from heatloom_core.errors import InputError, within
from heatloom_core.series import align
from heatloom_core.series.alignment import Key
from heatloom_core.series.field import SeriesValue
from millplan.steam.equipment import CONDENSER, Header, Turbine
from millplan.steam.keys import SteamKeys
from millplan.steam.records import TurbineLine

_LOWEST_FITTED_LOAD = 0.3


def header_enthalpies(case: SteamKeys) -> dict[str, float]:
    """In kJ/kg, by name."""
    found = {}
    for row, header in enumerate(case.headers):
        with within("headers", row):
            found[header.name] = header.enthalpy or _enthalpy(header)
    return found


def _enthalpy(header: Header) -> float:
    try:
        if header.temperature is None:
            return water.saturation(header.pressure).vapour_enthalpy
        boiling = water.saturation(min(header.pressure, 220.0)).temperature
        if header.temperature <= boiling:
            problem = f"water boils at {boiling:.1f} °C at this pressure."
            raise InputError(problem, "Raise it, or leave it out for saturated steam.", ("temperature",))
        return water.enthalpy(header.pressure, header.temperature)
    except water.PropertyError:
        raise InputError("this state is outside the steam tables.", "Check it, or give the enthalpy.") from None


def turbine_lines(case: SteamKeys, enthalpies: dict[str, float]) -> dict[str, TurbineLine]:
    pressures = {header.name: header.pressure for header in case.headers}
    lines = {}
    for row, turbine in enumerate(case.turbines):
        with within("turbines", row):
            if turbine.efficiency is not None:
                line = derive_line(turbine, pressures, enthalpies[turbine.inlet])
            else:
                line = _given(turbine) if turbine.measured_power is None else fit_line(turbine)
            for number, value in enumerate(line.enthalpies):
                if value and value >= enthalpies[turbine.inlet]:
                    problem = f"steam leaves with no less enthalpy than the {enthalpies[turbine.inlet]:g} kJ/kg it had."
                    raise InputError(problem, "Lower it.", ("stages", number, "enthalpy"))
        lines[turbine.name] = line
    return lines


def _given(turbine: Turbine) -> TurbineLine:
    return TurbineLine(
        origin="given",
        slopes=[stage.slope or 0.0 for stage in turbine.stages],
        intercept=turbine.intercept,
        size_slope=turbine.size_slope,
        enthalpies=[stage.enthalpy for stage in turbine.stages],
    )


def fit_line(turbine: Turbine) -> TurbineLine:
    """Least squares over the measurements in which the turbine ran."""
    series: dict[Key, SeriesValue] = {"measured_power": turbine.measured_power or 0.0}
    series |= {("stages", i, "measured_extraction"): s.measured_extraction or 0.0 for i, s in enumerate(turbine.stages)}
    power, *extractions = align(series).values.values()
    through = np.cumsum(extractions[::-1], axis=0)[::-1]
    running = (power > 0) & (through[0] > 0)
    power = power[running]
    terms = np.vstack([through, np.ones(len(running))]).T[running]
    if len(power) <= terms.shape[1] or np.linalg.matrix_rank(terms) < terms.shape[1] or not np.ptp(power):
        raise InputError(
            f"the {len(power)} measurements with the turbine running do not settle its line.",
            f"Give more than {terms.shape[1]}, in which each extraction varies on its own.",
            ("measured_power",),
        )
    fitted = np.linalg.lstsq(terms, power)[0]
    if (fitted[:-1] <= 0).any():
        problem = f"the fit has stage {fitted[:-1].argmin() + 1} lose power with more steam."
        raise InputError(problem, "Check the columns and units, or give the slopes.", ("measured_power",))
    return TurbineLine(
        origin="fitted",
        slopes=fitted[:-1].tolist(),
        intercept=fitted[-1],
        size_slope=0.0,
        enthalpies=[stage.enthalpy for stage in turbine.stages],
        r_squared=1 - np.mean((power - terms @ fitted) ** 2) / power.var(),
        points=len(power),
    )


def derive_line(turbine: Turbine, pressures: dict[str, float], inlet_enthalpy: float) -> TurbineLine:
    """Expand at full load, stage by stage. Part load is reached by throttling ahead of the first stage.

    At the share x of full flow, Stodola's ellipse leaves p^2 = p_out^2 + x^2 (p_in^2 - p_out^2) after the valve. The
    first stage's line joins its power at full load and at `min_load` (at least 30 %).
    """
    levels = [pressures[turbine.inlet]]
    levels += [turbine.condenser_pressure if s.outlet == CONDENSER else pressures[s.outlet] for s in turbine.stages]
    if levels[-1] >= levels[-2]:
        raise InputError(f"it is not below the {levels[-2]:g} bar before it.", "Lower it.", ("condenser_pressure",))

    def drop(pressure: float, enthalpy: float, outlet: float) -> float:
        return (turbine.efficiency or 0.0) * (enthalpy - water.isentropic_enthalpy(pressure, enthalpy, outlet))

    load = min(0.9, max(turbine.min_load, _LOWEST_FITTED_LOAD))
    throttled = (levels[1] ** 2 + load**2 * (levels[0] ** 2 - levels[1] ** 2)) ** 0.5
    states = [inlet_enthalpy]
    try:
        for high, low in pairwise(levels):
            states.append(states[-1] - drop(high, states[-1], low))
        at_part_load = load * drop(throttled, inlet_enthalpy, levels[1]) * turbine.generator_efficiency / 1e3
    except water.PropertyError:
        raise InputError("the expansion leaves the steam tables.", "Check the headers.", ("efficiency",)) from None
    at_full_load, *later = (-np.diff(states) * turbine.generator_efficiency / 1e3).tolist()
    first = (at_full_load - at_part_load) / (1 - load)
    return TurbineLine(
        origin="derived",
        slopes=[first, *later],
        intercept=0.0,
        size_slope=at_full_load - first,
        enthalpies=[stage.enthalpy or state for stage, state in zip(turbine.stages, states[1:], strict=True)],
    )
