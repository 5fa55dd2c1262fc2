"""A plant's steady state."""

from typing import Literal

from heatloom_core.report import Drawing, Section, Table, number
from heatloom_core.result import Record, Result
from sim.case import PlantCase
from sim.charts import draw_flowsheet


class StreamState(Record):
    """In kg/s, bar, °C, kJ/kg and kJ/(kg K). `quality` is None outside the two-phase region."""

    flow: float
    pressure: float
    temperature: float
    enthalpy: float
    entropy: float
    quality: float | None


class PlantState(Record):
    """Every stream and component at one operating point. The errors are relative."""

    streams: dict[str, StreamState]
    components: dict[str, dict[str, float]]
    totals: dict[str, float]
    mass_error: float
    energy_error: float
    warnings: list[str]

    def read(self, name: str) -> float:
        """One value by its name, such as `live.flow`, `condenser.duty` or `plant.net_power`."""
        owner, _, key = name.rpartition(".")
        if owner in self.streams:
            return float(getattr(self.streams[owner], key))
        return (self.totals if owner == "plant" else self.components[owner])[key]


def state_blocks(case: PlantCase, state: PlantState, when: str = "", in_page: bool = True) -> list[Drawing | Table]:
    """The flowsheet with its states, and the tables behind it. Without `in_page`, tables for the workbook only."""
    streams = [[name, *stream.model_dump().values()] for name, stream in state.streams.items()]
    shown = ("power", "duty", "fuel_heat", "fuel_flow", "efficiency")
    parts = [
        [name, case.components[name].type.replace("_", " "), *map(values.get, shown)]
        for name, values in state.components.items()
    ]
    stream_columns = ["Stream", "Flow (kg/s)", "Pressure (bar)", "Temperature (°C)", "Enthalpy (kJ/kg)"]
    part_columns = ["Component", "Type", "Power (MW)", "Duty (MW)", "Fuel (MW)", "Fuel (kg/s)", "Efficiency"]
    tables = [
        Table(f"Streams{when}", [*stream_columns, "Entropy (kJ/kg K)", "Quality"], streams, in_page=in_page),
        Table(f"Components{when}", part_columns, parts, in_page=in_page),
    ]
    if not in_page:
        return [*tables]
    legend = "Steam is red and water blue. Dashed lines carry no flow."
    return [Drawing(f"Flowsheet{when}", draw_flowsheet(case, state), legend), *tables]


class PlantResult(Result):
    """The answer to a `simulate` case."""

    kind: Literal["simulate"] = "simulate"
    case: PlantCase
    state: PlantState

    def summary(self) -> list[str]:
        totals = {key: number(value) for key, value in self.state.totals.items()}
        return [
            f"The plant generates {totals['power']} MW, or {totals['net_power']} MW after its pumps, "
            f"from {totals['fuel_heat']} MW of fuel.",
            f"Mass closes to {self.state.mass_error:.0e} and energy to {self.state.energy_error:.0e}.",
        ]

    def key_figures(self) -> dict[str, float]:
        return {"Net power (MW)": self.state.totals["net_power"], "Fuel (MW)": self.state.totals["fuel_heat"]}

    def sections(self) -> list[Section]:
        return [Section("The plant", state_blocks(self.case, self.state))]
