"""Heat exchangers whose two sides are both in the flowsheet."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from heatloom_core import water
from heatloom_core.log_mean import log_mean
from heatloom_core.notice import Notice
from heatloom_core.schema import Name
from heatloom_core.units import Unit
from sim.components.base import (
    Conductance,
    Inline,
    Kelvins,
    Megawatts,
    Passage,
    PressureDrop,
    Streams,
    Values,
    Yield,
    add_duty,
    add_pressure_drop,
    add_throttled_inlets,
    check_direction,
    check_inlet_pressures,
    component_notice,
    flows_and_enthalpies,
)
from sim.equations import NO_FLOW, TRACE_FLOW, System, of, state_of

_NO_GAP = 1e-3  # K
_STEAM_ENTHALPY = 2100.0  # kJ/kg; no liquid has more
_LEAST_SPEED = 0.01  # of the design's; keeps some UA when nothing flows


class Exchanger(Inline):
    """The hot side runs from `inlet` to `outlet`, and heats water from `water_inlet` to `water_outlet`."""

    water_inlet: Name
    """The cold stream that enters."""
    water_outlet: Name
    """The same, heated."""
    duty: Megawatts | None = None
    """Heat passed."""
    UA: Conductance | None = None
    """Duty over the log-mean temperature difference. `part_load` takes it from the design point."""
    terminal_difference: Annotated[float, Unit("K")] | None = None
    """The hot inlet's temperature (for condensing steam, its saturation temperature) less the water outlet's."""
    approach: Kelvins | None = None
    """The hot outlet's temperature less the water inlet's. Condensate is saturated without it."""
    water_pressure_drop: PressureDrop | None = None
    """Without it there is none, unless the pressures on both sides are given."""

    quantities = {"duty": "MW", "UA": "kW/K", "terminal_difference": "K", "approach": "K", "water_pressure_drop": "bar"}

    def passages(self) -> list[Passage]:
        return [Passage([self.inlet], [self.outlet]), Passage([self.water_inlet], [self.water_outlet])]

    def _add_water_side(self, name: str, system: System) -> None:
        self._add_mass_balance(name, system)
        system.same("pressure", [self.inlet, self.outlet])
        add_pressure_drop(system, f"{name}.water_pressure_drop", self.water_inlet, self.water_outlet)
        add_duty(system, f"{name}.duty", self.water_inlet, self.water_outlet, +1)
        if f"{name}.UA" in system.given:
            # With much less water the outlet no longer responds to the flow, and an iteration finds no slope.
            system.hint([f"{self.water_inlet}.flow", f"{name}.UA"], lambda conductance: conductance / 6)
        elif f"{name}.design_UA" in system.given:
            flows = [v for key, stream in self.film_flows().items() for v in (f"{stream}.flow", f"{name}.{key}")]
            system.define(name, "UA at this flow", [*of(name, "UA", "design_UA", "UA_exponent"), *flows], _at_flows)

    def film_flows(self) -> dict[str, str]:
        """The streams whose speed sets the UA, by the names of their design flows."""
        return {"design_water_flow": self.water_inlet}

    def lossy_passages(self) -> dict[str, tuple[str, str]]:
        return {"water_pressure_drop": (self.water_inlet, self.water_outlet)}

    def built(self, values: Values, streams: Streams) -> dict[str, float]:
        """Without a gap at its hot end an exchanger has no UA. It then keeps its terminal difference."""
        if values["duty"] > 0 and values.get("terminal_difference", math.inf) < _NO_GAP:
            return {"terminal_difference": values["terminal_difference"]}
        return {"UA": values["UA"]} if values.get("UA", 0) > 0 else {}

    def _check_crossing(self, name: str, streams: Streams, drains: list[str]) -> Iterator[Notice]:
        """Compares the sides at both ends, and wherever either starts or ends a change of phase."""
        hot_out, cold_in, cold_out = (streams[s] for s in (self.outlet, self.water_inlet, self.water_outlet))
        if hot_out.flow <= 0 or cold_in.flow <= 0 or cold_out.enthalpy <= cold_in.enthalpy:
            return
        heat = cold_in.flow * (cold_out.enthalpy - cold_in.enthalpy)
        steam = streams[self.inlet]
        shell = hot_out.pressure
        hottest = max(water.temperature(shell, streams[s].enthalpy) for s in [self.inlet, *drains])
        gaps = [hottest - cold_out.temperature, hot_out.temperature - cold_in.temperature]
        # A gap that is already open at the water's outlet is open all along the condensing zone.
        if shell < water.CRITICAL_PRESSURE and (dome := water.saturation(shell)).temperature < cold_out.temperature:
            for edge in (dome.vapour_enthalpy, dome.liquid_enthalpy):
                if 0 < (above := steam.flow * (steam.enthalpy - edge)) < heat:
                    there = water.temperature(cold_out.pressure, cold_out.enthalpy - above / cold_in.flow)
                    gaps.append(dome.temperature - there)
        if cold_out.pressure < water.CRITICAL_PRESSURE:
            dome = water.saturation(cold_out.pressure)
            if 0 < (below := cold_in.flow * (dome.liquid_enthalpy - cold_in.enthalpy)) < heat:
                gaps.append(water.temperature(shell, hot_out.enthalpy + below / hot_out.flow) - dome.temperature)
        if min(gaps) < -1e-6:
            wording = 'Temperatures cross in "{name}": the heated water is {cross:.1f} K above what heats it.'
            yield component_notice("temperature_cross", wording, name, cross=-min(gaps))


class ClosedHeater(Exchanger):
    """Steam condenses on tubes: a closed feedwater heater, a district-heating condenser or a cooled condenser.

    The shell is at the saturation temperature: T_sat - T_out = (T_sat - T_in) exp(-UA / (m cp)).
    """

    type: Literal["feedwater_heater", "district_condenser", "surface_condenser"]
    drains: list[Name] = Field(default_factory=list)
    """Condensate from higher pressures that is throttled into the shell."""

    def passages(self) -> list[Passage]:
        return [Passage([self.inlet, *self.drains], [self.outlet]), super().passages()[1]]

    def add_equations(self, name: str, system: System) -> None:
        self._add_water_side(name, system)
        add_throttled_inlets(system, name, self.drains, self.outlet)
        duty, conductance, terminal, approach = of(name, "duty", "UA", "terminal_difference", "approach")
        shell, drain = state_of(self.outlet)
        cold, warm = state_of(self.water_inlet), state_of(self.water_outlet)
        system.define(
            name,
            "steam side",
            [f"{self.inlet}.flow", duty, f"{self.inlet}.enthalpy", drain, *flows_and_enthalpies(self.drains)],
            _steam_needed,
            {
                1: lambda flow, h_steam, h_out, *drains: (
                    (flow - _steam_needed(0, h_steam, h_out, *drains)) * (h_steam - h_out) / 1e3
                )
            },
        )
        if approach in system.given:
            system.define(name, "drain cooler", [drain, shell, approach, *cold], _cooled_drain)
        else:
            system.define(name, "condensate", [drain, shell], lambda p: water.wet_enthalpy(p, 0))
            system.report([approach, shell, *cold], _below_saturation)
        if terminal in system.given:
            system.require(name, "terminal difference", [terminal, shell, *warm], _terminal_miss)
        else:
            system.report([terminal, shell, *warm], _below_saturation)
        if _is_sized(name, system):
            system.require(name, "UA", [conductance, f"{self.water_inlet}.flow", shell, *cold, *warm], _condensing_miss)
        else:
            system.report(
                [conductance, duty, shell, *cold, *warm],
                lambda q, p, *w: _conductance(q, _below_saturation(p, *w[:2]), _below_saturation(p, *w[2:])),
            )
        system.hint(state_of(self.inlet)[::-1], lambda p: water.wet_enthalpy(p, 1))
        system.hint([shell, *warm], lambda p, h: water.saturation_pressure(water.temperature(p, h) + 4))
        system.hint([warm[1], warm[0], shell, cold[1]], _nearly_at_shell)

    def working_pressures(self) -> list[str]:
        return [self.outlet]

    def totals(self) -> dict[str, str]:
        return {"heat": "duty"} if self.type == "district_condenser" else {}

    def gives_way(self, name: str) -> list[tuple[Yield, str]]:
        delivers = self.type == "district_condenser"
        return [
            (Yield.OWN_TARGET, f"{name}.terminal_difference"),
            (Yield.DELIVERY_TEMPERATURE if delivers else Yield.INNER_TEMPERATURE, f"{self.water_outlet}.enthalpy"),
            (Yield.OUTPUT, f"{name}.duty"),
        ]

    def check(self, name: str, values: Values, streams: Streams) -> Iterator[Notice]:
        yield from check_direction(name, values["duty"])
        yield from check_inlet_pressures(name, self.drains, self.outlet, streams)
        yield from self._check_crossing(name, streams, self.drains)


class HeatExchanger(Exchanger):
    """Counterflow, with no rule for the hot outlet's state: duty = UA x the log mean of the two end differences."""

    type: Literal["heat_exchanger"]

    def add_equations(self, name: str, system: System) -> None:
        self._add_water_side(name, system)
        duty, conductance, terminal, approach = of(name, "duty", "UA", "terminal_difference", "approach")
        add_duty(system, duty, self.inlet, self.outlet, -1)
        hot_end, cold_end = state_of(self.inlet, self.water_outlet), state_of(self.outlet, self.water_inlet)
        system.report([terminal, *hot_end], _difference)
        system.report([approach, *cold_end], _difference)
        if _is_sized(name, system):
            sides = [f"{self.inlet}.flow", *state_of(self.inlet, self.outlet)]
            sides += [f"{self.water_inlet}.flow", *state_of(self.water_inlet, self.water_outlet)]
            system.define(name, "UA", [duty, conductance, *sides], _counterflow_duty)
        else:
            system.report(
                [conductance, duty, *hot_end, *cold_end],
                lambda q, *v: _conductance(q, _difference(*v[:4]), _difference(*v[4:])),
            )
        system.hint([f"{self.inlet}.enthalpy", f"{self.water_inlet}.enthalpy"], lambda h: h + 250)
        for outlet, near, far in (
            (self.outlet, self.inlet, self.water_inlet),
            (self.water_outlet, self.water_inlet, self.inlet),
        ):
            system.hint([*state_of(outlet)[::-1], *state_of(near, far)], _part_way)

    def film_flows(self) -> dict[str, str]:
        return super().film_flows() | {"design_hot_flow": self.inlet}

    def built(self, values: Values, streams: Streams) -> dict[str, float]:
        return {} if values.get("approach", math.inf) < _NO_GAP else super().built(values, streams)

    def gives_way(self, name: str) -> list[tuple[Yield, str]]:
        return [
            *((Yield.OWN_TARGET, key) for key in of(name, "terminal_difference", "approach")),
            *((Yield.INNER_TEMPERATURE, f"{stream}.enthalpy") for stream in (self.outlet, self.water_outlet)),
            (Yield.OUTPUT, f"{name}.duty"),
        ]

    def check(self, name: str, values: Values, streams: Streams) -> Iterator[Notice]:
        yield from check_direction(name, values["duty"])
        yield from self._check_crossing(name, streams, [])


def _is_sized(name: str, system: System) -> bool:
    return f"{name}.UA" in system.given or f"{name}.design_UA" in system.given


def _at_flows(design: float, exponent: float, *flows: float) -> float:
    """Each side has an equal share of the design's resistance, which grows with (design flow / flow)^exponent."""
    speeds = [max(abs(now) / rated, _LEAST_SPEED) for now, rated in zip(flows[::2], flows[1::2], strict=True)]
    return design * len(speeds) / sum([math.pow(speed, -exponent) for speed in speeds])


def _steam_needed(duty: float, h_steam: float, h_out: float, *drains: float) -> float:
    from_drains = sum(m * (h - h_out) for m, h in zip(drains[::2], drains[1::2], strict=True)) if drains else 0.0
    return (1e3 * duty - from_drains) / (h_steam - h_out)


def _nearly_at_shell(pressure: float, shell: float, inlet_enthalpy: float) -> float:
    """Water stays water, but the tubes may also reheat steam."""
    heated = water.enthalpy if inlet_enthalpy > _STEAM_ENTHALPY else water.liquid_enthalpy
    return heated(pressure, water.saturation_temperature(shell) - 4)


def _cooled_drain(shell: float, approach: float, pressure: float, enthalpy: float) -> float:
    cooled = water.liquid_enthalpy(shell, water.temperature(pressure, enthalpy) + approach)
    return min(cooled, water.wet_enthalpy(shell, 0))


def _below_saturation(shell: float, pressure: float, enthalpy: float) -> float:
    return water.saturation_temperature(shell) - water.temperature(pressure, enthalpy)


def _terminal_miss(difference: float, shell: float, pressure: float, enthalpy: float) -> float:
    return _below_saturation(shell, pressure, enthalpy) - difference


def _difference(p_hot: float, h_hot: float, p_cold: float, h_cold: float) -> float:
    return water.temperature(p_hot, h_hot) - water.temperature(p_cold, h_cold)


def _part_way(pressure: float, p_near: float, h_near: float, p_far: float, h_far: float) -> float:
    return water.enthalpy(pressure, 0.7 * water.temperature(p_near, h_near) + 0.3 * water.temperature(p_far, h_far))


def _conductance(duty: float, one_end: float, other_end: float) -> float:
    if min(one_end, other_end) <= 1e-9 or duty < -NO_FLOW:
        return math.nan
    return 1e3 * duty / float(log_mean(one_end, other_end))


def _kelvin_per_kilowatt(flow: float, p_in: float, h_in: float, p_out: float, h_out: float) -> float:
    """1 / (m cp), with the mean cp between the two states."""
    before = water.temperature(p_in, h_in)
    if abs(h_out - h_in) < 0.5:
        slope = water.temperature(p_in, h_in + 0.5) - before
        return 2 * slope / max(abs(flow), TRACE_FLOW)
    return max(0.0, (water.temperature(p_out, h_out) - before) / (h_out - h_in)) / max(abs(flow), TRACE_FLOW)


def _condensing_miss(
    conductance: float, flow: float, shell: float, p_in: float, h_in: float, p_out: float, h_out: float
) -> float:
    """The log-mean law as the inlet's difference that the duty needs. It holds at zero flow and past a crossing."""
    flow = max(abs(flow), TRACE_FLOW)
    resistance = _resistance(conductance, 0.0, _kelvin_per_kilowatt(flow, p_in, h_in, p_out, h_out))
    return flow * (h_out - h_in) * resistance - _below_saturation(shell, p_in, h_in)


def _resistance(conductance: float, hot: float, cold: float) -> float:
    """The difference between the inlets per kW of duty in counterflow, from each side's 1 / (m cp)."""
    half = conductance * (hot - cold) / 2
    return (hot + cold) / 2 + (half / math.tanh(half) if half else 1.0) / conductance


def _counterflow_duty(conductance: float, *sides: float) -> float:
    """The log-mean law solved for the duty."""
    hot, cold = _kelvin_per_kilowatt(*sides[:5]), _kelvin_per_kilowatt(*sides[5:])
    return _difference(*sides[1:3], *sides[6:8]) / _resistance(conductance, hot, cold) / 1e3
