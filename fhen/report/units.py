"""The units of a network in tables, and a data sheet for each one that is to be ordered or changed."""

import math
from typing import Any

from fhen.case import NetworkCase
from fhen.inputs.streams import Side, Stream, Utility
from fhen.model import terms
from fhen.network import Exchanger, HeatPump, Network, Nozzles, UnitState
from fhen.report.words import Blocks
from heatloom_core import water
from heatloom_core.log_mean import log_mean
from heatloom_core.report import Table
from heatloom_core.schema import in_period

_MOST_SHEETS = 100
_ENDS = {"hot_in": "Hot in", "hot_out": "Hot out", "cold_in": "Cold in", "cold_out": "Cold out"}


def unit_table(case: NetworkCase, network: Network) -> Table:
    units = network.units
    columns: dict[str, list[Any]] = {
        "Unit": [unit.name for unit in units],
        "Hot side": [unit.hot for unit in units],
        "Cold side": [unit.cold for unit in units],
        "Area (m²)": [unit.area for unit in units],
        "U (kW/m²K)": [unit.U or case.coefficient(*_sides(case, unit)) for unit in units],
        "Peak duty (kW)": [max(state.duty for state in unit.periods) for unit in units],
        "Bypass": [unit.bypass_side and f"{unit.bypass_side} side" for unit in units],
    }
    columns |= _optional_columns(case, units)
    columns[f"Cost ({case.currency}/year)"] = [unit.capital_cost for unit in units]
    return Table("Exchanger data sheet", list(columns), list(map(list, zip(*columns.values(), strict=True))))


def _optional_columns(case: NetworkCase, units: list[Exchanger]) -> dict[str, list[Any]]:
    columns: dict[str, list[Any]] = {}
    has_shells = any(unit.shells for unit in units)
    if case.existing:
        areas = {old.name: old.area for old in case.existing}
        columns["Existing area (m²)"] = [areas.get(unit.name) for unit in units]
    if case.max_shell_area or has_shells:
        columns["Shells"] = [_bodies(case, unit) for unit in units]
    if has_shells:
        columns["F"] = [unit.correction for unit in units]
    return columns


def _bodies(case: NetworkCase, unit: Exchanger) -> int | None:
    if unit.shells or unit.existing_area:
        return unit.shells
    return max(1, math.ceil(unit.area / (case.max_shell_area or math.inf) - 1e-6))


def _sides(case: NetworkCase, unit: Exchanger) -> tuple[Side, Side]:
    return case.sides()[unit.hot], case.sides()[unit.cold]


def state_table(case: NetworkCase, network: Network) -> Table:
    columns = ["Unit", "Period", "Duty (kW)", *(f"{end} ({case.degree})" for end in _ENDS.values())]
    columns += ["Log mean (K)", "Bypass (%)", f"Out before the bypass rejoins ({case.degree})", "Utility"]
    rows = []
    for unit in network.units:
        for name, state in zip(case.period_names(), unit.periods, strict=True):
            temperatures: list[Any] = [None] * 5
            if state.duty > 0:
                temperatures = [*(getattr(state, end) for end in _ENDS), log_mean(*state.ends)]
            unmixed = getattr(state.nozzles, f"{unit.bypass_side}_out") if state.nozzles and state.bypass else None
            utility = "throttled" if state.throttled else None
            rows.append([unit.name, name, state.duty, *temperatures, 100 * state.bypass, unmixed, utility])
    return Table("Units in each period", columns, rows)


def heat_pump_blocks(case: NetworkCase, network: Network) -> Blocks:
    return [_heat_pump_sheet(case, pump) for pump in network.heat_pumps]


def _heat_pump_sheet(case: NetworkCase, pump: HeatPump) -> Table:
    rows: list[list[Any]] = [
        ["Heat delivered (kW)", *(state.duty for state in pump.periods)],
        ["Heat taken (kW)", *(state.duty - state.electricity for state in pump.periods)],
        ["Electricity (kW)", *(state.electricity for state in pump.periods)],
        ["COP", *(state.cop for state in pump.periods)],
    ]
    for key, end in _ENDS.items():
        rows.append(
            [f"{end} ({case.degree})", *(getattr(state, key) if state.duty else None for state in pump.periods)]
        )
    note = f"From {pump.hot} to {pump.cold}, at a Lorenz efficiency of {pump.lorenz_efficiency:.2f}."
    option = next(option for option in case.heat_pumps if option.name == pump.name)
    if None in (option.lorenz_efficiency, option.fixed, option.per_size, option.fixed_om, option.variable_om):
        note += (
            " Figures that the case leaves out are the Danish Energy Agency's for excess-heat pumps of 1 to 10 MW, in "
            "euros of 2025. Ask for a quote, above all for a smaller machine."
        )
    return Table(f"Data sheet {pump.name}", ["Quantity", *_period_columns(case)], rows, note)


def _period_columns(case: NetworkCase) -> list[str]:
    names = case.period_names()
    is_distinct = len({"Quantity", *names}) > len(names)
    return names if is_distinct else [f"{row}: {name}" for row, name in enumerate(names, 1)]


def pressure_blocks(case: NetworkCase, network: Network) -> Blocks:
    rows = [[rule.stream, terms.pressure_drop(case, network, rule), rule.limit] for rule in case.pressure_drops]
    return [Table("Pressure drops", ["Stream", "Drop (bar)", "Limit (bar)"], rows)] if rows else []


def data_sheets(case: NetworkCase, network: Network, changed: set[str] | None) -> Blocks:
    """Of the `changed` units of a retrofit. Without that, of all that are bought or enlarged, in the workbook only."""
    if changed is None:
        units = [unit for unit in network.units if unit.area > unit.existing_area and not case.network]
    else:
        units = [unit for unit in network.units if unit.name in changed]
    units = [unit for unit in units if unit.U is not None]  # a result of an earlier release has no true temperatures
    if not units or len(units) > _MOST_SHEETS:
        return []
    lead = (
        "Each new or changed unit has a data sheet of its own in tables.xlsx, to send to a vendor. Flows and "
        "temperatures are those at the unit's own nozzles: inside its bypass, and behind its utility's control valve."
    )
    return [lead, *(_data_sheet(case, unit, in_page=changed is not None) for unit in units)]


def _data_sheet(case: NetworkCase, unit: Exchanger, in_page: bool) -> Table:
    by_period = [_duty_point(case, unit, period) for period in range(len(case.periods))]
    labels = max(by_period, key=len)
    rows = [[label, *(point.get(label) for point in by_period)] for label in labels]
    rows = [row for row in rows if any(cell is not None for cell in row[1:])]
    kind = f"{unit.shells} × 1-2 shell in series" if unit.shells else "counter-current"
    note = f"{unit.kind.capitalize()} from {unit.hot} to {unit.cold}, {kind}."
    if _stalls(case, unit):
        note += (
            " At part load its steam is below atmospheric pressure, so it needs a pumping trap or condensate control."
        )
    return Table(f"Data sheet {unit.name}", ["Quantity", *_period_columns(case)], rows, note, in_page=in_page)


def _duty_point(case: NetworkCase, unit: Exchanger, period: int) -> dict[str, float | None]:
    state = unit.periods[period]
    if state.nozzles is None:
        return {"Duty (kW)": 0.0}
    hot, cold = _sides(case, unit)
    fouling = _fouling(case, unit)
    return {
        "Duty (kW)": state.duty,
        **_side_rows(case, unit, hot, state, state.nozzles, period),
        **_side_rows(case, unit, cold, state, state.nozzles, period),
        "Bypass (% of the flow)": 100 * state.bypass if unit.bypass_side else None,
        "LMTD of the ends (K)": _log_mean(state.nozzles),
        "F": state.nozzles.correction or 1.0,
        "U in service (kW/m²K)": unit.U,
        "Fouling included (m²K/kW)": fouling,
        "Area (m²)": unit.area,
        "Area today (m²)": unit.existing_area or None,
        "Shells in series": _bodies(case, unit),
    }


def _log_mean(nozzles: Nozzles) -> float | None:
    ends = nozzles.hot_in - nozzles.cold_out, nozzles.hot_out - nozzles.cold_in
    return log_mean(*ends) if min(ends) > 0 else None


def _fouling(case: NetworkCase, unit: Exchanger) -> float:
    """The streams' allowances, and what an existing unit that is not cleaned has beyond them."""
    allowance = sum(side.fouling or 0.0 for side in _sides(case, unit))
    old = case.existing_unit(unit.name)
    if old is None or old.U is None or unit.cleaned:
        return allowance
    return allowance + max(0.0, 1 / old.U - 1 / terms.clean_coefficient(case, old))


def _side_rows(
    case: NetworkCase, unit: Exchanger, side: Side, state: UnitState, nozzles: Nozzles, period: int
) -> dict[str, float | None]:
    end = "hot" if side.is_hot else "cold"
    inlet = getattr(nozzles, f"{end}_in")
    outlet = getattr(nozzles, f"{end}_out")
    change = abs(outlet - inlet)
    mass_flow = pressure = None
    if isinstance(side, Stream) and side.flow is not None:
        share = state.duty / side.load(period) if side.changes_phase else state.share(side.is_hot) or 1.0
        mass_flow = in_period(side.flow, period) * share * (1 - state.bypass * (unit.bypass_side == end))
    elif _is_steam(side) and change < 1e-6 and 1 < _celsius(case, inlet) < 370:
        pressure = water.saturation_pressure(_celsius(case, inlet))
        saturated = water.saturation(pressure)
        mass_flow = state.duty / (saturated.vapour_enthalpy - saturated.liquid_enthalpy)
    label = end.capitalize()
    return {
        f"{label} side in ({case.degree})": inlet,
        f"{label} side out ({case.degree})": outlet,
        f"{label} side heat capacity flow (kW/K)": state.duty / change if change > 1e-6 else None,
        f"{label} side mass flow (kg/s)": mass_flow,
        f"{label} side pressure (bar)": pressure,
    }


def _is_steam(side: Side) -> bool:
    return isinstance(side, Utility) and side.pressure is not None


def _celsius(case: NetworkCase, temperature: float) -> float:
    return temperature + case.to_kelvin - water.KELVIN


def _stalls(case: NetworkCase, unit: Exchanger) -> bool:
    """A hot utility that keeps one temperature above 100 °C is taken to be steam."""
    for state in unit.periods:
        is_throttled_steam = unit.kind == "heater" and state.throttled and state.hot_in == state.hot_out
        if (
            is_throttled_steam
            and state.nozzles
            and _celsius(case, state.nozzles.hot_in) < 100 <= _celsius(case, state.hot_in)
        ):
            return True
    return False
