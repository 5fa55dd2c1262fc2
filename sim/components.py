"""The components of a flowsheet: their parameters and their equations.

A parameter that is given is a specification. One that is left out is calculated.
"""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from heatloom_core.errors import InputError
from heatloom_core.schema import CaseModel, Celsius, Efficiency, Name
from heatloom_core.units import Unit
from sim import water
from sim.combustion import Fuel, fire
from sim.equations import Equation, System

Pressure = Annotated[float, Field(gt=0.00611, le=1000), Unit("bar")]
Flow = Annotated[float, Field(ge=0), Unit("kg/s")]
Megawatts = Annotated[float, Field(ge=0), Unit("MW")]
MASS_BALANCE = "mass balance"
_TRACE_FLOW = 1e-12  # kg/s; keeps a mixture's enthalpy defined when nothing flows


class Component(CaseModel):
    """`quantities` are the component's own variables, with their units."""

    quantities: ClassVar[dict[str, str]] = {}

    def inflows(self) -> list[str]:
        raise NotImplementedError

    def outflows(self) -> list[str]:
        raise NotImplementedError

    def add_equations(self, name: str, system: System) -> None:
        raise NotImplementedError

    def specifications(self) -> dict[str, float]:
        return {key: value for key in self.quantities if (value := getattr(self, key, None)) is not None}

    def energy_added(self, values: dict[str, float]) -> float:
        """MW that enter the water from outside, for the balance check."""
        return 0.0

    def _add_mass_balance(self, name: str, system: System) -> None:
        count = len(self.inflows())
        flows = [f"{stream}.flow" for stream in self.inflows() + self.outflows()]
        if len(flows) == 2:
            system.same("flow", self.inflows() + self.outflows())
        else:
            system.require(name, MASS_BALANCE, flows, lambda *m: sum(m[:count]) - sum(m[count:]))

    def _add_mixing(self, name: str, system: System) -> None:
        """The sum over the inlets of m (h - h_out) is zero."""
        states = [f"{stream}.{quantity}" for stream in self.inflows() for quantity in ("flow", "enthalpy")]

        def mixed(*values: float) -> float:
            flows = [flow + _TRACE_FLOW for flow in values[::2]]
            return sum(m * h for m, h in zip(flows, values[1::2], strict=True)) / sum(flows)

        variables = (f"{self.outflows()[0]}.enthalpy", *states)
        system.equations.append(
            Equation(
                name,
                "energy balance",
                variables,
                lambda out, *v: sum((m + _TRACE_FLOW) * (h - out) for m, h in zip(v[::2], v[1::2], strict=True)),
                mixed,
            )
        )


class Inline(Component):
    """A component with one stream through it."""

    inlet: Name
    """The stream that enters."""
    outlet: Name
    """The stream that leaves."""

    def inflows(self) -> list[str]:
        return [self.inlet]

    def outflows(self) -> list[str]:
        return [self.outlet]

    def _add_duty(self, name: str, system: System, sign: int) -> None:
        """duty = ±m (h_out - h_in), at constant pressure."""
        self._add_mass_balance(name, system)
        system.same("pressure", [self.inlet, self.outlet])
        system.define(
            name,
            "energy balance",
            [f"{name}.duty", f"{self.inlet}.flow", f"{self.inlet}.enthalpy", f"{self.outlet}.enthalpy"],
            lambda flow, h_in, h_out: sign * (flow + _TRACE_FLOW) * (h_out - h_in) / 1e3,
        )

    def _change_of_state(self, name: str) -> list[str]:
        inlet, outlet = self.inlet, self.outlet
        return [
            f"{outlet}.enthalpy",
            f"{inlet}.pressure",
            f"{inlet}.enthalpy",
            f"{outlet}.pressure",
            f"{name}.efficiency",
        ]


class Boiler(Inline):
    """Raises steam: duty = efficiency x fuel_heat, and fuel_heat = fuel_flow x heating_value."""

    type: Literal["boiler"]
    efficiency: Efficiency | None = None
    """Heat to steam over heat in fuel. Without it, it follows from `fuel`."""
    heating_value: Annotated[float, Field(gt=0), Unit("MJ/kg")] | None = None
    """Of the fuel as fired. Without it or `fuel`, the fuel is counted in MW only."""
    fuel: Fuel | None = None
    """Composition and moisture, from which the efficiency and heating value are calculated."""
    duty: Megawatts | None = None
    """Heat to the steam."""
    fuel_heat: Megawatts | None = None
    """Heat in the fuel."""
    fuel_flow: Flow | None = None
    """Fuel burnt."""
    max_flow: Flow | None = None
    """The rated steam flow. A result above it carries a warning."""

    quantities = {"duty": "MW", "fuel_heat": "MW", "fuel_flow": "kg/s", "efficiency": "", "heating_value": "MJ/kg"}

    @model_validator(mode="after")
    def _fuel_flow_has_a_heating_value(self) -> Self:
        if self.fuel_flow is not None and self.heating_value is None and self.fuel is None:
            raise InputError("a fuel flow needs a heating value.", 'Add "heating_value" or "fuel".', ("fuel_flow",))
        return self

    def specifications(self) -> dict[str, float]:
        return (fire(self.fuel)._asdict() if self.fuel else {}) | super().specifications()

    def add_equations(self, name: str, system: System) -> None:
        self._add_duty(name, system, +1)
        heat = f"{name}.fuel_heat"
        system.define(name, "efficiency", [heat, f"{name}.duty", f"{name}.efficiency"], lambda q, eta: q / eta)
        if f"{name}.heating_value" in system.given:
            system.define(name, "fuel", [f"{name}.fuel_flow", heat, f"{name}.heating_value"], lambda q, hv: q / hv)

    def energy_added(self, values: dict[str, float]) -> float:
        return values["duty"]


class Turbine(Inline):
    """One turbine stage: h_out = h_in - efficiency (h_in - h_isentropic)."""

    type: Literal["turbine"]
    extraction: Name | None = None
    """A stream bled off at the outlet's state."""
    efficiency: Efficiency | None = None
    """Isentropic."""
    generator_efficiency: Efficiency = 1
    """Electric power over shaft power."""
    power: Megawatts | None = None
    """Electric power."""

    quantities = {"power": "MW", "efficiency": "", "generator_efficiency": ""}

    def outflows(self) -> list[str]:
        return [self.outlet, self.extraction] if self.extraction else [self.outlet]

    def add_equations(self, name: str, system: System) -> None:
        self._add_mass_balance(name, system)
        system.same("pressure", self.outflows())
        system.same("enthalpy", self.outflows())
        system.define(
            name,
            "expansion",
            self._change_of_state(name),
            lambda p, h, p_out, eta: h - eta * (h - water.isentropic_enthalpy(p, h, p_out)),
        )
        states = [f"{self.inlet}.flow", f"{self.inlet}.enthalpy", f"{self.outlet}.enthalpy"]
        system.define(
            name,
            "power",
            [f"{name}.power", *states, f"{name}.generator_efficiency"],
            lambda flow, h_in, h_out, eta: eta * flow * (h_in - h_out) / 1e3,
        )

    def energy_added(self, values: dict[str, float]) -> float:
        return -values["power"] / values["generator_efficiency"]


class Pump(Inline):
    """h_out = h_in + (h_isentropic - h_in) / efficiency."""

    type: Literal["pump"]
    efficiency: Efficiency | None = None
    """Isentropic."""
    power: Megawatts | None = None
    """Shaft power."""

    quantities = {"power": "MW", "efficiency": ""}

    def add_equations(self, name: str, system: System) -> None:
        self._add_mass_balance(name, system)
        system.define(
            name,
            "compression",
            self._change_of_state(name),
            lambda p, h, p_out, eta: h + (water.isentropic_enthalpy(p, h, p_out) - h) / eta,
        )
        system.define(
            name,
            "power",
            [f"{name}.power", f"{self.inlet}.flow", f"{self.inlet}.enthalpy", f"{self.outlet}.enthalpy"],
            lambda flow, h_in, h_out: flow * (h_out - h_in) / 1e3,
        )

    def energy_added(self, values: dict[str, float]) -> float:
        return values["power"]


class Condenser(Inline):
    """Steam gives up its heat and leaves as water: a condenser, a process user or a district heater."""

    type: Literal["condenser", "process_user", "steam_heater"]
    duty: Megawatts | None = None
    """Heat given up."""
    condensate_temperature: Celsius | None = None
    """Without it the condensate is saturated."""

    quantities = {"duty": "MW", "condensate_temperature": "°C"}

    def add_equations(self, name: str, system: System) -> None:
        self._add_duty(name, system, -1)
        state, temperature = [f"{self.outlet}.enthalpy", f"{self.outlet}.pressure"], f"{name}.condensate_temperature"
        if temperature in system.given:
            system.define(name, "condensate", [*state, temperature], _liquid_enthalpy)
        else:
            system.define(name, "condensate", state, lambda pressure: water.saturation(pressure).liquid_enthalpy)

    def energy_added(self, values: dict[str, float]) -> float:
        return -values["duty"]


class Heater(Inline):
    """Heat from outside the cycle, such as recovered process heat."""

    type: Literal["heater"]
    duty: Megawatts | None = None
    """Heat taken up."""

    quantities = {"duty": "MW"}

    def add_equations(self, name: str, system: System) -> None:
        self._add_duty(name, system, +1)

    def energy_added(self, values: dict[str, float]) -> float:
        return values["duty"]


class Header(Component):
    """Mixes its inlets and feeds its outlets, all at one pressure."""

    type: Literal["header"]
    inlets: list[Name] = Field(min_length=1)
    """The streams that enter."""
    outlets: list[Name] = Field(min_length=1)
    """The streams that leave."""

    def inflows(self) -> list[str]:
        return self.inlets

    def outflows(self) -> list[str]:
        return self.outlets

    def add_equations(self, name: str, system: System) -> None:
        self._add_mass_balance(name, system)
        system.same("pressure", self.inlets + self.outlets)
        if len(self.inlets) == 1:
            system.same("enthalpy", self.inlets + self.outlets)
        else:
            system.same("enthalpy", self.outlets)
            self._add_mixing(name, system)


class FeedwaterTank(Component):
    """Throttles and mixes its inlets into saturated water. Its energy balance sets the heating steam."""

    type: Literal["feedwater_tank"]
    inlets: list[Name] = Field(min_length=1)
    """Condensate and heating steam."""
    outlet: Name
    """The feedwater."""
    temperature: Celsius | None = None
    """The saturation temperature. Give this or the outlet's pressure."""

    quantities = {"temperature": "°C"}

    def inflows(self) -> list[str]:
        return self.inlets

    def outflows(self) -> list[str]:
        return [self.outlet]

    def add_equations(self, name: str, system: System) -> None:
        self._add_mass_balance(name, system)
        self._add_mixing(name, system)
        pressure = f"{self.outlet}.pressure"
        system.define(name, "saturation", [pressure, f"{name}.temperature"], water.saturation_pressure)
        system.define(
            name, "saturated outlet", [f"{self.outlet}.enthalpy", pressure], lambda p: water.wet_enthalpy(p, 0)
        )


def _liquid_enthalpy(pressure: float, temperature: float) -> float:
    boiling = water.saturation(pressure).temperature
    if temperature >= boiling:
        raise water.PropertyError(f"condensate at {pressure:.4g} bar must be below {boiling:.1f} °C")
    return water.enthalpy(pressure, temperature)


AnyComponent = Annotated[
    Boiler | Turbine | Pump | Condenser | Heater | Header | FeedwaterTank, Field(discriminator="type")
]
