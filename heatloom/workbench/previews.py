"""How a case's files are read, and its composite curves, while it is being edited."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from heatloom.compare.inputs import label_of
from heatloom.output.page import chart_data
from heatloom.workbench.drafts import Draft
from heatloom.workbench.edits import plain, shape_at, value_at
from heatloom.workbench.forms import case_shape, in_words
from heatloom_core.errors import InputError
from heatloom_core.reading.casebook import period_names
from heatloom_core.reading.documents import Source
from heatloom_core.reading.grids import open_grids
from heatloom_core.reading.loading import validate
from heatloom_core.reading.preview import ColumnView, Preview, preview_table
from heatloom_core.reading.shapes import Shape
from heatloom_core.report import counted, listing, number, rounded
from heatloom_core.report.charts import COLD, HOT, new_figure
from heatloom_core.series import Reading, SeriesFile, series_columns
from heatloom_core.series.field import read_for_field
from heatloom_core.series.plausibility import at_a_glance
from heatloom_core.series.zones import to_moment
from heatloom_core.units import Unit, case_settings, label

if TYPE_CHECKING:
    from combsite import TargetCase

_MOST_ROWS = 150
_MOST_COLUMNS = 60
_MOST_POINTS = 3000
_MOST_GAPS = 100
_SHOWN_IN_COLOUR = ("columns_guessed", "columns_left_out")
_STEP_NAMES: dict[float, str] = {60: "hour", 1440: "day"}
_FOR_CURVES = ("streams", "min_approach", "currency", "temperature_unit", "decimal", "encoding")


def table(draft: Draft, path: Sequence[Any]) -> dict[str, Any]:
    """The cells as they are in the file. Of a long one: its start, and the rows with a problem."""
    read = read_table(draft, path)
    faulty = [problem.row for problem in read.problems[:_MOST_ROWS] if problem.row is not None]
    shown = {*range(min(len(read.cells), _MOST_ROWS)), *faulty}
    lacking = []
    found = []
    for problem in read.problems[:_MOST_ROWS]:
        if problem.code == "column_missing":
            lacking.append(" or ".join(f"“{label_of(key)}”" for key in problem.figures["keys"][:2]))
        else:
            told = {"problem": draft.folder.shortened(problem.problem), "remedy": in_words(problem.remedy)}
            found.append({"row": problem.row, "column": problem.column} | told)
    if lacking:
        asked = f"Choose above which column holds {listing(list(dict.fromkeys(lacking)))}."
        found.insert(0, {"row": None, "column": None, "problem": asked, "remedy": ""})
    return {
        "rows": [
            {"row": row, "cells": read.cells[row][:_MOST_COLUMNS]} for row in sorted(shown) if any(read.cells[row])
        ],
        "count": len(read.data_rows),
        "heading_rows": read.heading_rows,
        "data_rows": {row: at for at, row in enumerate(read.data_rows) if row in shown},
        "columns": [column._asdict() | {"heading": _heading(column, read)} for column in read.columns[:_MOST_COLUMNS]],
        "meanings": read.meanings,
        "sheet": read.sheet,
        "sheets": read.sheets,
        "lacks_columns": bool(lacking),
        "problems": found,
        "warnings": [str(notice) for notice in read.notices if notice.code not in _SHOWN_IN_COLOUR],
        "utilities": plain(read.utilities),
    }


def _heading(column: ColumnView, read: Preview) -> str:
    """The reader marks a column that the case ignores with a sign that the file need not have."""
    cells = (read.cells[row][column.index : column.index + 1] for row in read.heading_rows)
    return column.heading if [column.heading] in cells else column.heading.removeprefix("#")


def rows(draft: Draft, path: Sequence[Any]) -> dict[str, Any]:
    """A file's rows as they would be written in the case, and the utilities that stand among its streams."""
    read = read_table(draft, path)
    return {"rows": plain(read.records), "utilities": plain(read.utilities)}


def read_table(draft: Draft, path: Sequence[Any]) -> Preview:
    source, settings = _file_named(draft, path)
    shape = shape_at(case_shape(source.data["kind"]), path)
    periods = period_names(value_at(source.data, [*path[:-1], "periods"]))
    how = {key: settings.get(key) for key in ("columns", "sheet", "rows", "decimal", "encoding")}
    with case_settings(source.data):
        return preview_table(source.find(settings["file"]), shape, key=str(path[-1]), periods=periods, **how)


def _file_named(draft: Draft, path: Sequence[Any]) -> tuple[Source, dict[str, Any]]:
    source = draft.source()
    given = value_at(draft.data(), path)
    settings = given if isinstance(given, dict) else {"file": given}
    return source, settings | {"file": str(settings.get("file"))}


def series(draft: Draft, path: Sequence[Any]) -> dict[str, Any]:
    """The file's columns, and the chosen one as a chart on which the gaps are marked, filled or not."""
    source, settings = _file_named(draft, path)
    file = source.find(settings["file"])
    found: dict[str, Any] = {"columns": [], "sheets": [], "column": None, "gaps": 0}
    try:
        with case_settings(source.data):
            spec = validate(SeriesFile, Source(settings))
            found["sheets"] = _sheets(file)
            found["columns"] = series_columns(file, spec.sheet, spec.encoding)
            is_weather = file.suffix.lower() == ".epw"  # its reader takes the air temperature
            if not spec.column and len(found["columns"]) > 1 and not is_weather:
                return found | {"ask": "Choose the column that holds the values."}
            raw, reading = spec.model_copy(update={"fill": None}).read(file), spec.read(file)
            in_case = _as_the_case_takes_it(spec, file, shape_at(case_shape(source.data["kind"]), path))
    except InputError as error:
        return found | {"problem": draft.folder.shortened(str(error))}
    gaps = raw.gaps()
    found |= {"column": reading.column, "unit": reading.unit, "gaps": len(gaps), "facts": _facts(reading, in_case)}
    if reading.gaps():
        listed = listing([*map(str, gaps)], 3)
        found["problem"] = f"Values are missing: {listed}. Choose how to fill the gaps, or which dates to use."
    return found | {"chart": chart_data(_series_chart(reading, raw))}


def _sheets(file: Path) -> list[str]:
    with suppress(InputError):
        return [grid.sheet for grid in open_grids(file) if grid.sheet] if file.suffix.lower() != ".csv" else []
    return []


def _as_the_case_takes_it(spec: SeriesFile, file: Path, shape: Shape) -> str:
    """In the key's own unit, so that a wrong one shows. A file that the case refuses is told of by its check."""
    try:
        reading = read_for_field(spec, file, Unit(shape.unit or "", shape.carrier))
    except InputError:
        return ""
    in_own_unit = replace(reading, values=reading.values * spec.factor, unit=label(shape.unit or ""))
    return f"As the case takes it: {at_a_glance(in_own_unit)}"


def _facts(reading: Reading, in_case: str) -> str:
    known, edges = reading.values[~np.isnan(reading.values)], reading.edges()
    text = counted(len(known), "value")
    if step := reading.step_minutes:
        text += f", one every {_STEP_NAMES.get(step, f'{number(step)} minutes')}"
    if reading.start:
        text += f", from {reading.when(edges[0])} to {reading.when(edges[-1])}"
    if not len(known):
        return f"{text}."
    mean = f"{rounded(known.mean())} {reading.unit}".rstrip()
    figures = f"Mean {mean}, lowest {rounded(known.min())}, highest {rounded(known.max())}."
    return " ".join([f"{text}.", figures, in_case, *reading.notes]).strip()


def _series_chart(reading: Reading, raw: Reading) -> Any:
    """A long series is drawn by the lowest and highest value of each stretch, so that no spike is lost."""
    edges, values = reading.edges(), reading.values
    shown = np.arange(len(values))
    if len(values) > _MOST_POINTS:
        parts = np.array_split(shown, _MOST_POINTS // 2)
        shown = np.unique([part[pick(values[part])] for part in parts for pick in (np.argmin, np.argmax)])

    def when(index: Any) -> Any:
        return f"{to_moment(edges[index], reading.time_zone):%Y-%m-%d %H:%M}" if reading.start else int(index) + 1

    figure = new_figure(height=170, showlegend=False, margin={"t": 10, "r": 4})
    heights = [None if math.isnan(value) else value for value in values[shown].tolist()]
    figure.add_scatter(x=list(map(when, shown)), y=heights, mode="lines", line={"width": 1, "color": COLD}, name="")
    changes = np.flatnonzero(np.diff(np.isnan(raw.values), prepend=False, append=False)).reshape(-1, 2)
    band = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "fillcolor": HOT, "opacity": 0.45, "line_color": HOT}
    gaps = changes[: _MOST_GAPS if len(raw.values) == len(values) else 0]
    return figure.update_layout(shapes=[band | {"x0": when(first), "x1": when(end)} for first, end in gaps])


def streams_alone(draft: Draft) -> "TargetCase | None":
    """The streams of a network or a targeting case, which can be shown before the rest of the case is complete."""
    from combsite import TargetCase

    try:
        data = {key: value for key, value in draft.data().items() if key in _FOR_CURVES}
        if draft.kind() == "hen":
            data.setdefault("min_approach", 0)
        return validate(TargetCase, Source(data, folder=draft.path.parent))
    except InputError:
        return None


def curves(draft: Draft) -> dict[str, Any]:
    """The composite curves, with the least heating and cooling."""
    waiting = {"title": "Composite curves", "note": "They follow the streams as soon as these can be read."}
    if not (case := streams_alone(draft)):
        return waiting
    from combsite.cascade import pinch_temperatures
    from combsite.sides import read_streams

    try:
        streams = read_streams(case)
    except InputError:
        return waiting
    cascade = streams.cascade()
    heating, cooling = (round(float(heat), 6) for heat in cascade.heat[[0, -1]])
    figure = new_figure("Heat (kW)", f"Temperature ({case.degree})", height=330)
    for hot, name, colour, start in ((True, "Hot", HOT, 0.0), (False, "Cold", COLD, cooling)):
        curve = streams.composite(hot)
        heat = (curve.heat.max(initial=0.0) - curve.heat + start).tolist()
        figure.add_scatter(x=heat, y=curve.temperature.tolist(), mode="lines", name=name, line_color=colour)
    pinches = pinch_temperatures(cascade)
    note = f"All streams pooled, at a minimum approach of {number(2 * case.shift(None))}\xa0K"
    note += ", in the first period." if any(isinstance(v, list) for row in case.streams for _, v in row) else "."
    if pinches:
        note += f" The pinch is at {number(pinches[0])}\xa0{case.degree}, halfway between hot and cold."
    recovery = round(float(streams.heat[streams.hot].sum()) - cooling, 6)
    loads = {"Least heating": heating, "Least cooling": cooling, "Recovery": recovery}
    size, unit = (1000, "MW") if max(loads.values()) >= 10_000 else (1, "kW")
    figures = [[label, f"{rounded(load / size)} {unit}"] for label, load in loads.items()]
    return waiting | {"chart": chart_data(figure), "figures": figures, "note": note}
