"""CSV files and sheets as rows of a case, each cell with its place."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from heatloom_core.errors import InputError, KeyPath
from heatloom_core.notice import Notice, notice
from heatloom_core.reading import limits
from heatloom_core.reading.cells import EMPTY, as_text, is_number
from heatloom_core.reading.column_units import complete_units, tell_assumed_units
from heatloom_core.reading.grids import Grid, open_grids
from heatloom_core.reading.header import Header
from heatloom_core.reading.heading_rows import Top, find_top
from heatloom_core.reading.numbers import MISSING, mark_named
from heatloom_core.reading.shapes import Shape, fold, shape_of
from heatloom_core.reading.stream_columns import LOADS, helper_shapes, is_side_table, is_stream_table
from heatloom_core.reading.stream_rows import settle_sides
from heatloom_core.reading.table_cells import SWITCHES, Reference, put, read_cells, switch_rows_off
from heatloom_core.reading.table_file import KEY, VALUE, Choices, Problem, TableFile
from heatloom_core.reading.table_rows import filled_rows, lay_out
from heatloom_core.reading.vocabulary import read_words

Follow = Callable[[str, Shape, KeyPath, str], Any]
"""Gives the value on another sheet, from its name, the shape wanted, the path to the cell and the cell's place."""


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
    choices = Choices(key, columns or {}, rows, mark_named(decimal), periods, encoding)
    grids = [replace(grid, named=named) for grid in open_grids(path, sheet, encoding)]
    grid, doubts = pick_sheet(grids, shape, choices)
    table = read_leniently(grid, shape, choices)
    table.require_sound()
    table.doubts += doubts
    table.other_sheets = [str(other.sheet) for other in grids if other is not grid]
    return table


class _Sheet(NamedTuple):
    grid: Grid
    top: Top


def pick_sheet(grids: list[Grid], shape: Shape, choices: Choices) -> tuple[Grid, list[Notice]]:
    """The sheet that has the needed columns, and a warning if others have them too."""
    grids = [grid for grid in grids if choices.key and fold(grid.sheet or "") == fold(choices.key)] or grids
    if len(grids) == 1:
        return grids[0], []
    header = header_for(shape, choices)[0]
    sheets = [
        _Sheet(grid, find_top(header, grid, filled)) for grid in grids if (filled := filled_rows(grid, choices.rows))
    ]
    if not sheets:
        return grids[0], []
    rivals, best = _best_sheets(sheets, header)
    if len(best) > 1 and not best[0].top.complete:  # none will do, and the nearest shows what is missing
        return max(best, key=lambda sheet: sheet.top.known).grid, []
    if len(best) > 1:
        raise _sheet_in_doubt([sheet.grid for sheet in best])
    others = [sheet.grid.sheet for sheet in rivals if sheet is not best[0]]
    wording = "this sheet is read, though there are fitting headings on {sheets:quoted 5} too."
    return best[0].grid, [notice("other_sheet_fits", wording, sheets=others)] if others else []


def _best_sheets(sheets: list[_Sheet], header: Header) -> tuple[list[_Sheet], list[_Sheet]]:
    """The sheets whose headings fit, and of those the ones that their names and their usual headings favour."""

    def narrowed(some: list[_Sheet], test: Callable[[_Sheet], object]) -> list[_Sheet]:
        return [sheet for sheet in some if test(sheet)] or some

    enough = min(max(sheet.top.known for sheet in sheets), 3)
    fitting = narrowed(sheets, lambda sheet: sheet.top.known >= enough)
    fitting = narrowed(fitting, lambda sheet: sheet.top.complete)
    if is_side_table(header.row) and not is_stream_table(header.row):  # streams have all else that utilities need
        fitting = narrowed(fitting, lambda sheet: "cost" in sheet.top.keys)
    best = narrowed(fitting, lambda sheet: sheet.top.usual >= enough)
    topic = read_words(header.choices.key).concepts
    return fitting, narrowed(
        best, lambda sheet: sheet.top.usual >= enough and topic & read_words(sheet.grid.sheet or "").concepts
    )


def _sheet_in_doubt(grids: list[Grid]) -> InputError:
    first = grids[0]
    return InputError(
        f'the table may be on sheet "{first.sheet}" or on sheet "{grids[1].sheet}".',
        f"Name the sheet: {{file: {first.named or Path(first.file).name}, sheet: {first.sheet}}}.",
        place=first.file,
        code="sheet_in_doubt",
        figures={"sheets": [grid.sheet for grid in grids]},
    )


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
    switch_rows_off(table, header.row)
    complete_units(table)
    references = read_cells(table, header.row, in_book=follow is not None)
    if header.keyed:
        table.keys = _keys(table)
    if follow and not table.problems:
        _follow_references(table, references, follow)
    if is_side_table(header.row) and not header.keyed:
        settle_sides(table, header)
    tell_assumed_units(table)
    _number_nameless_rows(table, header.row)
    if bare:
        table.rows = [record.get(VALUE) for record in table.rows]
    return table


def _follow_references(table: TableFile, references: list[Reference], follow: Follow) -> None:
    for position, column, sheet in references:
        row = table.keys[position] if table.keys else position
        path = (row, *column.path[1:]) if table.bare else (row, *column.path)
        place = table.grid.place(table.row_numbers[position] - 1, column.index, column.heading)
        if (value := follow(sheet, column.shape, path, place)) is EMPTY:
            continue
        try:
            put(table.rows[position], column.path, value)
        except InputError as error:
            error.place = place
            raise


def _number_nameless_rows(table: TableFile, row: Shape) -> None:
    if "name" in row.required and not table.column("name") and any("name" not in record for record in table.rows):
        table.rows = [{"name": str(number), **record} for number, record in enumerate(table.rows, 1)]
        table.warn("names_made_up", "the rows have no names, so they are numbered from 1.")


def _is_matrix(grid: Grid, header: Header) -> bool:
    """A table of two names and a number may have the first name down the side and the second along the top."""
    kinds = [header.row.fields[name].numeric for name in header.row.required]
    if kinds != [False, False, True] or header.named or not (filled := filled_rows(grid, header.choices.rows)):
        return False
    top = max(find_top(Header(Shape(entry=Shape()), keyed=True), grid, filled).rows)
    below = next((grid.rows[number][1:] for number in filled if number > top), [])
    cells = [cell for cell in below if as_text(cell).lower() not in MISSING]
    return find_top(header, grid, filled).usual < 2 and bool(cells) and all(map(is_number, cells))


def _unfolded(grid: Grid, row: Shape, choices: Choices) -> TableFile:
    side, top, number = row.required
    matrix = read_leniently(grid, Shape(entry=Shape(entry=row.fields[number])), choices)
    paths: list[KeyPath] = [(name, other) for name, cells in matrix.data.items() for other in cells]
    rows = [{side: a, top: b, number: value} for a, cells in matrix.data.items() for b, value in cells.items()]
    return replace(matrix, rows=rows, keys=None, matrix=(matrix, paths))


def is_bare(row: Shape) -> bool:
    """Whether a table of these has the single column `value`, rather than a column for each key."""
    return bool(row.forms - {"null"} or row.choices or row.item or (row.models and row.entry))


def header_for(shape: Shape, choices: Choices) -> tuple[Header, bool]:
    """What the table's headings can mean, and whether its rows are bare values."""
    row = shape.item or shape.entry
    assert row
    is_keyed = shape.item is None
    if is_bare(row):
        return Header(Shape(named={VALUE: row}), is_keyed, choices, [(VALUE,)]), True
    if not row.models:
        return Header(row, is_keyed, choices), False
    extra = dict.fromkeys(SWITCHES, Shape(frozenset({"flag"})))
    if is_stream_table(row):
        extra |= helper_shapes()
    named = {key: inner for key, inner in extra.items() if key not in row.fields}
    return Header(replace(row, named=named), is_keyed, choices, _needs(row)), False


def _needs(row: Shape) -> list[Sequence[str]]:
    """Groups of keys, of which a table must have one each. Names can be made up, and hot and cold worked out."""
    optional = ("name", "kind") if is_side_table(row) else ("name",)
    needs: list[Sequence[str]] = [(key,) for key in row.required if key not in optional]
    if is_stream_table(row):
        needs.append(LOADS)
    elif is_side_table(row) and "t_in" not in row.required:
        needs.append(("t_in", "pressure"))
    return needs


def _keys(table: TableFile) -> list[str]:
    """The name of each row of a mapping. A faulty one gets a name that no file can hold."""
    column = table.columns[0].index if table.columns else None
    rows: dict[str, int] = {}
    for record, number in zip(table.rows, table.row_numbers, strict=True):
        key = record.pop(KEY, None)
        if key is not None and str(key) not in rows:
            rows[str(key)] = number
            continue
        if key is None:
            table.problems.append(Problem(number - 1, column, "the row has no name.", "Give it one."))
        else:
            problem = f'"{key}" is already given in row {rows[str(key)]}.'
            table.problems.append(Problem(number - 1, column, problem, "Keep one of them."))
        rows[f"\0{number}"] = number
    return list(rows)
