"""A log as arrays, with the faults that show before any row is simulated."""

from collections import Counter
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from heatloom_core.errors import InputError
from heatloom_core.water import KELVIN
from sim.block import Vector
from sim.case import PlantCase
from sim.equations import quantity_of
from sim.fit.records import Fault, SetAside
from sim.typical import AMOUNTS

Flags = NDArray[np.bool_]
IDLE = 0.05
"""Below this share of its typical reading, a flow, a duty or a power counts as none."""
_FROZEN_ROWS = 8
_WILD = 4.0
"""An input beyond this many times its usual highest reading is a spike."""


class Readings:
    """The log's `inputs`, which the plant is given, and its `meters`, which it is compared with.

    Arrays have a line for each row of the log. Faulty readings of `meter_values` become NaN.
    """

    def __init__(self, case: PlantCase, given: dict[str, float]) -> None:
        assert case.measurements
        self.log = case.measurements
        self.units = case.quantity_units()
        self.inputs = [name for name in self.log.values if name in given and name not in case.fit]
        self.meters = [name for name in self.log.values if name not in self.inputs]
        if not self.meters:
            raise InputError(
                "the case specifies every column of the log, so nothing is left to compare.",
                "Add the column of a quantity that the plant calculates, such as a power or an outlet temperature.",
                ("measurements",),
                code="no_meter",
            )
        self.input_values = self._table(self.inputs)
        self.meter_values = self._table(self.meters)
        self.row_faults: dict[int, tuple[Fault, tuple[str, ...]]] = {}
        self.reading_faults: dict[tuple[int, str], Fault] = {}
        self._set_aside_stops([name for name in given if quantity_of(name) in AMOUNTS and given[name]])
        running = self.usable_rows()
        self.typical_inputs = np.array([_typical(column) for column in self.input_values[running].T])
        self.typical = np.array([_typical(column) for column in self.meter_values[running].T])
        self.is_temperature = np.array([self.units[name] in ("°C", "K") for name in self.meters])
        # What a meter's errors are measured against.
        self.scales = np.where(self.is_temperature, KELVIN + self.typical, np.abs(self.typical) + 1e-6)

    def screen(self, case: PlantCase) -> None:
        """Set aside inputs that are missing or cannot be true, and readings that are missing or frozen."""
        running = self.usable_rows()
        for name, column, typical in zip(self.inputs, self.input_values.T, self.typical_inputs, strict=True):
            self.set_aside(np.isnan(column), "missing", name)
            if quantity_of(name) not in AMOUNTS and not _passes_zero(column[running], typical):
                self.set_aside(column == 0, "dropout", name)
            self.set_aside(_out_of_range(case, name, column), "out_of_range", name)
            self.set_aside(_is_wild(column), "spike", name)
        inputs_move = (np.diff(self.input_values, axis=0, prepend=np.nan) != 0).any(axis=1)
        for name, column in zip(self.meters, self.meter_values.T, strict=True):
            self.drop_readings(np.isnan(column), "missing", name)
            self.drop_readings(_is_frozen(column) & inputs_move, "frozen", name)

    def usable_rows(self) -> NDArray[np.intp]:
        usable = np.asarray(~np.isnan(self.meter_values).all(axis=1))
        usable[list(self.row_faults)] = False
        return np.flatnonzero(usable)

    def set_aside(self, rows: Flags, fault: Fault, *quantities: str) -> None:
        """A row keeps the first fault that is found in it."""
        for row in np.flatnonzero(rows).tolist():
            self.row_faults.setdefault(row, (fault, quantities))

    def drop_readings(self, rows: Flags, fault: Fault, meter: str) -> None:
        self.meter_values[rows, self.meters.index(meter)] = np.nan
        for row in np.flatnonzero(rows).tolist():
            self.reading_faults.setdefault((row, meter), fault)

    def fault_counts(self) -> dict[Fault, int]:
        """Of the rows that are of no use."""
        faults = {row: fault for (row, _), fault in self.reading_faults.items()}
        faults |= {row: fault for row, (fault, _) in self.row_faults.items()}
        usable = set(self.usable_rows().tolist())
        return Counter(fault for row, fault in faults.items() if row not in usable)

    def listed_faults(self) -> list[SetAside]:
        """In the order of time, with neighbouring rows of one fault together."""
        rows_of: dict[tuple[Fault, tuple[str, ...], bool], list[int]] = {}
        for row, (fault, quantities) in self.row_faults.items():
            rows_of.setdefault((fault, quantities, True), []).append(row)
        for (row, meter), fault in self.reading_faults.items():
            if row not in self.row_faults:
                rows_of.setdefault((fault, (meter,), False), []).append(row)
        runs = [(run, kind) for kind, rows in rows_of.items() for run in _runs(sorted(rows))]
        numbers = self.log.row_numbers()
        times = self.log.times or [""] * len(numbers)
        return [
            SetAside(
                fault=fault,
                quantities=list(quantities),
                whole_rows=whole,
                rows=[numbers[row] for row in run],
                start=times[run[0]],
                end=times[run[-1]],
            )
            for run, (fault, quantities, whole) in sorted(runs)
        ]

    def _table(self, names: list[str]) -> Vector:
        columns = [self.log.values[name] for name in names]
        return np.array(columns, float).reshape(len(names), self.log.count()).T.copy()

    def _set_aside_stops(self, loads: list[str]) -> None:
        """`loads` are the specifications that say how hard the plant runs.

        In a stop every flow, duty and power is idle, or all `loads` and most of the others are. If all `loads` are
        idle while the others run, their meters have dropped out.
        """
        amounts = [name for name in self.log.values if quantity_of(name) in AMOUNTS]
        table = self._table(amounts)
        idle = np.abs(table) <= IDLE * np.array([abs(_typical(column)) for column in table.T])
        running = ~idle & ~np.isnan(table)
        if len(amounts) > 1:  # one meter alone cannot tell a stop from its own dropout
            self.set_aside(idle.any(axis=1) & ~running.any(axis=1), "stop")
        if loads and set(loads) <= set(self.inputs):
            no_load = idle[:, [amounts.index(name) for name in loads]].all(axis=1)
            self.set_aside(no_load & (2 * running.sum(axis=1) <= len(amounts) - len(loads)), "stop")
            self.set_aside(no_load, "dropout", *loads)


def _typical(column: Vector) -> float:
    """The median of the readings that are clearly not zero."""
    values = column[np.isfinite(column) & (column != 0)]
    if not len(values):
        return 0.0
    return float(np.median(values[np.abs(values) >= IDLE * np.quantile(np.abs(values), 0.9, method="lower")]))


def _passes_zero(column: Vector, typical: float) -> bool:
    """If so a zero is a true reading, as it is of the outdoor temperature."""
    others = column[np.isfinite(column) & (column != 0)]
    return not len(others) or bool(np.mean(others * typical < 0.2 * typical**2) > 0.01)


def _out_of_range(case: PlantCase, name: str, column: Vector) -> Flags:
    """A case accepts a range of values, so only the two ends of the sorted readings need a look."""
    values = np.unique(column[np.isfinite(column)]).tolist()
    refused = []
    for end in (0, -1):
        while values and case.out_of_range(name, values[end]):
            refused.append(values.pop(end))
    return np.isin(column, refused)


def _is_wild(column: Vector) -> Flags:
    values = np.abs(column[np.isfinite(column) & (column != 0)])
    if not len(values):
        return np.zeros(len(column), bool)
    return np.abs(column) > _WILD * np.quantile(values, 0.95) + np.ptp(np.quantile(values, [0.05, 0.95]))


def _is_frozen(column: Vector) -> Flags:
    """Repeats of one reading, by a meter that otherwise changes from nearly each row to the next."""
    repeats = np.flatnonzero((np.diff(column, prepend=np.nan) == 0) & (column != 0))
    frozen = np.zeros(len(column), bool)
    for run in _runs(repeats.tolist()):
        frozen[run] = len(run) >= _FROZEN_ROWS
    is_lively = len(repeats) - frozen.sum() < 0.1 * (len(column) - frozen.sum()) and frozen.mean() < 0.9
    return frozen & is_lively


def _runs(rows: list[int]) -> list[list[int]]:
    """Rising numbers, split wherever one is skipped."""
    groups = groupby(enumerate(rows), lambda pair: pair[1] - pair[0])
    return [[row for _, row in group] for _, group in groups]
