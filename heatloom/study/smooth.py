"""The plant's operation as a smooth programme for Ipopt, with its options held."""

from typing import Any, NamedTuple

import casadi
import numpy as np

from heatloom_core.cost_curves import investment_cost
from heatloom_core.solving.interrupts import interruptible
from regopt import Plan, RegoptCase, formula
from regopt.appraisal import base_values, limits_of, money_scale, period_values, sales_of, yearly_factor
from regopt.polynomial import value_of
from regopt.regression import Surrogate

_SETTINGS = {
    "print_time": False,
    "show_eval_warnings": False,
    "calc_lam_p": False,
    "ipopt": {"print_level": 0, "sb": "yes", "max_iter": 300, "tol": 1e-7, "mu_init": 1e-2, "mu_strategy": "adaptive"},
}


def _lesser(first: Any, second: Any) -> Any:
    """MIN with its corner rounded off."""
    return (first + second - casadi.sqrt((first - second) ** 2 + 1e-8 * (1 + first**2 + second**2))) / 2


_FUNCTIONS: formula.Functions = {
    "LN": casadi.log,
    "EXP": casadi.exp,
    "SQRT": casadi.sqrt,
    "POWER": pow,
    "MIN": _lesser,
    "MAX": lambda first, second: -_lesser(-first, -second),
}


class Optimum(NamedTuple):
    profit: float
    values: list[float]
    """Of the expressions that were asked for."""
    shadow_prices: list[float]
    """By row: what the profit gains if its limit is raised by 1."""


class Programme:
    """A nonlinear programme that maximises `profit`. `money` scales the objective for the solver."""

    def __init__(self, money: float) -> None:
        self.profit: Any = casadi.SX(0)
        self._money = money
        self._variables: list[Any] = []
        self._columns: list[tuple[float, float, float]] = []
        self._rows: list[Any] = []
        self._floors: list[float] = []

    def variable(self, start: float, low: float, high: float, scale: float = 1.0) -> Any:
        self._variables.append(casadi.SX.sym("x"))
        self._columns.append((min(high, max(low, start)) / scale, low / scale, high / scale))
        return scale * self._variables[-1]

    def require(self, excess: Any, *, exactly: bool = False) -> int:
        """Add the row `excess <= 0`, or `== 0`, and return its number. A row without a variable is left empty."""
        fixed = casadi.SX(excess).is_constant()
        self._rows.append(0.0 if fixed else excess)
        self._floors.append(0.0 if exactly and not fixed else -np.inf)
        return len(self._rows) - 1

    @interruptible()
    def solve(self, wanted: list[Any]) -> Optimum | None:
        """A local optimum, or None if Ipopt finds none."""
        x = casadi.vertcat(*self._variables)
        start, low, high = np.array(self._columns).T
        problem = {"x": x, "f": -self.profit / self._money, "g": casadi.vertcat(*self._rows)}
        solver = casadi.nlpsol("study", "ipopt", problem, _SETTINGS)
        tops = [np.inf if isinstance(row, float) else 0.0 for row in self._rows]
        found = solver(x0=start, lbx=low, ubx=high, lbg=self._floors, ubg=tops)
        if not solver.stats()["success"]:
            return None
        values = casadi.Function("read", [x], [casadi.SX(casadi.vertcat(*wanted))])(found["x"])
        shadow_prices = self._money * found["lam_g"].full().ravel()
        return Optimum(-self._money * float(found["f"]), values.full().ravel().tolist(), shadow_prices.tolist())


def plant_programme(case: RegoptCase, surrogate: Surrogate, plan: Plan) -> tuple[Programme, list[dict[str, Any]]]:
    """The model of `regopt.model` for what `plan` builds, starting from it; and each period's values by name."""
    programme = Programme(money_scale(case))
    values = add_operation(programme, case, surrogate, plan)
    today = [base_values(case, surrogate, period) for period in case.operating_periods()]
    for _, text, yearly_prices in sales_of(case):
        for price, known, base in zip(yearly_prices, values, today, strict=True):
            programme.profit += price * (evaluate(text, known) - formula.evaluate(text, base))
    add_fuel(programme, case, plan, values, today)
    add_investments(programme, case, plan, values)
    return programme, values


def evaluate(text: str, values: dict[str, Any]) -> Any:
    return formula.evaluate(text, values, _FUNCTIONS)


def add_operation(programme: Programme, case: RegoptCase, surrogate: Surrogate, plan: Plan) -> list[dict[str, Any]]:
    values: list[dict[str, Any]] = []
    for period, operation in zip(case.operating_periods(), plan.operation, strict=True):
        chosen: dict[str, Any] = {name: float(name in plan.built) for name in case.options}
        for name, factor in case.factors.items():
            if factor.equals is not None:
                chosen[name] = evaluate(factor.equals, case.constants(period) | chosen)
            elif factor.needs and factor.needs not in plan.built:
                chosen[name] = factor.today
            elif factor.constant and values:
                chosen[name] = values[0][name]
            else:
                scale = max(abs(op.factors[name]) for op in plan.operation) + 0.01 * (factor.high - factor.low)
                chosen[name] = programme.variable(operation.factors[name], factor.low, factor.high, scale)
        known = period_values(case, surrogate, period, chosen, _FUNCTIONS)
        values.append(known)
        for boundary in surrogate.boundaries:
            programme.require(-value_of(boundary.polynomial(), known))
        for text in limits_of(case).values():
            lesser, greater, equal = formula.limit_sides(text, known, _FUNCTIONS)
            programme.require(lesser - greater, exactly=equal)
    return values


def add_fuel(
    programme: Programme, case: RegoptCase, plan: Plan, values: list[dict[str, Any]], today: list[dict[str, Any]]
) -> None:
    """The fuel cost lies above the lines of the price curve's segments, which is exact for a convex curve.

    On any other curve, a line that would cut off the starting plan is left out.
    """
    curve = case.fuel_curve()
    money = money_scale(case)
    use = _fuel_use(case, values)
    now = curve.yearly_cost(plan.fuel_use)
    cost = now + programme.variable(0.0, -np.inf, np.inf, 100 * money)
    for segment in curve.segments():
        if segment.cost(plan.fuel_use) <= now + 1e-6 * money:
            programme.require((segment.cost(use) - cost) / (100 * money))
    programme.profit -= cost - curve.yearly_cost(float(_fuel_use(case, today)))


def _fuel_use(case: RegoptCase, values: list[dict[str, Any]]) -> Any:
    """GWh a year, as the price curve sees it."""
    periods = zip(case.operating_periods(), values, strict=True)
    burnt = sum(period.hours * evaluate(case.trade.fuel, known) for period, known in periods)
    return case.fuel_curve().other_use + burnt / 1e3


def add_investments(programme: Programme, case: RegoptCase, plan: Plan, values: list[dict[str, Any]]) -> None:
    for item in plan.investments:
        option = case.options[item.option]
        cost = option.cost.fixed
        if option.size and option.cost.coefficient:
            scale = max(item.size or 0.0, 1.0)
            size = programme.variable(item.size or 0.0, 0.0, np.inf, scale)
            for known in values:
                programme.require((evaluate(option.size, known) - size) / scale)
            cost = investment_cost(
                size + 1e-6 * scale, option.cost.fixed, option.cost.coefficient, option.cost.exponent
            )
        programme.profit -= yearly_factor(case, option.cost) * cost
