"""The profit of a given choice, by plain arithmetic. It checks the solver's answer and itemises it."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from heatloom_core.cost_curves import investment_cost
from heatloom_core.finance import Annuity, internal_rate_of_return, level_cash_flows
from heatloom_core.result import Record
from regopt import formula
from regopt.case import Cost, RegoptCase
from regopt.periods import Period

COOLING = "cooling of the plant"


class Responses(Protocol):
    """What gives the simulated responses: the regressions, or the simulator itself."""

    def respond(self, period: Period, factors: Mapping[str, Any]) -> dict[str, Any]: ...


class Investment(Record):
    """A built option. `amount` is the sum invested; a cost stated per year is divided by the annuity factor."""

    option: str
    label: str
    size: float | None
    size_unit: str
    amount: float
    yearly_cost: float


class Operation(Record):
    """One period. `electricity`, `fuel` and `heat` are changes from today, in MW."""

    period: str
    hours: float
    heat_demand: float
    factors: dict[str, float]
    responses: dict[str, float]
    electricity: float
    fuel: float
    heat: float
    heat_today: float = 0.0
    """MW sold already."""
    cooling: float | None = None
    """MW more to cool away, where that is known."""


class Plan(Record):
    """What is built, how it runs and what that earns. Money is per year, and relative to today."""

    investments: list[Investment]
    operation: list[Operation]
    income: dict[str, float]
    """Sales and running costs by name. A cost is negative."""
    fuel_use: float
    """GWh a year in all, as the price curve sees it."""
    profit: float

    @property
    def built(self) -> list[str]:
        return [investment.option for investment in self.investments]

    @property
    def capital_cost(self) -> float:
        return sum(investment.yearly_cost for investment in self.investments)

    @property
    def turnover(self) -> float:
        """All the money that changes hands in a year, against which an error in the profit is judged."""
        return sum(map(abs, self.income.values())) + self.capital_cost


class Returns(NamedTuple):
    """A plan as an investment. Without an investment, or an income to repay it, there is no rate and no payback."""

    net_present_value: float
    internal_rate: float | None
    payback_years: float | None


def returns(plan: Plan, annuity: Annuity) -> Returns:
    """Everything is invested today, and the income is the same in each of the annuity's years."""
    invested = sum(investment.amount for investment in plan.investments)
    income = sum(plan.income.values())
    rate = internal_rate_of_return(level_cash_flows(invested, income, annuity.years))
    return Returns(plan.profit / annuity.factor, rate, invested / income if invested > 0 and income > 0 else None)


def inferred(case: RegoptCase, plan: Plan) -> list[Investment]:
    """The investments that follow from a yearly cost. The sum is only what that would repay, and nobody's price."""
    return [item for item in plan.investments if item.yearly_cost and case.options[item.option].cost.yearly]


def period_values(
    case: RegoptCase,
    surrogate: Responses,
    period: Period,
    choices: Mapping[str, Any],
    functions: formula.Functions = formula.FLOAT_FUNCTIONS,
) -> dict[str, Any]:
    """Everything a formula can name in one period, given the options and factors as numbers or variables."""
    values = {**case.constants(period), **choices}
    values |= surrogate.respond(period, values)
    for name, response in case.responses.items():
        if response.formula is not None:
            values[name] = formula.evaluate(response.formula, values, functions)
    return values


def base_values(case: RegoptCase, surrogate: Responses, period: Period) -> dict[str, float]:
    """Today's operation: nothing built, and every factor at its base."""
    return period_values(case, surrogate, period, case.today(period))


def limits_of(case: RegoptCase) -> dict[str, str]:
    """The case's limits, with those that its other keys imply."""
    implied = {f"{name} at most": f"{name} <= {f.at_most}" for name, f in case.factors.items() if f.at_most}
    return {"heat demand": f"{case.trade.heat.lstrip('=')} <= heat_demand"} | implied | case.limits


def sales_of(case: RegoptCase) -> list[tuple[str, str, list[float]]]:
    """Each income but the fuel's: its name, its formula, and what one unit of that earns a year in each period."""
    hours = [period.hours for period in case.operating_periods()]
    sales = [("electricity", case.trade.electricity, case.power_prices())]
    sales += [("heat", case.trade.heat, [case.heat_price] * len(hours))]
    if (cooling := case.cooling_formula()) and (prices := case.cooling_prices()):
        sales += [(COOLING, cooling, [-price for price in prices])]
    sales += [(name, text, [1.0] * len(hours)) for name, text in case.other_income.items()]
    return [(name, text, [h * p for h, p in zip(hours, prices, strict=True)]) for name, text, prices in sales]


def money_scale(case: RegoptCase) -> float:
    """A power of ten near a hundredth of what one MW earns in a year. Solvers and tolerances count money in it."""
    hours = sum(period.hours for period in case.operating_periods())
    prices = [*case.power_prices(), case.heat_price, case.fuel_curve().points[0].price, *(case.cooling_prices() or ())]
    costs = [(o.cost.fixed + o.cost.coefficient) * yearly_factor(case, o.cost) for o in case.options.values()]
    typical = hours * max(map(abs, prices)) or max(costs, default=0.0) or 1e5
    return 10.0 ** (math.floor(math.log10(typical)) - 2)


def yearly_factor(case: RegoptCase, cost: Cost) -> float:
    return 1.0 if cost.yearly else case.annuity.factor


def broken_logic(case: RegoptCase, built: Collection[str]) -> list[str]:
    """The rules between options that a set of them breaks."""
    broken = []
    for name in built:
        option = case.options[name]
        broken += [f"{name} requires {other}" for other in option.requires if other not in built]
        broken += [f"{name} excludes {other}" for other in option.excludes if other in built]
        if option.requires_one_of and not any(other in built for other in option.requires_one_of):
            broken.append(f"{name} requires one of {', '.join(option.requires_one_of)}")
    for words, groups, least in (("one of", case.one_of, 1), ("at most one of", case.at_most_one_of, 0)):
        broken += [f"{words} {', '.join(g)}" for g in groups if not least <= sum(name in built for name in g) <= 1]
    return broken


def broken_rules(
    case: RegoptCase, surrogate: Responses, built: Collection[str], factors: Sequence[Mapping[str, float]]
) -> list[str]:
    """The rules and limits that a choice breaks, beyond the solver's tolerance."""
    broken = broken_logic(case, built)
    for period, values in zip(case.operating_periods(), _all_values(case, surrogate, built, factors), strict=True):
        for name, factor in case.factors.items():
            idle = factor.needs and factor.needs not in built
            low, high = (factor.today, factor.today) if idle else (factor.low, factor.high)
            due = factors[0][name] if factor.constant else values[name]
            due = due if factor.equals is None else formula.evaluate(factor.equals, values)
            if max(low - due, due - high, abs(values[name] - due)) > 1e-5 * (factor.high - factor.low):
                broken.append(f'the range of {name} in period "{period.name}"')
        for name, text in limits_of(case).items():
            lesser, greater, equal = formula.limit_sides(text, values)
            if (abs(lesser - greater) if equal else lesser - greater) > 1e-4 * max(1.0, abs(lesser), abs(greater)):
                broken.append(f'limit "{name}" in period "{period.name}"')
    return broken


def appraise(
    case: RegoptCase, surrogate: Responses, built: Collection[str], factors: Sequence[Mapping[str, float]]
) -> Plan:
    """Equation A.1 of Tveit et al. (2006) over several periods, with fuel too counted as a change from today."""
    periods = case.operating_periods()
    now = _all_values(case, surrogate, built, factors)
    today = [base_values(case, surrogate, period) for period in periods]

    def yearly(text: str, values: list[dict[str, float]]) -> float:
        return sum(period.hours * formula.evaluate(text, v) for period, v in zip(periods, values, strict=True))

    curve = case.fuel_curve()
    use, base_use = (curve.other_use + yearly(case.trade.fuel, values) / 1e3 for values in (now, today))
    income = {"electricity": 0.0, "heat": 0.0, "fuel": curve.yearly_cost(base_use) - curve.yearly_cost(use)}
    for name, text, worths in sales_of(case):
        added = (formula.evaluate(text, a) - formula.evaluate(text, b) for a, b in zip(now, today, strict=True))
        income[name] = income.get(name, 0.0) + sum(worth * more for worth, more in zip(worths, added, strict=True))
    traded = case.trade.formulas() | ({"cooling": text} if (text := case.cooling_formula() or "") else {})
    investments = [_investment(case, name, now) for name in case.options if name in built]
    operation = [
        Operation(
            period=period.name,
            hours=period.hours,
            heat_demand=period.heat_demand,
            factors={name: values[name] for name in case.factors},
            responses={name: values[name] for name in case.responses},
            heat_today=formula.evaluate(case.trade.heat, base),
            **{good: formula.evaluate(text, values) - formula.evaluate(text, base) for good, text in traded.items()},
        )
        for period, values, base in zip(periods, now, today, strict=True)
    ]
    profit = sum(income.values()) - sum(investment.yearly_cost for investment in investments)
    return Plan(investments=investments, operation=operation, income=income, fuel_use=use, profit=profit)


def _all_values(
    case: RegoptCase, surrogate: Responses, built: Collection[str], factors: Sequence[Mapping[str, float]]
) -> list[dict[str, float]]:
    switches = {name: float(name in built) for name in case.options}
    return [
        period_values(case, surrogate, period, switches | dict(chosen))
        for period, chosen in zip(case.operating_periods(), factors, strict=True)
    ]


def _investment(case: RegoptCase, name: str, values: list[dict[str, float]]) -> Investment:
    option = case.options[name]
    size = None if option.size is None else max(0.0, *(formula.evaluate(option.size, v) for v in values))
    cost = option.cost
    yearly_cost = investment_cost(size or 0.0, cost.fixed, cost.coefficient, cost.exponent) * yearly_factor(case, cost)
    return Investment(
        option=name,
        label=case.label(name),
        size=size,
        size_unit=option.size_unit,
        amount=yearly_cost / case.annuity.factor,
        yearly_cost=yearly_cost,
    )
