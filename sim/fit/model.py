"""The plant run at the rows of its log: what its meters should read, and how that changes with the unknowns."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from heatloom_core.errors import InfeasibleError, SolverError
from sim.block import Vector
from sim.case import PlantCase
from sim.fit.parameters import Unknowns, curved_components
from sim.fit.screening import Readings
from sim.flowsheet import Equipment, Flowsheet
from sim.interpolation import interpolate

Rows = NDArray[np.intp]
"""Positions in the log."""
_NUDGE = 3e-4
"""The relative step of a finite difference."""
_ROUNDING = 1e-7
"""A smaller relative change of a reading is the solver's rounding."""
_HOPELESS = 15
"""If so many rows fail before any is solved, the rest are not tried."""


@dataclass(frozen=True)
class Predictions:
    """One line for each of `rows`, which is NaN where the plant has no state."""

    rows: Rows
    meters: Vector
    loads: dict[str, Vector]
    """Of the components whose curves are fitted."""
    failure: str
    """Why the first row without a state has none."""

    @property
    def solved(self) -> NDArray[np.bool_]:
        return np.asarray(~np.isnan(self.meters).all(axis=1))


@dataclass(frozen=True)
class Slopes:
    """The derivatives of the meters by each quantity, as arrays of rows by meters."""

    rows: Rows
    by_quantity: dict[str, Vector]


class LoggedPlant:
    """The plant with one set of values for its equipment."""

    def __init__(self, case: PlantCase, readings: Readings, equipment: Equipment) -> None:
        self.flowsheet = Flowsheet(case, (), equipment)
        self._readings = readings
        self._curved = curved_components(case)

    def predict(self, rows: Rows, changes: dict[str, float] | None = None, may_give_up: bool = False) -> Predictions:
        """`changes` hold in every row. A failure takes long to prove, so a trial `may_give_up` if all rows fail."""
        readings = self._readings
        names = [*readings.meters, *(f"{component}.load" for component in self._curved)]
        table = np.full((len(rows), len(names)), np.nan)
        failures: list[str] = []
        for line, inputs in enumerate(readings.input_values[rows].tolist()):
            try:
                state = self.flowsheet.run(dict(zip(readings.inputs, inputs, strict=True)) | (changes or {}))
                table[line] = [state.get(name) for name in names]
            except (InfeasibleError, SolverError) as error:
                failures.append(str(error))
            if may_give_up and len(failures) == line + 1 == _HOPELESS:
                break
        count = len(readings.meters)
        loads = dict(zip(self._curved, table[:, count:].T, strict=True))
        return Predictions(rows, table[:, :count], loads, failures[0] if failures else "")

    def slopes(self, unknowns: Unknowns, base: Predictions) -> Slopes:
        """By finite differences, in the rows that have a state. A curve's points share their efficiency's."""
        rows = base.rows[base.solved]
        before = base.meters[base.solved]
        found = {}
        for parameter in unknowns.parameters:
            if parameter.quantity in found:
                continue
            name = self.flowsheet.specification_for(parameter.quantity)
            assert name
            value = self.flowsheet.given[name]
            step = -_NUDGE * abs(value) if abs(value) > 0.01 * parameter.size else _NUDGE * parameter.size
            change = np.nan_to_num(self.predict(rows, {name: value + step}).meters - before)
            change[np.abs(change) < _ROUNDING * self._readings.scales] = 0.0
            found[parameter.quantity] = change / step
        return Slopes(rows, found)

    def jacobian(self, unknowns: Unknowns, slopes: Slopes, at: Predictions) -> Vector:
        """Rows by meters by parameters."""
        by_quantity = _interpolated(slopes, self._readings.input_values, at.rows)
        columns = []
        for parameter in unknowns.parameters:
            column = by_quantity[parameter.quantity]
            if parameter.point is not None:
                column = column * self._share_of_point(parameter.component, parameter.point, at)[:, None]
            columns.append(column)
        return np.stack(columns, axis=2) if columns else np.zeros((*at.meters.shape, 0))

    def _share_of_point(self, component: str, point: int, at: Predictions) -> Vector:
        """The change of `efficiency` that equals a unit change of one factor: efficiency x weight / curve(load)."""
        curve = self.flowsheet.equipment.curves[component]
        knots = [each.load for each in curve]
        load = np.nan_to_num(at.loads[component])
        weight = np.interp(load, knots, np.eye(len(curve))[point])
        factor = np.interp(load, knots, [each.factor for each in curve])
        return self.flowsheet.given[f"{component}.efficiency"] * weight / factor


def _interpolated(slopes: Slopes, inputs: Vector, rows: Rows) -> dict[str, Vector]:
    """The slopes in other rows, as smooth functions of the inputs.

    An error here widens an interval a little and biases no value, since the residuals come from the simulator.
    """
    if not slopes.by_quantity:
        return {}
    known = np.stack(list(slopes.by_quantity.values()), axis=1)
    line_of = {row: line for line, row in enumerate(slopes.rows.tolist())}
    found = known[[line_of.get(row, 0) for row in rows.tolist()]]
    others = ~np.isin(rows, slopes.rows)
    if others.any():
        found[others] = interpolate(inputs[slopes.rows], known, inputs[rows[others]], smooth=True)
    return dict(zip(slopes.by_quantity, found.swapaxes(0, 1), strict=True))
