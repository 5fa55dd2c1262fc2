"""The few steam properties that targeting needs, by IAPWS-95, in bar, K, kJ/kg and kJ/(kg K).

They come from `chemicals`, which loads in a tenth of CoolProp's time.
"""

from typing import NamedTuple

CRITICAL_TEMPERATURE, CRITICAL_PRESSURE = 647.096, 220.64
_OFF_THE_LINE = 1e-4


class State(NamedTuple):
    enthalpy: float
    entropy: float


def saturation_temperature(pressure: float) -> float:
    from chemicals.iapws import iapws95_Tsat

    return float(iapws95_Tsat(pressure * 1e5))


def saturation_pressure(temperature: float) -> float:
    from chemicals.iapws import iapws95_Psat

    return float(iapws95_Psat(temperature)) / 1e5


def state(pressure: float, temperature: float) -> State:
    from chemicals.iapws import iapws95_properties

    entropy, enthalpy = iapws95_properties(temperature, pressure * 1e5)[2:4]
    return State(enthalpy / 1e3, entropy / 1e3)


def saturated(pressure: float) -> tuple[State, State]:
    """Liquid, then vapour."""
    boiling = saturation_temperature(pressure)
    return state(pressure, boiling - _OFF_THE_LINE), state(pressure, boiling + _OFF_THE_LINE)


def state_with(pressure: float, known: str, value: float) -> State:
    """The wet or superheated state whose `known` property, "enthalpy" or "entropy", has this value."""
    from fluids.numerics import brenth

    liquid, vapour = saturated(pressure)
    if value <= getattr(vapour, known):
        quality = (value - getattr(liquid, known)) / (getattr(vapour, known) - getattr(liquid, known))
        return State(*(low + quality * (high - low) for low, high in zip(liquid, vapour, strict=True)))
    coldest = saturation_temperature(pressure) + _OFF_THE_LINE
    return state(pressure, brenth(lambda t: getattr(state(pressure, t), known) - value, coldest, 1300.0, xtol=1e-8))
