"""Data reconciliation of one steady state, and the search for gross errors.

The unknowns are the duties, the split shares, and each stream's flow and supply temperature. Every temperature follows
from them, so the heat balances hold exactly. They are chosen to

    minimise  Σ ((given - reconciled) / accuracy)²

over the readings and the stream table. A reading whose residual is too large for its standard deviation is false. If
others would explain the misfit as well, they are named together, and all are given less weight.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.special import ndtri

from fhen.case import NetworkCase
from fhen.inputs.matches import GivenUnit
from fhen.inputs.streams import unit_kind
from fhen.model.conditions import LEVEL, Array, temperatures_at
from fhen.model.passage import COLD, HOT, Passage, stream_places
from fhen.result import Reading
from fhen.retrofit.snapshots import Snapshot

_FALSE_ALARMS = 0.002
"""The chance that a steady state with no false reading is said to have one."""
_AS_LIKELY = 4.0
"""A reading is a suspect too if leaving it out would lower the sum of squares by this little less than the worst."""
_UNLOGGED = 10.0
"""So many times less accurate is a figure of the stream table during a log."""
_ASSUMED_DUTY = 0.3
"""The standard deviation of the rated duty of an exchanger without readings, as a share of the most it could carry."""
_VAGUE = 100.0
"""The standard deviation of a guess that serves only to settle what nothing else does."""
_STEP = 1e-6
_TEMPERATURES = {"hot_in": (HOT, 0), "hot_out": (HOT, 1), "cold_in": (COLD, 0), "cold_out": (COLD, 1)}


class Coefficient(NamedTuple):
    """A unit's U in one steady state."""

    log_U: float
    error: float
    """The standard deviation of `log_U`."""
    clean_U: float
    """That of a new unit with the same duty."""
    holds_target: bool
    """Whether the unit is the last to work on a stream that reaches its target."""


class Reconciled(NamedTuple):
    snapshot: Snapshot
    readings: list[Reading]
    conflicts: list[list[Reading]]
    """Each is a false reading, or several that cannot be true together."""
    duties: Array
    shares: Array
    """[unit, end]."""
    coefficients: dict[str, Coefficient]
    """Of the units whose U the readings determine."""
    crossed: list[str]
    """The measured units whose temperatures no area could give."""
    finishing: set[str]
    """The units that hold a stream at its target."""


class _Datum(NamedTuple):
    of: str
    quantity: Any
    given: float
    accuracy: float


class _State(NamedTuple):
    """The plant at several trials of the unknowns. Each array has the trials as its second axis."""

    duties: Array
    shares: Array
    flows: Array
    """By side, as a share of the stream table's."""
    offsets: Array
    """By stream: the K by which it is warmer than in the stream table."""
    utility_ends: Array
    """[unit, trial, inlet or outlet]: the K by which a unit's utility is warmer than in the table."""
    places: Array


class _Plant:
    """Today's network in one steady state, as a function of the unknowns."""

    def __init__(self, case: NetworkCase, snapshot: Snapshot) -> None:
        self.case = case
        self.point = snapshot.point
        today = case.today()
        self.units = today.units
        self.paths = today.stages()
        self.number = {unit.name: row for row, unit in enumerate(self.units)}
        self.side = {name: row for row, name in enumerate(case.sides())}
        self.streams = case.whole_streams()
        self.ends = np.array([(self.side[unit.hot], self.side[unit.cold]) for unit in self.units])
        self.capacity = self.point.most[0, self.ends].min(axis=1)
        self.splits = [
            (HOT if stream.is_hot else COLD, [[self.number[name] for name in branch] for branch in stage])
            for stream in self.streams
            for stage in self.paths.get(stream.name, [])
            if len(stage) > 1
        ]
        branches = sum(len(stage) for _, stage in self.splits)
        sizes = [len(self.units), branches, len(self.streams), len(self.streams), 2 * len(self.units)]
        self.cuts = np.cumsum(sizes)

    def state(self, unknowns: Array) -> _State:
        """`unknowns` is [unknown, trial]. Duties are shares of their capacity, and flows and weights logarithms."""
        loads, weights, flows, offsets, utility_ends = np.split(unknowns, self.cuts[:-1])
        duties = loads * self.capacity[:, None]
        shares = self._shares(duties, np.exp(weights))
        utilities = np.ones((len(self.side) - len(self.streams), unknowns.shape[1]))
        flows = np.vstack([np.exp(flows), utilities])
        places = stream_places(self.case, list(self.number), self.paths, duties, shares)
        places /= flows[self.ends].swapaxes(1, 2)[..., None]
        return _State(
            duties, shares, flows, offsets, utility_ends.reshape(len(self.units), 2, -1).swapaxes(1, 2), places
        )

    def _shares(self, duties: Array, weights: Array) -> Array:
        """With equal weights, the branches of a split mix at one temperature."""
        shares = np.ones((*duties.shape, 2))
        first = 0
        for end, stage in self.splits:
            flows = (
                np.array([duties[branch].sum(axis=0) + 1e-9 for branch in stage]) * weights[first : first + len(stage)]
            )
            for branch, flow in zip(stage, flows, strict=True):
                shares[branch, :, end] = flow / flows.sum(axis=0)
            first += len(stage)
        return shares

    def predicted(self, state: _State, of: str, quantity: str) -> Array:
        """What an instrument, or the stream table, would show."""
        if quantity == "duty":
            return np.asarray(state.duties[self.number[of]])
        if quantity in _TEMPERATURES:
            return self._temperature(state, self.number[of], *_TEMPERATURES[quantity])
        row = self.side[of]
        if quantity == "flow":
            return np.asarray(state.flows[row])
        if quantity == "supply":
            return np.asarray(self.point.t_in[0, row] + state.offsets[row])
        return self._outlet(state, row)

    def _temperature(self, state: _State, unit: int, end: int, outlet: int) -> Array:
        side = self.ends[unit, end]
        if side < len(self.streams):
            on_curve = temperatures_at(self.point.curves[0, side], state.places[unit, :, end, outlet])
            return np.asarray(on_curve + state.offsets[side])
        stated = self.point.t_in[0, side], self.point.t_out[0, side]
        # Steam leaves at the temperature at which it condenses.
        return np.asarray(stated[outlet] + state.utility_ends[unit, :, outlet if stated[0] != stated[1] else 0])

    def _outlet(self, state: _State, stream: int) -> Array:
        """A stream's last temperature, or the share of its load if it ends in a phase change."""
        place = state.duties[(self.ends == stream).any(axis=1)].sum(axis=0) / state.flows[stream]
        if self.ends_in_phase_change(stream):
            return np.asarray(place / self.point.most[0, stream])
        return np.asarray(temperatures_at(self.point.curves[0, stream], place) + state.offsets[stream])

    def ends_in_phase_change(self, stream: int) -> bool:
        return bool(self.point.slope[0, stream] == 0 or np.isfinite(self.point.reach[0, stream]))

    def passage(self, state: _State, unit: int, trial: int) -> Passage:
        """At a U of 1."""
        curves = self.point.curves[0, self.ends[unit]].copy()
        places = state.places[unit, trial].copy()
        for end, side in enumerate(self.ends[unit]):
            if side < len(self.streams):
                curves[end, :, LEVEL] += state.offsets[side, trial]
            else:
                inlet, outlet = (self._temperature(state, unit, end, which)[trial] for which in range(2))
                curves[end, 0, LEVEL] = inlet
                places[end] = 0.0, abs(outlet - inlet)
        return Passage(state.duties[unit, trial], curves, places, (1.0, False))


def reconcile(case: NetworkCase, snapshot: Snapshot, rated: Array) -> Reconciled:
    """`rated` has the duties of today's units at their assumed coefficients."""
    plant = _Plant(case, snapshot)
    data = _data(case, plant, snapshot)
    fit = _Fit(plant, data, rated)
    conflicts: list[list[int]] = []
    while (suspects := fit.suspects()) and len(conflicts) < len(data):
        conflicts.append(suspects)
        fit.distrust(suspects)
    state = plant.state(fit.trials())
    doubted = {row for suspects in conflicts for row in suspects}
    readings = [
        Reading(
            **datum._asdict(),
            period=snapshot.name,
            reconciled=plant.predicted(state, datum.of, datum.quantity)[0],
            suspect=row in doubted,
        )
        for row, datum in enumerate(data)
    ]
    finishing = _finishing(plant, state, readings)
    coefficients, crossed = _coefficients(plant, fit, state, finishing)
    named = [[readings[row] for row in suspects] for suspects in dict.fromkeys(map(tuple, conflicts))]
    return Reconciled(
        snapshot, readings, named, state.duties[:, 0], state.shares[:, 0], coefficients, crossed, finishing
    )


def _data(case: NetworkCase, plant: _Plant, snapshot: Snapshot) -> list[_Datum]:
    """Readings on a stream that is absent mean nothing."""
    assert case.retrofit is not None
    accuracy = case.retrofit.accuracy
    point = snapshot.point
    data = []
    for (unit, measured), value in snapshot.readings.items():
        capacity = plant.capacity[plant.number[unit]]
        deviation = accuracy.duty * max(value, 0.05 * capacity) if measured == "duty" else accuracy.temperature
        if capacity > 0:
            data.append(_Datum(unit, measured, value, deviation))
    for row, stream in enumerate(plant.streams):
        if not point.most[0, row] or not plant.paths.get(stream.name):
            continue
        for quantity, value, deviation in (
            ("flow", 1.0, accuracy.flow),
            ("supply", point.t_in[0, row], accuracy.temperature),
        ):
            widening = _UNLOGGED if (stream.name, quantity) in snapshot.unlogged else 1.0
            data.append(_Datum(stream.name, quantity, float(value), deviation * widening))
        if stream.is_soft:
            continue
        if plant.ends_in_phase_change(row):
            data.append(_Datum(stream.name, "phase change", 1.0, accuracy.flow))
        else:
            data.append(_Datum(stream.name, "target", float(point.t_out[0, row]), accuracy.temperature))
    return data


class _Fit:
    """The least squares. Its rows are the data, and then a guess for each unknown."""

    def __init__(self, plant: _Plant, data: list[_Datum], rated: Array) -> None:
        self.plant = plant
        self.data = data
        self.unknowns = np.zeros(plant.cuts[-1])
        self.unknowns[: len(rated)] = (rated / plant.capacity.clip(1e-9)).clip(1e-3)
        self.given = np.r_[[datum.given for datum in data], self.unknowns]
        self.deviations = np.r_[[datum.accuracy for datum in data], self._guess_deviations()]
        self._solve()

    def _guess_deviations(self) -> Array:
        plant = self.plant
        assert plant.case.retrofit is not None
        deviations = np.full(plant.cuts[-1], _VAGUE)
        deviations[plant.cuts[0] : plant.cuts[1]] = 1.0
        utility_ends = deviations[plant.cuts[3] :].reshape(-1, 2)
        utility_ends[:] = plant.case.retrofit.accuracy.temperature
        measured = {datum.of for datum in self.data if datum.quantity == "duty" or datum.quantity in _TEMPERATURES}
        for row, unit in enumerate(plant.units):
            if _kind(plant.case, unit) == "exchanger" and unit.name not in measured:
                deviations[row] = _ASSUMED_DUTY
        # A utility's measured temperature takes the place of the table's.
        for datum in self.data:
            if datum.quantity in _TEMPERATURES:
                row = plant.number[datum.of]
                end, outlet = _TEMPERATURES[datum.quantity]
                if plant.ends[row, end] >= len(plant.streams):
                    utility_ends[row, 0 if self._is_isothermal(row, end) else outlet] = _VAGUE
        return deviations

    def _is_isothermal(self, unit: int, end: int) -> bool:
        side = self.plant.ends[unit, end]
        return bool(self.plant.point.t_in[0, side] == self.plant.point.t_out[0, side])

    def trials(self, unknowns: Array | None = None) -> Array:
        """[unknown, trial]: the unknowns as they are, and then with each a little higher."""
        unknowns = self.unknowns if unknowns is None else unknowns
        return unknowns[:, None] + _STEP * np.eye(len(unknowns), len(unknowns) + 1, 1)

    def _residuals(self, trials: Array) -> Array:
        state = self.plant.state(trials)
        predicted = [self.plant.predicted(state, datum.of, datum.quantity) for datum in self.data]
        return (np.vstack([*predicted, trials]) - self.given[:, None]) / self.deviations[:, None]

    def _jacobian(self, unknowns: Array) -> Array:
        residuals = self._residuals(self.trials(unknowns))
        return np.asarray((residuals[:, 1:] - residuals[:, :1]) / _STEP)

    def _solve(self) -> None:
        duties = np.arange(len(self.unknowns)) < self.plant.cuts[0]
        found = least_squares(
            lambda unknowns: self._residuals(unknowns[:, None])[:, 0],
            self.unknowns,
            self._jacobian,
            bounds=(np.where(duties, 0.0, -np.inf), np.inf),
            x_scale="jac",
            max_nfev=200,
        )
        self.unknowns = found.x
        self.residuals = found.fun
        # A duty that rests on zero is no longer free to explain a misfit.
        jacobian = found.jac * ~(duties & (found.x < 1e-6))
        scale = np.linalg.norm(jacobian, axis=0).clip(1e-12)
        inverse = np.linalg.pinv(jacobian / scale, rcond=1e-10) / scale[:, None]
        self.covariance = inverse @ inverse.T
        self.leverage = np.einsum("ij,ji->i", jacobian, inverse)
        """By row: the share of its reconciled value that rests on itself. At 1 nothing else checks it."""

    def suspects(self) -> list[int]:
        """The rows of the data that could each explain the worst misfit. None if chance explains it."""
        redundancy = 1 - self.leverage[: len(self.data)]
        is_checked = redundancy > 1e-3
        squares = np.where(is_checked, self.residuals[: len(self.data)] ** 2 / redundancy.clip(1e-3), 0.0)
        critical = ndtri(1 - _FALSE_ALARMS / 2 / max(1, is_checked.sum())) ** 2
        self._worst = squares.max(initial=0.0)
        if self._worst <= critical:
            return []
        return [int(row) for row in np.flatnonzero(squares >= min(self._worst - _AS_LIKELY, 0.9 * self._worst))]

    def distrust(self, suspects: list[int]) -> None:
        """A single false reading is as good as left out. Several share the misfit, which widens the errors of U."""
        self.deviations[suspects] *= math.sqrt(self._worst) * (_VAGUE if len(suspects) == 1 else 1.0)
        self._solve()


def _kind(case: NetworkCase, unit: GivenUnit) -> str:
    return unit_kind(case.sides()[unit.hot], case.sides()[unit.cold])


def _finishing(plant: _Plant, state: _State, readings: list[Reading]) -> set[str]:
    off_target = streams_off_target(readings)
    names = set()
    for row, stream in enumerate(plant.streams):
        load = plant.point.most[0, row] * state.flows[row, 0]
        exchanged = state.duties[(plant.ends == row).any(axis=1), 0].sum()
        if stream.name in off_target or (stream.is_soft and exchanged < 0.99 * load):
            continue
        for stage in reversed(plant.paths.get(stream.name, [])):
            names |= {branch[-1] for branch in stage}
            if sum(state.duties[plant.number[name], 0] for branch in stage for name in branch) > 0.01 * load:
                break
    return names


def streams_off_target(readings: list[Reading]) -> set[str]:
    targets = (reading for reading in readings if reading.quantity in ("target", "phase change"))
    return {own.of for own in targets if abs(own.reconciled - own.given) > 3 * own.accuracy}


def _coefficients(
    plant: _Plant, fit: _Fit, state: _State, finishing: set[str]
) -> tuple[dict[str, Coefficient], list[str]]:
    """U = duty / (area x F x LMTD), with the error that the readings pass on to it. Also the units that cross."""
    case = plant.case
    coefficients = {}
    crossed = []
    for row, unit in enumerate(plant.units):
        old = case.existing_unit(unit.name)
        assert old is not None
        # Its neighbours' readings may determine the duty of a unit that has none.
        is_inferred = fit.leverage[len(fit.data) + row] < 0.1 and old.U is None and unit.name not in finishing
        if not unit.area or not (old.readings() or is_inferred) or state.duties[row, 0] <= 1e-3 * plant.capacity[row]:
            continue
        passages = [plant.passage(state, row, trial) for trial in range(state.duties.shape[1])]
        needs = np.array([passage.area(case.shells_of(unit)) for passage in passages])
        if not np.isfinite(needs).all():
            crossed.append(unit.name)
            continue
        logarithms = np.log(needs / unit.area)
        gradient = (logarithms[1:] - logarithms[0]) / _STEP
        error = math.sqrt(max(gradient @ fit.covariance @ gradient, 1e-12))
        as_new = passages[0]._replace(resistance=case.resistance(case.sides()[unit.hot], case.sides()[unit.cold]))
        coefficients[unit.name] = Coefficient(float(logarithms[0]), error, as_new.coefficient(), unit.name in finishing)
    return coefficients, crossed
