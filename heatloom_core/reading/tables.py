"""CSV files and sheets as rows of a case, each cell with its place."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from heatloom_core.errors import InputError, KeyPath
from heatloom_core.notice import Notice, notice
from heatloom_core.reading import limits
from heatloom_core.reading.cells import EMPTY, SHEET_REFERENCE, CellReader, as_flag, as_text, is_number, numbers_in
from heatloom_core.reading.grids import Grid, open_grids
from heatloom_core.reading.heading_rows import Header
from heatloom_core.reading.heading_units import is_unit
from heatloom_core.reading.headings import unbracketed
from heatloom_core.reading.numbers import MISSING, case_decimal, decimal_mark, mark_named
from heatloom_core.reading.shapes import Shape, fold, shape_of
from heatloom_core.reading.stream_loads import HELPERS, LOADS, ONLY_IF_USED
from heatloom_core.reading.stream_rows import is_side_table, is_stream_table, settle_sides
from heatloom_core.reading.table_file import KEY, VALUE, Choices, Column, Problem, TableFile, in_order
from heatloom_core.reading.table_rows import filled_rows, lay_out
from heatloom_core.reading.vocabulary import read_words
from heatloom_core.units import Quantity, convert

Follow = Callable[[str, Shape, KeyPath, str], Any]
"""Gives the value on another sheet, from its name, the shape wanted, the path to the cell and the cell's place."""
_TWICE = ("this is also given in another cell.", "Empty one of the two.")
_SWITCHES = {"active": True, "inactive": False}
_MOST_PROBLEMS = 1000


def read_grid(path: Path, sheet: str | None = None, encoding: str | None = None) -> list[list[Any]]:
    """The cells of a CSV file with any separator, or of a workbook's first or named sheet. Empty rows are kept."""
    return open_grids(path, sheet, encoding)[0].rows


def read_table(
    path: Path,
    row_type: Any,
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    key: str = "",
    periods: Sequence[str] = (),
    columns: Mapping[str, Any] | None = None,
    rows: str | None = None,
    named: str = "",
) -> TableFile:
    """Match headings to the fields of `row_type`, a model or a `Shape` of the whole table.

    Of several sheets it reads `sheet`, else the one named like the table's `key`, else the one whose headings fit.
    `named` is the file as the case names it.
    """
    shape = row_type if isinstance(row_type, Shape) else Shape(item=shape_of(row_type))
    choices = Choices(key, columns or {}, rows, mark_named(decimal), periods)
    grid, doubts = pick_sheet([replace(g, named=named) for g in open_grids(path, sheet, encoding)], shape, choices)
    table = read_leniently(grid, shape, choices)
    table.require_sound()
    table.doubts += doubts
    return table


def pick_sheet(grids: list[Grid], shape: Shape, choices: Choices) -> tuple[Grid, list[Notice]]:
    """The sheet that has the needed columns, and a warning if another has them too."""
    grids = [grid for grid in grids if choices.key and fold(grid.sheet or "") == fold(choices.key)] or grids
    if len(grids) == 1:
        return grids[0], []
    header = header_for(shape, choices)[0]
    tops = [(g, header.find(g, filled)) for g in grids if (filled := filled_rows(g, choices.rows))]
    if not tops:
        return grids[0], []
    enough = min(max(top.known for _, top in tops), 3)
    tops = [pair for pair in tops if pair[1].known >= enough]
    tops = [pair for pair in tops if pair[1].complete] or tops
    if is_side_table(header.row) and not is_stream_table(header.row):  # streams have all else that utilities need
        tops = [pair for pair in tops if "cost" in pair[1].keys] or tops
    rivals = tops
    topic = read_words(choices.key).concepts
    tops = [
        pair for pair in tops if topic & read_words(pair[0].sheet or "").concepts and pair[1].usual >= enough
    ] or tops
    tops = [pair for pair in tops if pair[1].usual >= enough] or tops
    if len(tops) > 1 and not tops[0][1].complete:  # none will do, and the best shows what is missing
        return max(tops, key=lambda pair: pair[1].known)[0], []
    first, others = tops[0][0], [grid.sheet for grid, _ in (tops[1:] or rivals) if grid is not tops[0][0]]
    if len(tops) > 1:
        raise InputError(
            f'the table may be on sheet "{first.sheet}" or on sheet "{others[0]}".',
            f"Name the sheet: {{file: {first.named or Path(first.file).name}, sheet: {first.sheet}}}.",
            place=first.file,
            code="sheet_in_doubt",
            figures={"sheets": [first.sheet, *others]},
        )
    wording = 'this sheet is read, though sheet "{sheet}" has fitting headings too.'
    return first, [notice("other_sheet_fits", wording, sheet=other) for other in others[:1]]


def read_rows(
    grid: Grid, shape: Shape, decimal: str | None = None, periods: Sequence[str] = (), follow: Follow | None = None
) -> TableFile:
    """The table in a grid, as the list or the mapping that `shape` describes."""
    table = read_leniently(grid, shape, Choices(decimal=decimal, periods=periods), follow)
    table.require_sound()
    return table


def read_leniently(grid: Grid, shape: Shape, choices: Choices, follow: Follow | None = None) -> TableFile:
    """As `read_rows`, but faults in headings and cells are listed in the table's `problems`."""
    header, bare = header_for(shape, choices)
    if not bare and len(grid.rows) > limits.ROWS and sum(map(any, grid.rows)) > limits.ROWS:
        raise limits.too_much("the table", limits.ROWS, "rows", "Keep only the data that the case needs.", grid.place())
    if shape.item and _is_matrix(grid, header):
        return _unfolded(grid, shape.item, choices)
    table = lay_out(grid, header)
    table.bare = bare
    _switch_rows_off(table, header.row)
    references = _read_cells(table, header.row, choices.decimal, follow is not None)
    if header.keyed:
        table.keys = _keys(table)
    for row, column, sheet in references if not table.problems else ():
        assert follow
        path = (table.keys[row] if table.keys else row, *column.path[bare:])
        place = grid.place(table.row_numbers[row] - 1, column.index, column.heading)
        if (value := follow(sheet, column.shape, path, place)) is not EMPTY:
            try:
                put(table.rows[row], column.path, value)
            except InputError as error:
                error.place = place
                raise
    if is_side_table(header.row) and not header.keyed:
        settle_sides(table, header.row)
    if "name" in header.row.required and not table.column("name") and any("name" not in row for row in table.rows):
        table.rows = [{"name": str(number), **row} for number, row in enumerate(table.rows, 1)]
        table.warn("names_made_up", "the rows have no names, so they are numbered from 1.")
    table.rows = [record.get(VALUE) for record in table.rows] if bare else table.rows
    return table


def _switch_rows_off(table: TableFile, row: Shape) -> None:
    """Where a column only ticks rows, an empty cell is a no. Beside a plain no, it leaves the row on."""
    for key, keeps in _SWITCHES.items():
        if key in row.named and (column := table.column(key)):
            texts = list(map(as_text, table.cells(column.index)))
            flags = list(map(as_flag, texts))
            for number, text, flag in zip(table.row_numbers, texts, flags, strict=True):
                if flag is None and text.lower() not in MISSING:
                    table.problems.append(
                        Problem(number - 1, column.index, f'"{text}" is no switch.', "Write yes or no.")
                    )
            empty = keeps if False in flags or True not in flags else False
            wanted = [(empty if flag is None and keeps else bool(flag)) == keeps for flag in flags]
            if off := [number for number, kept in zip(table.row_numbers, wanted, strict=True) if not kept]:
                table.warn(
                    "rows_switched_off",
                    "switched off by column {column}: {rows:rows}.",
                    column=table.title(column.index),
                    rows=off,
                )
            table.keep(wanted)


def _read_cells(table: TableFile, row: Shape, decimal: str | None, in_book: bool) -> list[tuple[int, Column, str]]:
    """Fill in the table's rows, and return the cells that lead to other sheets."""
    columns = [c for c in table.columns if c.path[0] not in _SWITCHES or c.path[0] not in row.named]
    cells = {column.index: table.cells(column.index) for column in columns}
    stated = decimal or case_decimal.get()
    marks = {c.index: stated or decimal_mark(numbers_in(cells[c.index], c.shape)) for c in columns}
    shown = set(marks.values()) - {None}
    table.decimal = "?" if len(shown) > 1 else next(iter(shown), None)
    table.rows, references = [{} for _ in table.row_numbers], []
    spread: dict[KeyPath, Iterator[int]] = defaultdict(count)
    for column in in_order(columns):
        inner = column.shape.item if column.shape.item and column.position is not None else column.shape
        mark = marks[column.index] or table.decimal
        reader = CellReader(inner, column.unit, mark, table.grid.point_is_decimal, in_book)
        at = None if column.position is None else next(spread[column.path])
        units = table.cells(table.unit_columns[column.index]) if column.index in table.unit_columns else None
        can_wait = is_stream_table(row) and column.path[0] in ONLY_IF_USED
        unchecked = bool(column.unit) and not can_wait
        for position, (cell, record) in enumerate(zip(cells[column.index], table.rows, strict=True)):
            try:
                if units:
                    reader = replace(reader, unit=unbracketed(as_text(units[position])))
                if in_book and isinstance(cell, str) and at is None and (sheet := refers_to(cell, inner)):
                    references.append((position, column, sheet))
                elif (value := reader.read(cell)) is not EMPTY:
                    put(record, column.path, value, at)
                    if unchecked and isinstance(value, Quantity) and value.unit == column.unit:
                        unchecked = False
                        _check_unit(table, column)
            except InputError as error:
                problem = Problem.of(table.row_numbers[position] - 1, column.index, error)
                table.problems += [] if can_wait else [problem]
                if len(column.path) == 1 and (at is None or can_wait):
                    record[column.path[0]] = problem if can_wait else as_text(cell)
                if len(table.problems) > _MOST_PROBLEMS:
                    break
    return references


def _check_unit(table: TableFile, column: Column) -> None:
    """A heading's unit is refused once, not in every row."""
    try:
        # The values of a series are pure numbers here, and take the unit of their field.
        if column.shape.unit and not is_unit(column.unit, column.shape):
            convert(1.0, column.unit, column.shape.unit)
    except InputError as error:
        line = f'columns: {{{column.path[0]}: "{column.heading or column.index + 1} [UNIT]"}}'
        advice = f"Or let the case say which it is: {line}."
        table.problems.append(Problem.of(table.top, column.index, error)._replace(case_advice=advice))


def _is_matrix(grid: Grid, header: Header) -> bool:
    """A table of two names and a number may have the first name down the side and the second along the top."""
    kinds = [header.row.fields[name].numeric for name in header.row.required]
    if kinds != [False, False, True] or header.named or not (filled := filled_rows(grid, header.choices.rows)):
        return False
    top = max(Header(Shape(entry=Shape()), keyed=True).find(grid, filled).rows)
    below = next((grid.rows[number][1:] for number in filled if number > top), [])
    cells = [cell for cell in below if as_text(cell).lower() not in MISSING]
    return header.find(grid, filled).usual < 2 and bool(cells) and all(map(is_number, cells))


def _unfolded(grid: Grid, row: Shape, choices: Choices) -> TableFile:
    side, top, number = row.required
    matrix = read_leniently(grid, Shape(entry=Shape(entry=row.fields[number])), choices)
    paths: list[KeyPath] = [(name, other) for name, cells in matrix.data.items() for other in cells]
    rows = [{side: a, top: b, number: value} for a, cells in matrix.data.items() for b, value in cells.items()]
    return replace(matrix, rows=rows, keys=None, matrix=(matrix, paths))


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


def is_bare(row: Shape) -> bool:
    """Whether a table of these has the single column `value`, rather than a column for each key."""
    return bool(row.forms - {"null"} or row.choices or row.item or (row.models and row.entry))


def header_for(shape: Shape, choices: Choices) -> tuple[Header, bool]:
    """What the table's headings can mean, and whether its rows are bare values."""
    row = shape.item or shape.entry
    assert row
    needs: list[Sequence[str]] = []
    if bare := is_bare(row):
        row, needs = Shape(named={VALUE: row}), [(VALUE,)]
    elif row.models:
        extra = dict.fromkeys(_SWITCHES, Shape(frozenset({"flag"})))
        needs = [(key,) for key in row.required if key != "name" and not (key == "kind" and is_side_table(row))]
        if is_stream_table(row):
            numbers = {key: Shape(frozenset({"number"}), units=frozenset({unit})) for key, unit in HELPERS.items()}
            extra |= {key: replace(number, item=number) for key, number in numbers.items()}
            needs.append(LOADS)
        elif is_side_table(row) and "t_in" not in row.required:
            needs.append(("t_in", "pressure"))
        row = replace(row, named={key: inner for key, inner in extra.items() if key not in row.fields})
    return Header(row, shape.item is None, choices, needs), bare


def _keys(table: TableFile) -> list[str]:
    keys: dict[str, int] = {}
    for record, number in zip(table.rows, table.row_numbers, strict=True):
        key, column = record.pop(KEY, None), table.columns[0].index if table.columns else None
        if key is None or str(key) in keys:
            said = ("the row has no name.", "Give it one.")
            said = said if key is None else (f'"{key}" is already given in row {keys[str(key)]}.', "Keep one of them.")
            table.problems.append(Problem(number - 1, column, *said))
            key = f"\0{number}"
        keys[str(key)] = number
    return list(keys)
