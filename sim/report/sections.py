"""A plant's state in tables and a flowsheet."""

from heatloom_core.report import Drawing, Section, Table, key_label
from sim.case import PlantCase
from sim.report.charts import flowsheet_pages
from sim.report.fit import fit_sections
from sim.result import PlantResult
from sim.states import PlantState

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
        columns = ["Component", "Quantity", "Value", "Unit"]
        tables.append(Table(f"Equipment{when}", columns, details, in_page=in_page, labels={"cop": "COP"}))
    if not in_page:
        return [*tables]
    legend = "Steam is red and water blue. Dashed lines carry no flow."
    first, *others = flowsheet_pages(case, state)
    continued = [Drawing(f"Flowsheet{when}, part {number}", svg) for number, svg in enumerate(others, 2)]
    return [Drawing(f"Flowsheet{when}", first, legend), *continued, *tables]


def _closure(state: PlantState) -> str:
    error = max(state.mass_error, state.energy_error, 1e-12)
    return f"The balances of mass and energy close, with a relative error of {error:.0e} or less."


def sections(result: PlantResult) -> list[Section]:
    if result.fit and result.case.measurements:
        return [*fit_sections(result.fit, result.case.measurements), *_state_sections(result)]
    return _state_sections(result)


def _state_sections(result: PlantResult) -> list[Section]:
    if not result.design:
        return [Section("The plant", [*state_blocks(result.case, result.state), _closure(result.state)])]
    units = result.case.quantity_units()
    changed = list(result.case.part_load.set) if result.case.part_load else []
    rows = [
        [name, result.design.get(name), result.state.get(name), units[name], "set" if name in changed else "calculated"]
        for name in changed + result.released
        if name in units
    ]
    note = "The equipment keeps its size, and turbines follow Stodola's law, so the calculated values give way."
    parts = {name: name.rpartition(".") for name in changed + result.released}
    labels = {name: f"{owner}: {key_label(key)}" for name, (owner, _, key) in parts.items()}
    columns = ["Quantity", "Design", "Part load", "Unit", "At part load it is"]
    change = Table("What changes", columns, rows, note, labels=labels)
    return [
        Section("Part load", [change, *state_blocks(result.case, result.state), _closure(result.state)]),
        Section("The design point", state_blocks(result.case, result.design, " at the design point")),
    ]
