"""Components that raise steam from fuel."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from heatloom_core import water
from heatloom_core.errors import InputError
from heatloom_core.notice import Notice, notice
from heatloom_core.schema import Celsius, Efficiency, Idle, Name, Share
from heatloom_core.units import Unit
from sim.combustion import Fuel, fire
from sim.components.base import (
    Flow,
    Kelvins,
    Megawatts,
    Passage,
    PressureDrop,
    Streams,
    Values,
    Yield,
    add_duty,
    add_pressure_drop,
    add_share,
    check_direction,
    component_notice,
    flows_and_enthalpies,
    present,
)
from sim.components.rating import RATING, FlowRated, Rated
from sim.equations import TRACE_FLOW, System, of, state_of
from sim.typical import steam_enthalpy


class Boiler(FlowRated):
    """Raises or reheats steam: duty = efficiency x fuel_heat, and fuel_heat = fuel_flow x heating_value."""

    type: Literal["boiler", "recovery_boiler", "reheater"]
    efficiency: Efficiency | None = None
    """Heat to steam and blowdown over heat in fuel. Without it, it follows from `fuel`."""
    heating_value: Annotated[float, Field(gt=0), Unit("MJ/kg")] | None = None
    """Of the fuel as fired. Without it or `fuel`, the fuel is counted in MW only."""
    fuel: Fuel | None = None
    """Composition and moisture, from which the efficiency and heating value are calculated."""
    duty: Megawatts | None = None
    """Heat to the steam and the blowdown."""
    fuel_heat: Megawatts | None = None
    """Heat in the fuel."""
    fuel_flow: Flow | None = None
    """Fuel burnt."""
    blowdown: Name | None = None
    """A stream of saturated water drawn from the drum, at the outlet's pressure."""
    blowdown_share: Annotated[float, Field(ge=0, lt=1), Unit("")] | None = None
    """Blowdown over feedwater."""
    pressure_drop: PressureDrop | None = None
    """From inlet to outlet. Without it there is none, unless the pressures on both sides are given."""

    quantities = {
        "duty": "MW",
        "fuel_heat": "MW",
        "fuel_flow": "kg/s",
        **RATING,
        "heating_value": "MJ/kg",
        "blowdown_share": "",
        "pressure_drop": "bar",
        "design_flow": "kg/s",
    }

    @model_validator(mode="after")
    def _keys_have_their_partners(self) -> Self:
        if self.fuel_flow is not None and self.heating_value is None and self.fuel is None:
            raise InputError("a fuel flow needs a heating value.", 'Add "heating_value" or "fuel".', ("fuel_flow",))
        self._needs("blowdown_share", "blowdown")
        return self

    def idle_inputs(self) -> Iterator[Idle]:
        if self.efficiency is not None and self.heating_value is not None:
            yield Idle("the efficiency and the heating value are given", "fuel")
        elif self.efficiency is not None:
            yield Idle(
                "the efficiency is given", "excess_air", "flue_gas_temperature", "other_losses", within=("fuel",)
            )

    def passages(self) -> list[Passage]:
        return [Passage([self.inlet], present(self.outlet, self.blowdown))]

    def specifications(self) -> dict[str, float]:
        return (fire(self.fuel)._asdict() if self.fuel else {}) | super().specifications()

    def add_equations(self, name: str, system: System) -> None:
        self._add_mass_balance(name, system)
        self._add_rating(name, system, f"{self.outlet}.flow")
        add_pressure_drop(system, f"{name}.pressure_drop", self.inlet, self.outlet)
        if self.blowdown:
            self._add_blowdown(name, self.blowdown, system)
        else:
            add_duty(system, f"{name}.duty", self.inlet, self.outlet, +1)
        system.define(name, "efficiency", of(name, "fuel_heat", "duty", "running_efficiency"), lambda q, eta: q / eta)
        if f"{name}.heating_value" in system.given:
            system.report(of(name, "fuel_flow", "fuel_heat", "heating_value"), lambda heat, value: heat / value)
        system.hint(state_of(self.outlet)[::-1], steam_enthalpy)

    def _add_blowdown(self, name: str, blowdown: str, system: System) -> None:
        system.same("pressure", self.outflows())
        system.define(name, "blowdown", state_of(blowdown)[::-1], lambda p: water.wet_enthalpy(p, 0))
        add_share(system, f"{name}.blowdown_share", blowdown, self.inlet)
        system.define(
            name,
            "energy balance",
            [f"{name}.duty", f"{self.inlet}.enthalpy", *flows_and_enthalpies(self.outflows())],
            lambda h_in, steam, h, drawn, h_drum: ((steam + TRACE_FLOW) * (h - h_in) + drawn * (h_drum - h_in)) / 1e3,
        )

    def working_pressures(self) -> list[str]:
        return [self.outlet]

    def lossy_passages(self) -> dict[str, tuple[str, str]]:
        return {"pressure_drop": (self.inlet, self.outlet)}

    def totals(self) -> dict[str, str]:
        return {"fuel_heat": "fuel_heat"}

    def energy_added(self, values: dict[str, float]) -> float:
        return values["duty"]

    def gives_way(self, name: str) -> list[tuple[Yield, str]]:
        return [(Yield.OUTPUT, key) for key in of(name, "fuel_heat", "fuel_flow")]

    def check(self, name: str, values: Values, streams: Streams) -> Iterator[Notice]:
        yield from self._check_rating(name, values, streams[self.outlet].flow, "raises")
        yield from check_direction(name, values["duty"])


class GasTurbine(Rated):
    """A gas turbine whose exhaust raises steam at one pressure, from `inlet` to `outlet`.

    power = efficiency x turbine fuel, where turbine fuel = fuel_heat - extra_firing
    (1 - losses) turbine fuel - power = exhaust_flow x cp (exhaust_temperature - air_temperature)
    duty = exhaust_flow x cp (exhaust_temperature - stack_temperature) + extra_firing
    """

    type: Literal["gas_turbine"]
    power: Megawatts | None = None
    """Electric power."""
    efficiency: Efficiency | None = None
    """Electric power over the turbine's fuel."""
    fuel_heat: Megawatts | None = None
    """Heat in all fuel, with the extra firing."""
    extra_firing: Megawatts = 0
    """Fuel burnt in the exhaust duct."""
    exhaust_temperature: Celsius | None = None
    """Of the gas that leaves the turbine."""
    exhaust_flow: Flow | None = None
    """Of the gas."""
    stack_temperature: Celsius | None = None
    """Of the gas that leaves the boiler."""
    pinch: Kelvins | None = None
    """Gas over saturation temperature where the water starts to boil."""
    duty: Megawatts | None = None
    """Heat to the steam."""
    air_temperature: Celsius = 15
    """At the compressor's inlet."""
    gas_heat_capacity: Annotated[float, Field(gt=0), Unit("kJ/kg K")] = 1.1
    """The exhaust's mean."""
    losses: Share = 0.02
    """Generator, bearings and radiation, as a share of the turbine's fuel."""
    pressure_drop: PressureDrop | None = None
    """On the water side. Without it there is none, unless the pressures on both sides are given."""
    design_power: Annotated[float, Field(gt=0), Unit("MW")] | None = None
    """The power at load 1 of the efficiency curve. Without it, the power at the design point."""

    size = "design_power"
    quantities = {
        **dict.fromkeys(("power", "fuel_heat", "extra_firing", "duty", "design_power"), "MW"),
        **dict.fromkeys(("exhaust_temperature", "stack_temperature", "air_temperature"), "°C"),
        **RATING,
        "exhaust_flow": "kg/s",
        "pinch": "K",
        "pressure_drop": "bar",
    }

    def add_equations(self, name: str, system: System) -> None:
        capacity = self.gas_heat_capacity / 1e3
        kept = 1 - self.losses
        self._add_mass_balance(name, system)
        self._add_rating(name, system, f"{name}.power")
        add_pressure_drop(system, f"{name}.pressure_drop", self.inlet, self.outlet)
        add_duty(system, f"{name}.duty", self.inlet, self.outlet, +1)
        fuel = of(name, "fuel_heat", "power", "running_efficiency", "extra_firing")
        system.define(name, "efficiency", fuel, lambda power, eta, extra: power / eta + extra)
        system.define(
            name,
            "exhaust heat",
            of(name, "exhaust_flow", "power", "running_efficiency", "exhaust_temperature", "air_temperature"),
            lambda power, eta, hot, air: power * (kept / eta - 1) / (capacity * (hot - air)),
        )
        gas = of(name, "exhaust_flow", "exhaust_temperature", "extra_firing")

        def given_up(flow: float, hot: float, extra: float, cold: float) -> float:
            return flow * capacity * (hot - cold) + extra

        def cooled_to(flow: float, hot: float, extra: float, heat: float) -> float:
            return hot + (extra - heat) / (flow * capacity) if flow > 0 else math.nan

        def boiling(flow: float, pressure: float, enthalpy: float) -> float:
            return flow * (enthalpy - water.wet_enthalpy(pressure, 0)) / 1e3

        stack, duty, pinch = of(name, "stack_temperature", "duty", "pinch")
        steam = [f"{self.outlet}.flow", *state_of(self.outlet)]
        if stack in system.given:
            system.define(name, "stack temperature", [duty, *gas, stack], given_up)
        else:
            system.report([stack, *gas, duty], cooled_to)
        if pinch in system.given:
            system.require(
                name,
                "pinch",
                [pinch, *steam, *gas],
                lambda gap, m, p, h, *g: boiling(m, p, h) - given_up(g[0], g[1], g[2], water.saturation(p)[0] + gap),
            )
        else:
            system.report(
                [pinch, *steam, *gas],
                lambda m, p, h, *g: cooled_to(g[0], g[1], g[2], boiling(m, p, h)) - water.saturation(p)[0],
            )
        system.hint(state_of(self.outlet)[::-1], steam_enthalpy)
        system.hint([f"{name}.efficiency"], lambda: 0.35)

    def working_pressures(self) -> list[str]:
        return [self.outlet]

    def lossy_passages(self) -> dict[str, tuple[str, str]]:
        return {"pressure_drop": (self.inlet, self.outlet)}

    def totals(self) -> dict[str, str]:
        return {"power": "power", "fuel_heat": "fuel_heat"}

    def energy_added(self, values: dict[str, float]) -> float:
        return values["duty"]

    def gives_way(self, name: str) -> list[tuple[Yield, str]]:
        return [(Yield.OUTPUT, f"{name}.fuel_heat")]

    def check(self, name: str, values: Values, streams: Streams) -> Iterator[Notice]:
        feed = streams[self.inlet]
        steam = streams[self.outlet]
        yield from self._check_rating(name, values, steam.flow, "raises")
        yield from check_direction(name, values["duty"])
        if steam.flow > 0 and values["exhaust_flow"] <= 0:
            wording = '"{name}" raises steam with no exhaust gas. Check its power and efficiency.'
            yield component_notice("no_exhaust_gas", wording, name)
        elif steam.flow > 0:
            fired = 1e3 * values["extra_firing"] / (values["exhaust_flow"] * self.gas_heat_capacity)
            hottest = values["exhaust_temperature"] + fired
            gaps = [
                ("exhaust_temperature", "at the steam outlet", hottest - steam.temperature),
                ("pinch", "at the pinch", values.get("pinch", 0.0)),
                ("stack_temperature", "at the stack", values["stack_temperature"] - feed.temperature),
            ]
            wording = 'Temperatures cross in "{name}": the gas is {cross:.1f} K colder than the water {where}.'
            for key, where, gap in gaps:
                if gap < -1e-6:
                    at = ("components", name, key)
                    yield notice("temperature_cross", wording, at, name=name, cross=-gap, where=where)
