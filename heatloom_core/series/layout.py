"""Where a downloaded table keeps its times and the column asked for."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from heatloom_core.errors import InputError, suggest
from heatloom_core.notice import Notice
from heatloom_core.reading.grids import SPACES
from heatloom_core.series.blocks import Block
from heatloom_core.series.body import data_rows, joined, main_block, remarks_notice
from heatloom_core.series.sheets import TOP_ROWS, Row, Sheet, open_sheets
from heatloom_core.series.stated_unit import StatedUnit, find_unit
from heatloom_core.series.time_columns import (
    Times,
    columns_where,
    date_parts,
    own_dates,
    says_end,
    says_start,
    time_columns,
)
from heatloom_core.series.weather import EPW_COLUMNS, EPW_TEMPERATURE, epw_clocks, stated_zone
from heatloom_core.series.wide import VALUE
from heatloom_core.series.words import STARTS_AS_NUMBER, folded, is_amount, is_status, without_per_month

_COUNTER = re.compile(r"(day|hour|period|step|index|no\.?|#|)", re.IGNORECASE)
_CODE = re.compile(r"(?i)(?<![a-z])(id|no|nr|code|tag|version|rev|status|station|pos|item|klo|time|week)(?![a-z])")
_ZONE_COLUMNS = ("timezone", "aikavyöhyke", "tz")
_QUALITY = re.compile(r"(?i).*(quality|status|qualität|kvalitet|laatu)")


@dataclass
class Layout:
    """The rows of data, and what a series needs to know of their columns."""

    block: Block
    rows: list[Row]
    at: int
    """The column of the values."""
    times: Times
    stated: StatedUnit
    notes: list[str] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)

    @property
    def label(self) -> str:
        return self.block.sheet.grid.place()

    @property
    def heading(self) -> str:
        return self.block.headings[self.at]

    @property
    def row_numbers(self) -> list[int]:
        return [row.number for row in self.rows]

    def place(self, row: int) -> str:
        return self.rows[row].place

    def cell_place(self, row: int) -> str:
        return f'{self.place(row)}, column "{self.heading}"'

    @property
    def time_headings(self) -> list[str]:
        """Those of the dates and of the times of day, with what a row of units adds."""
        columns = self.times.columns[: 1 if self.times.hours is None else 2]
        return [f"{self.block.headings[index]} {self.block.units[index]}" for index in columns]

    @property
    def zone_text(self) -> str:
        """All that may name the time zone."""
        headings = self.block.headings
        cells = [self.rows[0][index] for index, heading in enumerate(headings) if folded(heading) in _ZONE_COLUMNS]
        return " ".join([*self.time_headings, *cells, stated_zone(self.block.sheet.rows)])

    @property
    def says_end(self) -> bool:
        """Whether the file says that each time ends its step."""
        return self.block.is_epw or any(map(says_end, self.time_headings))

    @property
    def says_start(self) -> bool:
        return any(map(says_start, self.time_headings))

    @property
    def missing_codes(self) -> list[float]:
        """Those that the file's format has for a missing value."""
        return [code for heading, code in EPW_COLUMNS if self.block.is_epw and heading == self.heading and code]

    @property
    def quality(self) -> list[str]:
        """The cells of a column such as `Quality` right after the values."""
        after = self.at + 1
        if after < len(self.block.headings) and _QUALITY.fullmatch(self.block.headings[after]):
            return [row[after] for row in self.rows]
        return []

    def other_measurements(self) -> Iterator[str]:
        """The cells that can show the decimal mark. The point in a clock, a code or a constant shows none."""
        for index in _of_numbers(self.rows):
            if index not in (self.at, *self.times.columns) and not _CODE.search(self.block.headings[index]):
                cells = {row[index] for row in self.rows}
                yield from (cell for cell in cells if "," in cell or len(cells) > 1)


def series_columns(path: str | Path, sheet: str | None = None, encoding: str | None = None) -> list[str]:
    """The headings of the columns that hold numbers and do not tell the time."""
    block, _ = main_block(open_sheets(Path(path), sheet, encoding), None)
    timing = time_columns(block.rows, block.headings, block.dated, min(block.dated, default=None), None, False).columns
    timing += [index for part, index in date_parts(block.headings).items() if part in ("year", "minute")]
    headings = [block.headings[index] for index in _of_numbers(block.rows) if index not in timing]
    return [heading for heading in dict.fromkeys(headings) if heading]


def find_layout(
    path: Path,
    column: str | None,
    where: Mapping[str, str],
    sheet: str | None,
    encoding: str | None,
    unit: str | None = None,
    cumulative: bool = False,
) -> Layout:
    """`where` keeps the rows that match it. `unit` overrules the file's."""
    sheets = open_sheets(path, sheet, encoding)
    block, notices, others = joined(*main_block(sheets, column), column)
    asked = _asked_column(block, column)
    stamp = own_dates(block.rows, block.headings, block.dated, asked) if block.dated else None
    rows, below = data_rows(block.rows, stamp)
    rows = _matching(block, rows, where)
    times = time_columns(rows, block.headings, block.dated, stamp, asked, False)
    at = _only_column(block, rows, times.columns) if asked is None else asked
    _require_numbers_in_line(block, rows, at)
    stated = find_unit(block, rows, at, _remarks(block, others, below), unit)
    if block.is_epw:
        times = Times(times.dates, epw_clocks(rows), times.columns, True)
    elif times.dates is None and (cumulative or is_amount(without_per_month(stated.unit))):
        times = time_columns(rows, block.headings, block.dated, stamp, at, True)
    if len(block.headings) == 1:
        rows = _with_empty_rows(rows)
    layout = Layout(block, rows, at, times, stated, notices=[*notices, *remarks_notice(below)])
    layout.notes = _notes(block, rows, sheets)
    return layout


def _asked_column(block: Block, column: str | None) -> int | None:
    if column is not None:
        return _find_column(block, column)
    if block.is_epw:
        return _find_column(block, EPW_TEMPERATURE)
    if block.note and VALUE in block.headings:
        return block.headings.index(VALUE)
    return None


def _find_column(block: Block, name: str) -> int:
    found = block.columns_named(name)
    place = block.sheet.grid.place()
    if not found:
        remedy = suggest(name, [heading for heading in block.headings if heading])
        raise InputError(f'there is no column "{name}".', remedy, place=place, code="column_missing")
    if len(found) > 1:
        options = ", ".join(f'"{block.headings[index]}"' for index in found)
        problem = f'"{name}" fits several columns: {options}.'
        raise InputError(problem, "Name or keep just one.", place=place, code="column_in_doubt")
    return found[0]


def _matching(block: Block, rows: list[Row], where: Mapping[str, str]) -> list[Row]:
    for name, wanted in where.items():
        at = _find_column(block, name)
        kept = [row for row in rows if row[at].casefold() == wanted.casefold()]
        if not kept:
            remedy = suggest(wanted, dict.fromkeys(row[at] for row in rows))
            raise InputError(f'no row has "{wanted}" in column "{name}".', remedy, place=block.sheet.grid.place())
        rows = kept
    return rows


def _of_numbers(rows: list[Row]) -> list[int]:
    found = columns_where(rows, lambda cell: (STARTS_AS_NUMBER.match(cell) and ":" not in cell) or is_status(cell))
    return [index for index in found if any(STARTS_AS_NUMBER.match(row[index]) for row in rows)]


def _only_column(block: Block, rows: list[Row], timing: list[int]) -> int:
    headings = block.headings
    numeric = [index for index in _of_numbers(rows) if index not in timing]
    parts = date_parts(headings).values()
    measured = [index for index in numeric if not _COUNTER.fullmatch(headings[index]) and index not in parts]
    options = measured or numeric
    if len(options) == 1:
        return options[0]
    names = [headings[index] for index in options] or headings
    raise InputError(
        "it is not clear which column is meant.",
        f"Set the column to one of: {', '.join(names)}.",
        place=block.sheet.grid.place(),
        code="column_in_doubt",
        figures={"columns": list(names)},
    )


def _require_numbers_in_line(block: Block, rows: list[Row], at: int) -> None:
    """The column must hold numbers, and each row's cells must stand under their headings."""
    grid = block.sheet.grid
    if at in block.dated:
        raise InputError(f'column "{block.headings[at]}" holds dates.', "Name a column of numbers.", place=grid.place())
    if block.is_epw:
        return
    width = 1 + max((index for index, heading in enumerate(block.headings) if heading), default=len(block.headings))
    for row in rows if width < len(block.headings) else ():
        if any(cell.isdigit() for cell in row[width:]):
            remedy = "Quote numbers that hold a comma, or separate the columns by semicolons."
            raise InputError("the row has more cells than there are headings.", remedy, place=row.place)
    for row in rows if grid.separator == SPACES else ():
        if 1 < len(row.source) < width:
            remedy = 'Write "-" for an empty cell, as spaces cannot show which it is.'
            raise InputError("the row has fewer cells than there are headings.", remedy, place=row.place)


def _remarks(block: Block, others: list[Block], below: list[Row]) -> list[Row]:
    """The rows that may say what a column holds: comments, titles, a legend, and small tables above the data."""
    first = block.rows[0].number
    above = [row for row in block.sheet.rows[:TOP_ROWS] if row.number < first and row != block.headings]
    own = [row for row in above if row != block.units and not any(row == other.headings for other in others)]
    notes = [row for row in below[:TOP_ROWS] if not any(map(STARTS_AS_NUMBER.match, row[1:]))]
    return [*block.sheet.comments[:TOP_ROWS], *(block.titles if block.note else own), *notes]


def _with_empty_rows(rows: list[Row]) -> list[Row]:
    """In a table of one column, an empty row is an empty value."""
    filled = rows[:1]
    for row in rows[1:]:
        if row.grid is filled[-1].grid:
            filled += [Row([""], row.grid, number, []) for number in range(filled[-1].number + 1, row.number)]
        filled.append(row)
    return filled


def _notes(block: Block, rows: list[Row], sheets: tuple[Sheet, ...]) -> list[str]:
    notes = [block.note] if block.note else []
    if len(sheets) > 1:
        used = {row.grid.sheet for row in rows}
        if unread := [f'"{sheet.grid.sheet}"' for sheet in sheets if sheet.grid.sheet not in used]:
            notes.append(f"Not read, as they do not carry the series on: sheets {', '.join(unread)}.")
    return notes
