"""The tables of a dispatch: by unit, by header and by period."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from heatloom_core.report import Chart, Table
from millplan.steam.equipment import CONDENSER, SteamRaiser
from millplan.steam.report import charts
from millplan.steam.result import SteamResult
from millplan.steam.year import day_numbers

_KINDS_IN = ("Boilers", "Turbines", "Valves", "Quench")
_KINDS_OUT = ("Processes", "Turbines", "Valves", "Vent")


def _mean(result: SteamResult, values: Sequence[float]) -> float:
    return round(float(np.average(values, weights=result.dispatch.hours)), 4)


def unit_tables(result: SteamResult) -> list[Any]:
    case = result.case
    run = result.dispatch
    hours = np.array(result.dispatch.hours)

    def running_hours(name: str) -> float:
        return float(hours @ run.running[name] if name in run.running else hours.sum())

    turbines: list[list[Any]] = []
    for turbine in case.turbines:
        name = turbine.name
        largest = result.design.max_flows.get(turbine.name, turbine.max_flow)
        if power := run.turbine_power.get(name):
            figures = [largest, max(power), _mean(result, power), hours @ power / 1e3, running_hours(name)]
            turbines.append([name, "new" if turbine.investment else "kept", *figures])
        elif not turbine.investment:
            turbines.append([name, "retired", largest, None, None, None, None])
    boilers = [
        [name, min(steam), _mean(result, steam), max(steam), fuel and hours @ fuel / 1e3, running_hours(name)]
        for name, steam in run.steam.items()
        for fuel in [run.fuel.get(name)]
    ]
    power_columns = ["Largest flow (kg/s)", "Peak (MW)", "Mean (MW)", "Electricity (GWh)", "Running (h)"]
    steam_columns = ["Least (kg/s)", "Mean (kg/s)", "Most (kg/s)", "Fuel (GWh)", "Running (h)"]
    tables = [
        Table("Turbines", ["Turbine", "Decision", *power_columns], turbines),
        Table("Boilers", ["Boiler", *steam_columns], boilers),
        Table("Standstills", ["Unit", "From day", "To day"], _standstills(result)),
    ]
    return [table for table in tables if table.rows]


def _standstills(result: SteamResult) -> list[list[Any]]:
    hours = np.array(result.dispatch.hours)
    rows = []
    first_days = day_numbers(hours)
    last_days = np.ceil(hours.cumsum() / 24 - 1e-9)
    for name, running in result.dispatch.running.items():
        changes = np.flatnonzero(np.diff(running, prepend=True, append=True)).reshape(-1, 2)
        rows += [[name, int(first_days[first]), int(last_days[end - 1])] for first, end in changes]
    return rows


def header_blocks(result: SteamResult) -> list[Table | Chart]:
    """The year's mean flows, into and out of each header."""
    case = result.case
    run = result.dispatch
    sums = {header.name: np.zeros((2, 4)) for header in case.headers}

    def add(header: str, kind: str, values: Sequence[float], entering: bool) -> None:
        inflows, outflows = sums[header]
        if entering:
            inflows[_KINDS_IN.index(kind)] += _mean(result, values)
        else:
            outflows[_KINDS_OUT.index(kind)] += _mean(result, values)

    boilers: list[SteamRaiser] = [*case.recovery_boilers, *case.boilers]
    for boiler in boilers:
        add(boiler.header, "Boilers", run.steam[boiler.name], entering=True)
    for turbine in case.turbines:
        for stage, flow in zip(turbine.stages, run.extractions.get(turbine.name, []), strict=False):
            add(turbine.inlet, "Turbines", flow, entering=False)
            if stage.outlet != CONDENSER:
                add(stage.outlet, "Turbines", flow, entering=True)
    for valve, flow in zip(case.all_valves(), run.valves, strict=True):
        add(valve.inlet, "Valves", flow, entering=False)
        add(valve.outlet, "Valves", flow, entering=True)
    for name in sums:
        add(name, "Quench", run.quench[name], entering=True)
        add(name, "Processes", run.demand[name], entering=False)
        if name in run.vent:
            add(name, "Vent", run.vent[name], entering=False)

    labels = [f"{h.name} ({h.pressure:g} bar)" for h in case.headers]
    means = np.array(list(sums.values())).round(3)
    bars = [(kind, means[:, 0, i]) for i, kind in enumerate(_KINDS_IN)]
    bars += [(kind, -means[:, 1, i]) for i, kind in enumerate(_KINDS_OUT)]
    columns = [*(f"From {kind.lower()}" for kind in _KINDS_IN), *(f"To {kind.lower()}" for kind in _KINDS_OUT)]
    rows = [[label, *flows.ravel().tolist()] for label, flows in zip(labels, means, strict=True)]
    note = "Processes include the steam for lignin extraction and condensate heating."
    return [
        Chart(
            "Mean flows at each header", charts.balance_bars(labels, bars), "Outflows are left of zero, inflows right."
        ),
        Table("Mean header balances (kg/s)", ["Header", *columns], rows, note),
    ]


def period_table(result: SteamResult) -> Table:
    case = result.case
    run = result.dispatch
    columns: list[tuple[str, Sequence[Any] | None]] = [
        ("Period", range(1, len(run.hours) + 1)),
        ("Start", run.times and [f"{time:%Y-%m-%d %H:%M}" for time in run.times]),
        ("Hours", run.hours),
        (f"Spot price ({case.currency}/MWh)", run.spot_price),
        (f"Certificate ({case.currency}/MWh)", run.certificate_price if case.certificates else None),
        ("Power (MW)", run.power),
        ("Bought (MW)", run.imported),
        ("Measured (MW)", result.agreement.measured if result.agreement else None),
        ("At the low price (MW)", result.flexibility.low if result.flexibility else None),
        ("At the high price (MW)", result.flexibility.high if result.flexibility else None),
        ("Lignin (MW)", run.lignin if case.lignin else None),
    ]
    for what, series in (
        ("power (MW)", run.turbine_power),
        ("steam (kg/s)", run.steam),
        ("fuel (MW)", run.fuel),
        ("fuel sold (MW)", run.fuel_sold),
        ("fuel bought (MW)", run.fuel_bought),
        ("fuel stock (MWh)", run.fuel_stock),
        ("demand (kg/s)", run.demand),
        ("quench (kg/s)", run.quench),
        ("vent (kg/s)", run.vent),
    ):
        columns += [(f"{name} {what}", values) for name, values in series.items()]
    for turbine in case.turbines:
        flows = zip(turbine.stages, run.extractions.get(turbine.name, []), strict=False)
        columns += [(f"{turbine.name} to {stage.outlet} (kg/s)", flow) for stage, flow in flows]
    valves = zip(case.all_valves(), run.valves, strict=True)
    columns += [(f"Valve {valve.inlet} to {valve.outlet} (kg/s)", flow) for valve, flow in valves]
    present = [(title, values) for title, values in columns if values]
    rows = list(zip(*(values for _, values in present), strict=True))
    return Table("Dispatch", [title for title, _ in present], rows, in_page=False)
