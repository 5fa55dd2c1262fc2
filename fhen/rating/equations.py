"""What a network with fixed areas can do at one operating point, as residuals with exact derivatives.

With its branch flows fixed, a counter-current unit carries at most (effectiveness x the smaller flow) x the difference
between its inlets, and its bypass allows anything less. So every limit is linear in the duties; only the split shares
and a utility that glides between fixed temperatures make the problem nonlinear.

Where the problem is curved, the equations give each unit's places on its sides' curves. Its margins are then worked
out by the kernel, and come back as a linear model in those places and its duty.
"""

from dataclasses import dataclass
from typing import Any

import casadi
import numpy as np
from numpy.typing import NDArray

from fhen.case import NetworkCase
from fhen.inputs.matches import GivenNetwork
from fhen.model import kernel
from fhen.model.conditions import Array, Conditions
from fhen.model.sizing import rated_approach

LIMITS = ("approach", "approach", "area")
"""What each of a unit's three rows stands for."""
_TINY = 1e-12


@dataclass(frozen=True)
class Equations:
    """The unknowns are each unit's duty, then each branch's share. Rows 3u to 3u + 2 are unit u's margins in K.

    `margins(x, point)` gives the rows, their Jacobian's entries, and each unit's four temperatures or places.
    A point is the sides' `t_in`, `t_out` and `slope`, one after another, and then any linear models.
    """

    ends: NDArray[np.int64]
    splits: list[list[int]]
    branches: list[tuple[int, list[int]]]
    """Each share's end (0 hot, 1 cold) and its units."""
    rows: NDArray[np.int64]
    columns: NDArray[np.int64]
    margins: Any
    curved: bool
    terms: Array
    """For each unit: its resistance, films, area and shells as the kernel takes them, and its least approach."""


def equations(case: NetworkCase, network: GivenNetwork) -> Equations:
    sides = case.sides()
    index = {name: row for row, name in enumerate(sides)}
    number = {unit.name: row for row, unit in enumerate(network.units)}
    ends = np.array([(index[unit.hot], index[unit.cold]) for unit in network.units])
    t_in, t_out, slope = (casadi.SX.sym(name, len(sides)) for name in ("t_in", "t_out", "slope"))
    duty = casadi.SX.sym("duty", len(ends))
    # Per unit and end: inlet, outlet, and the change of temperature per kW of its own duty.
    states = [[(t_in[side], t_out[side], casadi.SX(0)) for side in pair] for pair in ends.tolist()]
    curved = not case.is_plain or any(unit.shells for unit in network.units)
    models, paths = casadi.SX.sym("model", 6, 3 * len(ends) * curved), network.stages()
    shares: list[Any] = []
    splits, branches = [], []
    for row, stream in enumerate(case.whole_streams()):
        temperature, end = t_in[row], int(not stream.is_hot)
        for stage in paths.get(stream.name, []):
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

    margins, temperatures, terms = list[Any](), [], []
    for row, unit in enumerate(network.units):
        (hot_in, hot_out, hot_rate), (cold_in, cold_out, cold_rate) = states[row]
        pair = sides[unit.hot], sides[unit.cold]
        approach = rated_approach(case, unit)
        temperatures += [hot_in, hot_out, cold_in, cold_out]
        terms.append((*case.resistance(*pair), unit.area or 0.0, case.shells_of(unit) or 0, approach))
        if curved:
            state = casadi.vertcat(hot_in, hot_out, cold_in, cold_out, duty[row], 1)
            margins.append(casadi.mtimes(models[:, 3 * row : 3 * row + 3].T, state))
            continue
        gaps = hot_in - cold_out, hot_out - cold_in
        conductance = case.coefficient(*pair) * (unit.area or 0.0)
        if unit.area is None:
            spare = hot_in - cold_in + 1
        elif ends[row].max() >= len(case.whole_streams()):
            spare = _log_mean(*gaps) - duty[row] / conductance
        else:
            spare = hot_in - cold_in - duty[row] * _resistance(conductance, hot_rate, cold_rate)
        margins += [*(gap - approach for gap in gaps), spare]
    unknowns, residuals = casadi.vertcat(duty, *shares), casadi.vertcat(*margins)
    jacobian = casadi.jacobian(residuals, unknowns)
    outputs = [residuals, casadi.vertcat(*jacobian.nonzeros()), casadi.vertcat(*temperatures)]
    function = casadi.Function(
        "margins",
        [unknowns, casadi.vertcat(t_in, t_out, slope, casadi.vec(models))],
        list(map(casadi.densify, outputs)),
    )
    rows, columns = map(np.array, jacobian.sparsity().get_triplet())
    return Equations(ends, splits, branches, rows, columns, function, curved, np.array(terms, float))


def farthest_glides(
    shape: Equations, points: Conditions, places: Array, duties: Array, units: NDArray[np.int64]
) -> Array:
    """[point, unit]: how far the utility of each of these `units` can glide within its area and approach."""
    ends, terms = shape.ends[units], shape.terms[units]
    states = np.concatenate([places, duties[..., None]], axis=2)[:, units, None].copy()
    low, high = np.zeros(states.shape[:2]), np.abs(points.t_out - points.t_in)[:, ends.max(axis=1)]
    found = np.empty((*states.shape[:3], 3))
    for step in range(24):
        middle = (low + high) / 2 if step else high
        states[:, np.arange(len(ends)), 0, 1 + 2 * ends.argmax(axis=1)] = middle
        kernel.margins(np.ascontiguousarray(points.curves), ends, terms, states, found)
        fits = (found[:, :, 0, 0] >= terms[:, 4]) & (found[:, :, 0, 2] >= 0)
        low, high = np.where(fits, middle, low), np.where(fits, high, middle)
    return np.asarray(high)


def linear_models(shape: Equations, points: Conditions, places: Array, duties: Array) -> Array:
    """[point, unit, row]: the slopes of each margin in the unit's four places and its duty, and its constant."""
    state = np.concatenate([places, duties[..., None]], axis=2)
    most = points.most[:, shape.ends]
    steps = 1e-7 * np.concatenate([np.where(np.isinf(most), 1, most).repeat(2, axis=2), most.min(axis=2)[..., None]], 2)
    steps = steps.clip(1e-12)
    trials = state[:, :, None] + np.eye(6, 5) * steps[:, :, None]
    found = np.empty((*trials.shape[:3], 3))
    kernel.margins(np.ascontiguousarray(points.curves), shape.ends, shape.terms, trials, found)
    found[..., :2] -= shape.terms[:, None, 4:]
    found[..., 2] -= 2e-6 * (duties > 0)[..., None]
    # A branch that would run past the end of its stream's curve counts as an approach that is too close.
    beyond = (points.reach[:, shape.ends][:, :, None] * (1 + 5e-8) - trials[..., 1:4:2]) / most[:, :, None].clip(
        1e-9, 1e12
    )
    room = np.where(trials[..., 4] > steps[..., 4:] * 2, 1e4 * beyond.min(axis=3), np.inf)
    found[..., 1] = np.where(room[..., 5:] < np.minimum(found[..., 5:, 1], 0), room, found[..., 1])
    values, changes = found[:, :, 5], found[:, :, :5] - found[:, :, 5:]
    # The second closest approach jumps where a break enters the unit. Neither that nor rounding is a slope.
    changes[(np.abs(changes) > 1e-2) | (np.abs(changes) < 1e-11)] = 0
    slopes = (changes / steps[..., None]).swapaxes(2, 3)
    constants = values - (slopes * state[:, :, None]).sum(axis=3)
    return np.concatenate([slopes, constants[..., None]], axis=3)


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
