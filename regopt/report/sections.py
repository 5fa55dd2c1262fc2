"""A plan in tables and charts."""

from heatloom_core.report import Chart, Section, Table, counted, money, percent
from regopt.appraisal import Plan, inferred
from regopt.case import RegoptCase
from regopt.report import charts
from regopt.report.regressions import input_section, name_labels, regression_sections, table_label
from regopt.result import RegoptResult
from sim import PlantState
from sim.report.sections import state_blocks


def plan_sections(case: RegoptCase, plan: Plan, states: list[PlantState]) -> list[Section]:
    per_year = f"{case.currency}/year"
    items = [(name[:1].upper() + name[1:], amount) for name, amount in plan.income.items()]
    items += [(table_label(item.label), -item.yearly_cost) for item in plan.investments]
    cash = Table("Costs and income", ["Item", f"Change from today ({per_year})"], [*items, ("Profit", plan.profit)])
    costs: list[Chart | Table] = [cash]
    if plan.investments:
        costs = [
            Chart("From income to profit", charts.profit_waterfall(items, per_year)),
            cash,
            _investments(case, plan),
        ]
    # One period would draw as a bare rectangle, and no demand as nothing.
    varies = len(plan.operation) > 1 and any(operation.heat_demand for operation in plan.operation)
    demand = [Chart("Heat duration curve", charts.duration_curve(case, plan))] if varies else []
    sections = [
        Section("Costs and income", costs),
        Section("Operation over the year", [*case.year().notes, *demand, _operation_table(case, plan)]),
    ]
    if case.plant and states:
        blocks = [
            block
            for operation, state in zip(plan.operation, states, strict=True)
            for block in state_blocks(case.plant, state, f": {operation.period}", in_page=state is states[0])
        ]
        lead = f'The simulated plant in the period "{plan.operation[0].period}". The workbook has every period.'
        sections.insert(1, Section("The plant", [lead, *blocks]))
    return sections


def _investments(case: RegoptCase, plan: Plan) -> Table:
    yearly = inferred(case, plan)
    rows = [
        [table_label(i.label), i.size, i.size_unit, None if i in yearly or not i.amount else i.amount, i.yearly_cost]
        for i in plan.investments
    ]
    note = f"Spread over {counted(case.annuity.years, 'year')} at {percent(case.annuity.interest)}."
    for item in yearly:
        note += (
            f" The yearly cost of {item.label} is given as such; it would repay {money(item.amount, case.currency)}."
        )
    columns = ["Option", "Size", "Unit", f"Investment ({case.currency})", f"Cost ({case.currency}/year)"]
    return Table("Investments", columns, rows, note)


def _operation_table(case: RegoptCase, plan: Plan) -> Table:
    fixed = [("Hours", "h", "hours"), ("Heat demand", "MW", "heat_demand")]
    if any(operation.heat_today for operation in plan.operation):
        fixed += [("Heat sold today", "MW", "heat_today"), ("Added heat", "MW", "heat")]
    else:
        fixed += [("Heat sold", "MW", "heat")]
    fixed += [("Added power", "MW", "electricity"), ("Added fuel", "MW", "fuel")]
    fixed += [("Added cooling", "MW", "cooling")] if any(operation.cooling for operation in plan.operation) else []
    rows = [[label, unit, *(round(getattr(op, key), 6) for op in plan.operation)] for label, unit, key in fixed]
    if len(set(prices := case.power_prices())) > 1:
        rows.insert(2, ["Electricity price", f"{case.currency}/MWh", *prices])
    periods = case.operating_periods()
    for name in dict.fromkeys(name for period in periods for name in period.values):
        rows.append([name, "", *(case.constants(period)[name] for period in periods)])
    for name in [*case.factors, *case.responses]:
        rows.append([name, case.unit_of(name), *(round((op.factors | op.responses)[name], 6) for op in plan.operation)])
    taken = {label for label, _, _ in fixed}
    labels = {name: f"{label} (as modelled)" if label in taken else label for name, label in name_labels(case).items()}
    columns = ["Quantity", "Unit", *(operation.period for operation in plan.operation)]
    return Table("Operation", columns, rows, labels=labels)


def sections(result: RegoptResult) -> list[Section]:
    return [
        *plan_sections(result.case, result.plan, result.states),
        *regression_sections(result.case, result.surrogate, result.surrogate_error, result.plan),
        input_section(result.case),
    ]
