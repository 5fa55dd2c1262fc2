"""From a historian's export to a `Log`: which column is which quantity, in which unit, and when."""

import re
from collections.abc import Mapping
from datetime import datetime
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from heatloom_core.errors import InputError, require_known, suggest, within
from heatloom_core.notice import notice
from heatloom_core.reading.access import exists
from heatloom_core.reading.documents import Source
from heatloom_core.reading.notices import note_file, notify
from heatloom_core.reading.shapes import fold
from heatloom_core.reading.unit_text import NO_UNIT, split_unit
from heatloom_core.series import series_columns
from heatloom_core.series.layout import Layout, find_layout
from heatloom_core.series.sheets import as_text, open_sheets
from heatloom_core.series.stamps import read_stamps
from heatloom_core.series.values import ValueSettings, read_values
from heatloom_core.units import Unit, convert, converts
from sim.fit.log import Log, LogFile

Units = Mapping[str, str]
"""The unit of each of the plant's quantities, by its name."""
_TOP_ROWS = 30
_STATED_UNIT = re.compile(r"(.*?)\s*\[([^\[\]]*)\]")


class Column(NamedTuple):
    """A heading of the file, and the unit that the case or the heading states for it."""

    heading: str
    unit: str | None = None


def read_measurements(given: Any, units: Units, source: Source) -> Any:
    """A `Log` for a file or a list of rows. Anything else is left to the field's own validation."""
    if isinstance(given, list):
        return _from_rows(given, units)
    if isinstance(given, str | Path):
        given = {"file": str(given)}
    if isinstance(given, LogFile) or (isinstance(given, dict) and "values" not in given):
        spec = LogFile.model_validate(given)
        path = source.find(spec.file)
        if not exists(path):
            raise InputError(f'there is no file "{spec.file}".', "Put the log beside the case, or give its path.")
        note_file(spec.file, path)
        return read_log(spec, path, units)
    return given


def read_log(spec: LogFile, path: Path, units: Units) -> Log:
    columns = _match_columns(spec, path, units)
    layouts = {
        name: find_layout(path, column.heading, {}, spec.sheet, spec.encoding, column.unit)
        for name, column in columns.items()
    }
    first = next(iter(layouts.values()))
    _require_same_rows(first, list(layouts.values()))
    times = _times(first, spec)
    order = _rows_to_use(len(first.row_numbers), times, spec)
    values = {}
    with_unit = []
    for name, layout in layouts.items():
        numbers, unit, _ = read_values(layout, ValueSettings(spec.decimal, spec.missing, None, None))
        if np.isnan(numbers[order]).all():
            wording = 'the column "{column}" has no readings, and is left out.'
            notify(notice("empty_column", wording, ("measurements", name), place=path.name, column=layout.heading))
            continue
        is_of_another_column = layout.stated.possible and not converts(unit, units[name])
        if unit not in NO_UNIT and not is_of_another_column:
            numbers = _converted(numbers, unit, name, units[name], layout, times)
            with_unit.append(name)
        values[name] = [None if np.isnan(number) else number for number in numbers[order].tolist()]
    if not values:
        raise InputError("the plant's columns have no readings.", "Export the log again.", place=str(path))
    return Log(
        source=path.name,
        rows=[first.row_numbers[row] for row in order],
        times=[times[row].isoformat(" ", "minutes") for row in order] if times else [],
        with_unit=with_unit,
        values=values,
    )


def quantity_named(heading: str, units: Units) -> tuple[str, Column] | None:
    """The quantity that a heading names: in any letter case, with any signs between the words, and with its unit."""
    for words, unit in ((heading, None), split_unit(heading)):
        names = [words] if words in units else [name for name in units if fold(name) == fold(words)]
        if len(names) == 1:
            has_own_brackets = unit is None and re.search(r"[(\[]", heading)
            return names[0], Column(heading, "" if has_own_brackets else unit)
    return None


def _match_columns(spec: LogFile, path: Path, units: Units) -> dict[str, Column]:
    headings = log_headings(spec, path, units)
    columns = {}
    for name, text in spec.columns.items():
        if text in units and name not in units:
            remedy = f'Write the quantity first: {{{text}: "{name}"}}.'
            raise InputError("the quantity and its heading are swapped.", remedy, ("columns", name))
        require_known(name, units, "quantity of the plant called", ("columns", name))
        with within("columns", name):
            columns[name] = column_called(text, headings)
    taken = {column.heading for column in columns.values()}
    ignored = set(map(fold, spec.ignore))
    unknown = []
    for heading in headings:
        if heading in taken or ignored & {fold(heading), fold(split_unit(heading)[0])}:
            continue
        named = quantity_named(heading, units)
        if named is None:
            unknown.append(heading)
        elif named[0] not in spec.columns and (other := columns.setdefault(*named)).heading != heading:
            problem = f'the columns "{other.heading}" and "{heading}" are both {named[0]}.'
            raise InputError(problem, 'List one of them under "ignore".', place=str(path), code="column_twice")
    _tell_of_unknown(unknown, bool(columns), path, units)
    return columns


def log_headings(spec: LogFile, path: Path, units: Units) -> list[str]:
    """Those of the columns of numbers, and any that name a quantity.

    An export may have rows of tags, descriptions and units on top. The headings are the row with the most quantities.
    """
    wanted = {fold(words) for text in (*units, *spec.columns.values()) for words in (text, split_unit(text)[0])}

    def known(row: list[str]) -> list[str]:
        words = [cell for cell in row if any(map(str.isalpha, cell))]
        return [cell for cell in words if fold(cell) in wanted or fold(split_unit(cell)[0]) in wanted]

    of_numbers = series_columns(path, spec.sheet, spec.encoding)
    sheets = open_sheets(path, spec.sheet, spec.encoding)
    top_rows = [list(map(as_text, row)) for sheet in sheets for row in sheet.grid.rows[:_TOP_ROWS]]
    row = max(top_rows, key=lambda row: len(known(row)), default=[])
    if not (named := known(row)):
        return of_numbers
    return [cell for cell in dict.fromkeys(row) if cell in of_numbers or cell in named]


def column_called(text: str, headings: list[str]) -> Column:
    """`FI-101` finds the heading `FI-101 (t/h)`, and `FI-101 [t/h]` gives that column a unit."""
    options = [Column(text)]
    if stated := _STATED_UNIT.fullmatch(text):
        options.append(Column(stated[1], stated[2]))
    for words, unit in options:
        found = [heading for heading in headings if heading == words]
        found = found or [
            heading for heading in headings if fold(words) in map(fold, (heading, split_unit(heading)[0]))
        ]
        if len(found) == 1:
            return Column(found[0], unit)
    raise InputError(f'the log has no column of numbers "{text}".', suggest(text, headings), code="no_such_column")


def _tell_of_unknown(headings: list[str], any_known: bool, path: Path, units: Units) -> None:
    """A misspelt quantity is refused, as a meter or an input would be lost. A historian's other tags are left out."""
    remedy = 'Say which quantity it is under "columns", or list it under "ignore".'
    errors = [
        InputError(
            f'the column "{heading}" names no quantity of the plant.',
            f"{suggest(split_unit(heading)[0], units)} {remedy}",
            place=str(path),
            code="unknown_column",
            figures={"column": heading},
        )
        for heading in headings
        if _resembles_a_quantity(split_unit(heading)[0], units)
    ]
    if errors:
        raise errors[0].along_with(errors[1:])
    if not any_known:
        example = f'{{file: {path.name}, columns: {{{next(iter(units))}: "{(headings or ["HEADING"])[0]}"}}}}'
        raise InputError(
            "no column names a quantity of the plant.",
            f"Head each column with its quantity, or say which is which, as in {example}.",
            place=str(path),
            code="no_known_column",
            figures={"columns": headings},
        )
    if headings:
        wording = "left out, as naming no quantity of the plant: {columns:quoted 12}. " + remedy.replace(
            "it is", "each is"
        )
        notify(notice("unknown_column", wording, ("measurements",), place=path.name, columns=headings))


def _resembles_a_quantity(words: str, units: Units) -> bool:
    owner, _, key = words.casefold().rpartition(".")
    parts = {part for name in units for part in name.casefold().rsplit(".", 1)}
    if owner and (owner in parts or key in parts):
        return True
    return bool(get_close_matches(fold(words), list(map(fold, units)), 1, 0.88))


def _require_same_rows(first: Layout, layouts: list[Layout]) -> None:
    for layout in layouts:
        if (layout.row_numbers, layout.times) != (first.row_numbers, first.times):
            raise InputError(
                f'the columns "{first.heading}" and "{layout.heading}" have times of their own.',
                "Export all tags at the same times, such as the means of each hour.",
                place=layout.label,
                code="times_differ",
            )


def _times(layout: Layout, spec: LogFile) -> list[datetime]:
    """As written, in no time zone: they only order and name the rows."""
    if layout.times.dates is not None:
        return read_stamps(layout.times.dates, layout.times.hours, spec.day_first, layout.place, False).times
    if spec.start or spec.end:
        raise InputError("the log has no times.", "Remove this, or add them.", ("start" if spec.start else "end",))
    return []


def _rows_to_use(count: int, times: list[datetime], spec: LogFile) -> list[int]:
    if not times:
        return list(range(count))
    start = (spec.start or datetime.min).replace(tzinfo=None)
    end = (spec.end or datetime.max).replace(tzinfo=None)
    rows = sorted((row for row in range(count) if start <= times[row] < end), key=times.__getitem__)
    if not rows:
        problem = (
            f"no row lies between start and end: the log runs from {min(times):%Y-%m-%d} to {max(times):%Y-%m-%d}."
        )
        raise InputError(problem, "Change them.", ("start" if spec.start else "end",), code="too_few_rows")
    return rows


def _converted(
    numbers: NDArray[np.float64], unit: str, name: str, wanted: str, layout: Layout, times: list[datetime]
) -> NDArray[np.float64]:
    """An amount in each row, such as MWh or tonnes, is divided by the usual time between the rows."""
    if not converts(unit, wanted) and len(set(times)) > 1 and converts(f"{unit}/h", wanted):
        hours = np.diff(np.unique(np.array(times, "datetime64[m]"))).astype(float) / 60
        numbers = numbers / np.median(hours)
        unit = f"{unit}/h"
    try:
        zero, thousand = convert(0.0, unit, wanted), convert(1000.0, unit, wanted)
    except InputError as error:
        remedy = f'Correct the heading, or give the unit under "columns": {{{name}: "{layout.heading} [UNIT]"}}.'
        place = f'{layout.label}, column "{layout.heading}"'
        raise InputError(error.problem, remedy, place=place, code="wrong_unit") from None
    return zero + numbers * ((thousand - zero) / 1000)


def _from_rows(rows: list[Any], units: Units) -> dict[str, Any]:
    """Rows written in the case, each with its quantities and, if all have one, a `time`."""
    values: dict[str, list[Any]] = {}
    for index, row in enumerate(rows):
        if not isinstance(row, dict):
            raise InputError("this is not a row.", "Write it like {live.flow: 24.1, turbine.power: 11.6}.", (index,))
        for name, value in row.items():
            if name != "time":
                require_known(name, units, "quantity of the plant called", (index, name))
                with within(index, name):
                    values.setdefault(name, [None] * len(rows))[index] = Unit(units[name]).read(value)
    times = [str(row["time"]) for row in rows if "time" in row]
    return {"values": values, "times": times if len(times) == len(rows) else []}
