"""What a network with fixed areas can do at one operating point, as residuals with exact derivatives.

With its branch flows fixed, a counter-current unit carries at most (effectiveness x the smaller flow) x the difference
between its inlets, and its bypass allows anything less. So every limit is linear in the duties; only the split shares
and a utility that glides between fixed temperatures make the problem nonlinear.

Where the problem is curved, the equations give each unit's places on its sides' curves. Its margins are then worked
out by the kernel, and come back as a linear model in those places and its duty.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import casadi
import numpy as np
from numpy.typing import NDArray

from fhen.case import NetworkCase
from fhen.inputs.matches import GivenNetwork, GivenUnit
from fhen.inputs.streams import unit_kind
from fhen.model import kernel
from fhen.model.conditions import Array, Conditions
from fhen.model.terms import rated_approach, unit_coefficient, unit_resistance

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


class _End(NamedTuple):
    """One side of a unit, as expressions. `rate` is its change of temperature per kW of the unit's duty."""

    inlet: Any
    outlet: Any
    rate: Any


class _Flowsheet:
    """Each unit's temperatures as expressions in the duties, the split shares and the operating point."""

    def __init__(self, case: NetworkCase, network: GivenNetwork) -> None:
        index = {name: row for row, name in enumerate(case.sides())}
        self.ends = np.array([(index[unit.hot], index[unit.cold]) for unit in network.units])
        self.t_in, self.t_out, self.slope = (casadi.SX.sym(name, len(index)) for name in ("t_in", "t_out", "slope"))
        self.duty = casadi.SX.sym("duty", len(network.units))
        self.states = [[_End(self.t_in[s], self.t_out[s], casadi.SX(0)) for s in pair] for pair in self.ends.tolist()]
        self.shares: list[Any] = []
        self.splits: list[list[int]] = []
        self.branches: list[tuple[int, list[int]]] = []
        self._number = {unit.name: row for row, unit in enumerate(network.units)}
        paths = network.stages()
        for row, stream in enumerate(case.whole_streams()):
            self._follow(row, int(not stream.is_hot), paths.get(stream.name, []))

    def _follow(self, stream: int, end: int, path: list[list[list[str]]]) -> None:
        temperature = self.t_in[stream]
        slope = self.slope[stream]
        for names in path:
            stage = [[self._number[name] for name in branch] for branch in names]
            for branch, share in zip(stage, self._split(stage, end), strict=True):
                inlet = temperature
                for unit in branch:
                    outlet = inlet + slope / share * self.duty[unit]
                    self.states[unit][end] = _End(inlet, outlet, casadi.fabs(slope) / share)
                    inlet = outlet
            temperature = temperature + slope * sum(self.duty[unit] for branch in stage for unit in branch)

    def _split(self, stage: list[list[int]], end: int) -> list[Any]:
        """The share of each branch of a stage."""
        if len(stage) == 1:
            return [1]
        shares = [casadi.SX.sym("share") for _ in stage]
        self.splits.append(list(range(len(self.shares), len(self.shares) + len(stage))))
        self.shares += shares
        self.branches += [(end, branch) for branch in stage]
        return shares


def equations(case: NetworkCase, network: GivenNetwork) -> Equations:
    sheet = _Flowsheet(case, network)
    curved = not case.is_plain or any(unit.shells for unit in network.units)
    models = casadi.SX.sym("model", 6, 3 * len(network.units) * curved)
    margins: list[Any] = []
    temperatures: list[Any] = []
    terms = []
    for row, unit in enumerate(network.units):
        hot, cold = sheet.states[row]
        own = [hot.inlet, hot.outlet, cold.inlet, cold.outlet]
        temperatures += own
        resistance = unit_resistance(case, unit)
        terms.append((*resistance, unit.area or 0.0, case.shells_of(unit) or 0, rated_approach(case, unit)))
        if curved:
            state = casadi.vertcat(*own, sheet.duty[row], 1)
            margins.append(casadi.mtimes(models[:, 3 * row : 3 * row + 3].T, state))
        else:
            margins += _straight_margins(case, unit, hot, cold, sheet.duty[row])
    unknowns = casadi.vertcat(sheet.duty, *sheet.shares)
    point = casadi.vertcat(sheet.t_in, sheet.t_out, sheet.slope, casadi.vec(models))
    residuals = casadi.vertcat(*margins)
    jacobian = casadi.jacobian(residuals, unknowns)
    outputs = [residuals, casadi.vertcat(*jacobian.nonzeros()), casadi.vertcat(*temperatures)]
    function = casadi.Function("margins", [unknowns, point], list(map(casadi.densify, outputs)))
    rows, columns = map(np.array, jacobian.sparsity().get_triplet())
    return Equations(sheet.ends, sheet.splits, sheet.branches, rows, columns, function, curved, np.array(terms, float))


def _straight_margins(case: NetworkCase, unit: GivenUnit, hot: _End, cold: _End, duty: Any) -> list[Any]:
    """In K, of a counter-current unit between two straight lines: at its hot end, at its cold end, and of its area."""
    pair = case.sides()[unit.hot], case.sides()[unit.cold]
    gaps = hot.inlet - cold.outlet, hot.outlet - cold.inlet
    conductance = unit_coefficient(case, unit) * (unit.area or 0.0)
    if unit.area is None:
        spare = hot.inlet - cold.inlet + 1
    elif unit_kind(*pair) == "exchanger":
        spare = hot.inlet - cold.inlet - duty * _resistance(conductance, hot.rate, cold.rate)
    else:
        spare = _log_mean(*gaps) - duty / conductance
    approach = rated_approach(case, unit)
    return [gaps[0] - approach, gaps[1] - approach, spare]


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
