"""A steam system in tables and charts."""

from typing import Any

import numpy as np

from heatloom_core.report import Chart, Section, Table, counted, listing, money, number
from millplan.steam.records import Outcome
from millplan.steam.report import balances, charts
from millplan.steam.report.summary import averaging_sentence, band_width
from millplan.steam.result import SteamResult

Block = str | Table | Chart


def sections(result: SteamResult) -> list[Section]:
    parts: dict[str, list[Block]] = {
        "Investments": _investments(result),
        "What averaging would have cost": _averaging(result),
        "Dispatch over the year": _dispatch(result),
        "Steam balances": [*balances.header_blocks(result)],
        "Duration curves": _durations(result),
        "Flexibility": _flexibility(result),
        "Model and search": _method(result),
    }
    return [Section(title, blocks) for title, blocks in parts.items() if blocks]


def _investments(result: SteamResult) -> list[Block]:
    case = result.case
    currency = result.case.currency
    bought = {p.name: p for p in result.purchases}
    blocks: list[Block] = []
    if case.investments:
        rows: list[list[Any]] = []
        for option in case.investments:
            if purchase := bought.get(option.name):
                charge = purchase.cost * (case.annuity_factor or 0)
                rows.append([option.name, True, purchase.size, purchase.cost, charge, purchase.curve_cost])
            else:
                rows.append([option.name, False, None, None, None, None])
        costs = [f"Investment ({currency})", f"Charge ({currency}/year)", f"On the exact curve ({currency})"]
        note = (
            "The investment (CAPEX) is read from straight pieces that follow the cost curve. The charge is its annuity."
        )
        blocks.append(Table("Investments", ["Option", "Built", "Size (MW)", *costs], rows, note))
    money_rows = [*([name, cost] for name, cost in result.costs.items()), ["Total", result.objective]]
    blocks.append(Table("Yearly cost", ["Item", f"Cost ({currency}/year)"], money_rows, "Income is negative."))
    return blocks + balances.unit_tables(result)


def _averaging(result: SteamResult) -> list[Block]:
    if not (averaging := result.averaging):
        return []
    whole = Outcome(objective=result.objective, design=result.design, totals=result.totals, costs=result.costs)
    outcomes = {"Whole year": whole, "Annual average, as it promises": averaging.promised}
    if averaging.real:
        outcomes[f"Annual average, {'mended and ' if averaging.failures else ''}run through the year"] = averaging.real
    shown = outcomes.values()
    rows: list[list[Any]] = [
        [f"{option.name} (MW)", *(outcome.design.sizes.get(option.name, 0) for outcome in shown)]
        for option in result.case.investments
    ]
    rows.append(["Retired", *(listing(outcome.design.retired) or "none" for outcome in shown)])
    for label, key in (
        ("Electricity (GWh)", "electricity_gwh"),
        ("Fuel (GWh)", "fuel_gwh"),
        ("Lignin (kt)", "lignin_kt"),
    ):
        rows.append([label, *(round(getattr(outcome.totals, key), 3) for outcome in shown)])
    rows.append([f"Cost ({result.case.currency}/year)", *(outcome.objective for outcome in shown)])
    mended = "To mend it, the annual-average model is solved again with the hardest periods added at no weight."
    table = Table("Whole year and annual average", ["Figure", *outcomes], rows, mended if averaging.failures else "")
    return [averaging_sentence(result, averaging), *averaging.failures, table]


def _dispatch(result: SteamResult) -> list[Block]:
    run = result.dispatch
    currency = result.case.currency
    if len(run.hours) == 1:
        return ["With one period, the tables of turbines and boilers show it all.", balances.period_table(result)]
    means = "Daily means; the workbook has every period." if len(run.hours) > charts.MOST_POINTS else ""
    prices = {"Spot": run.spot_price}
    if any(run.certificate_price):
        prices["Certificate"] = run.certificate_price
    vented = {f"Vented at {name}": values for name, values in run.vent.items() if any(values)}
    stocks = {name: values for name, values in run.fuel_stock.items() if any(values)}
    trade = {"Generated": run.power, "Bought": run.imported} if run.imported else {}
    compared = {"Modelled": run.power, "Measured": result.agreement.measured} if result.agreement else {}
    plots = [
        ("Power by turbine", charts.stacked, run.turbine_power, "Power (MW)"),
        ("Modelled and measured power", charts.lines, compared, "Power (MW)"),
        ("Electricity prices", charts.lines, prices, f"Price ({currency}/MWh)"),
        ("Electricity generated and bought", charts.lines, trade, "Power (MW)"),
        ("Boiler fuel and lignin", charts.lines, _fuel_and_lignin(result), "Heat (MW)"),
        ("Steam raised", charts.stacked, run.steam, "Steam (kg/s)"),
        ("Steam vented", charts.lines, vented, "Steam (kg/s)"),
        ("Fuel in store", charts.lines, stocks, "Stock (MWh)"),
    ]
    drawn = [Chart(title, draw(run, series, axis), means) for title, draw, series, axis in plots if series]
    return [*drawn, balances.period_table(result)]


def _fuel_and_lignin(result: SteamResult) -> dict[str, list[float]]:
    run = result.dispatch
    if result.totals.lignin_capacity_mw:
        return run.fuel | {"Lignin extracted": run.lignin}
    return run.fuel


def _durations(result: SteamResult) -> list[Block]:
    run = result.dispatch
    if len(run.hours) == 1:
        return []
    plots = [
        ("Duration of total power", {"Power": run.power}, "Power (MW)"),
        ("Duration of each turbine's power", run.turbine_power, "Power (MW)"),
        ("Duration of the spot price", {"Spot": run.spot_price}, f"Price ({result.case.currency}/MWh)"),
        ("Duration of boiler fuel and lignin", _fuel_and_lignin(result), "Heat (MW)"),
    ]
    return [Chart(title, charts.duration_curves(run, s, axis), half_width=True) for title, s, axis in plots if s]


def _flexibility(result: SteamResult) -> list[Block]:
    if not result.flexibility or len(result.dispatch.hours) == 1:
        return []
    case = result.case
    run = result.dispatch
    width = band_width(result.flexibility)
    mean = number(round(float(np.average(width, weights=run.hours)), 2), 3)
    return [
        f"The design is run once at a constant electricity price of {case.low_price:g} and once "
        f"at {case.high_price:g} {case.currency}/MWh. "
        f"The difference, {mean} MW on average, is the power that it can shift within hours to days.",
        Chart("Flexibility band", charts.band(run, result.flexibility)),
        Chart("Duration of the band's width", charts.duration_curves(run, {"Width": width.tolist()}, "Width (MW)")),
    ]


def _method(result: SteamResult) -> list[Block]:
    case = result.case
    log = result.search
    count = len(result.dispatch.hours)
    added = f" It added {counted(len(log.added_periods), 'period')} in which a design had failed."
    how = {
        "clustered": f"The search proposed {counted(log.designs_tried, 'design')} on {counted(log.groups, 'group')} of "
        f"periods, and ran each through the year's {counted(count, 'period')}.{added if log.added_periods else ''}",
        "full": f"The design comes from one optimisation over the year's {counted(count, 'period')}.",
        "average": "The design comes from one period with the year's mean values.",
    }[case.method]
    bound = "" if result.bound is None else f" The yearly cost cannot be below {money(result.bound, case.currency)}."
    rows = [
        [name, line.origin, ", ".join(map(number, line.slopes)), line.intercept, line.size_slope, line.r_squared]
        for name, line in result.turbine_lines.items()
    ]
    columns = ["Turbine", "Origin", "Slopes (MW per kg/s)", "Intercept (MW)", "Size slope (MW per kg/s)", "R²"]
    checked = f"Every header's mass and energy balance closes to {max(result.balance_error, 1e-9):.0e} kg/s."
    blocks: list[Block] = [f"{how}{bound} {checked}"]
    if rows:
        blocks.append(Table("Turbine lines", columns, rows))
    return blocks
