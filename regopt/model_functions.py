"""The functions of a formula, as parts of the MINLP. IF, MIN and MAX become exact linear rules."""

from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.repn import generate_standard_repn

from regopt.formula import Functions


class ModelFunctions:
    """Adds its own variables to `model`, and its rules to `model.rules`."""

    def __init__(self, model: Any) -> None:
        self._model = model
        self._evens: dict[tuple[str, float], Any] = {}
        model.even = pyo.VarList()
        model.switched = pyo.VarList()
        model.first_is_less = pyo.VarList(domain=pyo.Binary)

    def by_name(self) -> Functions:
        smooth = {"LN": pyo.log, "EXP": pyo.exp, "SQRT": pyo.sqrt, "POWER": self.power}
        return smooth | {"IF": self.either, "MIN": self.lesser, "MAX": lambda a, b: -self.lesser(-a, -b)}

    def power(self, base: Any, exponent: Any) -> Any:
        """An odd power of a base that changes sign is written as the base times a variable for the even power.

        SCIP 10 takes a tangent of x³ from a branch with x > 0 as valid everywhere, and so cuts off true optima.
        """
        if isinstance(base, int | float) or not isinstance(exponent, int | float) or exponent < 3 or exponent % 2 != 1:
            return base**exponent
        least, most = compute_bounds_on_expr(base)
        if (least is not None and least >= 0) or (most is not None and most <= 0):
            return base**exponent
        if (key := (str(base), exponent)) not in self._evens:
            even = self._evens[key] = self._model.even.add()
            even.bounds = compute_bounds_on_expr(base ** (exponent - 1))
            self._model.rules.add(even == base ** (exponent - 1))
        return base * self._evens[key]

    def either(self, built: Any, yes: Any, no: Any) -> Any:
        """IF(y, a, b) = b + w, where four linear rules hold w = y (a - b), given the range of a - b."""
        difference, least, most = _difference(yes, no)
        if least is None or most is None or least == most:
            return no + built * difference
        switched = self._model.switched.add()
        rules = self._model.rules
        switched.bounds = (min(0.0, least), max(0.0, most))
        rules.add(switched >= least * built)
        rules.add(switched <= most * built)
        rules.add(switched >= difference - most * (1 - built))
        rules.add(switched <= difference - least * (1 - built))
        return no + switched

    def lesser(self, first: Any, second: Any) -> Any:
        """MIN(a, b) = b + w. One binary says whether w is a - b or 0, and w is above neither."""
        difference, least, most = _difference(first, second)
        if least is None or most is None:
            raise ValueError("an argument of MIN or MAX has no finite range")
        if most <= 0 or least >= 0:
            return first if most <= 0 else second
        less = self._model.first_is_less.add()
        switched = self._model.switched.add()
        rules = self._model.rules
        switched.bounds = (least, 0.0)
        rules.add(switched <= difference)
        rules.add(switched >= least * less)
        rules.add(switched >= difference - most * (1 - less))
        return second + switched


def _difference(first: Any, second: Any) -> tuple[Any, float | None, float | None]:
    """With like terms cancelled, so that its range is tight."""
    difference = generate_standard_repn(first - second, quadratic=False).to_expression()
    if isinstance(difference, int | float):
        return difference, difference, difference
    return difference, *compute_bounds_on_expr(difference)
