"""Components that exchange heat with something outside the flowsheet."""

from collections.abc import Iterator
from operator import mul
from typing import Literal

from heatloom_core import water
from heatloom_core.errors import InfeasibleError
from heatloom_core.notice import Notice
from heatloom_core.schema import Celsius, Share
from sim.components.base import (
    Inline,
    Megawatts,
    PressureDrop,
    Streams,
    Values,
    add_duty,
    add_pressure_drop,
    check_direction,
)
from sim.equations import System, of, state_of


class Load(Inline):
    """duty = ±m (h_out - h_in)."""

    duty: Megawatts | None = None
    """Heat taken up or given off."""
    pressure_drop: PressureDrop | None = None
    """From inlet to outlet. Without it there is none, unless the pressures on both sides are given."""

    quantities = {"duty": "MW", "pressure_drop": "bar"}

    def _add_load(self, name: str, system: System, sign: int) -> None:
        add_pressure_drop(system, f"{name}.pressure_drop", self.inlet, self.outlet)
        add_duty(system, f"{name}.duty", self.inlet, self.outlet, sign)

    def lossy_passages(self) -> dict[str, tuple[str, str]]:
        return {"pressure_drop": (self.inlet, self.outlet)}

    def energy_added(self, values: dict[str, float]) -> float:
        return -values["duty"]

    def check(self, name: str, values: Values, streams: Streams) -> Iterator[Notice]:
        return check_direction(name, values["duty"])


class Condenser(Load):
    """Steam gives up its heat and leaves as water: a condenser, a process user or a district heater."""

    type: Literal["condenser", "process_user", "steam_heater"]
    condensate_temperature: Celsius | None = None
    """Without it the condensate is saturated."""
    return_share: Share | None = None
    """The share of the condensate that comes back through `outlet`. Without it, all of it."""

    quantities = {**Load.quantities, "condensate_temperature": "°C", "return_share": "", "lost_flow": "kg/s"}

    def add_equations(self, name: str, system: System) -> None:
        self._add_load(name, system, -1)
        pressure, enthalpy = state_of(self.outlet)
        temperature, share, lost = of(name, "condensate_temperature", "return_share", "lost_flow")
        if temperature in system.given:
            system.define(name, "condensate", [enthalpy, pressure, temperature], water.liquid_enthalpy)
        else:
            system.define(name, "condensate", [enthalpy, pressure], lambda p: water.wet_enthalpy(p, 0))
            system.report([temperature, pressure], water.saturation_temperature)
        system.hint(state_of(self.inlet)[::-1], lambda p: water.wet_enthalpy(p, 1))
        flows = [f"{self.outlet}.flow", f"{self.inlet}.flow"]
        if share in system.given:
            system.define(name, "condensate return", [*flows, share], mul)
        else:
            self._add_mass_balance(name, system)
            system.report([share], lambda: 1.0)
        system.report([lost, *flows], lambda back, steam: steam - back)

    def working_pressures(self) -> list[str]:
        return [self.outlet]

    def totals(self) -> dict[str, str]:
        return {} if self.type == "condenser" else {"heat": "duty"}

    def check(self, name: str, values: Values, streams: Streams) -> Iterator[Notice]:
        outlet = streams[self.outlet]
        if outlet.pressure < water.CRITICAL_PRESSURE:
            boiling = water.saturation(outlet.pressure).temperature
            if values["condensate_temperature"] > boiling + 1e-6:
                raise InfeasibleError(
                    f'The condensate of "{name}" at {outlet.pressure:.4g} bar must be below {boiling:.1f} °C. '
                    "Lower its condensate_temperature."
                )
        return super().check(name, values, streams)


class Heater(Load):
    """Heat from outside the cycle, such as recovered process heat."""

    type: Literal["heater"]

    def add_equations(self, name: str, system: System) -> None:
        self._add_mass_balance(name, system)
        self._add_load(name, system, +1)
        system.hint([f"{self.outlet}.enthalpy", f"{self.inlet}.enthalpy"], lambda h: h + 50)

    def energy_added(self, values: dict[str, float]) -> float:
        return values["duty"]


class Cooler(Load):
    """Gives off heat with no rule for the outlet's state: a cooler, a network's customers or a pipe with losses."""

    type: Literal["cooler", "heat_user", "pipe"]

    def specifications(self) -> dict[str, float]:
        return ({"duty": 0.0} if self.type == "pipe" else {}) | super().specifications()

    def add_equations(self, name: str, system: System) -> None:
        self._add_mass_balance(name, system)
        self._add_load(name, system, -1)
        drop = 0 if self.type == "pipe" else 120
        system.hint([f"{self.outlet}.enthalpy", f"{self.inlet}.enthalpy"], lambda h: max(h - drop, h / 2))
