"""The power that a back-pressure turbine makes on the way to the steam mains."""

from collections.abc import Mapping

from combsite.case import TargetCase
from combsite.records import Cogeneration, Extraction
from heatloom_core import water
from heatloom_core.errors import InputError

_BOILING = 99.85
_LARGEST_GLIDE = 2.0


def steam_mains(case: TargetCase) -> list[tuple[float, str]]:
    """Pressure and name, highest first. Steam has a `pressure`, or heats within 2 K at 100 °C or above."""
    mains = []
    for utility in case.utilities:
        top, bottom = (end + case.to_kelvin - water.KELVIN for end in utility.ends(case.to_kelvin))
        if utility.kind == "cold":
            continue
        if utility.pressure is not None:
            mains.append((utility.pressure, utility.name))
        elif top - bottom <= _LARGEST_GLIDE and _BOILING <= top < water.CRITICAL_TEMPERATURE - 1:
            mains.append((water.saturation_pressure(top), utility.name))
    return sorted(mains, reverse=True)


def cogeneration(case: TargetCase, demand: Mapping[str, float]) -> Cogeneration | None:
    """Expand live steam from main to main. Each main's flow condenses to saturated water to meet its `demand` in kW.

    None if no main lies below the live steam's pressure.
    """
    mains = steam_mains(case)
    turbine = case.turbine
    inlet = turbine.pressure or max(mains, default=(0.0, ""))[0]
    if not (mains := [(pressure, name) for pressure, name in mains if pressure < inlet]):
        return None
    temperature = _live_temperature(case, inlet)
    live = enthalpy = water.enthalpy(inlet, temperature)
    before = inlet
    extractions = []
    for pressure, name in mains:
        enthalpy -= turbine.efficiency * (enthalpy - water.isentropic_enthalpy(before, enthalpy, pressure))
        heat = max(demand.get(name, 0.0), 0.0)
        before = pressure
        flow = heat / (enthalpy - water.saturation(pressure).liquid_enthalpy)
        power = flow * (live - enthalpy) * turbine.generator_efficiency
        extractions.append(Extraction(main=name, pressure=pressure, heat=heat, flow=flow, power=power))
    return Cogeneration(
        power=sum(extraction.power for extraction in extractions),
        live_pressure=inlet,
        live_temperature=temperature + water.KELVIN - case.to_kelvin,
        extractions=extractions,
    )


def _live_temperature(case: TargetCase, pressure: float) -> float:
    """In °C."""
    shift = case.to_kelvin - water.KELVIN
    subcritical = pressure < water.CRITICAL_PRESSURE
    at = ("turbine", "temperature")
    lowest = (water.saturation_temperature(pressure) if subcritical else water.CRITICAL_TEMPERATURE + 20) + 1e-3
    if case.turbine.temperature is None and not subcritical:
        raise InputError("steam above the critical pressure is never saturated.", "Give its temperature.", at)
    temperature = lowest if case.turbine.temperature is None else case.turbine.temperature + shift
    if not lowest - 0.5 <= temperature <= 800:
        span = f"{lowest - shift:.1f} to {800 - shift:.0f} {case.degree}"
        raise InputError(f"live steam at {pressure:g} bar lies from {span}.", "Check it and the pressure.", at)
    return max(temperature, lowest)
