"""A plant's steady state."""

from typing import Literal

from pydantic import Field

from heatloom_core.report import Drawing, Section, Table, listing, number
from heatloom_core.result import Result
from sim.case import PlantCase
from sim.charts import draw_flowsheet
from sim.states import PlantState, StreamState

__all__ = ["PlantResult", "PlantState", "StreamState", "state_blocks"]


_DETAILS = {
    *("UA", "terminal_difference", "cop", "source_duty", "lost_flow", "pressure_drop", "water_pressure_drop"),
    *("exhaust_flow", "exhaust_temperature", "stack_temperature", "pinch"),
}


def _efficiency(values: dict[str, float]) -> float | None:
    return values.get("running_efficiency", values.get("efficiency"))


def state_blocks(case: PlantCase, state: PlantState, when: str = "", in_page: bool = True) -> list[Drawing | Table]:
    """The flowsheet with its states, and the tables behind it. Without `in_page`, tables for the workbook only."""
    streams = [[name, *stream.model_dump().values()] for name, stream in state.streams.items()]
    shown = ("power", "duty", "fuel_heat", "fuel_flow")
    parts = [
        [name, case.components[name].type.replace("_", " "), *map(values.get, shown), _efficiency(values)]
        for name, values in state.components.items()
    ]
    stream_columns = ["Stream", "Flow (kg/s)", "Pressure (bar)", "Temperature (°C)", "Enthalpy (kJ/kg)"]
    part_columns = ["Component", "Type", "Power (MW)", "Duty (MW)", "Fuel (MW)", "Fuel (kg/s)", "Efficiency"]
    tables = [
        Table(f"Streams{when}", [*stream_columns, "Entropy (kJ/kg K)", "Quality"], streams, in_page=in_page),
        Table(f"Components{when}", part_columns, parts, in_page=in_page),
    ]
    units = case.quantity_units()
    details = [
        [name, key.replace("_", " "), value, units.get(f"{name}.{key}", "")]
        for name, values in state.components.items()
        for key, value in values.items()
        if key in _DETAILS and value
    ]
    if details:
        tables.append(Table(f"Equipment{when}", ["Component", "Quantity", "Value", "Unit"], details, in_page=in_page))
    if not in_page:
        return [*tables]
    legend = "Steam is red and water blue. Dashed lines carry no flow."
    return [Drawing(f"Flowsheet{when}", draw_flowsheet(case, state), legend), *tables]


class PlantResult(Result):
    """The answer to a `simulate` case."""

    kind: Literal["simulate"] = "simulate"
    case: PlantCase
    state: PlantState
    design: PlantState | None = None
    """The design point, if `state` is at part load."""
    released: list[str] = Field(default_factory=list)
    """The design point's specifications that are calculated at part load."""

    def summary(self) -> list[str]:
        lines = [f"{'At part load the' if self.design else 'The'} plant {_output(self.state)}"]
        if self.design:
            lines.append(f"At its design point it {_output(self.design)}")
        errors = max(self.state.mass_error, 1e-16), max(self.state.energy_error, 1e-16)
        return [*lines, f"Mass closes to {errors[0]:.0e} and energy to {errors[1]:.0e}."]

    def key_figures(self) -> dict[str, float]:
        totals = self.state.totals
        heat = {"Heat (MW)": totals["heat"]} if "heat" in totals else {}
        return {"Net power (MW)": totals["net_power"], "Fuel (MW)": totals["fuel_heat"]} | heat

    def sections(self) -> list[Section]:
        if not self.design:
            return [Section("The plant", state_blocks(self.case, self.state))]
        units = self.case.quantity_units()
        changed = list(self.case.part_load.set) if self.case.part_load else []
        rows = [
            [name, self.design.get(name), self.state.get(name), units[name], "set" if name in changed else "calculated"]
            for name in changed + self.released
            if name in units
        ]
        note = "Turbines follow Stodola's law and exchangers keep their UA, so these design values give way."
        change = Table("What changes", ["Quantity", "Design", "Part load", "Unit", "At part load it is"], rows, note)
        return [
            Section("Part load", [change, *state_blocks(self.case, self.state)]),
            Section("The design point", state_blocks(self.case, self.design, " at the design point")),
        ]


def _output(state: PlantState) -> str:
    totals = state.totals
    users = listing(["its pumps"] + ["heat pumps"] * bool(totals.get("heat_pump_power")))
    text = f"generates {number(totals['power'])} MW, or {number(totals['net_power'])} MW after {users}"
    text += f", and delivers {number(totals['heat'])} MW of heat" if totals.get("heat") else ""
    return text + (f", from {number(totals['fuel_heat'])} MW of fuel." if totals["fuel_heat"] else ".")
