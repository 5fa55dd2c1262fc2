"""Turbine stages and pumps."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from heatloom_core import water
from heatloom_core.errors import InfeasibleError
from heatloom_core.notice import Notice
from heatloom_core.schema import Efficiency, Name, Share
from heatloom_core.units import Unit
from sim.components.base import Megawatts, Passage, Streams, Values, Yield, component_notice, present
from sim.components.rating import RATING, FlowRated
from sim.equations import CONE_LAW, NO_FLOW, Formula, System, of, state_of
from sim.typical import STAGE_RATIO, steam_enthalpy


class Machine(FlowRated):
    """Changes a stream's pressure with an isentropic efficiency."""

    efficiency: Efficiency | None = None
    """Isentropic."""
    power: Megawatts | None = None
    """Electric power."""
    max_power: Megawatts | None = None
    """The rated power. A result above it carries a warning."""

    def _add_machine(self, name: str, system: System, outlet_enthalpy: Formula, drive: str, power: Formula) -> None:
        self._add_mass_balance(name, system)
        self._add_rating(name, system, f"{self.inlet}.flow")
        pressure, enthalpy = state_of(self.outlet)
        change = [enthalpy, *state_of(self.inlet), pressure, f"{name}.running_efficiency"]
        system.define(name, "efficiency", change, outlet_enthalpy)
        system.define(name, "power", [*of(name, "power", drive), *of(self.inlet, "flow", "enthalpy"), enthalpy], power)

    def gives_way(self, name: str) -> list[tuple[Yield, str]]:
        return [(Yield.OWN_TARGET, f"{self.outlet}.enthalpy"), (Yield.OUTPUT, f"{name}.power")]

    def check(self, name: str, values: Values, streams: Streams) -> Iterator[Notice]:
        yield from self._check_rating(name, values, streams[self.inlet].flow, "passes")
        if self.max_power is not None and values["power"] > self.max_power * 1.001:
            wording = '"{name}" runs at {power:.4g} MW, above its rated {limit:g} MW.'
            yield component_notice("above_max_power", wording, name, power=values["power"], limit=self.max_power)


class Turbine(Machine):
    """One turbine stage: h_out = h_in - efficiency (h_in - h_isentropic).

    Stodola's law is m = flow_coefficient sqrt((p_in² - p_out²) / (p_in v_in)), in kg/s, Pa and m³/kg.
    """

    type: Literal["turbine"]
    extraction: Name | None = None
    """A stream bled off at the outlet's state."""
    generator_efficiency: Efficiency = 1
    """Electric power over shaft power."""
    flow_coefficient: Annotated[float, Field(gt=0), Unit("m2")] | None = None
    """Stodola's constant. If given, it ties the flow to the pressures. `part_load` takes it from the design point."""
    min_quality: Share = 0.85
    """A wetter outlet carries a warning."""

    quantities = {"power": "MW", **RATING, "generator_efficiency": "", "design_flow": "kg/s", "flow_coefficient": "m2"}

    def passages(self) -> list[Passage]:
        return [Passage([self.inlet], present(self.outlet, self.extraction))]

    def add_equations(self, name: str, system: System) -> None:
        system.same("pressure", self.outflows())
        system.same("enthalpy", self.outflows())
        self._add_machine(
            name,
            system,
            lambda p, h, p_out, eta: h - eta * (h - water.isentropic_enthalpy(p, h, p_out)),
            "generator_efficiency",
            lambda eta, flow, h_in, h_out: eta * flow * (h_in - h_out) / 1e3,
        )
        cone = [f"{name}.flow_coefficient", f"{self.inlet}.flow", *state_of(self.inlet), f"{self.outlet}.pressure"]
        if cone[0] in system.given:
            system.require(name, CONE_LAW, cone, _cone_law)
        else:
            system.report(cone, _flow_coefficient)
        system.falls(self.inlet, self.outlet, STAGE_RATIO)
        system.hint(state_of(self.inlet)[::-1], steam_enthalpy)

    def working_pressures(self) -> list[str]:
        return [self.inlet, self.outlet]

    def totals(self) -> dict[str, str]:
        return {"power": "power"}

    def energy_added(self, values: dict[str, float]) -> float:
        return -values["power"] / values["generator_efficiency"]

    def built(self, values: Values, streams: Streams) -> dict[str, float]:
        cone = {key: values[key] for key in ("flow_coefficient",) if key in values}
        return super().built(values, streams) | cone

    def check(self, name: str, values: Values, streams: Streams) -> Iterator[Notice]:
        inlet, outlet = streams[self.inlet], streams[self.outlet]
        if outlet.pressure > inlet.pressure * (1 + 1e-7) and inlet.flow >= 0:
            raise InfeasibleError(f'The outlet pressure of "{name}" is above its inlet pressure. Lower it.')
        yield from super().check(name, values, streams)
        if inlet.flow > 0 and inlet.quality is None and inlet.entropy < 4.4:
            wording = '"{name}" is fed with water at {temperature:.0f} °C, not with steam.'
            yield component_notice("water_in_turbine", wording, name, temperature=inlet.temperature)
        elif inlet.flow > 0 and outlet.quality is not None and outlet.quality < self.min_quality:
            wording = (
                'The exhaust of "{name}" is wet: {moisture:.1%} moisture, above the '
                "{limit:.0%} that its blades are taken to bear."
            )
            moisture = 1 - outlet.quality
            yield component_notice("wet_exhaust", wording, name, moisture=moisture, limit=1 - self.min_quality)


class Pump(Machine):
    """h_out = h_in + (h_isentropic - h_in) / efficiency."""

    type: Literal["pump"]
    motor_efficiency: Efficiency = 1
    """Shaft power over electric power."""

    quantities = {"power": "MW", **RATING, "motor_efficiency": "", "design_flow": "kg/s"}

    def add_equations(self, name: str, system: System) -> None:
        self._add_machine(
            name,
            system,
            lambda p, h, p_out, eta: h + (water.isentropic_enthalpy(p, h, p_out) - h) / eta,
            "motor_efficiency",
            lambda eta, flow, h_in, h_out: flow * (h_out - h_in) / 1e3 / eta,
        )
        system.falls(self.outlet, self.inlet, 8, firm=False)

    def totals(self) -> dict[str, str]:
        return {"pump_power": "power"}

    def energy_added(self, values: dict[str, float]) -> float:
        return values["power"] * values["motor_efficiency"]

    def check(self, name: str, values: Values, streams: Streams) -> Iterator[Notice]:
        yield from super().check(name, values, streams)
        inlet, outlet = streams[self.inlet], streams[self.outlet]
        if inlet.flow > 0 and outlet.pressure < inlet.pressure * 0.999:
            wording = '"{name}" lowers the pressure from {inlet:.4g} to {outlet:.4g} bar. Use a valve.'
            yield component_notice("pump_lowers_pressure", wording, name, inlet=inlet.pressure, outlet=outlet.pressure)
        if inlet.flow > 0 and (inlet.entropy > 4.5 if inlet.quality is None else inlet.quality > 1e-6):
            wording = '"{name}" draws steam and would cavitate. Cool "{stream}" or raise its pressure.'
            yield component_notice("pump_cavitates", wording, name, stream=self.inlet)


def _cone_law(coefficient: float, flow: float, pressure: float, enthalpy: float, outlet_pressure: float) -> float:
    """Stated as a ratio of squared pressures, which is nearly linear in logarithms and holds at zero flow."""
    squared = flow * abs(flow) / coefficient**2 * pressure * water.volume(pressure, enthalpy) / 1e5
    return math.log((pressure**2 - min(squared, 0)) / (outlet_pressure**2 + max(squared, 0)))


def _flow_coefficient(flow: float, pressure: float, enthalpy: float, outlet_pressure: float) -> float:
    if flow < NO_FLOW or outlet_pressure >= pressure:
        return math.nan
    return flow * math.sqrt(pressure * water.volume(pressure, enthalpy) / (pressure**2 - outlet_pressure**2) / 1e5)
