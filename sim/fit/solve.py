"""From a plant and its log to fitted values, each with its interval or the reason why it has none."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from sim.block import Vector
from sim.case import PlantCase
from sim.fit.diagnostics import windows
from sim.fit.notices import fit_notices
from sim.fit.parameters import Unknowns
from sim.fit.records import Estimate, FittedValue, Meter, PlantFit, Problem, Window
from sim.fit.search import Outcome, Search
from sim.flowsheet import Equipment

_WIDEST = 0.3
"""A value whose interval reaches further than this share of it to either side is not determined."""
_WIDEST_EFFICIENCY = 0.1
"""The same for an efficiency or a factor of its curve, which a nameplate tells at least as well."""
_MODEL_ERROR = 5e-4
"""This share of a value is added to its interval, in squares. Cycles on two steam tables differ by about as much."""
_MOST_KEPT = 8
_CALIBRATED: dict[str, "Calibration"] = {}


@dataclass(frozen=True)
class Calibration:
    """A fit, and the equipment that follows from it. What the log cannot determine stays as the case has it."""

    fit: PlantFit
    unknowns: Unknowns

    @property
    def equipment(self) -> Equipment:
        return self.unknowns.equipment(self._values())

    def extremes(self) -> Iterator[tuple[Equipment, Equipment]]:
        """The two ends of each axis of the fit's 95 % region.

        The half differences of any result between them, added in squares, are half of that result's interval.
        """
        estimates = [value.estimate for value in self.fit.values]
        known = [index for index, estimate in enumerate(estimates) if estimate.value is not None]
        if not known:
            return
        values, lows, highs = np.array([[each.value, each.low, each.high] for each in estimates], float)[known].T
        half_widths = np.maximum(highs - values, values - lows)
        variances, axes = np.linalg.eigh(self.fit.correlation)
        bounds = self.unknowns.column("lowest"), self.unknowns.column("highest")
        for axis in (axes * np.sqrt(variances.clip(0))).T:
            shift = np.zeros(len(estimates))
            shift[known] = half_widths * axis
            ends = np.clip([self._values() - shift, self._values() + shift], *bounds)
            yield self.unknowns.equipment(ends[0]), self.unknowns.equipment(ends[1])

    def _values(self) -> Vector:
        estimates = np.array([value.estimate.value for value in self.fit.values], float)
        return np.where(np.isnan(estimates), self.unknowns.column("start"), estimates)


def calibrate(case: PlantCase, progress: Callable[[str], None] = lambda message: None) -> Calibration:
    """Fit the values that the case lists under `fit` to its `measurements`.

    A process keeps its last fits, so a sweep fits an unchanged plant once.
    """
    assert case.measurements
    key = case.model_dump_json(exclude={"name", "description", "assumptions"})
    if key not in _CALIBRATED:
        if len(_CALIBRATED) >= _MOST_KEPT:
            del _CALIBRATED[next(iter(_CALIBRATED))]
        _CALIBRATED[key] = _calibration(Search(case, progress))
    return _CALIBRATED[key]


def _calibration(search: Search) -> Calibration:
    outcome = search.run()
    values = _fitted_values(search, outcome)
    known = [value.problem is None for value in values]
    covariance = outcome.reconciled.solution.covariance[np.ix_(known, known)]
    deviations = np.sqrt(covariance.diagonal())
    fit = PlantFit(
        values=values,
        correlation=(covariance / np.outer(deviations, deviations)).tolist(),
        inputs=search.readings.inputs,
        meters=list(_meters(search, outcome)),
        rows_used=len(search.readings.usable_rows()),
        set_aside=search.readings.listed_faults(),
    )
    return Calibration(fit.with_notices(fit_notices(fit, search.readings.log, outcome.settled)), search.unknowns)


def _fitted_values(search: Search, outcome: Outcome) -> list[FittedValue]:
    solution = outcome.reconciled.solution
    parameters = search.unknowns.parameters
    best = outcome.values + search.sizes * solution.step
    low, high = _intervals(search, outcome)
    problems = [_problem(search, outcome, index, low[index], high[index]) for index in range(len(parameters))]
    drifts = _drifts(search, outcome, best, problems)
    found = []
    for index, (parameter, problem) in enumerate(zip(parameters, problems, strict=True)):
        estimate = Estimate()
        if problem is None:
            ends = np.clip([best[index], low[index], high[index]], parameter.lowest, parameter.highest).tolist()
            estimate = Estimate(value=ends[0], low=ends[1], high=ends[2])
        partners = solution.partners(index) if problem == "tied" else []
        found.append(
            FittedValue(
                name=parameter.name,
                unit=parameter.unit,
                stated=parameter.stated,
                estimate=estimate,
                problem=problem,
                tied_to=[parameters[other].name for other in partners],
                drift=drifts[index],
            )
        )
    return found


def _intervals(search: Search, outcome: Outcome) -> tuple[Vector, Vector]:
    """Where it is not clear which of two meters is wrong, an interval covers both cases."""
    reconciled = outcome.reconciled
    solutions = [reconciled.solution, *(each for rivals in reconciled.rivals.values() for each in rivals.values())]
    steps = np.array([each.step for each in solutions])
    half_widths = np.hypot([each.half_widths for each in solutions], _MODEL_ERROR)
    low = (steps - half_widths).min(axis=0)
    high = (steps + half_widths).max(axis=0)
    return outcome.values + search.sizes * low, outcome.values + search.sizes * high


def _problem(search: Search, outcome: Outcome, index: int, low: float, high: float) -> Problem | None:
    solution = outcome.reconciled.solution
    parameter = search.unknowns.parameters[index]
    if solution.has_no_effect[index]:
        return "no_effect"
    widest = _WIDEST_EFFICIENCY if parameter.quantity.endswith("efficiency") else _WIDEST
    if (high - low) / 2 > widest * max(parameter.size, abs(outcome.values[index])):
        return "tied" if solution.partners(index) else "too_uncertain"
    margin = 1e-3 * parameter.size
    if low > parameter.highest + margin or high < parameter.lowest - margin:
        return "impossible"
    return None


def _drifts(search: Search, outcome: Outcome, best: Vector, problems: list[Problem | None]) -> list[list[Window]]:
    """A curve keeps its shape, and what the whole log cannot determine stays as it is."""
    pairs = zip(search.unknowns.parameters, problems, strict=True)
    free = np.array([parameter.point is None and problem is None for parameter, problem in pairs], bool)
    found: list[list[Window]] = [[] for _ in problems]
    for lines, solution in windows(outcome.with_lasting, outcome.reconciled, free):
        values = best + search.sizes * solution.step
        halves = 2.1 * np.sqrt(solution.row_covariance.diagonal())  # Student's t for the shortest window
        first, last = outcome.rows[lines[[0, -1]]].tolist()
        for index in np.flatnonzero(free & (halves < _WIDEST)).tolist():
            value = values[index]
            half = search.sizes[index] * halves[index]
            found[index].append(Window(first=first, last=last, value=value, low=value - half, high=value + half))
    return found


def _meters(search: Search, outcome: Outcome) -> Iterator[Meter]:
    readings = search.readings
    reconciled = outcome.reconciled
    for index, name in enumerate(readings.meters):
        residuals = reconciled.solution.residuals[:, index]
        known = residuals[~np.isnan(residuals)]
        model = np.full(readings.log.count(), np.nan)
        model[outcome.rows] = readings.meter_values[outcome.rows, index] - residuals
        yield Meter(
            name=name,
            unit=readings.units[name],
            typical=readings.typical[index],
            count=len(known),
            bias=known.mean() if len(known) else 0.0,
            scatter=known.std() if len(known) else 0.0,
            disagrees=not reconciled.trusted[index],
            rivals=[readings.meters[other] for other in reconciled.rivals.get(index, {})],
            model=[None if np.isnan(value) else float(f"{value:.6g}") for value in model.tolist()],
        )
