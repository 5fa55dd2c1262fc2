"""What a network with fixed areas can do at one operating point, as residuals with exact derivatives.

With its branch flows fixed, a counter-current unit carries at most (effectiveness x the smaller flow) x the difference
between its inlets, and its bypass allows anything less. So every limit is linear in the duties; only the split shares
and a utility that glides between fixed temperatures make the problem nonlinear.
"""

from dataclasses import dataclass
from typing import Any

import casadi
import numpy as np
from numpy.typing import NDArray

from fhen.case import NetworkCase
from fhen.matches import GivenNetwork

LIMITS = ("approach", "approach", "area")
"""What each of a unit's three rows stands for."""
_TINY = 1e-12


@dataclass(frozen=True)
class Equations:
    """The unknowns are each unit's duty, then each branch's share. Rows 3u to 3u + 2 are unit u's margins in K.

    `margins(x, point)` gives the rows, their Jacobian's entries, and each unit's four temperatures.
    A point is the sides' `t_in`, `t_out` and `slope`, one after another.
    """

    ends: NDArray[np.int64]
    splits: list[list[int]]
    branches: list[tuple[int, list[int]]]
    """Each share's end (0 hot, 1 cold) and its units."""
    rows: NDArray[np.int64]
    columns: NDArray[np.int64]
    margins: Any


def equations(case: NetworkCase, network: GivenNetwork) -> Equations:
    sides = case.sides()
    index = {name: row for row, name in enumerate(sides)}
    number = {unit.name: row for row, unit in enumerate(network.units)}
    ends = np.array([(index[unit.hot], index[unit.cold]) for unit in network.units])
    t_in, t_out, slope = (casadi.SX.sym(name, len(sides)) for name in ("t_in", "t_out", "slope"))
    duty = casadi.SX.sym("duty", len(ends))
    # Per unit and end: inlet, outlet, and the change of temperature per kW of its own duty.
    states = [[(t_in[side], t_out[side], casadi.SX(0)) for side in pair] for pair in ends.tolist()]
    shares: list[Any] = []
    splits, branches = [], []
    for row, stream in enumerate(case.streams):
        temperature, end = t_in[row], int(not stream.is_hot)
        for stage in network.paths.get(stream.name, []):
            if len(stage) > 1:
                splits.append(list(range(len(shares), len(shares) + len(stage))))
                shares += [casadi.SX.sym("share") for _ in stage]
                branches += [(end, [number[name] for name in branch]) for branch in stage]
            for branch, share in zip(stage, shares[-len(stage) :] if len(stage) > 1 else [1], strict=True):
                inlet, rate = temperature, slope[row] / share
                for at in map(number.__getitem__, branch):
                    states[at][end] = inlet, inlet + rate * duty[at], casadi.fabs(slope[row]) / share
                    inlet = states[at][end][1]
            temperature = temperature + slope[row] * sum(duty[number[name]] for branch in stage for name in branch)

    margins, temperatures = [], []
    for row, unit in enumerate(network.units):
        (hot_in, hot_out, hot_rate), (cold_in, cold_out, cold_rate) = states[row]
        pair = sides[unit.hot], sides[unit.cold]
        gaps = hot_in - cold_out, hot_out - cold_in
        conductance = case.coefficient(*pair) * (unit.area or 0.0)
        if unit.area is None:
            spare = hot_in - cold_in + 1
        elif ends[row].max() >= len(case.streams):
            spare = _log_mean(*gaps) - duty[row] / conductance
        else:
            spare = hot_in - cold_in - duty[row] * _resistance(conductance, hot_rate, cold_rate)
        margins += [*(gap - max(case.approach(*pair), 1e-5) for gap in gaps), spare]
        temperatures += [hot_in, hot_out, cold_in, cold_out]
    unknowns, residuals = casadi.vertcat(duty, *shares), casadi.vertcat(*margins)
    jacobian = casadi.jacobian(residuals, unknowns)
    outputs = [residuals, casadi.vertcat(*jacobian.nonzeros()), casadi.vertcat(*temperatures)]
    function = casadi.Function(
        "margins", [unknowns, casadi.vertcat(t_in, t_out, slope)], list(map(casadi.densify, outputs))
    )
    rows, columns = map(np.array, jacobian.sparsity().get_triplet())
    return Equations(ends, splits, branches, rows, columns, function)


def _resistance(conductance: float, hot_rate: Any, cold_rate: Any) -> Any:
    """1 / (effectiveness x smaller flow) = (a + b) / 2 + (a - b) / 2 x coth(UA (a - b) / 2), a and b being 1 / cp."""
    half = conductance * (hot_rate - cold_rate) / 2
    shape = casadi.if_else(half * half < 1e-8, 1 + half * half / 3, half / casadi.tanh(half))
    return (hot_rate + cold_rate) / 2 + shape / conductance


def _log_mean(first: Any, second: Any) -> Any:
    """The tangent plane at the ends' ratio, kept within bounds. It is the log mean itself for any sensible ends."""
    ratio = casadi.fmin(1e4, casadi.fmax(1e-4, casadi.fmax(first, _TINY) / casadi.fmax(second, _TINY)))
    log = casadi.log(ratio)
    weights = [casadi.if_else(log * log < 1e-8, 0.5 - x / 6, (x - 1 + casadi.exp(-x)) / (x * x)) for x in (log, -log)]
    return weights[0] * first + weights[1] * second
