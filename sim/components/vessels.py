"""Components that mix, split and throttle, with no heat or work from outside."""

from collections.abc import Iterator
from typing import Literal, Self

from pydantic import Field, model_validator

from heatloom_core import water
from heatloom_core.errors import InfeasibleError
from heatloom_core.notice import Notice
from heatloom_core.schema import Celsius, Name, Share
from sim.components.base import (
    Component,
    Inline,
    Passage,
    PressureDrop,
    Streams,
    Values,
    add_mixing,
    add_share,
    add_throttled_inlets,
    check_inlet_pressures,
    flows_and_enthalpies,
    present,
)
from sim.equations import PRESSURE_DROP, TRACE_FLOW, System, state_of

_NO_ENTRY = ", so the steam cannot enter."


class Junction(Component):
    """A component that any number of streams enter."""

    inlets: list[Name] = Field(min_length=1)
    """The streams that enter."""


class Header(Junction):
    """Mixes its inlets and feeds its outlets, all at one pressure."""

    type: Literal["header"]
    outlets: list[Name] = Field(min_length=1)
    """The streams that leave."""

    def passages(self) -> list[Passage]:
        return [Passage(self.inlets, self.outlets)]

    def add_equations(self, name: str, system: System) -> None:
        self._add_mass_balance(name, system)
        system.same("pressure", self.inlets + self.outlets)
        system.same("enthalpy", self.outlets)
        add_mixing(system, name, self.inlets, f"{self.outlets[0]}.enthalpy")


class Mixer(Junction):
    """Throttles its inlets to the outlet's pressure and mixes them, as a condensate tank does."""

    type: Literal["mixer"]
    outlet: Name
    """The mixture."""

    def passages(self) -> list[Passage]:
        return [Passage(self.inlets, [self.outlet])]

    def add_equations(self, name: str, system: System) -> None:
        self._add_mass_balance(name, system)
        add_throttled_inlets(system, name, self.inlets, self.outlet)
        add_mixing(system, name, self.inlets, f"{self.outlet}.enthalpy")

    def check(self, name: str, values: Values, streams: Streams) -> Iterator[Notice]:
        return check_inlet_pressures(name, self.inlets, self.outlet, streams, _NO_ENTRY)


class Valve(Inline):
    """Lets a stream down at constant enthalpy, and mixes in the spray water if there is any."""

    type: Literal["valve"]
    spray: Name | None = None
    """Water that cools the steam. The outlet's temperature then sets its flow."""
    pressure_drop: PressureDrop | None = None
    """Without it, the pressures on both sides are set elsewhere."""

    quantities = {"pressure_drop": "bar"}

    def passages(self) -> list[Passage]:
        return [Passage(present(self.inlet, self.spray), [self.outlet])]

    def add_equations(self, name: str, system: System) -> None:
        self._add_mass_balance(name, system)
        add_mixing(system, name, self.inflows(), f"{self.outlet}.enthalpy")
        add_throttled_inlets(system, name, present(self.spray), self.outlet)
        drop = f"{name}.pressure_drop"
        before = f"{self.inlet}.pressure"
        after = f"{self.outlet}.pressure"
        if drop in system.given:
            system.balance(name, PRESSURE_DROP, [before], [after, drop])
        else:
            system.report([drop, before, after], lambda high, low: high - low)
        system.falls(self.inlet, self.outlet, 1.5)

    def check(self, name: str, values: Values, streams: Streams) -> Iterator[Notice]:
        inlet, outlet = streams[self.inlet], streams[self.outlet]
        if inlet.flow > 0 and outlet.pressure > inlet.pressure * (1 + 1e-7):
            raise InfeasibleError(
                f'"{name}" would have to raise the pressure from {inlet.pressure:.4g} to {outlet.pressure:.4g} bar. '
                "Lower the pressure or the flow after it."
            )
        return check_inlet_pressures(name, present(self.spray), self.outlet, streams)


class FeedwaterTank(Junction):
    """Throttles and mixes its inlets into saturated water. Its energy balance sets the heating steam."""

    type: Literal["feedwater_tank", "deaerator", "open_heater"]
    outlet: Name
    """The feedwater."""
    temperature: Celsius | None = None
    """The saturation temperature. Give this or the outlet's pressure."""
    sliding: bool = False
    """The first inlet is not throttled, so the tank has its pressure and needs no temperature."""
    vent: Name | None = None
    """A stream of saturated steam that carries off the gases."""
    vent_share: Share | None = None
    """Vented steam over feedwater."""

    quantities = {"temperature": "°C", "vent_share": ""}

    @model_validator(mode="after")
    def _share_has_a_vent(self) -> Self:
        self._needs("vent_share", "vent")
        return self

    def working_pressures(self) -> list[str]:
        return [self.outlet]

    def passages(self) -> list[Passage]:
        return [Passage(self.inlets, present(self.outlet, self.vent))]

    def add_equations(self, name: str, system: System) -> None:
        self._add_mass_balance(name, system)
        system.same("pressure", self.outflows() + self.inlets[: self.sliding])
        add_throttled_inlets(system, name, self.inlets[self.sliding :], self.outlet)
        pressure, enthalpy = state_of(self.outlet)
        if (temperature := f"{name}.temperature") in system.given:
            system.define(name, "saturation", [pressure, temperature], water.saturation_pressure)
        else:
            system.report([temperature, pressure], water.saturation_temperature)
        system.define(name, "saturated outlet", [enthalpy, pressure], lambda p: water.wet_enthalpy(p, 0))
        signs = [1] * len(self.inlets) + [-1] * len(present(self.vent))
        system.require(
            name,
            "energy balance",
            [enthalpy, *flows_and_enthalpies(present(*self.inlets, self.vent))],
            lambda out, *v: sum(
                [s * (m + TRACE_FLOW) * (h - out) for s, m, h in zip(signs, v[::2], v[1::2], strict=True)]
            ),
        )
        if self.vent:
            system.define(name, "vent", [f"{self.vent}.enthalpy", pressure], lambda p: water.wet_enthalpy(p, 1))
            add_share(system, f"{name}.vent_share", self.vent, self.outlet)

    def check(self, name: str, values: Values, streams: Streams) -> Iterator[Notice]:
        remedy = f'{_NO_ENTRY} Hold its pressure, or list it first and let the tank follow with "sliding: true".'
        return check_inlet_pressures(name, self.inlets, self.outlet, streams, remedy)


class FlashTank(Junction):
    """Throttles its inlets and parts the steam from the water. If they are too cold to flash, no steam leaves."""

    type: Literal["flash_tank"]
    steam: Name
    """The steam that leaves. Its pressure is the tank's."""
    outlet: Name
    """The water that leaves."""

    def working_pressures(self) -> list[str]:
        return [self.outlet]

    def passages(self) -> list[Passage]:
        return [Passage(self.inlets, [self.outlet, self.steam])]

    def add_equations(self, name: str, system: System) -> None:
        self._add_mass_balance(name, system)
        system.same("pressure", self.outflows())
        add_throttled_inlets(system, name, self.inlets, self.outlet)
        add_mixing(system, name, self.inlets, f"{name}.enthalpy")
        inside = [f"{self.outlet}.pressure", f"{name}.enthalpy"]
        system.define(
            name, "water", [f"{self.outlet}.enthalpy", *inside], lambda p, h: min(h, water.wet_enthalpy(p, 0))
        )
        system.define(name, "steam", [f"{self.steam}.enthalpy", *inside], lambda p, h: max(h, water.wet_enthalpy(p, 1)))
        flows = [f"{stream}.flow" for stream in self.inlets]
        system.define(name, "flash", [f"{self.steam}.flow", *inside, *flows], _flashed)

    def check(self, name: str, values: Values, streams: Streams) -> Iterator[Notice]:
        return check_inlet_pressures(name, self.inlets, self.outlet, streams, _NO_ENTRY)


def _flashed(pressure: float, enthalpy: float, *flows: float) -> float:
    dome = water.saturation(pressure)
    quality = (enthalpy - dome.liquid_enthalpy) / (dome.vapour_enthalpy - dome.liquid_enthalpy)
    return min(1.0, max(0.0, quality)) * sum(flows)
