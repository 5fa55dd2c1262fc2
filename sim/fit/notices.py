"""What the user should know about a fit."""

from collections.abc import Iterator

import numpy as np

from heatloom_core.notice import Notice, notice
from heatloom_core.report import listing, percent, quantity
from sim.fit.log import Log
from sim.fit.records import Fault, FittedValue, Meter, PlantFit, Problem, SetAside

FAULTS: dict[Fault, str] = {
    "stop": "a stop of the plant",
    "missing": "a missing reading",
    "dropout": "a dropout",
    "frozen": "a frozen reading",
    "out_of_range": "an impossible reading",
    "spike": "a spike",
    "deviation": "a lasting deviation",
    "no_solution": "an unsolvable value",
}
PROBLEMS: dict[Problem, str] = {
    "no_effect": "no meter responds to it in the rows that were logged",
    "tied": "other fitted values have nearly the same effect on the meters",
    "too_uncertain": "its effect on the meters is lost in their noise",
    "impossible": "the meters ask for a value that is not physical",
}
_REMEDIES: dict[Problem, str] = {
    "no_effect": "Add a meter or a load at which it matters, or do not fit it.",
    "tied": "Add a meter that tells them apart, or fit only one of them.",
    "too_uncertain": "Add a meter, give a longer log, or fit fewer values.",
    "impossible": "Check those meters and their units, and the values that are not fitted.",
}
_AT = ("measurements",)
_MOST_RUNS = 6
_FAR_FROM_STATED = 0.3
_NOTABLE_DRIFT = 0.015
_NOTABLE_TREND = 0.02


def fit_notices(fit: PlantFit, log: Log, settled: bool) -> Iterator[Notice]:
    if not settled:
        wording = "The fit did not settle, so its values may be further off than their intervals say. Fit fewer values."
        yield notice("fit_not_settled", wording, ("fit",))
    for value in fit.values:
        yield from _value_notices(value)
    for meter in fit.meters:
        yield from _meter_notices(meter, log)
    if not fit.inputs:
        wording = "The case specifies no column of the log, so the plant is taken to run at one load in every row."
        yield notice("no_input", wording, _AT)
    yield from _fault_notices(fit.set_aside)


def _value_notices(value: FittedValue) -> Iterator[Notice]:
    at = ("fit", value.name)
    if value.problem:
        partners = " It trades off against {others:listing}." if value.tied_to else ""
        wording = (
            f"The log cannot determine {{name}}: {PROBLEMS[value.problem]}.{partners} "
            f"The plant keeps its starting value. {_REMEDIES[value.problem]}"
        )
        yield notice("undetermined", wording, at, name=value.name, problem=value.problem, others=value.tied_to)
    fitted = value.estimate.value
    if fitted and value.stated and not value.unit and abs(fitted / value.stated - 1) > _FAR_FROM_STATED:
        wording = "{name} is fitted at {value:rounded}, far from the case's {stated:rounded}. Check the meters' units."
        yield notice("far_from_stated", wording, at, name=value.name, value=fitted, stated=value.stated)
    if is_drifting(value):
        wording = (
            "{name} is not steady: it is {first:rounded} at the start of the log and {last:rounded} at its end, and "
            'ranges from {least:rounded} to {most:rounded}. To fit the plant as it is now, give the log a "start".'
        )
        course = [window.value for window in value.drift]
        ends = {"first": course[0], "last": course[-1], "least": min(course), "most": max(course)}
        yield notice("drift", wording, at, place="", cause=None, name=value.name, **ends)


def is_drifting(value: FittedValue) -> bool:
    """Its windows differ by much more than their own intervals explain, and by enough to matter."""
    if len(value.drift) < 3:
        return False
    values = np.array([window.value for window in value.drift])
    errors = np.array([window.high - window.low for window in value.drift]) / 4
    mean = np.average(values, weights=errors**-2)
    chi_square = (((values - mean) / errors) ** 2).sum()
    return bool(chi_square > 15 + 3 * len(values) and np.ptp(values) > _NOTABLE_DRIFT * abs(mean))


def offset(meter: Meter, amount: float) -> str:
    """The size of a difference in a meter's readings: in kelvins, or as a share of its typical reading."""
    if meter.unit in ("°C", "K"):
        return quantity(abs(amount), "K")
    return percent(abs(amount / meter.typical), 2) if meter.typical else quantity(abs(amount), meter.unit)


def _meter_notices(meter: Meter, log: Log) -> Iterator[Notice]:
    at = (*_AT, meter.name)
    if not meter.count:
        yield notice("meter_unused", "No reading of {name} could be compared with the plant.", at, name=meter.name)
    elif meter.disagrees:
        wording = "{name} disagrees: it reads {offset} {side} than the plant, and has no weight in the fit. "
        if meter.rivals:
            wording += "The fault may as well lie with {rivals:listing}, so the intervals cover either case. "
        wording += "Check the meters, those of the inputs too, and the values that are not fitted."
        side = "higher" if meter.bias > 0 else "lower"
        figures = {"bias": meter.bias, "offset": offset(meter, meter.bias), "side": side, "rivals": meter.rivals}
        yield notice("meter_disagrees", wording, at, place="", cause=None, name=meter.name, **figures)
    elif trend := _trend(meter, log):
        wording = (
            "The plant's error in {name} changes by {offset} from its low values to its high ones. "
            "Fit an efficiency_curve, or check the inputs and the part-load laws."
        )
        yield notice("misfit_over_load", wording, at, name=meter.name, trend=trend, offset=offset(meter, trend))


def _trend(meter: Meter, log: Log) -> float:
    """The mean residual in the highest third of the model's values less that in the lowest, if that is notable."""
    pairs = np.array([meter.model, log.values[meter.name]], float).T
    pairs = pairs[~np.isnan(pairs).any(axis=1)]
    if len(pairs) < 30:
        return 0.0
    residuals = (pairs[:, 1] - pairs[:, 0])[np.argsort(pairs[:, 0], kind="stable")]
    lowest, _, highest = np.array_split(residuals, 3)
    trend = float(highest.mean() - lowest.mean())
    error = np.sqrt((lowest.var() + highest.var()) / len(lowest))
    least = _NOTABLE_TREND * (100 if meter.unit in ("°C", "K") else abs(meter.typical))
    return trend if abs(trend) > max(5 * error, least) else 0.0


def _fault_notices(set_aside: list[SetAside]) -> Iterator[Notice]:
    """One for each fault and meter."""
    by_kind: dict[tuple[Fault, tuple[str, ...], bool], list[SetAside]] = {}
    for run in set_aside:
        named = () if len(run.quantities) > 1 else tuple(run.quantities)
        by_kind.setdefault((run.fault, named, run.whole_rows), []).append(run)
    for (fault, quantities, whole_rows), runs in by_kind.items():
        rows = [row for run in runs for row in run.rows]
        what = "{count:counted row is|rows are}" if whole_rows else "{count:counted reading is|readings are}"
        where = " in {quantities:listing}" if quantities else ""
        wording = f"{what} set aside for {FAULTS[fault]}{where}: {{runs}}."
        text = listing([rows_in_words(run) for run in runs], _MOST_RUNS)
        at = (*_AT, fault, *quantities)
        yield notice("set_aside", wording, at, fault=fault, count=len(rows), quantities=quantities, runs=text)


def rows_in_words(run: SetAside) -> str:
    """`rows 122 to 157 (2025-01-11 00:00 to 2025-01-12 11:00)`."""
    if len(run.rows) == 1:
        return f"row {run.rows[0]} ({run.start})" if run.start else f"row {run.rows[0]}"
    rows = f"rows {min(run.rows)} to {max(run.rows)}"
    return f"{rows} ({run.start} to {run.end})" if run.start else rows


def use_of_fit(fit: PlantFit) -> list[Notice]:
    """For a study of a fitted plant: the values that it runs with, and the doubts about them."""
    values = {value.name: value for value in fit.values if value.estimate.value is not None}
    shown = [f"{name} {quantity(value.estimate.value or 0.0, value.unit)}" for name, value in values.items()]
    doubts = [each for each in fit.notices if each.code != "set_aside"]
    if not shown:
        return doubts
    wording = "The plant runs with the values fitted to {rows:,} rows of its log: {shown:listing 8}."
    return [notice("fitted_plant", wording, ("fit",), rows=fit.rows_used, shown=shown), *doubts]
