"""Gauss-Newton iterations: first on a sample of the log's rows, and then on all of them.

Derivatives cost a solve for each unknown, so they are taken in the sample only. The whole log is usually solved once.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

import numpy as np

from heatloom_core.errors import InfeasibleError, InputError
from heatloom_core.report import counted, listing
from sim.block import Vector
from sim.case import PlantCase
from sim.equations import quantity_of
from sim.fit import unit_check
from sim.fit.diagnostics import Reconciled, reconcile
from sim.fit.estimation import Linearised
from sim.fit.model import LoggedPlant, Predictions, Rows, Slopes
from sim.fit.notices import FAULTS
from sim.fit.parameters import plain_unknowns, with_curve_points
from sim.fit.records import Fault
from sim.fit.screening import IDLE, Flags, Readings
from sim.flowsheet import Flowsheet
from sim.interpolation import furthest_first
from sim.typical import AMOUNTS

_SAMPLE = 120
_LEAST_ROWS = 10
_NEAR = 0.02
"""After a step this small, as a share of each parameter's size, the sample has done its job."""
_MOST_STEPS = 12
_MOST_PASSES = 6
_LASTING = 25
"""Far readings are a deviation, and no spike, if they are most of this many neighbouring rows."""


@dataclass(frozen=True)
class Outcome:
    """The last linearisation, which was made at `values`. Its lines are the log's `rows`."""

    values: Vector
    rows: Rows
    reconciled: Reconciled
    far: Flags
    """The readings that are far from the model."""
    lasting: Flags
    """The rows in which that lasts."""
    with_lasting: Linearised
    settled: bool


class Search:
    """Setting one up checks the log against the plant: its units, its usable rows, and that a sample can be solved."""

    def __init__(self, case: PlantCase, progress: Callable[[str], None]) -> None:
        self.case = case
        self._progress = progress
        self.unknowns = plain_unknowns(case)
        given = Flowsheet(case, (), self.unknowns.start).given
        self.readings = readings = Readings(case, given)
        unit_check.check_inputs(readings, given)
        readings.screen(case)
        self._require_rows()
        self._sample = _sample(readings.input_values, readings.usable_rows(), max(_SAMPLE, 15 * len(case.fit)))
        first = LoggedPlant(case, readings, self.unknowns.start).predict(self._sample, may_give_up=True)
        unit_check.check_meters(readings, given, self._sample, first.meters)
        if first.solved.sum() < min(_LEAST_ROWS, len(self._sample) / 2):
            raise InfeasibleError(
                f"The plant has no state in most rows of its log. {first.failure} "
                "Check the log's units, and the starting values of what is fitted.",
                code="log_cannot_run",
            )
        self._sample = self._sample[first.solved]
        self.unknowns = with_curve_points(self.unknowns, case, first.loads)
        self.sizes = self.unknowns.column("size")
        # A bias below half a kelvin, or half a per cent, is no disagreement.
        self.tolerances = np.where(readings.is_temperature, 0.5, 0.005 * readings.scales)

    def run(self) -> Outcome:
        values, slopes = self._on_sample()
        for passes_left in reversed(range(_MOST_PASSES)):
            self._progress(f"Comparing the plant with {len(self.readings.usable_rows()):,} rows of its log")
            plant = self._plant(values)
            predictions = plant.predict(self.readings.usable_rows())
            outcome = self._on_all_rows(values, plant, slopes, predictions)
            if outcome.settled or not passes_left:
                break
            values, plant, in_sample = self._advance(values, outcome.reconciled.solution.step)
            slopes = plant.slopes(self.unknowns, in_sample)
        self._name_faults(outcome, predictions)
        self._require_rows(predictions.failure)
        return outcome

    def _plant(self, values: Vector) -> LoggedPlant:
        return LoggedPlant(self.case, self.readings, self.unknowns.equipment(values))

    def _on_sample(self) -> tuple[Vector, Slopes]:
        values = self.unknowns.column("start")
        plant = self._plant(values)
        predictions = plant.predict(self._sample)
        for number in range(1, _MOST_STEPS + 1):
            self._progress(f"Fitting the plant to a sample of its log, step {number}")
            slopes = plant.slopes(self.unknowns, predictions)
            step = self._linearised(values, plant, slopes, predictions).robust_step()
            before = values
            values, plant, predictions = self._advance(values, step)
            if np.abs((values - before) / self.sizes).max(initial=0) < _NEAR:
                break
        return values, slopes

    def _moved(self, values: Vector, step: Vector) -> Vector:
        """A positive value is at most halved or doubled, and none leaves its range."""
        lowest = self.unknowns.column("lowest")
        moved = values + self.sizes * step
        limited = np.clip(moved, values / 2, 2 * np.maximum(values, self.sizes / 2))
        return np.clip(np.where(lowest >= 0, limited, moved), lowest, self.unknowns.column("highest"))

    def _advance(self, values: Vector, step: Vector) -> tuple[Vector, LoggedPlant, Predictions]:
        """The step is shortened while it leaves the plant without a state in a fifth of the sample."""
        for share in (1.0, 0.5, 0.2, 0.0):
            moved = values + share * (self._moved(values, step) - values)
            plant = self._plant(moved)
            predictions = plant.predict(self._sample, may_give_up=True)
            if predictions.solved.mean() > 0.8:
                break
        return moved, plant, predictions

    def _linearised(self, values: Vector, plant: LoggedPlant, slopes: Slopes, at: Predictions) -> Linearised:
        readings = self.readings
        self._drop_dropouts(at)
        measured = readings.meter_values[at.rows]
        is_idle = (np.abs(measured) <= IDLE * readings.scales) & (np.abs(at.meters) < 1e-6 * readings.scales)
        return Linearised(
            residuals=np.where(is_idle & ~readings.is_temperature, np.nan, measured - at.meters),
            predicted=at.meters,
            jacobian=plant.jacobian(self.unknowns, slopes, at) * self.sizes,
            scales=readings.scales,
            may_be_relative=~readings.is_temperature,
            to_start=(self.unknowns.column("start") - values) / self.sizes,
        )

    def _drop_dropouts(self, at: Predictions) -> None:
        """Readings of nothing where the plant gives much. They are taken out first, as they may be the majority."""
        readings = self.readings
        for meter, name in enumerate(readings.meters):
            measured = readings.meter_values[at.rows, meter]
            model = np.abs(at.meters[:, meter])
            if quantity_of(name) in AMOUNTS:
                dropped = (np.abs(measured) < 0.02 * model) & (model > 4 * IDLE * readings.scales[meter])
            else:
                dropped = (measured == 0) & (model > 0.5 * abs(readings.typical[meter]))
            readings.drop_readings(self._in_log(at.rows[dropped]), "dropout", name)

    def _on_all_rows(self, values: Vector, plant: LoggedPlant, slopes: Slopes, at: Predictions) -> Outcome:
        """A row with a far reading is left out whole, since a faulty input shifts its other readings too."""
        problem = self._linearised(values, plant, slopes, at)
        step = problem.robust_step()
        far = problem.spikes(step)
        has_far = np.asarray(far.any(axis=1))
        padded = np.pad(has_far, _LASTING // 2, "symmetric")
        lasting = has_far & (np.convolve(padded, np.ones(_LASTING), "valid") > _LASTING / 2)
        reconciled = reconcile(problem.without(has_far), step, self.tolerances)
        settled = self._is_settled(values, reconciled, at)
        return Outcome(values, at.rows, reconciled, far, lasting, problem.without(has_far & ~lasting), settled)

    def _is_settled(self, values: Vector, reconciled: Reconciled, at: Predictions) -> bool:
        """Whether the plant is so linear over the last step that another pass would move no value noticeably.

        That is tried in the sample.
        """
        solution = reconciled.solution
        moved = self._moved(values, solution.step)
        allowed = np.clip(values + self.sizes * solution.step, *map(self.unknowns.column, ("lowest", "highest")))
        if not np.allclose(moved, allowed):
            return False
        in_sample = np.isin(at.rows, self._sample)
        linear = at.meters[in_sample] + solution.problem.jacobian[in_sample] @ ((moved - values) / self.sizes)
        true = self._plant(moved).predict(at.rows[in_sample]).meters
        correction = solution.response_to(linear - true, in_sample)
        return bool((np.abs(correction) <= np.maximum(0.15 * solution.half_widths, 2e-5)).all())

    def _name_faults(self, outcome: Outcome, predictions: Predictions) -> None:
        """An unusual input is the likely cause where the plant has no state, or where most meters are far off."""
        readings = self.readings
        unusual = _unusual(readings.input_values[outcome.rows])
        solved = predictions.solved
        for line in np.flatnonzero(outcome.far.any(axis=1) | ~solved).tolist():
            inputs = [name for name, flag in zip(readings.inputs, unusual[line], strict=True) if flag]
            meters = [name for name, flag in zip(readings.meters, outcome.far[line], strict=True) if flag]
            blames_input = inputs and len(meters) >= min(2, len(readings.meters))
            row = self._in_log(outcome.rows[[line]])
            if not solved[line]:
                readings.set_aside(row, "no_solution", *inputs)
            else:
                fault: Fault = "deviation" if outcome.lasting[line] else "spike"
                readings.set_aside(row, fault, *(inputs if blames_input else meters))

    def _in_log(self, rows: Rows) -> Flags:
        flags = np.zeros(self.readings.log.count(), bool)
        flags[rows] = True
        return flags

    def _require_rows(self, failure: str = "") -> None:
        readings = self.readings
        usable = len(readings.usable_rows())
        needed = max(_LEAST_ROWS, 3 * len(self.unknowns.parameters))
        if usable >= needed:
            return
        problem = f"the log has {counted(usable, 'usable row')}, and the fit needs at least {needed}."
        if faults := [f"{count:,} for {FAULTS[fault]}" for fault, count in readings.fault_counts().items()]:
            problem += f" Set aside were {listing(faults)}. {failure}".rstrip()
        remedy = "Give a longer log, from hours in which the plant runs and its meters work."
        raise InputError(problem, remedy, ("measurements",), code="too_few_rows", figures={"usable": usable})


def _sample(inputs: Vector, rows: Rows, count: int) -> Rows:
    """Most are spread evenly over time. The rest are the furthest from those, so that rare loads are among them."""
    if len(rows) <= count:
        return rows
    golden_steps = np.arange(count * 3 // 4) * (np.sqrt(5) - 1) / 2 % 1  # no daily rhythm can match these
    chosen = list(dict.fromkeys((golden_steps * len(rows)).astype(int).tolist()))
    chosen += list(islice(furthest_first(inputs[rows], chosen), count - len(chosen)))
    return rows[chosen]


def _unusual(inputs: Vector) -> Flags:
    """Beyond the range of nine rows in ten by half of that range."""
    low, high = np.quantile(inputs, [0.05, 0.95], axis=0)
    return np.abs(inputs - (low + high) / 2) > high - low
