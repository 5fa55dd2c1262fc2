"""A plant's state in plain sentences."""

from heatloom_core.report import Drawing, percent, rounded
from sim.report.cover import draw_energy_flows
from sim.report.fit import fit_figures, fit_summary
from sim.result import PlantResult
from sim.states import PlantState


def _output(state: PlantState, has_outside_steam: bool) -> str:
    totals = state.totals
    text = f"generates {megawatts(totals['power'])}"
    if totals["net_power"] != totals["power"]:
        users = "its pumps and heat pumps" if totals.get("heat_pump_power") else "its pumps"
        text += f", or {megawatts(totals['net_power'])} after {users}"
    if totals.get("heat"):
        text += f", and delivers {megawatts(totals['heat'])} of heat"
    if totals["fuel_heat"]:
        text += f", from {megawatts(totals['fuel_heat'])} of fuel"
        if has_outside_steam:
            text += " and steam raised elsewhere"
    return f"{text}."


def _has_outside_steam(result: PlantResult) -> bool:
    """If so, the flowsheet's fuel is not all that makes its power, and their ratio is no efficiency."""
    made = {stream for part in result.case.components.values() for stream in part.outflows()}
    return any(name not in made and s.flow > 0 and not s.is_water for name, s in result.state.streams.items())


def megawatts(value: float) -> str:
    """Less than a watt is the solver's rounding."""
    return f"{rounded(value if abs(value) >= 1e-6 else 0.0)} MW"


def summary(result: PlantResult) -> list[str]:
    outside = _has_outside_steam(result)
    lines = [f"{'At part load the' if result.design else 'The'} plant {_output(result.state, outside)}"]
    totals = result.state.totals
    if totals["fuel_heat"] > 0 and totals["net_power"] > 0 and not outside:
        heat = f", and the heat {percent(totals['heat'] / totals['fuel_heat'])}" if totals.get("heat") else ""
        lines.append(f"The net power is {percent(totals['net_power'] / totals['fuel_heat'])} of the fuel{heat}.")
    if result.design:
        lines.append(f"At its design point it {_output(result.design, outside)}")
    if result.fit and result.case.measurements:
        return [*fit_summary(result.fit, result.case.measurements), *lines]
    return lines


def cover(result: PlantResult) -> Drawing | None:
    return draw_energy_flows(result.case, result.state)


def key_figures(result: PlantResult) -> dict[str, float]:
    totals = result.state.totals
    heat = {"Heat (MW)": totals["heat"]} if "heat" in totals else {}
    fitted = fit_figures(result.fit) if result.fit else {}
    return fitted | {"Net power (MW)": totals["net_power"], "Fuel (MW)": totals["fuel_heat"]} | heat
