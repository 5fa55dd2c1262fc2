"""A plan in plain sentences."""

from heatloom_core.report import counted, listing, money, percent, rounded
from heatloom_core.units import CURRENCY_SIGNS
from regopt.appraisal import Plan, inferred, money_scale, returns
from regopt.case import RegoptCase
from regopt.result import RegoptResult

_NOTHING = 1e-3
"""MW or GWh."""


def recommendation(case: RegoptCase, plan: Plan) -> list[str]:
    fuel = case.fuel_curve().points[0].price
    varies = " on average" if len(set(case.power_prices())) > 1 else ""
    rises = "from" if len(case.fuel_curve().points) > 1 else "at"
    prices = (
        f"Electricity is at {rounded(case.power_price())}{varies}, fuel {rises} {rounded(fuel)} "
        f"and heat at {rounded(case.heat_price)} {CURRENCY_SIGNS.get(case.currency, case.currency)}/MWh."
    )
    amount = money(abs(plan.profit), case.currency)
    if not plan.investments:
        gain = "Running the plant differently earns" if plan.profit > 0 else "Keeping to the limits costs"
        moves = abs(plan.profit) > 1e-3 * money_scale(case)
        change = [" ".join([f"{gain} {amount} a year.", *_not_costed(case, plan)])] if moves else []
        return ["Nothing is worth building at these prices.", *change, prices]
    earns = f"That earns {amount} a year {'more' if plan.profit >= 0 else 'less'} than today"
    capital = f", after capital costs of {money(plan.capital_cost, case.currency)} a year" if plan.capital_cost else ""
    return [
        f"Build {listing([investment.label for investment in plan.investments])}.",
        " ".join([f"{earns}{capital}.", *_not_costed(case, plan)]),
        _as_investment(case, plan),
        f"{_heat_sold(plan)} {_other_changes(plan)}",
        prices,
    ]


def _heat_sold(plan: Plan) -> str:
    heat, before, demand = (_yearly(plan, good) for good in ("heat", "heat_today", "heat_demand"))
    if demand < _NOTHING or max(heat, before) < _NOTHING:
        return "Sell no heat."
    share = f"{(before + heat) / demand:.0%} of the demand".replace("%", " %")
    if before < _NOTHING:
        return f"Sell {rounded(heat)} GWh of heat a year, {share}."
    if abs(heat) < _NOTHING:
        return f"Heat sales stay at {rounded(before)} GWh a year, {share}."
    return f"Heat sales go from {rounded(before)} to {rounded(before + heat)} GWh a year, {share}."


def _other_changes(plan: Plan) -> str:
    changes = [
        f"{name} {'rises' if change > 0 else 'falls'} by {rounded(abs(change))} GWh"
        for name, good in (("generation", "electricity"), ("fuel use", "fuel"))
        if abs(change := _yearly(plan, good)) >= _NOTHING
    ]
    text = listing(changes) or "generation and fuel use stay as they are"
    return f"{text[0].upper()}{text[1:]}."


def _not_costed(case: RegoptCase, plan: Plan) -> list[str]:
    """What is built for nothing, cooling without a price, and what the case itself lists."""
    free = [item.label for item in plan.investments if not item.yearly_cost]
    cooling = max(operation.cooling or 0.0 for operation in plan.operation)
    if cooling > _NOTHING and not (case.cooling_formula() and case.cooling_prices()):
        free.append(f"the cooling of up to {rounded(cooling)} MW more")
    sentences = []
    if free or case.not_costed:
        sentences.append(f"Not costed: {listing([*free, *case.not_costed])}.")
    starts_selling = _yearly(plan, "heat") > _NOTHING > _yearly(plan, "heat_today")
    if starts_selling and not case.not_costed:
        sentences.append("A pipe to the heat's buyer counts only if the case prices it.")
    return sentences


def _as_investment(case: RegoptCase, plan: Plan) -> str:
    value, rate, payback = returns(plan, case.annuity)
    terms = f"Over {counted(case.annuity.years, 'year')} at {percent(case.annuity.interest)} interest"
    parts = [f"the net present value (NPV) is {money(value, case.currency)}"]
    if yearly := inferred(case, plan):
        return (
            f"{terms}, {parts[0]}. No rate of return is given, since the case has only a yearly cost for "
            f"{listing([item.label for item in yearly])}, and no price."
        )
    if case.not_costed:
        return f"{terms}, {parts[0]}. No rate of return is given, since the case leaves costs out."
    parts += [] if rate is None else [f"the internal rate of return (IRR) {percent(rate)}"]
    parts += [] if payback is None else [f"the payback time {rounded(payback, 2)} years"]
    invested = sum(investment.amount for investment in plan.investments)
    opening = f"The investment is {money(invested, case.currency)}. " if invested else ""
    return f"{opening}{terms}, {listing(parts)}."


def plan_figures(case: RegoptCase, plan: Plan) -> dict[str, float]:
    """IRR and payback are left out where a plan has none, or where its costs are inferred or incomplete."""
    value, rate, payback = returns(plan, case.annuity)
    stated = not inferred(case, plan) and not case.not_costed
    return {
        f"Profit ({case.currency}/year)": plan.profit,
        f"NPV ({case.currency})": value,
        **({"IRR (%)": 100 * rate} if stated and rate is not None else {}),
        **({"Payback (years)": payback} if stated and payback is not None else {}),
        f"Income after fuel ({case.currency}/year)": sum(plan.income.values()),
        f"Capital cost ({case.currency}/year)": plan.capital_cost,
        "Heat sold (GWh/year)": _yearly(plan, "heat") + _yearly(plan, "heat_today"),
        "Added power (GWh/year)": _yearly(plan, "electricity"),
    }


def _yearly(plan: Plan, good: str) -> float:
    return sum(operation.hours * getattr(operation, good) for operation in plan.operation) / 1e3


def key_figures(result: RegoptResult) -> dict[str, float]:
    return plan_figures(result.case, result.plan)


def summary(result: RegoptResult) -> list[str]:
    lines = recommendation(result.case, result.plan)
    return [*lines, _proof(result)]


def _proof(result: RegoptResult) -> str:
    if result.status == "optimal":
        return "No plan earns more in this model."
    if result.solver == "apopt":
        return "It is the best that APOPT found from several starts, with no proof that none is better."
    return "It is the best found in time."
