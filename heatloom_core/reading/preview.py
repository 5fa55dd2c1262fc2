"""How a table is read, for a user to see and correct before it is part of a case. Nothing is raised for bad input."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError

from heatloom_core.errors import InputError, dotted
from heatloom_core.notice import Notice
from heatloom_core.reading import limits
from heatloom_core.reading.cells import as_text
from heatloom_core.reading.faults import explained
from heatloom_core.reading.grids import Grid, open_grids, parse_csv
from heatloom_core.reading.guessing import Rank
from heatloom_core.reading.notices import without_case_advice
from heatloom_core.reading.numbers import mark_named
from heatloom_core.reading.shapes import Shape, shape_of
from heatloom_core.reading.table_file import KEY, Choices, Problem, TableFile
from heatloom_core.reading.tables import header_for, pick_sheet, read_leniently
from heatloom_core.units import Quantity, label


class ColumnView(NamedTuple):
    """`meaning` is a key of `columns`, or None for a column that is left out. `unit` is that of its bare numbers."""

    index: int  # type: ignore[assignment]
    heading: str
    meaning: str | None
    unit: str
    guessed: bool


@dataclass
class Preview:
    """Rows and columns count from 0. `meanings` are those that a column can have, each with its own unit."""

    meanings: dict[str, str]
    cells: list[list[str]] = field(default_factory=list)
    sheet: str | None = None
    sheets: list[str] = field(default_factory=list)
    heading_rows: list[int] = field(default_factory=list)
    data_rows: list[int] = field(default_factory=list)
    columns: list[ColumnView] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    """The warnings as records, worded to stand beside the table: without its name or advice on YAML."""
    records: list[Any] = field(default_factory=list)
    """One for each of `data_rows`, as a case would hold it. A cell that cannot be read stays its text."""
    utilities: list[Any] = field(default_factory=list)


def preview_table(
    source: Path | str,
    row_type: Any,
    *,
    key: str = "",
    periods: Sequence[str] = (),
    columns: Mapping[str, Any] | None = None,
    sheet: str | None = None,
    rows: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Preview:
    """`source` is a file's path or pasted text. `row_type` is a row's model, or the `Shape` of the whole table."""
    shape = row_type if isinstance(row_type, Shape) else Shape(item=shape_of(row_type))
    fields = header_for(shape, Choices())[0].row.fields
    preview = Preview({name: label(inner.unit or "") for name, inner in fields.items() if _fits_a_cell(inner)})
    try:
        choices = Choices(key, columns or {}, rows, mark_named(decimal), periods, encoding)
        grid, doubts = _chosen_grid(preview, source, sheet, shape, choices)
        preview.cells = [list(map(as_text, row)) for row in grid.rows]
        preview.sheet = grid.sheet
        table = read_leniently(grid, shape, choices)
    except InputError as error:
        preview.problems.append(Problem.of(None, None, error))
        return preview
    table.doubts += doubts
    preview.heading_rows = sorted(table.heading_rows)
    preview.data_rows = [number - 1 for number in table.row_numbers]
    preview.columns = _views(table, max(map(len, grid.rows), default=0))
    preview.warnings = table.warnings
    preview.notices = list(map(without_case_advice, table.notices))
    preview.problems += [*table.problems, *_faults(table, shape.item or shape.entry)]
    preview.records = _plain(table.rows)
    preview.utilities = _plain(table.utilities.rows) if table.utilities else []
    return preview


def _chosen_grid(
    preview: Preview, source: Path | str, sheet: str | None, shape: Shape, choices: Choices
) -> tuple[Grid, list[Notice]]:
    """Where it is not clear which sheet is meant, the first is shown, with that as a problem."""
    if not isinstance(source, Path):
        return _pasted(source), []
    grids = open_grids(source, None, choices.encoding)
    preview.sheets = [grid.sheet for grid in grids if grid.sheet]
    if sheet:
        grids = open_grids(source, sheet, choices.encoding)
    try:
        return pick_sheet(grids, shape, choices)
    except InputError as error:
        if not error.at:
            preview.problems.append(Problem(None, None, error.problem, "", error.code, error.figures, error.remedy))
        return grids[0], []


def _pasted(text: str) -> Grid:
    if len(text) > limits.FILE_BYTES:
        raise limits.too_much("the text", limits.FILE_BYTES / 1e6, "MB", "Keep only the data that the case needs.")
    return parse_csv(text.lstrip("\ufeff"), "pasted cells")


def _fits_a_cell(shape: Shape) -> bool:
    return bool(shape.forms - {"null"} or shape.choices or (shape.item and not shape.item.models))


def _views(table: TableFile, width: int) -> list[ColumnView]:
    views = [ColumnView(i, table.headings.get(i, ""), None, "", False) for i in range(width)]
    for column in table.columns:
        meaning = "key" if column.path == (KEY,) else dotted(column.path)
        meaning += "" if column.position is None else f" {column.position + 1}"
        unit = column.unit or label(column.shape.unit or "")
        views[column.index] = ColumnView(column.index, column.heading, meaning, unit, column.rank >= Rank.GUESS)
    return views


def _faults(table: TableFile, row: Shape | None) -> list[Problem]:
    """What the row's model refuses, but for what follows from a problem that is listed already."""
    if not row or len(row.models) != 1 or table.bare:
        return []
    try:
        TypeAdapter(list[row.models[0]]).validate_python(table.rows)  # type: ignore[name-defined]
    except ValidationError as error:
        known = {(problem.row, problem.column) for problem in table.problems}
        bad_headings = {column for number, column in known if number in (None, *table.heading_rows)}
        faults = [_as_problem(table, fault) for fault in explained(error)]
        faults = [fault for fault in faults if (fault.row, fault.column) not in known]
        if bad_headings:
            return [fault for fault in faults if fault.column not in (None, *bad_headings)]
        return faults
    return []


def _as_problem(table: TableFile, fault: InputError) -> Problem:
    path = (table.keys[int(fault.at[0])], *fault.at[1:]) if table.keys else fault.at
    number, column = table.cell_of(path)
    if column:
        return Problem(number, column.index, fault.problem, fault.remedy)
    problem = f"{fault.at[1]}: {fault.problem}" if len(fault.at) > 1 else fault.problem
    return Problem(number, None, problem, fault.remedy)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items() if not isinstance(item, Problem)}
    if isinstance(value, Quantity):
        # Three decimals would pass for thousands where the case has a decimal comma.
        return f"{value.number:.15g}{'0' * (len(f'{value.number:.15g}'.partition('.')[2]) == 3)} {value.unit}"
    return list(map(_plain, value)) if isinstance(value, list) else value
