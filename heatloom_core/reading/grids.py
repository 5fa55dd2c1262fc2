"""A CSV file or a sheet as rows of cells, before any meaning is given to them."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any

from heatloom_core.errors import InputError
from heatloom_core.reading import limits
from heatloom_core.reading.books import is_workbook, open_book
from heatloom_core.reading.markup import XmlBook, html_rows, is_markup, is_spreadsheet_ml
from heatloom_core.reading.numbers import take_apart
from heatloom_core.reading.sheet_cells import Book, cell_name, readable
from heatloom_core.reading.spaced import split_at_spaces, usual_width
from heatloom_core.reading.text import decode, read_bytes

BOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".prn", *BOOK_SUFFIXES)
SPACES = " "
_SEPARATORS = "\t;,|"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_LONG_TEXT = 10_000_000
_MOST_SHARED = 500_000
_NO_SEPARATOR = "\x1f"


@dataclass(frozen=True)
class Grid:
    """Cells by row and column, both from 0. A CSV file's are text; a sheet's are also numbers, dates and booleans."""

    rows: list[list[Any]]
    file: str
    sheet: str | None = None
    separator: str = ""
    named: str = ""
    """The file as the case names it."""

    @property
    def point_is_decimal(self) -> bool:
        """Whether `1.234` can be trusted. Files with semicolons or tabs come from where it often means 1234."""
        if self.separator == SPACES:
            return not any("," in cell for row in self.rows[:200] for cell in row)
        return self.sheet is not None or self.separator == ","

    @property
    def short_name(self) -> str:
        return with_commas(Path(self.file).name, self.spot())

    def spot(self, row: int | None = None, column: int | None = None, heading: str = "") -> str:
        """A place within the file, as its user sees it."""
        parts = [] if self.sheet is None else [f'sheet "{self.sheet}"']
        if row is not None and column is not None and self.sheet is not None:
            parts.append(f"cell {cell_name(row, column)}")
        elif row is not None:
            parts.append(f"row {row + 1}")
            if column is not None and not heading:
                parts.append(f"column {column + 1}")
        if heading:
            parts.append(f'column "{heading}"')
        return ", ".join(parts)

    def place(self, row: int | None = None, column: int | None = None, heading: str = "") -> str:
        return with_commas(self.file, self.spot(row, column, heading))


def with_commas(*parts: str) -> str:
    """A place from those of its parts that are known."""
    return ", ".join(part for part in parts if part)


def open_grids(path: Path, sheet: str | None = None, encoding: str | None = None) -> list[Grid]:
    """The one grid of a text file. Of a workbook: the sheet named, or else each visible sheet that is not empty."""
    return parse_grids(read_bytes(path, limits.FILE_BYTES), path, sheet, encoding)


def parse_grids(raw: bytes, path: Path, sheet: str | None = None, encoding: str | None = None) -> list[Grid]:
    """As `open_grids`, for a file that has been read."""
    file = str(path)
    if is_workbook(raw, path):
        return _sheets_of(open_book(raw, file), sheet)
    text = decode(raw, file, encoding)
    if not is_markup(text):
        return [parse_csv(text, file)]
    with readable(file):
        if is_spreadsheet_ml(text):
            return _sheets_of(XmlBook(text, file), sheet)
        return [Grid(html_rows(text, file), file)]


def _sheets_of(book: Book, sheet: str | None) -> list[Grid]:
    names = book.visible if sheet is None else [book.named(sheet)]
    grids = [Grid(book.cells(name), book.file, name) for name in names]
    return [grid for grid in grids if grid.rows] or [Grid([], book.file)]


def parse_csv(text: str, file: str) -> Grid:
    if declared := _DECLARED.match(text):
        separator = declared[1]
        text = text[declared.end() :]
    else:
        separator = _separator(text)
    width = 0 if declared or _parts_most_lines(text, separator) else usual_width(text)
    if _count_cells(text, separator, width) > limits.TEXT_CELLS:
        raise limits.too_much("the table", limits.TEXT_CELLS, "cells", "Keep only the data that the case needs.", file)
    if width:
        return Grid(split_at_spaces(text, width), file, None, SPACES)
    rows = _split_at(text, separator, file)
    if separator == "\t" and _is_lined_up_by_tabs(rows):
        rows = [[cell for cell in row if cell] for row in rows]
    return Grid(rows, file, None, separator.strip(_NO_SEPARATOR))


def _count_cells(text: str, separator: str, width: int) -> int:
    """Before any is made. `width` is the number of columns where spaces part them, but a line may be far longer."""
    lines = max(text.count("\n"), text.count("\r"))
    if not width:
        return lines + text.count(separator)
    return max(lines * width, lines + text.count(" ") - 2 * text.count("  "))


def _split_at(text: str, separator: str, file: str) -> list[list[str]]:
    rows = []
    reader = _reader(text, separator, last_line="\0")  # a quote that is never closed would swallow that line
    try:
        for row in _sharing_cells(reader) if len(text) > _LONG_TEXT else reader:
            rows.append(row)
        is_closed = rows.pop() == ["\0"]
    except csv.Error:
        is_closed = False
    if not is_closed:
        remedy = "Close its quotation mark, or shorten it."
        raise InputError("a cell that starts here does not end.", remedy, place=f"{file}, row {len(rows) + 1}")
    while rows and not rows[-1]:
        rows.pop()
    return rows


def _sharing_cells(rows: Iterator[list[str]]) -> Iterator[list[str]]:
    """A long log has the same numbers again and again. Kept once each, they take a fraction of the memory."""
    known: dict[str, str] = {}
    for row in rows:
        if len(known) > _MOST_SHARED:
            known.clear()
        yield list(map(known.setdefault, row, row))


def _is_lined_up_by_tabs(rows: list[list[str]]) -> bool:
    """Tabs that were typed until the columns line up give rows of several lengths, each with as many filled cells."""
    lengths = set(map(len, rows)) - {0}
    return len(lengths) > 1 and len({sum(map(bool, row)) for row in rows if any(row)}) == 1


def _parts_most_lines(text: str, separator: str) -> bool:
    """A comma between digits, in a table whose headings have none, is a decimal comma."""
    lines = [line for line in text[:30_000].splitlines()[:300] if line.strip()]
    parted = [line for line in lines if separator in line]
    if separator == "," and not any(re.search(r"(?<!\d),|,(?!\d)", line) for line in parted):
        return False
    return 2 * len(parted) > len(lines)


def _reader(text: str, separator: str, last_line: str = "") -> Iterator[list[str]]:
    """The lines are cut off one at a time, since a `StringIO` would take four bytes for each character."""
    lines = chain((line[0] for line in _LINE.finditer(text)), [last_line] if last_line else [])
    return csv.reader(lines, delimiter=_NO_SEPARATOR if separator == '"' else separator, skipinitialspace=True)


def _separator(text: str) -> str:
    """Of the separators that split most rows, the one that leaves the fewest of the others inside cells."""
    sample = text[:30_000]
    split_rows = {}
    leftovers = {}
    for separator in (_NO_SEPARATOR, *filter(sample.__contains__, _SEPARATORS)):
        rows = list(islice(_reader(sample, separator), 100))
        split_rows[separator] = sum(len(row) > 1 for row in rows)
        leftovers[separator] = sum(_leftover(cell) for row in rows for cell in row)
    if not leftovers[_NO_SEPARATOR]:
        return _NO_SEPARATOR
    most = max(split_rows.values())
    return min((sign for sign, count in split_rows.items() if count >= most / 2), key=leftovers.__getitem__)


def _leftover(cell: str) -> float:
    written = take_apart(cell)
    rest = written.unit if written else cell
    return sum(map(rest.count, _SEPARATORS)) - 0.5 * (rest.count(", ") + rest.count("; "))
