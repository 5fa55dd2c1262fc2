"""A plant against its log: the fitted values, the meters, the drift, and the rows that were set aside."""

from typing import Any

from heatloom_core.report import Chart, Section, Table, counted, key_label, listing, number
from heatloom_core.report.charts import COLD, HOT, MUTED, new_figure
from sim.fit.log import Log
from sim.fit.notices import FAULTS, PROBLEMS, offset
from sim.fit.records import FittedValue, Meter, PlantFit

_MOST_POINTS = 1500
"""In a chart. The workbook has every row."""


def fit_summary(fit: PlantFit, log: Log) -> list[str]:
    rows = f"{fit.rows_used:,} of the log's {counted(log.count(), 'row')}"
    known = [_in_words(value) for value in fit.values if not value.problem]
    unknown = [value.name for value in fit.values if value.problem]
    if not known:
        lines = [f"The plant was compared with {rows}."]
    elif len(known) <= 3:
        lines = [f"Fitted to {rows}, with 95 % intervals: {listing(known)}."]
    else:
        lines = [f"{len(known)} values are fitted to {rows}.", f"With 95 % intervals: {listing(known, 12)}."]
    if unknown:
        lines.append(f"The log cannot determine {listing(unknown, 8)}.")
    if disagreeing := [meter.name for meter in fit.meters if meter.disagrees]:
        lines.append(f"The readings of {listing(disagreeing)} disagree with the plant.")
    return lines


def fit_figures(fit: PlantFit) -> dict[str, float]:
    return {
        f"{_label(value.name)} ({value.unit})" if value.unit else _label(value.name): value.estimate.value
        for value in fit.values[:4]
        if value.estimate.value is not None
    }


def fit_sections(fit: PlantFit, log: Log) -> list[Section]:
    sections = [Section("The fitted values", [_values(fit), *_drift(fit, log)])] if fit.values else []
    sections.append(Section("The meters", _meter_blocks(fit, log)))
    if fit.set_aside:
        sections.append(Section("Readings set aside", [_set_aside(fit)]))
    return sections


def _label(name: str) -> str:
    """`turbine: generator efficiency` for `turbine.generator_efficiency`."""
    quantity, at, load = name.rpartition(" at ") if "_curve at " in name else (name, "", "")
    owner, _, key = quantity.rpartition(".")
    return f"{owner}: {key_label(key)}{at and ' at load '}{load}"


def _in_words(value: FittedValue) -> str:
    estimate = value.estimate
    assert estimate.value is not None and estimate.low is not None and estimate.high is not None
    unit = f" {value.unit}".rstrip()
    return f"{value.name} {number(estimate.value)}{unit} ({number(estimate.low)} to {number(estimate.high)})"


def _values(fit: PlantFit) -> Table:
    rows = [
        [
            *(value.name, value.unit, value.stated),
            *(value.estimate.value, value.estimate.low, value.estimate.high),
            f"Not determined: {PROBLEMS[value.problem]}" if value.problem else None,
        ]
        for value in fit.values
    ]
    columns = ["Quantity", "Unit", "In the case", "Fitted", "95 % low", "95 % high", "Remark"]
    note = (
        "The intervals cover the scatter of the readings. They cannot cover a steady error of a meter that no other "
        "meter checks: a fuel meter that reads 2 % high gives a boiler efficiency that is 2 % low."
    )
    return Table("Fitted values", columns, rows, note, labels={value.name: _label(value.name) for value in fit.values})


def _when(log: Log) -> tuple[str, list[Any]]:
    """An axis's title, and each row's place on it."""
    return ("Time", log.times) if log.times else ("Row", log.row_numbers())


def _drift(fit: PlantFit, log: Log) -> list[str | Chart | Table]:
    values = [value for value in fit.values if value.drift]
    if not values:
        return []
    title, when = _when(log)
    charts = [
        Chart(
            f"Drift: {value.name}", _drift_figure(value, log), half_width=True, label=f"{_label(value.name)} over time"
        )
        for value in values
    ]
    rows = [
        [value.name, when[window.first], when[window.last], window.value, window.low, window.high]
        for value in values
        for window in value.drift
    ]
    columns = ["Quantity", f"First {title.lower()}", f"Last {title.lower()}", "Fitted", "95 % low", "95 % high"]
    lead = "To show any drift, each value is also fitted to stretches of the log. The dashed line is the whole log's."
    return [lead, *charts, Table("Drift", columns, rows, in_page=False)]


def _drift_figure(value: FittedValue, log: Log) -> Any:
    title, when = _when(log)
    middles = [when[(window.first + window.last) // 2] for window in value.drift]
    figure = new_figure(title, value.unit, height=260, showlegend=False)
    whole = {"color": MUTED, "width": 1, "dash": "dash"}
    figure.add_scatter(x=[when[0], when[-1]], y=[value.estimate.value] * 2, mode="lines", line=whole, name="Whole log")
    errors = {"array": [window.high - window.value for window in value.drift], "thickness": 1}
    course = [window.value for window in value.drift]
    return figure.add_scatter(x=middles, y=course, error_y=errors, mode="markers", marker_color=COLD, name="Stretch")


def _meter_blocks(fit: PlantFit, log: Log) -> list[str | Chart | Table]:
    lead = "A residual is a reading less the fitted plant's value."
    if fit.inputs:
        lead = f"In each row the plant is given {listing(fit.inputs)}. The other columns are compared with it. {lead}"
    rows = [
        [meter.name, meter.unit, meter.count, meter.typical, meter.bias, meter.scatter, _verdict(meter)]
        for meter in fit.meters
    ]
    columns = ["Meter", "Unit", "Readings", "Typical reading", "Mean residual", "Scatter", "Verdict"]
    table = Table("Meters", columns, rows, labels={meter.name: _label(meter.name) for meter in fit.meters})
    charts = [chart for meter in fit.meters if meter.count for chart in _meter_charts(meter, log)]
    return [lead, table, *charts, _comparison(fit, log)]


def _verdict(meter: Meter) -> str:
    if not meter.count:
        return "Not compared"
    if not meter.disagrees:
        return "Agrees"
    return f"Reads {offset(meter, meter.bias)} {'high' if meter.bias > 0 else 'low'}"


def _meter_charts(meter: Meter, log: Log) -> list[Chart]:
    title, when = _when(log)
    points = [
        (time, model, reading)
        for time, model, reading in zip(when, meter.model, log.values[meter.name], strict=True)
        if model is not None and reading is not None
    ]
    times, models, readings = map(list, zip(*points[:: 1 + len(points) // _MOST_POINTS], strict=True))
    unit = meter.unit or "-"
    dots = {"mode": "markers", "name": meter.name, "marker": {"color": HOT if meter.disagrees else COLD, "size": 4}}
    parity = new_figure(f"Fitted plant ({unit})", f"Reading ({unit})", height=260, showlegend=False)
    parity.add_scatter(x=models, y=readings, **dots)
    ends = [min(models), max(models)]
    parity.add_scatter(x=ends, y=ends, mode="lines", line={"color": MUTED, "width": 1}, hoverinfo="skip")
    residuals = new_figure(title, f"Residual ({unit.replace('°C', 'K')})", height=260, showlegend=False)
    misses = [float(f"{reading - model:.4g}") for reading, model in zip(readings, models, strict=True)]
    residuals.add_scatter(x=times, y=misses, **dots)
    label = _label(meter.name)
    return [
        Chart(f"Parity: {meter.name}", parity, half_width=True, label=f"{label}, read against fitted"),
        Chart(f"Residuals: {meter.name}", residuals, half_width=True, label=f"{label}, residuals"),
    ]


def _comparison(fit: PlantFit, log: Log) -> Table:
    columns: dict[str, list[Any]] = {"Row": log.row_numbers()}
    if log.times:
        columns["Time"] = log.times
    for meter in fit.meters:
        unit = f" ({meter.unit})" if meter.unit else ""
        columns[f"{meter.name}, read{unit}"] = log.values[meter.name]
        columns[f"{meter.name}, fitted{unit}"] = meter.model
    return Table(
        "Readings and the fitted plant", list(columns), list(zip(*columns.values(), strict=True)), in_page=False
    )


def _set_aside(fit: PlantFit) -> Table:
    rows = [
        [
            *(str(min(run.rows)), str(max(run.rows)), run.start or None, run.end or None),
            FAULTS[run.fault].capitalize(),
            ", ".join(run.quantities),
            "The whole rows" if run.whole_rows else "That reading",
        ]
        for run in fit.set_aside
    ]
    columns = ["First row", "Last row", "From", "To", "Fault", "In", "Set aside"]
    return Table("Set aside", columns, rows, "Rows are numbered as in the file.")
