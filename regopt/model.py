"""The compact MINLP: Appendix A of Tveit et al. (2006), for any options and several periods."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr

from heatloom_core.cost_curves import investment_cost
from heatloom_core.errors import InfeasibleError, InputError, KeyPath
from regopt import formula
from regopt.appraisal import base_values, limits_of, money_scale, period_values, sales_of, yearly_factor
from regopt.case import RegoptCase
from regopt.model_functions import ModelFunctions
from regopt.periods import Period
from regopt.polynomial import Polynomial, substitute, value_of
from regopt.regression import Surrogate

Values = list[dict[str, Any]]


def build(case: RegoptCase, surrogate: Surrogate) -> Any:
    """The model. Its objective is the yearly profit over the `money_scale`."""
    model = pyo.ConcreteModel()
    model.rules = pyo.ConstraintList()
    model.functions = ModelFunctions(model).by_name()
    add_options(model, case)
    values = add_operation(model, case, surrogate)
    add_limits(model, case, values)
    add_sizes(model, case, values)
    maximise_profit(model, case, values, [base_values(case, surrogate, p) for p in case.operating_periods()])
    return model


def add_options(model: Any, case: RegoptCase) -> None:
    """One binary y per option: y <= y(required), y + y(excluded) <= 1, and each group's sum is 1 or at most 1."""
    model.built = pyo.Var(list(case.options), domain=pyo.Binary)
    for name, option in case.options.items():
        for other in option.requires:
            model.rules.add(model.built[name] <= model.built[other])
        for other in option.excludes:
            model.rules.add(model.built[name] + model.built[other] <= 1)
        if option.requires_one_of:
            model.rules.add(model.built[name] <= sum(model.built[other] for other in option.requires_one_of))
    for group in case.one_of:
        model.rules.add(sum(model.built[name] for name in group) == 1)
    for group in [group for group in case.at_most_one_of if group]:
        model.rules.add(sum(model.built[name] for name in group) <= 1)


def add_operation(model: Any, case: RegoptCase, surrogate: Surrogate) -> Values:
    """(low - base) y <= x - base <= (high - base) y. Responses are functions of x, so no big-M slack is needed."""
    periods = case.operating_periods()
    plant = RegressedPlant(model, case, surrogate)
    model.factor = pyo.Var(list(case.factors), range(len(periods)), bounds=lambda _, name, p: case.factors[name].span)
    values = []
    for index, period in enumerate(periods):
        chosen = dict(model.built.items())
        for name, factor in case.factors.items():
            value = model.factor[name, index]
            if factor.equals is not None:
                due = formula.evaluate(factor.equals, case.constants(period) | chosen, model.functions)
                model.rules.add(value == due)
                value = due if isinstance(due, int | float) else value
            elif factor.constant and index:
                model.rules.add(value == model.factor[name, 0])
            else:
                built = model.built[factor.needs] if factor.needs else 1
                model.rules.add(value - factor.today <= (factor.high - factor.today) * built)
                model.rules.add(value - factor.today >= (factor.low - factor.today) * built)
            chosen[name] = value
        values.append(period_values(case, plant, period, chosen, model.functions))
    return values


class RegressedPlant:
    """The surrogate within the model. Nonlinear terms are written in coded factors, whose products relax tightly."""

    def __init__(self, model: Any, case: RegoptCase, surrogate: Surrogate) -> None:
        self._model = model
        self._surrogate = surrogate
        self._spans = {name: factor.span for name, factor in case.simulated_factors().items()}
        model.coded = pyo.VarList(bounds=(-1, 1))
        model.curved = pyo.VarList()

    def respond(self, period: Period, factors: Mapping[str, Any]) -> dict[str, Any]:
        """The period's responses. It also keeps the factors on the good side of every boundary."""
        coded: dict[str, Any] = {}
        for boundary in self._surrogate.boundaries:
            margin = self._expression(boundary.polynomial(), factors, coded)
            if not isinstance(margin, float):
                self._model.rules.add(margin >= 0)
        fits = self._surrogate.in_period(period)
        return {name: self._expression(fit.polynomial(), factors, coded) for name, fit in fits.items()}

    def _expression(self, polynomial: Polynomial, factors: Mapping[str, Any], coded: dict[str, Any]) -> Any:
        fixed = {name: factors[name] for name in self._spans if isinstance(factors[name], int | float)}
        if all(sum(name not in fixed for name in term) <= 1 for term in polynomial):
            return value_of(polynomial, factors)
        lines = {name: ((low + high) / 2, (high - low) / 2) for name, (low, high) in self._spans.items()}
        for name in [name for name in lines if name not in fixed and name not in coded]:
            coded[name] = self._model.coded.add()
            self._model.rules.add(factors[name] == lines[name][0] + lines[name][1] * coded[name])
        terms = substitute(polynomial, lines | {name: (value, 0.0) for name, value in fixed.items()})
        power = self._model.functions["POWER"]
        curve = sum(
            size * math.prod(power(coded[name], count) for name, count in Counter(term).items())
            for term, size in terms.items()
        )
        response = self._model.curved.add()
        response.bounds = _range(curve, ("responses",))
        self._model.rules.add(response == curve)
        return response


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
    hours = [period.hours for period in case.operating_periods()]

    def yearly(text: str, known: Values, worths: Sequence[float] = hours) -> Any:
        return sum(worth * formula.evaluate(text, v, model.functions) for worth, v in zip(worths, known, strict=True))

    profit = sum(yearly(text, values, worths) - yearly(text, today, worths) for _, text, worths in sales_of(case))
    curve = case.fuel_curve()
    use, base_use = (curve.other_use + yearly(case.trade.fuel, known) / 1e3 for known in (values, today))
    profit -= fuel_cost(model, case, use) - curve.yearly_cost(base_use)
    for name, option in case.options.items():
        cost = option.cost
        size = 0.0
        if name in model.need:
            size = model.need[name]
        capex = investment_cost(size, cost.fixed * model.built[name], cost.coefficient, cost.exponent)
        profit -= yearly_factor(case, cost) * capex
    model.profit = pyo.Objective(expr=profit / money_scale(case), sense=pyo.maximize)


def _range(expression: Any, at: KeyPath) -> tuple[float, float]:
    least, most = (expression, expression) if isinstance(expression, float) else compute_bounds_on_expr(expression)
    if least is None or most is None:
        raise InputError("this formula has no finite range.", "Keep its divisors away from zero.", at)
    return least, most
