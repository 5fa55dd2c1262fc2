"""A plan in sentences and tables."""

from heatloom_core.report import Chart, Section, Table, listing, money, number
from regopt import charts
from regopt.appraisal import Plan, returns
from regopt.case import RegoptCase
from regopt.describe_model import input_section, regression_sections, table_label
from sim import PlantState
from sim.result import state_blocks

__all__ = [
    "input_section",
    "key_figures",
    "plan_sections",
    "recommendation",
    "regression_sections",
    "simulator_check",
    "table_label",
]


def recommendation(case: RegoptCase, plan: Plan) -> list[str]:
    def cash(amount: float) -> str:
        return money(amount, case.currency)

    fuel = case.fuel_curve().points[0].price
    varies = " on average" if len(set(case.power_prices())) > 1 else ""
    rises = "from" if len(case.fuel_curve().points) > 1 else "at"
    prices = (
        f"Electricity is at {number(case.power_price())}{varies}, fuel {rises} {number(fuel)} "
        f"and heat at {number(case.heat_price)} {case.currency}/MWh."
    )
    if not plan.investments:
        gain = [f"Running the plant differently earns {cash(plan.profit)} a year."] if plan.profit > 1 else []
        gain += [f"Keeping to the limits costs {cash(-plan.profit)} a year."] if plan.profit < -1 else []
        return ["Nothing is worth building at these prices.", *gain, prices]
    heat, power, burnt = (_yearly(plan, good) for good in ("heat", "electricity", "fuel"))
    demand = sum(operation.hours * operation.heat_demand for operation in plan.operation) / 1e3
    sold = (
        f"Sell {heat:,.1f} GWh of heat a year, {heat / demand:.0%} of the demand."
        if min(heat, demand) > 1e-3
        else "Sell no heat."
    )
    if (before := _yearly(plan, "heat_today")) > 1e-3 and demand:
        sold = (
            f"Heat sales go from {before:,.1f} to {before + heat:,.1f} GWh a year, "
            f"{(before + heat) / demand:.0%} of the demand."
        )
    earns = f"earns {cash(plan.profit)} a year more" if plan.profit >= 0 else f"earns {cash(-plan.profit)} a year less"
    return [
        f"Build {listing([investment.label for investment in plan.investments])}.",
        f"That {earns} than today, after {cash(plan.capital_cost)} a year "
        f"for an investment of {cash(sum(investment.amount for investment in plan.investments))}.",
        _as_investment(case, plan),
        f"{sold} Generation changes by {power:+,.1f} GWh"
        + (f" and fuel use by {burnt:+,.1f} GWh." if abs(burnt) >= 0.05 else "."),
        prices,
    ]


def _as_investment(case: RegoptCase, plan: Plan) -> str:
    value, rate, payback = returns(plan, case.annuity)
    parts = [f"the net present value (NPV) is {money(value, case.currency)}"]
    parts += [] if rate is None else [f"the internal rate of return (IRR) {rate:.1%}"]
    parts += [] if payback is None else [f"the payback time {payback:.1f} years"]
    return f"Over {case.annuity.years:g} years at {100 * case.annuity.interest:.4g}% interest, {listing(parts)}."


def simulator_check(miss: float | None) -> list[str]:
    if miss is None:
        return []
    return [f"At the optimum the regressions are within {max(miss, 1e-4):.2%} of the simulator."]


def key_figures(case: RegoptCase, plan: Plan) -> dict[str, float]:
    """IRR and payback are left out where a plan has none."""
    value, rate, payback = returns(plan, case.annuity)
    return {
        f"Profit ({case.currency}/year)": plan.profit,
        f"NPV ({case.currency})": value,
        **({} if rate is None else {"IRR (%)": 100 * rate}),
        **({} if payback is None else {"Payback (years)": payback}),
        f"Income after fuel ({case.currency}/year)": sum(plan.income.values()),
        f"Capital cost ({case.currency}/year)": plan.capital_cost,
        "Heat sold (GWh/year)": _yearly(plan, "heat") + _yearly(plan, "heat_today"),
        "Added power (GWh/year)": _yearly(plan, "electricity"),
    }


def plan_sections(case: RegoptCase, plan: Plan, states: list[PlantState]) -> list[Section]:
    per_year = f"{case.currency}/year"
    items = [(name[:1].upper() + name[1:], amount) for name, amount in plan.income.items()]
    items += [(table_label(item.label), -item.yearly_cost) for item in plan.investments]
    investments = Table(
        "Investments",
        ["Option", "Size", "Unit", f"Investment ({case.currency})", f"Cost ({per_year})"],
        [[table_label(i.label), i.size, i.size_unit, i.amount, i.yearly_cost] for i in plan.investments],
        f"Spread over {case.annuity.years:g} years at {case.annuity.interest:.1%}.",
    )
    cash = Table("Costs and income", ["Item", f"Change from today ({per_year})"], [*items, ("Profit", plan.profit)])
    waterfall = Chart("From income to profit", charts.profit_waterfall(items, per_year))
    demand = Chart("Heat duration curve", charts.duration_curve(case, plan))
    sections = [
        Section("Costs and income", [waterfall, cash, investments] if plan.investments else [cash]),
        Section("Operation over the year", [*case.year().notes, demand, _operation_table(case, plan)]),
    ]
    if case.plant and states:
        blocks = [
            block
            for operation, state in zip(plan.operation, states, strict=True)
            for block in state_blocks(case.plant, state, f": {operation.period}", in_page=state is states[0])
        ]
        sections.insert(1, Section("The plant", ["The workbook has the states of every period.", *blocks]))
    return sections


def _yearly(plan: Plan, good: str) -> float:
    return sum(operation.hours * getattr(operation, good) for operation in plan.operation) / 1e3


def _operation_table(case: RegoptCase, plan: Plan) -> Table:
    fixed = [("Hours", "h", "hours"), ("Heat demand", "MW", "heat_demand")]
    if any(operation.heat_today for operation in plan.operation):
        fixed += [("Heat sold today", "MW", "heat_today"), ("Added heat", "MW", "heat")]
    else:
        fixed += [("Heat sold", "MW", "heat")]
    fixed += [("Added power", "MW", "electricity"), ("Added fuel", "MW", "fuel")]
    rows = [[label, unit, *(round(getattr(op, key), 6) for op in plan.operation)] for label, unit, key in fixed]
    if len(set(prices := case.power_prices())) > 1:
        rows.insert(2, ["Electricity price", f"{case.currency}/MWh", *prices])
    periods = case.operating_periods()
    for name in dict.fromkeys(name for period in periods for name in period.values):
        rows.append([name, "", *(case.constants(period)[name] for period in periods)])
    for name in [*case.factors, *case.responses]:
        rows.append([name, case.unit_of(name), *(round((op.factors | op.responses)[name], 6) for op in plan.operation)])
    return Table("Operation", ["Quantity", "Unit", *(operation.period for operation in plan.operation)], rows)
