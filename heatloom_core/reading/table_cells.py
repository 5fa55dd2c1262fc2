"""A table's cells as the values of its rows."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from typing import Any, NamedTuple

from heatloom_core.errors import InputError, KeyPath
from heatloom_core.reading.cells import EMPTY, SHEET_REFERENCE, CellReader, as_flag, as_text, numbers_in, text_at
from heatloom_core.reading.column_units import row_units
from heatloom_core.reading.heading_units import is_unit
from heatloom_core.reading.numbers import MISSING, case_decimal, decimal_mark
from heatloom_core.reading.shapes import Shape
from heatloom_core.reading.stream_columns import ONLY_IF_USED, is_stream_table
from heatloom_core.reading.stream_values import sign_of
from heatloom_core.reading.table_file import Column, Problem, TableFile, in_order
from heatloom_core.units import Quantity, Unit, convert

SWITCHES = {"active": True, "inactive": False}
"""Columns that switch rows on and off, each with the value that keeps a row."""
_TWICE = ("this is also given in another cell.", "Empty one of the two.")
_MOST_PROBLEMS = 1000


class Reference(NamedTuple):
    """A cell such as `sheet: streams`, in the row at `position` among the table's data."""

    position: int
    column: Column
    sheet: str


def switch_rows_off(table: TableFile, row: Shape) -> None:
    for key, keeps in SWITCHES.items():
        if key in row.named and (column := table.column(key)):
            flags = _flags(table, column)
            # Where a column only ticks the rows that count, an empty cell is a no. Otherwise it leaves the row on.
            only_ticks = keeps and True in flags and False not in flags
            empty = False if only_ticks else keeps
            rows = zip(table.row_numbers, flags, strict=True)
            if off := [number for number, flag in rows if (empty if flag is None else flag) != keeps]:
                wording = "switched off by column {column}: {rows:rows}."
                table.warn("rows_switched_off", wording, column=table.title(column.index), rows=off)
                table.drop_rows(off)


def _flags(table: TableFile, column: Column) -> list[bool | None]:
    flags = []
    for number, cell in zip(table.row_numbers, table.cells(column.index), strict=True):
        text = as_text(cell)
        flags.append(as_flag(text))
        if flags[-1] is None and text.lower() not in MISSING:
            table.problems.append(Problem(number - 1, column.index, f'"{text}" is no switch.', "Write yes or no."))
    return flags


def read_cells(table: TableFile, row: Shape, in_book: bool) -> list[Reference]:
    """Fill in the table's rows, and return the cells that lead to other sheets of a case's workbook."""
    columns = [column for column in table.columns if column.key not in SWITCHES or column.key not in row.named]
    marks = _decimal_marks(table, columns)
    table.rows = [{} for _ in table.row_numbers]
    references = []
    positions: dict[KeyPath, Iterator[int]] = defaultdict(count)
    for column in in_order(columns):
        is_spread = column.position is not None
        shape = column.shape.item if column.shape.item and is_spread else column.shape
        reader = CellReader(
            shape, column.unit, marks[column.index] or table.decimal, table.grid.point_is_decimal, in_book
        )
        position = next(positions[column.path]) if is_spread else None
        can_wait = is_stream_table(row) and column.key in ONLY_IF_USED
        if is_spread or not _read_plain_column(table, column, reader):
            references += _read_column(table, column, reader, position, can_wait)
    return references


def _decimal_marks(table: TableFile, columns: list[Column]) -> dict[int, str | None]:
    """The mark that each column shows. The table's is the one that they agree on."""
    stated = table.choices.decimal or case_decimal.get()
    marks = {
        column.index: stated or decimal_mark(numbers_in(table.cells(column.index), column.shape)) for column in columns
    }
    shown = set(marks.values()) - {None}
    table.decimal = "?" if len(shown) > 1 else next(iter(shown), None)
    return marks


def _read_plain_column(table: TableFile, column: Column, reader: CellReader) -> bool:
    """All at once, if it is the only column of its key and holds nothing but plain numbers."""
    is_alone = len(column.path) == 1 and sum(other.key == column.key for other in table.columns) == 1
    if not is_alone or column.inverse or column.index in table.unit_columns:
        return False
    if (numbers := reader.read_plain_column(table.cells(column.index))) is None:
        return False
    key = column.path[0]
    for record, number in zip(table.rows, numbers, strict=True):
        record[key] = number
    return True


def _read_column(
    table: TableFile, column: Column, reader: CellReader, position: int | None, can_wait: bool
) -> list[Reference]:
    """A fault in a cell that `can_wait` is kept in its row, and counts only if the row needs that cell."""
    units = row_units(table, column)
    references = []
    must_check_unit = bool(column.unit) and not can_wait
    may_refer = reader.in_case_workbook and position is None
    for at, cell in enumerate(table.cells(column.index)):
        if may_refer and isinstance(cell, str) and (sheet := refers_to(cell, reader.shape)):
            references.append(Reference(at, column, sheet))
            continue
        try:
            value = (replace(reader, unit=units[at]) if units else reader).read(cell)
            if value is not EMPTY:
                _enter(table.rows[at], column, value, position)
        except InputError as error:
            _keep_fault(table, column, at, error, position, can_wait)
            if len(table.problems) > _MOST_PROBLEMS:
                break
            continue
        if must_check_unit and isinstance(value, Quantity) and value.unit == column.unit:
            must_check_unit = False
            _check_unit(table, column)
    return references


def _enter(record: dict[Any, Any], column: Column, value: Any, position: int | None) -> None:
    if column.inverse:
        if not isinstance(value, float) or not value:
            raise InputError("this is no ratio that can be inverted.", "Give a plain number above zero.")
        value = 1 / value
    if not column.stands_in:
        put(record, column.path, value, position)
    elif sign_of(value) or column.key not in record:
        record[column.key] = value


def _keep_fault(
    table: TableFile, column: Column, at: int, error: InputError, position: int | None, can_wait: bool
) -> None:
    problem = Problem.of(table.row_numbers[at] - 1, column.index, error)
    if can_wait:
        table.rows[at][column.key] = problem
        return
    table.problems.append(problem)
    if len(column.path) == 1 and position is None:  # a preview shows it as it is
        table.rows[at][column.key] = text_at(table.grid.rows[table.row_numbers[at] - 1], column.index)


def _check_unit(table: TableFile, column: Column) -> None:
    """A heading's unit is refused once, not in every row."""
    if not column.shape.unit:  # the values of a series are pure numbers here, and take the unit of their field
        return
    try:
        Unit(column.shape.unit, column.shape.carrier).require_own_carrier(column.unit)
        if not is_unit(column.unit, column.shape):
            convert(1.0, column.unit, column.shape.unit)
    except InputError as error:
        problem = Problem.of(table.top, column.index, error)
        if error.code not in ("other_carrier", "other_currency"):  # those need other values, not another name
            line = f'columns: {{{column.key}: "{column.heading or column.index + 1} [UNIT]"}}'
            problem = problem._replace(case_advice=f"Or let the case say which it is: {line}.")
        table.problems.append(problem)


def refers_to(cell: str, shape: Shape) -> str | None:
    """The sheet that a cell such as `sheet: streams` leads to."""
    found = SHEET_REFERENCE.fullmatch(cell.strip()) if shape.models or shape.item or shape.entry else None
    return found[1] if found else None


def put(record: dict[Any, Any], path: KeyPath, value: Any, position: int | None = None) -> None:
    """Set a value within nested keys, or add it to the list there."""
    for step in path[:-1]:
        if not isinstance(record := record.setdefault(step, {}), dict):
            raise InputError(*_TWICE)
    if position is None:
        if path[-1] in record:
            raise InputError(*_TWICE)
        record[path[-1]] = value
    elif position == 0:
        put(record, path[-1:], [value])
    elif isinstance(before := record.get(path[-1], []), list) and len(before) == position:
        before.append(value)
    else:
        raise InputError("the value before this one is missing.", "Fill every period's column, or only the plain one.")
