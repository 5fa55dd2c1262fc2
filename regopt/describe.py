"""A plan in sentences and tables."""

from heatloom_core.report import Chart, Section, Table, listing, money, number
from regopt import charts
from regopt.appraisal import Plan, returns
from regopt.case import RegoptCase
from regopt.regression import Surrogate
from sim import PlantState
from sim.result import state_blocks


def recommendation(case: RegoptCase, plan: Plan) -> list[str]:
    def cash(amount: float) -> str:
        return money(amount, case.currency)

    fuel = case.fuel_curve().points[0].price
    prices = (
        f"Electricity is at {number(case.power_price())}, fuel at {number(fuel)} "
        f"and heat at {number(case.heat_price)} {case.currency}/MWh."
    )
    if not plan.investments:
        gain = [f"Running the plant differently earns {cash(plan.profit)} a year."] if plan.profit > 1 else []
        return ["Nothing is worth building at these prices.", *gain, prices]
    heat, power, burnt = (_yearly(plan, good) for good in ("heat", "electricity", "fuel"))
    demand = sum(operation.hours * operation.heat_demand for operation in plan.operation) / 1e3
    sold = (
        f"Sell {heat:,.1f} GWh of heat a year, {heat / demand:.0%} of the demand." if heat > 1e-3 else "Sell no heat."
    )
    return [
        f"Build {listing([investment.label for investment in plan.investments])}.",
        f"That earns {cash(plan.profit)} a year more than today, after {cash(plan.capital_cost)} a year "
        f"for an investment of {cash(sum(investment.amount for investment in plan.investments))}.",
        _as_investment(case, plan),
        f"{sold} Generation changes by {power:+,.1f} GWh and fuel use by {burnt:+,.1f} GWh.",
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
        "Heat sold (GWh/year)": _yearly(plan, "heat"),
        "Added power (GWh/year)": _yearly(plan, "electricity"),
    }


def plan_sections(case: RegoptCase, plan: Plan, states: list[PlantState]) -> list[Section]:
    per_year = f"{case.currency}/year"
    items = [*plan.income.items(), *((item.label, -item.yearly_cost) for item in plan.investments)]
    investments = Table(
        "Investments",
        ["Option", "Size", "Unit", f"Investment ({case.currency})", f"Cost ({per_year})"],
        [[item.label, item.size, item.size_unit, item.amount, item.yearly_cost] for item in plan.investments],
        f"Spread over {case.annuity.years:g} years at {case.annuity.interest:.1%}.",
    )
    cash = Table("Costs and income", ["Item", f"Change from today ({per_year})"], [*items, ("Profit", plan.profit)])
    waterfall = Chart("From income to profit", charts.profit_waterfall(items, per_year))
    demand = Chart("Heat duration curve", charts.duration_curve(case, plan))
    sections = [
        Section("Costs and income", [waterfall, cash, investments] if plan.investments else [cash]),
        Section("Operation over the year", [demand, _operation_table(case, plan)]),
    ]
    if case.plant and states:
        blocks = [
            block
            for operation, state in zip(plan.operation, states, strict=True)
            for block in state_blocks(case.plant, state, f": {operation.period}", in_page=state is states[0])
        ]
        sections.insert(1, Section("The plant", ["The workbook has the states of every period.", *blocks]))
    return sections


def regression_sections(case: RegoptCase, surrogate: Surrogate) -> list[Section]:
    if not surrogate.regressions:
        return []
    fits, factors = surrogate.regressions.items(), list(surrogate.runs[0].factors)
    quality = Table(
        "Regression quality",
        ["Response", "Unit", "Terms", "R²", "RMS error", "Leave-one-out error"],
        [[n, case.unit_of(n), len(f.terms), f.r_squared, f.rms_error, f.cross_validation_error] for n, f in fits],
    )
    terms = Table(
        "Regression coefficients",
        ["Response", "Term", "Coefficient", "Standard error"],
        [[n, " × ".join(t.factors) or "constant", t.coefficient, t.standard_error] for n, f in fits for t in f.terms],
    )
    runs = Table(
        "Simulator runs",
        [*factors, *surrogate.regressions, "Failure"],
        [[*r.factors.values(), *map(r.responses.get, surrogate.regressions), r.failure] for r in surrogate.runs],
        in_page=False,
    )
    parity = [Chart(f"Parity: {name}", charts.parity(case, surrogate, name), half_width=True) for name, _ in fits]
    lead = (
        f"The optimiser sees regressions of {len(surrogate.runs)} simulator runs. A perfect fit lies on the diagonal."
    )
    return [Section("How well the regressions fit", [lead, *parity, quality, terms, runs])]


def input_section(case: RegoptCase) -> Section:
    ranges = Table(
        "Factors",
        ["Factor", "Unit", "Low", "High", "Today", "Needs"],
        [
            [n, case.unit_of(n), f.low, f.high, f.today, f.needs and case.label(f.needs)]
            for n, f in case.factors.items()
        ],
    )
    rows = [["parameter", name, f"{value:g}"] for name, value in case.parameters.items()]
    rows += [["response", name, item.formula or f"regression of {item.reads}"] for name, item in case.responses.items()]
    rows += [["limit", *pair] for pair in case.limits.items()] + [["trade, MW", *pair] for pair in case.trade]
    rows += [["income per hour", *pair] for pair in case.other_income.items()]
    for name, option in case.options.items():
        cost = option.cost
        law = f"{cost.fixed:g}" + (
            f" + {cost.coefficient:g} * ({option.size})^{cost.exponent:g}" if option.size else ""
        )
        rows.append(["yearly cost" if cost.yearly else "investment", case.label(name), law])
    return Section("The model as given", [ranges, Table("Formulas", ["Role", "Name", "Formula"], rows)])


def _yearly(plan: Plan, good: str) -> float:
    return sum(operation.hours * getattr(operation, good) for operation in plan.operation) / 1e3


def _operation_table(case: RegoptCase, plan: Plan) -> Table:
    fixed = [("Hours", "h", "hours"), ("Heat demand", "MW", "heat_demand"), ("Heat sold", "MW", "heat")]
    fixed += [("Added power", "MW", "electricity"), ("Added fuel", "MW", "fuel")]
    rows = [[label, unit, *(round(getattr(op, key), 6) for op in plan.operation)] for label, unit, key in fixed]
    for name in [*case.factors, *case.responses]:
        rows.append([name, case.unit_of(name), *(round((op.factors | op.responses)[name], 6) for op in plan.operation)])
    return Table("Operation", ["Quantity", "Unit", *(operation.period for operation in plan.operation)], rows)
