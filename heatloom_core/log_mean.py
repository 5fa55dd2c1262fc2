"""The logarithmic mean, (a - b) / ln(a / b), of two positive numbers.

Of an exchanger's end differences it is the LMTD. Of a flow's end temperatures in K it is the mean temperature at which
the flow takes or gives its heat.
"""

import math
from typing import Any

import numpy as np

_NEARLY_EQUAL = 1e-6
"""Ends that differ by less than this share get their arithmetic mean, which is then off by under 1e-13."""


def log_mean(first: Any, second: Any) -> Any:
    """Of two numbers, or of arrays element by element."""
    if isinstance(first, int | float) and isinstance(second, int | float):
        if abs(first - second) <= _NEARLY_EQUAL * first:
            return (first + second) / 2
        return (first - second) / math.log(first / second)
    equal = np.abs(first - second) <= _NEARLY_EQUAL * first
    ratio = np.where(equal, 2.0, first / second)
    return np.where(equal, (first + second) / 2, (first - second) / np.log(ratio))


def symbolic_log_mean(first: Any, second: Any) -> Any:
    """Of CasADi expressions, with derivatives that hold where the ends are equal too.

    With x = (a - b) / (a + b) it is the arithmetic mean times x / atanh(x), which near x = 0 is 1 - x² / 3.
    """
    import casadi

    x = (first - second) / (first + second)
    factor = casadi.if_else(x * x < 1e-6, 1 - x * x / 3, x / casadi.atanh(x))
    return (first + second) / 2 * factor
