"""The compact MINLP: Appendix A of Tveit et al. (2006), for any options and several periods."""

import operator
from functools import partial
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.repn import generate_standard_repn

from heatloom_core.errors import InfeasibleError, InputError, KeyPath
from regopt import formula
from regopt.appraisal import base_values, limits_of, period_values, yearly_factor
from regopt.case import RegoptCase
from regopt.regression import Surrogate

MONEY_SCALE = 1e3
_FUNCTIONS: formula.Functions = {"LN": pyo.log, "EXP": pyo.exp, "SQRT": pyo.sqrt, "POWER": operator.pow}
Values = list[dict[str, Any]]


def build(case: RegoptCase, surrogate: Surrogate) -> Any:
    """The model. Its objective is the yearly profit over `MONEY_SCALE`."""
    model = pyo.ConcreteModel()
    model.rules = pyo.ConstraintList()
    model.switched = pyo.VarList()
    model.functions = {**_FUNCTIONS, "IF": partial(either, model)}
    add_options(model, case)
    values = add_operation(model, case, surrogate)
    add_limits(model, case, values)
    add_sizes(model, case, values)
    maximise_profit(model, case, values, [base_values(case, surrogate, p) for p in case.operating_periods()])
    return model


def either(model: Any, built: Any, yes: Any, no: Any) -> Any:
    """IF(y, a, b) = b + w, where w = y (a - b) is held exactly by four linear rules, given the range of a - b."""
    difference = generate_standard_repn(yes - no, quadratic=False).to_expression()
    if isinstance(difference, int | float):
        return no + built * difference
    least, most = compute_bounds_on_expr(difference)
    if least is None or most is None:
        return no + built * difference
    switched = model.switched.add()
    switched.bounds = (min(0.0, least), max(0.0, most))
    model.rules.add(switched >= least * built)
    model.rules.add(switched <= most * built)
    model.rules.add(switched >= difference - most * (1 - built))
    model.rules.add(switched <= difference - least * (1 - built))
    return no + switched


def add_options(model: Any, case: RegoptCase) -> None:
    """One binary y per option: y <= y(required), and y + y(excluded) <= 1."""
    model.built = pyo.Var(list(case.options), domain=pyo.Binary)
    for name, option in case.options.items():
        for other in option.requires:
            model.rules.add(model.built[name] <= model.built[other])
        for other in option.excludes:
            model.rules.add(model.built[name] + model.built[other] <= 1)


def add_operation(model: Any, case: RegoptCase, surrogate: Surrogate) -> Values:
    """(low - base) y <= x - base <= (high - base) y. Responses are expressions in x, so no big-M slack is needed."""
    periods = case.operating_periods()
    model.factor = pyo.Var(list(case.factors), range(len(periods)), bounds=lambda _, name, p: case.factors[name].span)
    values = []
    for index, period in enumerate(periods):
        chosen = {name: model.factor[name, index] for name in case.factors}
        for name, factor in case.factors.items():
            built = model.built[factor.needs] if factor.needs else 1
            model.rules.add(chosen[name] - factor.today <= (factor.high - factor.today) * built)
            model.rules.add(chosen[name] - factor.today >= (factor.low - factor.today) * built)
        values.append(period_values(case, surrogate, period, chosen | dict(model.built.items()), model.functions))
    return values


def add_limits(model: Any, case: RegoptCase, values: Values) -> None:
    """The case's limits in each period: A.16 and A.17 in the paper."""
    for period, known in zip(case.operating_periods(), values, strict=True):
        for name, text in limits_of(case).items():
            lesser, greater, equal = formula.limit_sides(text, known, model.functions)
            condition = lesser == greater if equal else lesser <= greater
            if condition is False:
                raise InfeasibleError(f'Limit "{name}" cannot hold in period "{period.name}", whatever is built.')
            if condition is not True:
                model.rules.add(condition)


def add_sizes(model: Any, case: RegoptCase, values: Values) -> None:
    """size >= need - M (1 - y) in each period, where M is the most that the need can be."""
    priced = {name: option.size for name, option in case.options.items() if option.size and option.cost.coefficient}
    model.need = pyo.Var(list(priced), bounds=(0, 0))
    for name, text in priced.items():
        for known in values:
            need = formula.evaluate(text, known, model.functions)
            most = max(0.0, _range(need, ("options", name, "size"))[1])
            model.need[name].setub(max(most, model.need[name].ub))
            model.rules.add(model.need[name] >= need - most * (1 - model.built[name]))


def fuel_cost(model: Any, case: RegoptCase, use: Any) -> Any:
    """The cost of `use` GWh on the price curve. One binary picks the segment that the use falls in."""
    least, most = _range(use, ("trade", "fuel"))
    segments = [s for s in case.fuel_curve().segments() if s.end >= least and s.start <= most]
    if len(segments) == 1 and not segments[0].square:
        return 1e3 * (segments[0].constant + segments[0].linear * use)
    model.in_segment = pyo.Var(range(len(segments)), domain=pyo.Binary)
    model.use = pyo.Var(range(len(segments)), bounds=(min(0.0, least), max(0.0, most)))
    model.rules.add(sum(model.in_segment.values()) == 1)
    model.rules.add(sum(model.use.values()) == use)
    cost = 0.0
    for segment, chosen, part in zip(segments, model.in_segment.values(), model.use.values(), strict=True):
        model.rules.add(part >= max(least, segment.start) * chosen)
        model.rules.add(part <= min(most, segment.end) * chosen)
        cost += 1e3 * (segment.constant * chosen + segment.linear * part + segment.square * part**2)
    return cost


def maximise_profit(model: Any, case: RegoptCase, values: Values, today: Values) -> None:
    """A.1: electricity and heat sold, less fuel and the yearly cost of what is built, all as changes from today."""

    def yearly(text: str, known: Values) -> Any:
        pairs = zip(case.operating_periods(), known, strict=True)
        return sum(period.hours * formula.evaluate(text, v, model.functions) for period, v in pairs)

    sales = [(case.power_price(), case.trade.electricity), (case.heat_price, case.trade.heat)]
    sales += [(1.0, text) for text in case.other_income.values()]
    profit = sum(price * (yearly(text, values) - yearly(text, today)) for price, text in sales)
    curve = case.fuel_curve()
    use, base_use = (curve.other_use + yearly(case.trade.fuel, known) / 1e3 for known in (values, today))
    profit -= fuel_cost(model, case, use) - curve.yearly_cost(base_use)
    for name, option in case.options.items():
        cost = option.cost
        sized = cost.coefficient * model.need[name] ** cost.exponent if name in model.need else 0.0
        profit -= yearly_factor(case, cost) * (cost.fixed * model.built[name] + sized)
    model.profit = pyo.Objective(expr=profit / MONEY_SCALE, sense=pyo.maximize)


def _range(expression: Any, at: KeyPath) -> tuple[float, float]:
    least, most = (expression, expression) if isinstance(expression, float) else compute_bounds_on_expr(expression)
    if least is None or most is None:
        raise InputError("this formula has no finite range.", "Keep its divisors away from zero.", at)
    return least, most
