"""A search on the simulator itself, with no regression and no MINLP, to judge REGOPT's optimum by."""

from collections.abc import Iterator
from functools import cache
from itertools import combinations

import numpy as np
from scipy.optimize import minimize

from heatloom_core import HeatloomError
from regopt import Plan, RegoptCase, formula
from regopt.appraisal import appraise, broken_logic, broken_rules, limits_of, period_values, yearly_factor
from regopt.experiments import Bench
from regopt.polynomial import Floats


def direct_search(case: RegoptCase, starts: int = 3) -> Plan:
    """The best plan that SLSQP finds from several starts, for every allowed set of options."""
    random, plans = np.random.default_rng(0), []
    for built in _allowed_sets(case):
        search = Search(case, built)
        shares = [np.full(search.size, 0.3), *random.random((starts - 1, search.size))]
        plans += filter(None, map(search.climb, shares if search.size else shares[:1]))
    return max(plans, key=lambda plan: plan.profit)


def polished(case: RegoptCase, plan: Plan) -> Plan | None:
    """The same search, started from a given plan."""
    search = Search(case, plan.built)
    chosen = [(plan.operation[period].factors[name], case.factors[name]) for period, name in search.free]
    return search.climb(np.array([(value - f.low) / (f.high - f.low) for value, f in chosen]))


def _allowed_sets(case: RegoptCase) -> Iterator[list[str]]:
    for count in range(len(case.options) + 1):
        yield from (list(built) for built in combinations(case.options, count) if not broken_logic(case, built))


class Search:
    """The unknowns are the free factors, as shares of their ranges, and then each size that costs money."""

    def __init__(self, case: RegoptCase, built: list[str]) -> None:
        self.case, self.built, self.bench, self.periods = case, built, Bench(case), case.operating_periods()
        self.switches = {name: float(name in built) for name in case.options}
        self.free = [
            (period, name)
            for period in range(len(self.periods))
            for name, factor in case.factors.items()
            if factor.equals is None and factor.needs in (None, *built) and not (factor.constant and period)
        ]
        self.size, self.prices = len(self.free), case.power_prices()
        self.sized = [case.options[name] for name in built if case.options[name].cost.coefficient]
        self.simulated = cache(self._simulated)

    def climb(self, shares: Floats) -> Plan | None:
        """None if the search ends outside a limit, or meets a point where the plant cannot run."""
        try:
            if self.size:
                shares = self._slsqp(shares)
            factors = self._factors(shares)
            if broken_rules(self.case, self.bench, self.built, factors):
                return None
            return appraise(self.case, self.bench, self.built, factors)
        except HeatloomError:
            return None

    def _slsqp(self, shares: Floats) -> Floats:
        curve, scale = self.case.fuel_curve(), np.max([row[3] for row in self._rows(shares)], axis=0).clip(1.0)

        def loss(x: Floats) -> float:
            rows = self._rows(x[: self.size])
            capital = sum(
                yearly_factor(self.case, option.cost) * option.cost.coefficient * (size + 1e-6) ** option.cost.exponent
                for option, size in zip(self.sized, x[self.size :].clip(0) * scale, strict=True)
            )
            fuel = curve.yearly_cost(curve.other_use + sum(row[1] for row in rows))
            return (capital + fuel - sum(row[0] for row in rows)) / 1e5

        def slacks(x: Floats) -> Floats:
            return np.concatenate(
                [np.r_[row[2], x[self.size :] - row[3] / scale] for row in self._rows(x[: self.size])]
            )

        found = minimize(
            loss,
            np.r_[shares, np.ones(len(self.sized))],
            method="SLSQP",
            bounds=[(0, 1)] * self.size + [(0, None)] * len(self.sized),
            constraints={"type": "ineq", "fun": slacks},
            options={"maxiter": 60, "eps": 1e-5, "ftol": 1e-6},
        )
        return np.asarray(found.x[: self.size])

    def _factors(self, shares: Floats) -> list[dict[str, float]]:
        given, found = dict(zip(self.free, shares.clip(0, 1).tolist(), strict=True)), []
        for index, period in enumerate(self.periods):
            chosen: dict[str, float] = {}
            for name, factor in self.case.factors.items():
                share = given.get((0 if factor.constant else index, name))
                chosen[name] = factor.today if share is None else factor.low + share * (factor.high - factor.low)
                if factor.equals is not None:
                    chosen[name] = formula.evaluate(factor.equals, self.case.constants(period) | self.switches | chosen)
            found.append(chosen)
        return found

    def _rows(self, shares: Floats) -> list[tuple[float, float, Floats, Floats]]:
        return [self.simulated(index, tuple(chosen.items())) for index, chosen in enumerate(self._factors(shares))]

    def _simulated(self, index: int, factors: tuple[tuple[str, float], ...]) -> tuple[float, float, Floats, Floats]:
        """One period's sales, fuel in GWh, slack in each limit and need for each size."""
        case, period = self.case, self.periods[index]
        values = period_values(case, self.bench, period, self.switches | dict(factors))
        sales = [(self.prices[index], case.trade.electricity), (case.heat_price, case.trade.heat)]
        sales += [(1.0, text) for text in case.other_income.values()]
        slacks = []
        for text in limits_of(case).values():
            lesser, greater, equal = formula.limit_sides(text, values)
            slacks += [greater - lesser, *([lesser - greater] if equal else [])]
        return (
            period.hours * sum(price * formula.evaluate(text, values) for price, text in sales),
            period.hours * formula.evaluate(case.trade.fuel, values) / 1e3,
            np.array(slacks),
            np.array([formula.evaluate(str(option.size), values) for option in self.sized]),
        )
