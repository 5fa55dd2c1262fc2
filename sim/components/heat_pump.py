"""A compression heat pump, as a share of the Carnot cycle."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from heatloom_core import water
from heatloom_core.errors import InputError
from heatloom_core.notice import Notice
from heatloom_core.schema import Celsius, Efficiency, Name
from heatloom_core.units import Unit
from sim.components.base import (
    Inline,
    Kelvins,
    Megawatts,
    Passage,
    Streams,
    Values,
    Yield,
    add_duty,
    check_direction,
    component_notice,
)
from sim.equations import System, of, state_of

_LEAST_LIFT = 5.0  # K; keeps the COP finite


class HeatPump(Inline):
    """Heats water from `inlet` to `outlet`: duty = cop x power = power + source_duty.

    cop = carnot_share x T_hot / (T_hot - T_cold), with T_hot `approach` above the outlet and T_cold `approach` below
    the source as it leaves.
    """

    type: Literal["heat_pump"]
    source_temperature: Celsius | None = None
    """Of a source outside the flowsheet, such as flue-gas condensate, as it leaves the heat pump."""
    source_inlet: Name | None = None
    """A stream of the flowsheet that is cooled, in place of `source_temperature`."""
    source_outlet: Name | None = None
    """The same, cooled."""
    carnot_share: Efficiency | None = None
    """The COP over the Carnot cycle's. Give this or `cop`."""
    cop: Annotated[float, Field(ge=1), Unit("")] | None = None
    """Heat delivered over power."""
    approach: Kelvins = 0
    """Between refrigerant and water, on each side."""
    duty: Megawatts | None = None
    """Heat delivered."""
    power: Megawatts | None = None
    """Electric power."""
    source_duty: Megawatts | None = None
    """Heat drawn from the source."""

    quantities = {
        **dict.fromkeys(("duty", "power", "source_duty"), "MW"),
        "cop": "",
        "carnot_share": "",
        "source_temperature": "°C",
    }

    @model_validator(mode="after")
    def _has_a_source(self) -> Self:
        self._needs("source_inlet", "source_outlet")
        self._needs("source_outlet", "source_inlet")
        if self.carnot_share is not None and self.source_temperature is None and not self.source_inlet:
            raise InputError(
                "the COP needs the source's temperature.",
                'Add "source_temperature", or "source_inlet" and "source_outlet".',
                ("carnot_share",),
            )
        return self

    def passages(self) -> list[Passage]:
        source = (
            [Passage([self.source_inlet], [self.source_outlet])] if self.source_inlet and self.source_outlet else []
        )
        return super().passages() + source

    def add_equations(self, name: str, system: System) -> None:
        duty, power, drawn, cop, share, cold = of(name, *self.quantities)
        self._add_mass_balance(name, system)
        system.same("pressure", [self.inlet, self.outlet])
        add_duty(system, duty, self.inlet, self.outlet, +1)
        system.define(name, "COP", [power, duty, cop], lambda heat, ratio: heat / ratio)
        system.balance(name, "heat from the source", [duty], [power, drawn])
        system.hint([f"{self.outlet}.enthalpy", f"{self.inlet}.enthalpy"], lambda h: h + 40)
        if self.source_inlet and self.source_outlet:
            system.same("pressure", [self.source_inlet, self.source_outlet])
            add_duty(system, drawn, self.source_inlet, self.source_outlet, -1)
            system.define(name, "source", [cold, *state_of(self.source_outlet)], water.temperature)
            system.hint([f"{self.source_outlet}.enthalpy", f"{self.source_inlet}.enthalpy"], lambda h: 0.8 * h)
        elif cold not in system.given and share not in system.given:
            return
        ends = [cold, *state_of(self.outlet)]
        if share in system.given:
            system.define(name, "Carnot share", [cop, share, *ends], lambda part, *at: part * self._carnot(*at))
        else:
            system.report([share, cop, *ends], lambda ratio, *at: ratio / self._carnot(*at))

    def _carnot(self, source: float, pressure: float, enthalpy: float) -> float:
        hot = water.temperature(pressure, enthalpy) + self.approach
        return (hot + water.KELVIN) / max(_LEAST_LIFT, hot - source + self.approach)

    def totals(self) -> dict[str, str]:
        return {"heat_pump_power": "power", "heat": "duty"}

    def energy_added(self, values: dict[str, float]) -> float:
        return values["power"] if self.source_inlet else values["duty"]

    def built(self, values: Values, streams: Streams) -> dict[str, float]:
        return {key: values[key] for key in ("carnot_share",) if key in values}

    def gives_way(self, name: str) -> list[tuple[Yield, str]]:
        return [(Yield.OWN_TARGET, f"{name}.cop"), (Yield.OUTPUT, f"{name}.power")]

    def check(self, name: str, values: Values, streams: Streams) -> Iterator[Notice]:
        yield from check_direction(name, values["duty"])
        if values["duty"] > 1e-6 and "carnot_share" in values:
            lift = streams[self.outlet].temperature - values["source_temperature"] + 2 * self.approach
            if lift < _LEAST_LIFT:
                wording = '"{name}" lifts by only {lift:.1f} K, so its COP is taken at {least:g} K.'
                yield component_notice("small_lift", wording, name, lift=lift, least=_LEAST_LIFT)
            if values["carnot_share"] > 1 or values["cop"] < 1:
                wording = '"{name}" cannot have a COP of {cop:.3g} across {lift:.0f} K.'
                yield component_notice("impossible_cop", wording, name, cop=values["cop"], lift=lift)
